"""Generalized correlations (Vinod 2018, equations 17 and 20). Arrays have a row for each pair."""

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import FloatArray
from .dominance import Compat
from .smoothing import Smoother, both_directions, standardize


def r_squared(response: FloatArray, residuals: FloatArray, compat: Compat = None) -> FloatArray:
    """Return the R² of a standardized response; with `compat`, np's squared correlation."""
    total = response.shape[-1] - 1
    if not compat:
        return 1 - np.vecdot(residuals, residuals) / total
    fitted = response - residuals
    spread = np.vecdot(fitted, fitted)
    share = np.vecdot(response, fitted) ** 2 / (total * np.maximum(spread, ROUNDING**2))
    return np.where(spread > ROUNDING**2, share, 0.0)


def correlations_from_residuals(
    x: FloatArray, y: FloatArray, forward: FloatArray, backward: FloatArray, compat: Compat
) -> FloatArray:
    """Return the generalized correlations of y on x and of x on y, from their residuals.

    They take the sign of Pearson's correlation. Exactly zero, as in a symmetric parabola, counts as
    positive.
    """
    sign = np.where(np.vecdot(x, y) < -ROUNDING, -1.0, 1.0)
    shares = np.array([r_squared(y, forward, compat), r_squared(x, backward, compat)])
    return sign * np.sqrt(np.maximum(shares, 0.0))


def correlations(x: FloatArray, y: FloatArray, compat: Compat, smoother: Smoother) -> FloatArray:
    """Return the generalized correlations of y on x and of x on y; zero if either is constant."""
    x, y = standardize(x), standardize(y)
    found = np.zeros((2, len(x)))
    varying = x.any(axis=1) & y.any(axis=1)
    if varying.any():
        x, y = x[varying], y[varying]
        forward, backward = both_directions(smoother.smooth_each, (x, y), (y, x))
        found[:, varying] = correlations_from_residuals(
            x, y, forward.residuals, backward.residuals, compat
        )
    return found


def partial_correlations(
    x_residuals: FloatArray, y_residuals: FloatArray, compat: Compat, smoother: Smoother
) -> FloatArray:
    """Return both generalized partial correlations, from the residuals on the controls.

    With `compat` they are signed squares, as R's generalCorr takes no root here.
    """
    both = correlations(x_residuals, y_residuals, compat, smoother)
    return both * np.abs(both) if compat else both
