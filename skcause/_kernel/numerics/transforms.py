"""Monotone changes of scale that bring a variable nearer the normal distribution.

Arrays have one row for each variable, and all rows are transformed at once.
"""

import numpy as np
from scipy.special import ndtri

from ..._runtime.types import FloatArray
from .ranks import mid_ranks
from .smoothing import standardize

# The Yeo-Johnson power is sought this far on each side of 1. Beyond, squares could overflow.
_POWER_RANGE = 30.0


def normal_scores(values: FloatArray) -> FloatArray:
    """Return the standardized van der Waerden scores. Ties get the score of their mean rank."""
    n = values.shape[1]
    order = np.argsort(values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    quantiles = np.tile(ndtri(np.arange(1, n + 1) / (n + 1)), (len(values), 1))
    for row in np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1)):
        counts = np.unique(ordered[row], return_counts=True)[1]
        quantiles[row] = ndtri((1 + mid_ranks(counts) * n / (n + 1)) / 2).repeat(counts)
    scores = np.empty(values.shape)
    np.put_along_axis(scores, order, standardize(quantiles), axis=1)
    return scores


def yeo_johnson(values: FloatArray) -> FloatArray:
    """Return the transform of Yeo and Johnson (2000) of each standardized variable.

    The power maximizes the normal likelihood, which is concave in it, so a golden-section search
    finds it. SciPy's `yeojohnson` takes one variable at a time, which a wide screen cannot afford.
    """
    values = standardize(values)
    sign, log_size = np.sign(values), np.log1p(np.abs(values))
    mean_log_slope = np.mean(sign * log_size, axis=1)
    tiny = np.finfo(float).tiny

    def transform(excess: FloatArray) -> FloatArray:
        """At the power 1 + excess. No point of the search makes an exponent exactly zero."""
        exponent = 1 + sign * excess[:, None]
        return sign * np.expm1(exponent * log_size) / exponent

    def loss(excess: FloatArray) -> FloatArray:
        centred = transform(excess)
        centred -= centred.mean(axis=1, keepdims=True)
        return np.log(np.vecdot(centred, centred) + tiny) / 2 - excess * mean_log_slope

    # `best` lies between the two ends, at the golden section nearer to `near`.
    section = (3 - np.sqrt(5)) / 2
    near, far = np.full(len(values), -_POWER_RANGE), np.full(len(values), _POWER_RANGE)
    best = near + section * (far - near)
    least = loss(best)
    for _ in range(22):  # which leaves about 0.001 of the power unknown
        trial = best + section * (far - best)
        found = loss(trial)
        better = found < least
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, least = np.where(better, trial, best), np.minimum(found, least)
    return transform(best)
