"""The target's usual value by season, by stacked series and by class, as a few columns."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._data.columns import as_integers
from .._data.timeline import Timeline
from .._profile.cycles import TIME_OF_DAY, TIME_OF_WEEK, WEEKENDS_APART, seasons_at
from .._runtime.storage import storable
from .._runtime.types import FloatArray, IntArray
from .season_columns import warn_of_undated_rows

# The positions that describe a cycle, where that is not its own alone.
_POSITIONS: dict[str, tuple[str, ...]] = {
    TIME_OF_WEEK: (TIME_OF_DAY, "weekday"),
    WEEKENDS_APART: (TIME_OF_DAY, "weekday"),
}
_COARSER = {
    TIME_OF_DAY: ("hour",),
    WEEKENDS_APART: ("hour", TIME_OF_DAY),
    TIME_OF_WEEK: ("hour", TIME_OF_DAY, "weekday", WEEKENDS_APART),
}


@dataclass(frozen=True)
class Outcome:
    """What profiles average: the target, its changes, or the indicators of its classes."""

    values: FloatArray  # sorted rows by columns; NaN where missing
    suffixes: tuple[str, ...]  # for the name of each column

    def mean(self) -> FloatArray:
        known = ~np.isnan(self.values)
        return np.asarray(np.nansum(self.values, axis=0) / np.maximum(known.sum(axis=0), 1))

    def deviations(self, timeline: Timeline) -> FloatArray:
        """Return the values less their mean, or less the usual level of their stacked series."""
        left, groups = self.values - self.mean(), timeline.groups
        return left if groups is None else left - shrunken_means(left, groups)[groups]


def shrunken_means(deviations: FloatArray, codes: IntArray) -> FloatArray:
    """Return each cell's mean of these centred values, as cells by columns, shrunk towards zero.

    This is the empirical Bayes estimate of a one-way random-effects model: a cell gains as many
    rows of zeros as the variance within cells is times that between them. It gains at least one,
    so that a row which is alone in its cell is never its own mean.
    """
    n_cells, columns = int(codes.max()) + 1, []
    for values in deviations.T:
        known = ~np.isnan(values)
        values, cells = values[known], codes[known]
        counts, sums = np.bincount(cells, minlength=n_cells), np.bincount(cells, values, n_cells)
        means, n_rows, n_filled = (
            sums / np.maximum(counts, 1),
            len(values),
            np.count_nonzero(counts),
        )
        between = within = 0.0
        if 1 < n_filled < n_rows:
            within = np.sum((values - means[cells]) ** 2) / (n_rows - n_filled)
            between = (sums @ means - n_filled * within) / n_rows
        columns.append(sums / (counts + max(within / between, 1)) if between > 0 else 0 * means)
    return np.column_stack(columns)


def class_profile(
    outcome: Outcome, timeline: Timeline, codes: FloatArray, n_classes: int
) -> tuple[float, ...]:
    """Return the usual value of a single outcome for each class that the rows' codes stand for."""
    cells = np.where(np.isnan(codes), n_classes, codes).astype(int)
    effects = shrunken_means(outcome.deviations(timeline), cells)[:n_classes, 0]
    return tuple((outcome.mean() + np.pad(effects, (0, n_classes - len(effects)))).tolist())


@storable("series profile")
@dataclass(frozen=True, eq=False)
class SeriesProfile:
    series: tuple[str, ...]
    levels: FloatArray  # a row for each series, then that of all series
    names: list[str]

    @classmethod
    def learn(cls, outcome: Outcome, timeline: Timeline) -> "SeriesProfile":
        assert timeline.groups is not None
        present, codes = np.unique(timeline.groups, return_inverse=True)
        overall = outcome.mean()
        levels = overall + shrunken_means(outcome.values - overall, codes)
        series = tuple(timeline.group_names[each] for each in present)
        names = [f"profile_series{suffix}" for suffix in outcome.suffixes]
        return cls(series, np.vstack([levels, overall]), names)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.series)}

    def columns(self, timeline: Timeline, n_rows: int) -> FloatArray:
        places = np.array([self._places.get(name, -1) for name in timeline.group_names])
        return self.levels[places[timeline.groups]]


@storable("season profile")
@dataclass(frozen=True, eq=False)
class SeasonProfile:
    cycle: str
    seasons: IntArray  # those of the training rows, as the dates give them
    usual: FloatArray  # a row for each season, then that of all seasons
    positions: dict[str, float]  # the cycles whose positions follow, each with its training mean
    names: list[str]

    @classmethod
    def learn(
        cls, cycle: str, outcome: Outcome, timeline: Timeline, described: set[str]
    ) -> "SeasonProfile":
        """Average over dated rows. The cycles in `described` have their position already."""
        overall, left = outcome.mean(), outcome.deviations(timeline)
        # A season with few rows falls back on the coarser cycles.
        usual, parts = np.broadcast_to(overall, left.shape), _POSITIONS.get(cycle, (cycle,))
        for each in [*_COARSER.get(cycle, ()), cycle]:
            codes = np.unique(_seasons(timeline, each), return_inverse=True)[1]
            effects = shrunken_means(left, codes)[codes]
            usual, left = usual + effects, left - effects
        seasons, first = np.unique(_seasons(timeline, cycle), return_index=True)
        parts = tuple(each for each in parts if each not in described)
        positions = {each: float(_position(timeline, each).mean()) for each in parts}
        names = [f"profile_{_as_name(cycle)}{suffix}" for suffix in outcome.suffixes]
        names += [f"position_{_as_name(each)}" for each in parts]
        return cls(cycle, seasons, np.vstack([usual[first], overall]), positions, names)

    def columns(self, timeline: Timeline, n_rows: int) -> FloatArray:
        numbers = seasons_at(timeline, self.cycle)
        if numbers is None:
            warn_of_undated_rows(self.cycle)
            return np.tile([*self.usual[-1], *self.positions.values()], (n_rows, 1))
        places = np.minimum(np.searchsorted(self.seasons, numbers), len(self.seasons) - 1)
        usual = self.usual[np.where(self.seasons[places] == numbers, places, -1)]
        return np.column_stack([usual, *(_position(timeline, each) for each in self.positions)])


def _seasons(timeline: Timeline, cycle: str) -> IntArray:
    numbers = seasons_at(timeline, cycle)
    assert numbers is not None
    return numbers


def _position(timeline: Timeline, cycle: str) -> FloatArray:
    """Return the hour with its fraction, the weekday from 0, or the month from 0."""
    return _seasons(timeline, cycle) / (60 if cycle == TIME_OF_DAY else 1)


def _as_name(cycle: str) -> str:
    return "_".join(word for word in re.split(r"\W+", cycle) if word not in ("the", "with"))


@storable("series indicators")
@dataclass(frozen=True, eq=False)
class SeriesIndicators:
    """An indicator for each label of a key of `groups` that is also exogenous or a control."""

    column: int  # in X
    labels: tuple[str, ...]

    def columns(self, codes: FloatArray, labels: tuple[str, ...]) -> FloatArray:
        """Return the indicators of rows with these codes, for the labels of their own table."""
        known = np.array([as_integers(label) for label in self.labels])
        given = np.array([as_integers(label) for label in labels])
        return (given[:, None] == known)[codes.astype(int)].astype(float)
