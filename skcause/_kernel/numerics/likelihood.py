"""The likelihood criterion: which direction gives the shorter description of the pair?

Each direction models effect = f(cause) + s(cause) * noise, with noise of any distribution.
Variables are tables of pairs by rows.
"""

import zlib

import numpy as np

from ..._runtime.types import BoolArray, FloatArray
from . import ladder, line
from .lines import Lines, Local
from .smoothing import Smoother, both_ways, standardize

_FENCE = 3.0  # times the range of the middle 90%: about 11 deviations from a normal mean
_FLOOR = 0.01  # on the noise's scale, relative to its mean


class _LaplaceLoss:
    """The exponential of minus the mean log likelihood of a scale, for sizes whose mean is 1."""

    def at(self, lines: Lines, fit: Local) -> FloatArray:
        scale = np.maximum(fit.fitted, 0) + _FLOOR
        terms = np.log(scale) * lines.count + lines.total / scale
        if lines.has_ties:  # to first order, a row that is left out lowers its own scale
            terms += fit.own_weight * lines.scatter / scale**2
        return np.exp(lines.sums(terms) / lines.sums(lines.count))

    def curves(self, lines: Lines, fit: Local) -> FloatArray:
        weights = ladder.interpolation(len(fit.fitted))
        return np.exp(np.log(self.at(lines, fit)).T @ weights.T)


def _has_ties(ordered: FloatArray) -> BoolArray:
    return np.any(ordered[:, 1:] == ordered[:, :-1], axis=1)


def _spread_ties(values: FloatArray, other: FloatArray) -> FloatArray:
    """Undo rounding, in a way that depends neither on the order of the rows nor on the units."""
    order = np.lexsort((other, values))
    ordered = values[order]
    distinct, counts = np.unique(ordered, return_counts=True)
    if len(distinct) == 1:
        return values
    rng = np.random.default_rng(zlib.crc32(counts.astype("<i8").tobytes()))
    jitter = rng.uniform(-0.5, 0.5, len(values)) * np.repeat(counts > 1, counts)
    spread = np.empty_like(values)
    spread[order] = ordered + jitter * np.median(np.diff(distinct))
    return spread


def untied(values: FloatArray, other: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The values with their ties spread, and the pairs for which that changed them."""
    tied = _has_ties(np.sort(values, axis=1))
    values = values.copy() if tied.any() else values
    for pair in np.flatnonzero(tied):
        values[pair] = _spread_ties(values[pair], other[pair])
    return values, tied


def _within_fences(values: FloatArray) -> BoolArray:
    """A few gross outliers would set the bandwidths for all rows, and so decide the direction."""
    low, high = np.quantile(values, [0.05, 0.95], axis=1, keepdims=True)
    reach = _FENCE * (high - low)
    return np.asarray((values >= low - reach) & (values <= high + reach))


def _surprise(values: FloatArray) -> FloatArray:
    """Minus the log density at each value, from the spacing of its neighbours in rank."""
    n = values.shape[1]
    order = np.argsort(values, axis=1) + np.arange(0, values.size, n)[:, None]
    ordered = values.take(order)
    reach = max(round(np.sqrt(n) / 2), 1)
    low, high = np.maximum(np.arange(n) - reach, 0), np.minimum(np.arange(n) + reach, n - 1)
    spacing = np.maximum(ordered.take(high, axis=1) - ordered.take(low, axis=1), 1e-12)
    result = np.empty(values.size)
    result[order] = np.log(n * spacing / (high - low))
    return result.reshape(values.shape)


def _noise_scale(cause: FloatArray, size: FloatArray) -> line.Smooth:
    return line.smooth(cause, size, None, degree=0, loss=_LaplaceLoss())


def _z_scores(
    x: FloatArray, y: FloatArray, forward: FloatArray, backward: FloatArray
) -> FloatArray:
    """From standardized variables, and the leave-one-out residuals of each model."""
    units = [np.abs(each).mean(axis=1, keepdims=True) + 1e-10 for each in (forward, backward)]
    sizes = np.abs(forward) / units[0], np.abs(backward) / units[1]
    fits = both_ways(_noise_scale, (x, sizes[0]), (y, sizes[1]))
    costs = []
    for cause, residuals, unit, size, fit in zip(
        (x, y), (forward, backward), units, sizes, fits, strict=True
    ):
        scale = (np.maximum(size - fit.left_out, 0) + _FLOOR) * unit
        costs.append(_surprise(cause) + _surprise(residuals / scale) + np.log(scale))
    gain = costs[1] - costs[0]
    deviation = gain.std(axis=1, ddof=1)
    z = np.sqrt(gain.shape[1]) * gain.mean(axis=1) / np.maximum(deviation, 1e-9)
    return np.where(deviation > 1e-9, z, 0.0)


def likelihood_scores(
    features: FloatArray,
    targets: FloatArray,
    smoother: Smoother,
    left_out: tuple[FloatArray, FloatArray] | None = None,
) -> FloatArray:
    """Z-scores, positive where the feature as the cause is the shorter description.

    The forward and backward leave-one-out residuals, if known, save fitting those models again.
    """
    (x, x_tied), (y, y_tied) = untied(features, targets), untied(targets, features)
    kept = _within_fences(x) & _within_fences(y)
    sizes = kept.sum(axis=1)
    refit = x_tied | y_tied | (sizes < kept.shape[1]) | (left_out is None)
    scores = np.empty(len(x))
    for size, again in set(zip(sizes.tolist(), refit.tolist(), strict=True)):
        chosen = (sizes == size) & (refit == again)
        pair = [standardize(each[kept & chosen[:, None]].reshape(-1, size)) for each in (x, y)]
        if again or left_out is None:
            fits = both_ways(smoother.smooth_each, (pair[0], pair[1]), (pair[1], pair[0]))
            residuals = [fit.left_out for fit in fits]
        else:
            residuals = [each[chosen] for each in left_out]
        scores[chosen] = _z_scores(*pair, *residuals)
    return scores
