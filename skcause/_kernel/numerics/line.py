"""Kernel regression on one regressor, for many pairs of variables at once."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .gauss import DEPTH, GRID_MASS, grid_sums, left_out_sums, neighbour_sums
from .line_search import Loss, SquaredError, search
from .lines import Lines, Local, local_fit


class Smooth(NamedTuple):
    """One regression's results, or those of several along a first axis."""

    bandwidth: FloatArray  # one for each regressor
    residuals: FloatArray
    left_out: FloatArray  # the leave-one-out residuals
    gradient: FloatArray  # along the first regressor; of length 0 unless asked for


def sort_rows(x: FloatArray, y: FloatArray) -> IntArray:
    """Flat positions that sort each row of x, whatever the order given, so that rounding does not
    depend on that order.
    """
    starts = np.arange(0, x.size, x.shape[1])[:, None]
    order = np.argsort(x, axis=1) + starts
    ordered = x.take(order)
    tied = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
    if tied.any():
        order[tied] = np.lexsort((y[tied], x[tied])) + starts[tied]
    return order


def smooth(
    x: FloatArray,
    y: FloatArray,
    bandwidth: float | None,
    degree: int,
    gradient: bool = False,
    loss: Loss | None = None,
) -> Smooth:
    """Regress each row of y on that of x. A bandwidth of None is searched for."""
    order = sort_rows(x, y)
    x, y = x.take(order), y.take(order)
    if bandwidth is None:
        bandwidths = search(x, y, degree, loss or SquaredError())
    else:
        bandwidths = np.full(len(x), bandwidth)
    lines = Lines.of(x, y)
    each = lines.per_value(bandwidths)
    found, sparse = left_out_sums(lines, each, degree, full=gradient or degree == 1)
    sums = found[:, 0]
    without = local_fit(sums, each, degree)
    if sparse.size:
        sums[:, sparse] *= np.exp(-((lines.nearest[sparse] / each[sparse]) ** 2) / 2)
    sums[0] += 1
    sums[1] += lines.mean
    within = local_fit(sums, each, degree)

    def unsorted(values: FloatArray) -> FloatArray:
        result = np.empty(values.size)
        result[order.ravel()] = values
        return result.reshape(order.shape)

    y = y.ravel()
    left_out = y - lines.per_row(without.fitted)
    if lines.has_ties:  # the sums left out an average row, and not the row itself
        left_out += lines.per_row(without.own_weight) * (y - lines.per_row(lines.mean))
    residuals = y - lines.per_row(within.fitted)
    slopes = unsorted(lines.per_row(within.gradient)) if gradient else np.empty((len(x), 0))
    return Smooth(bandwidths[:, None], unsorted(residuals), unsorted(left_out), slopes)


def predict(x: FloatArray, y: FloatArray, bandwidth: float, degree: int, at: FloatArray) -> Local:
    order = sort_rows(x[None], y[None])
    line = Lines.of(x[order], y[order])
    # The new points join the grid as sources of no weight.
    points = np.concatenate([line.x, at])
    merged = np.argsort(points)
    count, total = (np.pad(amount, (0, len(at)))[merged] for amount in (line.count, line.total))
    joint = Lines(np.array([0, len(points)]), points[merged], count, total, np.empty(0))
    sums = grid_sums(joint, np.full(len(points), bandwidth), full=True)
    sums = sums[:, 0, np.argsort(merged)[len(line.x) :]]
    sparse = np.flatnonzero(sums[0] < GRID_MASS[degree])
    if sparse.size:
        place = np.searchsorted(line.x, at[sparse])
        sides = line.x[np.clip([place - 1, place], 0, len(line.x) - 1)]
        nearest = np.abs(sides - at[sparse]).min(axis=0)
        each = np.full(len(sparse), bandwidth)
        first = np.zeros_like(sparse)
        sums[:, sparse] = neighbour_sums(line, first, at[sparse], nearest, each, DEPTH, full=True)
    return local_fit(sums, bandwidth, degree)
