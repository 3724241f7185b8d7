"""The build's guarantees, on the tiny book."""

import os
import re
import runpy
import shutil
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

from expertkm.studies import simulation

ROOT = Path(__file__).parents[3]
REPRINT = ":::{reprint} fig-lines\nOnce more.\n:::"
COSTLY = """
import time, warnings
from bookkit.sharing import shared

@shared
def squares(n, power=2):
    with open("../runs.log", "a") as log:
        print(f"squares({n}) -", file=log)
    time.sleep(2)  # long enough for the other chapter to ask meanwhile
    print("Working.")
    warnings.warn("Take care.")
    return [k**power for k in range(n)]
"""
SHARING = """
```{code-cell} ipython3
from bookkit.costly import squares
from bookkit.show import cautions
with cautions():
    squares(3).clear()
    print(squares(n=3, power=2), squares(4))
```
"""


def test_tables_are_real_and_numbered(built):
    page = built.page("displays")
    captioned, plain = page.select("table")
    assert captioned["id"] == "tab-squares"
    assert captioned.caption.text.split() == ["Table", "2.1", "Squares", r"\(k^2\)", "up", "to", "3.#"]
    assert [cell.text for cell in captioned.select("td")] == ["1.0", "4.0", "9.0"]
    assert (plain["class"], plain.select("tr")[1].th.text) == (["dataframe"], "Kaplan–Meier")  # as the cell gave it
    assert "See Table 2.1 and Fig. 2.1." in page.text
    assert "Table 2.1 Squares $k^2$ up to 3." in built.download("displays")


def test_a_table_of_seven_columns_fits_a_phone(book, page):
    row = "{name: [4.74] for name in ['reserve', 'lower', 'upper', 'paid', 'held', 'cut']}, '.2f', ['2021-12-31']"
    book.edit("book/displays.md", "table({", f"table({row})  # {{")
    book.build()
    page.goto((book.html / "book" / "displays.html").as_uri())
    box = page.locator(".pst-scrollable-table-container", has_text="reserve")
    assert box.evaluate("box => box.scrollWidth - box.clientWidth") == 0


def test_panels_are_one_figure(built):
    page = built.page("displays")
    assert [len(figure.select("img[alt]")) for figure in page.select("figure")] == [3, 2, 1]
    assert [caption.text.split()[1] for caption in page.select("figcaption")] == ["2.1", "2.2", "2.3"]
    assert "shared: True" in page.text


def test_a_reprint_shows_the_pictures_of_a_later_page(built):
    def pictures(page, selector):
        return [(image["src"], image["alt"]) for image in built.page(page).select(f"{selector} img")]

    assert pictures("index", ".reprint") == pictures("displays", "#fig-lines") != []
    assert built.page("index").select_one(".reprint").text.strip() == "Once more."


@pytest.mark.parametrize(("width", "rows"), [(390, 3), (1280, 2)])
def test_panels_stand_two_abreast_unless_on_a_phone(built, page, width, rows):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((built.html / "book" / "displays.html").as_uri())
    assert len({image.bounding_box()["y"] for image in page.locator("#fig-lines img").all()}) == rows


def test_the_lettering_check_can_fail(book, page, small_lettering):
    page.goto((book.html / "book" / "displays.html").as_uri())
    assert small_lettering(page) == []
    book.edit("book/displays.md", "ax.plot([0, k])", "ax.set_title('Title', size=10 if k else 6)")
    book.edit("book/displays.md", "panels(columns=1).plot([0, k])", "panels(columns=1).figure.set_figwidth(6.8)")
    book.build()
    page.reload()
    assert len(small_lettering(page)) == 2


def test_values_and_citations_reach_the_page_and_its_download(built):
    for text in built.page("numbers").text, built.download("numbers"):
        assert "The seed is 100, and the record says seven.\nSee Kaplan (1958), with 11 (Kaplan, 1958)." in text
        assert ("The last is 2." in text, "Never" in text) == (True, False)


def test_latex_reuses_the_chapters(book):
    assert book.build("--builder", "latex") == []
    (tex,) = (path.read_text(encoding="utf-8") for path in book.root.glob("_build/latex/*.tex"))
    assert r"\sphinxcaption{Squares \protect\(k^2\protect\) up to 3.}\label{\detokenize{book/displays:tab-" in tex
    assert len(re.findall(r"\\sphinxincludegraphics\[width=0\.4\d+\\linewidth\]", tex)) == 8
    assert r"\caption{A line tilts. Slope: 1, then 2.}" in tex
    assert tex.count(r"\sphinxincludegraphics") == 9
    assert ("The line tilts." in tex, "Move the slider" in tex) == (True, False)
    assert r"\bookpage{\detokenize{book/glossary::doc}}" in tex
    assert r"\bookequation{equation:book/glossary:eq-long}" in tex
    assert re.search(r"the reference\W* \(in the web edition\)", tex)
    assert "keyboard" not in tex


def test_quoted_source_is_labelled_and_reaches_the_download(built):
    (listing,) = built.page("numbers").select("div.listing")
    assert listing.p.text == "From the package: expertkm/quoted.py · eq-long is (3.1)"
    assert listing.pre.text == built.quoted
    assert f"```python\n{built.quoted}```" in built.download("numbers")


def test_a_folded_listing_opens_on_the_page_and_is_whole_elsewhere(book, page):
    book.edit("book/numbers.md", ":pyobject: shown\n", ":pyobject: shown\n:class: folded\n")
    book.build()
    page.goto((book.html / "book" / "numbers.html").as_uri())
    source = page.locator("div.listing pre")
    assert not source.is_visible()
    page.get_by_text("The source of shown").click()
    assert source.is_visible()
    assert f"```python\n{book.quoted}```" in book.download("numbers")

    book.build("--builder", "latex")
    (tex,) = (path.read_text(encoding="utf-8") for path in book.root.glob("_build/latex/*.tex"))
    assert ("{shown}" in tex, "details" in tex) == (True, False)


def test_a_change_to_quoted_source_reaches_the_page(book):
    book.build()
    book.edit("expertkm/quoted.py", "calls[0]", "calls[1]")
    book.build()
    assert "calls[1]" in book.page("numbers").text
    assert "calls[1]" in book.download("numbers")


def test_terms_and_minus_signs(built):
    page = built.page("numbers")
    assert page.select_one("a:has(.std-term)")["title"] == "One stretch of payments."
    assert "Two spells differ by −0.5, or 1e-10, in 2024-05, with -1 and 3-4." in page.text
    assert "Two spells differ by −0.5," in built.download("numbers")


def test_tex_may_follow_the_first_sentence_of_a_definition_but_not_stand_in_it(book):
    book.edit("book/glossary.md", "may have several", r"may have $\alpha$")
    book.build()
    book.edit("book/glossary.md", "One stretch", r"One stretch $K_i$")
    book.build(status=1)
    assert "a tooltip cannot set maths" in book.log


@pytest.mark.parametrize(("width", "scrolls"), [(390, True), (1280, False)])
def test_a_long_equation_scrolls_only_on_a_phone_and_says_so(built, page, width, scrolls):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((built.html / "book" / "glossary.html").as_uri())
    assert page.evaluate((ROOT / "tests/book/inspect.js").read_text()) == []
    assert page.locator(".scroll-hint").is_visible() == scrolls


def test_chapters_run_side_by_side(built):
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) == 1:
        pytest.skip("needs Linux and several cores")
    assert len(built.processes) == 2
    assert "over TCP" not in built.log


def test_a_cold_build_on_one_core_gives_the_same_files(book, built):
    shutil.rmtree(book.root / "_build")
    assert book.build(prelude="os.sched_getaffinity = lambda _: {0}") == ["displays", "numbers"]
    assert len(book.processes) == 1
    ours, theirs = book.output(), built.output()
    assert [path for path in {*ours, *theirs} if ours.get(path) != theirs.get(path)] == []


def test_macos_does_not_fork(book):
    assert book.build("--all", prelude="import platform; platform.system = lambda: 'Darwin'") == ["displays", "numbers"]
    assert len(book.processes) == 1


def test_a_long_temporary_folder_works_and_is_left_empty(book, tmp_path, monkeypatch):
    folder = tmp_path / ("long" * 30)
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    book.edit("book/numbers.md", "import os, sys", "import os, sys, tempfile; tempfile.mkdtemp()")
    assert book.build() == ["numbers"]
    assert list(folder.iterdir()) == []


def test_a_rebuild_keeps_what_github_pages_needs(book):
    assert (book.html / ".nojekyll").exists()
    added = {"CNAME": "book.example.org", ".git/HEAD": "ref: refs/heads/gh-pages", ".nojekyll": ""}
    for name, text in {**added, "book/withdrawn.html": "An old page."}.items():
        book.write(f"_build/html/{name}", text)
    book.edit("book/numbers.md", "The seed is", "Our seed is")
    book.build()
    assert {name: (book.html / name).read_text() for name in added} == added
    assert not (book.html / "book" / "withdrawn.html").exists()


def test_plain_sphinx_builds_the_same_site(book, built):
    shutil.rmtree(book.root / "_build")
    programs = Path(sys.executable).parent
    book.run(programs / "jupyter-book", "config", "sphinx", ".")
    sphinx = programs / "sphinx-build", "-W", ".", "_build/html"
    assert book.run(*sphinx) == ["displays", "numbers"]
    # Sphinx keeps its own notes in the site. Ours hold rows of data, and must not be there.
    assert {path for path in book.output() if path.parts[0] != ".doctrees"} == set(built.output())
    assert not (book.html / "executed").exists()
    for chapter in "numbers", "displays":
        assert (book.page(chapter), book.download(chapter)) == (built.page(chapter), built.download(chapter))
    book.edit("book/numbers.md", "SEED + 100", "SEED + 200")
    assert book.run(*sphinx) == ["numbers"]
    assert "The seed is 200" in book.page("numbers").text


def test_libraries_whose_private_parts_we_touch_have_upper_bounds():
    guide = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)[^|]* \| ([^|]+) \|", guide[guide.index("| Extension | Library |") :], re.M)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = {need.name: need.specifier for need in map(Requirement, project["optional-dependencies"]["book"])}
    assert {"execution", "outputs"} <= {extension for extension, _ in rows}
    for library in {name.lower() for _, names in rows for name in names.split(", ")}:
        assert "<" in {bound.operator for bound in needs[library]}, library
        assert version(library) in needs[library], library


def test_only_what_changed_is_run_again(book):
    assert book.build() == []
    before = book.output()
    assert (book.build(), book.output()) == ([], before)
    assert "0 added, 0 changed, 0 removed" in book.log
    book.edit("book/numbers.md", "The seed is", "Our seed is")
    book.edit("book/references.bib", "1958", "1959")
    assert book.build() == []
    book.edit("book/numbers.md", "SEED + 100", "SEED + 200")
    assert book.build() == ["numbers"]
    for text in book.page("numbers").text, book.download("numbers"):
        assert "Our seed is 200" in text
        assert "Kaplan (1959)" in text


def test_a_changed_helper_reaches_the_page_after_another_builder(book):
    book.build()
    book.edit("book/bookkit/experiment.py", "SEED = 0", "SEED = 1")
    assert book.build("--builder", "latex") == ["displays", "numbers"]
    assert book.build() == []
    assert "The seed is 101" in book.page("numbers").text


def test_a_shared_result_is_computed_once_and_is_never_stale(book):
    book.write("book/bookkit/costly.py", COSTLY)
    book.edit("book/index.md", REPRINT, "")
    for chapter in "numbers", "displays":
        book.write_chapter(chapter, SHARING)
    assert book.build() == ["displays", "numbers", "squares(3)", "squares(4)"]
    for chapter in "numbers", "displays":
        assert "Working.\n" * 3 + "[0, 1, 4] [0, 1, 4, 9]\nThe package cautions: Take care." in book.page(chapter).text
    book.edit("book/numbers.md", "squares(4)", "squares(4)[-1]")
    assert book.build() == ["numbers"]
    book.edit("book/bookkit/costly.py", "k**power", "1 + k**power")
    assert book.build() == ["displays", "numbers", "squares(3)", "squares(4)"]
    assert "[1, 2, 5] 10" in book.page("numbers").text
    assert len(list(book.root.glob("_build/executed/*"))) == 1


def test_only_calls_that_the_fingerprint_settles_can_be_shared(monkeypatch, tmp_path):
    shared = runpy.run_path(ROOT / "book" / "bookkit" / "sharing.py")["shared"]
    monkeypatch.delenv("EXPERTKM_SHARED", raising=False)
    assert shared(simulation.simulate) is simulation.simulate
    monkeypatch.setenv("EXPERTKM_SHARED", str(tmp_path))
    with pytest.raises(TypeError, match="plain numbers"):
        shared(simulation.simulate)(10, np.random.default_rng(0))
    with pytest.raises(TypeError, match="module in bookkit"):
        shared(lambda: 1)()


def test_a_changed_recording_reaches_the_page(book):
    book.write("book/recorded/value.txt", "eight")
    book.build()
    assert "the record says eight" in book.page("numbers").text


def test_a_removed_chapter_leaves_nothing_behind(book):
    book.build()
    assert list(book.html.glob("_images/*"))
    (book.root / "book" / "displays.md").unlink()
    book.edit("_toc.yml", "  - file: book/displays\n", "")
    book.build(status=1)
    assert "there is no figure fig-lines to reprint" in book.log
    book.edit("book/index.md", REPRINT, "")
    assert book.build() == []
    assert [path for path in book.output() if "displays" in path.name or "_images" in path.parts] == []
    assert "displays" not in (book.html / "searchindex.js").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("fault", "report"),
    [
        ("{numref}`fig-nowhere`", r"numbers\.md.*fig-nowhere"),
        ("```{code-cell} ipython3\nprint('oh', file=sys.stderr)\n```", r"numbers\.md.*stderr was found"),
        ("{eval}`undefined`", r"numbers\.md.*NameError"),
        ("```{code-cell} ipython3\n1 / 0\n```", r"(?s)ZeroDivisionError.*numbers\.md"),
        ("```{code-cell} ipython3\n---\nmystnb: {table: {caption: No.}}\n---\n1\n```", r"numbers\.md.*one table"),
        ("```{code-cell} ipython3\nfrom bookkit import style\n```", r"numbers\.md.*from bookkit\.MODULE import NAME"),
        ("<video src='film.mp4'></video>", r"numbers\.md.*cannot hold <video>"),
    ],
    ids=["reference", "stderr", "eval", "exception", "caption", "import", "unconverted"],
)
def test_a_fault_names_its_page_and_fails_until_mended(book, fault, report):
    book.edit("book/numbers.md", "The seed", f"{fault}\n\nThe seed")
    for _ in range(2):
        book.build(status=1)
        assert re.search(report, book.log)
        assert "StopIteration" not in book.log
    book.edit("book/numbers.md", fault, "")
    book.build()


def test_an_exercise_has_a_cell_for_the_answer_and_run_all_passes_its_solution_by(book):
    book.edit("book/displays.md", "_ = panels(columns=1).plot([1, 1])", "print(6 * 7); _ = panels(1, 1).plot([1, 1])")
    book.build()
    cells = book.notebook("displays").cells
    (asked,) = (k for k, cell in enumerate(cells) if cell.source == "Draw a level line.")
    answer, solution = cells[asked + 1 : asked + 3]
    assert (answer.cell_type, answer.source) == ("code", "")
    assert solution.cell_type == "markdown"
    assert re.fullmatch(r"<details>.*```python\nprint\(6 \* 7\).*\n42\n.*<img .*</details>", solution.source, re.S)
    printed = [output.get("text") for output in book.outputs_of_download("displays") if "text" in output]
    assert printed == ["shared: True\n"]


def test_the_notice_of_a_stand_in_reaches_the_page_and_the_pdf(book):
    code = "from bookkit.portfolio import announced\n_ = announced(None, False, 'red file', 'red.csv', 'afar')"
    book.write_chapter("numbers", f"\n```{{code-cell}} ipython3\n{code}\n```\n")
    book.build()
    assert "The red file could not be had" in book.page("numbers").select_one(".synthetic-banner").text
    book.build("--builder", "latex")
    (tex,) = (path.read_text(encoding="utf-8") for path in book.root.glob("_build/latex/*.tex"))
    assert r"\sphinxstylestrong{Synthetic data.} The red file could not be had" in tex
