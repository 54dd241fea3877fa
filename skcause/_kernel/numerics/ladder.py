"""The global search for one bandwidth: down a fixed ladder, then between its rungs."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ..._runtime.types import Array

HIGHEST, LOWEST = 20.0, 0.005  # in standard deviations
_RUNG = np.log(2) / 2  # the weights at one rung are the squares of those at the last
_BETWEEN = 8
AROUND = np.sqrt(16 / np.array([15, 16, 17]))  # three bandwidths, evenly spaced in 1 / h^2
_TIE = 1e-10
_FLAT = 3e-6  # a gain for each step that is not worth a walk


def lowest_bandwidth(ordered: Array) -> float:
    """Outliers inflate the standard deviation, so the floor follows the quartiles down."""
    spread = (ordered[3 * len(ordered) // 4] - ordered[len(ordered) // 4]) / 1.349
    return LOWEST * float(np.clip(spread, 1e-6, 1.0)) if spread > 0 else LOWEST


def rungs(lowest: float) -> Array:
    return HIGHEST * np.exp(-_RUNG * np.arange(np.ceil(np.log(HIGHEST / lowest) / _RUNG) + 1))


def weights_on_rungs(exponent: Array, bandwidths: Array) -> Iterator[Array]:
    """exp(exponent / h^2) for each rung, in one array that is used again."""
    for rung, bandwidth in enumerate(bandwidths):
        if rung % 27 == 0:  # each squaring doubles the rounding error
            weight = np.exp(exponent / bandwidth**2)
        else:
            weight *= weight
        yield weight


def weights_around(exponent: Array, bandwidth: float) -> Iterator[Array]:
    """The same for the bandwidths `AROUND` one: powers 15, 16 and 17 of one exponential."""
    base = np.exp(exponent / (16 * bandwidth**2))
    cube = base * base
    cube *= base
    weight = cube * cube
    weight *= weight
    for factor in (cube, base, base):
        weight *= factor
        yield weight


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


def best_bandwidth(curve: Array, losses: Callable[[float], Array]) -> float:
    """Polish the deepest dips of a positive, interpolated curve. Ties go to the widest.

    `losses` gives the true loss at the three bandwidths `AROUND` one.
    """
    padded = np.concatenate([[np.inf], curve, [np.inf]])
    dips = np.flatnonzero((curve < padded[:-2] * (1 - _TIE)) & (curve <= padded[2:] * (1 + _TIE)))
    dips = dips[curve[dips] <= 1.02 * abs(curve[dips].min())]
    dips = np.sort(dips[curve[dips].argsort(kind="stable")[:3]])
    *starts, lowest = (
        HIGHEST * np.exp(-np.array([*dips, len(curve) - 1]) * _RUNG / _BETWEEN)
    ).tolist()
    found = [_polish(losses, start, lowest) for start in starts]
    least = min(loss for loss, _ in found)
    return next(bandwidth for loss, bandwidth in found if loss <= least + _TIE * abs(least))


def _polish(
    losses: Callable[[float], Array], bandwidth: float, lowest: float
) -> tuple[float, float]:
    """Walk downhill until the minimum is near, then take the vertex of the parabola."""

    def moved(steps: float) -> float:
        return min(max(bandwidth * (1 + steps / 16) ** -0.5, lowest), HIGHEST)

    heading = 0
    while True:
        wider, here, narrower = losses(bandwidth).tolist()
        slope, bend = (narrower - wider) / 2, wider - 2 * here + narrower
        if bend > 4 * _TIE * here and abs(slope) <= 1.25 * bend:
            return here - slope**2 / (2 * bend), moved(-slope / bend)
        if min(wider, narrower) >= here * (1 - _TIE):
            return here, bandwidth
        direction = 1 if narrower < wider else -1
        if direction == -heading or moved(2 * direction) == bandwidth or abs(slope) < _FLAT * here:
            return min(wider, narrower), moved(direction)
        heading, bandwidth = direction, moved(2 * direction)
