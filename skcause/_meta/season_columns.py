"""The columns by which a model learns the seasonal patterns that a test allowed for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from .._data.dataset import Dataset
from .._data.timeline import Timeline
from .._profile.cycles import (
    TIME_OF_DAY,
    TIME_OF_WEEK,
    WEEKENDS_APART,
    cycle_named,
    cycles_of,
    season_labels,
    seasons_at,
)
from .._profile.profile import profile_of
from .._runtime.messages import warn
from .._runtime.storage import storable
from .._runtime.types import FloatArray, IntArray

# A cycle within the week gets indicators up to these sizes, and a profile beyond them.
_MOST_SEASONS = 672  # the quarter hours of a week
_MOST_INDICATOR_CELLS = 20_000_000  # rows times seasons


def shown_cycles(
    cycles: Mapping[str, int | None], data: Dataset, series: Iterable[int]
) -> dict[str, int | None]:
    """Return those of a test's cycles over which one of these series has a pattern.

    A test allows for a pattern that any column has. A model of a few columns may not need it.
    """
    if not cycles or data.timeline.groups is not None:
        return dict(cycles)
    profile = profile_of(data)
    shown = {name for each in series for name in profile.shown_cycles(each)}
    family = {
        cycle.name: {cycle.name, *(each.name for each in cycle.coarser)}
        for cycle in cycles_of(data, "auto")
    }
    shown = {name for each in shown for name in family.get(each, ())}
    # A cycle that the dates do not tell was found in the target alone.
    return {name: n for name, n in cycles.items() if name not in family or family[name] & shown}


def indicated_cycles(cycle: str, data: Dataset) -> tuple[list[str], bool]:
    """Return the cycles whose indicators stand for this one, and whether they cover all of it.

    A cycle with too many seasons has only the indicators of its days and its weekdays.
    """
    if cycle not in (TIME_OF_DAY, WEEKENDS_APART, TIME_OF_WEEK):
        return [cycle], True
    most = min(_MOST_SEASONS, _MOST_INDICATOR_CELLS / data.n_rows)
    short = [each.name for each in cycles_of(data, "auto") if each.period <= most]
    whole = TIME_OF_WEEK if cycle == WEEKENDS_APART else cycle
    if whole in short or (whole == cycle and cycle_named(data, cycle).period <= most):
        return [whole], True
    daily = TIME_OF_DAY if TIME_OF_DAY in short else "hour"
    return [daily, "weekday"] if whole == TIME_OF_WEEK and "weekday" in short else [daily], False


def warn_of_undated_rows(cycle: str) -> None:
    warn(
        f"The model has a pattern by {cycle}, but these rows have no dates, so they get the "
        "average of all seasons. Pass them with the dates in the index, as in fit."
    )


@storable("season columns")
@dataclass(frozen=True, eq=False)
class SeasonColumns:
    """An indicator for each season of a cycle."""

    cycle: str
    seasons: IntArray  # those of the training rows, as the dates give them

    @classmethod
    def learn(cls, cycle: str, timeline: Timeline) -> "SeasonColumns":
        seasons = seasons_at(timeline, cycle)
        assert seasons is not None
        return cls(cycle, np.unique(seasons))

    @property
    def names(self) -> list[str]:
        return [f"season_{label}" for label in season_labels(self.cycle, self.seasons)]

    def columns(self, timeline: Timeline, n_rows: int) -> FloatArray:
        seasons = seasons_at(timeline, self.cycle)
        if seasons is not None:
            return (seasons[:, None] == self.seasons).astype(float)
        warn_of_undated_rows(self.cycle)
        return np.full((n_rows, len(self.seasons)), 1 / len(self.seasons))
