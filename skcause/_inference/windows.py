"""The windows of a sample."""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from .._runtime.types import FloatArray, IntArray

Scheme = Literal["rolling", "expanding", "evolving"]
SCHEMES = get_args(Scheme)


def automatic_size(n_samples: int) -> int:
    """The rule of Phillips, Shi and Yu (2015), which Hatemi-J follows."""
    return math.ceil(0.01 * n_samples + 1.8 * math.sqrt(n_samples) - 1e-9)


class Windows(NamedTuple):
    """Windows over the rows of one pair. Only "evolving" has several that end on the same row."""

    n_samples: int
    size: int
    step: int
    scheme: Scheme
    automatic: bool = False  # whether a method may raise the size, where its model needs more

    def ends(self) -> IntArray:
        """One past the last row of each window that is reported."""
        return np.append(np.arange(self.size, self.n_samples, self.step), self.n_samples)

    def _starts_per_end(self) -> IntArray:
        ends = self.ends()
        if self.scheme != "evolving":
            return np.ones(len(ends), dtype=int)
        return 1 - (self.size - ends) // self.step

    @property
    def total(self) -> int:
        """The number of windows that are tested."""
        return int(self._starts_per_end().sum())

    @property
    def mean_size(self) -> float:
        """Near enough to estimate costs."""
        share = {"rolling": 0, "expanding": 1 / 2, "evolving": 1 / 3}[self.scheme]
        return self.size + share * (self.n_samples - self.size)

    def bounds(self) -> tuple[IntArray, IntArray]:
        """The start and the stop of every window, in the order of their stops."""
        counts = self._starts_per_end()
        stops = np.repeat(self.ends(), counts)
        if self.scheme == "rolling":
            return stops - self.size, stops
        place = np.arange(len(stops)) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.minimum(place * self.step, stops - self.size), stops


def allow_for_windows(pvalues: FloatArray, candidates: FloatArray) -> FloatArray:
    """Bonferroni's correction for all windows that could be tested, whether reported or not."""
    return np.minimum(pvalues * np.count_nonzero(~np.isnan(candidates)), 1.0)


def strongest_per_end(stops: IntArray, strength: FloatArray) -> IntArray:
    """For each stop the number of its strongest window: the longest among equals."""
    order = np.lexsort((-strength, stops))
    return order[np.flatnonzero(np.diff(stops, prepend=-1))]
