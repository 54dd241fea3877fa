"""The likelihood score: under which causal direction is the pair more likely?

Each direction is the location-scale model effect = f(cause) + s(cause) * noise, with noise of any
distribution. Arrays have one row for each pair.
"""

import zlib

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import BoolArray, FloatArray
from . import bandwidth_grid, univariate
from .constants import NEGLIGIBLE_SHARE
from .samples import SortedSamples, UnivariateFit
from .smoothing import Smoother, both_directions, standardize
from .transforms import normal_scores, yeo_johnson

_OUTLIER_FENCE = 3.0  # times the range of the middle 90%: about 11 deviations from a normal mean
_MIN_SCALE = 0.01  # on the noise's scale, relative to its mean


class _LaplaceLoss:
    """The loss that chooses the bandwidth of s: exp(-mean Laplace log likelihood).

    The responses are absolute residuals, scaled to a mean of 1.
    """

    def at(self, samples: SortedSamples, fit: UnivariateFit) -> FloatArray:
        scale = np.maximum(fit.fitted, 0) + _MIN_SCALE
        terms = np.log(scale) * samples.count + samples.total / scale
        if samples.has_ties:  # to first order, a row that is left out lowers its own scale
            terms += fit.own_weight * samples.within_ss / scale**2
        return np.exp(samples.sums(terms) / samples.sums(samples.count))

    def curves(self, samples: SortedSamples, fit: UnivariateFit) -> FloatArray:
        weights = bandwidth_grid.interpolation(len(fit.fitted))
        return np.exp(np.log(self.at(samples, fit)).T @ weights.T)


def _has_ties(ordered: FloatArray) -> BoolArray:
    return np.any(ordered[:, 1:] == ordered[:, :-1], axis=1)


def _jitter(values: FloatArray, other: FloatArray) -> FloatArray:
    """Add uniform noise to tied values, which undoes rounding.

    The noise depends neither on the order of the rows nor on the units.
    """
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


def jitter_ties(values: FloatArray, other: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Return the values with their ties jittered, and which pairs had ties."""
    tied = _has_ties(np.sort(values, axis=1))
    values = values.copy() if tied.any() else values
    for pair in np.flatnonzero(tied):
        values[pair] = _jitter(values[pair], other[pair])
    return values, tied


def _within_fences(values: FloatArray) -> BoolArray:
    """Return which values are no gross outliers, a few of which would decide the direction."""
    low, high = np.quantile(values, [0.05, 0.95], axis=1, keepdims=True)
    reach = _OUTLIER_FENCE * (high - low)
    return np.asarray((values >= low - reach) & (values <= high + reach))


def _negative_log_density(values: FloatArray) -> FloatArray:
    """Return minus the log density at each value, by the m-spacing estimator (Vasicek 1976)."""
    n = values.shape[1]
    order = np.argsort(values, axis=1) + np.arange(0, values.size, n)[:, None]
    ordered = values.take(order)
    reach = max(round(np.sqrt(n) / 2), 1)
    low, high = np.maximum(np.arange(n) - reach, 0), np.minimum(np.arange(n) + reach, n - 1)
    spacing = np.maximum(ordered.take(high, axis=1) - ordered.take(low, axis=1), ROUNDING)
    result = np.empty(values.size)
    result[order] = np.log(n * spacing / (high - low))
    return result.reshape(values.shape)


def _noise_scale(cause: FloatArray, size: FloatArray) -> univariate.KernelFit:
    return univariate.smooth(cause, size, None, degree=0, loss=_LaplaceLoss())


def _vuong_statistics(
    x: FloatArray, y: FloatArray, forward: FloatArray, backward: FloatArray
) -> FloatArray:
    """Return the z statistic of the mean log likelihood ratio, as in Vuong (1989).

    x and y are standardized; `forward` and `backward` are each model's leave-one-out residuals.
    """
    units = [np.abs(each).mean(axis=1, keepdims=True) + 1e-10 for each in (forward, backward)]
    sizes = np.abs(forward) / units[0], np.abs(backward) / units[1]
    fits = both_directions(_noise_scale, (x, sizes[0]), (y, sizes[1]))
    negative_log_likelihoods = []
    for cause, residuals, unit, size, fit in zip(
        (x, y), (forward, backward), units, sizes, fits, strict=True
    ):
        scale = (np.maximum(size - fit.loo_residuals, 0) + _MIN_SCALE) * unit
        negative_log_likelihoods.append(
            _negative_log_density(cause) + _negative_log_density(residuals / scale) + np.log(scale)
        )
    log_ratio = negative_log_likelihoods[1] - negative_log_likelihoods[0]
    deviation = log_ratio.std(axis=1, ddof=1)
    z = (
        np.sqrt(log_ratio.shape[1])
        * log_ratio.mean(axis=1)
        / np.maximum(deviation, NEGLIGIBLE_SHARE)
    )
    return np.where(deviation > NEGLIGIBLE_SHARE, z, 0.0)


def likelihood_scores(
    features: FloatArray,
    targets: FloatArray,
    smoother: Smoother,
    loo_residuals: tuple[FloatArray, FloatArray] | None = None,
) -> FloatArray:
    """Return a z-score for each pair, which is positive where the feature is the likelier cause.

    The forward and backward leave-one-out residuals, if given, save fitting those models again.
    """
    (x, x_tied), (y, y_tied) = jitter_ties(features, targets), jitter_ties(targets, features)
    kept = _within_fences(x) & _within_fences(y)
    sizes = kept.sum(axis=1)
    refit = x_tied | y_tied | (sizes < kept.shape[1]) | (loo_residuals is None)
    scores = np.empty(len(x))
    for size, again in set(zip(sizes.tolist(), refit.tolist(), strict=True)):
        chosen = (sizes == size) & (refit == again)
        pair = [standardize(each[kept & chosen[:, None]].reshape(-1, size)) for each in (x, y)]
        if again or loo_residuals is None:
            fits = both_directions(smoother.smooth_each, (pair[0], pair[1]), (pair[1], pair[0]))
            residuals = [fit.loo_residuals for fit in fits]
        else:
            residuals = [each[chosen] for each in loo_residuals]
        scores[chosen] = _vuong_statistics(*pair, *residuals)
    return scores


def consensus_scores(
    features: FloatArray,
    targets: FloatArray,
    smoother: Smoother,
    loo_residuals: tuple[FloatArray, FloatArray] | None = None,
) -> FloatArray:
    """Return the median of the likelihood score on three scales.

    The score depends on the scale of each variable, which in real data is arbitrary. The scales
    are the one given, to which `loo_residuals` belong, Yeo-Johnson's, and normal scores.
    """
    scores = [likelihood_scores(features, targets, smoother, loo_residuals)]
    # The features of a screen share their target, which is then transformed once.
    distinct = targets[:1] if (targets == targets[0]).all() else targets
    variables = np.vstack([features, distinct])
    for transform in (yeo_johnson, normal_scores):
        x, y = np.broadcast_arrays(*np.split(transform(variables), [len(features)]))
        scores.append(likelihood_scores(x, y, smoother))
    return np.median(scores, axis=0)
