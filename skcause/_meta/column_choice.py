"""From a fitted test to the columns that `LagSelector` returns."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._data.columns import find_columns, key_columns
from .._data.dataset import Dataset
from .._data.history import History
from .._inference.records import FittedTest, LagColumn
from .._profile.cycles import seasons_at
from .._profile.dates import stacked_rows
from .._runtime.messages import warn
from .lagged_values import LaggedValues
from .profiles import Outcome, SeasonProfile, SeriesIndicators, SeriesProfile, class_profile
from .season_columns import SeasonColumns, indicated_cycles, shown_cycles
from .terms import Term, for_each_class, seasonal_terms

TimelineColumns = SeasonColumns | SeasonProfile | SeriesProfile


class Choice(NamedTuple):
    """The blocks of the output, in their order."""

    lagged: LaggedValues
    indicators: list[SeriesIndicators]
    seasons: list[TimelineColumns]


def choose_columns(test: Any, history: History, target: int | None, profiles: bool) -> Choice:
    """Return the output for a fitted test. `target` is the column of X that holds it, if any."""
    data: Dataset = test._fitted.data
    roles, names = test._fitted.settings.roles, data.names[:-1]
    keys = key_columns(roles.groups, names)
    places = {j: n for n, j in enumerate(j for j in range(len(names)) if j not in keys)}
    columns = _ask_the_test(test, data, target)
    is_differenced = any(
        each.series == len(names) and each.is_change and not each.part for each in columns
    )
    if target is not None:
        places[len(names)] = places[target]
    elif is_differenced:
        warn(
            "The target trends, so its changes were tested, but X does not hold it, so a model "
            "after LagSelector has no level to start from. Put the target in X, or predict "
            "its changes."
        )
    terms = {
        Term(places[series], is_change, part, lag, same_row=lag == 0)
        for series, lag, is_change, part in columns
        if series in places
    }
    terms |= {Term(places[series]) for series in data.exogenous if series != target}

    cycles = getattr(test, "seasons_", {})
    if getattr(test, "seasons", None) == "auto":
        used = {len(names), *(each.series for each in columns), *data.exogenous}
        cycles = shown_cycles(cycles, data, used - data.nominal or used)
    own_column = places.get(len(names))
    if own := [term for term in terms if term.column == own_column and not term.side]:
        length = max(len(track.rows) for track in history.tracks.values())
        terms |= seasonal_terms(own, filter(None, cycles.values()), length)

    horizon = int(getattr(test, "horizon", 1))
    change_over = horizon * is_differenced
    texts = {places[j]: j for j in data.classes if j < len(names) and j in places}
    if profiles and len(names) not in data.classes:
        terms = {
            _as_profile(term, data, texts[term.column], change_over)
            if term.column in texts and term.lag and not term.side
            else term
            for term in terms
        }
    n_classes = {column: len(data.classes[series]) for column, series in texts.items()}
    lagged = LaggedValues.learn(for_each_class(terms, n_classes), history, own_column, horizon)
    held = {j for role in (roles.controls, roles.exogenous) for j in find_columns("", role, names)}
    indicators = [SeriesIndicators(key, data.classes[key]) for key in keys if key in held]
    dated = [cycle for cycle in cycles if seasons_at(data.timeline, cycle) is not None]
    seasons = _season_and_series_columns(data, dated, profiles, change_over)
    return Choice(lagged, indicators, seasons)


def _ask_the_test(test: Any, data: Dataset, target: int | None) -> list[LagColumn]:
    kept = test.get_support()
    fit = FittedTest(
        names=data.names,
        features=[series for series in data.features if kept[series] and series != target],
        controls=[series for series in data.controls if series != target],
        results=test.results_,
        attributes={name: value for name, value in vars(test).items() if name.endswith("_")},
    )
    return list(test._fitted.settings.method.lag_columns(fit))


def _as_profile(term: Term, data: Dataset, series: int, change_over: int) -> Term:
    """Return a lag of a column of text as one column, in place of one for each class."""
    codes = stacked_rows(data).lagged(data.values[series], term.lag)
    outcome, n_classes = _outcome(data, change_over), len(data.classes[series])
    return replace(term, profile=class_profile(outcome, data.timeline, codes, n_classes))


def _season_and_series_columns(
    data: Dataset, cycles: list[str], profiles: bool, change_over: int
) -> list[TimelineColumns]:
    """Seasonal profiles are those of the target's change over `change_over` rows, unless 0."""
    timeline = data.timeline
    indicated: list[str] = []
    profiled = []
    for cycle in cycles:
        names, are_enough = ([], False) if profiles else indicated_cycles(cycle, data)
        indicated += names
        profiled += [] if are_enough else [cycle]
    blocks: list[TimelineColumns] = [
        SeasonColumns.learn(name, timeline) for name in dict.fromkeys(indicated)
    ]
    described: set[str] = set()
    for cycle in profiled:
        profile = SeasonProfile.learn(cycle, _outcome(data, change_over), timeline, described)
        described |= set(profile.positions)
        blocks.append(profile)
    if profiles and timeline.groups is not None:
        blocks.append(SeriesProfile.learn(_outcome(data, 0), timeline))
    return blocks


def _outcome(data: Dataset, change_over: int) -> Outcome:
    target = len(data.names) - 1
    values = data.values[target, :, None]
    if classes := data.classes.get(target):
        indicators = np.where(np.isnan(values), np.nan, values == np.arange(len(classes)))
        return Outcome(indicators, tuple(f"_{name}" for name in classes))
    if not change_over:
        return Outcome(values, ("",))
    earlier = stacked_rows(data).lagged(data.values[target], change_over)
    return Outcome(values - earlier[:, None], ("_diff",))
