"""Kernel regression on one regressor."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._support.types import Array
from . import ladder
from .gauss import COARSE, FINE, Grid, grid_sums, neighbour_sums

_DENSE_MOST = 256  # distinct values, up to which the whole kernel matrix is the fastest way
_MERGE_FROM = 2000  # rows, from which the search treats very close values as tied
_LINEAR_MASS = 8.0  # a local line through less than this is too sensitive for the grid
RIDGE = 1e-11  # on a local variance, so that a lone value gives a flat line


class Local(NamedTuple):
    fitted: Array
    gradient: Array  # empty unless the sums were full
    own_weight: Array  # the share that a source at the point itself has in its fit


def local_fit(sums: Array, bandwidth: float, degree: int) -> Local:
    mass = sums[0]
    mean = sums[1] / mass
    if len(sums) == 2:
        return Local(mean, np.empty(0), 1 / mass)
    centre = sums[2] / mass
    covariance = sums[3] / mass - centre * mean
    if degree == 0:
        return Local(mean, covariance / bandwidth**2, 1 / mass)
    variance = np.maximum(sums[4] / mass - centre**2, 0) + RIDGE * min(bandwidth, 1) ** 2
    slope = covariance / variance
    return Local(mean - slope * centre, slope, (1 + centre**2 / variance) / mass)


class Line:
    """Rows sorted by the regressor, with values no further apart than `cell` taken as tied."""

    def __init__(self, x: Array, y: Array, cell: float = 0.0) -> None:
        keys = np.floor(x / cell) if cell else x
        starts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
        self.sizes = np.concatenate([starts[1:], [len(x)]]) - starts
        self.count = self.sizes.astype(float)
        self.x = np.add.reduceat(x, starts) / self.count if cell else x[starts]
        self.total = np.add.reduceat(y, starts)
        self.mean = self.total / self.count
        self.tied = np.flatnonzero(self.sizes > 1)
        self.scatter = np.add.reduceat((y - self.per_row(self.mean)) ** 2, starts)[self.tied]
        gaps = np.concatenate([[np.inf], self.x[1:] - self.x[:-1], [np.inf]])
        self.nearest = np.minimum(gaps[:-1], gaps[1:])
        self.nearest[self.tied] = 0.0
        self._mates = np.stack([self.count - 1, self.total - self.mean])

    def per_row(self, values: Array) -> Array:
        return np.repeat(values, self.sizes) if len(self.tied) else values

    @cached_property
    def _matrices(self) -> tuple[Array, Array, Array]:
        distance = self.x[:, None] - self.x  # sources by points
        exponent = (self.nearest**2 - distance * distance) / 2
        np.fill_diagonal(exponent, -np.inf)
        return distance, exponent, np.stack([self.count, self.total])

    def left_out(
        self, bandwidth: float, degree: int, grid: Grid, full: bool
    ) -> tuple[Array, Array]:
        """The sums without one row of each value, and the distance that they are relative to."""
        if len(self.x) <= _DENSE_MOST:
            distance, exponent, amounts = self._matrices
            weight = np.exp(exponent / bandwidth**2)
            sums = amounts @ weight + self._mates
            if full:
                weight *= distance
                sums = np.vstack([sums, amounts @ weight, self.count @ (weight * distance)])
            return sums, self.nearest
        grid = FINE._replace(sparse=_LINEAR_MASS) if degree else grid
        sums, own = grid_sums(self.x, self.count, self.total, bandwidth, grid, full)
        sums[0] -= own
        sums[1] -= own * self.mean
        reference = np.zeros(len(self.x))
        if (few := np.flatnonzero(sums[0] < grid.sparse)).size:
            reference[few] = self.nearest[few]
            sums[:, few] = neighbour_sums(
                self.x,
                self.count,
                self.total,
                self.x[few],
                reference[few],
                bandwidth,
                grid.depth,
                full,
                few,
            )
            sums[:2, few] += self._mates[:, few]
        return sums, reference

    def left_out_fit(self, bandwidth: float, degree: int = 0) -> Local:
        sums, _ = self.left_out(bandwidth, degree, COARSE, full=degree == 1)
        return local_fit(sums, bandwidth, degree)

    def left_out_fits(self, rungs: Array, degree: int = 0) -> Local:
        """Rungs by values."""
        if degree or len(self.x) > _DENSE_MOST:
            fits = [self.left_out_fit(bandwidth, degree) for bandwidth in rungs]
            return Local(*(np.array(field) for field in zip(*fits, strict=True)))
        _, exponent, amounts = self._matrices
        sums = np.empty((len(rungs), 2, len(self.x)))
        for rung, bandwidth in enumerate(rungs):
            if rung % 18 == 0:  # each squaring doubles the rounding error
                weight = np.exp(exponent / bandwidth**2)
            else:
                weight *= weight
            np.dot(amounts, weight, out=sums[rung])
        return local_fit((sums + self._mates).transpose(1, 0, 2), 1.0, 0)

    def errors(self, fit: Local) -> Array:
        """Numbers whose squares sum to the leave-one-out loss of all the rows."""
        between = self.mean - fit.fitted
        if not len(self.tied):
            return between
        within = np.sqrt(self.scatter) * (1 + fit.own_weight[..., self.tied])
        return np.concatenate([np.sqrt(self.count) * between, within], axis=-1)


def search_line(x: Array, y: Array) -> tuple[Line, Array]:
    """Sorted rows as a search sees them, and its ladder."""
    rungs = ladder.rungs(ladder.lowest_bandwidth(x))
    return Line(x, y, rungs[-1] / 8 if len(x) > _MERGE_FROM else 0.0), rungs


def search(line: Line, rungs: Array, degree: int) -> float:
    """The bandwidth with the least leave-one-out squared error."""

    def loss(bandwidth: float) -> float:
        errors = line.errors(line.left_out_fit(bandwidth, degree))
        return float(errors @ errors) + tiny

    tiny = 1e-24 * line.count.sum()  # errors this small are rounding, and all alike
    curve = ladder.squared_loss_curve(line.errors(line.left_out_fits(rungs, degree)))
    return ladder.best_bandwidth(np.maximum(curve, 0) + tiny, loss)


def sort_rows(x: Array, y: Array) -> Array:
    """An order that does not depend on the order given, so that rounding does not either."""
    order = np.argsort(x)
    ordered = x[order]
    return np.lexsort((y, x)) if (ordered[1:] == ordered[:-1]).any() else order


def smooth(
    x: Array, y: Array, bandwidth: float | None, degree: int, gradient: bool
) -> tuple[float, Array, Array, Array]:
    """The bandwidth, searched if None; in-sample and left-out residuals; the gradient, if asked."""
    order = sort_rows(x, y)
    x, y = x[order], y[order]
    line, rungs = search_line(x, y)
    if bandwidth is None:
        bandwidth = search(line, rungs, degree)
    if len(x) > _MERGE_FROM:
        line = Line(x, y)
    sums, reference = line.left_out(bandwidth, degree, FINE, full=gradient or degree == 1)
    without = local_fit(sums, bandwidth, degree)
    sums = sums * np.exp(-((reference / bandwidth) ** 2) / 2)
    sums[0] += 1
    sums[1] += line.mean
    within = local_fit(sums, bandwidth, degree)

    results = np.empty((3 if gradient else 2, len(x)))
    results[0, order] = y - line.per_row(within.fitted)
    from_mates = line.per_row(without.own_weight) * (y - line.per_row(line.mean))
    results[1, order] = y - line.per_row(without.fitted) + from_mates
    if gradient:
        results[2, order] = line.per_row(within.gradient)
    return bandwidth, results[0], results[1], results[2] if gradient else np.empty(0)


def predict(x: Array, y: Array, bandwidth: float, degree: int, at: Array) -> Local:
    order = sort_rows(x, y)
    line = Line(x[order], y[order])
    # The new points join the grid as sources of no weight.
    points = np.concatenate([line.x, at])
    order = np.argsort(points)
    count, total = (np.pad(amount, (0, len(at)))[order] for amount in (line.count, line.total))
    sums, _ = grid_sums(points[order], count, total, bandwidth, FINE, full=True)
    sums = sums[:, np.argsort(order)[len(line.x) :]]
    if (few := np.flatnonzero(sums[0] < (_LINEAR_MASS if degree else FINE.sparse))).size:
        place = np.searchsorted(line.x, at[few])
        sides = line.x[np.clip([place - 1, place], 0, len(line.x) - 1)]
        nearest = np.abs(sides - at[few]).min(axis=0)
        sums[:, few] = neighbour_sums(
            line.x, line.count, line.total, at[few], nearest, bandwidth, FINE.depth, True
        )
    return local_fit(sums, bandwidth, degree)
