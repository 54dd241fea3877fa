"""Generalized correlations (Vinod 2018, equations 17 and 20), for tables of pairs by rows."""

import numpy as np

from ..._runtime.types import FloatArray
from .dominance import Compat
from .smoothing import Smoother, both_ways, standardize


def r_squared(response: FloatArray, residuals: FloatArray, compat: Compat = None) -> FloatArray:
    """Of a standardized response. R's np package reports a squared correlation instead."""
    total = response.shape[-1] - 1
    if not compat:
        return 1 - np.vecdot(residuals, residuals) / total
    fitted = response - residuals
    spread = np.vecdot(fitted, fitted)
    share = np.vecdot(response, fitted) ** 2 / (total * np.maximum(spread, 1e-24))
    return np.where(spread > 1e-24, share, 0.0)


def from_residuals(
    x: FloatArray, y: FloatArray, forward: FloatArray, backward: FloatArray, compat: Compat
) -> FloatArray:
    """Of y explained by x, and of x by y. A Pearson correlation of exactly zero, as in a symmetric
    parabola, counts as positive.
    """
    sign = np.where(np.vecdot(x, y) < -1e-12, -1.0, 1.0)
    shares = np.array([r_squared(y, forward, compat), r_squared(x, backward, compat)])
    return sign * np.sqrt(np.maximum(shares, 0.0))


def correlations(x: FloatArray, y: FloatArray, compat: Compat, smoother: Smoother) -> FloatArray:
    """The same from the variables. They are zero where one is constant."""
    x, y = standardize(x), standardize(y)
    found = np.zeros((2, len(x)))
    varying = x.any(axis=1) & y.any(axis=1)
    if varying.any():
        x, y = x[varying], y[varying]
        forward, backward = both_ways(smoother.smooth_each, (x, y), (y, x))
        found[:, varying] = from_residuals(x, y, forward.residuals, backward.residuals, compat)
    return found


def partial_correlations(
    x_rest: FloatArray, y_rest: FloatArray, compat: Compat, smoother: Smoother
) -> FloatArray:
    """From what the controls leave of the two variables. R takes no root here."""
    both = correlations(x_rest, y_rest, compat, smoother)
    return both * np.abs(both) if compat else both
