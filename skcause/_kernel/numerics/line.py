"""Kernel regression on one regressor."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._runtime.types import Array
from . import ladder
from .binning import binned_sums
from .gauss import grid_sums, neighbour_sums

_DENSE_MOST = 170  # distinct values, up to which the whole kernel matrix is the fastest way
_MERGE_FROM = 2000  # rows, from which the search treats very close values as tied
# With less weight than this around it, a point's neighbours are summed one by one: for a binned
# mean, a gridded mean and a gridded line.
_BINNED_MASS, _GRID_MASS = 0.05, (1e-3, 8.0)
_SEARCH_DEPTH, _DEPTH = 20.0, 37.0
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
        starts = np.concatenate([[True], keys[1:] != keys[:-1]]).nonzero()[0]
        self.sizes = np.concatenate([starts[1:], [len(x)]]) - starts
        self.count = self.sizes.astype(float)
        self.tied = (self.sizes > 1).nonzero()[0]
        self.x, self.total, self.mean, self.scatter = x, y, y, np.empty(0)
        if len(self.tied):
            self.x = np.add.reduceat(x, starts) / self.count if cell else x[starts]
            self.total = np.add.reduceat(y, starts)
            self.mean = self.total / self.count
            self.scatter = np.add.reduceat((y - self.per_row(self.mean)) ** 2, starts)[self.tied]
        gaps = np.concatenate([[np.inf], self.x[1:] - self.x[:-1], [np.inf]])
        self.nearest = np.minimum(gaps[:-1], gaps[1:])
        self.nearest[self.tied] = 0.0
        self._mates = np.array([self.count - 1, self.total - self.mean])

    def per_row(self, values: Array) -> Array:
        return np.repeat(values, self.sizes) if len(self.tied) else values

    @cached_property
    def _matrices(self) -> tuple[Array, Array, Array]:
        distance = self.x[:, None] - self.x  # sources by points
        exponent = (self.nearest**2 - distance * distance) / 2
        np.fill_diagonal(exponent, -np.inf)
        return distance, exponent, np.array([self.count, self.total])

    def _one_by_one(self, few: Array, bandwidth: float | Array, depth: float, full: bool) -> Array:
        sources = self.x, self.count, self.total
        sums = neighbour_sums(*sources, self.x[few], self.nearest[few], bandwidth, depth, full, few)
        sums[:2] += self._mates[:, few]
        return sums

    def left_out(self, bandwidth: float, degree: int, full: bool) -> tuple[Array, Array]:
        """Exact sums without one row of each value, and the distance that they are relative to."""
        if len(self.x) <= _DENSE_MOST:
            distance, exponent, amounts = self._matrices
            weight = np.exp(exponent / bandwidth**2)
            sums = amounts @ weight + self._mates
            if full:
                weight *= distance
                sums = np.vstack([sums, amounts @ weight, self.count @ (weight * distance)])
            return sums, self.nearest
        sums, own = grid_sums(self.x, self.count, self.total, bandwidth, full)
        sums[0] -= own
        sums[1] -= own * self.mean
        reference = np.zeros(len(self.x))
        if (few := np.flatnonzero(sums[0] < _GRID_MASS[degree])).size:
            reference[few] = self.nearest[few]
            sums[:, few] = self._one_by_one(few, bandwidth, _DEPTH, full)
        return sums, reference

    def _fits(self, bandwidths: Array, degree: int) -> Local:
        """Leave-one-out fits, as bandwidths by values."""
        if degree:
            fits = [local_fit(self.left_out(h, 1, full=True)[0], h, 1) for h in bandwidths]
            return Local(*(np.array(field) for field in zip(*fits, strict=True)))
        sums = binned_sums(self.x, self.count, self.total, bandwidths)
        rung, few = np.nonzero(sums[0] < _BINNED_MASS)
        if few.size:
            sums[:, rung, few] = self._one_by_one(few, bandwidths[rung], _SEARCH_DEPTH, False)
        return local_fit(sums, 1.0, 0)

    def _dense_fits(self, weights: Iterable[Array]) -> Local:
        amounts = self._matrices[2]
        sums = np.array([amounts.dot(weight) for weight in weights]) + self._mates
        return local_fit(sums.transpose(1, 0, 2), 1.0, 0)

    def fits_on_ladder(self, rungs: Array, degree: int = 0) -> Local:
        if degree or len(self.x) > _DENSE_MOST:
            return self._fits(rungs, degree)
        return self._dense_fits(ladder.weights_on_rungs(self._matrices[1], rungs))

    def fits_around(self, bandwidth: float, degree: int = 0) -> Local:
        if degree or len(self.x) > _DENSE_MOST:
            return self._fits(bandwidth * ladder.AROUND, degree)
        return self._dense_fits(ladder.weights_around(self._matrices[1], bandwidth))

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

    def losses(bandwidth: float) -> Array:
        errors = line.errors(line.fits_around(bandwidth, degree))
        return np.vecdot(errors, errors) + tiny

    tiny = 1e-24 * line.count.sum()  # errors this small are rounding, and all alike
    curve = ladder.squared_loss_curve(line.errors(line.fits_on_ladder(rungs, degree)))
    return ladder.best_bandwidth(np.maximum(curve, 0) + tiny, losses)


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
    sums, reference = line.left_out(bandwidth, degree, full=gradient or degree == 1)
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
    sums, _ = grid_sums(points[order], count, total, bandwidth, full=True)
    sums = sums[:, np.argsort(order)[len(line.x) :]]
    if (few := np.flatnonzero(sums[0] < _GRID_MASS[degree])).size:
        place = np.searchsorted(line.x, at[few])
        sides = line.x[np.clip([place - 1, place], 0, len(line.x) - 1)]
        nearest = np.abs(sides - at[few]).min(axis=0)
        sums[:, few] = neighbour_sums(
            line.x, line.count, line.total, at[few], nearest, bandwidth, _DEPTH, True
        )
    return local_fit(sums, bandwidth, degree)
