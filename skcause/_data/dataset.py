"""A fit's data, cleaned once at the door, and the pairs of columns that it tests."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._runtime.storage import storable
from .._runtime.types import BoolArray, FloatArray, IntArray
from .calendar import are_years, learn_calendar
from .tables import Classes
from .timeline import Timeline


class Hypothesis(NamedTuple):
    """That one series of a Dataset does not cause another."""

    feature: int
    target: int


def is_rescaled_copy(column: FloatArray, original: FloatArray) -> bool:
    """Return whether two series are the same but for their units, as after a scaler.

    One may lack some values of the other, as where a target was filled in for a model's sake.
    """
    present = ~np.isnan(column), ~np.isnan(original)
    shared = present[0] & present[1]
    if 2 * np.count_nonzero(shared) <= np.count_nonzero(present[0] | present[1]):
        return False
    first, second = column[shared], original[shared]
    spans = np.ptp(first), np.ptp(second)
    if not (spans[0] and spans[1]):
        return bool((first == second).all())
    gaps = (first - first.min()) / spans[0] - (second - second.min()) / spans[1]
    return bool(np.abs(gaps).max() < 1e-6)


class Pair(NamedTuple):
    """One feature with the target and what is held fixed, on the rows where none is missing."""

    feature_name: str
    target_name: str
    feature: FloatArray
    target: FloatArray
    controls: FloatArray  # controls by rows
    exogenous: FloatArray  # terms by rows; a column of classes is there as its indicators
    rows: IntArray | None  # where these rows stand in the Dataset; None for all of them
    feature_is_class: bool = False
    target_is_class: bool = False

    @property
    def n_samples(self) -> int:
        return len(self.target)

    def positions(self) -> IntArray:
        return np.arange(self.n_samples) if self.rows is None else self.rows

    def stacked(self) -> FloatArray:
        """Return series by rows: the target, the controls, the feature."""
        return np.concatenate([self.target[None], self.controls, self.feature[None]])

    def window(self, start: int | None, stop: int | None) -> "Pair":
        return self._replace(
            feature=self.feature[start:stop],
            target=self.target[start:stop],
            controls=self.controls[:, start:stop],
            exogenous=self.exogenous[:, start:stop],
            rows=self.positions()[start:stop],
        )


@storable("dataset")
@dataclass(frozen=True, eq=False)
class Dataset:
    """A copy of the user's data: the columns of X, then y if there is one."""

    values: FloatArray  # series by rows; NaN where missing. Sorted as the timeline says
    names: tuple[str, ...]
    features: tuple[int, ...]
    controls: tuple[int, ...]
    index: pd.Index  # the labels of the rows
    timeline: Timeline = field(default_factory=Timeline)  # empty where order does not matter
    exogenous: tuple[int, ...] = ()
    classes: Classes = field(default_factory=dict)  # of the series that hold codes for text
    nominal: frozenset[int] = frozenset()  # those series, and categories that are numbers

    @property
    def n_rows(self) -> int:
        return self.values.shape[1]

    @cached_property
    def incomplete(self) -> BoolArray:
        """For each series, whether it has missing values."""
        return np.asarray(np.isnan(self.values).any(axis=1))

    @cached_property
    def absent(self) -> IntArray:
        """For each row, how many dates are absent just before it. Holidays do not count."""
        stamps, groups = self.timeline.stamps, self.timeline.groups
        if stamps is None or not len(stamps) or not (self.timeline.has_dates or are_years(stamps)):
            return np.zeros(self.n_rows, dtype=int)
        counts = learn_calendar(stamps, groups, self.timeline.zone).absent(stamps)
        if groups is not None:
            counts[np.diff(groups) != 0] = 0
        return np.append(0, counts)

    def design(self, series: Iterable[int]) -> FloatArray:
        """Return terms by rows, for a regression. Classes give indicators of all but the first."""
        terms = [np.empty((0, self.n_rows))]
        for number in series:
            values = self.values[number]
            if number in self.nominal:
                missing = np.isnan(values)
                codes = np.unique(values[~missing])
                terms.append(np.where(missing, np.nan, values == codes[1:, None]))
            else:
                terms.append(values[None])
        return np.vstack(terms)

    def pair(self, hypothesis: Hypothesis) -> Pair:
        return self.pairs([hypothesis])[0]

    def pairs(self, hypotheses: Sequence[Hypothesis]) -> list[Pair]:
        controls = self.values[list(self.controls)]
        exogenous = self.design(self.exogenous)
        shared = np.isnan(controls).any(axis=0) | np.isnan(exogenous).any(axis=0)
        lacks_shared, pairs = shared.any(), []
        for feature, target in hypotheses:
            rows = None
            if lacks_shared or self.incomplete[feature] or self.incomplete[target]:
                rows = np.flatnonzero(
                    ~(shared | np.isnan(self.values[[feature, target]]).any(axis=0))
                )
            kept = slice(None) if rows is None else rows
            pair = Pair(
                feature_name=self.names[feature],
                target_name=self.names[target],
                feature=self.values[feature, kept],
                target=self.values[target, kept],
                controls=controls[:, kept],
                exogenous=exogenous[:, kept],
                rows=rows,
                feature_is_class=feature in self.nominal,
                target_is_class=target in self.nominal,
            )
            pairs.append(pair)
        return pairs

    def complete_rows(self, series: Iterable[int]) -> IntArray:
        """Return the rows in which these series and all that are held fixed have values."""
        used = [*series, *self.controls, *self.exogenous]
        return np.flatnonzero(~np.isnan(self.values[used]).any(axis=0))

    def take(self, rows: slice | IntArray) -> "Dataset":
        return replace(
            self,
            values=self.values[:, rows],
            index=self.index[rows],
            timeline=self.timeline.take(rows),
        )

    def split(self) -> dict[str, "Dataset"]:
        """Return each stacked series by name. A single one has the empty name."""
        return {name: self.take(rows) for name, rows in self.timeline.series(self.n_rows).items()}
