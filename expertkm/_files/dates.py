"""From the dates in a claims table to durations and closure flags."""

import re
import unicodedata
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._inputs.columns import Columns, Floats, Mask, distinct
from .._inputs.heaping import pile_on_valuation
from .._inputs.warning_classes import DataWarning, warn
from .date_formats import FORMAT_CURE, iso_moments, lacks_days, spell

Days = NDArray[np.datetime64]

_DAYS = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
_STATUSES = dict.fromkeys(["closed", "reclosed", "true", "yes", "1", "1.0"], 1)
_STATUSES |= dict.fromkeys(["open", "reopened", "false", "no", "0", "0.0"], 0)

# What databases and spreadsheets write for "no date". So is any day before _EARLY or from FAR on.
_EARLY, FAR = np.datetime64("1000-01-01"), np.datetime64("2999-01-01")
_EPOCHS = np.array(["1960-01-01", "1970-01-01"], "datetime64[D]")  # day 0 in SAS and in Unix, but also real days
_BEFORE_EPOCHS = ["1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01", "1904-01-01"]
_AFTER_EPOCHS = np.array(["2099-12-31", "2262-04-11"], "datetime64[D]")
_PLACEHOLDERS = np.concatenate([np.array(_BEFORE_EPOCHS, "datetime64[D]"), _EPOCHS, _AFTER_EPOCHS])
_ENDS = ("end", "observed_until")  # the columns in which a far date means that there is none
_DECADE = np.timedelta64(3653, "D")
_FEWEST_ROWS, _FEWEST_DATES = 12, 4  # fewer may keep to one day of the month by chance


def durations_from_dates(
    start: Any, end: Any, valuation: Any, *, unit: str = "days", status: Any = None, dayfirst: bool | None = None
) -> tuple[Floats, Mask]:
    """Each claim's duration and closure flag, as they were known on the valuation date.

    Durations are whole calendar days divided by the length of the unit, so equal spans tie exactly. Dates may be
    dates, timestamps, or text such as 2024-01-31, 31/01/2024, 1/31/2024, 31 Jan 2024 and 20240131. A time of day
    is dropped, and a two-digit year is read as 1969 to 2068, each with a warning. A file that is dated only by
    the month draws one too: subtract month numbers instead, as `history` explains.

    Parameters
    ----------
    start
        Each claim's date of onset.
    end
        Each claim's date of closure. While it is open this is missing, blank, or a far placeholder such as
        9999-12-31. A claim that closed after the valuation date is open at it; one that closed on it is closed.
    valuation
        One date, or one per claim.
    unit
        "days", "weeks", "months" (365.25/12 days) or "years" (365.25 days).
    status
        "closed", "open" or "reopened" in any case, or flags that are true for closed. A closed claim needs an end
        date. An open one that ended before the valuation is taken to have reopened: it stays open, with a warning.
        Without `status`, a warning says if closures pile up on the valuation date.
    dayfirst
        Whether 04/01/2024 is 4 January. By default a date such as 31/01/2024, anywhere in the call, must settle it.

    Returns
    -------
    duration, closed
        Two arrays in the order of the rows.

    Examples
    --------
    >>> end = ["11/01/2024", None, "25/06/2024"]
    >>> durations_from_dates(["2024-01-01"] * 3, end, "2024-01-31", status=["Closed", "open", "closed"])
    (array([10., 30., 30.]), array([ True, False, False]))
    """
    length, columns = days_in(unit), Columns()
    began, ended, valued = read_dates(columns, dayfirst, start=start, end=end, valuation=valuation)
    closed = ended <= valued
    says_closed = None if status is None else _read_status(columns, status)
    for name, days, bad, cure in (
        ("start", began, np.isnat(began), "every claim needs a start date"),
        ("valuation", valued, np.isnat(valued), "give the date on which observation ends"),
        ("end", ended, ended < began, "a claim cannot end before its start; correct the row or remove it"),
        ("start", began, began > valued, "that is after the valuation date; leave out claims that had not begun"),
        ("valuation", valued, ~closed & (valued >= FAR), "that is a placeholder; give the last day of observation"),
    ):
        if bad.any():
            row = int(bad.argmax())
            columns.fail(name, row, "missing" if np.isnat(days[row]) else str(days[row]), cure)
    if says_closed is not None:
        if (bad := says_closed & np.isnat(ended)).any():
            cure = "fill in the date of closure, or correct the status. Removing the row would bias the curve"
            columns.fail("end", int(bad.argmax()), "missing or a placeholder, but its status is closed", cure)
        if (reopened := (ended < valued) & ~says_closed).any():
            warn(
                f"status is open despite an end date on {reopened.sum()} of the claims, first at row "
                f"{reopened.argmax()}. They count as reopened, and so as open; blank their end dates to confirm it.",
                DataWarning,
            )
        closed &= says_closed
    elif pile := pile_on_valuation((valued - ended)[closed].astype(float)):
        warn(f"{pile} If the export gives open claims that date as their end, pass `status`.", DataWarning)
    warn_of_dates_by_month(began, ended, valued)
    return (np.where(closed, ended, valued) - began).astype(float) / length, closed


def warn_of_dates_by_month(began: Days, ended: Days, valued: Days) -> None:
    """Such a file does not say how its claims are paid, and the cure depends on that. So we cannot mend it."""
    if began.size < _FEWEST_ROWS or not _keep_to_one_day(began[:_FEWEST_ROWS]):  # this clears a daily file quickly
        return
    # An end on or after the valuation may be only the day of the export, which can be any day.
    days = np.unique(np.append(began, ended[ended < valued]))
    if days.size >= _FEWEST_DATES and _keep_to_one_day(days):
        warn(
            "start and end seem dated only by the month. Months differ in length, so equal spans do not tie, and "
            "curves and reserves can be far out. Turn every date into a month number, `12 * year + month`. If claims "
            "end on any day and are paid by the day, add 0.5 to the valuation, and read curves at 0.5, 1.5 and so on. "
            "If whole months are paid, add nothing, unless a spell from March to March is paid for one month: then "
            "add 0.999 to the ends and the valuation. Pass the numbers to `history`, or subtract them for durations.",
            DataWarning,
        )


def _keep_to_one_day(days: Days) -> bool:
    """Whether all fall on the first or the last of a month, or all on one other day, such as the 15th."""
    import pandas as pd

    dates = pd.DatetimeIndex(days)
    return bool(np.all(dates.is_month_start | dates.is_month_end) or dates.day.nunique() == 1)


def days_in(unit: str) -> float:
    if unit not in _DAYS:
        raise ValueError(f"unit is {unit!r}: choose one of {', '.join(_DAYS)}.")
    return _DAYS[unit]


def name_of_unit(days: float) -> str:
    """The reverse of `days_in`."""
    return next(unit for unit, length in _DAYS.items() if length == days)


def read_dates(columns: Columns, dayfirst: bool | None, **named: Any) -> list[Days]:
    """The calendar days of each named column, with NaT where missing. One order of day and month holds for all.

    Placeholders are refused, except that a far one is missing in `_ENDS`, and is left alone in `valuation`.
    """
    if dayfirst not in (None, True, False):
        raise ValueError(f"dayfirst is {dayfirst!r}: pass True, False or None.")
    cells = {name: columns.cells(name, values) for name, values in named.items()}
    readings = {name: _readings(columns, name, cells[name], dayfirst is not None) for name in cells}
    evidence = f"dayfirst is {dayfirst}"
    if dayfirst is None:
        dayfirst, evidence = _find_order(cells, readings)
    dates = {}
    for name, (by_day, by_month) in readings.items():
        dates[name], other = (by_day, by_month) if dayfirst else (by_month, by_day)
        if by_day is by_month:
            continue
        if dayfirst is None:
            bad = ~np.isnat(other) & (by_day != by_month)
            cure = "no date shows which part is the day; pass dayfirst=True if it comes first, or dayfirst=False"
        else:
            bad = ~np.isnat(other) & np.isnat(dates[name])
            cure = f"its {'month' if dayfirst else 'day'} comes first, but {evidence}; write all the dates in one order"
        if bad.any():
            columns.fail(name, int(bad.argmax()), repr(cells[name][bad.argmax()]), cure)
    _check_placeholders(columns, cells, dates)
    return list(dates.values())


def _find_order(cells: dict[str, NDArray[Any]], readings: dict[str, tuple[Days, Days]]) -> tuple[bool | None, str]:
    """Whether days come first, by the first date that is possible in only one order, and which date that is."""
    for name, (by_day, by_month) in readings.items():
        if by_day is by_month:
            continue
        decisive = np.isnat(by_day) != np.isnat(by_month)
        if decisive.any():
            row = int(decisive.argmax())
            return bool(np.isnat(by_month[row])), f"{name} at row {row} is {cells[name][row]!r}"
    return None, ""


def _readings(columns: Columns, name: str, cells: NDArray[Any], order_given: bool) -> tuple[Days, Days]:
    """The column if days come first, and if months do. Where that cannot matter, they are one array."""
    if lacks_days(cells):
        cells = np.array(list(cells), object)  # each stays a month, and so is refused like the text 2024-12
    if cells.dtype.kind == "M":
        by_day = by_month = cells.astype("datetime64[D]")
        timed = cells > by_day
    else:
        by_day, by_month, timed = _read_written(columns, name, cells, order_given)
    if timed.any():
        warn(f"{name} at row {timed.argmax()} has a time of day. Only the calendar dates are used.", DataWarning)
    return by_day, by_month


def _read_written(columns: Columns, name: str, cells: NDArray[Any], order_given: bool) -> tuple[Days, Days, Mask]:
    """Both readings of text or date objects, and which rows have a time of day. Each value is read only once."""
    import pandas as pd

    codes, values = distinct(cells)
    all_text = pd.api.types.infer_dtype(values, skipna=True) == "string"
    if not all_text and any(getattr(value, "tzinfo", None) for value in values):
        codes, values = np.arange(cells.size), cells  # equal instants may differ in local date
    moments = iso_moments(values)
    by_day = moments.astype("datetime64[D]")
    by_month = by_day.copy()
    timed, short_year = moments > by_day, np.zeros(values.size, bool)
    for code in np.flatnonzero(np.isnat(moments)):
        try:
            by_day[code], by_month[code], timed[code], short_year[code] = spell(values[code], order_given)
        except ValueError as error:
            fault, cure = error.args
            columns.fail(name, int((codes == code).argmax()), f"{values[code]!r}, {fault}", cure)
    if short_year.any():
        warn(
            f"{name} at row {short_year[codes].argmax()} has a two-digit year. It is taken to be the "
            f"last part of the date, and to lie from 1969 to 2068. If it does not, {FORMAT_CURE}.",
            DataWarning,
        )
    days = by_day[codes]
    order_matters = not np.array_equal(by_day, by_month, equal_nan=True)
    return days, by_month[codes] if order_matters else days, timed[codes]


def _could_be_placeholder(days: Days) -> Mask:
    suspect = (days <= _EPOCHS[-1]) | (days >= _AFTER_EPOCHS[0])  # a quick first pass, which clears nearly all
    unusual = days[suspect]
    suspect[suspect] = np.isin(unusual, _PLACEHOLDERS) | (unusual < _EARLY) | (unusual >= FAR)
    return suspect


def _check_placeholders(columns: Columns, cells: dict[str, NDArray[Any]], dates: dict[str, Days]) -> None:
    """Blank a far placeholder in `_ENDS`, warn of an epoch that may be a real day, and refuse other placeholders."""
    suspect = {name: _could_be_placeholder(days) for name, days in dates.items()}

    def has_neighbours(day: np.datetime64) -> bool:
        return any((abs(days[~suspect[name]] - day) < _DECADE).any() for name, days in dates.items())

    for name, days in dates.items():
        if name == "valuation":
            continue
        for day in np.unique(days[suspect[name]]):
            if day in _PLACEHOLDERS and has_neighbours(day):
                continue  # a real day, among others of its decade
            rows = days == day
            row = int(rows.argmax())
            before_its_start = (dates.get("start", days)[rows] > day).any()
            if name in _ENDS and day > _EPOCHS[-1]:
                days[rows] = np.datetime64("NaT", "D")
            elif day in _EPOCHS and not before_its_start:
                warn(
                    f"{name} at row {row} is {day}, long before the other dates. If it is a placeholder, correct it.",
                    DataWarning,
                )
            else:
                _refuse_placeholder(columns, name, row, np.asarray(cells[name][row]))


def _refuse_placeholder(columns: Columns, name: str, row: int, cell: NDArray[Any]) -> NoReturn:
    written = str(np.datetime_as_string(cell, "auto")) if cell.dtype.kind == "M" else cell.item()
    cure = "find the true date; leave such claims out only if the missing date has nothing to do with their length"
    if name == "end":
        cure = f"keep the row. If such claims are open, blank the date with `end.mask(end == {written!r})`"
    elif name.startswith("observed_"):
        cure = f"keep the row. If it means that there is no limit, blank it with `column.mask(column == {written!r})`"
    columns.fail(name, row, f"{written!r}, a placeholder and not a real date", cure)


def _status_word(value: Any) -> str:
    """A status without case, inner spaces and hyphens, or closing marks: "Re-opened." is "reopened", but -1 stays."""
    word = unicodedata.normalize("NFKC", str(value)).strip().casefold()
    word = re.sub(r"[\s.,;:!]+$", "", word)
    return re.sub(r"[\s-](?=\D)", "", word)


def _read_status(columns: Columns, status: Any) -> Mask:
    codes, values = distinct(columns.cells("status", status))
    flags = np.array([_STATUSES.get(_status_word(value), -1) for value in values])[codes]
    if flags.min() < 0:
        row = int(flags.argmin())
        word = values[codes[row]]
        if word is None or not str(word).strip():
            columns.fail("status", row, "missing", "fill in 'open' or 'closed', or add this row's word to your map")
        cure = f"say whether that means 'open' or 'closed', as in `status.replace({{{word!r}: 'closed'}})`"
        columns.fail("status", row, repr(word), cure)
    return flags == 1
