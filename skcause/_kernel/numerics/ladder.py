"""The global search for one bandwidth: down a fixed ladder, then between its rungs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..._runtime.types import FloatArray, IntArray

HIGHEST, LOWEST = 20.0, 0.005  # in standard deviations
_RUNG = np.log(2) / 2  # the weights at one rung are the squares of those at the last
_BETWEEN = 8
_MOST_DIPS = 3
# Three bandwidths around one, evenly spaced in 1 / h^2
PRECISIONS = (15 / 17, 16 / 17, 1.0)  # relative to the narrowest
AROUND = np.sqrt(16 / np.array([15, 16, 17]))
_TIE = 1e-10
_FLAT = 3e-6  # a gain for each step that is not worth a walk


def lowest_bandwidth(ordered: FloatArray) -> FloatArray:
    """Outliers inflate the standard deviation, so the floor follows the quartiles down."""
    n = ordered.shape[-1]
    spread = (ordered[..., 3 * n // 4] - ordered[..., n // 4]) / 1.349
    return LOWEST * np.where(spread > 0, np.clip(spread, 1e-6, 1.0), 1.0)


def count_rungs(lowest: FloatArray) -> IntArray:
    return np.ceil(np.log(HIGHEST / lowest) / _RUNG).astype(int) + 1


def bandwidth_at(rung: FloatArray | IntArray) -> FloatArray:
    return HIGHEST * np.exp(-_RUNG * rung)


def rungs(count: int) -> FloatArray:
    return bandwidth_at(np.arange(count))


@cache
def interpolation(n_rungs: int) -> FloatArray:
    """Weights of the local cubics that fill in the ladder: points by rungs."""
    points = np.arange((n_rungs - 1) * _BETWEEN + 1) / _BETWEEN
    first = np.clip(points.astype(int) - 1, 0, n_rungs - 4)
    weights = np.zeros((len(points), n_rungs))
    for node in range(4):
        factors = [(points - first - other) / (node - other) for other in range(4) if other != node]
        weights[np.arange(len(points)), first + node] = np.prod(factors, axis=0)
    return weights


@cache
def _squared_interpolation(n_rungs: int) -> tuple[IntArray, FloatArray]:
    """The pairs of rungs that share a cubic, as flat positions; and their weights at each point."""
    weights = interpolation(n_rungs).T
    first, second = np.triu_indices(n_rungs)
    first, second = first[second - first < 4], second[second - first < 4]
    twice = np.where(first == second, 1, 2)[:, None]
    return first * n_rungs + second, twice * weights[first] * weights[second]


def squared_curves(products: FloatArray) -> FloatArray:
    """Sums of squares of interpolated errors, from their products: lines by rungs by rungs."""
    pairs, weights = _squared_interpolation(products.shape[1])
    return products.reshape(len(products), -1).take(pairs, axis=1) @ weights


def deepest_dips(curves: FloatArray) -> tuple[IntArray, FloatArray]:
    """Up to three dips of each positive, interpolated curve: the curve's number, the bandwidth.

    An infinite bandwidth stands for the highest, where that needs no polishing.
    """
    is_dip = np.ones(curves.shape, dtype=bool)
    is_dip[:, 1:] = curves[:, 1:] < curves[:, :-1] * (1 - _TIE)
    is_dip[:, :-1] &= curves[:, :-1] <= curves[:, 1:] * (1 + _TIE)
    depths = np.where(is_dip, curves, np.inf)
    is_dip &= depths <= 1.02 * depths.min(axis=1, keepdims=True)
    for curve in np.flatnonzero(is_dip.sum(axis=1) > _MOST_DIPS):
        is_dip[curve, np.argsort(depths[curve], kind="stable")[_MOST_DIPS:]] = False
    numbers, points = np.nonzero(is_dip)
    starts = bandwidth_at(points / _BETWEEN)
    # As for most unrelated variables, the only dip may be at the top, on a steady slope.
    first, second = curves[:, 1] - curves[:, 0], curves[:, 2] - curves[:, 1]
    settled = is_dip[:, 0] & (is_dip.sum(axis=1) == 1) & (first > 0) & (second < 1.5 * first)
    starts[settled[numbers]] = np.inf
    return numbers, starts


def best_bandwidths(
    numbers: IntArray,
    starts: FloatArray,
    lowest: FloatArray,
    losses: Callable[[IntArray, FloatArray], FloatArray],
) -> FloatArray:
    """Polish the dips of all the curves in step, and keep each one's best. Ties go to the widest.

    `losses` gives some curves' true losses at the three bandwidths `AROUND` one: 3 by curves.
    """
    floors = lowest[numbers].tolist()
    walks = [
        _Walk(start, floor) if start <= HIGHEST else _Walk(HIGHEST, floor, loss=0.0)
        for start, floor in zip(starts.tolist(), floors, strict=True)
    ]
    while active := [dip for dip, walk in enumerate(walks) if walk.loss is None]:
        found = losses(numbers[active], np.array([walks[dip].bandwidth for dip in active]))
        for dip, around in zip(active, found.T.tolist(), strict=True):
            walks[dip].step(*around)
    loss, bandwidth = np.array([(walk.loss, walk.bandwidth) for walk in walks], dtype=float).T
    least, best = np.full(len(lowest), np.inf), np.zeros(len(lowest))
    np.minimum.at(least, numbers, loss)
    tied = loss <= (least + _TIE * np.abs(least))[numbers]
    np.maximum.at(best, numbers[tied], bandwidth[tied])
    return best


@dataclass
class _Walk:
    """Goes downhill until the minimum is near, then takes the vertex of the parabola."""

    bandwidth: float
    lowest: float
    heading: int = 0
    loss: float | None = None  # once it has arrived

    def _moved(self, steps: float) -> float:
        return min(max(self.bandwidth * (1 + steps / 16) ** -0.5, self.lowest), HIGHEST)

    def step(self, wider: float, here: float, narrower: float) -> None:
        slope, bend = (narrower - wider) / 2, wider - 2 * here + narrower
        direction = 1 if narrower < wider else -1
        blocked = direction == -self.heading or self._moved(2 * direction) == self.bandwidth
        if bend > 4 * _TIE * here and abs(slope) <= 1.25 * bend:
            self.loss, self.bandwidth = here - slope**2 / (2 * bend), self._moved(-slope / bend)
        elif min(wider, narrower) >= here * (1 - _TIE):
            self.loss = here
        elif blocked or abs(slope) < _FLAT * here:
            self.loss, self.bandwidth = min(wider, narrower), self._moved(direction)
        else:
            self.heading, self.bandwidth = direction, self._moved(2 * direction)
