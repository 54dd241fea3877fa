"""The form in which series are tested: their lags, changes, seasons and gaps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._data.dataset import Dataset
from .._inference.patterns import (
    CLEAR_PATTERN,
    LIKELY_PATTERN,
    USUAL_PERIODS,
    drift_degree,
    have_changing_patterns,
    own_pattern_pvalues,
    pattern_pvalues,
)
from .._inference.seasons import Cycle, cycles_of, finest, whole_periods
from .._runtime.types import BoolArray, FloatArray, IntArray
from .numerics.rows import Rows
from .numerics.walks import find_walks
from .options import Options

_HARMONICS = 4
_MOST_CLASSES = 30
_LEAST_IN_CLASS = 5


@dataclass(frozen=True)
class Form:
    """What is decided once, on the whole sample. Series are numbered as in the Dataset."""

    differenced: frozenset[int] = frozenset()
    cycles: tuple[str, ...] = ()  # whose fixed patterns are allowed for
    # Those whose patterns grow or fade, each with the degree of its polynomial in time.
    drifting: Mapping[str, int] = field(default_factory=dict)
    own: str | None = None  # the cycle over which each stacked series has a pattern of its own
    period: int | None = None  # of the one cycle, where no dates gave it
    undifferenced_walks: frozenset[int] = frozenset()


class Arrays(NamedTuple):
    """Series by rows. Absent dates have empty rows, so that no lag spans them."""

    values: FloatArray
    exogenous: FloatArray
    seasons: FloatArray
    periods: tuple[int, ...]
    rows: Rows
    levels: dict[int, FloatArray]  # of the differenced series
    places: IntArray  # of the Dataset's rows


def rows_in(data: Dataset) -> Rows:
    groups, stamps = data.timeline.groups, data.timeline.stamps
    if groups is None:
        return Rows.single(data.n_rows)
    rows = Rows(np.unique(groups, return_inverse=True)[1], np.arange(data.n_rows))
    if stamps is not None:
        distinct, dates = np.unique(stamps, return_inverse=True)
        if len(distinct) < len(dates) or data.timeline.has_dates:
            return Rows(rows.groups, dates)
    return Rows(rows.groups, rows.age)


def lags_for(data: Dataset, options: Options, targets: Sequence[int]) -> tuple[int, ...]:
    n_rows = max(np.count_nonzero(~np.isnan(data.values[target])) for target in targets)
    length = min(int(np.median(rows_in(data).lengths)), int(n_rows))
    return options.searched_lags(int(n_rows), length, len(data.controls))


def is_binary(values: FloatArray) -> BoolArray:
    """For each series, whether it has at most two values."""
    low = np.fmin.reduce(values, axis=1, keepdims=True)
    high = np.fmax.reduce(values, axis=1, keepdims=True)
    return np.sum((values > low) & (values < high), axis=1) == 0


def is_label(target: FloatArray) -> bool:
    """Whether numbers stand for classes: 0, 1, 2, ..., and none is rare as large counts are."""
    levels, counts = np.unique(target[~np.isnan(target)], return_counts=True)
    return (
        2 < len(levels) <= _MOST_CLASSES
        and levels[0] in (0, 1)
        and bool((np.diff(levels) == 1).all())
        and counts.min() >= _LEAST_IN_CLASS
    )


def choose_form(
    data: Dataset, series: Sequence[int], targets: Sequence[int], options: Options
) -> Form:
    if not options.ordered:
        return Form()
    numeric = np.array([each for each in series if each not in data.nominal], dtype=int)
    values, rows = data.values[numeric], rows_in(data)
    period, cycles = None, cycles_of(data, options.seasons)
    aims = values[np.isin(numeric, targets)]
    own = _own_cycle(aims, rows, cycles)
    if options.seasons == "auto" and data.timeline.has_dates:
        # Any series counts: a seasonal feature would pick up even a faint pattern in the target.
        level = 2 * CLEAR_PATTERN / max(len(values), 1)
        clear = [each for each in cycles if (_pattern_pvalues(values, rows, each) < level).any()]
        cycles = list(finest(clear))
    elif options.seasons == "auto":
        period = _undated_period(data, aims, rows)
        cycles = cycles_of(data, period)
    drifting = _drifting(aims, rows, cycles)
    if own is not None:
        rows = replace(rows, seasons=own.codes)

    # A switch that stays on acts through its level, however seldom it moves.
    walks = ~is_binary(values)
    if options.difference is not True:
        walks &= find_walks(values, rows, seasonal_terms(data, cycles, drifting))
    found = frozenset(numeric[walks].tolist())
    return Form(
        differenced=found if options.difference else frozenset(),
        undifferenced_walks=frozenset() if options.difference else found,
        cycles=tuple(cycle.name for cycle in cycles),
        drifting=drifting,
        own=own and own.name,
        period=period,
    )


def _own_cycle(targets: FloatArray, rows: Rows, cycles: Sequence[Cycle]) -> Cycle | None:
    """The cycle over which stacked series differ most clearly, as shops do by weekday."""
    if len(rows.starts) == 1 or not len(targets):
        return None
    changes, best, least = rows.changes(targets), None, LIKELY_PATTERN / len(targets)
    for cycle in cycles:
        pvalue = own_pattern_pvalues(changes, cycle, rows.groups).min()
        if pvalue < least:
            best, least = cycle, pvalue
    return best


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


def changing_patterns(
    data: Dataset, series: Sequence[int], form: Form, options: Options
) -> tuple[BoolArray, int]:
    """Which series still repeat beyond what the form allows for, and the longest period."""
    cycles, rows = chosen_cycles(data, form, options), rows_in(data)
    periods = whole_periods([*cycles, *cycles_of(data, "auto")])
    # A straight drift is followed well. A curved one is growth by rates, which calls for logs.
    drift = _time(rows), int(max(form.drifting.values(), default=0) == 1)
    cycles += [cycle.within(rows.groups) for cycle in _own_cycles(data, form, options)]
    changes = rows.changes(data.values[list(series)])
    return have_changing_patterns(changes, cycles, periods, *drift), max(periods, default=0)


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


def seasonal_terms(
    data: Dataset, cycles: Sequence[Cycle], drifting: Mapping[str, int]
) -> FloatArray:
    """Centred indicators; for the year in weekly or daily rows, its first harmonics.

    Those of the `drifting` cycles are there again, times each power of the time.
    """
    blocks: list[FloatArray] = [np.empty((0, data.n_rows))]
    for cycle in cycles:
        if cycle.whole:
            terms = cycle.indicators() - 1 / cycle.period
        else:
            days = np.asarray(data.timeline.stamps).astype("datetime64[D]").astype(float)
            angles = 2 * np.pi * np.outer(np.arange(1, _HARMONICS + 1), days / 365.25)
            terms = np.vstack([np.sin(angles), np.cos(angles)])
        blocks.append(terms)
        for degree in range(drifting.get(cycle.name, 0)):
            blocks.append(terms * _time(rows_in(data)) ** (degree + 1))
    stacked = np.vstack(blocks)
    return stacked - stacked.mean(axis=1, keepdims=True)


def chosen_cycles(data: Dataset, form: Form, options: Options) -> list[Cycle]:
    cycles = cycles_of(data, form.period or options.seasons) if form.cycles else []
    return [cycle for cycle in cycles if cycle.name in form.cycles]


def _own_cycles(data: Dataset, form: Form, options: Options) -> list[Cycle]:
    cycles = cycles_of(data, options.seasons) if form.own else []
    return [cycle for cycle in cycles if cycle.name == form.own]


def all_cycles(data: Dataset, form: Form, options: Options) -> list[Cycle]:
    return chosen_cycles(data, form, options) + _own_cycles(data, form, options)


def has_many_gaps(data: Dataset, lags: Sequence[int]) -> bool:
    """Whether keeping lags from spanning absent dates would cost half of the rows."""
    return bool(np.count_nonzero(data.absent) * (max(lags) + 1) > data.n_rows / 2)


def lay_out(
    data: Dataset, series: Sequence[int], form: Form, options: Options, lags: Sequence[int]
) -> Arrays:
    rows, places = rows_in(data), np.arange(data.n_rows)
    cycles = chosen_cycles(data, form, options)
    for cycle in _own_cycles(data, form, options):
        rows = replace(rows, seasons=cycle.codes)
    tables = [
        data.values[list(series)],
        data.design(data.exogenous),
        seasonal_terms(data, cycles, form.drifting),
    ]
    if options.ordered and data.absent.any() and not has_many_gaps(data, lags):
        places = places + np.cumsum(np.minimum(data.absent, max(lags) + 1))
        following = np.searchsorted(places, np.arange(places[-1] + 1))
        dates = rows.dates[following] if len(rows.starts) > 1 else np.arange(len(following))
        rows = replace(rows.take(following), dates=dates)
        for number, table in enumerate(tables):
            tables[number] = np.full((len(table), len(following)), np.nan)
            tables[number][:, places] = table
    values, exogenous, seasons = tables
    levels = {n: values[n].copy() for n, each in enumerate(series) if each in form.differenced}
    for number, level in levels.items():
        values[number] = _changes(level, rows)
    periods = tuple(sorted(whole_periods([*cycles, *(c for each in cycles for c in each.coarser)])))
    return Arrays(values, exogenous, seasons, periods, rows, levels, places)


def _changes(levels: FloatArray, rows: Rows) -> FloatArray:
    changes = rows.changes(levels)
    low, high = np.fmin.reduce(changes), np.fmax.reduce(changes)
    if high - low <= 1e-14 * np.fmax.reduce(np.abs(levels)):  # a straight line, but for rounding
        changes[~np.isnan(changes)] = low
    return changes
