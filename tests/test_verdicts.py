"""The README and the front page give the same verdicts, with the figures that the studies give."""

import re
from pathlib import Path

import pandas as pd

import expertkm as ekm
from expertkm.studies import french

ROOT = Path(__file__).parents[1]


def verdicts(page):
    """The table under "What reproduces", with the paragraph that says what its figures are."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.search(r"^## What reproduces\n\n(.*?\|)\n\n", text, re.M | re.S)[1]


def figures(start):
    """The numbers with a point or a comma, in the line of the README's verdicts that begins so."""
    (line,) = [line for line in verdicts("README.md").splitlines() if line.startswith(start)]
    return re.findall(r"[-+]?\d+[.,]\d+", line.replace("−", "-"))


def test_the_readme_and_the_front_page_give_the_same_verdicts():
    assert verdicts("README.md") == verdicts("book/index.md")


def test_the_simulation_s_verdicts_quote_the_recorded_errors():
    recorded = pd.read_csv(ROOT / "book" / "recorded" / "simulation-seeds.csv", index_col=0)
    crude = recorded.loc[["Kaplan–Meier", "Crude 1", "Crude 2"]]
    sophisticated = recorded.loc[["Sophisticated 1, sum", "Sophisticated 2, sum"]]
    assert figures("| Simulated crude") == [f"{error:+.3f}" for error in crude["mean 1"]]
    assert figures("| Simulated sophisticated") == [f"{error:+.3f}" for error in sophisticated["mean 1"]]
    assert figures("Each is a mean")[-1] == f"{max(*crude['sd 1'], *sophisticated['sd 1']):.3f}"


def test_the_french_verdict_quotes_the_real_file(french_table):
    cohort = french.cohort(french_table)
    days_late = (french_table.EntryDate - french_table.OccurDate).dt.days[cohort.index].clip(lower=0)
    from_onset = ekm.kaplan_meier(cohort.duration, cohort.closed).sf(1)
    from_entry = ekm.kaplan_meier((cohort.duration - days_late / 365.25).clip(lower=0), cohort.closed).sf(1)
    assert figures("| French") == [f"{len(cohort):,}", "62,384", f"{from_onset:.3f}", f"{from_entry:.3f}"]
