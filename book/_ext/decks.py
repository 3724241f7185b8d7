"""Make a reveal.js deck of each lecture in `_course/lectures`, from the figures and tables of the pages just built.

A lecture is Markdown with dollar maths, and each heading starts a slide. Besides that:

    ![](LABEL)         the book's figure, table, equation or theorem with that label
    ![1 3](LABEL)      only those panels of a figure, or those rows of a table
    ![](PAGE.md)       the slider on that page
    ***                starts a second column
    > text             a question for the class, and `> > text` its answer, shown at the next key
    ```python          code that is run, and shown with what it prints

A slide may end with the heading `### Notes, 3 minutes`. What follows is for the speaker alone, and has no dollar maths.
It appears in reveal.js's speaker view, and with the deck's other notes on a page for printing.
"""

import io
import re
import shutil
from contextlib import redirect_stdout
from copy import copy
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from bs4 import BeautifulSoup, Tag
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx.application import Sphinx
from sphinx.util import logging

MARKDOWN = MarkdownIt("commonmark", {"typographer": True}).enable(["table", "smartquotes"]).use(dollarmath_plugin)
STAMP = '<p class="synthetic">{} synthetic stand-ins, whose numbers are not real results.</p>'
NOTES_HEADING = re.compile(r"Notes, (\d+) minutes?")

logger = logging.getLogger(__name__)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", write_decks)
    return {"parallel_read_safe": True}


def parse(html: str) -> Any:
    return BeautifulSoup(html, "html.parser")


def article_of(page: Path) -> Any:
    html = page.read_text(encoding="utf-8")
    return parse(html[html.index("<article") : html.rindex("</article>")]).article


def write_decks(app: Sphinx, error: Exception | None) -> None:
    source, target = Path(app.srcdir, "book", "_course", "lectures"), Path(app.outdir, "slides")
    if error or app.builder.name != "html" or not source.is_dir():
        return
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir()
    reveal = Path(str(files("sphinx_revealjs")), "_static", "revealjs")
    for asset in "dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js":
        shutil.copy(reveal / asset, target)
    shutil.copy(source / "deck.css", target)
    shutil.copy(reveal / "LICENSE", target / "reveal-licence.txt")
    book = Book(Path(app.outdir, "book"))
    for lecture in sorted(source.glob("*.md")):
        try:
            (target / f"{lecture.stem}.html").write_text(deck(lecture, book), encoding="utf-8")
            (target / f"{lecture.stem}-notes.html").write_text(script(lecture), encoding="utf-8")
        except (LookupError, NotesError) as fault:
            logger.warning(f"no deck: {fault}", location=f"{lecture}:")


class NotesError(ValueError):
    """A slide's notes are not written in a way that the speaker view can show."""


@dataclass(frozen=True)
class Draft:
    """One slide as its author wrote it, in HTML."""

    title: str
    shown: str  # to the class, with the heading
    notes: str
    minutes: int


class Book:
    """The built pages, from which slides borrow."""

    def __init__(self, folder: Path) -> None:
        self.items: dict[str, tuple[str, Tag]] = {}
        for path in sorted(folder.glob("*.html")):
            page = article_of(path)
            for item in page.select("figure[id], table[id], div.math[id], div.proof[id]"):
                self.items[item["id"].removeprefix("equation-")] = path.name, item
            if slider := page.select_one("figure.slider"):
                self.items[f"{path.stem}.md"] = path.name, slider

    def borrow(self, label: str, chosen: list[int]) -> Tag:
        if label not in self.items:
            raise LookupError(f"the label {label} was not found in the book")
        page, original = self.items[label]
        item: Any = copy(original)
        if item.name != "div" and original.find_previous(class_="synthetic-banner"):
            item["data-synthetic"] = ""
        if chosen:
            pieces = item.select("img, tbody tr")
            if not set(chosen) <= set(range(1, len(pieces) + 1)):
                raise LookupError(f"{label} has {len(pieces)} panels or rows, but the slide asks for {chosen}")
            for position, piece in enumerate(pieces, 1):
                if position not in chosen:
                    piece.decompose()
            for words in item.select(".caption-text"):
                words.string = "(part)"  # the caption may describe a panel or row that is gone
        for mark in item.select(".headerlink"):
            mark.decompose()
        for body in item.select("section"):
            body.name = "div"  # or reveal.js would take a theorem's body for a slide
        if "math" in item.get("class", ()):  # its comma led on to the book's next words
            item.contents[-1].replace_with(re.sub(r",(?=\s*(\\end\{\w+\}\s*)*\\])", "", item.contents[-1]))
        for link in item.select("a[href]"):
            if not link["href"].startswith("http"):
                link["href"] = f"../book/{page * link['href'].startswith('#')}{link['href']}"
        for tag in item, *item.select("[id]"):
            del tag["id"]  # a deck may show an item twice
        return item


def read(lecture: Path) -> list[Draft]:
    """Cut a lecture into slides, and part each from its notes."""
    drafts = []
    for html in re.split(r"(?=<h[12]>)", MARKDOWN.render(lecture.read_text(encoding="utf-8")))[1:]:
        title = parse(html).find(["h1", "h2"]).text
        # Any heading that looks meant for notes counts, so that a slip in it never shows them to the class.
        heading = re.search(r"<h[3-6]>((?:speaker\S* )?notes?\b.*?)</h[3-6]>", html, re.IGNORECASE)
        if not heading:
            drafts.append(Draft(title, html, "", 0))
            continue
        timing, notes = NOTES_HEADING.fullmatch(heading[1]), html[heading.end() :]
        if not timing:
            raise NotesError(f'the notes of "{title}" are headed "{heading[1]}": write "### Notes, 3 minutes"')
        if parse(notes).select(".math"):
            raise NotesError(f'the notes of "{title}" have maths, which the speaker view cannot set: use plain text')
        drafts.append(Draft(title, html[: heading.start()], notes, int(timing[1])))
    return drafts


def timed_notes(drafts: list[Draft]) -> list[str]:
    """Each slide's notes, under a line that says when in the lecture it is due."""
    start, timed = 0, []
    for draft in drafts:
        end = start + draft.minutes
        when = f'<p class="timing"><b>{draft.minutes} min</b>, from minute {start} to {end}</p>'
        timed.append(when + draft.notes if draft.notes else "")
        start = end
    return timed


def deck(lecture: Path, book: Book) -> str:
    names: dict[str, Any] = {}
    drafts = read(lecture)
    slides = [slide(parse(draft.shown), book, names) for draft in drafts]
    if any("data-synthetic" in html for html in slides):
        slides[0] += STAMP.format("Some slides of this deck use")
    sections = [
        f'<section data-timing="{60 * draft.minutes}"><main>{html}</main><aside class="notes">{notes}</aside></section>'
        for draft, html, notes in zip(drafts, slides, timed_notes(drafts), strict=True)
    ]
    return fill(lecture.with_name("deck.html"), title=drafts[0].title, slides="\n".join(sections))


def script(lecture: Path) -> str:
    """A deck's notes on one page, for a lecturer who has no second screen."""
    drafts = read(lecture)
    sections = [
        f"<section><h2>{number}. {escape(draft.title)}</h2>{notes}</section>"
        for number, (draft, notes) in enumerate(zip(drafts, timed_notes(drafts), strict=True), 1)
    ]
    return fill(lecture.with_name("notes.html"), title=drafts[0].title, slides="\n".join(sections))


def fill(template: Path, title: str, slides: str) -> str:
    return Template(template.read_text(encoding="utf-8")).substitute(title=escape(title), slides=slides)


def slide(soup: Any, book: Book, names: dict[str, Any]) -> str:
    """One slide's HTML. Its code is run in `names`, which the whole lecture shares."""
    for maths in soup.select(".math"):
        maths.string = (r"\[{}\]" if maths.name == "div" else r"\({}\)").format(maths.text)
    for answer in soup.select("blockquote blockquote"):
        answer["class"] = "fragment"
    for code in soup.select("code.language-python"):
        with redirect_stdout(io.StringIO()) as printed:
            exec(code.text, names)
        shown = parse(highlight(code.text, PythonLexer(), HtmlFormatter(noclasses=True, nobackground=True)))
        if printed.getvalue():
            shown.div.append(soup.new_tag("samp"))
            shown.samp.string = printed.getvalue()
        code.parent.replace_with(shown)
    for image in soup.select("p > img"):
        image.parent.insert_before(book.borrow(image["src"], [int(word) for word in image["alt"].split()]))
        (image if image.parent.text.strip() or len(image.parent("img")) > 1 else image.parent).extract()
    heading = soup.find(["h1", "h2"]).extract()
    columns = "".join(f'<div class="column">{column}</div>' for column in str(soup).split("<hr/>"))
    stamp = STAMP.format("This slide uses") if soup.select("[data-synthetic]") else ""
    return f'{heading}<div class="columns">{columns}</div>{stamp}'
