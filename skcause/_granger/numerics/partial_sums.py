"""Positive and negative components (Hatemi-J 2021, equations 3 to 8)."""

import numpy as np

from ..._runtime.types import Array

DETERMINISTIC = (None, "drift", "trend")
INPUT_TYPES = ("levels", "changes")
SYMMETRIC = "symmetric"
COMPONENTS = ("pos->pos", "neg->neg", "pos->neg", "neg->pos", SYMMETRIC)


def fit_deterministic(changes: Array, deterministic: str | None) -> Array:
    """Intercept and slope, on the last axis, of the changes against t = 1, 2, ..."""
    line = np.zeros((*changes.shape[:-1], 2))
    count = changes.shape[-1]
    if deterministic is not None and count:
        line[..., 0] = changes.mean(axis=-1)
    if deterministic == "trend" and count > 1:
        time = np.arange(count) - (count - 1) / 2
        line[..., 1] = np.vecdot(changes, time) / (time @ time)
        line[..., 0] -= line[..., 1] * (count + 1) / 2
    return line


def component(changes: Array, side: str, line: Array | None = None, elapsed: int = 0) -> Array:
    """The changes of one component. `elapsed` changes came before these."""
    clip = np.maximum if side == "pos" else np.minimum
    if line is None:
        return clip(changes, 0.0)
    fitted = line[..., :1]
    if line[..., 1].any():
        fitted = fitted + line[..., 1:] * np.arange(elapsed + 1, elapsed + 1 + changes.shape[-1])
    return clip(changes, fitted) - fitted / 2


def split(
    changes: Array, components: str, line: Array | None = None, elapsed: int = 0
) -> list[Array]:
    """A test's series, as changes: the target's component, both of each control, the feature's."""
    if components == SYMMETRIC:
        return list(changes)
    feature_side, target_side = components.split("->")
    last = len(changes) - 1
    controls = [(control, side) for control in range(1, last) for side in ("pos", "neg")]
    return [
        component(changes[series], side, None if line is None else line[series], elapsed)
        for series, side in [(0, target_side), *controls, (last, feature_side)]
    ]


def system(changes: Array, components: str, deterministic: str | None) -> list[Array]:
    """The series that a test models. Components lose their origin row, as Hatemi-J's do."""
    if components == SYMMETRIC:
        return list(changes)
    line = None if deterministic is None else fit_deterministic(changes, deterministic)
    return [series[..., 1:] for series in split(changes, components, line)]


def running_sum(changes: Array) -> Array:
    """Levels from a leading zero."""
    levels = np.empty((*changes.shape[:-1], changes.shape[-1] + 1))
    levels[..., 0] = 0.0
    np.cumsum(changes, axis=-1, out=levels[..., 1:])
    return levels
