"""Write the sheets and their data into one folder, and the answers into another."""

import argparse
import hashlib
import shutil
from html import escape
from pathlib import Path
from textwrap import dedent
from typing import Any

import numpy as np
import pandas as pd
from markdown_it import MarkdownIt

from .. import BUILD
from . import method, practice, theory
from .parts import Part, Problem, fraction

SHEETS = method, theory, practice
PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{title}</title>
<style>
body {{ font: 11pt/1.4 Georgia, serif; max-width: 44em; margin: 2em auto; padding: 0 1em; }}
h1, h2, .marks {{ font-family: system-ui, sans-serif; }}
h1 {{ font-size: 1.6em; }} h2 {{ font-size: 1.1em; margin: 1.6em 0 0.4em; }} code {{ font-size: 0.88em; }}
li, table, section:not(:has(.working)) {{ break-inside: avoid; }} h2, h2 + p, table {{ break-after: avoid; }}
pre {{ font-size: 0.8em; margin: 0.4em 0; padding-left: 0.8em; border-left: 2px solid #bbb; overflow-x: auto; }}
ol {{ list-style: lower-alpha; }} p {{ margin: 0.4em 0; }}
table {{ border-collapse: collapse; margin: 0.8em 0; }} th {{ text-align: left; }} td {{ text-align: right; }}
th, td {{ padding: 0.1em 0.6em; border-bottom: 1px solid #bbb; }}
.marks {{ float: right; margin-left: 1.5em; font-size: 0.85em; }} .working {{ color: #00466e; }}
@page {{ margin: 18mm; }} @media print {{ body {{ margin: 0 auto; }} }}
</style>
<h1>{title}</h1><p>{lead}</p>
{problems}
</html>
"""
ASKED = "Show your working. Give fractions or four decimals, and money to the euro."
PACKAGE = (
    "To get the package, download `expert-kaplan-meier.zip` from the book's Install page, and unpack it. "
    "In its folder, run `pip install -r requirements.txt` and then `jupyter lab`."
)
MARKING = "Give half of each part's marks for the method, and do not charge twice for one slip."
inline = MarkdownIt("commonmark", {"typographer": True}).enable("smartquotes").renderInline


def draw(seed: int) -> list[list[Problem]]:
    """Each problem has random numbers of its own, so that editing one leaves the others as they were."""
    return [
        [make(np.random.default_rng([seed, number, position])) for position, make in enumerate(sheet.PROBLEMS)]
        for number, sheet in enumerate(SHEETS)
    ]


def result(value: Any, by_hand: bool, in_euros: bool) -> str:
    if in_euros:
        return f"€{value:,.0f}"
    text = f"{value:.4f}".rstrip("0").rstrip(".")
    if by_hand and "/" in (exact := fraction(value)):
        text = f"{exact}&nbsp;({text})"
    return text.replace("-", "−")


def table(claims: pd.DataFrame) -> str:
    """One column for each claim, which saves paper."""
    cells = claims.astype("string").fillna("").replace(r"\.0$", "", regex=True)
    return cells.T.to_html(header=False, border=0)


def answer(part: Part, by_hand: bool) -> str:
    """What the key adds to a part: its working, its code and its labelled results."""
    html = f'<p class="working">{inline(part.working)}</p>'
    if part.code:
        html += f'<pre class="working">{escape(dedent(part.code).strip())}</pre>'
    if part.results:
        shown = {label: result(value, by_hand, part.in_euros) for label, value in part.results.items()}
        labelled = (f"{label}:&nbsp;<b>{text}</b>" for label, text in shown.items())
        html += f'<p class="working"><i>Answer.</i> {"; ".join(labelled)}</p>'
    return html


def section(number: int, problem: Problem, answers: bool) -> str:
    marks, tool = sum(part.marks for part in problem.parts), "code" if problem.file else "pencil"
    html = f"<h2>{number}. {problem.title} ({tool}, {marks} marks)</h2><p>{inline(problem.text)}</p>"
    if problem.file:
        tools = f"Read `{problem.file}`, which comes with the sheet, and use `expertkm`. {PACKAGE}"
        html += f"<p>{inline(tools)}</p>"
    elif problem.claims is not None:
        html += table(problem.claims)
    html += "<ol>"
    for part in problem.parts:
        html += f'<li><p><span class="marks">[{part.marks}]</span>{inline(part.question)}</p>'
        if answers:
            html += answer(part, by_hand=not problem.file)
        html += "</li>"
    return f"<section>{html}</ol></section>"


def write(seed: int, folder: Path) -> None:
    sheets = draw(seed)
    shutil.rmtree(folder, ignore_errors=True)
    for name in "sheets", "answers":
        (folder / name).mkdir(parents=True)
    for number, (sheet, problems) in enumerate(zip(SHEETS, sheets, strict=True), 1):
        # A code pairs a sheet with its answers. The seed would let a student make them.
        code = hashlib.sha256(f"{seed} {number}".encode()).hexdigest()[:4].upper()
        marks = sum(part.marks for problem in problems for part in problem.parts)
        lead = f"Expert Kaplan–Meier, set {code}, {marks} marks."
        for path, title, note, answers in (
            (f"sheets/sheet-{number}.html", "Sheet", ASKED, False),
            (f"answers/answers-{number}.html", "Answers to sheet", f"The seed is {seed}. {MARKING}", True),
        ):
            body = "\n".join(section(k, problem, answers) for k, problem in enumerate(problems, 1))
            page = PAGE.format(title=f"{title} {number}: {sheet.TITLE}", lead=f"{lead} {note}", problems=body)
            (folder / path).write_text(page, encoding="utf-8")
        for problem in problems:
            if problem.file and problem.claims is not None:
                problem.claims.to_csv(folder / "sheets" / problem.file, index=False, lineterminator="\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="make problems", description="Write three problem sheets and their answers.")
    parser.add_argument("--seed", required=True, help="any whole number from 0 up; the same one gives the same sheets")
    seed = parser.parse_args().seed
    if not seed.isdecimal():
        parser.error(f"the seed is {seed!r}: give a whole number from 0 up, as in `make problems SEED=2718`")
    folder = BUILD / "problems" / f"seed-{int(seed)}"
    write(int(seed), folder)
    print(f"Hand out {folder / 'sheets'}\nKeep     {folder / 'answers'}")


if __name__ == "__main__":
    main()
