"""Pairs of random walks with no causality, for measuring false alarms. The tests use them too."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

SHOCKS = (
    "Gaussian",
    "heavy-tailed",
    "correlated",
    "autocorrelated",
    "shared GARCH",
    "variance break",
    "skewed",
)


def null_changes(kind: str, n_samples: int, rng: np.random.Generator) -> NDArray:
    """Two series of changes, of which neither helps to predict the other's mean."""
    shape = (2, n_samples)
    if kind == "heavy-tailed":
        return rng.standard_t(3, shape)
    if kind == "skewed":
        return rng.exponential(size=shape) - 1
    shocks = rng.standard_normal(shape)
    if kind == "correlated":
        shocks[1] = 0.7 * shocks[0] + np.sqrt(1 - 0.7**2) * shocks[1]
    elif kind == "autocorrelated":
        shocks = lfilter([1], [1, -0.5], shocks)
    elif kind == "variance break":
        shocks[:, n_samples // 2 :] *= 3
    elif kind == "shared GARCH":
        variance = 1.0
        for row, size in enumerate((shocks**2).mean(axis=0).tolist()):
            shocks[:, row] *= variance**0.5
            variance = 0.05 + (0.15 * size + 0.8) * variance
    elif kind != "Gaussian":
        raise ValueError(f"kind must be one of {SHOCKS}; got {kind!r}.")
    return shocks


def null_levels(kind: str, n_samples: int, seed: int) -> tuple[NDArray, NDArray]:
    """X, with one column, and y."""
    x, y = null_changes(kind, n_samples, np.random.default_rng(seed)).cumsum(axis=1)
    return x[:, None], y


def common_driver(n_samples: int, seed: int, share: float = 1.0) -> tuple[NDArray, NDArray]:
    """X holds a feature and a driver, which moves the feature first and y one row later."""
    driver, feature, target = np.random.default_rng(seed).standard_normal((3, n_samples))
    feature[1:] += share * driver[:-1]
    target[2:] += share * driver[:-2]
    return np.column_stack([feature, driver]).cumsum(axis=0), target.cumsum()


def linked_in_the_middle(seed: int) -> tuple[NDArray, NDArray]:
    """450 rows, in whose middle third each change of x passes whole into y."""
    x, y = np.random.default_rng(seed).standard_normal((2, 450))
    y[150:300] += x[149:299]
    return x.cumsum()[:, None], y.cumsum()
