"""Exact sums of Gaussian weights along sorted variables, in near-linear time.

The sums are those that `local_fit` takes.
"""

from functools import cache
from itertools import pairwise, starmap
from math import factorial

import numpy as np
from scipy.sparse import csr_array
from scipy.special import eval_hermite

from ..._runtime.types import FloatArray, IntArray
from .lines import Lines

# With less weight than this around it, a point's neighbours are summed one by one; by degree.
GRID_MASS = (1e-3, 8.0)
DEPTH = 37.0

_BLOCK = 3072
_SPARSE_FROM = 600
_MOST_PAIRS = 100_000
_SPACING = 0.38  # in bandwidths; weights are off by 2 exp(-pi^2 / (2 spacing^2)), about 1e-14
_WIDTH = 31  # the nodes that each point touches
_ORDERS = 15  # of the Taylor series in a point's offset from its node


@cache
def _taylor() -> FloatArray:
    """Of w = exp(-d^2), wd and wd^2 in a point's offset, for each node: 3 by nodes by orders."""
    distance = (np.arange(_WIDTH)[:, None] - _WIDTH // 2) * _SPACING
    orders = np.arange(_ORDERS)
    series = [eval_hermite(orders, distance) * np.exp(-(distance**2))]
    series[0] /= [factorial(order) for order in range(_ORDERS)]
    for _ in range(2):  # times the node's distance less the offset
        series.append(distance * series[-1] - np.pad(series[-1][:, :-1], [(0, 0), (1, 0)]))
    return np.array(series)


def _powers(offset: FloatArray) -> FloatArray:
    """Points by orders."""
    powers = np.empty((_ORDERS, len(offset)))
    powers[0], powers[1] = 1.0, offset
    for top in (1, 2, 4, 8):
        count = min(top, _ORDERS - 1 - top)
        np.multiply(powers[1 : count + 1], powers[top], out=powers[top + 1 : top + 1 + count])
    return np.ascontiguousarray(powers.T)


def _run_sums(powers: FloatArray, runs: IntArray, *amounts: FloatArray) -> FloatArray:
    """Of the powers times each amount, by runs. A sparse product takes a third of the time, once
    it is set up.
    """
    n = len(powers)
    if n < _SPARSE_FROM:
        return np.add.reduceat(np.array(amounts)[:, :, None] * powers, runs, axis=1)
    starts = np.concatenate([*(runs + k * n for k in range(len(amounts))), [len(amounts) * n]])
    columns = np.tile(np.arange(n), len(amounts))
    matrix = csr_array((np.concatenate(amounts), columns, starts), shape=(len(starts) - 1, n))
    return np.reshape(matrix @ powers, (len(amounts), len(runs), -1))


def grid_sums(lines: Lines, bandwidth: FloatArray, full: bool) -> FloatArray:
    """The sums at each value, its own rows included, for a bandwidth at each value.

    A Gaussian is the convolution of two narrower ones, and the trapezoid rule gives that integral
    to a tiny relative error. So spread each point over nearby nodes, and gather from the same
    nodes. Points that share a node do both together, through their moments. Empty stretches are
    cut out of the grid, which heavy tails therefore do not lengthen.
    """
    position = lines.x / (_SPACING * bandwidth)
    cell = np.rint(position)
    offset = (position - cell) * _SPACING
    steps = np.empty(len(cell), dtype=np.intp)
    steps[1:] = np.clip(cell[1:] - cell[:-1], 0, _WIDTH)
    steps[lines.bounds[:-1]] = _WIDTH
    first = np.cumsum(steps) - _WIDTH
    steps[::_BLOCK] = 1  # each block starts a run of its own
    stencil, taylor = np.arange(_WIDTH), _taylor()

    blocks = [slice(start, start + _BLOCK) for start in range(0, len(cell), _BLOCK)]
    spread = np.zeros((2, first[-1] + _WIDTH))
    for block in blocks:
        powers, runs = _powers(offset[block]), steps[block].nonzero()[0]
        start = first[block.start]
        nodes = (first[block][runs, None] - start + stencil).ravel()
        moments = _run_sums(powers, runs, lines.count[block], lines.total[block])
        for row, each in zip(spread, moments, strict=True):
            added = np.bincount(nodes, (each @ taylor[0].T).ravel())
            row[start : start + len(added)] += added

    sums = np.empty((5 if full else 2, len(cell)))
    for block in blocks:
        if len(blocks) > 1:
            powers, runs = _powers(offset[block]), steps[block].nonzero()[0]
        gathered = spread.take(first[block][runs, None] + stencil, axis=1)
        series = [*(gathered @ taylor[0])]
        if full:
            series += [*(gathered @ taylor[1]), gathered[0] @ taylor[2]]
        run_of = np.cumsum(steps[block] > 0) - 1
        for row, each in zip(sums, series, strict=True):
            np.einsum("no,no->n", each.take(run_of, axis=0), powers, out=row[block])
    if full:  # between two points, the nodes' mean is the midpoint and their variance 1/4
        sums[2:4] *= 2 * bandwidth
        sums[4] = bandwidth**2 * (4 * sums[4] - sums[0])
    sums *= _SPACING * np.sqrt(2 / np.pi)
    return sums


def neighbour_sums(
    lines: Lines,
    line: IntArray,
    at: FloatArray,
    nearest: FloatArray,
    bandwidth: FloatArray,
    depth: float,
    full: bool,
    own: IntArray | None = None,
) -> FloatArray:
    """The sums at `at` on the given lines, source by source, without the source numbered `own`.

    Weights are relative to that at the distance `nearest`, so that they cannot all underflow.
    Those below exp(-depth) are left out.
    """
    spread = 2 * bandwidth**2
    reach = np.sqrt(nearest**2 + depth * spread)
    key = at + lines.shifts[line]
    below, place, above = lines.keys.searchsorted([key - reach, key, key + reach])
    place = place if own is None else own
    low = np.maximum(np.minimum(below, place - 1), lines.bounds[line])
    high = np.minimum(np.maximum(above, place + 2), lines.bounds[line + 1])
    batch = (high - low).cumsum() // _MOST_PAIRS
    cuts = (batch[1:] != batch[:-1]).nonzero()[0] + 1
    sums = np.empty((5 if full else 2, len(at)))
    for points in starmap(slice, pairwise([0, *cuts.tolist(), len(at)])):
        sizes = high[points] - low[points]
        starts = sizes.cumsum() - sizes
        shift = low[points] - starts
        source = np.arange(starts[-1] + sizes[-1]) + shift.repeat(sizes)
        distance = lines.x[source] - at[points].repeat(sizes)
        exponent = (nearest[points] ** 2).repeat(sizes) - distance**2
        exponent /= spread[points].repeat(sizes)
        if own is not None:
            exponent[own[points] - shift] = -np.inf
        weight = np.exp(exponent)
        terms = [weight * lines.count[source], weight * lines.total[source]]
        if full:
            terms += [terms[0] * distance, terms[1] * distance]
            terms.append(terms[2] * distance)
        sums[:, points] = np.add.reduceat(terms, starts, axis=1)
    return sums


def one_by_one(
    lines: Lines, places: IntArray, bandwidth: FloatArray, depth: float, full: bool
) -> FloatArray:
    """The sums at some of the values, each without one of its rows."""
    at, nearest = lines.x[places], lines.nearest[places]
    sums = neighbour_sums(lines, lines.line_of(places), at, nearest, bandwidth, depth, full, places)
    sums[:2] += lines.mates[:, places]
    return sums


def left_out_sums(
    lines: Lines, bandwidth: FloatArray, degree: int, full: bool
) -> tuple[FloatArray, IntArray]:
    """The sums without one row of each value, and the values whose sums are relative to their
    nearest neighbour's weight.
    """
    sums = grid_sums(lines, bandwidth, full)
    sums[0] -= 1
    sums[1] -= lines.mean
    sparse = np.flatnonzero(sums[0] < GRID_MASS[degree])
    if sparse.size:
        sums[:, sparse] = one_by_one(lines, sparse, bandwidth[sparse], DEPTH, full)
    return sums, sparse
