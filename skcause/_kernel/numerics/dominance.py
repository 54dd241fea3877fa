"""Stochastic dominance of orders one to four (Vinod 2018, section 3.1)."""

import numpy as np

from ..._runtime.types import Array

COMPAT = (None, "generalCorr")


def dominance(a: Array, b: Array, compat: str | None) -> Array:
    """The four averages, positive where `a` is the smaller."""
    pooled = np.concatenate([np.sort(a), np.sort(b)])
    order = np.argsort(pooled, kind="stable")  # merges the two runs, with a first among ties
    distance = pooled[order] - pooled[order[0]]
    from_a = np.cumsum(order < len(a))
    from_b = np.arange(1, len(pooled) + 1) - from_a
    difference = from_a / len(a) - from_b / len(b)
    return _as_generalcorr(distance, difference) if compat else _by_definition(distance, difference)


def dominance_signs(a: Array, b: Array, compat: str | None) -> Array:
    averages = dominance(a, b, compat)
    return np.sign(np.round(averages, 6) if compat else averages)


def _by_definition(distance: Array, difference: Array) -> Array:
    averages = np.zeros(4)
    if distance[-1] == 0:
        return averages
    half_steps = (distance[1:] - distance[:-1]) / (2 * distance[-1])
    if not half_steps.all():  # a distribution function counts all of a tie at once
        difference = difference[np.searchsorted(distance, distance, side="right") - 1]
    for order in range(4):
        averages[order] = difference.sum() / len(distance)
        if order < 3:
            np.cumsum(half_steps * (difference[1:] + difference[:-1]), out=difference[1:])
            difference[0] = 0.0
    return np.where(np.abs(averages) < 1e-12, 0.0, averages)


def _as_generalcorr(distance: Array, difference: Array) -> Array:
    """R integrates with distances from the smallest value in place of steps between values."""
    averages, current = np.empty(4), difference / len(distance)
    widths = (distance[:-1] + distance[1:]) / 2
    for order in range(4):
        earlier = np.cumsum(widths * current[:-1])
        current = distance * current / 2
        current[1:] += earlier
        averages[order] = current.sum() / len(distance)
    return averages
