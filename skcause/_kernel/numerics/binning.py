"""Approximate sums of Gaussian weights for many bandwidths at once, to compare them.

Each point is shared among three nodes by a quadratic spline. Unlike linear binning, that blurs
every point equally, so a slightly narrower kernel undoes it: weights are right to about 1e-4.
"""

import numpy as np

from ..._runtime.types import Array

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


def binned_sums(x: Array, count: Array, total: Array, bandwidths: Array) -> Array:
    """Sums of weights and of weighted values, by bandwidths by sorted x, without one own row."""
    size = max(_BATCH_NUMBERS // len(x), 1)
    batches = (bandwidths[start : start + size] for start in range(0, len(bandwidths), size))
    return np.concatenate([_sums(x, count, total, batch) for batch in batches], axis=1)


def _sums(x: Array, count: Array, total: Array, bandwidths: Array) -> Array:
    offset = x * (_NODES_PER_BANDWIDTH / bandwidths[:, None])
    cell = np.rint(offset)
    offset -= cell
    # One grid holds all the bandwidths end to end, with empty stretches cut out.
    steps = np.full(cell.shape, float(_GAP))
    np.minimum(cell[:, 1:] - cell[:, :-1], _GAP, out=steps[:, 1:])
    nodes = np.cumsum(steps.astype(np.intp))
    square = offset * offset
    side = square / 2 + 1 / 8
    offset /= 2
    shares = side - offset, 3 / 4 - square, side + offset

    n_blocks = nodes[-1] // _BLOCK + len(_BANDS) + 1
    grid = np.zeros((2, n_blocks * _BLOCK))
    for row, amount in zip(grid, (count, total), strict=True):
        for node, share in enumerate(shares):
            row[node : node + nodes[-1] + 1] += np.bincount(nodes, (share * amount).ravel())
    blocks, n_full = grid.reshape(2, n_blocks, _BLOCK), n_blocks - len(_BANDS) + 1
    smoothed = sum(blocks[:, k : k + n_full] @ band for k, band in enumerate(_BANDS))

    nodes = nodes.reshape(cell.shape) - _REACH
    sums = np.zeros((2, *cell.shape))
    for row, result in zip(np.reshape(smoothed, (2, -1)), sums, strict=True):
        for node, share in enumerate(shares):
            result += row[node:].take(nodes) * share
    # The weight that a point has given itself, from its shares at 0, 1 and 2 nodes apart.
    centre, near, far = _KERNEL[_REACH : _REACH + 3].tolist()
    near, far = near - centre, far - centre
    own = (square * (far / 2 - 2 * near) + (near - far / 4)) * square
    own += centre + 3 * near / 8 + far / 32
    sums[0] -= own
    sums[1] -= own * (total / count)
    return sums
