"""Time the Granger test on a panel of 200 series by 100 dates, with 999 draws, on one thread.

Usage: python -m benchmarks.panel_speed
"""

from functools import partial

from skcause import AsymmetricGrangerTest

from .common import best_seconds, duration, print_header, print_machine, print_row
from .linked import panel


def one_by_one(series: list) -> None:
    for X, y in series:
        AsymmetricGrangerTest(n_resamples=999, random_state=0).fit(X, y)


def main() -> None:
    print_machine("pandas")
    print_header("A panel of 200 by 100", ["Shocks", "Panel", "A fit for each series"])
    test = AsymmetricGrangerTest(groups="firm", n_resamples=999, random_state=0)
    for kind in ("shared shocks", "shared shocks, unbalanced"):
        X, y = panel(kind, 200, 100, 0)
        series = [[each.xs(name, level="firm") for each in (X, y)] for name in X.index.levels[1]]
        calls = partial(test.fit, X, y), partial(one_by_one, series)
        print_row(kind, *(duration(best_seconds(call)) for call in calls))


if __name__ == "__main__":
    main()
