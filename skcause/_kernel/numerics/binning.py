"""Approximate sums of Gaussian weights for many bandwidths at once, to compare them.

Each point is shared among three nodes by a quadratic spline. Unlike linear binning, that blurs
every point equally, so a slightly narrower kernel undoes it: weights are right to about 1e-4.
"""

from functools import cache

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .lines import Lines

_NODES_PER_BANDWIDTH = 4
_REACH = 26  # nodes, at which a weight is below 1e-9
_VARIANCE = _NODES_PER_BANDWIDTH**2 - 1 / 2  # each of the two splines adds a quarter
_KERNEL = np.exp(-(np.arange(-_REACH, _REACH + 1) ** 2) / (2 * _VARIANCE))
_KERNEL *= _NODES_PER_BANDWIDTH / np.sqrt(_VARIANCE)
_GAP = _REACH + 3
_BLOCK = 26
_BATCH_NUMBERS = 6000  # so that a batch stays in cache

# The convolution as a matrix product, from a few blocks of nodes to one, is several times faster.
_SPAN = _BLOCK * (1 + -(-2 * _REACH // _BLOCK))
_BANDS = np.array([np.roll(np.pad(_KERNEL, (0, _SPAN - len(_KERNEL))), k) for k in range(_BLOCK)])
_BANDS = np.ascontiguousarray(_BANDS.T.reshape(-1, _BLOCK, _BLOCK))

_SHARED_NODES = 256
_FACTOR_SPACING, _FACTOR_REACH = 0.6, 3.4  # in bandwidths; weights are off by about 1e-5


def spline_shares(offset: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    square = offset * offset
    side = square / 2 + 1 / 8
    return side - offset / 2, 3 / 4 - square, side + offset / 2


def own_weight(offset: FloatArray, kernel: FloatArray) -> FloatArray:
    """The weight that a point gives itself, from the kernel at 0, 1 and 2 nodes apart."""
    centre, near, far = kernel[0], kernel[1] - kernel[0], kernel[2] - kernel[0]
    square = offset * offset
    own = (square * (far / 2 - 2 * near) + (near - far / 4)) * square
    own += centre + 3 * near / 8 + far / 32
    return own


def binned_sums(lines: Lines, bandwidths: FloatArray) -> FloatArray:
    """Sums of weights and of weighted responses, by bandwidths by values, without one own row.

    `bandwidths` has a column for each line, or one for all.
    """
    size = max(_BATCH_NUMBERS // len(lines.x), 1)
    batches = (bandwidths[start : start + size] for start in range(0, len(bandwidths), size))
    return np.concatenate([_sums(lines, batch) for batch in batches], axis=1)


def _sums(lines: Lines, bandwidths: FloatArray) -> FloatArray:
    scale = _NODES_PER_BANDWIDTH / bandwidths
    offset = lines.x * (lines.per_value(scale) if scale.shape[1] > 1 else scale)
    cell = np.rint(offset)
    offset -= cell
    # One grid holds all the bandwidths and lines end to end, with empty stretches cut out.
    steps = np.empty(cell.shape)
    np.minimum(cell[:, 1:] - cell[:, :-1], _GAP, out=steps[:, 1:])
    steps[:, lines.bounds[:-1]] = _GAP
    nodes = np.cumsum(steps.astype(np.intp))
    shares = spline_shares(offset)

    n_blocks = nodes[-1] // _BLOCK + len(_BANDS) + 1
    grid = np.zeros((2, n_blocks * _BLOCK))
    for row, amount in zip(grid, lines.amounts, strict=True):
        for node, share in enumerate(shares):
            row[node : node + nodes[-1] + 1] += np.bincount(nodes, (share * amount).ravel())
    blocks, n_full = grid.reshape(2, n_blocks, _BLOCK), n_blocks - len(_BANDS) + 1
    smoothed = sum(blocks[:, k : k + n_full] @ band for k, band in enumerate(_BANDS))

    nodes = nodes.reshape(cell.shape) - _REACH
    sums = np.zeros((2, *cell.shape))
    for row, result in zip(np.reshape(smoothed, (2, -1)), sums, strict=True):
        for node, share in enumerate(shares):
            result += row[node:].take(nodes) * share
    own = own_weight(offset, _KERNEL[_REACH:])
    sums[0] -= own
    sums[1] -= own * lines.mean
    return sums


def count_wide(spans: FloatArray, rungs: FloatArray) -> IntArray:
    """For lines of these spans, the number of rungs that one small grid can serve."""
    narrowest = spans * _NODES_PER_BANDWIDTH / (_SHARED_NODES - 4)
    return np.searchsorted(-rungs, -narrowest)


@cache
def _factor(step: int) -> tuple[FloatArray, FloatArray]:
    """F such that F F' is the kernel between nodes, `step` rungs above the grid's narrowest; and
    that kernel at 0, 1 and 2 nodes apart.
    """
    bandwidth = _NODES_PER_BANDWIDTH * 2 ** (step / 2)
    width = np.sqrt(bandwidth**2 - 1 / 2)
    centres = np.arange(-_FACTOR_REACH, _SHARED_NODES / width + _FACTOR_REACH, _FACTOR_SPACING)
    exponent = (np.arange(_SHARED_NODES)[:, None] / width - centres) ** 2
    factor = np.where(exponent < 30, np.exp(-np.minimum(exponent, 30)), 0.0)
    factor *= np.sqrt(_FACTOR_SPACING * np.sqrt(2 / np.pi) * bandwidth / width)
    middle = _SHARED_NODES // 2
    return factor.astype(np.float32), factor[middle : middle + 3] @ factor[middle]


def wide_sums(lines: Lines, rungs: FloatArray) -> FloatArray:
    """The same as `binned_sums` for the ladder's wide rungs, which share one grid for each line."""
    offset = lines.x - lines.per_value(lines.x[lines.bounds[:-1]])
    offset *= _NODES_PER_BANDWIDTH / rungs[-1]
    cell = np.rint(offset)
    offset -= cell
    nodes = cell.astype(np.intp) + np.repeat(np.arange(len(lines)) * _SHARED_NODES, lines.sizes)
    shares = np.array(spline_shares(offset))
    touched = (nodes + np.arange(3)[:, None]).ravel()
    n_nodes = len(lines) * _SHARED_NODES
    grid = [np.bincount(touched, (shares * each).ravel(), n_nodes) for each in lines.amounts]
    by_line = np.array(grid, dtype=np.float32).reshape(-1, _SHARED_NODES)

    factors, kernels = zip(*map(_factor, reversed(range(len(rungs)))), strict=True)
    smoothed = np.empty((len(rungs), *by_line.shape), dtype=np.float32)
    for factor, result in zip(factors, smoothed, strict=True):
        np.matmul(by_line @ factor, factor.T, out=result)
    gathered = smoothed.reshape(len(rungs), 2, n_nodes).take(touched, axis=2)
    gathered = gathered.reshape(len(rungs), 2, 3, -1)
    gathered *= shares.astype(np.float32)
    sums = (gathered[:, :, 0] + gathered[:, :, 1] + gathered[:, :, 2]).transpose(1, 0, 2)
    kernel = np.array(kernels, dtype=np.float32).T[..., None]
    own = own_weight(offset.astype(np.float32), kernel)
    sums[0] -= own
    sums[1] -= own * lines.mean.astype(np.float32)
    return sums
