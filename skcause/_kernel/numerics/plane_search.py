"""The global search for two bandwidths in a long sample, with no random starts."""

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np
from scipy.ndimage import minimum_filter

from ..._runtime.types import FloatArray
from . import ladder
from .plane import Plane
from .product_search import HIGHEST

_SCAN_ROWS = 4000
_SCAN = (0.015, 0.05, 0.16, 0.5, 2.0, HIGHEST)
_RIVALS = 1.05  # a valley this near the deepest in the scan is searched too
_AXES, _DIAGONALS = np.eye(2), np.array([[0.7, 0.7], [0.7, -0.7]])
_STEP = np.log(1.35)
_SMALL_GAIN = 1e-4  # of the log loss
_STEEP = 0.01
_MOST_ROUNDS = 12

Objective = Callable[[float, float], float]  # the log loss, from the log bandwidths


def search(plane: Plane) -> FloatArray:
    """Scan a sample of the rows, descend on it and then on all, and seek finer structure."""
    n = len(plane.response)
    lows = np.log(ladder.lowest_bandwidth(np.sort(plane.regressors)))
    whole = part = _objective(plane)
    if n > 2 * _SCAN_ROWS:
        # The rows are sorted, so even steps would make their spacing too regular.
        rows = np.sort(np.random.default_rng(0).choice(n, _SCAN_ROWS, replace=False))
        part = _objective(Plane(plane.regressors[:, rows], plane.response[rows], plane.degree))

    axes = [_scanned(low) for low in lows]
    scan = np.array([[part(first, second) for second in axes[1]] for first in axes[0]])
    dips = (scan == minimum_filter(scan, 3, mode="nearest")) & (
        scan <= scan.min() + np.log(_RIVALS)
    )
    starts = np.argwhere(dips)[np.argsort(scan[dips], kind="stable")[:3]]
    found = [_descend(part, np.array([axes[0][i], axes[1][j]]), lows) for i, j in starts]
    logs = min(found, key=lambda each: part(*each))
    if part is not whole:
        # Bandwidths fall as the sixth root of the rows.
        logs = np.where(logs < np.log(HIGHEST), logs - np.log(n / _SCAN_ROWS) / 6, logs)
        logs = _descend(whole, np.maximum(logs, lows), lows)
    for _ in range(_MOST_ROUNDS):
        other = min(_probes(logs, lows), key=lambda each: whole(*each), default=logs)
        if whole(*other) > whole(*logs) - _SMALL_GAIN:
            break
        logs = _descend(whole, other, lows)
    return np.exp(logs)


def _objective(plane: Plane) -> Objective:
    @cache
    def objective(first: float, second: float) -> float:
        return float(np.log(plane.loss(np.exp([first, second])) + 1e-24))

    return objective


def _scanned(low: float) -> FloatArray:
    """Log bandwidths, which go on down where outliers have lowered the floor."""
    logs = np.log(_SCAN)
    return np.concatenate([np.arange(logs[0] - 1.4, low + 0.7, -1.4)[::-1], logs])


def _probes(logs: FloatArray, lows: FloatArray) -> list[FloatArray]:
    """Points along each axis, where detail that a sample or the scan missed would show."""
    probes = []
    for axis, value in product(range(2), np.log([0.007, 0.025, 0.08, 0.3, 1.0, HIGHEST])):
        if abs(value - logs[axis]) > 0.7 and value > lows[axis]:
            probes.append(np.where(np.arange(2) == axis, value, logs))
    return probes


def _descend(objective: Objective, logs: FloatArray, lows: FloatArray) -> FloatArray:
    """Powell's method: along each axis in turn, and then along the way that the round went."""
    for _ in range(_MOST_ROUNDS):
        start = logs
        for directions in (_AXES, _DIAGONALS):  # a narrow valley may leave the axes no gain
            for direction in directions:
                logs = _along(objective, logs, direction, lows)
            if objective(*logs) < objective(*start) - 2 * _SMALL_GAIN:
                break
        else:
            break
        if (way := logs - start).all():
            logs = _along(objective, logs, way / np.abs(way).max(), lows)
    return logs


def _along(
    objective: Objective, logs: FloatArray, direction: FloatArray, lows: FloatArray
) -> FloatArray:
    """Bracket a minimum by steps that double, then narrow the bracket by parabolas."""

    def point(distance: float) -> FloatArray:
        return np.clip(logs + distance * direction, lows, np.log(HIGHEST))

    def loss(distance: float) -> float:
        return objective(*point(distance))

    behind, here, ahead = -_STEP, 0.0, _STEP
    if loss(ahead) >= loss(here):
        behind, ahead = ahead, behind
    while loss(ahead) < loss(here) - _SMALL_GAIN / 100:
        behind, here, ahead = here, ahead, ahead + 2 * (ahead - here)
    bracket = sorted([behind, here, ahead])
    for _ in range(_MOST_ROUNDS):
        losses = np.array([loss(each) for each in bracket])
        bend, slope, _ = np.polyfit(np.subtract(bracket, here), losses, 2)
        if bend <= 0 or losses.argmin() != 1:
            break
        vertex = here - slope / (2 * bend)
        if slope**2 / (4 * bend) < _SMALL_GAIN / 10:
            if np.ptp(losses) < _STEEP:
                break
            vertex = (here + bracket[losses.argmax()]) / 2  # a parabola may fit a steep dip badly
        tried = sorted([*bracket, vertex])
        here = min(here, vertex, key=loss)
        place = tried.index(here)
        bracket = tried[place - 1 : place + 2]
    return point(min(here, *bracket, key=loss))
