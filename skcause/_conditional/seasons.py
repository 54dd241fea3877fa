"""The seasonal patterns that the conditional test allows for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._profile.cycles import Cycle, Seasons, cycles_of, finest, whole_periods
from .._profile.patterns import (
    CLEAR_PATTERN,
    LIKELY_PATTERN,
    USUAL_PERIODS,
    drift_degree,
    have_changing_patterns,
    own_pattern_pvalues,
    pattern_pvalues,
    warn_of_changing_patterns,
)
from .._runtime.types import FloatArray
from .numerics.rows import Rows
from .rows import rows_in

_HARMONICS = 4


@dataclass(frozen=True)
class Patterns:
    """Cycles by their names, so that they apply to windows and to held-out rows too."""

    seasons: Seasons = None  # as given, or the period that undated targets showed
    shared: tuple[str, ...] = ()
    # Those of them that grow or fade, each with the degree of its polynomial in time.
    drifting: Mapping[str, int] = field(default_factory=dict)
    own: tuple[str, ...] = ()  # at most one, over which each stacked series has its own pattern

    def cycles(self, data: Dataset, names: Sequence[str]) -> list[Cycle]:
        known = cycles_of(data, self.seasons) if names else []
        return [cycle for cycle in known if cycle.name in names]

    def rows(self, data: Dataset) -> Rows:
        """With an intercept for each series and each of its own seasons."""
        own = self.cycles(data, self.own)
        return replace(rows_in(data), seasons=own[0].codes) if own else rows_in(data)

    def periods(self, data: Dataset) -> tuple[int, ...]:
        cycles = self.cycles(data, self.shared)
        coarser = [each for cycle in cycles for each in cycle.coarser]
        return tuple(sorted(whole_periods(cycles + coarser)))

    def terms(self, data: Dataset) -> FloatArray:
        """Centred indicators; for the year in weekly or daily rows, its first harmonics.

        A drifting cycle adds each power of the time, and its products with those terms.
        """
        blocks: list[FloatArray] = [np.empty((0, data.n_rows))]
        for cycle in self.cycles(data, self.shared):
            terms = cycle.indicators() - 1 / cycle.period if cycle.whole else _harmonics(data)
            blocks.append(terms)
            for degree in range(self.drifting.get(cycle.name, 0)):
                power = _time(rows_in(data)) ** (degree + 1)
                blocks += [terms * power, power[None]]
        stacked = np.vstack(blocks)
        return stacked - stacked.mean(axis=1, keepdims=True)

    def check(self, data: Dataset, links: Sequence[Hypothesis]) -> None:
        """Warn where both series of a pair that looks linked repeat beyond these patterns."""
        series = sorted({each for link in links for each in link} - data.nominal)
        if not (series and (self.shared or self.own)):
            return
        cycles, rows = self.cycles(data, self.shared), rows_in(data)
        periods = whole_periods([*cycles, *cycles_of(data, "auto")])
        cycles += [cycle.within(rows.groups) for cycle in self.cycles(data, self.own)]
        # A straight drift is followed well. A curved one is growth by rates, which calls for logs.
        degree = int(max(self.drifting.values(), default=0) == 1)
        changes = rows.changes(data.values[series])
        found = have_changing_patterns(changes, cycles, periods, _time(rows), degree)
        changing = set(compress(series, found))
        suspects = [each for link in links if changing.issuperset(link) for each in reversed(link)]
        warn_of_changing_patterns([data.names[each] for each in suspects], max(periods, default=0))


def choose_patterns(
    data: Dataset, values: FloatArray, targets: FloatArray, seasons: Seasons
) -> Patterns:
    """From the numeric series, and those of them that are targets."""
    rows = rows_in(data)
    if seasons == "auto" and not data.timeline.has_dates:
        seasons = _undated_period(data, targets, rows)
    cycles = cycles_of(data, seasons)
    own = _own_cycle(targets, rows, cycles)
    if seasons == "auto":
        # Any series counts: a seasonal feature would pick up even a faint pattern in the target.
        level = 2 * CLEAR_PATTERN / max(len(values), 1)
        clear = [each for each in cycles if (_pattern_pvalues(values, rows, each) < level).any()]
        cycles = list(finest(clear))
    shared = tuple(cycle.name for cycle in cycles)
    return Patterns(seasons, shared, _drifting(targets, rows, cycles), own)


def _harmonics(data: Dataset) -> FloatArray:
    days = np.asarray(data.timeline.stamps).astype("datetime64[D]").astype(float)
    angles = 2 * np.pi * np.outer(np.arange(1, _HARMONICS + 1), days / 365.25)
    return np.vstack([np.sin(angles), np.cos(angles)])


def _own_cycle(targets: FloatArray, rows: Rows, cycles: Sequence[Cycle]) -> tuple[str, ...]:
    """The cycle over which stacked series differ most clearly, as shops do by weekday."""
    if len(rows.starts) == 1 or not len(targets) or not cycles:
        return ()
    changes = rows.changes(targets)
    pvalues = [own_pattern_pvalues(changes, cycle, rows.groups).min() for cycle in cycles]
    best = int(np.argmin(pvalues))
    return (cycles[best].name,) if pvalues[best] < LIKELY_PATTERN / len(targets) else ()


def _time(rows: Rows) -> FloatArray:
    """From -1 to 1."""
    return 2 * rows.dates / max(int(rows.dates.max()), 1) - 1.0


def _drifting(targets: FloatArray, rows: Rows, cycles: Sequence[Cycle]) -> dict[str, int]:
    """As where the swings of sales grow with the sales."""
    if not cycles or not len(targets):
        return {}
    changes, level = rows.changes(targets), LIKELY_PATTERN / len(targets)
    degrees = {cycle.name: drift_degree(changes, cycle, _time(rows), level) for cycle in cycles}
    return {name: degree for name, degree in degrees.items() if degree}


def _undated_period(data: Dataset, targets: FloatArray, rows: Rows) -> int | None:
    """The usual period, if any, at which the targets plainly repeat."""
    if not len(targets):
        return None
    pvalues = {
        period: _pattern_pvalues(targets, rows, cycles_of(data, period)[0]).min() * len(targets)
        for period in USUAL_PERIODS
        if 4 * period <= rows.lengths.max()
    }
    best = min(pvalues, key=pvalues.__getitem__, default=None)
    return best if best is not None and pvalues[best] < CLEAR_PATTERN / len(pvalues) else None


def _pattern_pvalues(values: FloatArray, rows: Rows, cycle: Cycle) -> FloatArray:
    step = max(2**20 // values.shape[1], 1)
    parts = [values[start : start + step] for start in range(0, len(values), step)]
    return np.concatenate([[], *(pattern_pvalues(rows.changes(part), cycle) for part in parts)])
