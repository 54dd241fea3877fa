"""Approximate kernel sums by binning, for many bandwidths at once, to compare them.

Each point is shared among three grid nodes by a quadratic spline. Unlike linear binning, that blurs
every point equally, so a slightly narrower kernel undoes it: weights are right to about 1e-4.
"""

from functools import cache

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .constants import BATCH_VALUES, SEARCH_CUTOFF, batch_slices
from .samples import SortedSamples

_NODES_PER_BANDWIDTH = 4
_REACH = 26  # nodes, at which a weight is below 1e-9
_SHARED_NODES = 256
_FACTOR_SPACING, _FACTOR_REACH = 0.6, 3.4  # in bandwidths; weights are off by about 1e-5


def node_kernel(distance: IntArray, nodes_per_bandwidth: int) -> FloatArray:
    """Return the kernel between nodes, less the variance of 1 / 4 that each of two splines adds."""
    variance = nodes_per_bandwidth**2 - 1 / 2
    return np.exp(-(distance**2) / (2 * variance)) * nodes_per_bandwidth / np.sqrt(variance)


@cache
def _convolution_blocks() -> FloatArray:
    """Return the matrices that carry three adjacent blocks of nodes to the middle one.

    A convolution is several times faster as these matrix products.
    """
    distance = np.arange(-_REACH, 2 * _REACH)[:, None] - np.arange(_REACH)
    kernel = node_kernel(distance, _NODES_PER_BANDWIDTH) * (np.abs(distance) <= _REACH)
    return kernel.reshape(3, _REACH, _REACH)


def spline_shares(offset: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return a point's shares in three nodes, given its offset from the middle one."""
    square = offset * offset
    side = square / 2 + 1 / 8
    return side - offset / 2, 3 / 4 - square, side + offset / 2


def own_weight(offset: FloatArray, kernel: FloatArray) -> FloatArray:
    """Return the weight that a point gives itself, from the kernel at 0, 1 and 2 nodes apart."""
    centre, near, far = kernel[0], kernel[1] - kernel[0], kernel[2] - kernel[0]
    square = offset * offset
    own = (square * (far / 2 - 2 * near) + (near - far / 4)) * square
    own += centre + 3 * near / 8 + far / 32
    return own


def binned_sums(samples: SortedSamples, bandwidths: FloatArray) -> FloatArray:
    """Return leave-one-out sums of w and wy, of shape (2, bandwidths, values).

    `bandwidths` has a column for each sample, or one for all.
    """
    batches = batch_slices(len(bandwidths), len(samples.x), 2 * BATCH_VALUES)
    return np.concatenate([_binned_batch(samples, bandwidths[batch]) for batch in batches], axis=1)


def _binned_batch(samples: SortedSamples, bandwidths: FloatArray) -> FloatArray:
    scale = _NODES_PER_BANDWIDTH / bandwidths
    offset = samples.x * (samples.per_value(scale) if scale.shape[1] > 1 else scale)
    cell = np.rint(offset)
    offset -= cell
    # One grid holds all the bandwidths and samples end to end, with empty stretches cut out.
    steps, gap, bands = np.empty(cell.shape), _REACH + 3, _convolution_blocks()
    np.minimum(cell[:, 1:] - cell[:, :-1], gap, out=steps[:, 1:])
    steps[:, samples.bounds[:-1]] = gap
    nodes = np.cumsum(steps.astype(np.intp))
    shares = spline_shares(offset)

    n_blocks = nodes[-1] // _REACH + len(bands) + 1
    grid = np.zeros((2, n_blocks * _REACH))
    for row, amount in zip(grid, samples.counts_and_totals, strict=True):
        for node, share in enumerate(shares):
            row[node : node + nodes[-1] + 1] += np.bincount(nodes, (share * amount).ravel())
    blocks, n_full = grid.reshape(2, n_blocks, _REACH), n_blocks - len(bands) + 1
    smoothed = sum(blocks[:, k : k + n_full] @ band for k, band in enumerate(bands))

    nodes = nodes.reshape(cell.shape) - _REACH
    sums = np.zeros((2, *cell.shape))
    for row, result in zip(np.reshape(smoothed, (2, -1)), sums, strict=True):
        for node, share in enumerate(shares):
            result += row[node:].take(nodes) * share
    own = own_weight(offset, bands[1, 0])
    sums[0] -= own
    sums[1] -= own * samples.mean
    return sums


def count_wide(spans: FloatArray, candidates: FloatArray) -> IntArray:
    """Return how many of the widest candidates one small grid can serve, for each range."""
    narrowest = spans * _NODES_PER_BANDWIDTH / (_SHARED_NODES - 4)
    return np.searchsorted(-candidates, -narrowest)


@cache
def _kernel_factor(step: int) -> tuple[FloatArray, FloatArray]:
    """Return F such that F F' is the kernel between nodes, and that kernel 0, 1 and 2 nodes apart.

    The bandwidth is `step` candidates above the narrowest that the grid serves.
    """
    bandwidth = _NODES_PER_BANDWIDTH * 2 ** (step / 2)
    width = np.sqrt(bandwidth**2 - 1 / 2)
    centres = np.arange(-_FACTOR_REACH, _SHARED_NODES / width + _FACTOR_REACH, _FACTOR_SPACING)
    exponent = (np.arange(_SHARED_NODES)[:, None] / width - centres) ** 2
    factor = np.exp(-np.minimum(exponent, SEARCH_CUTOFF)) * (exponent < SEARCH_CUTOFF)
    factor *= np.sqrt(_FACTOR_SPACING * np.sqrt(2 / np.pi) * bandwidth / width)
    middle = _SHARED_NODES // 2
    return factor.astype(np.float32), factor[middle : middle + 3] @ factor[middle]


def wide_sums(samples: SortedSamples, candidates: FloatArray) -> FloatArray:
    """Return `binned_sums` for the widest candidates, which share one grid for each sample."""
    offset = samples.x - samples.per_value(samples.x[samples.bounds[:-1]])
    offset *= _NODES_PER_BANDWIDTH / candidates[-1]
    cell = np.rint(offset)
    offset -= cell
    nodes = cell.astype(np.intp) + np.repeat(np.arange(len(samples)) * _SHARED_NODES, samples.sizes)
    shares = np.array(spline_shares(offset))
    touched = (nodes + np.arange(3)[:, None]).ravel()
    n_nodes = len(samples) * _SHARED_NODES
    grid = [
        np.bincount(touched, (shares * each).ravel(), n_nodes) for each in samples.counts_and_totals
    ]
    by_line = np.array(grid, dtype=np.float32).reshape(-1, _SHARED_NODES)

    factors, kernels = zip(*map(_kernel_factor, reversed(range(len(candidates)))), strict=True)
    smoothed = np.empty((len(candidates), *by_line.shape), dtype=np.float32)
    for factor, result in zip(factors, smoothed, strict=True):
        np.matmul(by_line @ factor, factor.T, out=result)
    gathered = smoothed.reshape(len(candidates), 2, n_nodes).take(touched, axis=2)
    gathered = gathered.reshape(len(candidates), 2, 3, -1)
    gathered *= shares.astype(np.float32)
    sums = (gathered[:, :, 0] + gathered[:, :, 1] + gathered[:, :, 2]).transpose(1, 0, 2)
    kernel = np.array(kernels, dtype=np.float32).T[..., None]
    own = own_weight(offset.astype(np.float32), kernel)
    sums[0] -= own
    sums[1] -= own * samples.mean.astype(np.float32)
    return sums
