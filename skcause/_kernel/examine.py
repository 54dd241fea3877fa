"""Kernel causality for one pair: from its columns to its row of results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import betainc

from .._data.dataset import Pair
from .._inference.results import sparse_note
from .._runtime.messages import join_notes
from .._runtime.types import Array
from .numerics.correlation import r_squared
from .numerics.criteria import Settings, compare, is_explained, varying_controls, without_controls
from .numerics.independence import independence_pvalue
from .numerics.likelihood import likelihood_statistic
from .numerics.smoothing import smooth, standardize

_SCORED_CLASSES = 10
_BLANK: dict[str, Any] = {
    "role": None,
    **dict.fromkeys(["statistic", "pvalue", "pvalue_adjusted"], np.nan),
    "selected": False,
    **dict.fromkeys(["cr1", "cr2", "cr3", "pearson", "pearson_pvalue"], np.nan),
    **dict.fromkeys(["corr_forward", "corr_backward"], np.nan),
    **dict.fromkeys(["bandwidth_forward", "bandwidth_backward"], np.nan),
    **dict.fromkeys(["ci_low", "ci_high", "prob_cause", "prob_effect"], np.nan),
    "n_samples": 0,
    "note": "",
    "_strength": np.nan,
    "_directed": False,  # whether a direction can be told at all
}


def rows_needed(n_controls: int) -> int:
    return 5 + n_controls


def _obstacle(pair: Pair) -> str:
    """Why the pair cannot be tested; empty if it can."""
    if pair.n_samples < (needed := rows_needed(len(pair.controls))):
        return sparse_note(pair.n_samples, needed)
    variables = {"feature": pair.feature, "target": pair.target}
    for name, values in variables.items():
        if values.min() == values.max():
            return f"the {name} is constant"
    x, y = standardize(np.stack([pair.feature, pair.target]))
    if np.abs(x - np.sign(x @ y) * y).max() < 1e-6:
        return "the feature is a copy of the target"
    for name, values in variables.items() if len(pair.controls) else ():
        if is_explained(values, varying_controls(pair.controls)):
            return f"the {name} is a copy or a linear combination of the controls"
    return ""


def _dependence(pair: Pair, controls: Array, settings: Settings) -> tuple[float, Array, Array]:
    """The p-value of independence, and what the controls leave of the two variables."""
    x, y = (without_controls(each, controls, settings) for each in (pair.feature, pair.target))
    return independence_pvalue(x, y, pair.is_label and not len(controls)), x, y


def dependence_pvalues(pairs: Sequence[Pair], settings: Settings) -> list[float]:
    return [
        np.nan
        if _obstacle(pair)
        else _dependence(pair, varying_controls(pair.controls), settings)[0]
        for pair in pairs
    ]


def _has_two_values(values: Array) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())


def _class_skill(pair: Pair, controls: Array, settings: Settings) -> float:
    """The codes of classes have no order, so explain an indicator of each of the largest."""
    codes, counts = np.unique(pair.target, return_counts=True)
    largest = np.argsort(-counts, kind="stable")[:_SCORED_CLASSES]
    regressors = np.vstack([standardize(pair.feature), controls])
    skills = [
        r_squared(each, smooth(regressors, each, settings.bandwidth, settings.degree).left_out)
        for each in standardize((pair.target == codes[largest, None]).astype(float))
    ]
    return float(np.average(skills, weights=(counts * (pair.n_samples - counts))[largest]))


def examine(pair: Pair, settings: Settings) -> dict[str, Any]:
    """Everything that does not depend on other pairs or on draws."""
    row: dict[str, Any] = _BLANK | {"n_samples": pair.n_samples, "note": _obstacle(pair)}
    if row["note"]:
        return row
    controls = varying_controls(pair.controls)
    row |= compare(pair.feature, pair.target, controls, settings)._asdict()
    row["_strength"] = row.pop("skill")
    row["pvalue"], x, y = _dependence(pair, controls, settings)
    if settings.criterion == "likelihood":
        row["statistic"] = likelihood_statistic(x, y, settings.bandwidth, settings.degree)
    x, y = standardize(np.stack([pair.feature, pair.target]))
    row["pearson"] = np.clip(x @ y / (len(x) - 1), -1, 1)
    row["pearson_pvalue"] = betainc(len(x) / 2 - 1, 0.5, 1 - row["pearson"] ** 2)
    if _has_two_values(pair.feature) or _has_two_values(pair.target):
        row["note"] = "a variable has only two values, so no direction can be told"
    elif pair.is_label:
        row["note"] = "the target is taken as a class label, so no direction can be told"
    row["_directed"] = not row["note"]
    if pair.is_label and not _has_two_values(pair.target):
        row["_strength"] = _class_skill(pair, controls, settings)
    if len(controls) < len(pair.controls):
        row["note"] = join_notes(row["note"], "a constant control was left out")
    return row


def examine_all(pairs: Sequence[Pair], settings: Settings) -> list[dict[str, Any]]:
    return [examine(pair, settings) for pair in pairs]
