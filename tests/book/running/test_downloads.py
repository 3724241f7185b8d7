"""The two studies' downloads are a workbench: an edit to a visible cell changes what it should, and nothing else."""

import json
import re
from itertools import takewhile

import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from scipy import stats

import expertkm as ekm
from expertkm.studies import french, simulation

from .reader import download, edit, passages

TIMES = [0.01, 0.1, 0.5, 1, 3, 5]
# A first cell, added to each run, keeps its figures. A last one reports its curves, and what each panel holds.
WATCH = """
import json
import matplotlib.pyplot as plt

PANELS, subplots = [], plt.subplots

def watched(*args, **kwargs):
    figure, ax = subplots(*args, **kwargs)
    PANELS.append(ax)
    return figure, ax

plt.subplots = watched
"""
REPORT = f"""
estimates = {{name: curve.sf({TIMES}).tolist() for name, curve in curves.items()}}
drawn = [[(line.get_label(), line.get_color()) for line in ax.lines] for ax in PANELS]
axes = [(ax.get_xlabel(), ax.get_xlim()[1]) for ax in PANELS]
print(json.dumps([estimates, drawn, axes, PROBE]))
"""
STAND_IN = {"path = french.locate()": "raise french.DataUnavailable"}
TRUE_HAZARD = "7 / 8 * np.exp(0.1 - 1.5 * t) - 1 / 4 * np.exp(0.1 - 2.5 * t)"
FALSE_HAZARD = "1 / 8 * np.exp(0.1 - 1.5 * t) + 1 / 4 * np.exp(0.1 - 2.5 * t)"


class Run:
    """A downloaded notebook, run as far as its exercises, with some of its code replaced beforehand.

    `then` is code to run next, in `folder`. The value of the expression `probe` is kept as `probed`.
    """

    def __init__(self, html, chapter, edits=(), probe="None", then="", folder=None):
        notebook = download(html, chapter)
        self.cells = list(takewhile(lambda cell: not re.search(r"^## .*Exercises$", cell.source, re.M), notebook.cells))
        edit(self.cells, edits)
        first, *last = map(nbformat.v4.new_code_cell, [WATCH, then, REPORT.replace("PROBE", probe)])
        notebook.cells = [first, *self.cells, *last]
        NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
        self.curves, self.lines, self.axes, self.probed = json.loads(notebook.cells[-1].outputs[0].text)
        self.prose, self.folder = text(self.cells), folder
        outputs = [output for cell in self.cells for output in cell.get("outputs", [])]
        self.warnings = [output.text for output in outputs if output.get("name") == "stderr"]

    def shown(self, kind):
        """The pictures or tables of each cell that has some, by the caption under it."""
        found = {}
        for position, cell in enumerate(self.cells):
            if outputs := [output.data[kind] for output in cell.get("outputs", []) if kind in output.get("data", {})]:
                found[text(self.cells[position + 1 : position + 2])] = outputs
        return found

    def figure(self, words):
        (panels,) = (panels for caption, panels in self.shown("image/png").items() if words in caption)
        return panels

    def table(self, words):
        ((markup,),) = (markup for caption, markup in self.shown("text/html").items() if words in caption)
        return markup

    def numbers(self, words):
        """A table of numbers, as a data frame."""
        rows = BeautifulSoup(self.table(words), "html.parser").select("tr")
        head, *body = ([cell.text for cell in row.select("th, td")] for row in rows)
        values = {name: [float(value.replace(",", "")) for value in rest] for name, *rest in body}
        return pd.DataFrame(values, head[1:]).T


def refusal(html, chapter, edits):
    """The message that stops an edited run. The traceback would also quote messages that were not raised."""
    with pytest.raises(CellExecutionError) as stopped:
        Run(html, chapter, edits)
    assert stopped.value.ename == "ValueError"
    return stopped.value.evalue


def text(cells):
    return " ".join(" ".join(passages(cells)).split())


def changed(before, after, *captions):
    """For each figure, which of its panels differ between two runs."""
    return [[old != new for old, new in zip(before.figure(c), after.figure(c), strict=True)] for c in captions]


def saving(html):
    """The lines that the simulation chapter gives for saving its results."""
    (code,) = re.findall(
        r"```python\n([^`]*savefig[^`]*)```", "\n".join(c.source for c in download(html, "simulation").cells)
    )
    return code


@pytest.fixture(scope="module")
def papers_french(html, french_table, tmp_path_factory):
    tables = [
        saving(html).replace("errors", name).replace("table.", f"{name}.") for name in ("days", "money", "choices")
    ]
    return Run(html, "french", then="".join(tables), folder=tmp_path_factory.mktemp("french"))


@pytest.fixture(scope="module")
def papers_simulation(html, tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulation")
    return Run(html, "simulation", probe="sample.truth.tolist()", then=saving(html), folder=folder)


@pytest.mark.parametrize(
    ("chapter", "names"),
    [
        ("french", {"ages", "first_year", "last_year", "sex", "seed"}),
        ("simulation", {"n_claims", "seed", "window", "effectiveness"}),
    ],
)
def test_a_study_opens_with_one_visible_cell_of_plain_values(html, chapter, names):
    code = [cell for cell in download(html, chapter).cells if cell.cell_type == "code"]
    assert [cell for cell in code if "parameters" in cell.metadata.get("tags", [])] == code[:1]
    assert "jupyter" not in code[0].metadata
    values = {}
    exec(code[0].source, {"__builtins__": {}}, values)
    assert names <= json.loads(json.dumps(values)).keys()


def test_a_download_has_the_books_numbers_before_it_is_run_and_only_the_helpers_it_uses(html):
    notebook = download(html, "french")
    assert re.search(r"That leaves [\d,]+ claims", text(notebook.cells))
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    pasted = re.findall(r"^(?:def|class) (\w+)", code, re.M)
    assert "survival_plot" in pasted
    assert [name for name in pasted if len(re.findall(rf"\b{name}\b", code)) < 2] == []


def test_the_french_defaults_are_the_packages_cohort_and_curves(papers_french, french_table):
    cohort = french.cohort(french_table)
    assert f"That leaves {len(cohort):,} claims, of which {1 - cohort.closed.mean():.2%} are" in papers_french.prose
    expected = {name: pytest.approx(curve.sf(TIMES), abs=1e-12) for name, curve in french.curves(cohort).items()}
    assert papers_french.curves == expected
    assert "holds 4% of the closures" in papers_french.prose


def test_the_french_choices_are_tabulated(papers_french):
    assert papers_french.numbers("each choice").to_numpy().tolist() == [
        [62_385, 13.87, 0.199],
        [62_828, 13.78, 0.198],
        [62_385, 13.87, 0.106],
        [33_669, 4.58, 0.033],
        [62_385, 13.87, 0.005],
    ]


def test_other_opinions_move_their_own_panels_and_leave_the_data_alone(html, papers_french):
    edited = Run(html, "french", {"judgment=0.98": "judgment=0.7", "mean=1.5 * W": "mean=3 * W"})
    data, opinions, curves, rises = changed(papers_french, edited, "Figure 6", "Figure 7", "Figure 8", "minus Kaplan")
    assert data == [False, False]
    assert opinions == [True, False, True, False]  # Crude 1, Crude 2, the means and the variances
    assert curves == [True, True]
    assert rises == [True, False, False, True]
    assert "a chance of 0.70" in edited.table("each expert speaks about")


def test_another_cohort_and_more_experts_reach_every_figure_table_and_number(html, papers_french, french_table):
    more = {
        "Pessimist": "dict(judgment=0.9, about=W < 1 / 12)",
        "Crude 3": "dict(judgment=0.5, about=age > 58)",
        "Gamma": "dict(belief=ekm.kernels.Gamma(4, 3 / W), about=longest)",
        "SciPy": "dict(belief=scipy.stats.expon(loc=W, scale=0.5), about=longest)",
    }
    edits = {
        "first_year = 2005": "first_year = 2007",
        "last_year = 2008": "last_year = 2007",
        "sex = None": 'sex = "F"',
        "experts = {": "experts = {" + "".join(f"{name!r}: {says}," for name, says in more.items()),
    }
    all_years = "(pd.DataFrame(rules).iloc[:, 2:].all(axis=1) & (entered.dt.year >= 2005))"
    edited = Run(html, "french", edits, probe=f"[W[example], int({all_years}.sum())]")
    example, women = edited.probed
    assert women == 43_646
    assert "That leaves 10,452 claims" in edited.prose
    assert "10,452" in edited.table("rows that remain")
    assert "10,452" in edited.table("each choice")
    assert changed(papers_french, edited, "Figure 6", "Figure 8") == [[True, True], [True, True]]
    assert [len(edited.figure(words)) for words in ("Figure 7", "minus Kaplan")] == [6, 8]
    for words in "each expert speaks about", "Expected days", "reserve in euros":
        assert [name for name in more if name not in edited.table(words)] == []

    # Each belief is checked by the other route: the package's Gamma by SciPy's, and SciPy's exponential by hand.
    cohort = french.cohort(french_table.query("Gender == 'F' and EntryDate.dt.year == 2007"))
    w, longest = cohort.duration, cohort.duration > cohort.duration.quantile(0.9)
    gamma = ekm.sophisticated_expert(w, cohort.closed, stats.gamma(4, scale=w / 3), reopen=longest)
    assert edited.curves["Gamma"] == pytest.approx(gamma.sf(TIMES), abs=1e-6)
    assert f"median duration is {example + 0.5 * np.log(2):.2f} years" in edited.table("each expert speaks about")
    assert edited.curves["SciPy"][-2] > edited.curves["Kaplan–Meier"][-2]

    fullest = max(edited.lines, key=len)
    assert [label for label, _ in fullest] == list(edited.curves)
    assert len({colour for _, colour in fullest}) == 9
    # An expert keeps her style from one figure to the next, and the paper's keep theirs when others join.
    everywhere = {tuple(line) for run in (papers_french, edited) for lines in run.lines for line in lines}
    assert sorted(label for label, _ in everywhere if label in edited.curves) == sorted(edited.curves)


def test_without_the_real_file_the_prose_has_the_stand_ins_numbers(html, papers_french):
    edited = Run(html, "french", STAND_IN | {"[55, 60]": "[57, 59]"})
    assert f"That leaves {french.cohort(french.synthetic()).age.between(57, 59).sum():,} claims" in edited.prose
    assert "62,385" in papers_french.prose
    assert "62,385" not in edited.prose
    assert "rows of the synthetic portfolio" in edited.prose


def assert_is_the_packages_study(run, n, seed):
    """The page's durations come from a grid, so a curve may differ a little, but by less than one claim's mass."""
    sample, curves = simulation.run(n, seed)
    for name, curve in curves.items():
        assert run.curves[name] == pytest.approx(curve.sf(TIMES), abs=1e-4), name
    assert f"false closures are {sample.falsely_closed.mean():.1%} of all" in run.prose
    return sample


def test_the_simulations_defaults_are_the_packages_study(papers_simulation):
    sample = assert_is_the_packages_study(papers_simulation, 5000, 0)
    assert papers_simulation.probed == pytest.approx(sample.truth, abs=1e-4)
    errors = papers_simulation.numbers("Each estimate minus the truth")
    years = [1, 5, 10, 19]
    for name, p0 in {"Kaplan–Meier": 0, "Crude 1": 0.75, "Crude 2": 0.95}.items():
        limit = simulation.survival(years, p0) - simulation.survival(years)
        assert errors.loc[f"{name}, limit"].iloc[:4].tolist() == pytest.approx(limit, abs=5e-4)


def test_the_recorded_seeds_agree_with_the_chapters_one(html, papers_simulation):
    recorded = pd.read_csv(html.parents[1] / "book/recorded/simulation-seeds.csv", index_col="Estimator")
    tables = [papers_simulation.numbers(words) for words in ("Each estimate minus", "sophisticated experts’ estimates")]
    errors = pd.concat(tables).loc[recorded.index].to_numpy()
    assert (abs(errors - recorded.filter(like="mean").to_numpy()) < 3 * recorded.filter(like="sd").to_numpy()).all()


def test_another_sample_reaches_the_figures_and_the_prose(html, papers_simulation):
    edited = Run(html, "simulation", {"n_claims = 5000": "n_claims = 3e2", "seed = 0": "seed = 7"})
    data, experts = changed(papers_simulation, edited, "Figure 3", "accepting a closure")
    assert (data, experts) == ([True, True, False, False], [False, False])  # the model's own panels stay
    assert_is_the_packages_study(edited, 300, 7)
    assert "our 300 claims" in edited.prose


def test_another_model_window_and_crude_experts_meet_their_closed_forms(html):
    edits = {
        TRUE_HAZARD: "1.5 * np.sqrt(t) / 2**1.5",
        FALSE_HAZARD: "0.2",
        "window = 20": "window = 8",
        "[0.75, 0.95]": "[1, 0.5, 0]",
    }
    censoring = "[line.get_xydata()[-1].tolist() for ax in PANELS for line in ax.lines if 'Censor' in line.get_label()]"
    edited = Run(html, "simulation", edits, probe=censoring)
    assert edited.warnings == []
    t, years = np.array(TIMES), np.array([0.4, 2, 4, 7.6])
    errors = edited.numbers("Each estimate minus the truth")
    assert list(errors) == ["0.4", "2", "4", "7.6", "Whole window"]
    for name, p0 in {"Kaplan–Meier": 0, "Crude 1": 1, "Crude 2": 0.5, "Crude 3": 0}.items():
        assert edited.curves[name] == pytest.approx(np.exp(-((t / 2) ** 1.5) - (1 - p0) * 0.2 * t), abs=0.025)
        limit = np.exp(-((years / 2) ** 1.5)) * np.expm1(-(1 - p0) * 0.2 * years)
        assert errors.loc[f"{name}, limit"].iloc[:4].tolist() == pytest.approx(limit, abs=5e-4)
    assert errors.loc["Oracle"].abs().max() < 0.025

    assert {"Crude 1, 1", "Crude 2, 0.5", "Crude 3, 0"} <= {label for lines in edited.lines for label, _ in lines}
    assert max(end for label, end in edited.axes if label in ("Years since onset", "Duration at closure, years")) == 8
    ((time, hazard),) = edited.probed
    assert hazard == pytest.approx(1 / (8 - time))


def test_a_hazard_may_be_infinite_at_zero_or_nothing_at_all(html):
    edits = {TRUE_HAZARD: "0.5 / np.sqrt(t)", FALSE_HAZARD: "0", "window = 20": "window = 6"}
    cap = "beliefs(np.array([np.inf]), [(1e12, 1e12)] * 2, 'product, capped', rng)[0][0]"  # noise that is nearly 1
    edited = Run(html, "simulation", edits, probe=f"[survival(1), {cap}]")
    assert edited.probed == pytest.approx([np.exp(-1), 6], rel=1e-5)
    assert edited.curves["Kaplan–Meier"] == pytest.approx(np.exp(-np.sqrt(TIMES)), abs=0.025)
    assert edited.warnings == []
    assert "nan" not in edited.prose


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({FALSE_HAZARD: "0.2 - t / 10"}, "false_hazard is negative or not finite at t = 2"),
        ({"= simulate(n_claims, rng)": "= Sample(*rng.exponential(size=(3, 500)))"}, "does not follow true_hazard"),
    ],
)
def test_a_model_that_cannot_be_scored_is_refused(html, edits, message):
    assert message in refusal(html, "simulation", edits)


def test_the_main_results_can_be_saved(papers_simulation, papers_french):
    for run in papers_simulation, papers_french:
        for number in 1, 2:
            pdf = (run.folder / f"curves-{number}.pdf").read_bytes()
            assert pdf.startswith(b"%PDF")
            assert b"/Type /Font" in pdf  # an empty figure would have no lettering
    errors = (papers_simulation.folder / "table.tex").read_text(encoding="utf-8")
    assert "Kaplan–Meier, limit & -0.107 &" in errors
    assert "Sophisticated 2, product, capped &" in errors
    for name, row in {"days": "Kaplan–Meier & 218.7", "money": "Crude 1 & 1877", "choices": r"Open, \%"}.items():
        assert row in (papers_french.folder / f"{name}.tex").read_text(encoding="utf-8")


def test_an_empty_cohort_names_the_rule_that_emptied_it(html):
    edits = STAND_IN | {"first_year = 2005": "first_year = 2015"}
    assert "after the rule 'Entered in 2015 or later'" in refusal(html, "french", edits)


def test_a_misspelt_opinion_names_its_expert(html):
    message = refusal(html, "french", STAND_IN | {"judgment=0.98": "judgement=0.98"})
    assert message == "Crude 1 needs judgment, or mean and sd, or belief, but has ['judgement']."


def test_late_entrants_are_joined_to_earlier_rows_about_as_often_as_by_chance(html, french_table):
    prose = Run(
        html, "delayed-entry", {"n_portfolios, n_claims = 300": "n_portfolios, n_claims = 2"}, then="curves = {}"
    ).prose
    assert "23,182 such entrants, 2.1% have an earlier row" in prose
    assert "1.3% to 2.3% do" in prose
