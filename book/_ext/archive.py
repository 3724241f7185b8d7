"""Write one zip with all that a reader needs to run the chapters, and the package's wheel beside it."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from string import Template

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook
from sphinx.application import Sphinx

import expertkm

NAME = "expert-kaplan-meier"
WHEEL = f"expertkm-{expertkm.__version__}-py3-none-any.whl"
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def template(app: Sphinx, name: str, **values: str) -> str:
    text = Path(app.srcdir, "book", "_course", "notebooks", name).read_text(encoding="utf-8")
    return Template(text).substitute(wheel=WHEEL, **values)


def notebook_of(cells: list[NotebookNode]) -> NotebookNode:
    for position, cell in enumerate(cells):
        cell.id = f"cell-{position}"  # the default is random, and builds should be identical
    return new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def write_archive(app: Sphinx, notebooks: dict[str, Path]) -> None:
    """`notebooks` has each chapter's download by the name of its page, in the order of the book."""
    # The wheel's files would otherwise carry the time of the checkout. Zip files have no date before 1980.
    variables = os.environ | {"SOURCE_DATE_EPOCH": "315532800"}
    build = f"from flit_core.buildapi import build_wheel; build_wheel({str(app.outdir)!r})"
    subprocess.run([sys.executable, "-c", build], cwd=app.srcdir, env=variables, check=True)

    files = {WHEEL: Path(app.outdir, WHEEL).read_bytes()}
    files["requirements.lock"] = Path(app.srcdir, "requirements.lock").read_bytes()
    files |= {name: template(app, name).encode() for name in ("README.md", "requirements.txt")}
    links = []
    for name, download in notebooks.items():
        file = f"{name.removeprefix('book/')}.ipynb"
        files[file] = download.read_bytes()
        number = "".join(f"Chapter {k}: " for k in app.env.toc_secnumbers.get(name, {}).get("", ()))
        links.append(f"- {number}[{app.env.titles[name].astext()}]({file})")
    contents = new_markdown_cell(template(app, "contents.md", chapters="\n".join(links)))
    files["contents.ipynb"] = nbformat.writes(notebook_of([contents])).encode()

    with zipfile.ZipFile(Path(app.outdir, f"{NAME}.zip"), "w") as archive:
        for file, content in files.items():
            entry = zipfile.ZipInfo(f"{NAME}/{file}")  # dated 1980 too
            entry.external_attr = 0o100644 << 16  # an ordinary file, which anyone may read
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
