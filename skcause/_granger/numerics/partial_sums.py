"""Positive and negative components (Hatemi-J 2021, equations 3 to 8)."""

from typing import Final, Literal, TypeAlias, get_args

import numpy as np

from ..._runtime.types import FloatArray

Deterministic: TypeAlias = Literal["drift", "trend"] | None
InputType: TypeAlias = Literal["levels", "changes"]
Components: TypeAlias = Literal["pos->pos", "neg->neg", "pos->neg", "neg->pos", "symmetric"]
Side: TypeAlias = Literal["pos", "neg"]

DETERMINISTIC: tuple[Deterministic, ...] = (None, "drift", "trend")
INPUT_TYPES: tuple[InputType, ...] = get_args(InputType)
COMPONENTS: tuple[Components, ...] = get_args(Components)
SIDES: tuple[Side, ...] = get_args(Side)
SYMMETRIC: Final = "symmetric"


def sides(components: Components) -> tuple[Side, Side]:
    """Return the feature's side and the target's, in an asymmetric test."""
    feature: Side = "pos" if components.startswith("pos") else "neg"
    target: Side = "pos" if components.endswith("pos") else "neg"
    return feature, target


def fit_deterministic(changes: FloatArray, deterministic: Deterministic) -> FloatArray:
    """Return the intercept and the slope, on the last axis, of the changes against t = 1, 2, ..."""
    line = np.zeros((*changes.shape[:-1], 2))
    count = changes.shape[-1]
    if deterministic is not None and count:
        line[..., 0] = changes.mean(axis=-1)
    if deterministic == "trend" and count > 1:
        time = np.arange(count) - (count - 1) / 2
        line[..., 1] = np.vecdot(changes, time) / (time @ time)
        line[..., 0] -= line[..., 1] * (count + 1) / 2
    return line


def component(changes: FloatArray, side: Side, line: FloatArray | None = None) -> FloatArray:
    """Return the changes of one component, given the `line` that was fitted to the changes."""
    clip = np.maximum if side == "pos" else np.minimum
    if line is None:
        return clip(changes, 0.0)
    fitted, slope = line[..., :1], line[..., 1:]
    if slope.any():
        time = 1 + np.arange(changes.shape[-1])
        fitted = fitted + slope * time
    # Half of the fitted value, plus the residual where it is on this side.
    return clip(changes, fitted) - fitted / 2


def split(
    changes: FloatArray, components: Components, line: FloatArray | None = None
) -> list[FloatArray]:
    """Return the changes of the target's component, of both of each control, and the feature's."""
    if components == SYMMETRIC:
        return list(changes)
    feature_side, target_side = sides(components)
    last = len(changes) - 1
    controls = [(control, side) for control in range(1, last) for side in SIDES]
    return [
        component(changes[series], side, None if line is None else line[series])
        for series, side in [(0, target_side), *controls, (last, feature_side)]
    ]


def system(
    changes: FloatArray, components: Components, deterministic: Deterministic
) -> list[FloatArray]:
    """Return the series that a test models. Components lose their origin row, as Hatemi-J's do."""
    if components == SYMMETRIC:
        return list(changes)
    line = None if deterministic is None else fit_deterministic(changes, deterministic)
    return [series[..., 1:] for series in split(changes, components, line)]


def other_side(components: Components) -> Side:
    """Return the side of the target that an asymmetric test does not model."""
    return "neg" if sides(components)[1] == "pos" else "pos"


def target_component(
    target: FloatArray, components: Components, deterministic: Deterministic, other: bool = False
) -> FloatArray:
    """Return the target's series in `system`, or its `other` component, which is not in there."""
    if components == SYMMETRIC:
        return target
    line = None if deterministic is None else fit_deterministic(target, deterministic)
    side = other_side(components) if other else sides(components)[1]
    return component(target, side, line)[..., 1:]


def running_sum(changes: FloatArray) -> FloatArray:
    """Return the levels of these changes, starting from zero."""
    levels = np.empty((*changes.shape[:-1], changes.shape[-1] + 1))
    levels[..., 0] = 0.0
    np.cumsum(changes, axis=-1, out=levels[..., 1:])
    return levels
