"""The cures for a file that is dated only by the month, held against what simulated claims went on to cost.

`make recorded` runs this file, which takes about two minutes, and "Your own claims" reads the result. Time is in
months, and month m runs from m to m + 1.
"""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import expertkm as ekm
from bookkit.paid import paid

RECORDED = Path(__file__).parents[1] / "recorded" / "months.csv"
CLAIMS, PORTFOLIOS = 200_000, 5
LAST_MONTH, PAST_MONTH = 59, 41  # of the file, and of its backtest


class Model(NamedTuple):
    spell: Any
    gap: Any
    reopen: float


class Case(NamedTuple):
    """How a file is kept, and what its cure adds to the month numbers."""

    whole_months: bool
    last_month_paid: bool  # a spell of whole months is dated by its last paid month, and not by the next
    added_to_ends: float
    added_to_valuation: float

    @property
    def shows_whole_month(self) -> bool:
        """Whether the file knows of the closures up to the end of its last month, and not just at its start."""
        return self.last_month_paid or not self.whole_months


MODELS = [
    Model(stats.expon(scale=3), stats.expon(scale=2), reopen=0.3),
    Model(stats.lognorm(0.8, scale=1.1), stats.gamma(2, scale=1.5), reopen=0.5),  # a mean spell of 1.5 months
]
CASES = {
    "By the day": Case(False, False, 0, 0.5),
    "Whole months": Case(True, False, 0, 0),
    "Both months": Case(True, True, 0.999, 0.999),
}


def simulate(n: int, rng: np.random.Generator, model: Model, whole_months: bool) -> pd.DataFrame:
    """The true spells of `n` claims, with their future."""
    claim, start, rounds = np.arange(n), rng.uniform(0, LAST_MONTH + 1, n), []
    rounded = np.ceil if whole_months else np.asarray
    if whole_months:
        start = np.floor(start)
    while claim.size:
        end = start + rounded(model.spell.rvs(claim.size, random_state=rng))
        rounds.append(pd.DataFrame({"claim": claim, "start": start, "end": end}))
        again = rng.random(claim.size) < model.reopen
        claim, start = claim[again], end[again] + rounded(model.gap.rvs(again.sum(), random_state=rng))
    return pd.concat(rounds, ignore_index=True)


def cost(true: pd.DataFrame, case: Case, month: int, horizon: int) -> float:
    """What was really paid after a file that goes up to `month`, on the claims that it holds."""
    known = true[true.claim.isin(true.claim[true.start < month + 1])]
    return paid(known, month + case.shows_whole_month, horizon, interest=0).sum()


def first_day(months: Any) -> np.ndarray:
    return (np.datetime64("2020-01") + np.asarray(months, int).astype("timedelta64[M]")).astype("datetime64[D]")


def last_day(months: Any) -> np.ndarray:
    return first_day(months + 1) - np.timedelta64(1, "D")


def errors(n: int, rng: np.random.Generator, model: Model, case: Case) -> dict[str, float]:
    """One portfolio's estimates over their true values, less one."""
    true = simulate(n, rng, model, case.whole_months)
    start, end = np.floor(true.start), np.floor(true.end) - case.last_month_paid

    def error(past: ekm.History, horizon: int) -> float:
        reserve = ekm.run_off(past, horizon=horizon, draws=10).by_claim.sum()
        return reserve / cost(true, case, LAST_MONTH, horizon) - 1

    date_of_start = first_day if case.whole_months else last_day
    date_of_end = last_day if case.shows_whole_month else first_day
    with warnings.catch_warnings(action="ignore"):  # the package warns of this file, as it should
        dates = date_of_start(start), date_of_end(end), date_of_end(LAST_MONTH)
        as_dates = error(ekm.history(true.claim, *dates, unit="months"), horizon=24)
    numbered = ekm.history(true.claim, start, end, LAST_MONTH)
    cured = ekm.history(true.claim, start, end + case.added_to_ends, LAST_MONTH + case.added_to_valuation)
    test = ekm.backtest(cured, [PAST_MONTH + case.added_to_valuation], horizon=18, draws=40).reserves.iloc[0]

    times = np.arange(6) + (1 if case.whole_months else 0.5)
    durations = true.groupby("claim").end.max() - true.groupby("claim").start.min()
    curve_errors = ekm.learned_expert(cured).sf(times) / [(durations > t).mean() for t in times] - 1
    return {
        "As dates": as_dates,
        "Nothing added": error(numbered, horizon=24),
        "Cured": error(cured, horizon=24),
        "Horizon 6": error(cured, horizon=6),
        "Backtest": test.reserve / test.paid - 1,
        "Backtest's payments": test.paid / cost(true, case, PAST_MONTH, horizon=18) - 1,
        "Curve": max(curve_errors, key=abs),
    }


if __name__ == "__main__":
    rng, rows = np.random.default_rng(0), {}
    for name, case in CASES.items():
        means = [pd.DataFrame(errors(CLAIMS, rng, model, case) for _ in range(PORTFOLIOS)).mean() for model in MODELS]
        first, second = ((100 * mean).map("{:+z.0f}".format) for mean in means)
        rows[name] = (first + ", " + second).str.replace("-", "\N{MINUS SIGN}")
    pd.DataFrame(rows).T.drop(columns="Backtest's payments").to_csv(RECORDED, index_label="Paid")
