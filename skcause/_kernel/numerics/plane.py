"""Kernel regression on two regressors, in near-linear time.

The plane is halved again and again, and each box keeps the sources within its reach. A box with
few pairs of points sums them directly, and a crowded one goes through a grid.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from . import box_sums, local

_DIRECT_PAIRS = 30_000
_WIDEST_GRID = 30.0  # in bandwidths
_BINS_PER_POINT = 25  # beyond which it is faster to halve a box


class _Accuracy(NamedTuple):
    reach: float  # of a point beyond its nearest neighbour, in bandwidths
    least_mass: float  # below which taking out a point's own weight would lose too many digits


_EXACT, _ROUGH = _Accuracy(8.5, 1e-3), _Accuracy(4.6, 0.05)


class Fit(NamedTuple):
    fitted: FloatArray
    left_out: FloatArray  # the fit without the row itself
    gradient: FloatArray  # points by regressors


class _Box(NamedTuple):
    points: IntArray
    sources: IntArray
    centre: FloatArray
    is_grid: bool


class Plane:
    """Local fits with a Gaussian product kernel."""

    def __init__(self, regressors: FloatArray, response: FloatArray, degree: int) -> None:
        self.regressors, self.response, self.degree = regressors, response, degree

    def loss(self, bandwidth: FloatArray) -> float:
        """The leave-one-out mean squared error, to about four digits."""
        errors = self.response - _Pass(self, bandwidth, None, _ROUGH, False).run().left_out
        return float(errors @ errors / len(errors))

    def fit(self, bandwidth: FloatArray, at: FloatArray | None, gradient: bool) -> Fit:
        """At regressors by points, or for None at the rows themselves."""
        return _Pass(self, bandwidth, at, _EXACT, gradient).run()


class _Pass:
    """One walk over the plane, in units of the bandwidths."""

    def __init__(
        self,
        plane: Plane,
        bandwidth: FloatArray,
        at: FloatArray | None,
        accuracy: _Accuracy,
        gradient: bool,
    ) -> None:
        self.response, self.degree = plane.response, plane.degree
        self.bandwidth, self.accuracy, self.gradient = bandwidth, accuracy, gradient
        self.sources = np.ascontiguousarray(plane.regressors / bandwidth[:, None])
        self.leaves_out = at is None
        self.points = self.sources if at is None else np.ascontiguousarray(at / bandwidth[:, None])
        n = self.points.shape[1]
        self.result = Fit(np.empty(n), np.empty(n), np.empty((n * gradient, 2)))

    def run(self) -> Fit:
        """Points with too little weight around them go again, with a longer reach and no grid."""
        waiting, reach, first = np.arange(self.points.shape[1]), self.accuracy.reach + 1, True
        while waiting.size:
            left = [self._settle(box, reach) for box in self._boxes(waiting, reach, first)]
            waiting, reach, first = np.concatenate(left), 3 * reach, False
        return self.result

    def _boxes(self, points: IntArray, reach: float, grids: bool) -> Iterator[_Box]:
        stack = [(points, np.arange(self.sources.shape[1]))]
        while stack:
            points, sources = stack.pop()
            at = self.points.take(points, axis=1)
            low, high = at.min(axis=1), at.max(axis=1)
            centre, sides = (low + high) / 2, high - low
            if len(points) < len(sources) or not self.leaves_out:
                near = np.abs(self.sources.take(sources, axis=1) - centre[:, None])
                near = near <= (sides / 2 + reach)[:, None]
                sources = sources.compress(near[0] & near[1])
            is_grid = grids and self._grid_pays(len(points), len(sources), sides, reach)
            axis = int(sides.argmax())
            lower = at[axis] < centre[axis]
            few = len(points) * len(sources) <= _DIRECT_PAIRS
            if is_grid or few or sides[axis] <= reach / 2 or not lower.any():
                yield _Box(points, sources, centre, is_grid)
            else:
                stack += [(points.compress(lower), sources), (points.compress(~lower), sources)]

    def _grid_pays(self, n_points: int, n_sources: int, sides: FloatArray, reach: float) -> bool:
        if self.accuracy is _EXACT:  # each point and source meets about a hundred nodes
            crowded = n_points * n_sources > 100 * (n_points + n_sources)
            return crowded and bool(sides.max() <= _WIDEST_GRID)
        across, down = ((sides + 2 * reach) * box_sums.BINS_PER_BANDWIDTH).tolist()
        crowded = across * down <= _BINS_PER_POINT * n_points
        return crowded and max(across, down) <= box_sums.MOST_BINS

    def _terms(self, offsets: FloatArray, rows: IntArray) -> FloatArray:
        """About the box's centre, to keep digits, and in standard deviations."""
        full = self.gradient or self.degree
        points = offsets.T * self.bandwidth if full else offsets.T
        return local.terms(points, self.response[rows], self.degree, self.gradient)

    def _settle(self, box: _Box, reach: float) -> IntArray:
        """Fit the box's points, and return those that could not be."""
        if not box.sources.size:
            return box.points
        sources = self.sources.take(box.sources, axis=1) - box.centre[:, None]
        at = self.points.take(box.points, axis=1) - box.centre[:, None]
        terms = self._terms(sources, box.sources)
        rounded = terms.astype(np.float32) if self.accuracy is _ROUGH and not self.degree else terms
        own = box.sources.searchsorted(box.points) if self.leaves_out else None
        if box.is_grid:
            if own is not None and self.accuracy is _ROUGH:
                sums, own_weight = box_sums.binned(sources, rounded, own)
            else:
                sums, own_weight = box_sums.gridded(sources, terms, at)
            if own is not None:
                sums -= own_weight[:, None] * terms.take(own, axis=0)
            # A local plane also needs the spread of the neighbours.
            done = sums[:, 0] >= (1.0 if self.degree else self.accuracy.least_mass)
            nearest: FloatArray = np.zeros(len(done))
        else:
            sums, nearest = box_sums.direct(sources, rounded, at, own)
            done = nearest + self.accuracy.reach**2 <= reach**2

        points, sums = box.points[done], sums.compress(done, axis=0)
        at = at.compress(done, axis=1).T * self.bandwidth
        fit = local.fit(sums, self.bandwidth, at, self.degree)
        self.result.left_out[points] = fit.fitted
        if self.accuracy is _EXACT:
            if own is not None:
                sums = sums * np.exp(-nearest[done, None] / 2) + terms[own[done]]
                fit = local.fit(sums, self.bandwidth, at, self.degree)
            self.result.fitted[points] = fit.fitted
            if self.gradient:
                self.result.gradient[points] = fit.gradient
        return box.points[~done]
