"""Measure each speed and memory target beside its peer, and write the table that the book shows."""

import csv
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np
from lifelines import KaplanMeierFitter
from scipy import stats
from sksurv.nonparametric import kaplan_meier_estimator
from statsmodels.duration.survfunc import SurvfuncRight
from workloads import TIMES, beliefs, claims, smooth_curve

import expertkm as ekm

ROOT = Path(__file__).resolve().parents[1]
RECORDED = ROOT / "book" / "recorded"
Row = tuple[str, str, str, str, bool]  # work, measured, compared with, target, met


def best(work: Callable[[], object], repeats: int) -> float:
    """The least of several timings, which other processes disturb least."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def show(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def agree(ours: np.ndarray, theirs: np.ndarray) -> None:
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-10)


def step_fit(whole_days: bool, crude: bool) -> Row:
    w, closed, judgment = claims(10**6, whole_days)
    event = closed & judgment if crude else closed

    def ours() -> np.ndarray:
        return (ekm.crude_expert(w, closed, judgment) if crude else ekm.kaplan_meier(w, closed)).sf(TIMES)

    def scipy_fit() -> np.ndarray:
        return stats.ecdf(stats.CensoredData.right_censored(w, ~event)).sf.evaluate(TIMES)

    peers: dict[str, Callable[[], object]] = {
        "statsmodels": lambda: SurvfuncRight(w, event),
        "lifelines": lambda: KaplanMeierFitter().fit(w, event),
        "SciPy": scipy_fit,
        "scikit-survival": lambda: kaplan_meier_estimator(event, w),
    }
    agree(ours(), scipy_fit())
    timings = {name: best(peer, 5) for name, peer in peers.items()}
    fastest, ours_time = min(timings, key=timings.__getitem__), best(ours, 5)
    floor, speedup = best(lambda: np.sort(w), 5), timings[fastest] / ours_time
    return (
        f"{'Crude 0/1' if crude else 'Kaplan–Meier'}, 10⁶ claims, {'whole days' if whole_days else 'distinct'}",
        f"{show(ours_time)}, {ours_time / floor:.1f} times `np.sort`",
        f"{speedup:.1f}× faster than {fastest}",
        "2×",
        speedup >= 2,
    )


def smooth_fit(whole_days: bool) -> Row:
    w = claims(10**5, whole_days)[0]
    mean, sd = beliefs(w)
    start = time.perf_counter()
    # Every claim is closed, so each has mass 1/n. Twenty times at once keeps the direct sum in memory.
    direct = [stats.truncnorm.sf(t[:, None], (w - mean) / sd, np.inf, mean, sd).mean(1) for t in np.split(TIMES, 50)]
    direct_time = time.perf_counter() - start
    agree(smooth_curve(w, True).sf(TIMES), np.concatenate(direct))
    ours_time, target = best(lambda: smooth_curve(w, True).sf(TIMES), 5), 200 if whole_days else 20
    return (
        f"Sophisticated, 10⁵ beliefs at 1,000 times, {'whole days' if whole_days else 'distinct'}",
        show(ours_time),
        f"{direct_time / ours_time:.0f}× faster than `truncnorm`",
        f"{target}×",
        direct_time / ours_time >= target,
    )


def memory(workload: str, title: str) -> Row:
    script = Path(__file__).with_name("workloads.py")
    output = subprocess.run([sys.executable, script, workload], capture_output=True, text=True, check=True).stdout
    peak, seconds = map(float, output.split())
    return title, f"{peak:.0f} MiB at peak, {show(seconds)}", "whole process", "1 GiB", peak < 1024


def growth(title: str, n: int, work: Callable[[np.ndarray, np.ndarray], object]) -> Row:
    small, large = claims(n, False)[:2], claims(10 * n, False)[:2]
    short, long = best(lambda: work(*small), 5), best(lambda: work(*large), 5)
    return title, f"{show(short)} to {show(long)}", f"{long / short:.1f}× the time", "15×", long / short <= 15


def book(title: str, limit: int, output: str) -> Row:
    command = [str(Path(sys.executable).with_name("jupyter-book")), "build", str(ROOT), "-W", "--path-output", output]
    seconds = best(lambda: subprocess.run(command, capture_output=True, check=True), 1)
    data = "real file" if "real French file" in Path(output, "_build", "summary.txt").read_text() else "synthetic data"
    return title, show(seconds), f"on the {data}", f"{limit} s", seconds < limit


def measure() -> Iterator[Row]:
    yield from (step_fit(whole_days, crude) for crude in (False, True) for whole_days in (False, True))
    yield from (smooth_fit(whole_days) for whole_days in (False, True))
    yield memory("errors", "10⁶ beliefs at 1,000 times, with standard errors")
    yield memory("fit", "Kaplan–Meier, 10⁷ claims")
    yield memory("fractional", "Crude with probabilities, 10⁷ claims")
    yield growth("Kaplan–Meier, 10⁵ to 10⁶ claims", 10**5, ekm.kaplan_meier)
    yield growth("Kaplan–Meier, 10⁶ to 10⁷ claims", 10**6, ekm.kaplan_meier)
    yield growth("Errors at all jumps, 10⁵ to 10⁶ claims", 10**5, lambda w, d: ekm.kaplan_meier(w, d).to_frame())
    yield growth("Sophisticated, 10⁵ to 10⁶ beliefs", 10**5, lambda w, d: smooth_curve(w, d).sf(TIMES))
    with tempfile.TemporaryDirectory() as output:
        yield book("The book, from cold", 300, output)
        yield book("The book, with nothing changed", 30, output)


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.processor())
    names = "numpy", "scipy", "statsmodels", "lifelines", "scikit-survival"
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    return f"{os.cpu_count()} cores of {model}, {platform.system()}, Python {platform.python_version()}, {packages}.\n"


if __name__ == "__main__":
    table = [("Work", "Measured", "Comparison", "Target")]
    for work, measured, comparison, target, met in measure():
        table.append((work, measured, comparison, f"{target}: {'met' if met else '**missed**'}"))
        print(" | ".join(table[-1]), flush=True)
    with (RECORDED / "benchmarks.csv").open("w", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(table)
    (RECORDED / "machine.txt").write_text(machine())
