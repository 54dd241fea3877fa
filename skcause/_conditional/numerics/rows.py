"""Where each row stands in its own series, and operations that must not cross into the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from ..._runtime.types import FloatArray, IntArray


@dataclass(frozen=True)
class Rows:
    """Rows sorted by group, then by time."""

    groups: IntArray  # 0, 1, ... and all zero for a single series
    dates: IntArray  # rows of different groups with the same code are simultaneous
    seasons: IntArray | None = None  # where each group has an intercept for each season

    @classmethod
    def single(cls, n_rows: int) -> "Rows":
        return cls(np.zeros(n_rows, dtype=int), np.arange(n_rows))

    def take(self, rows: IntArray) -> "Rows":
        seasons = None if self.seasons is None else self.seasons[rows]
        return Rows(self.groups[rows], self.dates[rows], seasons)

    @cached_property
    def starts(self) -> IntArray:
        return np.flatnonzero(np.diff(self.groups, prepend=-1))

    @cached_property
    def lengths(self) -> IntArray:
        return np.diff(self.starts, append=len(self.groups))

    @cached_property
    def age(self) -> IntArray:
        """How many rows of its own group come before each row."""
        return np.arange(len(self.groups)) - np.repeat(self.starts, self.lengths)

    def lagged(self, values: FloatArray, lag: int, fill: float = np.nan) -> FloatArray:
        shifted = np.roll(values, lag, axis=-1)
        shifted[..., self.age < lag] = fill
        return shifted

    def changes(self, values: FloatArray) -> FloatArray:
        return values - self.lagged(values, 1)

    @cached_property
    def cells(self) -> IntArray:
        """Which intercept each row has: 0, 1, ..."""
        if self.seasons is None:
            return np.repeat(np.arange(len(self.starts)), self.lengths)
        return np.unique(
            self.groups * (self.seasons.max() + 1) + self.seasons, return_inverse=True
        )[1]

    @cached_property
    def _by_cell(self) -> tuple[IntArray | slice, IntArray]:
        """The order of the rows that brings each cell together, and where each starts in it."""
        if self.seasons is None:
            return slice(None), self.starts
        order = np.argsort(self.cells, kind="stable")
        return order, np.flatnonzero(np.diff(self.cells[order], prepend=-1))

    @property
    def n_cells(self) -> int:
        return len(self._by_cell[1])

    def sums(self, values: FloatArray) -> FloatArray:
        """Over each cell."""
        order, starts = self._by_cell
        return np.add.reduceat(values[..., order], starts, axis=-1)

    def totals(self, values: FloatArray) -> FloatArray:
        """The sum over each row's cell."""
        return self.sums(values).take(self.cells, axis=-1)

    def centred(self, values: FloatArray) -> FloatArray:
        """Deviations from each cell's mean. Missing values become zero."""
        known = ~np.isnan(values)
        filled = np.where(known, values, 0.0)
        means = self.totals(filled) / np.maximum(self.totals(known.astype(float)), 1)
        return (filled - means) * known

    def decayed_sum(self, values: FloatArray, decay: float) -> FloatArray:
        """The exponentially weighted sum of each row and the earlier rows of its group."""
        running = lfilter([1.0], [1.0, -decay], values)
        if len(self.starts) == 1:
            return running
        carried = np.repeat(np.r_[0.0, running[self.starts[1:] - 1]], self.lengths)
        return np.maximum(running - carried * decay ** (self.age + 1.0), 0.0)
