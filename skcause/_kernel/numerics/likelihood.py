"""The likelihood criterion: which direction gives the shorter description of the pair?

Each direction models effect = f(cause) + s(cause) * noise, with noise of any distribution.
"""

import zlib

import numpy as np

from ..._runtime.types import Array
from . import ladder
from .line import Local, search_line, sort_rows
from .smoothing import Bandwidth, smooth, standardize

_FENCE = 3.0  # times the range of the middle 90%: about 11 deviations from a normal mean


def spread_ties(values: Array, other: Array) -> Array:
    """Undo rounding, in a way that depends neither on the order of the rows nor on the units."""
    order = sort_rows(values, other)
    ordered = values[order]
    distinct, counts = np.unique(ordered, return_counts=True)
    if len(distinct) == len(values):
        return values
    jitter = np.random.default_rng(zlib.crc32(counts.astype("<i8").tobytes())).uniform(
        -0.5, 0.5, len(values)
    )
    spread = np.empty_like(values)
    spread[order] = ordered + np.repeat(counts > 1, counts) * jitter * np.median(np.diff(distinct))
    return spread


def without_gross_outliers(pair: Array) -> Array:
    """A few wild rows would set the bandwidths for all the others, and so decide the direction."""
    low, high = np.quantile(pair, [0.05, 0.95], axis=1, keepdims=True)
    reach = _FENCE * (high - low)
    return pair[:, ((pair >= low - reach) & (pair <= high + reach)).all(axis=0)]


def surprise(values: Array) -> Array:
    """Minus the log density at each value, from the spacing of its neighbours in rank."""
    n = len(values)
    order = np.argsort(values)
    reach = max(round(np.sqrt(n) / 2), 1)
    low, high = np.maximum(np.arange(n) - reach, 0), np.minimum(np.arange(n) + reach, n - 1)
    spacing = np.maximum(values[order[high]] - values[order[low]], 1e-12)
    result = np.empty(n)
    result[order] = np.log(n * spacing / (high - low))
    return result


def noise_scale(cause: Array, size: Array) -> Array:
    """A leave-one-out smooth of the residuals' sizes, with the best Laplace likelihood."""
    floor = 0.01 * size.mean() + 1e-12
    order = sort_rows(cause, size)
    line, rungs = search_line(cause[order], size[order])

    def losses(fit: Local) -> Array:
        scale = np.maximum(fit.fitted, 0) + floor
        # To first order, a row that is left out lowers its own scale among its ties.
        within = (fit.own_weight / scale**2)[..., line.tied] @ line.scatter
        return np.exp((np.log(scale) @ line.count + (1 / scale) @ line.total + within) / len(size))

    curve = np.exp(ladder.interpolation(len(rungs)) @ np.log(losses(line.fits_on_ladder(rungs))))
    bandwidth = ladder.best_bandwidth(curve, lambda width: losses(line.fits_around(width)))
    return np.maximum(size - smooth(cause[None], size, bandwidth, 0).left_out, 0) + floor


def cost(cause: Array, effect: Array, bandwidth: Bandwidth, degree: int) -> Array:
    residuals = smooth(cause[None], effect, bandwidth, degree).left_out
    scale = noise_scale(cause, np.abs(residuals))
    return surprise(cause) + surprise(residuals / scale) + np.log(scale)


def likelihood_statistic(feature: Array, target: Array, bandwidth: Bandwidth, degree: int) -> float:
    """A z-score, positive where the feature as the cause is the shorter description."""
    pair = np.stack([spread_ties(feature, target), spread_ties(target, feature)])
    x, y = standardize(without_gross_outliers(pair))
    gain = cost(y, x, bandwidth, degree) - cost(x, y, bandwidth, degree)
    deviation = gain.std(ddof=1)
    return float(np.sqrt(len(gain)) * gain.mean() / deviation) if deviation > 1e-9 else 0.0
