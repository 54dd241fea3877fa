"""Where each row stands in its own series, and lags that do not cross into the next series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._runtime.types import FloatArray, IntArray


@dataclass(frozen=True)
class StackedRows:
    """Rows sorted by group, then by time. A single series is one group."""

    groups: IntArray  # 0, 1, ...
    dates: IntArray  # 0, 1, ...: rows of different groups with the same code are simultaneous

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

    @property
    def is_stacked(self) -> bool:
        return len(self.starts) > 1

    @property
    def time(self) -> FloatArray:
        """Each row's date, scaled to run from -1 to 1."""
        return 2 * self.dates / max(int(self.dates.max()), 1) - 1.0

    def lagged(self, values: FloatArray, lag: int, fill: float = np.nan) -> FloatArray:
        shifted = np.roll(values, lag, axis=-1)
        shifted[..., self.age < lag] = fill
        return shifted

    def changes(self, values: FloatArray) -> FloatArray:
        return values - self.lagged(values, 1)

    def less_group_means(self, values: FloatArray) -> FloatArray:
        """Return the deviations from each group's mean. Missing values stay missing."""
        known = ~np.isnan(values)
        totals = np.add.reduceat(np.where(known, values, 0.0), self.starts, axis=-1)
        counts = np.add.reduceat(known, self.starts, axis=-1, dtype=int)
        return values - np.repeat(totals / np.maximum(counts, 1), self.lengths, axis=-1)

    def date_means(self, values: FloatArray) -> FloatArray:
        """Return series by dates: the mean over the groups that have a value, or else NaN."""
        totals = np.array([np.bincount(self.dates, np.nan_to_num(each)) for each in values])
        counts = np.array([np.bincount(self.dates, ~np.isnan(each)) for each in values])
        return totals / np.where(counts > 0, counts, np.nan)

    def by_group_and_date(self, values: FloatArray) -> FloatArray:
        """Return one series as a table of groups by dates, with NaN where a group lacks a date."""
        table = np.full((len(self.starts), int(self.dates.max()) + 1), np.nan)
        table[self.groups, self.dates] = values
        return table
