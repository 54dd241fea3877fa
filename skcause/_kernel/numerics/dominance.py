"""Stochastic dominance of orders one to four (Vinod 2018, section 3.1)."""

from typing import Literal, TypeAlias

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import FloatArray

Compat: TypeAlias = Literal["generalCorr"] | None
COMPAT = (None, "generalCorr")


def dominance(a: FloatArray, b: FloatArray, compat: Compat) -> FloatArray:
    """Return the mean dominance of orders 1 to 4 for each row, positive where `a` is smaller."""
    n_a, n_b = a.shape[1], b.shape[1]
    pooled = np.concatenate([np.sort(a), np.sort(b)], axis=1)
    order = np.argsort(pooled, kind="stable")  # merges the two runs, with a first among ties
    ordered = np.take_along_axis(pooled, order, axis=1)
    distance = ordered - ordered[:, :1]
    from_a = np.cumsum(order < n_a, axis=1)
    from_b = np.arange(1, n_a + n_b + 1) - from_a
    difference = from_a / n_a - from_b / n_b
    return _as_generalcorr(distance, difference) if compat else _by_definition(distance, difference)


def dominance_signs(a: FloatArray, b: FloatArray, compat: Compat, tolerance: float) -> FloatArray:
    """Return the signs of `dominance`, with zero within the tolerance (Vinod 2017, section 2.2)."""
    averages = dominance(a, b, compat)
    signs = np.sign(np.round(averages, 6) if compat else averages)
    return np.where(np.abs(averages) < tolerance, 0.0, signs)


def _by_definition(distance: FloatArray, difference: FloatArray) -> FloatArray:
    """Integrate the difference of the distribution functions by the trapezoid rule, repeatedly."""
    span = distance[:, -1:]
    half_steps = (distance[:, 1:] - distance[:, :-1]) / (2 * np.where(span > 0, span, 1.0))
    # A distribution function counts all of a tie at once.
    for row in np.flatnonzero(~half_steps.all(axis=1)):
        last_of_tie = np.searchsorted(distance[row], distance[row], side="right") - 1
        difference[row] = difference[row, last_of_tie]
    averages = np.empty((len(distance), 4))
    for order in range(4):
        averages[:, order] = difference.sum(axis=1) / distance.shape[1]
        if order < 3:
            areas = half_steps * (difference[:, 1:] + difference[:, :-1])
            np.cumsum(areas, axis=1, out=difference[:, 1:])
            difference[:, 0] = 0.0
    return np.where(np.abs(averages) < ROUNDING, 0.0, averages)


def _as_generalcorr(distance: FloatArray, difference: FloatArray) -> FloatArray:
    """Integrate as R does, with distances from the smallest value in place of steps."""
    averages, current = np.empty((len(distance), 4)), difference / distance.shape[1]
    widths = (distance[:, :-1] + distance[:, 1:]) / 2
    for order in range(4):
        earlier = np.cumsum(widths * current[:, :-1], axis=1)
        current = distance * current / 2
        current[:, 1:] += earlier
        averages[:, order] = current.sum(axis=1) / distance.shape[1]
    return averages
