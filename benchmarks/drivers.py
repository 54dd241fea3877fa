"""Time the search for direct drivers, beside tigramite's PCMCI and the Lasso, on one thread.

Usage: python -m benchmarks.drivers [FOLDER] [--only screen graph wide long river system]

The graph is a set of FOLDER/series/finance.npz, or a simulated one of the same size. The river is
the first decade of FOLDER/systems/danube.csv.
"""

import argparse
import warnings
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter

import numpy as np
from sklearn.linear_model import LassoCV
from threadpoolctl import threadpool_limits

from skcause import CausalGraph, ConditionalGrangerTest, ConditionalSelector, pairwise_causality

from . import awkward
from .common import best_seconds, duration, print_header, print_machine, print_row
from .peers import conditional_links, lasso_links, pcmci_links
from .scale import Case, measure
from .screens import screen as make_screen
from .systems import real_systems
from .systems import system as make_system


def compare(work: str, ours: float, peer: str, theirs: float) -> None:
    print_row(work, duration(ours), f"{peer}: {duration(theirs)}, {theirs / ours:.1f}x")


def screen(folder: Path | None) -> None:
    X, y, _ = make_screen(0, "linear")
    ours = best_seconds(lambda: ConditionalGrangerTest().fit(X, y), 1)
    theirs = best_seconds(lambda: lasso_links(np.c_[X, y], range(1, 5), [50]), 1)
    compare("One target, 50 series, 500 rows, 4 lags", ours, "Lasso", theirs)


def graph(folder: Path | None) -> None:
    if folder:
        data = np.load(folder / "series" / "finance.npz")["data"][2].astype(float)
    else:
        data = np.column_stack(make_screen(0, "volatile", 4000, 24)[:2])
    work = "The graph of 25 series, 4,000 rows, 3 lags"
    ours = best_seconds(lambda: conditional_links(data, 3), 5)
    compare(work, ours, "Lasso", best_seconds(lambda: lasso_links(data, range(1, 4)), 1))
    if find_spec("tigramite"):
        pcmci_links(data[:50, :2], range(1, 2))  # its imports are not its work
        start = perf_counter()
        pcmci_links(data, range(1, 4))
        compare(work, ours, "PCMCI", perf_counter() - start)


def wide(folder: Path | None) -> None:
    X, y, truth = awkward.wide(np.random.default_rng(0))
    selector = ConditionalSelector()
    ours = best_seconds(lambda: selector.fit(X, y), 2)
    found = set(selector.get_support(indices=True))
    work = f"A table of 200 by 2,000: {len(found & truth)} of 5 drivers, {len(found - truth)} false"
    compare(work, ours, "LassoCV", best_seconds(lambda: LassoCV().fit(X, y), 1))


def long_screen(rows: int) -> Case:
    return ConditionalGrangerTest(5), *make_screen(0, "volatile nonlinear", rows, 100)[:2]


def long(folder: Path | None) -> None:
    (small, _), (large, peak) = (measure(long_screen, rows=rows) for rows in (10_000, 100_000))
    work = f"100,000 rows, 100 series, 5 lags: {peak:,.0f} MB at peak"
    print_row(work, duration(large), f"10,000 rows: {duration(small)}; growth {large / small:.1f}x")


def river(folder: Path | None) -> None:
    if folder is None:
        return
    table, _ = real_systems(folder)["Danube, 1960s"]
    with warnings.catch_warnings(action="ignore"):
        ours = best_seconds(lambda: CausalGraph().fit(table))
        lagged = best_seconds(lambda: pairwise_causality(table, ConditionalGrangerTest()))
    compare("`CausalGraph` of 31 gauges, 3,653 days", ours, "the lagged test", lagged)


def large_system(columns: int) -> Case:
    return CausalGraph(), make_system(0, "gaussian", 5000, columns)[0], None


def system(folder: Path | None) -> None:
    (small, _), (large, peak) = (measure(large_system, columns=columns) for columns in (20, 100))
    work = f"`CausalGraph` of 100 series, 5,000 rows: {peak:,.0f} MB at peak"
    print_row(work, duration(large), f"20 series: {duration(small)}; growth {large / small:.1f}x")


def main() -> None:
    parts = {part.__name__: part for part in (screen, graph, wide, long, river, system)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    print_machine("scikit-learn")
    print_header("Direct drivers", ["Work", "Time", "Beside it"])
    with threadpool_limits(1):
        for name in arguments.only:
            parts[name](arguments.folder)


if __name__ == "__main__":
    main()
