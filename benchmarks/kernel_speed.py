"""Time kernel causality beside an earlier version or a peer, on one thread.

Usage: python -m benchmarks.kernel_speed [BASELINE] [--only screen draws pair consensus ...]

BASELINE is a folder that holds an earlier `skcause`, or a git revision; by default the last commit.
Each call runs in a fresh process, and the two sides take turns. Times are the least CPU time,
except for `workers`.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).parents[1]


def work(kind: str, n: int, params: dict[str, Any]) -> Callable[[], object]:
    from sklearn.feature_selection import mutual_info_regression

    from skcause import KernelCausalityEstimator
    from skcause.datasets import load_airquality

    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, params.pop("columns", 2)))
    y = X[:, 0] ** 2 + X[:, 1] + rng.normal(size=n) / 2
    if kind == "mutual information":
        return lambda: mutual_info_regression(X, y, random_state=0)
    if kind == "air":
        wind, y = load_airquality().frame[["Wind", "Ozone"]].dropna().to_numpy().T
        X = wind[:, None]
    if kind == "pair":
        X = X[:, :1]
    return lambda: KernelCausalityEstimator(random_state=0, **params).fit(X, y)


def measure(kind: str, n: int, params: dict[str, Any], wall: bool) -> None:
    """In the child process: print the seconds and the peak memory in MB."""
    call, clock = work(kind, n, params), time.perf_counter if wall else time.process_time
    times: list[float] = []
    while sum(times) < 1 or len(times) < 1 + wall:  # workers start during the first call
        start = clock()
        call()
        times.append(clock() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(min(times), peak / (1e6 if sys.platform == "darwin" else 1e3))


def run(folder: Path, kind: str, n: int, wall: bool = False, **params: Any) -> tuple[float, float]:
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    environment = os.environ | threads | {"PYTHONPATH": str(folder)}
    command = [sys.executable, __file__, "--measure", json.dumps([kind, n, params, wall])]
    seconds, peak = subprocess.check_output(command, env=environment, text=True).split()
    return float(seconds), float(peak)


def main() -> None:
    from .common import checked_out, duration, print_header, print_machine, print_row

    def report(name: str, peer: str, ours: tuple[float, float], theirs: float | None) -> None:
        other = ["", ""] if theirs is None else [duration(theirs), f"{theirs / ours[0]:.2f}x"]
        print_row(name, duration(ours[0]), f"{ours[1]:.0f} MB", peer, *other)

    def beside_baseline(name: str, kind: str, n: int, rounds: int = 1, **params: Any) -> None:
        found = [[run(side, kind, n, **params) for side in (ROOT, old)] for _ in range(rounds)]
        ours, theirs = (min(side) for side in zip(*found, strict=True))
        report(name, "the baseline", ours, theirs[0])

    def peer() -> None:
        name, wide = "Screen of 200 rows by 2,000 columns", {"columns": 2000}
        theirs = run(ROOT, "mutual information", 200, **wide)[0]
        report(name, "mutual_info_regression", run(ROOT, "table", 200, **wide), theirs)

    def screen() -> None:
        wide = {"columns": 2000}
        beside_baseline("Screen of 200 rows by 2,000 columns", "table", 200, **wide)
        beside_baseline("The same, likelihood", "table", 200, criterion="likelihood", **wide)

    def draws() -> None:
        beside_baseline("999 resamples, 116 rows", "air", 116, rounds=3, n_resamples=999)

    def pair() -> None:
        beside_baseline("One pair, 116 rows", "air", 116)
        for n in (1000, 1_000_000):
            beside_baseline(f"One pair, {n:,} rows", "pair", n)

    def consensus() -> None:
        cases = [("pair", n, {}) for n in (200, 1000, 5000)] + [("table", 200, {"columns": 200})]
        for kind, n, size in cases:
            ours, plain = (
                run(ROOT, kind, n, criterion=each, **size) for each in ("consensus", "likelihood")
            )
            name = f"Consensus, {n:,} rows by {size.get('columns', 1)}"
            report(name, 'criterion="likelihood"', ours, plain[0])

    def control() -> None:
        for n in (5000, 20_000):
            beside_baseline(f"One control, {n:,} rows", "table", n, controls=1)

    def long() -> None:
        for n in (50_000, 500_000):
            report(f"One control, {n:,} rows", "", run(ROOT, "table", n, controls=1), None)

    def workers() -> None:
        given = {"columns": 3, "controls": [1, 2]}
        one, two = (run(ROOT, "table", 1000, wall=True, n_jobs=k, **given) for k in (1, 2))
        report("One pair, two controls, 1,000 rows, n_jobs=2", "n_jobs=1", two, one[0])
        name = "Six features, two controls, 300 rows"
        beside_baseline(name, "table", 300, columns=8, controls=[1, 2])

    parts = {
        part.__name__: part
        for part in (peer, screen, draws, pair, consensus, control, long, workers)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", nargs="?", default="HEAD")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    print_machine("scikit-learn")
    print_header("Kernel causality", ["Work", "Time", "Peak memory", "Beside", "Its time", "Ratio"])
    with checked_out(arguments.baseline) as old:
        for name in arguments.only:
            parts[name]()


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*json.loads(sys.argv[2]))
    else:
        main()
