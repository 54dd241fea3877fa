"""The seasonal patterns that some series were found to have."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .._data.dataset import Dataset
from .._runtime.types import FloatArray
from .cycles import Cycle, Seasons, annual_harmonics, cycle_named
from .numerics.rows import StackedRows
from .numerics.seasonal import less_regression, less_seasonal_means


@dataclass(frozen=True)
class Seasonality:
    """Cycles stand by their names, so that they apply to windows and to held-out rows too."""

    seasons: Seasons = None  # as given, or the period that undated targets showed
    shared: tuple[str, ...] = ()  # the cycles over which all stacked series have one pattern
    # Those of them that grow or fade, each with the degree of its polynomial in time.
    drifting: Mapping[str, int] = field(default_factory=dict)
    own: tuple[str, ...] = ()  # the cycles over which each stacked series has its own pattern

    def __bool__(self) -> bool:
        return bool(self.shared or self.own)

    def shared_cycles(self, data: Dataset) -> list[Cycle]:
        return [cycle_named(data, name) for name in self.shared]

    def own_cycles(self, data: Dataset) -> list[Cycle]:
        return [cycle_named(data, name) for name in self.own]

    def adjust(self, values: FloatArray, data: Dataset, rows: StackedRows) -> FloatArray:
        """Return the series less these patterns, one after another, for a further reading."""
        for cycle in self.shared_cycles(data):
            degree = self.drifting.get(cycle.name, 0)
            if cycle.whole:
                values = less_seasonal_means(values, cycle.codes, rows.time, degree)
            else:
                values = less_regression(values, annual_harmonics(data))
        for cycle in self.own_cycles(data):
            values = less_seasonal_means(values, cycle.within(rows.groups).codes)
        return values


NO_SEASONALITY = Seasonality()
