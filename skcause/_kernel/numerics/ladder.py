"""The global search for one bandwidth: down a fixed ladder, then between its rungs."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..._support.types import Array

HIGHEST, LOWEST = 20.0, 0.005  # in standard deviations
_RUNG = np.log(2) / 2  # the weights at one rung are the squares of those at the last
_BETWEEN = 8
_STEP = 0.03
_TIE = 1e-10


def lowest_bandwidth(ordered: Array) -> float:
    """Outliers inflate the standard deviation, so the floor follows the quartiles down."""
    spread = (ordered[3 * len(ordered) // 4] - ordered[len(ordered) // 4]) / 1.349
    return LOWEST * float(np.clip(spread, 1e-6, 1.0)) if spread > 0 else LOWEST


def rungs(lowest: float) -> Array:
    return HIGHEST * np.exp(-_RUNG * np.arange(np.ceil(np.log(HIGHEST / lowest) / _RUNG) + 1))


@cache
def interpolation(n_rungs: int) -> Array:
    """Weights of the local cubics that fill in the ladder: points by rungs."""
    points = np.arange((n_rungs - 1) * _BETWEEN + 1) / _BETWEEN
    first = np.clip(points.astype(int) - 1, 0, n_rungs - 4)
    weights = np.zeros((len(points), n_rungs))
    for node in range(4):
        factors = [(points - first - other) / (node - other) for other in range(4) if other != node]
        weights[np.arange(len(points)), first + node] = np.prod(factors, axis=0)
    return weights


def squared_loss_curve(residuals: Array) -> Array:
    """The loss between rungs. Each residual is smooth there, even where their sum dips sharply."""
    weights = interpolation(len(residuals))
    return np.vecdot(weights @ (residuals @ residuals.T), weights)


def best_bandwidth(curve: Array, loss: Callable[[float], float]) -> float:
    """Polish the deepest dips of a positive, interpolated curve. Ties go to the widest."""
    padded = np.concatenate([[np.inf], curve, [np.inf]])
    dips = np.flatnonzero((curve < padded[:-2] * (1 - _TIE)) & (curve <= padded[2:] * (1 + _TIE)))
    dips = dips[curve[dips] <= 1.02 * abs(curve[dips].min())]
    dips = np.sort(dips[np.argsort(curve[dips], kind="stable")[:3]])
    bottom = (len(curve) - 1) * _RUNG / _BETWEEN
    found = [
        _polish(lambda depth: loss(HIGHEST * np.exp(-depth)), dip * _RUNG / _BETWEEN, bottom)
        for dip in dips
    ]
    least = min(value for value, _ in found)
    return HIGHEST * float(
        np.exp(-next(at for value, at in found if value <= least + _TIE * abs(least)))
    )


def _polish(loss: Callable[[float], float], start: float, bottom: float) -> tuple[float, float]:
    """Walk downhill until the minimum is bracketed, then take the vertex of the parabola."""
    at = start
    before, here, after = loss(at - _STEP), loss(at), loss(at + _STEP)
    while min(before, after) < here * (1 - _TIE):
        step = -_STEP if before < after else _STEP
        if not -1e-9 <= at + step <= bottom + 1e-9:
            return here, at
        at += step
        if step < 0:
            before, here, after = loss(at - _STEP), before, here
        else:
            before, here, after = here, after, loss(at + _STEP)
    bend = before - 2 * here + after
    if bend <= 4 * _TIE * here:
        return here, at
    shift = (before - after) / (2 * bend)
    return here - bend * shift**2 / 2, float(np.clip(at + shift * _STEP, 0, bottom))
