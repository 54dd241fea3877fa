"""Which of a Dataset's cycles each of its series follows."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._data.dataset import Dataset
from .._runtime.types import BoolArray, FloatArray, IntArray
from .cycles import WEEKENDS_APART, Cycle, Seasons, cycles_of, finest, scarce_week
from .dates import is_dated
from .numerics.rows import StackedRows
from .numerics.seasonal import (
    Contrast,
    SeasonalRegression,
    drift_degree,
    has_rows_for,
    has_seasonal_autocorrelation,
    less_regression,
    less_seasonal_means,
    own_pattern_pvalues,
)
from .numerics.thresholds import (
    CHUNK,
    CLEAR_PATTERN,
    LIKELY_PATTERN,
    SEASONAL_STANDARD_ERRORS,
    USUAL_PERIODS,
)


def is_seasonal(pvalues: FloatArray, is_target: BoolArray) -> BoolArray:
    """Return whether a set of series, on the last axis, needs seasonal terms.

    It does if one series has a clear pattern, or if a target and another one have likely ones.
    """
    n_series = max(pvalues.shape[-1], 1)
    clear, likely = pvalues < CLEAR_PATTERN / n_series, pvalues < 2 * LIKELY_PATTERN / n_series
    both = (likely & is_target).any(axis=-1) & (likely.sum(axis=-1) >= 2)
    return np.asarray(clear.any(axis=-1) | both)


class SeasonTests:
    """The tests for seasonal patterns in one Dataset. Each series is tested at most once."""

    def __init__(self, data: Dataset, rows: StackedRows) -> None:
        self._data, self._rows = data, rows
        self._known: dict[tuple[str, bool], FloatArray] = {}  # by cycle, and whether it is own

    @cached_property
    def dated_cycles(self) -> list[Cycle]:
        return cycles_of(self._data, "auto")

    def cycles(self, seasons: Seasons) -> list[Cycle]:
        return self.dated_cycles if seasons == "auto" else cycles_of(self._data, seasons)

    def shared_pvalues(self, series: ArrayLike, cycle: Cycle) -> FloatArray:
        """Return the tests of no pattern, beyond that of the cycle which this one refines."""
        series = np.asarray(series, dtype=int)
        is_dated_cycle = any(cycle.name == each.name for each in self.dated_cycles)
        # A cycle that refines others is tested after them.
        family = self.dated_cycles if is_dated_cycle else [cycle._replace(refines=None)]
        for part in self._untested(series, cycle, own=False):
            for name, pvalues in self._test_shared(part, family).items():
                self._slots(name, own=False)[part] = pvalues
        return self._slots(cycle.name, own=False)[series]

    def own_pvalues(self, series: ArrayLike, cycle: Cycle) -> FloatArray:
        """Return the tests that the stacked groups of each series have the same pattern."""
        series = np.asarray(series, dtype=int)
        if not self._rows.is_stacked:
            return np.ones(series.shape)
        for part in self._untested(series, cycle, own=True):
            found = own_pattern_pvalues(*self._levels_and_changes(part), cycle.codes, self._rows)
            self._slots(cycle.name, own=True)[part] = found
        return self._slots(cycle.name, own=True)[series]

    def shown_by(self, series: int, cycles: Sequence[Cycle]) -> tuple[str, ...]:
        """Return the names of those of the cycles over which this series likely has a pattern."""
        cycles = [each for cycle in cycles for each in (*cycle.coarser, cycle)]
        shown = {
            cycle.name: cycle
            for cycle in cycles
            if self.shared_pvalues([series], cycle)[0] < LIKELY_PATTERN
            or self._slots(cycle.name, own=True)[series] < LIKELY_PATTERN
        }
        return tuple(cycle.name for cycle in finest(list(shown.values())))

    def drift_degree(self, series: Sequence[int], cycle: Cycle) -> int:
        """Return the degree of the polynomial in time by which some series' pattern drifts."""
        rows, level = self._rows, LIKELY_PATTERN / len(series)
        changes = self._levels_and_changes(np.array(series))[1]
        if not self._counts_dates(cycle):
            return drift_degree(changes, cycle.codes, rows.time, level)
        codes, time = self._by_date(cycle.codes), np.linspace(-1, 1, rows.dates.max() + 1)
        return drift_degree(rows.date_means(changes), codes, time, level)

    def differ_by_day(self, series: Sequence[int]) -> BoolArray:
        """Return which series have a weekly pattern that the sample is too short to fit."""
        if not (week := scarce_week(self._data, self.dated_cycles)):
            return np.zeros(len(series), dtype=bool)
        pvalues = self._test_shared(np.array(series), self.dated_cycles + week)[week[0].name]
        return pvalues < np.sqrt(CLEAR_PATTERN)  # a warning needs both series of a pair

    def undated_pvalues(self, sets: IntArray) -> dict[int, FloatArray]:
        """Return, for rows without dates, the tests of each usual period that some set hints at.

        A pattern shows as autocorrelation in all series of a set, and looking for that first
        spares most fits the tests.
        """
        if is_dated(self._data) or not sets.size:
            return {}
        periods = [period for period in USUAL_PERIODS if 4 * period <= self._rows.lengths.max()]
        series, places = np.unique(sets, return_inverse=True)
        changes = self._rows.changes(self._data.values[series])
        hints = has_seasonal_autocorrelation(changes, periods, 0.0, SEASONAL_STANDARD_ERRORS / 2)
        return {
            period: self.shared_pvalues(sets, self.cycles(period)[0])
            for period, hinted in zip(periods, hints, strict=True)
            if hinted[places.reshape(sets.shape)].all(axis=1).any()
        }

    def _slots(self, cycle: str, own: bool) -> FloatArray:
        if (cycle, own) not in self._known:
            self._known[cycle, own] = np.full(len(self._data.names), np.nan)
        return self._known[cycle, own]

    def _untested(self, series: IntArray, cycle: Cycle, own: bool) -> Iterator[IntArray]:
        waiting = np.unique(series[np.isnan(self._slots(cycle.name, own)[series])])
        step = max(CHUNK // self._data.n_rows, 1)
        return (waiting[start : start + step] for start in range(0, len(waiting), step))

    def _levels_and_changes(self, series: IntArray) -> tuple[FloatArray, FloatArray]:
        """A pattern that the exogenous columns explain needs no terms of its own."""
        data = self._data
        values = data.values[series]
        values = values / np.fmax(np.fmax.reduce(np.abs(values), axis=1, keepdims=True), 1.0)
        levels, changes = self._rows.less_group_means(values), self._rows.changes(values)
        if not data.exogenous:
            return levels, changes
        exogenous = data.design(data.exogenous)
        return less_regression(levels, exogenous), less_regression(changes, exogenous)

    def _counts_dates(self, cycle: Cycle) -> bool:
        """Series that share a shock are one observation of it, so each date's mean is tested.

        With too few dates for that, a shock cannot be told from a season, and the rows count.
        """
        return self._rows.is_stacked and has_rows_for(self._rows.dates.max() + 1, cycle.codes)

    def _by_date(self, codes: IntArray) -> IntArray:
        by_date = np.zeros(self._rows.dates.max() + 1, dtype=int)
        by_date[self._rows.dates] = codes
        return by_date

    def _test_shared(self, series: IntArray, cycles: Sequence[Cycle]) -> dict[str, FloatArray]:
        by_row = self._levels_and_changes(series)
        forms = {False: by_row}
        if self._rows.is_stacked:
            forms[True] = self._rows.date_means(by_row[0]), self._rows.date_means(by_row[1])
        regressions: dict[bool, SeasonalRegression] = {}
        found: dict[str, FloatArray] = {}
        for cycle in cycles:
            by_date = self._counts_dates(cycle)
            recode = self._by_date if by_date else np.asarray
            tested, parent = np.ones(len(series), dtype=bool), cycle.refines
            found[cycle.name] = pvalues = np.ones(len(series))
            if parent is None:
                if by_date not in regressions:
                    regressions[by_date] = SeasonalRegression(*forms[by_date])
                regression = regressions[by_date]
            else:  # only a series with a daily pattern can have one that differs between days
                daily = [found[each.name] for each in cycle.coarser if each.name != "weekday"]
                if not (tested := np.min(daily, axis=0) < LIKELY_PATTERN).any():
                    continue
                codes = recode(parent.codes)
                levels, changes = (
                    less_seasonal_means(each[tested], codes) for each in forms[by_date]
                )
                regression = SeasonalRegression(levels, changes, parent.period)
            contrasts = [*cycle.broad, Contrast(cycle.codes, parent and parent.codes)]
            each = [
                regression.pvalues(Contrast(recode(seasons), None if up is None else recode(up)))
                for seasons, up in contrasts
            ]
            pvalues[tested] = np.minimum(len(each) * np.min(each, axis=0), 1.0)
        if "weekday" in found and WEEKENDS_APART in found:  # the test of the week covers the rest
            found["weekday"][found[WEEKENDS_APART] < CLEAR_PATTERN] = 1.0
        return found
