"""Kernel regression on two regressors, in near-linear time.

The plane is halved recursively, and each box keeps the sources (the rows that give weight) within
reach of its points. A sparse box is summed directly, and a crowded one on a grid.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from . import bivariate_sums, local_polynomial
from .constants import EXACT_CUTOFF, MIN_BINNED_WEIGHT, MIN_EXACT_WEIGHT

_DIRECT_PAIRS = 30_000  # a box with no more pairs of a point and a source is not halved
_WIDEST_GRID = 30.0  # in bandwidths
_BINS_PER_POINT = 25  # beyond which it is faster to halve a box


class _Accuracy(NamedTuple):
    reach: float  # of a point beyond its nearest neighbour, in bandwidths
    min_weight: float  # below which taking out a point's own weight would lose too many digits


_EXACT = _Accuracy((2 * EXACT_CUTOFF) ** 0.5, MIN_EXACT_WEIGHT)
_APPROXIMATE = _Accuracy(4.6, MIN_BINNED_WEIGHT)


class BivariateFit(NamedTuple):
    fitted: FloatArray
    loo_fitted: FloatArray  # the fit without the row itself
    gradient: FloatArray  # a row for each point


class _Box(NamedTuple):
    points: IntArray
    sources: IntArray
    centre: FloatArray
    is_grid: bool


class BivariateRegression:
    """Local fits with a Gaussian product kernel."""

    def __init__(self, regressors: FloatArray, response: FloatArray, degree: int) -> None:
        self.regressors, self.response, self.degree = regressors, response, degree

    def loss(self, bandwidth: FloatArray) -> float:
        """Return the leave-one-out mean squared error, to about four digits."""
        errors = (
            self.response - _Traversal(self, bandwidth, None, _APPROXIMATE, False).run().loo_fitted
        )
        return float(errors @ errors / len(errors))

    def fit(self, bandwidth: FloatArray, at: FloatArray | None, gradient: bool) -> BivariateFit:
        """Return the fit at the columns of `at`, or for None at the sample's own rows."""
        return _Traversal(self, bandwidth, at, _EXACT, gradient).run()


class _Traversal:
    """One evaluation of the fit, box by box. Coordinates are in bandwidths."""

    def __init__(
        self,
        plane: BivariateRegression,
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
        self.result = BivariateFit(np.empty(n), np.empty(n), np.empty((n * gradient, 2)))

    def run(self) -> BivariateFit:
        """Return the fit. Isolated points are tried again, with a longer reach and no grid."""
        waiting, reach, first = np.arange(self.points.shape[1]), self.accuracy.reach + 1, True
        while waiting.size:
            left = [self._fit_box(box, reach) for box in self._boxes(waiting, reach, first)]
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
            is_grid = grids and self._grid_is_faster(len(points), len(sources), sides, reach)
            axis = int(sides.argmax())
            lower = at[axis] < centre[axis]
            few = len(points) * len(sources) <= _DIRECT_PAIRS
            if is_grid or few or sides[axis] <= reach / 2 or not lower.any():
                yield _Box(points, sources, centre, is_grid)
            else:
                stack += [(points.compress(lower), sources), (points.compress(~lower), sources)]

    def _grid_is_faster(
        self, n_points: int, n_sources: int, sides: FloatArray, reach: float
    ) -> bool:
        if self.accuracy is _EXACT:  # each point and source meets about a hundred nodes
            crowded = n_points * n_sources > 100 * (n_points + n_sources)
            return crowded and bool(sides.max() <= _WIDEST_GRID)
        across, down = ((sides + 2 * reach) * bivariate_sums.BINS_PER_BANDWIDTH).tolist()
        crowded = across * down <= _BINS_PER_POINT * n_points
        return crowded and max(across, down) <= bivariate_sums.MAX_BINS

    def _moments(self, offsets: FloatArray, rows: IntArray) -> FloatArray:
        """Return the rows' moments in standard deviations, centred on the box to keep digits."""
        full = self.gradient or self.degree
        points = offsets.T * self.bandwidth if full else offsets.T
        return local_polynomial.row_moments(points, self.response[rows], self.degree, self.gradient)

    def _fit_box(self, box: _Box, reach: float) -> IntArray:
        """Fit the box's points, and return those that have too few neighbours in reach."""
        if not box.sources.size:
            return box.points
        sources = self.sources.take(box.sources, axis=1) - box.centre[:, None]
        at = self.points.take(box.points, axis=1) - box.centre[:, None]
        row_moments = self._moments(sources, box.sources)
        rounded = (
            row_moments.astype(np.float32)
            if self.accuracy is _APPROXIMATE and not self.degree
            else row_moments
        )
        own = box.sources.searchsorted(box.points) if self.leaves_out else None
        if box.is_grid:
            if own is not None and self.accuracy is _APPROXIMATE:
                sums, own_weight = bivariate_sums.binned(sources, rounded, own)
            else:
                sums, own_weight = bivariate_sums.gridded(sources, row_moments, at)
            if own is not None:
                sums -= own_weight[:, None] * row_moments.take(own, axis=0)
            # A local plane also needs the spread of the neighbours.
            done = sums[:, 0] >= (1.0 if self.degree else self.accuracy.min_weight)
            nearest: FloatArray = np.zeros(len(done))
        else:
            sums, nearest = bivariate_sums.direct(sources, rounded, at, own)
            done = nearest + self.accuracy.reach**2 <= reach**2

        points, sums = box.points[done], sums.compress(done, axis=0)
        at = at.compress(done, axis=1).T * self.bandwidth
        fit = local_polynomial.fit(sums, self.bandwidth, at, self.degree)
        self.result.loo_fitted[points] = fit.fitted
        if self.accuracy is _EXACT:
            if own is not None:
                sums = sums * np.exp(-nearest[done, None] / 2) + row_moments[own[done]]
                fit = local_polynomial.fit(sums, self.bandwidth, at, self.degree)
            self.result.fitted[points] = fit.fitted
            if self.gradient:
                self.result.gradient[points] = fit.gradient
        return box.points[~done]
