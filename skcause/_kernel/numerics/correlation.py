"""Generalized correlations (Vinod 2018, equations 17 and 20)."""

import numpy as np

from ..._runtime.types import Array
from .smoothing import Bandwidth, smooth, standardize


def r_squared(response: Array, residuals: Array, compat: str | None = None) -> float:
    """Of a standardized response. R's np package reports a squared correlation instead."""
    total = len(response) - 1
    if not compat:
        return float(1 - residuals @ residuals / total)
    fitted = response - residuals
    spread = fitted @ fitted
    return float((response @ fitted) ** 2 / (total * spread)) if spread > 1e-24 else 0.0


def signed_root(sign: float, share: float) -> float:
    """A Pearson correlation of exactly zero, as in a symmetric parabola, counts as positive."""
    return float((-1 if sign < -1e-12 else 1) * np.sqrt(max(share, 0.0)))


def correlations(
    first: Array, second: Array, compat: str | None, bandwidth: Bandwidth = "cv", degree: int = 0
) -> Array:
    """The first explained by the second, and the second by the first."""
    pair = standardize(np.stack([first, second]))
    if not pair.any(axis=1).all():
        return np.zeros(2)
    fits = [(y, smooth(x[None], y, bandwidth, degree).residuals) for y, x in (pair, pair[::-1])]
    return np.array([signed_root(pair[0] @ pair[1], r_squared(*fit, compat)) for fit in fits])


def partial_correlations(
    first: Array,
    second: Array,
    controls: Array,
    compat: str | None,
    bandwidth: Bandwidth = "cv",
    degree: int = 0,
) -> Array:
    """The same, between what standardized controls leave of the two. R takes no root here."""
    if len(controls):
        first, second = (
            smooth(controls, standardize(each), bandwidth, degree).residuals
            for each in (first, second)
        )
    both = correlations(first, second, compat, bandwidth, degree)
    return both * np.abs(both) if compat else both
