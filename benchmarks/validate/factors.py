"""Direct drivers when the common factors are counted, beside those with the true number."""

from functools import partial
from pathlib import Path

import numpy as np

from skcause import ConditionalGrangerTest

from ..common import print_header, print_row
from ..screens import screen
from .trials import repeat

COLUMNS = (12, 20, 50, 150)


def _recalls(rows: int, columns: int, seed: int) -> list[float]:
    X, y, truth = screen(seed, "linear", rows, columns)
    tests = [ConditionalGrangerTest(n_factors=count).fit(X, y) for count in ("auto", 1)]
    return [np.mean(test.get_support()[sorted(truth)]) for test in tests]


def factors(samples: int, folder: Path | None) -> None:
    """Samples of 5,000 rows are slow and vary little, so they get a quarter of the number."""
    title = "Recall with the factors counted / with the true number, one"
    print_header(title, ["Rows", *(f"{columns} columns" for columns in COLUMNS)])
    for rows in (250, 1000, 5000):
        count = samples if rows < 5000 else max(samples // 4, 1)
        means = [repeat(partial(_recalls, rows, columns), count).mean(0) for columns in COLUMNS]
        print_row(f"{rows:,}", *(f"{counted:.2f} / {true:.2f}" for counted, true in means))


PARTS = [factors]
