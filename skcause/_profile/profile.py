"""A fit's one reading of its series. Families ask it their questions, and choose the remedies."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from .._data.calendar import seconds_of
from .._data.dataset import Dataset
from .._runtime.types import BoolArray, FloatArray, IntArray
from .cycles import Cycle, Seasons, finest, whole_periods
from .dates import stacked_rows
from .numerics.dependence import pesaran_cd
from .numerics.interpolation import is_piecewise_linear
from .numerics.outliers import winsorize, winsorized_zscores
from .numerics.seasonal import has_seasonal_autocorrelation, less_regression
from .numerics.shifts import Shift, find_shifts
from .numerics.thresholds import (
    AUTOREGRESSIVE_ORDER,
    CHUNK,
    CLEAR_PATTERN,
    LIKELY_PATTERN,
    SEASONAL_AUTOCORRELATION,
    SEASONAL_STANDARD_ERRORS,
    USUAL_PERIODS,
)
from .numerics.unit_root import Persistence, persistence, without_spikes
from .seasonality import NO_SEASONALITY, Seasonality
from .seasons import SeasonTests, is_seasonal


@dataclass
class Reading:
    """What was found about one series. None stands for a question that was not asked."""

    seasons: tuple[str, ...] | None = None
    persistence: Persistence | None = None
    shifts: list[Shift] | None = None
    shifts_in_changes: bool = False
    outliers: IntArray | None = None  # rows
    interpolated: bool | None = None


class Profile:
    """Answers on the whole sample of a Dataset, whose series and rows it counts in the same way."""

    def __init__(self, data: Dataset) -> None:
        self.data = data
        self.rows = stacked_rows(data)
        self.readings: defaultdict[int, Reading] = defaultdict(Reading)
        self._season_tests = SeasonTests(data, self.rows)

    def seasonal_cycles(self, sets: ArrayLike, seasons: Seasons) -> list[tuple[Cycle, ...]]:
        """Return the cycles to allow for in each set of series, such as each pair.

        A period that was given always counts. One read from the dates needs a pattern, which
        stacked series may share or each have on their own.
        """
        tests, sets = self._season_tests, np.asarray(sets, dtype=int)
        cycles = tests.cycles(seasons)
        if seasons != "auto":
            self._record_seasons(np.unique(sets), cycles)
            return [tuple(cycles)] * len(sets)
        present = []
        for cycle in cycles:
            pvalues = tests.shared_pvalues(sets, cycle)
            if cycle.whole and not cycle.coarser:
                pvalues = np.minimum(pvalues, tests.own_pvalues(sets, cycle))
            present.append(is_seasonal(pvalues, is_target=np.ones(sets.shape, dtype=bool)))
        found = [
            finest([cycle for cycle, mask in zip(cycles, present, strict=True) if mask[number]])
            for number in range(len(sets))
        ]
        used = [cycle for cycle, mask in zip(cycles, present, strict=True) if mask.any()]
        self._record_seasons(np.unique(sets), used, asked=bool(cycles))
        return found

    def seasonality(
        self, series: Sequence[int], targets: Sequence[int], seasons: Seasons
    ) -> Seasonality:
        """Return the patterns of series that are tested together, with `targets` among them.

        Any series can show a cycle, since a seasonal feature would pick up even a faint pattern in
        the target. The targets alone show a period without dates, a drift, or own patterns.
        """
        tests, asked = self._season_tests, seasons is not None
        if seasons == "auto" and (period := self.undated_period(targets)):
            seasons = period
        cycles = tests.cycles(seasons)
        own: list[Cycle] = []
        if cycles and len(targets) and self.rows.is_stacked:
            clearest = min(cycles, key=lambda cycle: tests.own_pvalues(targets, cycle).min())
            if tests.own_pvalues(targets, clearest).min() < LIKELY_PATTERN / len(targets):
                own = [clearest]
        if seasons == "auto":
            is_target = np.isin(series, targets)
            shown = [
                each
                for each in cycles
                if is_seasonal(tests.shared_pvalues(series, each), is_target)
            ]
            cycles = list(finest(shown))
        self._record_seasons(series, cycles + own, asked)
        degrees = {each.name: tests.drift_degree(targets, each) for each in cycles if len(targets)}
        return Seasonality(
            seasons,
            shared=tuple(cycle.name for cycle in cycles),
            drifting={name: degree for name, degree in degrees.items() if degree},
            own=tuple(cycle.name for cycle in own),
        )

    def undated_period(self, series: Sequence[int]) -> int | None:
        """Return the usual period at which one of the series clearly repeats, without dates."""
        pvalues = self._season_tests.undated_pvalues(np.array(series, dtype=int)[:, None])
        best = min(pvalues, key=lambda period: pvalues[period].min(), default=None)
        level = CLEAR_PATTERN / len(USUAL_PERIODS) / max(len(series), 1)
        return best if best is not None and pvalues[best].min() < level else None

    def undated_pairs(self, pairs: ArrayLike) -> tuple[int, BoolArray] | None:
        """Return a usual period at which both series of some pairs clearly repeat, and which."""
        tests = self._season_tests.undated_pvalues(np.asarray(pairs, dtype=int))
        weaker = {period: pvalues.max(axis=1) for period, pvalues in tests.items()}
        best = min(weaker, key=lambda period: weaker[period].min(), default=None)
        if best is None or not (both := weaker[best] < CLEAR_PATTERN).any():
            return None
        return best, both

    def shown_cycles(self, series: int, seasons: Seasons = "auto") -> tuple[str, ...]:
        """Return the names of the cycles over which this series, alone, likely has a pattern."""
        return self._season_tests.shown_by(series, self._season_tests.cycles(seasons))

    def changing_patterns(
        self, series: Sequence[int], seasonality: Seasonality
    ) -> tuple[BoolArray, int]:
        """Return which series still repeat after this adjustment, and the longest period tried."""
        data = self.data
        cycles = [*seasonality.shared_cycles(data), *seasonality.own_cycles(data)]
        periods = whole_periods([*cycles, *self._season_tests.dated_cycles])
        # A straight drift is followed well. A curved one is growth by rates, which calls for logs.
        straight = {name: 1 for name, degree in seasonality.drifting.items() if degree == 1}
        changes = self.rows.changes(data.values[list(series)])
        left = replace(seasonality, drifting=straight).adjust(changes, data, self.rows)
        repeats = has_seasonal_autocorrelation(
            left, periods, SEASONAL_AUTOCORRELATION, SEASONAL_STANDARD_ERRORS
        )
        by_day = self._season_tests.differ_by_day(series)
        return np.asarray(repeats.any(axis=0) | by_day), max(periods, default=0)

    def random_walks(
        self, series: Sequence[int], seasonality: Seasonality = NO_SEASONALITY
    ) -> BoolArray:
        """Return whether each series has a unit root, and not merely a shift in its mean.

        A series with two values never has one: a switch acts through its level.
        """
        waiting = [each for each in series if self.readings[each].persistence is None]
        step = max(CHUNK // self.data.n_rows, 1)
        for start in range(0, len(waiting), step):
            part = waiting[start : start + step]
            values = self.data.values[part]
            levels = self.rows.less_group_means(without_spikes(values))
            kinds = persistence(seasonality.adjust(levels, self.data, self.rows), self.rows)
            for number, kind, binary in zip(part, kinds, is_binary(values), strict=True):
                self.readings[number].persistence = "stationary" if binary else kind
                if kind == "stationary but for a shift" and not binary:
                    self.shifts(number, seasonality)
        return np.array([self.readings[each].persistence == "random walk" for each in series], bool)

    def shifts(
        self, series: int, seasonality: Seasonality = NO_SEASONALITY, *, differenced: bool = False
    ) -> list[Shift]:
        """Return the stretches in which a single series, or its change, has another mean.

        They are sought given its own lags and the exogenous columns. Stacked series have none.
        """
        reading, data = self.readings[series], self.data
        if self.rows.is_stacked:
            return []
        if reading.shifts is None or reading.shifts_in_changes != differenced:
            # Clipped, or a heavy tail would make a short shift in every long series.
            zscores = winsorized_zscores(self._tested_form(series, seasonality, differenced))
            lags = [self.rows.lagged(zscores, lag) for lag in range(1, AUTOREGRESSIVE_ORDER + 1)]
            exogenous = without_spikes(data.design(data.exogenous))
            before = [self.rows.lagged(exogenous, 1)] * differenced
            table = np.vstack([zscores, *lags, exogenous, *before])
            used = np.flatnonzero(~np.isnan(table).any(axis=0))
            bounds = np.concatenate([[0], used[1:], [data.n_rows]]).tolist()
            found = find_shifts(table[0, used], table[1:, used])
            reading.shifts = [Shift(bounds[start], bounds[stop]) for start, stop in found]
            reading.shifts_in_changes = differenced
        return reading.shifts

    def outliers(
        self, series: int, seasonality: Seasonality = NO_SEASONALITY, *, differenced: bool = False
    ) -> IntArray:
        """Return the rows in which the series, or its change, is a gross outlier."""
        excess = winsorize(self._tested_form(series, seasonality, differenced)).excess[0]
        # A spike makes two outlying changes, and the second only undoes the first.
        undoes = differenced & (np.sign(excess) * np.sign(np.roll(excess, 1)) < 0)
        rows = self.readings[series].outliers = np.flatnonzero((excess != 0) & ~undoes)
        return rows

    def is_interpolated(self, series: int) -> bool:
        """Return whether straight lines, by row or by date, fill much of the series."""
        reading, timeline = self.readings[series], self.data.timeline
        if reading.interpolated is None:
            changes = self.rows.changes(self.data.values[series])
            reading.interpolated = is_piecewise_linear(changes)
            if timeline.stamps is not None and timeline.has_dates and not reading.interpolated:
                seconds = self.rows.changes(seconds_of(timeline.stamps))
                reading.interpolated = is_piecewise_linear(changes / np.maximum(seconds, 1e-9))
        return reading.interpolated

    def shared_shocks(self, series: int, seasonality: Seasonality = NO_SEASONALITY) -> float:
        """Return the p-value of Pesaran's CD test on a stacked series' one-step errors, or NaN."""
        values = winsorized_zscores(self._tested_form(series, seasonality, differenced=False))
        lags = [self.rows.lagged(values, lag) for lag in (1, 2)]
        table = self.rows.less_group_means(np.vstack([values, *lags]))
        errors = less_regression(table[:1], table[1:])[0]
        return pesaran_cd(self.rows.by_group_and_date(errors))[1]

    def _tested_form(self, series: int, seasonality: Seasonality, differenced: bool) -> FloatArray:
        values = self.data.values[series, None]
        values = self.rows.changes(values) if differenced else values
        if self.rows.is_stacked:
            values = self.rows.less_group_means(values)
        return seasonality.adjust(values, self.data, self.rows)

    def _record_seasons(
        self, series: Iterable[int], cycles: Sequence[Cycle], asked: bool = False
    ) -> None:
        if cycles or asked:
            series = list(series)
            for cycle in cycles:  # all at once, which is faster
                self._season_tests.shared_pvalues(series, cycle)
            for each in series:
                self.readings[int(each)].seasons = self._season_tests.shown_by(each, cycles)


def is_binary(values: FloatArray) -> BoolArray:
    """Return, for each series, whether it has at most two values."""
    low = np.fmin.reduce(values, axis=1, keepdims=True)
    high = np.fmax.reduce(values, axis=1, keepdims=True)
    return np.sum((values > low) & (values < high), axis=1) == 0


_PROFILES: WeakKeyDictionary[Dataset, Profile] = WeakKeyDictionary()


def profile_of(data: Dataset) -> Profile:
    """Return the profile of this Dataset. All callers get the same one, while the Dataset lives."""
    if data not in _PROFILES:
        _PROFILES[data] = Profile(copy(data))  # the Dataset itself would never be freed
    return _PROFILES[data]
