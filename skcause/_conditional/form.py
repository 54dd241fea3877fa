"""The form in which series are tested: their lags, changes, seasons and gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._data.columns import find_columns
from .._data.dataset import Dataset, Hypothesis, is_rescaled_copy
from .._inference.notes import is_the_target
from .._profile.numerics.thresholds import ROUNDING
from .._profile.profile import is_binary, profile_of
from .._profile.seasonality import NO_SEASONALITY, Seasonality
from .._runtime.types import FloatArray, IntArray
from .numerics.rows import Rows
from .numerics.table import SeasonalTerms
from .options import Options
from .seasons import seasonal_periods, seasonal_terms


@dataclass(frozen=True)
class Form:
    """What is decided once, on the whole sample. Series are numbered as in the Dataset."""

    differenced: frozenset[int] = frozenset()
    seasonality: Seasonality = NO_SEASONALITY
    periods: tuple[int, ...] = ()  # of the seasons, in rows
    undifferenced_walks: frozenset[int] = frozenset()
    same_row: frozenset[int] = frozenset()  # the series that are known at the target's own row


class Arrays(NamedTuple):
    """Series by rows, as tested. Absent dates have empty rows, so that no lag spans them."""

    values: FloatArray
    exogenous: FloatArray
    seasons: SeasonalTerms
    rows: Rows
    levels: dict[int, FloatArray]  # of the differenced series
    places: IntArray  # where the Dataset's rows stand among these


def series_of(data: Dataset, hypotheses: Sequence[Hypothesis], ordered: bool) -> list[int]:
    """Return all series that take part. A copy of the target is there once, as the target."""
    features = {each.feature for each in hypotheses if not _is_target(data, each, ordered)}
    return sorted({*features, *(each.target for each in hypotheses), *data.controls})


def _is_target(data: Dataset, hypothesis: Hypothesis, ordered: bool) -> bool:
    """Return whether the column is the target itself, in any units.

    An array has no names to show it, but a table of time series often holds its target.
    """
    column, target = hypothesis
    if ordered and data.names[column] == f"x{column}" and target not in data.features:
        return is_rescaled_copy(data.values[column], data.values[target])
    return is_the_target(data, hypothesis)


def lags_for(
    data: Dataset, options: Options, targets: Sequence[int]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the lags to search, and those of a series that is known at the target's own row."""
    n_rows = max(int(np.count_nonzero(~np.isnan(data.values[target]))) for target in targets)
    length = min(int(np.median(profile_of(data).rows.lengths)), n_rows)
    sizes = n_rows, length, len(data.controls)
    return options.searched_lags(*sizes), options.same_row_lags(*sizes)


def choose_form(
    data: Dataset, series: Sequence[int], targets: Sequence[int], options: Options
) -> Form:
    """Return the seasons to allow for, the series to difference, and those known at lag 0."""
    if not options.ordered:
        return Form()
    profile, numeric = profile_of(data), [each for each in series if each not in data.nominal]
    numeric_targets = sorted(set(targets) - data.nominal)
    seasonality = profile.seasonality(numeric, numeric_targets, options.seasons)
    if options.difference is True:  # a switch acts through its level, however seldom it moves
        are_walks = ~is_binary(data.values[numeric])
    else:
        are_walks = profile.random_walks(numeric, seasonality)
    walks = frozenset(np.array(numeric, dtype=int)[are_walks].tolist())
    return Form(
        differenced=walks if options.difference else frozenset(),
        seasonality=seasonality,
        periods=seasonal_periods(data, seasonality),
        undifferenced_walks=frozenset() if options.difference else walks,
        same_row=_same_row_series(data, series, targets[0], options),
    )


def _same_row_series(
    data: Dataset, series: Sequence[int], target: int, options: Options
) -> frozenset[int]:
    """Return the features and controls that `same_row` names. A copy of y is never one."""
    has_y = target not in data.features
    names = data.names[:-1] if has_y else data.names
    named: Sequence[int] = range(len(names))
    if options.same_row is not True:
        named = find_columns("same_row", options.same_row or None, names)
    return frozenset(
        each
        for each in set(named).intersection(series)
        if not (has_y and _is_target(data, Hypothesis(each, target), ordered=True))
    )


def has_many_gaps(data: Dataset, lags: Sequence[int]) -> bool:
    """Return whether keeping lags from spanning absent dates would cost half of the rows."""
    return bool(np.count_nonzero(data.absent) * (max(lags) + 1) > data.n_rows / 2)


def lay_out(
    data: Dataset, series: Sequence[int], form: Form, options: Options, lags: Sequence[int]
) -> Arrays:
    """Return the series differenced as the form says, with empty rows for absent dates."""
    stacked, places = profile_of(data).rows, np.arange(data.n_rows)
    rows, seasons = Rows(stacked.groups, stacked.dates), seasonal_terms(data, form.seasonality)
    values, exogenous = data.values[list(series)], data.design(data.exogenous)
    if options.ordered and data.absent.any() and not has_many_gaps(data, lags):
        places = places + np.cumsum(np.minimum(data.absent, max(lags) + 1))
        # An empty row takes the group, date and season of the row that follows it.
        following = np.searchsorted(places, np.arange(places[-1] + 1))
        rows = rows.take(following) if rows.is_stacked else Rows.single(len(following))
        seasons = seasons.take(following)
        is_absent = places[following] != np.arange(len(following))
        values, exogenous = (
            np.where(is_absent, np.nan, each[:, following]) for each in (values, exogenous)
        )
    levels = {n: values[n].copy() for n, each in enumerate(series) if each in form.differenced}
    for number, level in levels.items():
        values[number] = _changes(level, rows)
    return Arrays(values, exogenous, seasons._replace(periods=form.periods), rows, levels, places)


def _changes(levels: FloatArray, rows: Rows) -> FloatArray:
    """Return the first differences; for a series that skips rows, between its observations."""
    changes = rows.changes(levels)
    if (observed := rows.sparse_observations(~np.isnan(levels))) is not None:
        changes[observed] = rows.take(observed).changes(levels[observed])
    low, high = np.fmin.reduce(changes), np.fmax.reduce(changes)
    if high - low <= ROUNDING * np.fmax.reduce(np.abs(levels)):  # a straight line
        changes[~np.isnan(changes)] = low
    return changes
