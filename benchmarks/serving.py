"""Time one new row: `transform`, then `partial_fit`, after histories of several lengths.

Usage: python -m benchmarks.serving
"""

import time

import numpy as np
import pandas as pd

from skcause import ConditionalGrangerTest, LagSelector, LagTransformer, PartialSumsTransformer

from .common import duration, print_header, print_machine, print_row

LENGTHS = (1000, 1_000_000)
SHOPS = (10, 500)
SERVED = 200
Step = LagTransformer | PartialSumsTransformer | LagSelector


def serve(step: Step, n_rows: int) -> list[float]:
    values = np.random.default_rng(0).normal(size=(n_rows + SERVED, 5))
    values[1:, 0] += values[:-1, 1]
    table = pd.DataFrame(values, pd.date_range("1900-01-01", periods=len(values), freq="h"))
    return time_rows(step, table.add_prefix("x"), "x0")


def time_rows(step: Step, table: pd.DataFrame, target: str) -> list[float]:
    """Return the median seconds of `transform` and of `partial_fit` over the last rows."""
    n_rows = len(table) - SERVED
    step.fit(table[:n_rows], table[target][:n_rows])
    times = []
    for row in [table[start : start + 1] for start in range(n_rows, len(table))]:
        start = time.perf_counter()
        step.transform(row)
        middle = time.perf_counter()
        step.partial_fit(row)
        times.append([middle - start, time.perf_counter() - middle])
    return list(np.median(times, axis=0))


def serve_stacked(n_shops: int, as_levels: bool) -> list[float]:
    """Shops by brands on 100 days, with a known price, a weekly pattern and profiles."""
    days, keys = pd.date_range("2020-01-01", periods=100), ["shop", "brand"]
    index = pd.MultiIndex.from_product([days, range(n_shops), ["a", "b"]], names=["day", *keys])
    price, noise = np.random.default_rng(0).normal(size=(2, len(index)))
    weekend = index.get_level_values("day").day_of_week >= 5
    table = pd.DataFrame({"price": price, "sales": weekend - price + noise}, index)
    table = table if as_levels else table.reset_index(keys)
    step = LagSelector(ConditionalGrangerTest(4, same_row="price", groups=keys), profiles=True)
    return time_rows(step, table, "sales")


def main() -> None:
    print_machine("pandas")
    columns = [f"{call}, {n:,} rows" for n in LENGTHS for call in ("transform", "partial_fit")]
    print_header("One dated row of five columns", ["Step", *columns])
    test = ConditionalGrangerTest(4, seasons=None)
    for step in (LagTransformer(12), PartialSumsTransformer(), LagSelector(test)):
        cells = [duration(seconds) for n in LENGTHS for seconds in serve(step, n)]
        print_row(type(step).__name__, *cells)
    columns = [f"{call}, {2 * n:,} series" for n in SHOPS for call in ("transform", "partial_fit")]
    print_header("One row of stacked series, with two keys", ["Keys", *columns])
    for label, as_levels in {"Columns": False, "Index levels": True}.items():
        print_row(label, *(duration(each) for n in SHOPS for each in serve_stacked(n, as_levels)))


if __name__ == "__main__":
    main()
