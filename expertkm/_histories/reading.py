"""Read and check the columns of a table of spells, and put its times on one clock."""

from dataclasses import replace
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from .._files.dates import FAR, days_in, read_dates, warn_of_dates_by_month
from .._inputs.claims import read_labels
from .._inputs.columns import Columns, Floats, Mask, Rows, number
from .._inputs.ties import RELATIVE, precision_of
from .._inputs.warning_classes import DataWarning, warn
from .spells import Spells, as_known_on

NO_LIMIT = {"observed_from": -np.inf, "observed_until": np.inf}
MONTH_MARGIN = 4  # days. Equal numbers of months differ by up to 3 days, as 28 and 31 do


def read_spells(
    claim: Any, times: dict[str, Any], valuation: Any, reason: Any, min_gap: float, unit: str, dayfirst: bool | None
) -> Spells:
    """The spells as they stood on the valuation date.

    `times` has the columns start and end, and those limits of observation that the user gave.
    """
    columns = Columns()
    code, ids = read_labels(columns, "claim", claim, "every spell needs the id of its claim", sort=True)
    _require_a_limit_for_each_row(times, code.size)
    on_clock, valued, length, origin = _read_clock(columns, times, valuation, unit, dayfirst)
    began, ended = on_clock["start"], on_clock["end"]

    def fail(name: str, row: int, problem: str, cure: str) -> NoReturn:
        columns.fail(name, int(row), f"{problem}, in claim {ids[code[row : row + 1]].tolist()[0]!r}", cure)

    if not (dated := np.isfinite(began)).all():
        fail("start", int(dated.argmin()), "missing", "every spell needs a start")
    precision = precision_of(times["start"], times["end"], valuation) if isinstance(valuation, Real) else 0.0
    rounding = max(abs(valued), abs(began.min())) * max(precision, 2e-15)
    if (backwards := ended < began - rounding).any():
        fail("end", int(backwards.argmax()), "before its start", "correct it, or leave it missing if the spell runs")
    known = np.flatnonzero(began <= valued + rounding)
    if not known.size:
        raise ValueError(f"valuation is {valuation}, before the start of every claim: pass a later one.")
    running = np.isnan(ended)
    ended = np.where(ended <= valued + rounding, ended, np.inf)

    order = known[_in_order(code[known], (began + ended)[known])]
    owner, start, end = code[order], began[order], ended[order]
    same_claim = np.diff(owner) == 0
    clash: Mask = same_claim & (start[1:] < end[:-1] - rounding)
    if clash.any():
        earlier, later = sorted(order[clash.argmax() :][:2], key=lambda row: began[row])
        if running[earlier]:
            cure = "only a claim's last spell may be open; give the other its end, or remove a repeated row"
            fail("start", later, f"after the open spell at row {earlier}", cure)
        cure = "spells must not overlap; correct the times, merge the two, or remove a repeated row"
        fail("start", later, f"inside the spell at row {earlier}", cure)

    def limit(name: str) -> Floats:
        if name not in on_clock:
            return np.broadcast_to(NO_LIMIT[name], order.size)
        time = np.where(np.isnan(on_clock[name]), NO_LIMIT[name], on_clock[name])[order]
        if (differs := same_claim & (time[1:] != time[:-1])).any():
            row, other = order[differs.argmax() :][:2]
            narrowest = "max" if name == "observed_from" else "min"
            cure = f"give all of a claim's rows one date, as `column.groupby(claim).transform({narrowest!r})` does"
            fail(name, other, f"not the same as at row {row}", cure)
        return time

    since, until = limit("observed_from"), limit("observed_until")
    is_onset = np.append(True, ~same_claim)
    if (too_early := is_onset & (until < start - rounding)).any():
        cure = "correct it, leave it missing if there is no limit, or remove a claim that was never observed"
        fail("observed_until", order[too_early.argmax()], "before the claim's onset", cure)

    shortest_gap = min_gap * length * (1 - 1e-15)  # a gap of exactly `min_gap` must survive the change of unit
    no_reason = np.zeros_like(order)  # until we know which rows close, and so need one
    margin = 4 * (rounding + RELATIVE * (valued - start.min()))  # too wide to be taken for a rounding error
    if origin is not None and _are_months_apart(np.minimum(np.append(end, until), valued)):
        margin = MONTH_MARGIN
    table = Spells(
        ids, owner, order, start, end, no_reason, since, until, valued, shortest_gap, margin, length, rounding, origin
    )
    spells = as_known_on(table, valued)
    if not spells.is_observed.any():
        cure = "no claim has any observed time; pass a date before the valuation and before `observed_until`"
        fail("observed_from", order[0], "after all that the table shows", cure)
    return spells if reason is None else replace(spells, reason=_read_reasons(columns, reason, spells))


def _are_months_apart(days: Floats) -> bool:
    """Whether a file dates its closures only by the month. With 12 dates or fewer, such steps may be chance."""
    steps = np.diff(np.unique(days))
    return steps.size >= 12 and steps.min() >= 28


def _require_a_limit_for_each_row(times: dict[str, Any], n_rows: int) -> None:
    """The terms of `run_off` have one value for each claim, so it is a natural slip to give the limits so too."""
    for name in NO_LIMIT:
        values: Any = times.get(name)
        if isinstance(values, dict) or (np.ndim(values) == 1 and np.size(values) != n_rows):
            raise ValueError(
                f"{name} is not a column of the table's {n_rows} rows: pass one date, or one for each spell. "
                f"From a Series or dict indexed by claim, `spells.claim.map({name})` makes that column."
            )


def _read_reasons(columns: Columns, reason: Any, spells: Spells) -> Rows:
    needed = np.zeros(columns.size, bool)
    needed[spells.row] = spells.end < np.inf
    cure = "every closure needs one; use a label such as 'none' where it was not recorded"
    codes, _ = read_labels(columns, "reason", reason, cure, needed=needed, sort=True)
    return codes[spells.row]


def _read_clock(
    columns: Columns, times: dict[str, Any], valuation: Any, unit: str, dayfirst: bool | None
) -> tuple[dict[str, Floats], float, float, np.datetime64 | None]:
    """The times and the valuation as numbers, the length of the unit, and the date at 0. Dates become whole days."""
    length = days_in(unit)
    if np.ndim(valuation):
        raise ValueError("valuation has several values: pass the one date on which observation ends.")
    if not isinstance(valuation, Real):
        *dates, valued_on = read_dates(columns, dayfirst, **times, valuation=valuation)
        if not valued_on[0] < FAR:  # missing, or a placeholder
            raise ValueError(f"valuation is {valuation}: pass the date on which observation ends.")
        warn_of_dates_by_month(dates[0], dates[1], valued_on)
        days = [(column - valued_on[0]) / np.timedelta64(1, "D") for column in dates]
        return dict(zip(times, days, strict=True)), 0.0, length, valued_on[0]
    try:
        on_clock = {name: columns.numbers(name, values) for name, values in times.items()}
    except TypeError as error:
        fault = str(error).partition(", not a number")[0]
        raise TypeError(f"{fault}, but valuation is a number: pass all times as dates, or all as numbers.") from None
    valued = number("valuation", valuation)
    if precision_of(times["start"], times["end"]):
        warn(
            "start or end holds short floats, whose rounding can part equal gaps. Pass dates or whole numbers.",
            DataWarning,
        )
    if _look_like_dates(on_clock["start"], valued):
        raise ValueError(
            f"valuation is {valuation}, which looks like a date, but a number makes all times plain numbers: "
            "pass the valuation and both columns as dates, or count months with `12 * (x // 100) + x % 100`."
        )
    if unit != "days":
        warn(
            f"unit={unit!r} has no effect, because the times are plain numbers: results are in their own unit.",
            DataWarning,
        )
    return on_clock, valued, 1.0, None


def _look_like_dates(began: Floats, valued: float) -> bool:
    """Whether the times are days written as 20240131, or months written as 202401, from 1900 to 2100."""
    if 19000101 <= began.min() <= valued <= 21001231:
        return 101 <= valued % 10000 <= 1231
    if 190001 <= began.min() <= valued <= 210012:
        months = np.append(began, valued) % 100
        return bool(np.isin(months, range(1, 13)).all())
    return False


def _in_order(claim: Rows, middle: Floats) -> Rows:
    """Sort by claim, then time. Going by start + end puts a spell of no length before one that starts with it."""
    by_time, size = np.argsort(middle), claim.size
    # One whole number holds both the claim and the rank in time, and sorts much faster than two keys do.
    claim_and_rank = claim[by_time] * size + np.arange(size)
    sorted_claim, rank = np.divmod(np.sort(claim_and_rank), size)
    order = by_time[rank]
    sorted_middle = middle[order]

    # Spells of no length on one day tie, and that fast sort may have swapped them. They keep the order of the rows.
    ties_with_previous = np.append(False, (np.diff(sorted_claim) == 0) & (sorted_middle[1:] == sorted_middle[:-1]))
    tied = np.flatnonzero(ties_with_previous | np.roll(ties_with_previous, -1))
    run = np.cumsum(~ties_with_previous[tied])
    order[tied] = order[tied][np.lexsort((order[tied], run))]
    return order
