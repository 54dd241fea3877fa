"""Cross-validation of several bandwidths: a global search with no random starts."""

from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.stats.qmc import Sobol

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import FloatArray, IntArray
from . import bandwidth_grid
from .multivariate import MultivariateRegression

MAX_BANDWIDTH = 1000.0  # in standard deviations; a regressor with it has dropped out
_SCAN_PAIRS, _SCAN_ROWS = 400_000, 256
_DESCENT_PAIRS, _DESCENT_ROWS = 4_000_000, 1000
MAX_ROUNDS = 12  # of any loop that stops when the loss no longer falls
_COMMON_STEPS = np.r_[-8:-1, 2:9] / 3  # steps of all the logarithms at once


@cache
def _starts(n_regressors: int) -> FloatArray:
    """Return starting points in the unit cube: a Sobol sequence, and the diagonal."""
    sobol = Sobol(n_regressors, scramble=False).random_base2(7 if n_regressors == 2 else 8)
    return np.vstack([sobol, np.tile(np.linspace(0.05, 0.95, 16)[:, None], n_regressors)])


def _loss_rows(
    model: MultivariateRegression, pairs: int, least: int
) -> tuple[IntArray, FloatArray]:
    """Return a stratified sample of rows on which to estimate the loss, and their weights.

    The most extreme rows are all included. The sample has about `pairs` / n rows, and at least
    `least`.
    """
    n = len(model.response)
    size = max(pairs // n, least)
    if size >= n:
        return np.arange(n), np.full(n, 1 / n)
    extremeness = np.maximum(np.abs(model.points).max(axis=1), np.abs(model.response))
    order = np.argsort(-extremeness, kind="stable")
    extreme, rest = order[: size // 4], np.sort(order[size // 4 :])
    chosen = rest[np.linspace(0, len(rest) - 1, size - len(extreme)).astype(int)]
    shares = np.repeat([1, len(rest) / len(chosen)], [len(extreme), len(chosen)]) / n
    return np.concatenate([extreme, chosen]), shares


def search(model: MultivariateRegression) -> FloatArray:
    """Return the best bandwidths. Scan, descend from the best points, then try along each axis."""
    n, d = model.points.shape
    lows = np.log(bandwidth_grid.min_bandwidth(np.sort(model.points.T)))
    scan_rows = _loss_rows(model, _SCAN_PAIRS, _SCAN_ROWS)
    descent_rows = _loss_rows(model, _DESCENT_PAIRS, _DESCENT_ROWS)

    def descend(
        start: FloatArray, rows: tuple[IntArray, FloatArray], tolerance: float, stride: float = 1.0
    ) -> tuple[float, FloatArray]:
        def objective(scaled: FloatArray) -> tuple[float, FloatArray]:
            loss, slope = model.loss_and_gradient(np.exp(scaled * stride), *rows)
            return np.log(loss + ROUNDING**2), stride * slope / (loss + ROUNDING**2)

        bounds = [(low / stride, np.log(MAX_BANDWIDTH) / stride) for low in lows]
        options = {"ftol": tolerance, "gtol": 10 * tolerance, "maxfun": 60}
        found = minimize(
            objective, start / stride, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return float(found.fun), found.x * stride

    def best_of(points: FloatArray, count: int) -> list[tuple[float, FloatArray]]:
        """Descend from the lowest points that are not each other's neighbours."""
        chosen: list[FloatArray] = []
        for point in points[np.argsort(model.losses(np.exp(points), *scan_rows), kind="stable")]:
            seen = np.minimum(point, 1.0)  # wide bandwidths are all much alike
            if all(np.abs(seen - np.minimum(other, 1.0)).max() > 0.7 for other in chosen):
                chosen.append(point)
            if len(chosen) == count:
                break
        return [descend(point, descent_rows, 1e-6) for point in chosen]

    # Short samples have many local minima, and are cheap.
    count = 8 if n <= 100 else 6 if n <= 2000 else 3
    first = lows + np.log(3)
    found = best_of(first + _starts(d) * (np.log(8) - first), count)
    loss, logs = min(found, key=lambda each: each[0])
    for _ in range(MAX_ROUNDS):
        axes = [np.clip(logs + _COMMON_STEPS[:, None], lows, np.log(MAX_BANDWIDTH))]
        for axis in range(d):
            candidates = bandwidth_grid.candidates(
                int(bandwidth_grid.count_candidates(np.exp(lows[axis])))
            )
            values = np.log(np.append(candidates[2:-1], MAX_BANDWIDTH))
            values = values[np.abs(values - logs[axis]) > 0.5]
            axes.append(np.where(np.arange(d) == axis, values[:, None], logs))
        other, other_logs = min(best_of(np.vstack(axes), count // 2), key=lambda each: each[0])
        if other > loss - 1e-5:
            break
        loss, logs = other, other_logs
    if len(descent_rows[0]) < n:
        # A long sample's loss is flat, so a first step of the slope's size would seem the last.
        _, logs = descend(logs, _loss_rows(model, n * n, n), 1e-4, stride=6.0)
    return np.exp(logs)
