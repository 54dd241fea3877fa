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
    y = len(names)  # the target's number in the Dataset
    keys = key_columns(roles.groups, names)
    # The history holds the columns of X without the keys, and the target only if X does.
    stored = [series for series in range(y) if series not in keys]
    places = {series: place for place, series in enumerate(stored)}
    if target is not None:
        places[y] = places[target]

    columns = _ask_the_test(test, data, target)
    terms = {
        Term(places[series], is_change, part, lag, same_row=lag == 0)
        for series, lag, is_change, part in columns
        if series in places
    }
    terms |= {Term(places[series]) for series in data.exogenous if series != target}
    cycles = _cycles_to_pass_on(test, data, columns)
    if own := [term for term in terms if term.column == places.get(y) and not term.side]:
        length = max(len(track.rows) for track in history.tracks.values())
        terms |= seasonal_terms(own, filter(None, cycles.values()), length)

    horizon = int(getattr(test, "horizon", 1))
    is_differenced = any(each.series == y and each.is_change and not each.part for each in columns)
    if is_differenced and target is None:
        warn(
            "The target trends, so its changes were tested, but X does not hold it, so a model "
            "after LagSelector has no level to start from. Put the target in X, or predict "
            "its changes."
        )
    change_over = horizon if is_differenced else 0
    texts = {places[series]: series for series in stored if series in data.classes}
    if profiles and y not in data.classes:
        earlier = {term for term in terms if term.column in texts and term.lag and not term.side}
        terms -= earlier
        terms |= {_as_profile(term, data, texts[term.column], change_over) for term in earlier}
    n_classes = {place: len(data.classes[series]) for place, series in texts.items()}

    held = find_columns("controls", roles.controls, names)
    held += find_columns("exogenous", roles.exogenous, names)
    dated = [cycle for cycle in cycles if seasons_at(data.timeline, cycle) is not None]
    return Choice(
        LaggedValues.learn(for_each_class(terms, n_classes), history, places.get(y), horizon),
        [SeriesIndicators(key, data.classes[key]) for key in keys if key in held],
        _season_and_series_columns(data, dated, profiles, change_over),
    )


def _cycles_to_pass_on(test: Any, data: Dataset, columns: list[LagColumn]) -> dict[str, int | None]:
    """Return the cycles, with their periods: the one given, or those that the output shows."""
    cycles: dict[str, int | None] = getattr(test, "seasons_", {})
    if getattr(test, "seasons", None) != "auto":
        return cycles
    used = {len(data.names) - 1, *(each.series for each in columns), *data.exogenous}
    return shown_cycles(cycles, data, used - data.nominal or used)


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
