"""The downloads are whole and plain, and the zip holds them with all that they need."""

import io
import re
import zipfile
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[2]
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [CONTENTS["root"], *(chapter["file"] for part in CONTENTS["parts"] for chapter in part["chapters"])]
NOTEBOOKS = [Path(page).name for page in PAGES if "kernelspec:" in (ROOT / f"{page}.md").read_text(encoding="utf-8")]
MYST = re.compile(r"from bookkit|Show the code|:::|\.md\)|(?<![\w}])\{[a-z:]+\}`|```\{|^:[\w-]+:|^\([\w-]+\)=$", re.M)


def read(html, name):
    return BeautifulSoup((html / "book" / f"{name}.html").read_text(encoding="utf-8"), "html.parser")


def shown(cell):
    return cell.outputs[0].data["text/markdown"] if cell.get("outputs") else cell.source


@pytest.fixture(scope="module")
def archive(html):
    with zipfile.ZipFile(html / "expert-kaplan-meier.zip") as file:
        return {name.removeprefix("expert-kaplan-meier/"): file.read(name) for name in file.namelist()}


@pytest.mark.parametrize("chapter", NOTEBOOKS)
def test_a_download_is_whole_and_needs_nothing_from_the_book(html, archive, chapter):
    page = read(html, chapter)
    file = html / "book" / page.select_one("a.btn-download-notebook-button")["href"]
    notebook = nbformat.read(file, as_version=4)
    nbformat.validate(notebook)
    assert nbformat.reads(archive[file.name], as_version=4) == notebook
    assert "pip install -r requirements.txt" in notebook.cells[0].source
    for cell in notebook.cells:
        assert not MYST.search(shown(cell))
        if cell.cell_type == "code":
            compile(cell.source, f"{chapter}, {cell.id}", "exec")
            assert not MYST.search(cell.source)
            # Only computed paragraphs keep their outputs, so no cell can show the rows of a real file.
            assert not cell.outputs or cell.source.startswith("# Text that follows the run")

    text = "\n".join(map(shown, notebook.cells))
    assert [listing.text for listing in page.select("div.listing pre") if listing.text not in text] == []
    not_drawn_by_a_run = "article :is(img, table):is(:not(.cell *), .solution *)"
    tags = [tag.name for tag in page.select(not_drawn_by_a_run)]
    assert len(re.findall(r'<img [^>]*src="data:image/png;base64,\w', text)) == tags.count("img")
    assert len(re.findall(r"^ *\| --- .*$", text, re.M)) == tags.count("table")
    answers = [cell for cell in notebook.cells if cell.cell_type == "code" and not cell.source]
    assert len(answers) == len(page.select(".exercise")) == text.count("<details>")


def test_the_zip_lists_its_notebooks_in_order_and_holds_no_data(html, archive):
    (wheel,) = html.glob("*.whl")
    notebooks = [f"{chapter}.ipynb" for chapter in NOTEBOOKS]
    others = wheel.name, "requirements.txt", "requirements.lock", "README.md", "contents.ipynb"
    assert set(archive) == {*notebooks, *others}
    assert re.findall(r"\]\((\S+\.ipynb)\)", archive["contents.ipynb"].decode()) == notebooks
    assert archive["requirements.lock"] == (ROOT / "requirements.lock").read_bytes()

    assert archive[wheel.name] == wheel.read_bytes()
    with zipfile.ZipFile(io.BytesIO(archive[wheel.name])) as package:
        packed = {name: package.read(name) for name in package.namelist() if name.startswith("expertkm/")}
    sources = [*ROOT.glob("expertkm/**/*.py"), ROOT / "expertkm" / "py.typed"]
    assert packed == {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in sources}


def test_the_site_links_to_the_zip_and_the_wheel(html):
    assert read(html, "install").select("article a[href$='.whl']")
    for name in "install", "teaching":
        assert read(html, name).select("article a[href='../expert-kaplan-meier.zip']")
