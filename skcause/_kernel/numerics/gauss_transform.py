"""Exact kernel sums for one sorted regressor in near-linear time, by a fast Gauss transform.

The sums are those that `local_fit` takes. A source is a row that gives weight to a point.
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
from .constants import BATCH_CELLS, BATCH_VALUES, EXACT_CUTOFF, MIN_EXACT_WEIGHT
from .samples import SortedSamples

# For degrees 0 and 1: a point with less weight around it is isolated, and is summed directly.
MIN_GRID_WEIGHT = (MIN_EXACT_WEIGHT, 8.0)

_SPARSE_FROM = 600  # values, from which a sparse product repays the cost of setting it up
_NODE_SPACING = 0.38  # in bandwidths; weights are off by 2 exp(-pi^2 / (2 spacing^2)), about 1e-14
_NODES_PER_POINT = 31
_TAYLOR_ORDERS = 15  # of the Taylor series in a point's offset from its node


@cache
def _taylor(precision: float) -> FloatArray:
    """Return Taylor coefficients in a point's offset of w = exp(-precision d²), wd and wd².

    The shape is (3, nodes, orders).
    """
    distance = (np.arange(_NODES_PER_POINT)[:, None] - _NODES_PER_POINT // 2) * _NODE_SPACING
    orders, root = np.arange(_TAYLOR_ORDERS), np.sqrt(precision)
    weight = eval_hermite(orders, root * distance) * np.exp(-precision * distance**2)
    series = [weight * root**orders / [factorial(order) for order in range(_TAYLOR_ORDERS)]]
    for _ in range(2):  # times the node's distance less the offset
        series.append(distance * series[-1] - np.pad(series[-1][:, :-1], [(0, 0), (1, 0)]))
    return np.array(series)


def _powers(offset: FloatArray) -> FloatArray:
    """Return the powers of each offset, of shape (points, orders)."""
    powers = np.empty((_TAYLOR_ORDERS, len(offset)))
    powers[0], powers[1] = 1.0, offset
    for top in (1, 2, 4, 8):
        count = min(top, _TAYLOR_ORDERS - 1 - top)
        np.multiply(powers[1 : count + 1], powers[top], out=powers[top + 1 : top + 1 + count])
    return np.ascontiguousarray(powers.T)


def _run_sums(powers: FloatArray, runs: IntArray, *amounts: FloatArray) -> FloatArray:
    """Return the sums within each run of the powers times each amount."""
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
    nodes: IntArray  # for each run, the nodes that it touches


class _Grid:
    """The grid nodes that each point touches.

    Points that touch the same nodes form a run, and enter together through their moments. Empty
    stretches are cut out, so heavy tails do not lengthen the grid.
    """

    def __init__(self, samples: SortedSamples, bandwidth: FloatArray) -> None:
        position = samples.x / (_NODE_SPACING * bandwidth)
        cell = np.rint(position)
        self._offset = (position - cell) * _NODE_SPACING
        steps = np.empty(len(cell), dtype=np.intp)
        steps[1:] = np.minimum(cell[1:] - cell[:-1], _NODES_PER_POINT).clip(0)
        steps[samples.bounds[:-1]] = _NODES_PER_POINT
        self._first = steps.cumsum() - _NODES_PER_POINT
        self._starts_run = steps > 0
        self._starts_run[::BATCH_VALUES] = True
        self.n_nodes = int(self._first[-1]) + _NODES_PER_POINT
        self._only = list(self._blocks()) if len(cell) <= BATCH_VALUES else None

    def _blocks(self) -> Iterator[_Block]:
        for start in range(0, len(self._offset), BATCH_VALUES):
            points = slice(start, start + BATCH_VALUES)
            starts_run = self._starts_run[points]
            runs = starts_run.nonzero()[0]
            nodes = self._first[points][runs, None] + np.arange(_NODES_PER_POINT)
            yield _Block(
                points, _powers(self._offset[points]), runs, starts_run.cumsum() - 1, nodes
            )

    def __iter__(self) -> Iterator[_Block]:
        return iter(self._only or self._blocks())


def grid_sums(
    samples: SortedSamples,
    bandwidth: FloatArray,
    higher_moments: bool,
    precisions: Sequence[float] = (1.0,),
) -> FloatArray:
    """Return sums of shape (moments, precisions, values) that include each value's own rows.

    A Gaussian is the convolution of two narrower ones, and the trapezoid rule gives that integral
    to a tiny relative error. So each point is spread over nearby nodes, and gathers from the same
    nodes. A precision a little below 1 gives a wider kernel on the same grid.
    """
    grid, tables = _Grid(samples, bandwidth), [_taylor(each) for each in precisions]
    spreads = np.zeros((len(tables), 2, grid.n_nodes))
    for points, powers, runs, _, nodes in grid:
        moments = _run_sums(powers, runs, samples.count[points], samples.total[points])
        start, stop = nodes[0, 0], nodes[-1, -1] + 1
        places = (nodes - start if start else nodes).ravel()
        for spread, taylor in zip(spreads, tables, strict=True):
            for row, added in zip(spread, moments @ taylor[0].T, strict=True):
                row[start:stop] += np.bincount(places, added.ravel())

    sums = np.empty((5 if higher_moments else 2, len(tables), len(samples.x)))
    for points, powers, _, run_of, nodes in grid:
        for number, taylor in enumerate(tables):
            gathered = spreads[number].take(nodes, axis=1)
            series = [*(gathered @ taylor[0])]
            if higher_moments:
                series += [*(gathered @ taylor[1]), gathered[0] @ taylor[2]]
            for row, each in zip(sums[:, number], series, strict=True):
                np.einsum("no,no->n", each.take(run_of, axis=0), powers, out=row[points])
    precision = np.array(precisions)[:, None]
    if higher_moments:
        # Between two points, the nodes' mean is the midpoint, and their variance is 1 / 4.
        sums[2:4] *= 2 * bandwidth
        sums[4] = bandwidth**2 * (4 * sums[4] - sums[0] / precision)
    sums *= _NODE_SPACING * np.sqrt(2 * precision / np.pi)
    return sums


def neighbour_sums(
    samples: SortedSamples,
    sample: IntArray,
    at: FloatArray,
    nearest: FloatArray,
    bandwidth: FloatArray,
    cutoff: float,
    higher_moments: bool,
    own: IntArray | None = None,
) -> FloatArray:
    """Return the sums at the points `at` by direct summation, without the source numbered `own`.

    Weights are relative to that at the distance `nearest`, so that they cannot all underflow. Those
    below exp(-cutoff) are left out.
    """
    spread = 2 * bandwidth**2
    reach = np.sqrt(nearest**2 + cutoff * spread)
    key = at + samples.key_offsets[sample]
    below, place, above = samples.search_keys.searchsorted([key - reach, key, key + reach])
    place = place if own is None else own
    low = np.maximum(np.minimum(below, place - 1), samples.bounds[sample])
    high = np.minimum(np.maximum(above, place + 2), samples.bounds[sample + 1])
    batch = (high - low).cumsum() // BATCH_CELLS
    cuts = (batch[1:] != batch[:-1]).nonzero()[0] + 1
    sums = np.empty((5 if higher_moments else 2, len(at)))
    for points in starmap(slice, pairwise([0, *cuts.tolist(), len(at)])):
        sizes = high[points] - low[points]
        starts = sizes.cumsum() - sizes
        shift = low[points] - starts
        source = np.arange(starts[-1] + sizes[-1]) + shift.repeat(sizes)
        distance = samples.x[source] - at[points].repeat(sizes)
        exponent = (nearest[points] ** 2).repeat(sizes) - distance**2
        exponent /= spread[points].repeat(sizes)
        if own is not None:
            exponent[own[points] - shift] = -np.inf
        weight = np.exp(exponent)
        terms = [weight * samples.count[source], weight * samples.total[source]]
        if higher_moments:
            terms += [terms[0] * distance, terms[1] * distance]
            terms.append(terms[2] * distance)
        sums[:, points] = np.add.reduceat(terms, starts, axis=1)
    return sums


def direct_loo_sums(
    samples: SortedSamples,
    places: IntArray,
    bandwidth: FloatArray,
    cutoff: float,
    higher_moments: bool,
) -> FloatArray:
    """Return the leave-one-out sums at some of the values, by direct summation."""
    at, nearest = samples.x[places], samples.nearest[places]
    sums = neighbour_sums(
        samples, samples.sample_of(places), at, nearest, bandwidth, cutoff, higher_moments, places
    )
    sums[:2] += samples.tied_sums[:, places]
    return sums


def loo_sums(
    samples: SortedSamples,
    bandwidth: FloatArray,
    degree: int,
    higher_moments: bool,
    precisions: Sequence[float] = (1.0,),
) -> tuple[FloatArray, IntArray]:
    """Return `grid_sums` without one row of each value, and the positions of isolated values.

    The sums at an isolated value are relative to its nearest neighbour's weight.
    """
    sums = grid_sums(samples, bandwidth, higher_moments, precisions)
    sums[0] -= 1
    sums[1] -= samples.mean
    which, isolated = (sums[0] < MIN_GRID_WEIGHT[degree]).nonzero()
    if isolated.size:
        each = bandwidth[isolated] / np.sqrt(precisions)[which]
        sums[:, which, isolated] = direct_loo_sums(
            samples, isolated, each, EXACT_CUTOFF, higher_moments
        )
    return sums, isolated
