"""Sums of Gaussian weights down the ladder, from kernel matrices or their central bands.

The weights at one rung are the squares of those at the last, so few exponentials are needed.
They are relative to each point's nearest neighbour's, and so cannot all underflow.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..._runtime.types import FloatArray, IntArray
from .lines import Lines

_REACH = 4.3  # in bandwidths, at which a weight is 1e-4
_FAR = 1e6
# Each squaring doubles the rounding error, so start afresh after this many.
_DOUBLE_SQUARINGS, _SINGLE_SQUARINGS = 27, 12


def _weights(x: FloatArray, nearest: FloatArray, rungs: FloatArray) -> Iterator[FloatArray]:
    """Each rung's kernel matrices, sources by points, in one array that is used again."""
    exponent = (nearest[..., None, :] ** 2 - (x[..., :, None] - x[..., None, :]) ** 2) / 2
    own = np.arange(x.shape[-1])
    exponent[..., own, own] = -np.inf
    for rung, bandwidth in enumerate(rungs.tolist()):
        if rung % _DOUBLE_SQUARINGS == 0:
            weight = np.exp(exponent / bandwidth**2)
        else:
            weight *= weight
        yield weight


def dense_sums(lines: Lines, rungs: FloatArray) -> FloatArray:
    """Exact sums without one own row, 2 by rungs by values. Short lines are padded to one size."""
    real = np.arange(lines.sizes.max()) < lines.sizes[:, None]
    padded = np.zeros((4, *real.shape))
    padded[0] = _FAR
    padded[:, real] = lines.x, lines.nearest, lines.count, lines.total
    amounts = np.ascontiguousarray(padded[2:].transpose(1, 0, 2))
    found = np.array([amounts @ weight for weight in _weights(padded[0], padded[1], rungs)])
    by_value = found.transpose(2, 0, 1, 3).reshape(2, len(rungs), -1)
    return by_value.compress(real.ravel(), axis=2) + lines.mates[:, None]


def shared_sums(lines: Lines, rungs: FloatArray) -> FloatArray:
    """The same for lines with one regressor in common, whose kernel serves all their responses."""
    first = lines.slices[0]
    amounts = np.concatenate([lines.count[first], lines.total]).reshape(len(lines) + 1, -1)
    sums = np.empty((2, len(rungs), len(lines), amounts.shape[1]))
    for rung, weight in enumerate(_weights(lines.x[first], lines.nearest[first], rungs)):
        found = amounts @ weight
        sums[0, rung], sums[1, rung] = found[0], found[1:]
    by_value = sums.reshape(2, len(rungs), -1)
    return by_value + lines.mates[:, None] if lines.has_ties else by_value


def neighbours_within(lines: Lines, bandwidth: float | FloatArray) -> IntArray:
    """For each value, how many larger ones have a weight that matters."""
    ends = lines.keys.searchsorted(lines.keys + _REACH * bandwidth)
    return ends - np.arange(len(ends)) - 1


def band_sums(lines: Lines, rungs: FloatArray) -> FloatArray:
    """The same sums for narrow rungs, in single precision, from each point's neighbours in rank."""
    widths = [int(neighbours_within(lines, each).max()) + 1 for each in rungs[::3].tolist()]
    widest, n = widths[0], len(lines.x)
    distance = np.empty((2 * widest + 1, n), dtype=np.float32)
    np.subtract(_shifted(lines.keys, widest, _FAR), lines.keys, out=distance)
    distance[widest] = _FAR
    distance *= distance
    nearest = np.minimum(distance[widest - 1], distance[widest + 1])
    exponent = np.subtract(np.where(lines.count > 1, 0, nearest), distance, out=distance)
    count, total = (_shifted(each.astype(np.float32), widest, 0) for each in lines.amounts)

    sums = np.empty((2, len(rungs), n), dtype=np.float32)
    weights, terms = np.empty_like(exponent), np.empty_like(exponent)
    ones = np.ones(len(exponent), dtype=np.float32)
    for rung, bandwidth in enumerate(rungs.tolist()):
        band = slice(widest - widths[rung // 3], widest + widths[rung // 3] + 1)
        weight, term = weights[band], terms[band]
        if rung % _SINGLE_SQUARINGS == 0:
            np.exp(np.multiply(exponent[band], 0.5 / bandwidth**2, out=weight), out=weight)
        else:
            np.square(weight, out=weight)
        mass = np.multiply(weight, count[band], out=term) if lines.has_ties else weight
        np.dot(ones[band], mass, out=sums[0, rung])
        np.dot(ones[band], np.multiply(weight, total[band], out=term), out=sums[1, rung])
    if lines.has_ties:
        sums += lines.mates[:, None]
    return sums


def _shifted(values: FloatArray, most: int, fill: float) -> FloatArray:
    """A view of the values moved by each number of places from -most to most."""
    padded = np.full(len(values) + 2 * most, fill, dtype=values.dtype)
    padded[most:-most] = values
    return as_strided(padded, (2 * most + 1, len(values)), padded.strides * 2, writeable=False)
