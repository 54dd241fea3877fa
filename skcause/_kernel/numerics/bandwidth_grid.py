"""The global search for one bandwidth: a fixed grid of candidates, then local refinement.

The candidates fall by factors of √2. The loss is interpolated between them, and each of its deepest
local minima is refined on the true loss.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import FloatArray, IntArray

MAX_BANDWIDTH, _MIN_BANDWIDTH = 20.0, 0.005  # in standard deviations
_LOG_STEP = np.log(2) / 2  # so that each candidate's weights are the squares of the last one's
_POINTS_PER_STEP = 8
MAX_MINIMA = 3  # of the local minima of a loss, the deepest are refined
# Three bandwidths around one, evenly spaced in 1 / h^2
NEIGHBOUR_PRECISIONS = (15 / 17, 16 / 17, 1.0)  # relative to the narrowest
NEIGHBOUR_FACTORS = np.sqrt(16 / np.array([15, 16, 17]))
_MIN_GAIN = 3e-6  # a descent stops when a step lowers the loss by a smaller share


def min_bandwidth(ordered: FloatArray) -> FloatArray:
    """Return the lower limit of the search for each sorted sample.

    Outliers inflate the standard deviation, so the limit follows the interquartile range down.
    """
    n = ordered.shape[-1]
    spread = (ordered[..., 3 * n // 4] - ordered[..., n // 4]) / 1.349
    return _MIN_BANDWIDTH * np.where(spread > 0, np.clip(spread, 1e-6, 1.0), 1.0)


def count_candidates(lowest: FloatArray) -> IntArray:
    return np.ceil(np.log(MAX_BANDWIDTH / lowest) / _LOG_STEP).astype(int) + 1


def bandwidth_at(candidate: FloatArray | IntArray) -> FloatArray:
    return MAX_BANDWIDTH * np.exp(-_LOG_STEP * candidate)


def candidates(count: int) -> FloatArray:
    return bandwidth_at(np.arange(count))


@cache
def interpolation(n_candidates: int) -> FloatArray:
    """Return the weights of piecewise cubic interpolation, of shape (points, candidates)."""
    points = np.arange((n_candidates - 1) * _POINTS_PER_STEP + 1) / _POINTS_PER_STEP
    first = np.clip(points.astype(int) - 1, 0, n_candidates - 4)
    weights = np.zeros((len(points), n_candidates))
    for node in range(4):
        factors = [(points - first - other) / (node - other) for other in range(4) if other != node]
        weights[np.arange(len(points)), first + node] = np.prod(factors, axis=0)
    return weights


@cache
def _squared_interpolation(n_candidates: int) -> tuple[IntArray, FloatArray]:
    """Return the flat positions of pairs of candidates that share a cubic, and their weights."""
    weights = interpolation(n_candidates).T
    first, second = np.triu_indices(n_candidates)
    first, second = first[second - first < 4], second[second - first < 4]
    twice = np.where(first == second, 1, 2)[:, None]
    return first * n_candidates + second, twice * weights[first] * weights[second]


def squared_curves(products: FloatArray) -> FloatArray:
    """Return the sums of squares of interpolated residuals, from their cross-products.

    `products` has the shape (samples, candidates, candidates).
    """
    pairs, weights = _squared_interpolation(products.shape[1])
    return products.reshape(len(products), -1).take(pairs, axis=1) @ weights


def deepest_minima(curves: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the sample and the bandwidth of each of the deepest minima of the loss curves.

    An infinite bandwidth stands for the largest, where that needs no refinement.
    """
    is_minimum = np.ones(curves.shape, dtype=bool)
    is_minimum[:, 1:] = curves[:, 1:] < curves[:, :-1] * (1 - NEGLIGIBLE)
    is_minimum[:, :-1] &= curves[:, :-1] <= curves[:, 1:] * (1 + NEGLIGIBLE)
    depths = np.where(is_minimum, curves, np.inf)
    is_minimum &= depths <= 1.02 * depths.min(axis=1, keepdims=True)
    for curve in np.flatnonzero(is_minimum.sum(axis=1) > MAX_MINIMA):
        is_minimum[curve, np.argsort(depths[curve], kind="stable")[MAX_MINIMA:]] = False
    samples, points = np.nonzero(is_minimum)
    starts = bandwidth_at(points / _POINTS_PER_STEP)
    # As for most unrelated variables, the only minimum may be at the largest bandwidth.
    first, second = curves[:, 1] - curves[:, 0], curves[:, 2] - curves[:, 1]
    settled = (
        is_minimum[:, 0] & (is_minimum.sum(axis=1) == 1) & (first > 0) & (second < 1.5 * first)
    )
    starts[settled[samples]] = np.inf
    return samples, starts


def refine_minima(
    samples: IntArray,
    starts: FloatArray,
    lowest: FloatArray,
    losses: Callable[[IntArray, FloatArray], FloatArray],
) -> FloatArray:
    """Refine all minima together, and return each sample's best. Ties go to the widest.

    `losses` takes samples and a bandwidth for each. It returns their true losses at
    `NEIGHBOUR_FACTORS` times that bandwidth, of shape (3, samples).
    """
    floors = lowest[samples].tolist()
    descents = [
        _Descent(start, floor)
        if start <= MAX_BANDWIDTH
        else _Descent(MAX_BANDWIDTH, floor, loss=0.0)
        for start, floor in zip(starts.tolist(), floors, strict=True)
    ]
    while active := [number for number, descent in enumerate(descents) if descent.loss is None]:
        found = losses(samples[active], np.array([descents[number].bandwidth for number in active]))
        for number, around in zip(active, found.T.tolist(), strict=True):
            descents[number].step(*around)
    loss, bandwidth = np.array(
        [(descent.loss, descent.bandwidth) for descent in descents], dtype=float
    ).T
    least, best = np.full(len(lowest), np.inf), np.zeros(len(lowest))
    np.minimum.at(least, samples, loss)
    tied = loss <= (least + NEGLIGIBLE * np.abs(least))[samples]
    np.maximum.at(best, samples[tied], bandwidth[tied])
    return best


@dataclass
class _Descent:
    """Steps downhill until the minimum is near, then takes the vertex of a parabola."""

    bandwidth: float
    lowest: float
    heading: int = 0
    loss: float | None = None  # set when the descent ends

    def _moved(self, steps: float) -> float:
        return min(max(self.bandwidth * (1 + steps / 16) ** -0.5, self.lowest), MAX_BANDWIDTH)

    def step(self, wider: float, here: float, narrower: float) -> None:
        slope, curvature = (narrower - wider) / 2, wider - 2 * here + narrower
        direction = 1 if narrower < wider else -1
        blocked = direction == -self.heading or self._moved(2 * direction) == self.bandwidth
        if curvature > 4 * NEGLIGIBLE * here and abs(slope) <= 1.25 * curvature:
            self.loss, self.bandwidth = (
                here - slope**2 / (2 * curvature),
                self._moved(-slope / curvature),
            )
        elif min(wider, narrower) >= here * (1 - NEGLIGIBLE):
            self.loss = here
        elif blocked or abs(slope) < _MIN_GAIN * here:
            self.loss, self.bandwidth = min(wider, narrower), self._moved(direction)
        else:
            self.heading, self.bandwidth = direction, self._moved(2 * direction)
