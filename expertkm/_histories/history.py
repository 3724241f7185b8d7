"""Claims as a history of spells shows them on a valuation date."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._inputs.columns import number
from .experience import experience_table
from .export_warnings import warn_of_faulty_export
from .reading import read_spells
from .record import Record, learn

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Claims as they stood on the valuation date, and what their past says of each closure. See `history`."""

    _record: Record

    @property
    def claims(self) -> "DataFrame":
        """A new table, indexed by claim in sorted order, with duration, closed, follow_up and judgment.

        `duration` runs from onset to the latest closure, or to the valuation if the claim is open, and `follow_up`
        runs to the valuation. `judgment` is the probability that the closure holds, and 0 for an open claim.

        Both times stop at `observed_until`, so a claim that left while open shows as open. An open claim's
        `duration` stops where its closure could last have been recorded: `min_gap` earlier, or just before
        `observed_until`. The table does not show late entry, who has left, or who may have ended in those last days:
        `learned_expert`, `run_off` and `backtest` allow for all three.
        """
        import pandas as pd

        record = self._record
        columns = {"duration": record.claims.duration, "closed": record.claims.closed, "follow_up": record.follow_up}
        return pd.DataFrame(
            {**columns, "judgment": record.gaps.judgment}, pd.Index(record.ids, name="claim", copy=True)
        )

    def experience(self, by: str = "age") -> "DataFrame":
        """Count the closures and reopenings, beside those expected if nothing mattered but a spell's or gap's length.

        This is an actual-to-expected (A/E) study. The expectation comes from the laws of `run_off`: one for first
        spells, one for later spells, and one for the gaps after each reason. Over all rows it equals the count. A row
        whose ratio is further from 1 than about 2 / √expected shows something that those laws leave out.

        Parameters
        ----------
        by
            "age" is the time since onset, "spell" the spell's number within its claim, and "period" calendar time.
            Ages and periods are cut into up to eight groups with about equally many closures, each labelled by its
            upper end. A reopening counts under the age and number of the closure that it undid, and in the period
            in which it happened.

        Returns
        -------
        DataFrame
            With closures, expected_closures and closure_ratio, and the same three for reopenings. A ratio is
            missing where nothing was expected.

        Examples
        --------
        Half of 200 first closures reopened, and none of the second ones did.

        >>> claim = [*range(200), *range(100)]
        >>> past = ekm.history(claim, [0] * 200 + [2] * 100, [1] * 200 + [3] * 100, valuation=10)
        >>> past.experience(by="spell").reopening_ratio.round(2).tolist()
        [1.5, 0.0]
        """
        return experience_table(self._record, by)

    def __repr__(self) -> str:
        record = self._record
        closed = record.claims.closed
        return (
            f"<History: {closed.size:,} claims, {closed.sum():,} closed, of which "
            f"{closed.sum() - record.gaps.judgment.sum():,.1f} are expected to reopen>"
        )


def history(
    claim: Any,
    start: Any,
    end: Any,
    valuation: Any,
    *,
    reason: Any = None,
    observed_from: Any = None,
    observed_until: Any = None,
    min_gap: float | None = None,
    max_gap: float | None = None,
    unit: str = "days",
    dayfirst: bool | None = None,
) -> History:
    """Read one row for each spell in which a claim was open, and learn how likely each closure is to hold.

    The gaps from closure to reopening must not depend on the claim's age or on the calendar, within a reason.
    A warning says so if the file is too young to show the longest gaps, or if a few closures decide everyone's
    judgment.

    A spell is at risk only while its closure could have been recorded. That ends `min_gap` before the claim was last
    seen, and just before `observed_until`. A claim that ended in those last days counts as open, and has the average
    reserve of the claims like it, not its own.

    Parameters
    ----------
    claim
        The id of each spell's claim. Rows may come in any order.
    start, end
        When the spell began and ended: dates, or plain numbers if `valuation` is a number. `end` is missing while
        the spell runs.
    valuation
        What happened on this date is known, and nothing later is used. It must not be after the table was exported,
        and a warning says so if a busy history with open claims falls silent long before it.
    reason
        A label for the closure that ends each spell. Judgments are learned within each label.
    observed_from, observed_until
        Only the time between them is learned from. Each is one date, or a column that is constant within a claim,
        and a missing value means no limit.

        A spell that is running at `observed_from` enters its risk set late (left truncation), and so does its claim.
        Spells that ended earlier, and gaps that began earlier, only give the claim its onset and the later spells their
        numbers. Use it for a purged or migrated file, and for a waiting (deferred) period. A claim that is still
        waiting at the valuation is in no risk set, and `run_off` reserves for it as if its wait were over.

        A spell that ends on or after `observed_until` has not closed, and a gap is right-censored there. If that is
        before the valuation, the claim has left and needs no reserve. Use it for expiry, retirement and transfers. It
        does not stop future payments, which is the job of the `horizon` of `run_off`.
    min_gap
        A gap shorter than this, in `unit`, is no closure: its two rows are one spell, which has the reason of the
        last. So a claim whose last row ended less than this before the valuation is still open.
    max_gap
        A reopening after more than this, in `unit`, starts a new claim. It repeats the id in `History.claims`, and
        errors treat it as independent of the old one.
    unit, dayfirst
        For dates, as in `durations_from_dates`. A file that is dated only by the month draws a warning: pass month
        numbers, ``12 * year + month``. If claims end on any day and are paid by the day, add 0.5 to the valuation, and
        read curves halfway between whole months. If whole months are paid, add nothing, unless a spell from March to
        March is paid for one month: then add 0.999 to the ends and the valuation. Shift a backtest's dates alike.

    Returns
    -------
    History
        For `learned_expert` and `run_off`. Its table `claims` has what `kaplan_meier` and `reserve` need.

    References
    ----------
    Our own extension: Bladt and Furrer (2024), Section 3.1, take the judgments as given by an expert.

    Examples
    --------
    Of 100 claims that closed at 1, ten reopened at 3. One more closed only just before the valuation.

    >>> claim = [*range(100), *range(10), 100]
    >>> start = [0] * 100 + [3] * 10 + [4]
    >>> end = [1] * 100 + [None] * 10 + [9]
    >>> past = ekm.history(claim, start, end, valuation=10)
    >>> past.claims.loc[[0, 50, 100]]  # doctest: +NORMALIZE_WHITESPACE
           duration  closed  follow_up  judgment
    claim
    0          10.0   False       10.0       0.0
    50          1.0    True       10.0       1.0
    100         5.0    True        6.0       0.9
    """
    limits = {"observed_from": observed_from, "observed_until": observed_until}
    times = {"start": start, "end": end} | {name: limit for name, limit in limits.items() if limit is not None}
    shortest_gap = 0.0 if min_gap is None or np.array_equal(min_gap, 0) else number("min_gap", min_gap, low=0)
    spells = read_spells(claim, times, valuation, reason, shortest_gap, unit, dayfirst)
    if max_gap is None:
        max_gap = np.inf
    elif np.ndim(max_gap) or max_gap not in (0, np.inf):
        max_gap = number("max_gap", max_gap, low=0)
    warn_of_faulty_export(spells, min_gap_is_given=min_gap is not None)
    return History(learn(spells, max_gap, dayfirst))


def record_of(history: object) -> Record:
    """What a history holds. Anything else, such as the table of spells itself, is refused."""
    if not isinstance(history, History):
        raise TypeError(f"history is a {type(history).__name__}: pass what `history(claim, start, end, ...)` returns.")
    return history._record
