"""Time one new row: `transform`, then `partial_fit`, after histories of several lengths.

Usage: python -m benchmarks.serving
"""

import time

import numpy as np
import pandas as pd

from skcause import ConditionalGrangerTest, LagSelector, LagTransformer, PartialSumsTransformer

from .common import duration, print_header, print_machine, print_row

LENGTHS = (1000, 1_000_000)
SERVED = 200


def serve(step: LagTransformer | PartialSumsTransformer | LagSelector, n_rows: int) -> list[float]:
    values = np.random.default_rng(0).normal(size=(n_rows + SERVED, 5))
    values[1:, 0] += values[:-1, 1]
    table = pd.DataFrame(values, pd.date_range("1900-01-01", periods=len(values), freq="h"))
    table = table.add_prefix("x")
    step.fit(table[:n_rows], table["x0"][:n_rows])
    times = []
    for row in [table[start : start + 1] for start in range(n_rows, len(table))]:
        start = time.perf_counter()
        step.transform(row)
        middle = time.perf_counter()
        step.partial_fit(row)
        times.append([middle - start, time.perf_counter() - middle])
    return list(np.median(times, axis=0))


def main() -> None:
    print_machine("pandas")
    columns = [f"{call}, {n:,} rows" for n in LENGTHS for call in ("transform", "partial_fit")]
    print_header("One dated row of five columns", ["Step", *columns])
    test = ConditionalGrangerTest(4, seasons=None)
    for step in (LagTransformer(12), PartialSumsTransformer(), LagSelector(test)):
        cells = [duration(seconds) for n in LENGTHS for seconds in serve(step, n)]
        print_row(type(step).__name__, *cells)


if __name__ == "__main__":
    main()
