"""The indicators by which a model learns the seasonal patterns that a test allowed for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._data.timeline import Timeline
from .._profile.cycles import Cycle, season_labels, seasons_at
from .._profile.patterns import LIKELY_PATTERN, pattern_pvalues
from .._runtime.messages import warn
from .._runtime.storage import storable
from .._runtime.types import FloatArray, IntArray
from .terms import GrangerTest


def needed_cycles(
    test: GrangerTest, series: Sequence[FloatArray], timeline: Timeline
) -> dict[str, int | None]:
    """A test allows for a pattern that any column has. A model of these few may not need it."""
    if test.seasons != "auto" or timeline.groups is not None:
        return test.seasons_

    def shows(cycle: str) -> bool:
        seasons = seasons_at(timeline, cycle)
        if seasons is None:  # the target alone has shown it
            return True
        changes = np.diff([timeline.sort(each) for each in series])
        codes = np.unique(seasons[1:], return_inverse=True)[1]
        return bool(pattern_pvalues(changes, Cycle(cycle, codes)).min() < LIKELY_PATTERN)

    return {cycle: period for cycle, period in test.seasons_.items() if shows(cycle)}


@storable("season columns")
@dataclass(frozen=True, eq=False)
class SeasonColumns:
    cycle: str
    seasons: IntArray  # those of the training rows, as the dates give them

    @classmethod
    def of(cls, cycle: str, timeline: Timeline) -> "SeasonColumns | None":
        """None where dates do not tell the season."""
        seasons = seasons_at(timeline, cycle)
        return None if seasons is None else cls(cycle, np.unique(seasons))

    @property
    def names(self) -> list[str]:
        return [f"season_{label}" for label in season_labels(self.cycle, self.seasons)]

    def indicators(self, timeline: Timeline, n_rows: int) -> FloatArray:
        seasons = seasons_at(timeline, self.cycle)
        if seasons is not None:
            return (seasons[:, None] == self.seasons).astype(float)
        warn(
            f"The model has a pattern by {self.cycle}, but these rows have no dates, so they get "
            "the average of all seasons. Pass them with the dates in the index, as in fit."
        )
        return np.full((n_rows, len(self.seasons)), 1 / len(self.seasons))
