"""Make each chapter's download a notebook that runs by itself, and reads well in plain Jupyter.

Its text is that of the built page, and its code is the chapter's, with the helpers that it uses pasted in. A paragraph
with a computed value becomes a folded cell of code, so that it follows the run. The page's paragraph is saved as that
cell's output, so that it can be read before anything is run. A solution is folded text, which Run All passes by.
"""

import json
from collections.abc import Iterator
from pathlib import Path

import nbformat
from archive import notebook_of, template, write_archive
from bs4 import Tag
from decks import article_of
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from pasting import IMPORT, UNPASTED, helpers_for
from plain import CUT, UNCONVERTED, Markdown, as_saved
from sphinx.application import Sphinx
from sphinx.errors import ConfigError
from sphinx.util import logging

FOLDED = {"jupyter": {"source_hidden": True}}

logger = logging.getLogger(__name__)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", refuse_folders)
    app.connect("html-page-context", offer_notebook, priority=400)  # before the theme makes its buttons
    app.connect("build-finished", write_notebooks)
    return {"parallel_read_safe": True}


def refuse_folders(app: Sphinx) -> None:
    if app.builder.name == "dirhtml":
        raise ConfigError("The downloads and slides need a file for each page, so use the builder html, not dirhtml.")


def offer_notebook(app: Sphinx, name: str, template: str, context: dict[str, object], doctree: object) -> None:
    if "kernelspec" in app.env.metadata.get(name, {}) and context["page_source_suffix"] == ".md":
        context["ipynb_source"] = f"{name}.ipynb"


def write_notebooks(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.name != "html":
        return
    chapters = [name for name in app.env.collect_relations() if "kernelspec" in app.env.metadata[name]]
    notebooks = {name: Path(app.outdir, "_sources", f"{name}.ipynb") for name in chapters}
    for name, file in notebooks.items():
        nbformat.write(Download(app, name).notebook(), file)
    write_archive(app, notebooks)


class Download:
    """One chapter's notebook, made by going down its page."""

    def __init__(self, app: Sphinx, name: str) -> None:
        page = Path(app.outdir, f"{name}.html")
        self.name, self.article, self.markdown = name, article_of(page), Markdown(page.parent)
        self.bookkit, self.pasted = Path(app.srcdir, "book", "bookkit"), list[str]()
        self.cells = [new_markdown_cell(template(app, "preface.md"))]
        # MyST-NB writes each chapter as it read it, which spares us telling .md from .ipynb.
        chapter = json.loads(Path(app.env.mystnb_config.output_folder, f"{name}.ipynb").read_bytes())  # type: ignore[attr-defined]
        self.code = {f"cell-{k}": cell for k, cell in enumerate(chapter["cells"]) if cell["cell_type"] == "code"}
        self.on_page = {label for cell in self.article.select(".cell") for label in cell["class"]}

    def notebook(self) -> NotebookNode:
        for tag in self.article.select(UNCONVERTED):
            logger.warning(f"a notebook cannot hold <{tag.name}>, so display it from a cell", location=self.name)
        for block in blocks(self.article):
            self.add_removed_cells()
            if block.css.match(".solution"):
                self.add_solution(block)
            elif block.css.match(".cell"):
                self.add_code(self.take(block))
                for caption in block.select("figcaption, table.results > caption"):
                    self.add_text(self.markdown.convert_soup(caption))
            else:
                self.add_text(self.markdown.convert_soup(block))
            exercise = block.css.closest(".exercise")
            if exercise and block is list(blocks(exercise))[-1]:
                self.cells.append(new_code_cell())  # for the reader's answer
        self.add_removed_cells()
        return notebook_of(self.cells)

    def take(self, cell: Tag) -> dict:
        return next(self.code.pop(label) for label in cell["class"] if label in self.code)

    def add_removed_cells(self) -> None:
        """A cell that the page leaves out must still run, straight after the cell before it."""
        while self.code and (label := next(iter(self.code))) not in self.on_page:
            self.add_code(self.code.pop(label))

    def with_helpers_pasted(self, code: str) -> str:
        code = code.replace("from myst_nb import glue", "from bookkit.prose import glue")
        if needed := [source for source in helpers_for(code, self.bookkit) if source not in self.pasted]:
            self.pasted += needed
            self.cells.append(new_code_cell("\n\n".join(["# Helpers from the book", *needed]), metadata=FOLDED))
        code = IMPORT.sub("", code).strip()
        for line in UNPASTED.findall(code):
            logger.warning(
                f"a notebook cannot run `{line}`: write `from bookkit.MODULE import NAME`", location=self.name
            )
        return code

    def add_code(self, cell: dict) -> None:
        if source := self.with_helpers_pasted("".join(cell["source"])):
            # papermill looks for the tag `parameters`.
            self.cells.append(new_code_cell(source, metadata={"tags": cell["metadata"].get("tags", [])}))

    def add_text(self, text: str) -> None:
        text = text.strip()
        if CUT in text:
            pieces = text.split(CUT)
            arguments = [json.dumps(pieces[0], ensure_ascii=False)]
            for code, words in zip(pieces[1::3], pieces[3::3], strict=True):
                arguments += [code, json.dumps(words, ensure_ascii=False)]
            call = "".join(f"    {argument},\n" for argument in arguments)
            names = "glued, prose" if "glued(" in call else "prose"
            source = f"from bookkit.prose import {names}\n# Text that follows the run\nprose(\n{call})"
            output = new_output("display_data", {"text/markdown": as_saved(text)})
            self.cells.append(new_code_cell(self.with_helpers_pasted(source), outputs=[output], metadata=FOLDED))
        elif text:
            self.cells.append(new_markdown_cell(text))

    def add_solution(self, solution: Tag) -> None:
        title = solution.select(".admonition-title")[0].extract().text.strip()
        for cell in solution.select(".cell"):
            code = self.with_helpers_pasted("".join(self.take(cell)["source"]))
            for shown in cell.select(".cell_input pre"):
                shown.string = code
            for button in cell.select("details.hide > summary"):
                button.decompose()
        text = as_saved(self.markdown.convert_soup(solution)).strip()
        summary = f"<summary><b>{title}</b>, with the book's results. Copy its code to run it.</summary>"
        self.cells.append(new_markdown_cell(f"<details>{summary}\n\n{text}\n\n</details>"))


def blocks(parent: Tag) -> Iterator[Tag]:
    """The paragraphs, boxes and cells of a page, in order. A box is opened if it holds more than text."""
    for child in parent.find_all(recursive=False):
        holds_more = child.name == "section" or child.css.match(".exercise, :has(.cell, .exercise, .solution)")
        if holds_more and not child.css.match(".cell, .solution"):
            yield from blocks(child)
        else:
            yield child
