"""The coverage and the error of time_varying(), beside rolling windows."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from skcause import AsymmetricGrangerTest

from ..common import print_header, print_row
from ..linked import PATHS, changing_effect
from .trials import percent, repeat

WINDOW = 40
ROWS = [
    *((path, noise, 300, "symmetric") for noise in ("Gaussian", "GARCH") for path in PATHS),
    ("no effect", "a turbulent fifth", 300, "symmetric"),
    *(("no effect", noise, 300, "neg->neg") for noise in ("Gaussian", "GARCH")),
    *((path, "GARCH", rows, "symmetric") for rows in (60, 1500) for path in ("step", "wave")),
]


def window_effects(x: NDArray, y: NDArray) -> NDArray:
    """Return the sum of two lags' coefficients in each window, by least squares on the changes."""
    design = np.column_stack([np.ones(len(y) - 2), y[1:-1], y[:-2], x[1:-1], x[:-2], y[2:]])
    rows = sliding_window_view(design, WINDOW, axis=0)
    products = rows @ rows.mT
    return np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])[:, -2:, 0].sum(axis=1)


def trial(path: str, noise: str, n_samples: int, components: str, seed: int) -> Any:
    X, y, effect = changing_effect(path, noise, n_samples, seed)
    test = AsymmetricGrangerTest(2, components=components, n_resamples=0).fit(X, y)
    table = test.time_varying()
    truth = effect[table["date"]]
    changes = np.diff([X[:, 0], y])
    windows = window_effects(*(changes if components == "symmetric" else changes.clip(None, 0)))
    # Each window is compared with the truth at its middle, which favours the windows.
    middles = effect[3 + WINDOW // 2 :][: len(windows)]
    covered = np.mean((table["ci_low"] <= truth) & (truth <= table["ci_high"]))
    return covered, np.mean((table["effect"] - truth) ** 2), np.mean((windows - middles) ** 2)


def kalman(samples: int, _: Path | None) -> None:
    columns = ["Effect", "Shocks", "T", "Components", "Coverage", "Error", "Error of windows"]
    print_header("Time-varying effects: 95% bands, and root mean squared errors", columns)
    for row in ROWS:
        covered, *squares = repeat(partial(trial, *row), samples).T
        print_row(*row, percent(covered), *(f"{np.sqrt(each.mean()):.2f}" for each in squares))


PARTS = [kalman]
