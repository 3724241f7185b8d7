"""Turn a cell's tables, pictures and sliders into real tables and figures, which every builder can number.

A cell names and captions them in its metadata, under `mystnb: table:` or `mystnb: figure:`. A table in a cell that
does not ask for this is left to MyST-NB, like any other HTML.
"""

import base64
import io
import re
from typing import Any

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from markdown_it.tree import SyntaxTreeNode
from myst_nb import sphinx_
from myst_nb.core.render import MimeData, create_figure_context
from nbformat import NotebookNode, from_dict
from PIL import Image
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

PIXELS_PER_INCH = 100  # on a wide page, where two panels then fill the column
LINE_INCHES = 8.4  # the width of picture that fills a printed line

logger = logging.getLogger(__name__)


def setup(app: Sphinx) -> dict[str, bool]:
    sphinx_.SphinxNbRenderer = Renderer  # MyST-NB has no hook that sees a whole cell
    app.connect("doctree-resolved", fit_to_paper)
    return {"parallel_read_safe": True}


class Renderer(sphinx_.SphinxNbRenderer):
    def _render_nb_cell_code_outputs(self, token: SyntaxTreeNode, outputs: list[NotebookNode]) -> None:
        options = token.meta["metadata"].setdefault("mystnb", {})
        line = token.map[0] if token.map else 0
        sliders = [output for output in outputs if "slider" in output.get("metadata", {}).get("image/png", {})]
        pictures = [output for output in outputs if output.get("data", {}).keys() - {"text/plain"} == {"image/png"}]
        tables = [output for output in outputs if "<table" in output.get("data", {}).get("text/html", "")]
        if "table" in options and len(tables) != 1:
            message = f"this cell captions one table, but shows {len(tables)}"
            logger.warning(message, location=(self.sphinx_env.docname, line))
        # MyST-NB would make a figure of each output, so it keeps the caption only where we have no use for it.
        figure = options.pop("figure", None) if pictures or sliders else None
        for output in outputs:
            if "table" in options and [output] == tables:
                self.add_table(output.data["text/html"], options["table"], line)
            elif output in sliders:
                self.add_slider(output, figure or {}, line)
            elif output not in pictures:
                super()._render_nb_cell_code_outputs(token, [output])
            elif output is pictures[0]:
                with create_figure_context(self, figure, line):
                    self.current_node += self.panels(pictures, options.get("image", {}), line)

    def panels(self, pictures: list[NotebookNode], options: dict[str, Any], line: int) -> nodes.paragraph:
        """The pictures in a row that wraps. `alt` is one text for the whole, or a list with one for each."""
        alts, count = options.get("alt", ""), len(pictures)
        if isinstance(alts, str):
            alts = [alts, *(f"Panel {k + 1} of {count}, described with the first." for k in range(1, count))]
        if len(alts) != count:
            logger.warning(f"{len(alts)} alt texts for {count} panels", location=(self.sphinx_env.docname, line))
        row = nodes.paragraph(classes=["panels"])
        for picture, alt in zip(pictures, alts, strict=False):
            png = picture.data["image/png"]
            with Image.open(io.BytesIO(base64.b64decode(png))) as file:
                inches = file.width / file.info.get("dpi", [PIXELS_PER_INCH])[0]
            width = picture.get("metadata", {}).get("image/png", {}).get("width", inches * PIXELS_PER_INCH)
            metadata = {"mystnb": {"image": {"width": f"{width:.0f}px", **options, "alt": alt}}}
            (image,) = self.nb_renderer.render_image(MimeData("image/png", png, metadata, line=line))
            image["classes"].append("no-scaled-link")
            image["inches"] = inches
            row += [image, nodes.Text(" ")]
        return row

    def add_slider(self, output: NotebookNode, options: dict[str, Any], line: int) -> None:
        """One figure with one number. It moves in a browser, and elsewhere shows two of its settings."""
        about = output.metadata["image/png"]["slider"]
        controls = BeautifulSoup(output.data["text/html"], "html.parser").select(".slider > div")[0]
        frames = controls.select("img")
        start = int(str(controls.select("input")[0]["value"]))
        far_end = 0 if start > (len(frames) - 1) / 2 else len(frames) - 1
        shown = [frames[k] for k in sorted({start, far_end})]
        stills = [from_dict({"data": {"image/png": str(frame["src"]).partition(",")[2]}}) for frame in shown]
        with create_figure_context(self, {"caption": about["caption"], **options, "classes": "slider"}, line):
            figure = self.current_node
            figure += addnodes.only("", nodes.raw("", str(controls), format="html"), expr="html")
            row = self.panels(stills, {"alt": [frame["alt"] for frame in shown]}, line)
            figure += addnodes.only("", row, expr="not html")
        name, values = controls.select("label")[0].contents[0].text, [str(frame["data-value"]) for frame in shown]
        settings = nodes.Text(f" {name}: {', then '.join(values)}.")
        figure.next_node(nodes.caption).append(addnodes.only("", settings, expr="not html"))

    def add_table(self, html: str, options: dict[str, str], line: int) -> None:
        soup = BeautifulSoup(html, "html.parser")
        rows = [list(row.select("th, td")) for row in soup.select("tr")]
        for k, row in enumerate(rows):  # docutils loses count of the stubs beside a cell that spans rows
            for position, cell in enumerate(row):
                for later in rows[k + 1 : k + span(cell, "rowspan")]:
                    later.insert(position, soup.new_tag("th"))
        head = [row for row in rows if all(cell.name == "th" for cell in row)]
        body = rows[len(head) :]
        width = sum(span(cell, "colspan") for cell in rows[0])
        stubs = sum(cell.name == "th" for cell in body[0]) if body else 0
        if len(head) > 1 and stubs and not any(cell.text for cell in head[-1][stubs:]):
            # pandas gives the index's name a row of its own, which is not needed if the corner is free.
            corner = head[-2][:stubs]
            if not any(cell.text or span(cell, "colspan") > 1 for cell in corner):
                head[-2:] = [head[-1][:stubs] + head[-2][stubs:]]

        table = nodes.table(classes=["results"])
        table.source, table.line = self.document["source"], line
        if "name" in options:
            table["names"].append(nodes.fully_normalize_name(options["name"]))
            self.document.note_explicit_target(table, table)
        if "caption" in options:
            table += self.inline(nodes.title(), options["caption"], line)
        group = nodes.tgroup("", *(nodes.colspec(colwidth=1) for _ in range(width)), cols=width)
        for column in group.children[:stubs]:
            column["stub"] = 1
        for part, lines in (nodes.thead, head), (nodes.tbody, body or [[soup.new_tag("td")] * width]):
            group += part("", *(nodes.row("", *(self.entry(cell, line) for cell in row)) for row in lines))
        table += group
        # In LaTeX, capitals make columns that wrap. Tables long enough to break across pages cannot have them.
        columns = "L" * stubs + "R" * (width - stubs)
        self.current_node += [addnodes.tabular_col_spec(spec=columns if len(rows) <= 30 else columns.lower()), table]

    def entry(self, cell: Tag, line: int) -> nodes.entry:
        text = cell.text.strip()
        entry = nodes.entry()
        if re.search(r"\$\S(.*\S)?\$", text):
            entry += self.inline(nodes.paragraph(), text, line)
        elif text:
            entry += nodes.paragraph(text=text)
        if span(cell, "colspan") > 1:
            entry["morecols"] = span(cell, "colspan") - 1
        if len(text) > 24:
            entry["classes"].append("words")
        return entry

    def inline(self, parent: nodes.Element, markdown: str, line: int) -> nodes.Element:
        with self.current_node_context(parent):
            self.nested_render_text(markdown.strip(), line, inline=True)
        return parent


def span(cell: Tag, direction: str) -> int:
    return int(str(cell.get(direction, "1")))


def fit_to_paper(app: Sphinx, doctree: nodes.document, name: str) -> None:
    if app.builder.format == "latex":
        for image in doctree.findall(lambda node: isinstance(node, nodes.image) and "inches" in node):
            widest = 1 if len(list(image.parent.findall(nodes.image))) == 1 else 0.49  # panels stand two abreast
            image["width"] = f"{min(image['inches'] / LINE_INCHES, widest):.0%}"
