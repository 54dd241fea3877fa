"""Exact sums of Gaussian weights along sorted variables, in near-linear time.

The sums are those that `local_fit` takes.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, starmap
from math import factorial
from typing import NamedTuple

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
def _taylor(precision: float) -> FloatArray:
    """Of w = exp(-precision d^2), wd and wd^2 in a point's offset: 3 by nodes by orders."""
    distance = (np.arange(_WIDTH)[:, None] - _WIDTH // 2) * _SPACING
    orders, root = np.arange(_ORDERS), np.sqrt(precision)
    weight = eval_hermite(orders, root * distance) * np.exp(-precision * distance**2)
    series = [weight * root**orders / [factorial(order) for order in range(_ORDERS)]]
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


class _Block(NamedTuple):
    points: slice
    powers: FloatArray
    runs: IntArray  # the first point of each
    run_of: IntArray
    nodes: IntArray  # runs by the nodes that they touch


class _Grid:
    """The nodes that each point touches. Points that share them are a run, and act together
    through their moments. Empty stretches are cut out, so heavy tails do not lengthen the grid.
    """

    def __init__(self, lines: Lines, bandwidth: FloatArray) -> None:
        position = lines.x / (_SPACING * bandwidth)
        cell = np.rint(position)
        self._offset = (position - cell) * _SPACING
        steps = np.empty(len(cell), dtype=np.intp)
        steps[1:] = np.minimum(cell[1:] - cell[:-1], _WIDTH).clip(0)
        steps[lines.bounds[:-1]] = _WIDTH
        self._first = steps.cumsum() - _WIDTH
        self._starts_run = steps > 0
        self._starts_run[::_BLOCK] = True
        self.n_nodes = int(self._first[-1]) + _WIDTH
        self._only = list(self._blocks()) if len(cell) <= _BLOCK else None

    def _blocks(self) -> Iterator[_Block]:
        for start in range(0, len(self._offset), _BLOCK):
            points = slice(start, start + _BLOCK)
            starts_run = self._starts_run[points]
            runs = starts_run.nonzero()[0]
            nodes = self._first[points][runs, None] + np.arange(_WIDTH)
            yield _Block(
                points, _powers(self._offset[points]), runs, starts_run.cumsum() - 1, nodes
            )

    def __iter__(self) -> Iterator[_Block]:
        return iter(self._only or self._blocks())


def grid_sums(
    lines: Lines, bandwidth: FloatArray, full: bool, precisions: Sequence[float] = (1.0,)
) -> FloatArray:
    """The sums by precisions by values, own rows included, for a bandwidth at each value.

    A Gaussian is the convolution of two narrower ones, and the trapezoid rule gives that integral
    to a tiny relative error. So spread each point over nearby nodes, and gather from the same
    nodes. A precision a little below 1 gives a wider kernel, on the same grid.
    """
    grid, tables = _Grid(lines, bandwidth), [_taylor(each) for each in precisions]
    spreads = np.zeros((len(tables), 2, grid.n_nodes))
    for points, powers, runs, _, nodes in grid:
        moments = _run_sums(powers, runs, lines.count[points], lines.total[points])
        start, stop = nodes[0, 0], nodes[-1, -1] + 1
        places = (nodes - start if start else nodes).ravel()
        for spread, taylor in zip(spreads, tables, strict=True):
            for row, added in zip(spread, moments @ taylor[0].T, strict=True):
                row[start:stop] += np.bincount(places, added.ravel())

    sums = np.empty((5 if full else 2, len(tables), len(lines.x)))
    for points, powers, _, run_of, nodes in grid:
        for number, taylor in enumerate(tables):
            gathered = spreads[number].take(nodes, axis=1)
            series = [*(gathered @ taylor[0])]
            if full:
                series += [*(gathered @ taylor[1]), gathered[0] @ taylor[2]]
            for row, each in zip(sums[:, number], series, strict=True):
                np.einsum("no,no->n", each.take(run_of, axis=0), powers, out=row[points])
    precision = np.array(precisions)[:, None]
    if full:  # between two points, the nodes' mean is the midpoint, and their variance 1 / 4
        sums[2:4] *= 2 * bandwidth
        sums[4] = bandwidth**2 * (4 * sums[4] - sums[0] / precision)
    sums *= _SPACING * np.sqrt(2 * precision / np.pi)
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
    lines: Lines,
    bandwidth: FloatArray,
    degree: int,
    full: bool,
    precisions: Sequence[float] = (1.0,),
) -> tuple[FloatArray, IntArray]:
    """The sums of `grid_sums` without one row of each value; and the values whose sums are
    relative to their nearest neighbour's weight.
    """
    sums = grid_sums(lines, bandwidth, full, precisions)
    sums[0] -= 1
    sums[1] -= lines.mean
    which, sparse = (sums[0] < GRID_MASS[degree]).nonzero()
    if sparse.size:
        each = bandwidth[sparse] / np.sqrt(precisions)[which]
        sums[:, which, sparse] = one_by_one(lines, sparse, each, DEPTH, full)
    return sums, sparse
