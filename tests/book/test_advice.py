"""The advice on reserving, held against what simulated claims went on to cost. The recipes are the chapter's cells."""

import importlib
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import expertkm as ekm

BOOK = Path(__file__).parents[2] / "book"
CHAPTER = (BOOK / "own-claims.md").read_text(encoding="utf-8")
CELLS = re.findall(r"```\{code-cell\} ipython3\n(?:---\n.*?\n---\n)?(.*?)```", CHAPTER, re.DOTALL)
POLICIES = [{"recovery": 1.0, "reopen": 0.3}, {"recovery": 1.5, "reopen": 0.55}]


@pytest.fixture
def kit(monkeypatch, tmp_path):
    """Imports one of the book's helpers by name, in a folder where the recipes can read `spells.csv`."""
    monkeypatch.syspath_prepend(BOOK)
    monkeypatch.chdir(tmp_path)
    return lambda name: importlib.import_module(f"bookkit.{name}")


def run(names, *phrases):
    """Run the one cell that has each phrase, with fewer futures."""
    for phrase in phrases:
        (cell,) = (cell for cell in CELLS if phrase in cell)
        exec(cell.replace("draws=200", "draws=40"), names)
    return names


def read_as_in_the_chapter(table):
    expiry = table.expiry.dt.strftime("%Y-%m-%d").fillna("9999-12-31")
    table.assign(expiry=expiry).to_csv("spells.csv", index=False)
    return run({}, 'read_extract("spells.csv"', "answers = dict(")


def test_a_far_expiry_is_read_as_none(kit):
    table = kit("policy").export(kit("policy").simulate_policy(2000, np.random.default_rng(0)))
    spells = read_as_in_the_chapter(table)["spells"]
    assert table.expiry.isna().any()
    assert spells.expiry.isna().tolist() == table.expiry.isna().tolist()


@pytest.mark.parametrize("max_gap", [None, 0.25])
def test_the_horizon_ends_with_the_cover(kit, max_gap):
    table = kit("policy").export(kit("policy").simulate_policy(5000, np.random.default_rng(0)))
    names = read_as_in_the_chapter(table)
    names["past"] = ekm.history(
        *names["columns"], names["valuation"], unit="years", max_gap=max_gap, **names["answers"]
    )
    horizon = run(names, "terms = dict(")["terms"]["horizon"]  # a warning would fail the test

    spells = names["spells"]
    gap = (spells.start - spells.groupby("claim").end.shift()).dt.days / 365.25
    is_onset = gap.isna() | (gap > (max_gap or np.inf))
    assert (is_onset.sum() > spells.claim.nunique()) == (max_gap is not None)
    years_of_cover = (names["cover_ends"] - spells.start)[is_onset].dt.days / 365.25
    np.testing.assert_allclose(horizon, years_of_cover)


@pytest.mark.parametrize("model", POLICIES)
def test_the_limits_for_a_tail_hold_the_true_rate_and_refuse_a_low_one(kit, model):
    table = kit("policy").export(kit("policy").simulate_policy(40_000, np.random.default_rng(0), **model))
    names = run(read_as_in_the_chapter(table), "highest =")
    lengths = np.array([10, 30])  # from about the longest spell seen to the longest cover
    true_rates = model["recovery"] / (0.4 + lengths) + 0.03
    assert 0.01 < names["lowest"] < true_rates.min()
    assert true_rates.max() < names["highest"] < 0.3


@pytest.mark.parametrize("model", POLICIES)
def test_quarterly_payments_can_be_indexed_and_discounted(kit, model):
    lives = kit("policy").simulate_policy(40_000, np.random.default_rng(0), **model)
    names = read_as_in_the_chapter(kit("policy").export(lives))
    run(names, "terms = dict(", 'cash_flows("quarter")', "def indexed")
    paid = kit("policy").daily_payments(lives)
    years = paid.index.to_numpy()
    true_factor = np.average(names["indexed"](years) * names["discounted"](years), weights=paid)
    assert names["with_both"] / names["payments"].sum() == pytest.approx(true_factor, abs=0.015)


@pytest.mark.parametrize("model", [{}, {"reopen": 0.6, "gap": 0.3}])
def test_the_delay_as_min_gap_cures_closures_entered_late(kit, model):
    file = kit("files").entered_late(200_000, np.random.default_rng(0), **model)
    cost = kit("paid").paid(file.spells, file.valuation, file.horizon, interest=0).sum()

    def error(**cure):
        past = ekm.history(file.export.claim, file.export.start, file.export.end, file.valuation, **cure)
        with warnings.catch_warnings(action="ignore", category=ekm.EstimateWarning):
            future = ekm.run_off(past, horizon=file.horizon, calendar_risk=False, draws=10)
        return future.by_claim.sum() / cost - 1

    assert error() > 0.03
    assert abs(error(**file.cure)) < 0.03


@pytest.mark.parametrize("reopen", [0.2, 0.5])
def test_shared_laws_give_too_much_to_the_young_and_in_total(kit, reopen):
    rng, size = np.random.default_rng(0), 40_000
    old = kit("files").complete(size, rng, reopen=reopen).spells
    young = kit("files").complete(size, rng, years=12, reopen=reopen).spells
    young = young.assign(claim=young.claim + size, start=young.start / 2, end=young.end / 2)  # twice as quick
    horizon = pd.Series(np.append(rng.uniform(0.5, 2, size), np.full(size, 5)))

    def reserves(spells):
        past = ekm.history(spells.claim, spells.start, spells.end, 6)
        with warnings.catch_warnings(action="ignore", category=ekm.EstimateWarning):
            return ekm.run_off(past, horizon=horizon.rename_axis("claim"), by_age=True, draws=10).by_claim

    both = pd.concat([old, young], ignore_index=True)
    cost = kit("paid").paid(both, 6, horizon, interest=0)
    shared = reserves(both)
    assert shared.loc[size:].sum() > 1.15 * cost.loc[size:].sum()
    assert shared.sum() > 1.05 * cost.sum()
    assert reserves(young).sum() == pytest.approx(cost.loc[size:].sum(), rel=0.06)
    assert reserves(old).sum() == pytest.approx(cost.loc[: size - 1].sum(), rel=0.06)


@pytest.mark.parametrize(("study", "week"), [("loss", 0.23), ("hospital", 7), ("conflict", 0.02), ("illness", 0.23)])
def test_the_backtests_score_the_dates_that_their_rule_gives(kit, study, week):
    file = getattr(kit("backtest"), f"{study}_backtest")()
    if not file.source.real:
        pytest.skip("the stand-ins take the real files' dates")
    dates = getattr(kit("backtest"), f"{study}_dates")()
    age = dates - file.spells.start.min()
    if study == "loss":
        age /= kit("dollars").MONTH
    old_enough = age >= max(file.terms["times"]) - week
    cut = ekm.backtest(file.history, dates, **file.terms, draws=40).reserves.cut.to_numpy()
    assert list(dates[old_enough & ~cut]) == list(file.dates)


@pytest.mark.parametrize("model", [0, 1])
@pytest.mark.parametrize("case", ["By the day", "Whole months", "Both months"])
def test_each_cure_for_dates_by_the_month_is_within_four_per_cent(kit, case, model):
    months = kit("months")
    errors = months.errors(200_000, np.random.default_rng(1), months.MODELS[model], months.CASES[case])
    nothing_added = errors.pop("Nothing added")
    del errors["As dates"]
    assert errors == pytest.approx(dict.fromkeys(errors, 0), abs=0.04)
    assert (abs(nothing_added) > 0.06) == (case != "Whole months")
