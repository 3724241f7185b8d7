"""Wind a history back to past dates, estimate from what was known then, and compare with what followed."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._histories.history import History, record_of
from .._histories.record import Record, spells_on, time_on_clock
from .._inputs.columns import Floats, points
from .._numerics.progress import progress_bar
from .backtest_date import Trial
from .options import read_options
from .terms import per_claim, read_terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame, Index

CURVES = ["kaplan_meier", "lagged_kaplan_meier", "learned_expert"]
MOST_LABELS = 5  # on the axis of dates, so that they do not run together


def backtest(
    history: History,
    dates: Any,
    *,
    times: ArrayLike | None = None,
    horizon: ArrayLike | None = None,
    window: ArrayLike | None = None,
    benefit: ArrayLike = 1.0,
    interest: ArrayLike = 0.0,
    gaps_paid: bool = False,
    calendar_risk: bool = True,
    by_age: bool = False,
    tail: Any = None,
    draws: int = 1000,
    seed: int | None = 0,
) -> "Backtest":
    """Test the reserve, the curve and the judgments that a history would have given on past dates (out of time).

    The history's valuation is the end of what is known. If a date's payments could go on beyond it, both the reserve
    and the payments are cut there, and the row says so. Warnings about a past date are collected in the result.

    Both are cut at a claim's `observed_until` too. Either cut comes `min_gap` earlier, since a closure in those last
    days would not show. A claim whose `observed_from` is after a date is left out of it.

    Parameters
    ----------
    history
        What `history` returns, valued as late as the data allow.
    dates
        The past valuations: dates, or numbers if the history's times are. Take them evenly, not by their results.
    times
        The durations at which the curves are compared. By default, the quartiles of the recorded durations.
    horizon, window, benefit, interest, gaps_paid, calendar_risk, by_age, tail, draws, seed
        As in `run_off`, on each date. So `window` and the discounting count from that date. Values per claim are
        given for the whole of `history`, and follow their claims back.

    Returns
    -------
    Backtest
        Start with its `reserves` or its `plot`.

    References
    ----------
    Our own extension, which is not in Bladt and Furrer (2024).

    Examples
    --------
    Payments stop three years after onset, so the run-off from year 5 is not over by year 6.

    >>> from expertkm.studies import histories
    >>> spells = histories.simulate(2000, np.random.default_rng(0))
    >>> past = ekm.history(spells.claim, spells.start, spells.end, valuation=6)
    >>> test = ekm.backtest(past, [3, 5], horizon=3, draws=100)
    >>> test.reserves[["window", "cut"]].round(1)  # doctest: +NORMALIZE_WHITESPACE
          window    cut
    date
    3        3.0  False
    5        1.0   True
    """
    record = record_of(history)
    index = _read_dates(record, dates)
    durations = _read_times(record, times)
    # The terms are first read for the whole history, so that an error or a warning speaks of that.
    read_terms(record, horizon, window, benefit, interest)
    given = {"horizon": horizon, "window": window, "benefit": benefit, "interest": interest}
    policy = {
        name: per_claim(record, name, np.inf if values is None else values).to_numpy() for name, values in given.items()
    }
    options = read_options(gaps_paid, calendar_risk, by_age, tail, draws, seed)
    trials = []
    with progress_bar(len(index), "Backtest", "date") as bar:
        for date in index:
            trials.append(Trial(record, date, durations, policy, options))
            bar.update()
    return Backtest(index, trials)


def _read_dates(record: Record, dates: Any) -> "Index":
    """Check every date before the work begins, and put them in order."""
    import pandas as pd

    spells = record.spells
    given = list(dates) if pd.api.types.is_list_like(dates) else [dates]
    if not given:
        raise ValueError("dates is empty: pass at least one date before the history's valuation.")
    on_clock: list[float] = []
    for position, date in enumerate(given):
        name = f"dates at position {position}"
        try:
            time = time_on_clock(record, date, name)
        except ValueError as error:
            if "dayfirst" in str(error):
                error.add_note("`dayfirst` is an argument of `history`. A date written as 2024-12-31 does not need it.")
            raise
        if time >= spells.valuation - spells.rounding:
            when = "after" if time > spells.valuation + spells.rounding else "on"
            raise ValueError(
                f"{name} is {date}, {when} the history's valuation, so nothing is known of what followed: "
                "pass an earlier date, or value the history as late as its data allow."
            )
        spells_on(record, date, name)  # refuses a date on which nothing was known
        if time in on_clock:
            raise ValueError(f"{name} is {date}, which repeats position {on_clock.index(time)}: pass each date once.")
        on_clock.append(time)
    if spells.origin is None:
        return pd.Index(sorted(given), name="date")
    return pd.DatetimeIndex(spells.origin + np.sort(on_clock).astype("timedelta64[D]"), name="date")


def _read_times(record: Record, times: ArrayLike | None) -> Floats:
    if times is None:
        return np.unique(np.quantile(record.recorded_duration, [0.25, 0.5, 0.75], method="lower"))
    durations = np.unique(points("times", times, low=0, finite=True))
    if not durations.size:
        raise ValueError("times is empty: pass at least one duration, or leave it out.")
    return durations


class Backtest:
    """Estimates made on past dates, beside what followed. See `backtest`. Each table is a new one, in order of date."""

    def __init__(self, dates: "Index", trials: list[Trial]) -> None:
        self._dates = dates
        self._trials = trials

    @property
    def reserves(self) -> "DataFrame":
        """A row for each date, with all claims' reserve and its 95 % interval. `to_frame` explains the columns."""
        return self.to_frame().loc["all"]

    def to_frame(self, level: float = 0.95) -> "DataFrame":
        """The reserves at any level, for the claims that were open on each date, those that were closed, and all.

        Returns
        -------
        DataFrame
            Indexed by "open", "closed" or "all", and then by date. Amounts are discounted to the date.

            - reserve, std_error, lower and upper are those of `run_off`.
            - paid is what those claims went on to cost, and held says whether it lies in the interval.
            - window is the longest time after the date for which payments are counted.
            - cut says that the run-off is not over, so every amount in the row stops at the history's valuation.
              If gaps are paid, a gap counts only if it has ended by then.
            - spells_alone is a baseline: Kaplan–Meier on the spells, with a reserve for the open claims only.
            - kaplan_meier and learned_expert are what `reserve` gives with those curves, so they always pay for gaps.
              They are missing if gaps are paid and many are still undecided, since they cannot leave those out.

            Each baseline takes a claim that outlasts all those seen to end to run until payment stops.

        Examples
        --------
        On date 10 every spell had lasted 3, and one claim had been open for 1. It went on for 4 more.

        >>> past = ekm.history([1, 2, 3], [0, 1, 9], [3, 4, 14], valuation=20, max_gap=0)
        >>> table = ekm.backtest(past, [10], horizon=8, benefit=100).to_frame(level=0.9)
        >>> table.loc["open", ["reserve", "paid", "held"]]  # doctest: +NORMALIZE_WHITESPACE
              reserve   paid   held
        date
        10      200.0  400.0  False
        """
        import pandas as pd

        table = self._by_date([trial.run_off.to_frame(level).join(trial.outcome) for trial in self._trials])
        on_a_limit = np.isclose(table.paid, table.lower, atol=0) | np.isclose(table.paid, table.upper, atol=0)
        table["held"] = table.paid.between(table.lower, table.upper) | on_a_limit
        columns = ["reserve", "std_error", "lower", "upper", "paid", "held", "window", "cut"]
        columns += ["spells_alone", "kaplan_meier", "learned_expert"]
        parts = {claims: table.xs(claims, level=1)[columns] for claims in ("open", "closed", "all")}
        return pd.concat(parts, names=["claims"])

    @property
    def curves(self) -> "DataFrame":
        """The share of claims that last beyond each of `times`, indexed by date and time.

        The estimates are kaplan_meier, lagged_kaplan_meier and learned_expert. The lagged curve leaves out the latest
        follow-up, as much of it as the mean gap seen by the date. The truth is Kaplan–Meier for the same claims, with
        all that the history knows. It rises if more of them reopen: expected_rise is the amount by today's judgments,
        and provisional marks a rise of over 1 % of the truth. A provisional truth flatters Kaplan–Meier.

        A row is missing its numbers if no claim had been followed that long by the date.
        """
        return self._by_date([trial.curves for trial in self._trials])

    @property
    def curve_errors(self) -> "DataFrame":
        """For each date, each curve's absolute error averaged over `times`, and whether any truth is provisional."""
        curves = self.curves
        errors = curves[CURVES].sub(curves.truth, axis=0).abs().groupby("date").mean()
        by_date = curves.groupby("date")
        return errors.assign(expected_rise=by_date.expected_rise.mean(), provisional=by_date.provisional.any())

    @property
    def false_closures(self) -> "DataFrame":
        """For each date, the number of claims that were closed, and how many were expected and found to reopen.

        Both counts stop at the history's valuation. The expert of that date expected expected_later more after it.
        """
        import pandas as pd

        return pd.DataFrame([trial.false_closures for trial in self._trials], self._dates)

    @property
    def warnings(self) -> "DataFrame":
        """A row for each warning, indexed by date, with its source ("history" or "run_off") and message."""
        import pandas as pd

        rows = [row for trial in self._trials for row in trial.warnings]
        dates = self._dates.repeat([len(trial.warnings) for trial in self._trials])
        return pd.DataFrame(rows, dates, ["source", "message"])

    def plot(self, ax: "Axes | None" = None, *, level: float = 0.95) -> "Axes":
        """Draw each date's reserve, its interval and the reserve from spells alone, against what was paid.

        The interval held if it crosses zero. A date that was cut has a hollow marker, and one after which nothing was
        paid has none.

        Returns
        -------
        Axes
            The axes drawn on: `ax`, or those of a new figure.

        Examples
        --------
        >>> past = ekm.history([1, 2, 3], [0, 1, 9], [3, 4, 14], valuation=20, max_gap=0)
        >>> ax = ekm.backtest(past, [10, 11], horizon=8).plot()
        """
        import matplotlib.pyplot as plt

        table = self.to_frame(level).loc["all"]
        amounts = table[["reserve", "lower", "upper", "spells_alone"]]
        error = 100 * (amounts.div(table.paid.where(table.paid > 0), axis=0) - 1)
        at, cut = np.arange(len(table)), table.cut.to_numpy()

        ax = ax or plt.subplots(layout="constrained")[1]
        ax.axhline(0, color="black", linewidth=1)
        ax.vlines(at, error.lower, error.upper, color="C0", alpha=0.4, linewidth=4, label=f"{100 * level:g}% interval")
        if not cut.all():
            ax.plot(at[~cut], error.reserve[~cut], "o", color="C0", label="Run-off")
        if cut.any():
            ax.plot(at[cut], error.reserve[cut], "o", color="C0", markerfacecolor="white", label="Run-off, cut short")
        ax.plot(at, error.spells_alone, "x", color="C1", label="Spells alone")

        every = int(np.ceil(at.size / MOST_LABELS))
        ax.set_xticks(at[::every], self._labels()[::every])
        ax.set_xticks(at, minor=True)
        ax.set(xlabel="Date of the reserve", ylabel="Reserve above what was paid, %", xlim=(-0.5, at.size - 0.5))
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))  # beside the axes, where it can hide no interval
        return ax

    def _labels(self) -> list[str]:
        if self._dates.dtype.kind == "M":
            return [f"{date.day} {date:%b}\n{date.year}" for date in self._dates]
        return [f"{date:g}" for date in self._dates]

    def _by_date(self, tables: list["DataFrame"]) -> "DataFrame":
        import pandas as pd

        return pd.concat(tables, keys=self._dates, names=["date"])

    def __repr__(self) -> str:
        reserves = self.reserves
        warned = sum(bool(trial.warnings) for trial in self._trials)
        return (
            f"<Backtest: the 95% interval held on {reserves.held.sum()} of {len(reserves)} dates; "
            f"{reserves.cut.sum()} cut short, {warned} with warnings>"
        )
