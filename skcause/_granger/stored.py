"""Bringing the fits of earlier releases up to date. They keep the model that they tested."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from .._profile.cycles import Seasons, cycles_of
from .._selection.state import SelectorState
from .choices import Choices, names_of
from .findings.study import Study
from .numerics.partial_sums import SYMMETRIC

_REFIT = (
    "An earlier release made this fit. It did not hold the target's other component fixed, so a "
    "feature that only moves with the target can seem to lead it. Advice: Fit again."
)
_REFIT_CONTROLS = (
    "An earlier release made this fit. It held too few lags of the controls fixed, which can give "
    "false links. Advice: Fit again."
)


def with_todays_columns(state: dict[str, Any]) -> dict[str, Any]:
    """Return a stored fit's attributes with the new columns, and any advice to fit again.

    The fit may be one in windows.
    """
    fitted: SelectorState = state["_state"]
    results, test = state["results_"], getattr(fitted.estimator, "estimator", fitted.estimator)
    cautions = list(fitted.cautions)
    is_default = test.bootstrap == "wild" and test.n_resamples != 0
    if is_default and (results["components"] != SYMMETRIC).any():
        cautions.append(_REFIT)
    elif "effect" not in results and fitted.dataset.controls:  # format 1 had no effect
        cautions.append(_REFIT_CONTROLS)
    tables = {"results_": _with_published(results)}
    if "group_results_" in state:
        own = tables["group_results_"] = _with_published(state["group_results_"])
        own.insert(own.columns.get_loc("pvalue") + 1, "pvalue_adjusted", np.nan)
    return state | tables | {"_state": replace(fitted, cautions=tuple(cautions))}


def _with_published(results: pd.DataFrame) -> pd.DataFrame:
    results = results.copy()
    if "effect" not in results:
        results = results.assign(df=results["lags"], effect=np.nan, effect_se=np.nan)
    after_effect = results.columns.get_loc("effect_se") + 1
    results.insert(after_effect, "other_lags", 0 * results["lags"])
    results.insert(after_effect, "statistic_published", results["statistic"])
    return results


def recover_choices(
    state: dict[str, Any], extra_lags: int, study_with: Callable[[Choices], Study[Any]]
) -> Choices:
    """Return the choices of a fit that did not store them.

    `seasons_` names the cycles of all pairs together. Each pair had those that give its statistics.
    """
    fitted: SelectorState = state["_state"]
    hypotheses, results, names = fitted.hypotheses, state["results_"], tuple(state["seasons_"])
    extra = np.broadcast_to(results.get("extra_lags", extra_lags), len(results))

    def choices(cycles: Sequence[tuple[str, ...]]) -> Choices:
        return _published(fitted, cycles, extra.reshape(len(hypotheses), -1)[:, 0].tolist())

    if not names or len(hypotheses) == 1 or fitted.ends is not None:
        return choices([names] * len(hypotheses))
    subsets = [each for size in range(len(names) + 1) for each in combinations(names, size)]
    stored, distances = results["statistic"].to_numpy().reshape(len(hypotheses), -1), []
    for subset in subsets:
        study = study_with(choices([subset] * len(hypotheses)))
        found = np.array([study.observe(each).statistic for each in study.samples(hypotheses)])
        distances.append(np.sum(~np.isclose(found, stored, equal_nan=True), axis=1))
    return choices([subsets[number] for number in np.argmin(distances, axis=0)])


def recover_window_choices(fitted: SelectorState, extra_lags: int, seasons: Seasons) -> Choices:
    """Return the choices that the score of a stored fit in windows needs, from its remarks."""
    data, hypotheses = fitted.dataset, fitted.hypotheses
    names = [cycle.name for cycle in cycles_of(data, seasons)] if data.n_rows else []

    def has(feature: int, name: str) -> bool:
        remarks = [each for each in fitted.remarks if each.endswith(f"pattern by {name}.")]
        return any("tests allow" in each or data.names[feature] in each for each in remarks)

    cycles = [tuple(name for name in names if has(each.feature, name)) for each in hypotheses]
    return _published(fitted, cycles, [extra_lags] * len(hypotheses))


def _published(
    fitted: SelectorState, cycles: Sequence[tuple[str, ...]], extra_lags: Sequence[int]
) -> Choices:
    keys = [names_of(fitted.dataset, each) for each in fitted.hypotheses]
    return Choices(
        dict(zip(keys, cycles, strict=True)), dict(zip(keys, extra_lags, strict=True)), 0
    )
