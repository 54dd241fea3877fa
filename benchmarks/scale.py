"""Measure how time and peak memory grow, and what a second worker gains.

Usage: python -m benchmarks.scale [FOLDER]

FOLDER may hold fredmd.csv, which is then timed too. Each case runs
in a process of its own, whose peak memory includes Python and the libraries.
"""

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skcause import AsymmetricGrangerTest, KernelCausalityEstimator
from skcause.datasets import make_asymmetric_series, make_cause_effect

from .common import best_seconds, duration, print_header, print_machine, print_row

Case = tuple[Any, Any, Any]  # an estimator, X and y


def kernel(rows: int, heavy: bool = False, **params: Any) -> Case:
    rng = np.random.default_rng(0)
    x, noise = rng.standard_t(1.5, (2, rows)) if heavy else rng.normal(size=(2, rows))
    return KernelCausalityEstimator(**params), x[:, None], np.sin(2 * x) + x + noise


def kernel_screen(features: int) -> Case:
    return KernelCausalityEstimator(), *make_cause_effect(
        1000, n_noise=features - 2, random_state=0
    )


def granger(rows: int = 2000, features: int = 1, draws: int = 999) -> Case:
    X, y = make_asymmetric_series(rows, n_noise=features - 1, random_state=0)
    return AsymmetricGrangerTest(n_resamples=draws, random_state=0), X, y


def fredmd(folder: Path) -> Case:
    table = pd.read_csv(folder / "fredmd.csv", index_col=0, skiprows=[1])
    return AsymmetricGrangerTest(random_state=0), table.drop(columns="INDPRO"), table["INDPRO"]


def _measure(make: Callable[..., Case], options: dict[str, Any]) -> tuple[float, float]:
    warnings.simplefilter("ignore")
    estimator, X, y = make(**options)
    start = time.perf_counter()
    estimator.fit(X, y)
    if (seconds := time.perf_counter() - start) < 5:
        seconds = best_seconds(lambda: estimator.fit(X, y))
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(make: Callable[..., Case], **options: Any) -> tuple[float, float]:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_measure, make, options).result()


def growth(work: str, make: Callable[..., Case], name: str, size: int, **options: Any) -> None:
    (small, _), (large, peak) = (measure(make, **{name: n}, **options) for n in (size // 10, size))
    figures = duration(large), f"{peak:.0f} MB", duration(small), f"{large / small:.1f}x"
    print_row(f"{work}, {size:,} {name}", *figures)


def single(work: str, make: Callable[..., Case], **options: Any) -> None:
    seconds, peak = measure(make, **options)
    print_row(work, duration(seconds), f"{peak:.0f} MB", "", "")


def two_workers(work: str, case: Case) -> None:
    estimator, X, y = case
    times = [np.inf, np.inf]
    for n_jobs in (2, 1) * 3:  # in turn, so that both meet the same load
        start = time.perf_counter()
        estimator.set_params(n_jobs=n_jobs).fit(X, y)
        times[n_jobs - 1] = min(times[n_jobs - 1], time.perf_counter() - start)
    print_row(work, *map(duration, times), f"{times[0] / times[1]:.2f}x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    folder = parser.parse_args().folder
    print_machine()
    print_header("Scale", ["Work", "Time", "Peak memory", "At 10% of the size", "Growth"])
    growth("Kernel pair", kernel, "rows", 1_000_000)
    growth("Kernel pair, heavy tails", kernel, "rows", 1_000_000, heavy=True)
    growth("Likelihood", kernel, "rows", 1_000_000, criterion="likelihood")
    growth("Likelihood, heavy tails", kernel, "rows", 1_000_000, heavy=True, criterion="likelihood")
    single("Likelihood, 1,000 rows", kernel, rows=1000, criterion="likelihood")
    growth("Granger at 2,000 rows", granger, "features", 50)
    growth("Granger at 2,000 rows", granger, "draws", 50_000)
    single("Granger, 500 rows, 999 draws", granger, rows=500)
    if folder:
        single("Granger screen of FRED-MD", fredmd, folder=folder)

    print_header("Two workers", ["Work", "n_jobs=1", "n_jobs=2", "Gain"])
    two_workers("Granger, one pair, 30,000 draws", granger(draws=30_000))
    two_workers("Granger, 30 features", granger(features=30, draws=1200))
    two_workers("Kernel, one pair, 1,999 draws", kernel(116, n_resamples=1999))
    two_workers("Kernel, 400 features", kernel_screen(400))
    two_workers("Short: Granger, 500 rows", granger(500))
    two_workers("Short: kernel, 5 features", kernel_screen(5))


if __name__ == "__main__":
    main()
