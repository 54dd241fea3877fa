"""The cost of seasons: a default fit with its summary, over the same with `seasons=None`.

Usage: python -m benchmarks.granger_seasons [--most-rows 40000]

Times are the least CPU time, and memory is the peak that Python and NumPy allocate.
"""

import argparse
import time
import tracemalloc
from itertools import product
from typing import Any

from skcause import AsymmetricGrangerTest

from .common import duration, print_header, print_machine, print_row
from .granger_processes import intraday


def cost(X: Any, y: Any, seasons: Any) -> tuple[float, int]:
    """Return the seconds and the peak bytes of a fit and its summary."""

    def run() -> float:
        start = time.process_time()
        AsymmetricGrangerTest(seasons=seasons, random_state=0).fit(X, y).summary()
        return time.process_time() - start

    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    times = [run()]
    while sum(times) < 0.3:
        times.append(run())
    return min(times), peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most-rows", type=int, default=40_000)
    most_rows = parser.parse_args().most_rows
    print_machine()
    columns = ["Step", "Days", "Rows", "Time", "Time ratio", "Memory ratio"]
    print_header("The Granger test with seasons, against seasons=None", columns)
    cost(*intraday("60min", 14, 0), "auto")  # late imports are no part of it
    for days, minutes in product((14, 36, 365), (60, 15, 5, 1)):
        if (rows := days * 1440 // minutes) <= most_rows:
            X, y = intraday(f"{minutes}min", days, 0)
            (seconds, peak), (plain, plain_peak) = (cost(X, y, each) for each in ("auto", None))
            ratios = f"{seconds / plain:.1f}x", f"{peak / plain_peak:.1f}x"
            print_row(f"{minutes} min", days, f"{rows:,}", duration(seconds), *ratios)


if __name__ == "__main__":
    main()
