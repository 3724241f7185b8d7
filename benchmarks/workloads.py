"""The benchmarks' inputs. Run with a workload's name, it prints that process's peak MiB and seconds."""

import re
import resource
import sys
import time
from pathlib import Path

import numpy as np

import expertkm as ekm

TIMES = np.linspace(0, 5, 1000)


def claims(n: int, whole_days: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Exponential durations with a mean of a year; 80 % are closed, and 90 % of closures are accepted."""
    rng = np.random.default_rng(0)
    w = rng.exponential(size=n)
    return np.ceil(w * 365.25) / 365.25 if whole_days else w, rng.random(n) < 0.8, rng.random(n) < 0.9


def beliefs(w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The means and standard deviations of the first French sophisticated expert."""
    return 1.05 * w, 0.1 + w / 2


def smooth_curve(w: np.ndarray, closed: np.ndarray | bool) -> ekm.Curve:
    return ekm.sophisticated_expert(w, closed, ekm.kernels.Gaussian(*beliefs(w)))


def peak_mebibytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would report the parent's peak if that is larger
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    workload = sys.argv[1]
    w, closed, _ = claims(10**6 if workload == "errors" else 10**7, whole_days=False)
    start = time.perf_counter()
    if workload == "errors":
        smooth_curve(w, True).to_frame(TIMES)
    else:
        (ekm.kaplan_meier(w, closed) if workload == "fit" else ekm.crude_expert(w, closed, 0.9)).sf(TIMES)
    print(peak_mebibytes(), time.perf_counter() - start)
