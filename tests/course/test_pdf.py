"""The text and the log of the printed book, held against the built pages."""

import os
import re
import subprocess
import sys
import unicodedata

import numpy as np
import pytest
from _course import BUILD, ROOT
from _course.pdf import NAME, faults
from bs4 import BeautifulSoup
from PIL import Image

import expertkm


def squeezed(text):
    return re.sub(r"[\s-]", "", unicodedata.normalize("NFKC", text))


@pytest.fixture(scope="module")
def pages():
    command = "pdftotext", "-layout", BUILD / "pdf" / f"{NAME}.pdf", "-"
    return subprocess.check_output(command, encoding="utf-8").split("\f")


@pytest.fixture(scope="module")
def web(html):
    paths = sorted(path for path in (html / "book").glob("*.html") if path.stem not in ("api", "speed"))
    return BeautifulSoup("".join(path.read_text(encoding="utf-8") for path in paths), "html.parser")


def test_nothing_is_missing_undefined_or_too_wide():
    assert faults((BUILD / "latex" / f"{NAME}.log").read_text(encoding="utf-8", errors="replace")) == []


def test_the_log_check_finds_each_kind_of_fault(tmp_path):
    body = r"\PackageWarning{printing}{Equation too long} \ref{gone} \label{twice}\label{twice}"
    body += r" {\font\x=cmr10 \x ∧} \par\hbox to 1pt{wide}"
    (tmp_path / "bad.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "utf-8")
    for _ in range(2):
        subprocess.run(["xelatex", "-no-pdf", "-interaction=batchmode", "bad"], cwd=tmp_path, check=True)
    assert len(faults((tmp_path / "bad.log").read_text(encoding="utf-8"))) == 5


def test_every_page_is_in_the_contents(pages, web):
    assert ("Expert Kaplan–Meier" in pages[0], "Contents" in pages[1]) == (True, True)
    assert re.match(r"\W*(Expert Kaplan–Meier\s*)?Introduction", pages[2])  # so the contents take one page
    contents = squeezed(pages[1])
    titles = [re.sub(r"^[\d. ]+|#$", "", heading.text) for heading in web.select("article h1")]
    assert [title for title in titles if squeezed(title) not in contents + "ExpertKaplan–Meier"] == []


def test_the_title_page_has_the_version_and_a_date(pages):
    assert re.search(rf"Version {re.escape(expertkm.__version__)}, typeset on \d\d? [A-Z][a-z]+ \d{{4}}", pages[0])


def test_the_reference_pages_are_left_out(html, pages):
    for name in "api", "speed":
        heading = BeautifulSoup((html / "book" / f"{name}.html").read_text(encoding="utf-8"), "html.parser").article.h1
        assert heading.text.rstrip("#") not in pages[1]


def test_a_link_gives_the_page_on_which_its_chapter_starts(pages):
    (start,) = re.findall(r"Claims that reopen[ .]+(\d+)$", pages[1], re.M)
    assert set(re.findall(r"Claimsthatreopen[(,]p\.(\d+)", squeezed("".join(pages)))) == {start}
    assert re.search(r"^ *1 +Claims that reopen$", pages[1 + int(start)], re.M)


def test_a_link_gives_the_page_on_which_its_theorem_is_stated(pages):
    name = r"(?:Theorem|Lemma|Corollary|Proposition)\s+\d+\.\d+"
    stated = {
        squeezed(title): str(number)
        for number, text in enumerate(pages[2:], 1)
        for title in re.findall(rf"^ *({name}) \([A-Z]", text, re.M)
    }
    cited = {(squeezed(title), page) for title, page in re.findall(rf"({name})(?: \(|, )p\.\s*(\d+)", "".join(pages))}
    assert len(cited) > 5
    assert cited - set(stated.items()) == set()


def test_no_page_is_nearly_blank(tmp_path):
    subprocess.run(["pdftoppm", "-gray", "-r", "20", BUILD / "pdf" / f"{NAME}.pdf", tmp_path / "page"], check=True)
    filled = {}
    for path in sorted(tmp_path.iterdir())[1:-1]:  # the title page and the last may be
        with Image.open(path) as page:
            body = np.asarray(page)[round(0.09 * page.height) : round(0.91 * page.height)]
        filled[path.stem] = np.flatnonzero((body < 250).any(axis=1)).max(initial=0) / len(body)
    assert {page: share for page, share in filled.items() if share < 0.3} == {}


def test_negative_numbers_have_minus_signs(pages, web):
    negatives = {cell.text for cell in web.select("table.results td") if re.fullmatch(r"[-−][\d.]+", cell.text)}
    assert negatives
    assert [number for number in negatives if number.replace("-", "−") not in "".join(pages)] == []


def test_the_chapters_figures_tables_and_theorems_keep_their_numbers(pages, web):
    text = "".join(pages)
    numbers = [" ".join(number.text.split()) for number in web.select("article .caption-number")]
    numbers = [number for number in numbers if re.search(r"\d\.\d", number)]
    assert len(numbers) > 100
    assert [number for number in numbers if not re.search(rf"^ *{number}(:| \(|$)", text, re.M)] == []
    assert len(re.findall(r"^ *Full proof$", text, re.M)) == len(web.find_all("p", string="Full proof"))


def test_sliders_are_stills_and_folded_code_is_left_out(pages, web):
    text = squeezed("".join(pages))
    names = [label.contents[0].text for label in web.select("figure.slider label")]
    assert names
    assert [name for name in names if not re.search(rf"{re.escape(squeezed(name))}:[\d.]+,then\d", text)] == []
    assert re.findall(r"(?i)(?:move|drag|use|with)theslider", text) == []
    assert squeezed("curve = ekm.kaplan_meier(duration, closed)") in text
    assert re.findall(r"frombookkit\.styleimport(?:BLUE|YEARS)|<IPython|<Figure|<Axes|objectat0x|\?\?", text) == []


def test_solutions_are_at_the_back_and_each_points_to_the_other(pages, web):
    first = next(k for k, text in enumerate(pages) if re.search(r"^ *Introduction$", text, re.M))  # it is page 1
    asked, solved = {}, {}
    for number, text in enumerate(pages[first:], 1):
        solved |= {name: (int(to), number) for name, to in re.findall(r"Exercise (\S+) +set on page (\d+)", text)}
        for name, to in re.findall(r"^ *Exercise (\S+)$|Solution on page (\d+)", text, re.M):
            if name:
                exercise, start = name, number
            else:
                asked[exercise] = start, int(to)
    assert asked == solved
    assert len(asked) == len(web.select("div.exercise"))
    assert max(start for start, _ in asked.values()) < min(end for _, end in asked.values())


def test_references_have_no_numbers(pages):
    assert re.search(r"^ *E\. L\. Kaplan and|^ *Edward L\. Kaplan and", "".join(pages), re.M)


def test_stand_ins_are_announced(pages, web):
    banners = len(web.select(".synthetic-banner"))
    assert squeezed("".join(pages)).count(squeezed("Synthetic data. The")) == banners
    assert ("synthetic stand-ins" in pages[0]) == bool(banners)


def test_without_tex_it_says_what_to_install(tmp_path):
    command, variables = (sys.executable, "-m", "_course.pdf"), {**os.environ, "PATH": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT / "book", env=variables, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert "apt-get install texlive-xetex" in done.stderr
