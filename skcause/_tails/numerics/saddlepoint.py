"""Small p-values of score statistics whose terms are skewed.

A score is `basis @ terms`, with independent terms of mean zero. Its squared length is chi-squared
in large samples, but far in the tail, where a correction for many tests looks, that is too
generous. Twice the Legendre transform of its cumulant generating function is chi-squared with a
small relative error there too (Robinson, Ronchetti and Young 2003).
"""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtrc

from ..._runtime.types import FloatArray
from .algebra import MOST_STEPS

# From tilts, as laws by rows, to the cumulant generating function and its first two derivatives.
Cumulants = Callable[[FloatArray], tuple[FloatArray, FloatArray, FloatArray]]

_BINS = 20  # each is then about half a standard deviation wide
_GAIN = 1e-4  # of a further step, at which the p-value is right to about that share


def rank_score_cumulants(quantiles: FloatArray) -> Cumulants:
    """Return those of tau - 1{U < tau} with a uniform U, one law for each quantile."""
    tau = quantiles[:, None]

    def cumulants(tilt: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        below = tau * np.exp(-tilt)
        total = 1 - tau + below
        share = below / total
        return tau * tilt + np.log(total), tau - share, share * (1 - share)

    return cumulants


def empirical_cumulants(values: FloatArray) -> Cumulants:
    """Return those of a draw from the values, standardized. Close values share a bin, for speed."""
    counts, edges = np.histogram(values, bins=_BINS)
    atoms = np.histogram(values, edges, weights=values)[0][counts > 0] / counts[counts > 0]
    shares = counts[counts > 0] / len(values)
    atoms -= shares @ atoms
    atoms /= np.sqrt(shares @ atoms**2)

    def cumulants(tilt: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        tilted = shares * np.exp(tilt[..., None] * atoms)
        total = tilted.sum(axis=-1)
        mean = tilted @ atoms / total
        return np.log(total), mean, np.maximum(tilted @ atoms**2 / total - mean**2, 0)

    return cumulants


def saddlepoint_pvalues(basis: FloatArray, scores: FloatArray, cumulants: Cumulants) -> FloatArray:
    """Return a p-value for each row of `scores`. The rows of `basis` are orthonormal.

    The transform is maximized by Newton's method with step halving. Stopping early can only raise
    a p-value.
    """
    point, step = np.zeros_like(scores), np.zeros_like(scores)
    best = np.zeros(len(scores))
    for _ in range(MOST_STEPS):
        trial = point + step
        with np.errstate(all="ignore"):  # a step may leave the domain, and is then halved
            value, slope, curvature = cumulants(trial @ basis)
            height = np.vecdot(trial, scores) - value.sum(axis=1)
        better = np.isfinite(height) & (height >= best - _GAIN)
        point[better], best[better] = trial[better], height[better]
        step[~better] /= 2
        gradient = scores[better] - slope[better] @ basis.T
        hessian = (basis * curvature[better, None]) @ basis.T + 1e-12 * np.eye(len(basis))
        step[better] = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        if better.all() and np.vecdot(gradient, step).max() < 2 * _GAIN:
            break
    return np.asarray(chdtrc(len(basis), 2 * np.maximum(best, 0)))
