"""The form in which series are tested: their lags, changes, seasons and gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._data.columns import find_columns
from .._data.dataset import Dataset, Hypothesis
from .._inference.notes import is_the_target
from .._runtime.types import BoolArray, FloatArray, IntArray
from .numerics.rows import Rows
from .numerics.walks import find_walks
from .options import Options
from .rows import rows_in
from .seasons import Patterns, choose_patterns

_MOST_CLASSES = 30
_LEAST_IN_CLASS = 5


@dataclass(frozen=True)
class Form:
    """What is decided once, on the whole sample. Series are numbered as in the Dataset."""

    differenced: frozenset[int] = frozenset()
    patterns: Patterns = field(default_factory=Patterns)
    undifferenced_walks: frozenset[int] = frozenset()
    same_row: frozenset[int] = frozenset()  # the series that are known at the target's own row


class Arrays(NamedTuple):
    """Series by rows. Absent dates have empty rows, so that no lag spans them."""

    values: FloatArray
    exogenous: FloatArray
    seasons: FloatArray
    periods: tuple[int, ...]
    rows: Rows
    levels: dict[int, FloatArray]  # of the differenced series
    places: IntArray  # of the Dataset's rows


def lags_for(
    data: Dataset, options: Options, targets: Sequence[int]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the lags to search, and those of a series that is known at the target's own row."""
    n_rows = max(np.count_nonzero(~np.isnan(data.values[target])) for target in targets)
    length = min(int(np.median(rows_in(data).lengths)), int(n_rows))
    sizes = int(n_rows), length, len(data.controls)
    return options.searched_lags(*sizes), options.same_row_lags(*sizes)


def same_row_series(
    data: Dataset, series: Sequence[int], targets: Sequence[int], options: Options
) -> frozenset[int]:
    """Return the features and controls that `same_row` names. A copy of the target is never one."""
    has_y = targets[0] not in data.features
    names = data.names[:-1] if has_y else data.names
    named: Sequence[int] = range(len(names))
    if options.same_row is not True:
        named = find_columns("same_row", options.same_row or None, names)
    return frozenset(
        each
        for each in set(named).intersection(series)
        if not (has_y and is_the_target(data, Hypothesis(each, targets[0]), True))
    )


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
    values = data.values[numeric]
    patterns = choose_patterns(data, values, values[np.isin(numeric, targets)], options.seasons)

    # A switch that stays on acts through its level, however seldom it moves.
    walks = ~is_binary(values)
    if options.difference is not True:
        walks &= find_walks(values, patterns.rows(data), patterns.terms(data))
    found = frozenset(numeric[walks].tolist())
    return Form(
        differenced=found if options.difference else frozenset(),
        undifferenced_walks=frozenset() if options.difference else found,
        patterns=patterns,
        same_row=same_row_series(data, series, targets, options),
    )


def has_many_gaps(data: Dataset, lags: Sequence[int]) -> bool:
    """Whether keeping lags from spanning absent dates would cost half of the rows."""
    return bool(np.count_nonzero(data.absent) * (max(lags) + 1) > data.n_rows / 2)


def lay_out(
    data: Dataset, series: Sequence[int], form: Form, options: Options, lags: Sequence[int]
) -> Arrays:
    rows, places = form.patterns.rows(data), np.arange(data.n_rows)
    tables = [data.values[list(series)], data.design(data.exogenous), form.patterns.terms(data)]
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
    return Arrays(values, exogenous, seasons, form.patterns.periods(data), rows, levels, places)


def _changes(levels: FloatArray, rows: Rows) -> FloatArray:
    changes = rows.changes(levels)
    low, high = np.fmin.reduce(changes), np.fmax.reduce(changes)
    if high - low <= 1e-14 * np.fmax.reduce(np.abs(levels)):  # a straight line, but for rounding
        changes[~np.isnan(changes)] = low
    return changes
