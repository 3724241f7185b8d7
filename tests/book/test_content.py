"""What the built chapters and their downloads must contain."""

import re
from pathlib import Path

import pytest
import yaml
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[2]
PARTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
CHAPTERS = [Path(chapter["file"]).name for part in PARTS if part.get("numbered") for chapter in part["chapters"]]


def read(html, name):
    return BeautifulSoup((html / "book" / f"{name}.html").read_text(encoding="utf-8"), "html.parser")


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_chapter_has_goals_and_exercises_with_folded_solutions(html, chapter):
    page = read(html, chapter)
    assert "After this chapter" in page.select_one(".admonition-title").text
    assert len(page.select(".exercise")) == len(page.select(".solution.dropdown")) >= 2


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_chapter_ends_with_its_lessons(html, chapter):
    page = read(html, chapter)
    assert [heading.text.split()[-1].rstrip("#") for heading in page.select("article h2")[-2:]] == [
        "Lessons",
        "Exercises",
    ]
    assert len(page.select("#lessons > ul > li")) in (2, 3)


def test_no_section_opens_on_code_or_a_figure(html, name):
    openings = read(html, name).select("article :is(h1, h2, h3, h4) + :is(.cell, [class^=highlight], figure, img)")
    assert [opening.parent["id"] for opening in openings] == []


def test_tables_of_results_are_captioned(html, name):
    tables = read(html, name).select(".cell_output table")
    # A curve's summary of itself is what a call returns, not a table of results.
    tables = [table for table in tables if not {"claims", "median", "unassigned"} <= set(table.stripped_strings)]
    assert [table.find_parent("section")["id"] for table in tables if not table.caption] == []


def test_synthetic_data_are_announced_wherever_they_are_used(html, name):
    summary = html.with_name("summary.txt").read_text(encoding="utf-8")
    source, page = (html.parents[1] / "book" / f"{name}.md").read_text(encoding="utf-8"), read(html, name)
    calls = {
        "load_portfolio()": "Data: a synthetic",
        "french.locate()": "Data: a synthetic",
        "loss_backtest()": "synthetic loss runs",
        "hospital_backtest()": "a synthetic hospital log",
        "conflict_backtest()": "synthetic conflicts",
        "illness_backtest()": "a synthetic illness file",
    }
    invented = [call for call, words in calls.items() if call in source and words in summary]
    assert len(page.select(".synthetic-banner")) == len(invented)
    recorded = {
        "french": ("french.locate()", page.select("img[src$='french-survival.png']")),
        "backtests": ("loss_backtest()", page.find_all(string=re.compile("Thousands of dollars paid$"))),
    }
    for chapter, (call, results) in recorded.items():
        assert bool(results) == (call in invented and name == chapter)
