"""The book's four backtests: each file's dates and terms, and the results under the names that the book uses."""

import re
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import expertkm as ekm
from bookkit.dollars import chain_ladder_in_months
from bookkit.portfolio import Portfolio, load_or_invent
from bookkit.sharing import shared
from bookkit.style import BLUE, GREEN, GREY, RED, line, panels
from expertkm.studies import affective, conflicts, hospital, losses

DRAWS = 400  # futures on each date
LEVEL = 0.9  # of the reserves' intervals
CURVES = {"kaplan_meier": "Kaplan–Meier", "lagged_kaplan_meier": "Lagged", "learned_expert": "Learned expert"}
RESERVES = {
    "reserve": "Run-off",
    "spells_alone": "Spells alone",
    "kaplan_meier": "Kaplan–Meier",
    "learned_expert": "Learned curve",
}
MARKS: dict[str, dict[str, Any]] = {
    "Run-off": {"color": BLUE, "marker": "o", "linewidth": 1.8, "zorder": 3},
    "Spells alone": {"color": GREY, "marker": "x", "linewidth": 1, "linestyle": ":"},
    "Kaplan–Meier": {"color": RED, "marker": "s", "linewidth": 1},
    "Chain ladder": {"color": GREEN, "marker": "^", "linewidth": 1, "linestyle": "--"},
}
DOUBTS_ABOUT_GAPS = "levelled off|few closures"  # words from the package's two warnings


@dataclass(frozen=True, eq=False)
class Tested:
    """One file and what `ekm.backtest` found in it. Each table has a row for each date.

    The reserves take most of the time, so they are left out until `with_reserves` is called.
    """

    source: Portfolio
    spells: pd.DataFrame
    history: ekm.History  # with all that the file knows
    dates: pd.Series  # on the clock of the spells, indexed by their labels
    terms: dict[str, Any]  # the durations at which the curves are compared, and when payment stops
    result: ekm.Backtest
    shown: float  # the duration at which figures show the curves
    unit: str
    level: float = LEVEL

    def with_reserves(self, seed: int, by_age: bool = False) -> Self:
        result = ekm.backtest(self.history, self.dates, **self.terms, by_age=by_age, draws=DRAWS, seed=seed)
        return replace(self, result=result)

    @property
    def terms_in_words(self) -> str:
        *others, last = self.terms["times"]
        stop, since = ("horizon", "from onset") if "horizon" in self.terms else ("window", "after each date")
        return (
            f"We compare the curves at {', '.join(map(str, others))} and {last} {self.unit}, "
            f"and payment stops {self.terms[stop]} {self.unit} {since}."
        )

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.set_axis(self.dates.index)

    @property
    def errors(self) -> pd.DataFrame:
        """Each curve's absolute error, averaged over the durations."""
        return self.labelled(self.result.curve_errors[list(CURVES)].rename(columns=CURVES))

    def reserves(self, claims: str = "all") -> pd.DataFrame:
        """The package's table of reserves for "all", "open" or "closed" claims, with the book's interval."""
        return self.labelled(self.result.to_frame(self.level).loc[claims])

    def forecasts(self) -> pd.DataFrame:
        """Each method's reserve for all claims."""
        return self.reserves()[list(RESERVES)].rename(columns=RESERVES)

    @property
    def reserve_errors(self) -> pd.DataFrame:
        """Each reserve over what was paid, less one."""
        return self.forecasts().div(self.reserves().paid, axis=0) - 1

    @property
    def median_width(self) -> float:
        """The intervals' median width, as a share of what was paid."""
        rows = self.reserves()
        return ((rows.upper - rows.lower) / rows.paid).median()

    def plot(self) -> None:
        """Two panels with every date: one point of each curve, and the count of false closures."""
        survival, reopenings = panels(height=3.6)
        self._plot_survival(survival)
        self._plot_reopenings(reopenings)

    def _plot_survival(self, ax: Axes) -> None:
        shares = self.result.curves.xs(self.shown, level="time")
        for column, name in CURVES.items():
            ax.plot(shares[column].to_numpy(), **line(name, marker="o", markersize=3.5))
        ax.plot(shares.truth.to_numpy(), **line("Truth"))
        self._label(ax, f"Share running after {self.shown:g} {self.unit}")

    def _plot_reopenings(self, ax: Axes) -> None:
        counts, messages = self.result.false_closures, self.result.warnings.message
        expected = counts.expected.to_numpy()
        ax.plot(expected, **line("Learned expert", label="Expected", marker="o", markersize=3.5))
        ax.plot(counts.found.to_numpy(), **line("Truth", label="Found", marker="o", markersize=3.5))
        doubted = [date for date, message in messages.items() if re.search(DOUBTS_ABOUT_GAPS, message)]
        warned = np.flatnonzero(counts.index.isin(doubted))
        ax.plot(warned, expected[warned], "o", color="black", fillstyle="none", markersize=11, label="Warning")
        ax.set_ylim(0, 1.1 * counts[["expected", "found"]].max(axis=None))
        self._label(ax, "Closed claims that reopen")

    def _label(self, ax: Axes, quantity: str) -> None:
        at = np.arange(len(self.dates))
        every = max(1, int(np.ceil((at.size - 1) / 4)))  # room for five labels
        ax.set_xticks(at[::every], self.dates.index[::every])
        ax.set_xticks(at, minor=True)
        ax.set(title=self.source.title.capitalize(), xlabel=self.dates.index.name, ylabel=quantity)
        ax.figure.legend(loc="outside lower center", ncols=2, columnspacing=1)  # where it can cover no date
        self.source.mark(ax)


class LossRuns(Tested):
    """The loss runs, whose regular dates allow one more baseline: the chain ladder."""

    @cached_property
    def chain_ladder(self) -> list[float]:
        return chain_ladder_in_months(self.source.rows, self.spells, self.dates, self.terms["horizon"])

    def forecasts(self) -> pd.DataFrame:
        forecasts = super().forecasts()
        # The chain ladder runs to the horizon, so it cannot be set beside payments that are cut short.
        forecasts["Chain ladder"] = np.where(self.reserves().cut, np.nan, self.chain_ladder)
        return forecasts

    def plot_reserve(self, ax: Axes) -> None:
        """The errors of the run-off and its baselines, without the intervals, whose width would squeeze them."""
        errors = 100 * self.reserve_errors
        for name, marks in MARKS.items():
            ax.plot(self.dates, errors[name], label=name, markersize=4.5, **marks)
        self._label_errors(ax, "Four reserves", pd.DatetimeIndex(self.dates))

    def plot_intervals(self, ax: Axes, later: ekm.Backtest) -> None:
        """The run-off's errors and intervals, on these dates and on the `later` ones."""
        rows = pd.concat([test.to_frame(self.level).loc["all"] for test in (self.result, later)])
        errors = 100 * (rows[["reserve", "lower", "upper"]].div(rows.paid, axis=0) - 1)
        ax.vlines(rows.index, errors.lower, errors.upper, BLUE, alpha=0.4, lw=4, label=f"{self.level:.0%} interval")
        ax.plot(errors.reserve[~rows.cut], "o", color=BLUE, markersize=4.5, label="Run-off")
        ax.plot(errors.reserve[rows.cut], "o", color=BLUE, markersize=4.5, markerfacecolor="white", label="Cut short")
        ax.plot(errors.reserve[~rows.held], "o", color="black", fillstyle="none", markersize=12, label="Missed")
        self._label_errors(ax, "The run-off's interval", pd.DatetimeIndex(rows.index))

    def _label_errors(self, ax: Axes, title: str, dates: pd.DatetimeIndex) -> None:
        year_ends = dates[dates.is_year_end]
        ax.set_xticks(year_ends, year_ends.strftime("%b\n%Y"))
        ax.set_xticks(dates, minor=True)
        ax.grid(axis="x", color=GREY, alpha=0.25)
        ax.axhline(0, color="black", linewidth=1)
        ax.set(title=title, xlabel="Date of the run", ylabel="Error of the reserve, %")
        ax.figure.legend(loc="outside lower center", ncols=2, columnspacing=1, handlelength=2)
        self.source.mark(ax)


def loss_runs(
    source: Portfolio,
    spells: pd.DataFrame,
    past: ekm.History,
    terms: dict[str, Any],
    result: ekm.Backtest,
    level: float = LEVEL,
) -> LossRuns:
    """A backtest of the loss runs with the book's labels, on whichever dates and terms it was made."""
    dates = result.false_closures.index
    named = pd.Series(dates, dates.strftime("%b %Y")).rename_axis("Date of the run")
    middle = terms["times"][len(terms["times"]) // 2]
    return LossRuns(source, spells, past, named, terms, result, middle, "months", level)


def history_of(spells: pd.DataFrame, valuation: Any, **options: Any) -> ekm.History:
    optional = {name: spells[name] for name in ("reason", "observed_until") if name in spells}
    # These warnings concern today's judgments, which serve only to mark a truth as provisional.
    with warnings.catch_warnings(action="ignore", category=ekm.EstimateWarning):
        return ekm.history(spells.claim, spells.start, spells.end, valuation, **optional, **options)


def backtest_of_curves(history: ekm.History, dates: pd.Series | pd.Index, times: list[int]) -> ekm.Backtest:
    """Test the curves and the judgments alone. A window of 0 leaves no future to simulate."""
    return ekm.backtest(history, dates, times=times, window=0, draws=1)


def run_backtest(
    source: Portfolio, spells: pd.DataFrame, past: ekm.History, dates: pd.Series, shown: float, unit: str, **terms: Any
) -> Tested:
    return Tested(source, spells, past, dates, terms, backtest_of_curves(past, dates, terms["times"]), shown, unit)


# Each file's evenly spaced dates, for as long as anything is left to pay. A backtest scores those that meet the
# chapter's rule, and `record.py` reports the others.


def loss_dates() -> pd.Series:
    runs = pd.date_range("2011-04-30", "2019-08-31", freq=pd.offsets.MonthEnd(4))
    return pd.Series(runs, runs.strftime("%b %Y"))


def hospital_dates() -> pd.Series:
    firsts = pd.date_range("2013-01-01", "2013-10-01", freq="MS")
    return pd.Series({first.month_name()[:3]: hospital.day(first) for first in firsts}).rename_axis("Month of 2013")


def conflict_dates() -> pd.Series:
    return pd.Series({str(year): year + 0.5 for year in range(1950, 2021, 5)}).rename_axis("End of year")


def illness_dates() -> pd.Series:
    starts = {str(year): affective.month(f"{year}-01-01") for year in range(1961, 1982, 2)}
    return pd.Series(starts).rename_axis("Start of year")


@shared
def loss_backtest() -> LossRuns:
    source = load_or_invent(losses, "loss runs", "losses.rda", "the R package lossrx")
    spells = losses.spells(source.rows)
    past = history_of(spells, source.rows.eval_date.max(), unit="months")
    dates = loss_dates()["Dec 2013":"Dec 2016"]
    terms: dict[str, Any] = {"times": [12, 24, 36], "horizon": 36}
    return loss_runs(source, spells, past, terms, backtest_of_curves(past, dates, terms["times"]))


@shared
def hospital_backtest() -> Tested:
    source = load_or_invent(hospital, "hospital log", "hospital_billing.rda", "the R package eventdataR")
    spells = hospital.spells(source.rows)
    past = history_of(spells, hospital.day(source.rows.timestamp.max()))
    dates = hospital_dates()["Apr":"Oct"]
    return run_backtest(source, spells, past, dates, 90, "days", times=[30, 60, 90], horizon=180)


@shared
def conflict_backtest() -> Tested:
    source = load_or_invent(conflicts, "conflict file", "ucdp_acd.rda", "the R package peacesciencer")
    spells = conflicts.spells(source.rows)
    past = history_of(spells, source.rows.year.max() + 0.5)
    dates = conflict_dates()["1970":"2010"]
    return run_backtest(source, spells, past, dates, 10, "years", times=[1, 5, 10, 20], horizon=10)


@shared
def illness_backtest() -> Tested:
    source = load_or_invent(affective, "illness file", "affective.csv", "the website of Andersen and Ravn's book")
    spells = affective.spells(source.rows)
    past = history_of(spells, affective.month("1983-01-01"))
    dates = illness_dates()["1963":"1977"]
    return run_backtest(source, spells, past, dates, 24, "months", times=[12, 24, 36], window=60)
