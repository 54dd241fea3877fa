"""Cross-validation of two bandwidths in a long sample: a global search with no random starts."""

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np
from scipy.ndimage import minimum_filter

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import FloatArray
from . import bandwidth_grid
from .bivariate import BivariateRegression
from .multivariate_search import MAX_BANDWIDTH, MAX_ROUNDS

_SCAN_ROWS = 4000
_SCAN = (0.015, 0.05, 0.16, 0.5, 2.0, MAX_BANDWIDTH)
_NEAR_BEST = 1.05  # a minimum within this factor of the scan's best is refined too
_DIAGONALS = np.array([[0.7, 0.7], [0.7, -0.7]])
_STEP = np.log(1.35)
_SMALL_GAIN = 1e-4  # of the log loss
_STEEP = 0.01  # a range of the log loss over which a parabola may fit badly

Objective = Callable[[float, float], float]  # the log loss, from the log bandwidths


def search(model: BivariateRegression) -> FloatArray:
    """Return the best bandwidths. Scan and descend on a subsample, then refine on all rows."""
    n = len(model.response)
    lows = np.log(bandwidth_grid.min_bandwidth(np.sort(model.regressors)))
    full_loss = subsample_loss = _objective(model)
    if n > 2 * _SCAN_ROWS:
        # The rows are sorted, so even steps would make their spacing too regular.
        rows = np.sort(np.random.default_rng(0).choice(n, _SCAN_ROWS, replace=False))
        subsample_loss = _objective(
            BivariateRegression(model.regressors[:, rows], model.response[rows], model.degree)
        )

    axes = [_scan_points(low) for low in lows]
    scan = np.array([[subsample_loss(first, second) for second in axes[1]] for first in axes[0]])
    is_minimum = (scan == minimum_filter(scan, 3, mode="nearest")) & (
        scan <= scan.min() + np.log(_NEAR_BEST)
    )
    starts = np.argwhere(is_minimum)[
        np.argsort(scan[is_minimum], kind="stable")[: bandwidth_grid.MAX_MINIMA]
    ]
    found = [_descend(subsample_loss, np.array([axes[0][i], axes[1][j]]), lows) for i, j in starts]
    logs = min(found, key=lambda each: subsample_loss(*each))
    if subsample_loss is not full_loss:
        # Bandwidths fall as the sixth root of the rows.
        logs = np.where(logs < np.log(MAX_BANDWIDTH), logs - np.log(n / _SCAN_ROWS) / 6, logs)
        logs = _descend(full_loss, np.maximum(logs, lows), lows)
    for _ in range(MAX_ROUNDS):
        other = min(_probes(logs, lows), key=lambda each: full_loss(*each), default=logs)
        if full_loss(*other) > full_loss(*logs) - _SMALL_GAIN:
            break
        logs = _descend(full_loss, other, lows)
    return np.exp(logs)


def _objective(model: BivariateRegression) -> Objective:
    @cache
    def objective(first: float, second: float) -> float:
        return float(np.log(model.loss(np.exp([first, second])) + ROUNDING**2))

    return objective


def _scan_points(low: float) -> FloatArray:
    """Return the log bandwidths to scan, with more small ones if outliers lowered the limit."""
    logs = np.log(_SCAN)
    return np.concatenate([np.arange(logs[0] - 1.4, low + 0.7, -1.4)[::-1], logs])


def _probes(logs: FloatArray, lows: FloatArray) -> list[FloatArray]:
    """Return points along each axis, to find a minimum that the subsample or the scan missed."""
    probes = []
    for axis, value in product(range(2), np.log([0.007, 0.025, 0.08, 0.3, 1.0, MAX_BANDWIDTH])):
        if abs(value - logs[axis]) > 0.7 and value > lows[axis]:
            probes.append(np.where(np.arange(2) == axis, value, logs))
    return probes


def _descend(objective: Objective, logs: FloatArray, lows: FloatArray) -> FloatArray:
    """Return a local minimum by Powell's method: along each axis, then along the net move."""
    for _ in range(MAX_ROUNDS):
        start = logs
        for directions in (np.eye(2), _DIAGONALS):  # the axes may miss a narrow valley
            for direction in directions:
                logs = _line_search(objective, logs, direction, lows)
            if objective(*logs) < objective(*start) - 2 * _SMALL_GAIN:
                break
        else:
            break
        if (way := logs - start).all():
            logs = _line_search(objective, logs, way / np.abs(way).max(), lows)
    return logs


def _line_search(
    objective: Objective, logs: FloatArray, direction: FloatArray, lows: FloatArray
) -> FloatArray:
    """Return the minimum along a line: bracket it by doubling steps, then fit parabolas."""

    def point(distance: float) -> FloatArray:
        return np.clip(logs + distance * direction, lows, np.log(MAX_BANDWIDTH))

    def loss(distance: float) -> float:
        return objective(*point(distance))

    behind, here, ahead = -_STEP, 0.0, _STEP
    if loss(ahead) >= loss(here):
        behind, ahead = ahead, behind
    while loss(ahead) < loss(here) - _SMALL_GAIN / 100:
        behind, here, ahead = here, ahead, ahead + 2 * (ahead - here)
    bracket = sorted([behind, here, ahead])
    for _ in range(MAX_ROUNDS):
        losses = np.array([loss(each) for each in bracket])
        curvature, slope, _ = np.polyfit(np.subtract(bracket, here), losses, 2)
        if curvature <= 0 or losses.argmin() != 1:
            break
        vertex = here - slope / (2 * curvature)
        if slope**2 / (4 * curvature) < _SMALL_GAIN / 10:
            if np.ptp(losses) < _STEEP:
                break
            vertex = (here + bracket[losses.argmax()]) / 2  # bisect
        tried = sorted([*bracket, vertex])
        here = min(here, vertex, key=loss)
        place = tried.index(here)
        bracket = tried[place - 1 : place + 2]
    return point(min(here, *bracket, key=loss))
