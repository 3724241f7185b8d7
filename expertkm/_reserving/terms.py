"""Read the terms of a policy: how much it pays, until when, and at what interest."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._files.dates import name_of_unit
from .._histories.record import Record
from .._histories.spells import Spells
from .._inputs.columns import Columns, Floats, Rows, as_array
from .._inputs.heaping import is_pile
from .._inputs.warning_classes import DataWarning, EstimateWarning, warn
from .._method.run_off import present_value

if TYPE_CHECKING:
    from pandas import Series

HIGHEST_YEARLY_RATE = 0.08  # a rate per day or month that comes to more is probably meant per year
MOST_OUTLASTING = 0.9  # if a larger share of claims outlast their horizon, it is probably in the wrong unit
FEWEST_CLAIMS = 30  # among fewer, that share may be chance
NEAR_HORIZON = 0.05  # a closure is just before its horizon if it is within about this share of it
LONGEST_IN_YEARS = 50  # claims that last more units than this are not measured in years


@dataclass(frozen=True, eq=False)
class Terms:
    """One value for each row of `History.claims`, in the history's unit of time."""

    stop: Floats  # from the valuation until payment stops, and 0 if it has stopped
    benefit: Floats
    interest: Floats
    # If gaps are paid, only those that end by this time count. A backtest sets it, as it knows of no later reopening.
    gaps_end_by: Floats

    def value(self, claim: Rows, start: Floats, end: Floats) -> Floats:
        """The discounted benefit of each of these claims, from its start to its end."""
        return self.benefit[claim] * present_value(start, end, self.interest[claim])


def read_terms(
    record: Record, horizon: Any, window: Any, benefit: Any, interest: Any, leaves_after: Floats | float = np.inf
) -> Terms:
    """Check the terms that `run_off` was given. A backtest also passes the time until each claim will leave."""
    columns = Columns()
    columns.cells("history.claims", record.follow_up)  # fixes the number of rows

    def limit(name: str, values: Any, counts_from: str) -> Floats:
        cells = per_claim(record, name, np.inf if values is None else values)
        try:
            time = columns.numbers(name, cells)
        except TypeError as error:  # the usual cure counts a date from the onset, which is wrong for a window
            fault = str(error).partition(", not a number")[0]
            raise TypeError(
                f"{fault}, not a number: pass the time from the {counts_from} until payment stops, in the history's "
                f"unit. From a date, `(date - {counts_from}) / np.timedelta64(1, 'D')` gives days; divide that by 7, "
                "365.25 / 12 or 365.25 for weeks, months or years."
            ) from None
        columns.require(name, time, time >= 0, "pass a length of time, zero or more, in the history's unit")
        return time

    from_onset = limit("horizon", horizon, "onset")
    until_horizon = np.maximum(from_onset - record.follow_up, 0)
    stop = np.minimum(until_horizon, limit("window", window, "valuation")).clip(max=leaves_after)
    cure = "pass a finite horizon, the time from onset at which payments stop, or a finite window from the valuation"
    if np.isinf(stop).all():
        raise ValueError(f"Payments have no end: {cure}.")
    stop[record.has_left] = 0
    columns.require("horizon", stop, stop < np.inf, cure)

    amount = columns.numbers("benefit", per_claim(record, "benefit", benefit))
    cure = "every claim needs a finite benefit, zero or more, even a closed one, since it may reopen"
    columns.require("benefit", amount, (amount >= 0) & (amount < np.inf), cure)

    rate = read_interest(columns, per_claim(record, "interest", interest))
    spells = record.spells
    if spells.origin is None:
        per_year = guess_units_per_year(record.claims.duration, (record.follow_up + stop).max())
    else:
        per_year = 365.25 / spells.unit
    warn_of_yearly_rate(rate, per_year)
    _warn_of_short_horizon(record, from_onset)
    _warn_of_closures_at_horizon(record, from_onset)
    return Terms(stop, amount, rate, gaps_end_by=np.full(stop.size, np.inf))


def _warn_of_short_horizon(record: Record, horizon: Floats) -> None:
    """A horizon that is meant in years, on a history in days, would give a tiny reserve."""
    outlasting = np.mean(record.claims.duration > horizon)
    if horizon.size < FEWEST_CLAIMS or outlasting <= MOST_OUTLASTING:
        return
    if record.spells.origin is None:
        cure = "It must be in the same unit as the history's start and end"
    else:
        unit = name_of_unit(record.spells.unit)
        cure = f"It is counted in {unit}, like the benefit and the interest: for another unit, pass `unit` to `history`"
    warn(f"horizon is so short that {outlasting:.0%} of the claims have already outlasted it. {cure}.", EstimateWarning)


def _warn_of_closures_at_horizon(record: Record, horizon: Floats) -> None:
    """A system that closes a claim when its payments stop makes that look like a recovery, and one that holds."""
    claims = record.claims
    rows = np.flatnonzero(claims.closed & (horizon > 0) & (horizon < np.inf))
    age, horizon = claims.duration[rows], horizon[rows]
    # Times in whole months or years fall on a grid, and each window must be wide enough to hold a point of it.
    # The ends may have a grid of their own, as when spells begin on the first of a month and end on the last.
    spells = record.spells
    grid = min(_smallest_step(spells, spells.start), _smallest_step(spells, spells.end))
    width = np.maximum(NEAR_HORIZON * horizon, grid)
    # Windows count back from the horizon. The first ends a little after it, as years and months vary in length.
    window = np.floor((horizon - age) / width + 0.2)
    at_horizon = int(np.sum(window == 0))
    usual = np.count_nonzero((window >= 1) & (window <= 3)) / 3
    if grid < np.inf and is_pile(at_horizon, usual):
        warn(
            f"{at_horizon:,} claims closed at or just before their horizons, where about {usual:,.0f} would be usual. "
            "If the system closes a claim when its payments stop, pass the date on which it would do so to `history` "
            "as `observed_until`, for every claim. If you have, move it back to the very end that the system writes, "
            "which may be the day before expiry. Otherwise those count as recoveries, and the reserve is too low.",
            DataWarning,
        )


def warn_of_payments_after_exit(record: Record, terms: Terms) -> None:
    """`observed_until` stops no payment, so a claim whose cover will end then needs a horizon that ends then too."""
    spells = record.spells
    until_exit = np.empty(terms.stop.size)
    until_exit[record.owner] = (spells.observed_until - spells.valuation) / spells.unit
    will_leave = np.isfinite(until_exit) & (until_exit > spells.rounding / spells.unit)
    if not will_leave.any():  # which spares most histories the sort in `_smallest_step`
        return
    # A system may close a claim a little before its cover ends, such as on the day or in the month before.
    step = _smallest_step(spells, np.append(spells.start, spells.end))
    one_step = np.nan_to_num(step, posinf=0) * 1.001  # a step, with room for rounding
    leeway = np.maximum(NEAR_HORIZON * (record.follow_up + until_exit), one_step)
    rows = np.flatnonzero(will_leave & (record.gaps.judgment < 1) & (terms.stop > until_exit + leeway))
    if rows.size:
        warn(
            f"horizon lets payments run past a future `observed_until` for {rows.size:,} of the claims, such as "
            f"{record.ids[rows[:1]].tolist()[0]!r}. If that is only the date of the export, or payments go on for "
            "another reason, the reserve is right: leave such an `observed_until` missing. If cover ends on that date, "
            "the reserve is too high: pass a horizon of `history.claims.follow_up` plus the time from the valuation to "
            "that date, which also suits a new claim that `max_gap` has started.",
            EstimateWarning,
        )


def _smallest_step(spells: Spells, times: Floats) -> float:
    """The least distance between two of these times of the spells, in the user's unit. It is inf if all are one."""
    steps = np.diff(np.unique(times[times < np.inf]))
    return steps.min(where=steps > spells.rounding, initial=np.inf) / spells.unit


def per_claim(record: Record, name: str, values: Any) -> "Series":
    """A scalar, one value per claim, or a Series indexed by claim, as a Series indexed like `History.claims`."""
    import pandas as pd

    claims = pd.Index(record.ids, name="claim")
    if isinstance(values, dict):
        values = pd.Series(values, pd.Index(list(values), name="claim", tupleize_cols=False))
    if isinstance(values, pd.Series):
        return values if values.index.equals(claims) else _look_up(record, name, values)
    cells = as_array(values)
    if cells.ndim and cells.shape != claims.shape:
        raise ValueError(
            f"{name} has shape {cells.shape}, but the history has {claims.size} claims: pass one number, one for "
            "each row of `history.claims`, or a pandas Series indexed by claim."
        )
    return pd.Series(np.broadcast_to(cells, claims.size), claims)


def _look_up(record: Record, name: str, values: "Series") -> "Series":
    """Each claim's value in a Series that may have other claims too, and may repeat one with the same value."""
    import pandas as pd

    example = f"as `table.groupby('claim').{name}.last()` is"
    known = pd.Index(record.ids).isin(values.index.to_flat_index())
    if not known.any():
        # Showing both reveals ids that are text in one table and numbers in the other.
        theirs, ours = values.index[:2].tolist(), record.ids[:2].tolist()
        raise ValueError(
            f"{name} is missing for every claim, as its index begins {theirs} and the claims' ids begin {ours}: a "
            f"Series must be indexed by the ids, with the same type, {example}. If it is in the order of "
            "`history.claims`, pass `.to_numpy()`."
        )
    if not known.all():
        claim = record.ids[~known].tolist()[0]
        raise ValueError(f"{name} is missing for claim {claim!r}: give every claim one, closed claims included.")
    # A column of the spells has unnamed whole numbers as its labels, however it was sorted, and not all are ids.
    is_numbered = values.index.name is None and values.index.dtype.kind in "iu"
    if is_numbered and values.size >= record.owner.size and not values.index.isin(record.spells.ids).all():
        warn(
            f"{name} has a numbered row for each spell, but its index is read as the claims' ids, {example}. If it "
            "does hold the ids, name it with `.rename_axis('claim')`.",
            DataWarning,
        )
    values = values[values.index.isin(record.ids)]
    if not values.index.is_unique:
        variety = values.groupby(level=0, observed=True, sort=False).nunique()
        if variety.max() > 1:
            claim = variety.index[variety > 1].tolist()[0]
            raise ValueError(f"{name} has several values for claim {claim!r}: it must be one for each, {example}.")
        values = values.groupby(level=0, observed=True, sort=False).first()
    return values.reindex(pd.Index(record.ids, name="claim"))


def read_interest(columns: Columns, interest: Any) -> Floats:
    rate = columns.numbers("interest", interest)
    columns.require("interest", rate, (rate > -1) & (rate < np.inf), "pass a rate above -1, such as 0.03 for 3 %")
    return rate


def guess_units_per_year(durations: Floats, horizon: float) -> float:
    """Plain numbers have no unit. Take the longest of years, months, weeks and days that is plausible for a claim."""
    typical = np.quantile(durations, 0.9, method="higher")
    span = max(min(horizon, durations.max()), typical)  # a lone duration far beyond the horizon says little
    return next((count for count in (1, 12, 52) if span <= LONGEST_IN_YEARS * count), 365)


def warn_of_yearly_rate(interest: Floats, units_per_year: float) -> None:
    """Warn of a percentage, or of a yearly rate where time is in a shorter unit."""
    rate = np.abs(interest).max()
    if rate > 1:
        warn(f"interest is {rate:g}, which is {rate:.0%}. If it is a percentage, divide it by 100.", EstimateWarning)
    elif units_per_year > 1 and units_per_year * np.log1p(rate) > np.log1p(HIGHEST_YEARLY_RATE):
        warn(
            f"interest is {rate:g} per unit of time, which looks like a yearly rate on durations in days or months. "
            f"If so, pass `(1 + {rate:g}) ** (1 / k) - 1`, where k is 365.25 for days and 12 for months.",
            EstimateWarning,
        )
