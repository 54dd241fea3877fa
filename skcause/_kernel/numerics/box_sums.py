"""Three ways to sum Gaussian weights times the sources' terms in a box of the plane.

Coordinates are 2 by points, in bandwidths from the box's centre. Terms and sums are points by
terms. The kernel is a product, so on a grid its work is products of matrices.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
from scipy.linalg import toeplitz

from ..._runtime.types import FloatArray, IntArray
from .binning import own_weight, spline_shares

BINS_PER_BANDWIDTH, MOST_BINS = 3, 450
_BLOCK_NUMBERS = 60_000
_SPACING, _MARGIN = 0.4, 7.0  # of nodes; weights are off by about 1e-13


def _blocks(n: int, width: int) -> Iterator[slice]:
    size = max(_BLOCK_NUMBERS // width, 1)
    return (slice(start, start + size) for start in range(0, n, size))


def direct(
    sources: FloatArray, terms: FloatArray, points: FloatArray, own: IntArray | None
) -> tuple[FloatArray, FloatArray]:
    """The sums without the source `own`, relative to the nearest one's weight; and that one's
    squared distance. Exponentials are taken in the precision of the terms.
    """
    n = points.shape[1]
    sums, nearest = np.empty((n, terms.shape[1])), np.empty(n)
    for block in _blocks(n, len(terms)):
        squares = (points[0, block, None] - sources[0]) ** 2
        squares += (points[1, block, None] - sources[1]) ** 2
        if own is not None:
            squares[np.arange(len(squares)), own[block]] = 1e300
        nearest[block] = squares.min(axis=1)
        squares -= nearest[block, None]
        exponent = np.minimum(squares, 140, out=squares).astype(terms.dtype, copy=False)
        exponent *= -0.5
        sums[block] = np.exp(exponent, out=exponent) @ terms
    return sums, nearest


def gridded(
    sources: FloatArray, terms: FloatArray, points: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Exact sums by Gaussian gridding, and the weight that a point would give itself."""
    counts = np.ceil((np.abs(points).max(axis=1) + _MARGIN) / _SPACING)
    nodes = [np.arange(-count, count + 1) * _SPACING for count in counts]
    width = len(nodes[0]) + len(nodes[1])
    grids = np.zeros((terms.shape[1], len(nodes[0]), len(nodes[1])))
    for block in _blocks(len(terms), width):
        across, down = map(_gaussians, nodes, sources[:, block])
        for grid, term in zip(grids, terms[block].T, strict=True):
            grid += across @ (down * np.ascontiguousarray(term)).T
    sums, own = np.empty((points.shape[1], len(grids))), np.empty(points.shape[1])
    for block in _blocks(len(own), width):
        across, down = map(_gaussians, nodes, points[:, block])
        for term, grid in enumerate(grids):
            sums[block, term] = ((grid @ down) * across).sum(axis=0)
        own[block] = (across * across).sum(axis=0) * (down * down).sum(axis=0)
    scale = 2 * _SPACING**2 / np.pi
    return scale * sums, scale * own


def _gaussians(nodes: FloatArray, offsets: FloatArray) -> FloatArray:
    """exp(-distance^2), nodes by points, with a floor, since subnormal numbers are slow."""
    exponent = nodes[:, None] - offsets
    np.square(exponent, out=exponent)
    np.minimum(exponent, 100, out=exponent)
    return np.exp(np.negative(exponent, out=exponent), out=exponent)


@cache
def _bin_kernel(dtype: np.dtype) -> FloatArray:
    """Between bins. Each of the two splines adds a quarter to its variance."""
    variance = BINS_PER_BANDWIDTH**2 - 1 / 2
    exponent = np.arange(MOST_BINS + 4) ** 2 / (2 * variance)
    kernel = np.where(exponent < 20, np.exp(-np.minimum(exponent, 20)), 0.0)
    return toeplitz(kernel * BINS_PER_BANDWIDTH / np.sqrt(variance)).astype(dtype)


def binned(sources: FloatArray, terms: FloatArray, own: IntArray) -> tuple[FloatArray, FloatArray]:
    """The same to about three digits by splined bins, at the sources numbered `own`."""
    offset = (sources - sources.min(axis=1, keepdims=True)) * BINS_PER_BANDWIDTH
    cell = np.rint(offset)
    offset -= cell
    n_across, n_down = cell.max(axis=1).astype(int) + 3
    corner = (cell[0] * n_down + cell[1]).astype(np.intp)
    across, down = (spline_shares(each) for each in offset)
    kernel = _bin_kernel(terms.dtype)

    grids = np.zeros((terms.shape[1], n_across * n_down))
    columns = np.ascontiguousarray(terms.T, dtype=float)
    for i, j in product(range(3), repeat=2):
        share, bins = across[i] * down[j], corner + (i * n_down + j)
        for grid, column in zip(grids, columns, strict=True):
            np.add.at(grid, bins, share * column)
    grids = grids.reshape(-1, n_across, n_down).astype(terms.dtype, copy=False)
    grids = kernel[:n_across, :n_across] @ grids @ kernel[:n_down, :n_down]
    grids = grids.reshape(len(grids), -1)

    if len(own) < len(corner):
        corner, offset = corner[own], offset.take(own, axis=1)
        across, down = (spline_shares(each) for each in offset)
    sums = np.zeros((len(grids), len(own)))
    for i, j in product(range(3), repeat=2):
        sums += grids.take(corner + (i * n_down + j), axis=1) * (across[i] * down[j])
    return sums.T, own_weight(offset, kernel[0, :3].astype(float)).prod(axis=0)
