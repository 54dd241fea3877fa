"""The steps in time that windows count: a hypothesis's rows, or the dates of stacked series."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.dataset import Dataset, Hypothesis
from .._profile.dates import date_labels
from .._profile.profile import profile_of
from .._runtime.types import IntArray
from .records import MethodInfo


def rows_of(info: MethodInfo, data: Dataset, hypothesis: Hypothesis) -> IntArray:
    """The rows that count for a hypothesis."""
    if info.pairwise:
        return data.complete_rows(hypothesis)
    return np.flatnonzero(~np.isnan(data.values[hypothesis.target]))


class TimeAxis(NamedTuple):
    data: Dataset
    steps: IntArray  # those that count, rising
    step_of_row: IntArray | None  # None where each row is a step
    all_labels: pd.Index  # of every step

    @classmethod
    def of(cls, info: MethodInfo, data: Dataset, hypothesis: Hypothesis) -> "TimeAxis":
        rows = rows_of(info, data, hypothesis)
        if data.timeline.groups is None:
            return cls(data, rows, None, data.index)
        step_of_row = profile_of(data).rows.dates
        return cls(data, np.unique(step_of_row[rows]), step_of_row, date_labels(data))

    def window(self, start: int | None, stop: int | None) -> Dataset:
        steps = self.steps[start:stop]
        first, last = (steps[0], steps[-1]) if len(steps) else (0, -1)
        if self.step_of_row is None:
            return self.data.take(slice(first, last + 1))
        inside = (self.step_of_row >= first) & (self.step_of_row <= last)
        return self.data.take(np.flatnonzero(inside))

    def places(self, offsets: IntArray) -> IntArray:
        """In `all_labels`. A hypothesis with no rows at all spans the whole table."""
        return (self.steps if len(self.steps) else np.array([0, -1]))[offsets]
