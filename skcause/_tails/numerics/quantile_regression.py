"""Quantile regression with its dual solution, the regression rank scores.

statsmodels' `QuantReg` reweights least squares, which gives no dual and converges slowly. This is
the Frisch-Newton interior point method of Portnoy and Koenker (1997), for all quantiles at once.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import iqr

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import FloatArray
from .algebra import MOST_STEPS, NotTestable

_TO_THE_BOUNDARY = 0.9995  # the share of the longest feasible step that is taken


class QuantileFits(NamedTuple):
    coefficients: FloatArray  # quantiles by terms
    # Quantiles by rows: tau above the fit, tau - 1 below it, and on it whatever makes the scores
    # orthogonal to the terms.
    scores: FloatArray


def fit_quantiles(basis: FloatArray, response: FloatArray, quantiles: FloatArray) -> QuantileFits:
    """Regress the response on orthonormal terms at each quantile."""
    start = basis @ response
    residuals = response - start @ basis
    unit = np.abs(residuals).mean() or 1.0
    coefficients = np.zeros((len(quantiles), len(basis)))

    # The dual weights and their complements to 1, each beside the part of the residual that it
    # excludes: a row with any weight lies on or above the fit.
    weights = np.stack([1 - quantiles, quantiles])[:, :, None] * np.ones(len(response))
    parts = 0.1 + np.maximum([-residuals, residuals], 0)[:, None] / unit * np.ones_like(weights)
    for _ in range(MOST_STEPS):
        (active,) = np.nonzero(_gap(weights, parts) > NEGLIGIBLE)
        if not len(active):
            scores = weights[0] - (1 - quantiles[:, None])
            return QuantileFits(start + unit * coefficients, scores)
        weights[:, active], parts[:, active], change = _mehrotra_step(
            basis, weights[:, active], parts[:, active]
        )
        coefficients[active] += change
    raise NotTestable("the quantile regression did not converge")


def _gap(weights: FloatArray, parts: FloatArray) -> FloatArray:
    """Return the difference between the primal and the dual loss, for each row."""
    return np.asarray(np.vecdot(weights, parts).mean(axis=0) / weights.shape[-1])


def _mehrotra_step(
    basis: FloatArray, weights: FloatArray, parts: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the next weights and parts, and the change in the coefficients."""
    ratios = parts / weights
    freedom = 1 / (ratios[0] + ratios[1])
    gram = np.array([(basis * each) @ basis.T for each in freedom])
    gram *= 1 + 1e-13 * np.eye(len(basis))  # a fit that is not unique makes it singular

    def newton(aim: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the step that changes each product of weight and part by weight times `aim`."""
        pull = aim[0] - aim[1]
        change = np.linalg.solve(gram, ((freedom * pull) @ basis.T)[..., None])[..., 0]
        move = freedom * (pull - change @ basis)
        moves = np.stack([move, -move])
        return moves, aim - ratios * moves, change

    def length(values: FloatArray, moves: FloatArray) -> FloatArray:
        steepest = -(moves / values).min(axis=(0, 2))[:, None]
        return _TO_THE_BOUNDARY / np.maximum(steepest, _TO_THE_BOUNDARY)

    gap = _gap(weights, parts)
    moves, shifts, _ = newton(-parts)
    reached = _gap(weights + length(weights, moves) * moves, parts + length(parts, shifts) * shifts)
    barrier = (gap * (reached / gap) ** 3)[:, None]
    moves, shifts, change = newton((barrier - moves * shifts) / weights - parts)
    primal = length(parts, shifts)
    return weights + length(weights, moves) * moves, parts + primal * shifts, primal * change


def powell_error(
    basis: FloatArray, residuals: FloatArray, quantile: float, contrast: FloatArray
) -> float:
    """Return the standard error of `contrast @ coefficients`, by Powell's (1991) sandwich.

    The kernel is Gaussian, with the bandwidth of Hall and Sheather (1988). The rows that the fit
    passes through get the mean density, since their zero residuals would overstate it in a tail.
    """
    normal = ndtri(quantile)
    shape = 1.5 * np.exp(-(normal**2)) / (2 * np.pi) / (2 * normal**2 + 1)
    span = (ndtri(0.975) ** 2 * shape / len(residuals)) ** (1 / 3)
    while span >= min(quantile, 1 - quantile):
        span /= 2
    spread = min(residuals.std(ddof=1), iqr(residuals, scale="normal")) or residuals.std()
    width = (ndtri(quantile + span) - ndtri(quantile - span)) * spread
    if not width:
        return 0.0
    density = np.exp(-((residuals / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))
    density[np.argsort(np.abs(residuals))[: len(basis)]] = density.mean()
    direction = np.linalg.solve((basis * density) @ basis.T, contrast)
    return float(np.sqrt(quantile * (1 - quantile)) * np.linalg.norm(direction))
