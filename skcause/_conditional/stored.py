"""Conditional fits of format 2, in today's format and with the model that they had."""

from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from .._data.dataset import Dataset
from .._profile.cycles import TIME_OF_DAY, TIME_OF_WEEK, TIME_OF_YEAR, Seasons
from .._profile.profile import profile_of
from .._profile.seasonality import Seasonality
from .form import Form
from .seasons import seasonal_periods

_CYCLES_OF_SINGLE_SERIES = ("month", "quarter", "weekday", TIME_OF_WEEK, TIME_OF_YEAR)


class StoredChoices(TypedDict):
    """What a stored fit chose from the data, which today's rules might choose otherwise."""

    differenced: list[str]
    shared: list[str]
    drifting: list[str]
    own: list[str]
    n_factors: int


def with_strength(state: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes with a column `strength` in the results, which is unknown."""
    results = state["results_"].copy()
    if "strength" not in results:
        results.insert(results.columns.get_loc("effect") + 1, "strength", np.nan)
    return state | {"results_": results}


def with_advice_to_refit(state: dict[str, Any], corrected: list[str]) -> dict[str, Any]:
    """Return the attributes with a remark on what has been corrected since, if anything has."""
    if not corrected:
        return state
    advice = (
        f"Advice: This fit was stored by an earlier release, whose {' and '.join(corrected)} could "
        "be wrong for such data. Fit it again."
    )
    fitted = state["_state"]
    return state | {"_state": replace(fitted, remarks=(*fitted.remarks, advice))}


def corrected_in_any_fit(state: dict[str, Any]) -> list[str]:
    """Return what has been corrected in both estimators, if it applies to this fit."""
    selected = state["results_"][state["results_"]["selected"]]
    twins = {name for names in selected["twins"] for name in names}
    return ["choice among near-duplicates"] * bool(twins.intersection(selected["feature"]))


def corrected_in_time_series(state: dict[str, Any]) -> list[str]:
    """Return what has been corrected in the Granger test alone, if it applies to this fit."""
    cycles = set(state["seasons_"])
    if state["groups"] is None:  # a week holds the cycles of its days
        is_weekly = TIME_OF_WEEK in cycles
        cycles -= {*_CYCLES_OF_SINGLE_SERIES, *(("hour", TIME_OF_DAY) if is_weekly else ())}
    corrected = ["reading of the seasons"] * (state["seasons"] == "auto" and bool(cycles))
    has_counted = state["n_factors"] == "auto" and state["n_factors_"] > 1
    return corrected + ["count of the common factors"] * has_counted


def with_stored_choices(state: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes with the choices that `score` must repeat, read from the remarks."""
    fitted, cycles = state["_state"], list(state["seasons_"])

    def named_with(words: str) -> list[str]:
        remarks = [remark for remark in fitted.remarks if words in remark]
        return [name for name in cycles if any(f"by {name}" in remark for remark in remarks)]

    choices = StoredChoices(
        differenced=list(state["differenced_"]),
        shared=named_with("is allowed for"),
        drifting=named_with("grows or fades"),
        own=named_with("has its own fixed pattern"),
        n_factors=int(state["n_factors_"]),
    )
    return state | {"_state": replace(fitted, choices=choices)}


def stored_form(data: Dataset, choices: StoredChoices, seasons: Seasons) -> Form:
    """Return the form of a stored fit. The degree of a drift was not stored, and is found again."""
    degrees, targets = dict.fromkeys(choices["drifting"], 1), [len(data.names) - 1]
    if degrees:
        found = profile_of(data).seasonality(targets, targets, seasons).drifting
        degrees = {name: found.get(name, 1) for name in degrees}
    seasonality = Seasonality(seasons, tuple(choices["shared"]), degrees, tuple(choices["own"]))
    differenced = [each for each, name in enumerate(data.names) if name in choices["differenced"]]
    return Form(frozenset(differenced), seasonality, seasonal_periods(data, seasonality))
