"""Three algorithms for the kernel-weighted sums of the sources' moments in a box of the plane.

Coordinates have the shape (2, points), in bandwidths from the box's centre. Moments and sums have a
row for each point. The kernel is a product, so on a grid the work is products of matrices.
"""

from functools import cache
from itertools import product

import numpy as np
from scipy.linalg import toeplitz

from ..._runtime.types import FloatArray, IntArray
from .binning import node_kernel, own_weight, spline_shares
from .constants import EXACT_CUTOFF, MAX_EXPONENT, SEARCH_CUTOFF, batch_slices

BINS_PER_BANDWIDTH, MAX_BINS = 3, 450
_NODE_SPACING = 0.4  # in bandwidths; weights are off by about 1e-13


def direct(
    sources: FloatArray, moments: FloatArray, points: FloatArray, own: IntArray | None
) -> tuple[FloatArray, FloatArray]:
    """Return the sums without the source `own`, and the squared distance to the nearest source.

    Weights are relative to the nearest source's, and have the precision of the moments.
    """
    n = points.shape[1]
    sums, nearest = np.empty((n, moments.shape[1])), np.empty(n)
    for block in batch_slices(n, len(moments)):
        squares = (points[0, block, None] - sources[0]) ** 2
        squares += (points[1, block, None] - sources[1]) ** 2
        if own is not None:
            squares[np.arange(len(squares)), own[block]] = 1e300
        nearest[block] = squares.min(axis=1)
        squares -= nearest[block, None]
        exponent = np.minimum(squares, 2 * MAX_EXPONENT, out=squares).astype(
            moments.dtype, copy=False
        )
        exponent *= -0.5
        sums[block] = np.exp(exponent, out=exponent) @ moments
    return sums, nearest


def gridded(
    sources: FloatArray, moments: FloatArray, points: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return exact sums by Gaussian gridding, and the weight that a point would give itself."""
    counts = np.ceil((np.abs(points).max(axis=1) + np.sqrt(EXACT_CUTOFF)) / _NODE_SPACING)
    nodes = [np.arange(-count, count + 1) * _NODE_SPACING for count in counts]
    width = len(nodes[0]) + len(nodes[1])
    grids = np.zeros((moments.shape[1], len(nodes[0]), len(nodes[1])))
    for block in batch_slices(len(moments), width):
        across, down = map(_gaussians, nodes, sources[:, block])
        for grid, moment in zip(grids, moments[block].T, strict=True):
            grid += across @ (down * np.ascontiguousarray(moment)).T
    sums, own = np.empty((points.shape[1], len(grids))), np.empty(points.shape[1])
    for block in batch_slices(len(own), width):
        across, down = map(_gaussians, nodes, points[:, block])
        for moment, grid in enumerate(grids):
            sums[block, moment] = ((grid @ down) * across).sum(axis=0)
        own[block] = (across * across).sum(axis=0) * (down * down).sum(axis=0)
    scale = 2 * _NODE_SPACING**2 / np.pi
    return scale * sums, scale * own


def _gaussians(nodes: FloatArray, offsets: FloatArray) -> FloatArray:
    """Return exp(-distance²), of shape (nodes, points)."""
    exponent = nodes[:, None] - offsets
    np.square(exponent, out=exponent)
    np.minimum(exponent, MAX_EXPONENT, out=exponent)
    return np.exp(np.negative(exponent, out=exponent), out=exponent)


@cache
def _bin_kernel(dtype: np.dtype) -> FloatArray:
    """Return the matrix of weights between bins, with zero where they are negligible."""
    with np.errstate(under="ignore"):
        kernel = node_kernel(np.arange(MAX_BINS + 4), BINS_PER_BANDWIDTH)
    return toeplitz(kernel * (kernel > kernel[0] * np.exp(-SEARCH_CUTOFF))).astype(dtype)


def binned(
    sources: FloatArray, moments: FloatArray, own: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Return `gridded` to about three digits by binning, at the sources numbered `own`."""
    offset = (sources - sources.min(axis=1, keepdims=True)) * BINS_PER_BANDWIDTH
    cell = np.rint(offset)
    offset -= cell
    n_across, n_down = cell.max(axis=1).astype(int) + 3
    corner = (cell[0] * n_down + cell[1]).astype(np.intp)
    across, down = (spline_shares(each) for each in offset)
    kernel = _bin_kernel(moments.dtype)

    grids = np.zeros((moments.shape[1], n_across * n_down))
    columns = np.ascontiguousarray(moments.T, dtype=float)
    for i, j in product(range(3), repeat=2):
        share, bins = across[i] * down[j], corner + (i * n_down + j)
        for grid, column in zip(grids, columns, strict=True):
            np.add.at(grid, bins, share * column)
    grids = grids.reshape(-1, n_across, n_down).astype(moments.dtype, copy=False)
    grids = kernel[:n_across, :n_across] @ grids @ kernel[:n_down, :n_down]
    grids = grids.reshape(len(grids), -1)

    if len(own) < len(corner):
        corner, offset = corner[own], offset.take(own, axis=1)
        across, down = (spline_shares(each) for each in offset)
    sums = np.zeros((len(grids), len(own)))
    for i, j in product(range(3), repeat=2):
        sums += grids.take(corner + (i * n_down + j), axis=1) * (across[i] * down[j])
    return sums.T, own_weight(offset, kernel[0, :3].astype(float)).prod(axis=0)
