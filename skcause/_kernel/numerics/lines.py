"""Many regressions on one regressor each, laid end to end so that they share each NumPy call."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray

RIDGE = 1e-11  # on a local variance, so that a lone value gives a flat line


@dataclass(frozen=True)
class Lines:
    """The sorted, distinct values of each line's regressor, and the responses at each."""

    bounds: IntArray  # line k holds the values from bounds[k] to bounds[k + 1]
    x: FloatArray
    count: FloatArray
    total: FloatArray
    scatter: FloatArray  # the sum of squares of the responses about their mean

    @classmethod
    def of(cls, x: FloatArray, y: FloatArray, cells: FloatArray | None = None) -> "Lines":
        """From lines by sorted rows. Values that share a cell of the given width count as tied."""
        keys = x if cells is None else np.floor(x / cells[:, None])
        is_new = np.ones(x.shape, dtype=bool)
        np.not_equal(keys[:, 1:], keys[:, :-1], out=is_new[:, 1:])
        bounds = np.concatenate([[0], np.cumsum(is_new.sum(axis=1))])
        x, y = x.ravel(), y.ravel()
        if bounds[-1] == len(x):
            return cls(bounds, x, np.ones(len(x)), y, np.zeros(len(x)))
        starts = np.flatnonzero(is_new)
        sizes = np.diff(starts, append=len(x))
        total = np.add.reduceat(y, starts)
        scatter = np.add.reduceat((y - np.repeat(total / sizes, sizes)) ** 2, starts)
        values = x[starts] if cells is None else np.add.reduceat(x, starts) / sizes
        return cls(bounds, values, sizes.astype(float), total, scatter)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def take(self, chosen: IntArray) -> "Lines":
        if len(chosen) == len(self) and (chosen == np.arange(len(self))).all():
            return self
        if len(chosen) == 1:
            line = self.slices[chosen[0]]
            fields = self.x[line], self.count[line], self.total[line], self.scatter[line]
            return Lines(np.array([0, len(fields[0])]), *fields)
        sizes = self.sizes[chosen]
        bounds = np.concatenate([[0], np.cumsum(sizes)])
        kept = np.arange(bounds[-1]) + np.repeat(self.bounds[chosen] - bounds[:-1], sizes)
        return Lines(bounds, self.x[kept], self.count[kept], self.total[kept], self.scatter[kept])

    @property
    def amounts(self) -> tuple[FloatArray, FloatArray]:
        return self.count, self.total

    @cached_property
    def sizes(self) -> IntArray:
        return self.bounds[1:] - self.bounds[:-1]

    @cached_property
    def slices(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(self.bounds.tolist())]

    @cached_property
    def spans(self) -> FloatArray:
        return self.x[self.bounds[1:] - 1] - self.x[self.bounds[:-1]]

    @cached_property
    def has_ties(self) -> bool:
        return bool(self.count.max() > 1)

    @cached_property
    def mean(self) -> FloatArray:
        return self.total / self.count if self.has_ties else self.total

    @cached_property
    def mates(self) -> FloatArray:
        """The count and the total of each value's rows, less one average row."""
        return np.array([self.count - 1, self.total - self.mean])

    @cached_property
    def nearest(self) -> FloatArray:
        """The distance from one row of each value to the nearest other row."""
        gaps = np.empty(len(self.x) + 1)
        gaps[1:-1] = self.x[1:] - self.x[:-1]
        gaps[self.bounds] = np.inf
        return np.where(self.count > 1, 0.0, np.minimum(gaps[:-1], gaps[1:]))

    @cached_property
    def shifts(self) -> FloatArray:
        """What puts each line far beyond the last, so that one sorted array holds them all."""
        return np.arange(len(self)) * (8 * np.abs(self.x).max() + 8)

    @cached_property
    def keys(self) -> FloatArray:
        return self.x + self.per_value(self.shifts) if len(self) > 1 else self.x

    def line_of(self, places: IntArray) -> IntArray:
        return self.bounds.searchsorted(places, side="right") - 1

    def per_value(self, per_line: FloatArray) -> FloatArray:
        return per_line.repeat(self.sizes, axis=-1)

    def per_row(self, per_value: FloatArray) -> FloatArray:
        return np.repeat(per_value, self.count.astype(np.intp)) if self.has_ties else per_value

    def sums(self, per_value: FloatArray) -> FloatArray:
        return np.add.reduceat(per_value, self.bounds[:-1], axis=-1)


class Local(NamedTuple):
    fitted: FloatArray
    gradient: FloatArray  # empty unless the sums were full
    own_weight: FloatArray  # the share that a source at the point itself has in its fit


def local_fit(sums: FloatArray, bandwidth: float | FloatArray = 1.0, degree: int = 0) -> Local:
    """With w a source's weight, d its distance from the point and y its response, the sums are
    (w, wy), and when full also (wd, wdy, wd^2).
    """
    mass = sums[0]
    mean = sums[1] / mass
    if len(sums) == 2:
        return Local(mean, np.empty(0), 1 / mass)
    centre = sums[2] / mass
    covariance = sums[3] / mass - centre * mean
    if degree == 0:
        return Local(mean, covariance / bandwidth**2, 1 / mass)
    variance = np.maximum(sums[4] / mass - centre**2, 0)
    variance += RIDGE * np.minimum(bandwidth, 1) ** 2
    slope = covariance / variance
    return Local(mean - slope * centre, slope, (1 + centre**2 / variance) / mass)
