"""Leave-one-out kernel sums for all candidate bandwidths, from kernel matrices or their bands.

Each candidate's weights are the squares of the last one's, so few exponentials are needed. Weights
are relative to that of each point's nearest neighbour, and so cannot all underflow.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..._runtime.types import FloatArray, IntArray
from .samples import SortedSamples

_REACH = 4.3  # in bandwidths, at which a weight is 1e-4
_FAR_AWAY = 1e6
# Each squaring doubles the rounding error, so start afresh after this many.
_DOUBLE_SQUARINGS, _SINGLE_SQUARINGS = 27, 12


def _weights(x: FloatArray, nearest: FloatArray, candidates: FloatArray) -> Iterator[FloatArray]:
    """Yield each candidate's kernel matrices, in one array that is overwritten."""
    exponent = (nearest[..., None, :] ** 2 - (x[..., :, None] - x[..., None, :]) ** 2) / 2
    own = np.arange(x.shape[-1])
    exponent[..., own, own] = -np.inf
    for candidate, bandwidth in enumerate(candidates.tolist()):
        if candidate % _DOUBLE_SQUARINGS == 0:
            weight = np.exp(exponent / bandwidth**2)
        else:
            weight *= weight
        yield weight


def dense_sums(samples: SortedSamples, candidates: FloatArray) -> FloatArray:
    """Return exact sums of w and wy, of shape (2, candidates, values), from full matrices."""
    real = np.arange(samples.sizes.max()) < samples.sizes[:, None]
    padded = np.zeros((4, *real.shape))
    padded[0] = _FAR_AWAY
    padded[:, real] = samples.x, samples.nearest, samples.count, samples.total
    amounts = np.ascontiguousarray(padded[2:].transpose(1, 0, 2))
    found = np.array([amounts @ weight for weight in _weights(padded[0], padded[1], candidates)])
    by_value = found.transpose(2, 0, 1, 3).reshape(2, len(candidates), -1)
    return by_value.compress(real.ravel(), axis=2) + samples.tied_sums[:, None]


def shared_sums(samples: SortedSamples, candidates: FloatArray) -> FloatArray:
    """Return `dense_sums` for samples that have the same regressor, and so the same kernel."""
    first = samples.slices[0]
    amounts = np.concatenate([samples.count[first], samples.total]).reshape(len(samples) + 1, -1)
    sums = np.empty((2, len(candidates), len(samples), amounts.shape[1]))
    for candidate, weight in enumerate(
        _weights(samples.x[first], samples.nearest[first], candidates)
    ):
        found = amounts @ weight
        sums[0, candidate], sums[1, candidate] = found[0], found[1:]
    by_value = sums.reshape(2, len(candidates), -1)
    return by_value + samples.tied_sums[:, None] if samples.has_ties else by_value


def neighbours_within(samples: SortedSamples, bandwidth: float | FloatArray) -> IntArray:
    """Return for each value how many larger ones have a weight that matters."""
    ends = samples.search_keys.searchsorted(samples.search_keys + _REACH * bandwidth)
    return ends - np.arange(len(ends)) - 1


def band_sums(samples: SortedSamples, candidates: FloatArray) -> FloatArray:
    """Return `dense_sums` for narrow bandwidths, in single precision, from near neighbours only."""
    widths = [int(neighbours_within(samples, each).max()) + 1 for each in candidates[::3].tolist()]
    widest, n = widths[0], len(samples.x)
    distance = np.empty((2 * widest + 1, n), dtype=np.float32)
    np.subtract(_shifted(samples.search_keys, widest, _FAR_AWAY), samples.search_keys, out=distance)
    distance[widest] = _FAR_AWAY
    distance *= distance
    nearest = np.minimum(distance[widest - 1], distance[widest + 1])
    exponent = np.subtract(np.where(samples.count > 1, 0, nearest), distance, out=distance)
    count, total = (
        _shifted(each.astype(np.float32), widest, 0) for each in samples.counts_and_totals
    )

    sums = np.empty((2, len(candidates), n), dtype=np.float32)
    weights, terms = np.empty_like(exponent), np.empty_like(exponent)
    ones = np.ones(len(exponent), dtype=np.float32)
    for candidate, bandwidth in enumerate(candidates.tolist()):
        band = slice(widest - widths[candidate // 3], widest + widths[candidate // 3] + 1)
        weight, term = weights[band], terms[band]
        if candidate % _SINGLE_SQUARINGS == 0:
            np.exp(np.multiply(exponent[band], 0.5 / bandwidth**2, out=weight), out=weight)
        else:
            np.square(weight, out=weight)
        total_weight = np.multiply(weight, count[band], out=term) if samples.has_ties else weight
        np.dot(ones[band], total_weight, out=sums[0, candidate])
        np.dot(ones[band], np.multiply(weight, total[band], out=term), out=sums[1, candidate])
    if samples.has_ties:
        sums += samples.tied_sums[:, None]
    return sums


def _shifted(values: FloatArray, most: int, fill: float) -> FloatArray:
    """Return a view of the values, shifted by each number of places from -most to most."""
    padded = np.full(len(values) + 2 * most, fill, dtype=values.dtype)
    padded[most:-most] = values
    return as_strided(padded, (2 * most + 1, len(values)), padded.strides * 2, writeable=False)
