"""Write the backtests' tables that are slow, or that the front pages and offline builds show: `make recorded`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bookkit import backtest
from bookkit.backtest import Tested
from bookkit.dollars import in_dollars
from bookkit.experiment import SEED
from expertkm.studies import affective, conflicts, hospital, losses

FOLDER = Path(__file__).parents[1] / "recorded"
SEEDS = range(SEED, SEED + 5)


def record_losses(test: Tested) -> None:
    """What the chapter finds in the loss runs on each date, for a build without the file."""
    months = test.forecasts().drop(columns="Learned curve")
    months.insert(0, "Months open", test.reserves().paid)
    dollars = in_dollars(test.source.rows, test.spells, test.result.reserves.reserve, test.terms["horizon"])
    names = {"Paid": "Thousands of dollars paid", "Run-off": "Run-off, priced", "Chain ladder": "Chain ladder, dollars"}
    rows = months.join(test.labelled(dollars / 1000).rename(columns=names))
    rows.map("{:,.0f}".format).to_csv(FOLDER / "backtest-losses.csv", index_label="Run")


def span(values: Sequence[float], spec: str) -> str:
    """The lowest and the highest over the seeds, as in "7.3–8.0%", or one figure if both print alike."""
    low, high = format(min(values), spec), format(max(values), spec)
    return high if low == high else f"{low.removesuffix('%')}–{high}"


def errors(tests: list[Tested], spec: str) -> pd.Series:
    """Each method's mean absolute error. Here and below, `tests` has the same backtest with each seed."""
    by_seed = pd.DataFrame([test.reserve_errors.abs().mean() for test in tests])
    return by_seed.dropna(axis=1).apply(span, spec=spec)


def held(tests: list[Tested], claims: str = "all") -> str:
    counts = [test.reserves(claims).held.sum() for test in tests]
    return f"{span(counts, 'd')} of {len(tests[0].dates)}"


def width(tests: list[Tested]) -> str:
    return span([test.median_width for test in tests], ".0%")


def record_scored(files: dict[str, Tested]) -> None:
    """Each file's mean absolute errors and intervals, on the dates that meet the rule."""
    reserves, intervals = {}, {}
    for name, file in files.items():
        tests = [file.with_reserves(seed) for seed in SEEDS]
        by_age = [file.with_reserves(seed, by_age=True) for seed in SEEDS]
        reserves[name] = {**errors(tests, ".1%"), "By age": errors(by_age, ".1%")["Run-off"]}
        share = tests[0].reserves("closed").paid.sum() / tests[0].reserves().paid.sum()
        intervals[name] = {
            "Held": held(tests),
            "Median width": width(tests),
            "Held, by age": held(by_age),
            "Worst error": span([test.reserve_errors["Run-off"].abs().max() for test in tests], ".0%"),
            "Closed: held": held(tests, "closed"),
            "Closed: share of cost": f"{share:.1%}",
        }
    methods = ["Run-off", "Spells alone", "Kaplan–Meier", "Chain ladder", "Learned curve", "By age"]
    # Other pages show this table too, so its header says what the ranges are.
    headers = {name: f"{name}, {len(SEEDS)} seeds" for name in ("Run-off", "By age")}
    table = pd.DataFrame(reserves).T[methods].rename(columns=headers)
    table.to_csv(FOLDER / "backtest-reserves.csv", index_label="File")
    pd.DataFrame(intervals).T.to_csv(FOLDER / "backtest-intervals.csv", index_label="File")


def record_left_out(files: dict[str, Tested], calendars: dict[str, pd.Series]) -> None:
    """The same for the dates before and after those that meet the rule."""
    rows = {}
    for name, file in files.items():
        dates = calendars[name]
        for left_out in dates[dates < file.dates.min()], dates[dates > file.dates.max()]:
            if left_out.empty:
                continue
            tests = [replace(file, dates=left_out).with_reserves(seed) for seed in SEEDS]
            first, last = left_out.index[[0, -1]]
            when = first if first == last else f"{first} to {last}"
            rows[f"{name}, {when}"] = {
                **errors(tests, ".0%").drop("Learned curve"),
                "Held": held(tests),
                "Median width": width(tests),
            }
    pd.DataFrame(rows).T.to_csv(FOLDER / "backtest-left-out.csv", index_label="File and dates")


def record_backtests() -> None:
    files = {
        "Loss runs": backtest.loss_backtest(),
        "Hospital": backtest.hospital_backtest(),
        "Conflicts": backtest.conflict_backtest(),
        "Illness": backtest.illness_backtest(),
    }
    calendars = {
        "Loss runs": backtest.loss_dates(),
        "Hospital": backtest.hospital_dates(),
        "Conflicts": backtest.conflict_dates(),
        "Illness": backtest.illness_dates(),
    }
    record_losses(files["Loss runs"].with_reserves(SEED))
    record_scored(files)
    record_left_out(files, calendars)


if __name__ == "__main__":
    for study in losses, hospital, conflicts, affective:
        study.load()  # raises without the real file, so that a stand-in is never recorded
    record_backtests()
