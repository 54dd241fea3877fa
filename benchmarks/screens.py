"""Simulated screens with known direct drivers: columns 0 to 3."""

import numpy as np
from scipy.signal import lfilter


def screen(seed, kind, rows=500, columns=50, same_row=False):
    """Correlated AR series. Columns 4 to 7 follow the drivers, and 8 and 9 follow the target."""
    rng = np.random.default_rng(seed)
    rows += 50
    scale = np.ones(rows)
    if "volatile" in kind:
        scale = np.exp(lfilter([0.15], [1, -0.95], rng.normal(size=rows)))
    shocks = 0.7 * rng.normal(size=(rows, 1)) + rng.normal(size=(rows, columns))
    X = lfilter([1], [1, -0.5], shocks * scale[:, None], axis=0)
    X /= X.std(0)
    X[:, 4:8] = 0.8 * X[:, :4] + 0.6 * X[:, 4:8]
    shapes = (
        [np.abs, np.square, lambda v: np.maximum(v, 0), lambda v: np.sin(2 * v)]
        if "nonlinear" in kind
        else [np.positive] * 4
    )
    pushes = [
        np.roll(shape(X[:, j]), 0 if same_row else 1 + j % 3) for j, shape in enumerate(shapes)
    ]
    push = 0 if "null" in kind else sum(0.3 * (v - v.mean()) / v.std() for v in pushes)
    y = lfilter([1], [1, -0.4], push + rng.normal(size=rows) * scale / np.sqrt(np.mean(scale**2)))
    X[1:, 8:10] += 0.6 * y[:-1, None]
    return X[50:], y[50:], set() if "null" in kind else {0, 1, 2, 3}
