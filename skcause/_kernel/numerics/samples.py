"""Many samples of one regressor and a response, concatenated so that they share NumPy calls."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .constants import RIDGE


@dataclass(frozen=True)
class SortedSamples:
    """The sorted, distinct values of each sample's regressor, and the responses at each value."""

    bounds: IntArray  # sample k holds the values from bounds[k] to bounds[k + 1]
    x: FloatArray
    count: FloatArray
    total: FloatArray
    within_ss: FloatArray  # the sum of squares of the responses about their mean

    @classmethod
    def of(cls, x: FloatArray, y: FloatArray, cells: FloatArray | None = None) -> "SortedSamples":
        """Build from arrays with a sorted row for each sample.

        If `cells` gives a width for each sample, values in one cell of that width count as tied.
        """
        search_keys = x if cells is None else np.floor(x / cells[:, None])
        is_new = np.ones(x.shape, dtype=bool)
        np.not_equal(search_keys[:, 1:], search_keys[:, :-1], out=is_new[:, 1:])
        bounds = np.concatenate([[0], np.cumsum(is_new.sum(axis=1))])
        x, y = x.ravel(), y.ravel()
        if bounds[-1] == len(x):
            return cls(bounds, x, np.ones(len(x)), y, np.zeros(len(x)))
        starts = np.flatnonzero(is_new)
        sizes = np.diff(starts, append=len(x))
        total = np.add.reduceat(y, starts)
        within_ss = np.add.reduceat((y - np.repeat(total / sizes, sizes)) ** 2, starts)
        values = x[starts] if cells is None else np.add.reduceat(x, starts) / sizes
        return cls(bounds, values, sizes.astype(float), total, within_ss)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def take(self, chosen: IntArray) -> "SortedSamples":
        if len(chosen) == len(self) and (chosen == np.arange(len(self))).all():
            return self
        if len(chosen) == 1:
            sample = self.slices[chosen[0]]
            fields = self.x[sample], self.count[sample], self.total[sample], self.within_ss[sample]
            return SortedSamples(np.array([0, len(fields[0])]), *fields)
        sizes = self.sizes[chosen]
        bounds = np.concatenate([[0], np.cumsum(sizes)])
        kept = np.arange(bounds[-1]) + np.repeat(self.bounds[chosen] - bounds[:-1], sizes)
        return SortedSamples(
            bounds, self.x[kept], self.count[kept], self.total[kept], self.within_ss[kept]
        )

    @property
    def counts_and_totals(self) -> tuple[FloatArray, FloatArray]:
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
    def tied_sums(self) -> FloatArray:
        """The count and the total of the rows at each value, less one average row."""
        return np.array([self.count - 1, self.total - self.mean])

    @cached_property
    def nearest(self) -> FloatArray:
        """The distance from one row of each value to the nearest other row."""
        gaps = np.empty(len(self.x) + 1)
        gaps[1:-1] = self.x[1:] - self.x[:-1]
        gaps[self.bounds] = np.inf
        return np.where(self.count > 1, 0.0, np.minimum(gaps[:-1], gaps[1:]))

    @cached_property
    def key_offsets(self) -> FloatArray:
        """Offsets that put each sample far beyond the last, so that one sorted array holds all."""
        return np.arange(len(self)) * (8 * np.abs(self.x).max() + 8)

    @cached_property
    def search_keys(self) -> FloatArray:
        """The regressor plus each sample's offset, for binary searches over all samples."""
        return self.x + self.per_value(self.key_offsets) if len(self) > 1 else self.x

    def sample_of(self, positions: IntArray) -> IntArray:
        """Return the sample that each position belongs to."""
        return self.bounds.searchsorted(positions, side="right") - 1

    def per_value(self, per_line: FloatArray) -> FloatArray:
        return per_line.repeat(self.sizes, axis=-1)

    def per_row(self, per_value: FloatArray) -> FloatArray:
        return np.repeat(per_value, self.count.astype(np.intp)) if self.has_ties else per_value

    def sums(self, per_value: FloatArray) -> FloatArray:
        """Return the sum within each sample."""
        return np.add.reduceat(per_value, self.bounds[:-1], axis=-1)


class UnivariateFit(NamedTuple):
    fitted: FloatArray
    gradient: FloatArray  # empty unless the higher moments were summed
    own_weight: FloatArray  # the share that a row at the point itself has in the fit


def local_fit(
    sums: FloatArray, bandwidth: float | FloatArray = 1.0, degree: int = 0
) -> UnivariateFit:
    """Return the local constant or local linear fit, from kernel-weighted sums.

    With w a row's weight, d its distance from the point and y its response, the sums are those of
    (w, wy), and for a gradient or a local line also of (wd, wdy, wd²).
    """
    total_weight = sums[0]
    mean = sums[1] / total_weight
    if len(sums) == 2:
        return UnivariateFit(mean, np.empty(0), 1 / total_weight)
    centre = sums[2] / total_weight
    covariance = sums[3] / total_weight - centre * mean
    if degree == 0:
        return UnivariateFit(mean, covariance / bandwidth**2, 1 / total_weight)
    variance = np.maximum(sums[4] / total_weight - centre**2, 0)
    variance += RIDGE * np.minimum(bandwidth, 1) ** 2
    slope = covariance / variance
    return UnivariateFit(mean - slope * centre, slope, (1 + centre**2 / variance) / total_weight)
