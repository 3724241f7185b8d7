"""A reader edits a teaching chapter's download. Its text then follows the run, or says that it does not."""

import re

import numpy as np
import pytest
from nbclient import NotebookClient
from scipy import stats

from .reader import download, edit, passages

MARKER = "With the book's values"


def cells_before(notebook, heading):
    starts = (re.search(rf"^#+ [\d. ]*{heading}", cell.source, re.M) for cell in notebook.cells)
    return notebook.cells[: next(position for position, found in enumerate(starts) if found) + 1]


def run(html, chapter, edits, until):
    """The cells up to a heading, after a run with some of their code replaced."""
    notebook = download(html, chapter)
    notebook.cells = cells_before(notebook, until)
    edit(notebook.cells, edits)
    return NotebookClient(notebook, timeout=600).execute().cells


def outputs(cells):
    return [output for cell in cells for output in cell.get("outputs", [])]


def printed(cells):
    return [output.data["text/plain"] for output in outputs(cells) if output.output_type == "execute_result"]


def warned(cells):
    return "".join(output.text for output in outputs(cells) if output.get("name") == "stderr")


def unmarked(cells):
    """The prose before the exercises that claims to follow the run. A marker covers the sum, list or table after it."""
    text = "\n\n".join(passages(cells)).replace("’", "'")
    text = re.split(r"## [\d. ]*Exercises", text)[0]
    paragraphs = [paragraph.strip() for paragraph in text.split("\n\n") if paragraph.strip()]
    kept, marked = [], False
    for paragraph, following in zip(paragraphs, [*paragraphs[1:], ""], strict=True):
        is_caption = paragraph.startswith(("*", "Table")) and following.startswith("|")
        if not (is_caption or paragraph.startswith(("$$", "|", "- ", "1. "))):
            marked = paragraph.startswith(MARKER)
        if not marked:
            kept.append(" ".join(paragraph.split()))
    return " ".join(kept)


@pytest.mark.parametrize(
    ("chapter", "results"),
    [
        ("kaplan-meier", ["2/9", "4/9", "7/9", "1/18", "19/6"]),
        ("crude", ["5/9", "5/18", "9/10", "10/27"]),
        ("sophisticated", ["11/36", "35/72", "7/18"]),
        ("uncertainty", ["2/9", "2/27", "3/27", "7/90"]),
        ("gaussian-limit", ["0.0873"]),
        ("covariates", ["14/17", "10/17"]),
        ("tails", ["14/37", "14/57", "2.7"]),
    ],
)
def test_sums_by_hand_are_marked(html, chapter, results):
    cells = download(html, chapter).cells
    everything, rest = " ".join(cell.source for cell in cells), unmarked(cells)
    assert [result for result in results if result not in everything] == []
    assert [result for result in results if result in rest] == []


def test_closing_the_last_claim_leaves_no_mass_and_no_sentence_that_denies_it(html):
    cells = run(html, "kaplan-meier", {"[1, 1, 0, 1, 1, 0]": "[1, 1, 0, 1, 1, 1]"}, until="Exercises")
    assert {"0.0", "array([3., 5.])"} <= set(printed(cells))  # the unassigned mass, and the two quantiles
    assert not re.search("add up to|never falls|Claim VI is open", unmarked(cells))


def test_a_later_belief_moves_the_curve_and_no_sentence_keeps_the_old_one(html):
    cells = run(html, "sophisticated", {"mean=4": "mean=6"}, until="Beliefs start")
    survival = [float(number) for number in re.findall(r"0\.\d+", printed(cells)[0])]
    # Claim II's mass of 1/6 now stays up until year five, on top of Kaplan–Meier.
    assert survival == pytest.approx([5 / 6, 5 / 6, 4 / 9 + 1 / 6, 2 / 9 + 1 / 6, 2 / 9 + 1 / 6], abs=1e-3)
    assert not re.search("three to five|three and five|meet again", unmarked(cells))


def crude_limit(link, t, means):
    """The perfect crude expert's limit: it has the hazard of X among the claims whose Y has not yet come."""
    edges = np.linspace(0, t, 201)
    middles = (edges[:-1] + edges[1:]) / 2
    x, y = (stats.norm.ppf(stats.expon.cdf(middles, scale=mean)) for mean in means)
    closing = stats.expon.pdf(middles, scale=means[0]) * stats.norm.sf((y - link * x) / np.sqrt(1 - link**2))
    at_risk = stats.multivariate_normal(cov=[[1, link], [link, 1]], seed=0).cdf(np.column_stack([-x, -y]))
    return np.exp(-np.sum(closing / at_risk * np.diff(edges)))


def test_a_negative_link_gives_a_negative_error_that_is_not_called_too_high(html):
    text = unmarked(run(html, "comparison", {"[2, 3, 3], 0.8": "[2, 3, 3], -0.8"}, until="When the crude expert"))
    error = -float(re.search(r"minus the truth is −(0\.\d+)", text)[1])
    assert error == pytest.approx(crude_limit(-0.8, t=2, means=(2, 3)) - np.exp(-1), abs=0.015)
    assert "too high" not in text


@pytest.mark.parametrize(
    ("chapter", "edits", "until", "warning"),
    [
        ("crude", {"n_groups = 400, 4": "n_groups = 40, 4"}, "Lessons", "With fewer than 80"),
        ("uncertainty", {"people=200": "people=10"}, "Do the intervals cover", "With fewer than 30"),
    ],
)
def test_a_loop_warns_once_and_counts_the_rest(html, chapter, edits, until, warning):
    cells = run(html, chapter, edits, until)
    assert max(warned([cell]).count(warning) for cell in cells) == 1
    assert re.search(r"not shown: \d{3}", warned(cells))
