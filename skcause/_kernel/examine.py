"""Kernel causality for one pair: from its columns to its row of results."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from .._data.dataset import Pair
from .._inference.notes import sparse_note
from .._runtime.messages import join_notes
from .._runtime.types import Array
from .numerics.correlation import r_squared
from .numerics.criteria import (
    Comparison,
    Settings,
    compare,
    is_explained,
    varying_controls,
    without_controls,
)
from .numerics.independence import independence_pvalue
from .numerics.likelihood import likelihood_statistic
from .numerics.smoothing import smooth, standardize

_SCORED_CLASSES = 10
_NOT_COMPARED = Comparison(*[np.nan] * len(Comparison._fields))


class Examination(NamedTuple):
    """All of a pair's results that depend neither on other pairs nor on draws."""

    note: str
    comparison: Comparison = _NOT_COMPARED
    pvalue: float = np.nan  # of independence
    pearson: float = np.nan
    pearson_pvalue: float = np.nan
    directed: bool = False  # whether a direction can be told at all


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
    return independence_pvalue(x, y, pair.target_is_class and not len(controls)), x, y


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


def examine(pair: Pair, settings: Settings) -> Examination:
    if obstacle := _obstacle(pair):
        return Examination(obstacle)
    controls = varying_controls(pair.controls)
    comparison = compare(pair.feature, pair.target, controls, settings)
    pvalue, x, y = _dependence(pair, controls, settings)
    if settings.criterion == "likelihood":
        statistic = likelihood_statistic(x, y, settings.bandwidth, settings.degree)
        comparison = comparison._replace(statistic=statistic)
    if pair.target_is_class and not _has_two_values(pair.target):
        comparison = comparison._replace(skill=_class_skill(pair, controls, settings))
    x, y = standardize(np.stack([pair.feature, pair.target]))
    pearson = np.clip(x @ y / (len(x) - 1), -1, 1)
    pearson_pvalue = betainc(len(x) / 2 - 1, 0.5, 1 - pearson**2)

    note = ""
    if _has_two_values(pair.feature) or _has_two_values(pair.target):
        note = "a variable has only two values, so no direction can be told"
    elif pair.target_is_class:
        note = "the target is taken as a class label, so no direction can be told"
    directed = not note
    if len(controls) < len(pair.controls):
        note = join_notes(note, "a constant control was left out")
    return Examination(note, comparison, pvalue, pearson, pearson_pvalue, directed)


def examine_all(pairs: Sequence[Pair], settings: Settings) -> list[Examination]:
    return [examine(pair, settings) for pair in pairs]
