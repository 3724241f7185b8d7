"""What a reader does with a download: open it, edit its code, and read its text."""

import nbformat


def download(html, chapter):
    return nbformat.read(html / "_sources" / "book" / f"{chapter}.ipynb", as_version=4)


def edit(cells, edits):
    """Replace each piece of code, which must be in exactly one cell."""
    for old, new in dict(edits).items():
        (cell,) = (cell for cell in cells if cell.cell_type == "code" and old in cell.source)
        cell.source = cell.source.replace(old, new)


def passages(cells):
    """What a reader sees as prose, whether it was typed or computed."""
    for cell in cells:
        if cell.cell_type == "markdown":
            yield cell.source
        for output in cell.get("outputs", []):
            yield output.get("data", {}).get("text/markdown", "")
