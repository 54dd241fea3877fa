"""The global search for several bandwidths, with no random starts."""

from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.stats.qmc import Sobol

from ..._runtime.types import FloatArray, IntArray
from . import ladder
from .product import Product

HIGHEST = 1000.0  # a regressor this smooth has dropped out
_SCAN_PAIRS, _SCAN_ROWS = 400_000, 256
_DESCENT_PAIRS, _DESCENT_ROWS = 4_000_000, 1000
_MOST_SWEEPS = 4
_TOGETHER = np.r_[-8:-1, 2:9] / 3  # steps of all the logarithms at once


@cache
def _starts(n_regressors: int) -> FloatArray:
    """Points of the unit cube: an even scatter, and the diagonal."""
    scatter = Sobol(n_regressors, scramble=False).random_base2(7 if n_regressors == 2 else 8)
    return np.vstack([scatter, np.tile(np.linspace(0.05, 0.95, 16)[:, None], n_regressors)])


def _judges(product: Product, pairs: int, least: int) -> tuple[IntArray, FloatArray]:
    """Rows that stand for all the rows, and their shares. Outliers stand for themselves."""
    n = len(product.response)
    size = max(pairs // n, least)
    if size >= n:
        return np.arange(n), np.full(n, 1 / n)
    extremeness = np.maximum(np.abs(product.points).max(axis=1), np.abs(product.response))
    order = np.argsort(-extremeness, kind="stable")
    extreme, rest = order[: size // 4], np.sort(order[size // 4 :])
    chosen = rest[np.linspace(0, len(rest) - 1, size - len(extreme)).astype(int)]
    shares = np.repeat([1, len(rest) / len(chosen)], [len(extreme), len(chosen)]) / n
    return np.concatenate([extreme, chosen]), shares


def search(product: Product) -> FloatArray:
    """Scan widely, descend from the best starts, then seek deeper valleys along straight lines."""
    n, d = product.points.shape
    lows = np.log(ladder.lowest_bandwidth(np.sort(product.points.T)))
    scan = _judges(product, _SCAN_PAIRS, _SCAN_ROWS)
    judges = _judges(product, _DESCENT_PAIRS, _DESCENT_ROWS)

    def descend(
        start: FloatArray, rows: tuple[IntArray, FloatArray], tolerance: float, stride: float = 1.0
    ) -> tuple[float, FloatArray]:
        def objective(scaled: FloatArray) -> tuple[float, FloatArray]:
            loss, slope = product.loss_and_slope(np.exp(scaled * stride), *rows)
            return np.log(loss + 1e-24), stride * slope / (loss + 1e-24)

        bounds = [(low / stride, np.log(HIGHEST) / stride) for low in lows]
        options = {"ftol": tolerance, "gtol": 10 * tolerance, "maxfun": 60}
        found = minimize(
            objective, start / stride, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return float(found.fun), found.x * stride

    def best_of(points: FloatArray, count: int) -> list[tuple[float, FloatArray]]:
        """Descend from the lowest points that are not each other's neighbours."""
        chosen: list[FloatArray] = []
        for point in points[np.argsort(product.losses(np.exp(points), *scan), kind="stable")]:
            seen = np.minimum(point, 1.0)  # wide bandwidths are all much alike
            if all(np.abs(seen - np.minimum(other, 1.0)).max() > 0.7 for other in chosen):
                chosen.append(point)
            if len(chosen) == count:
                break
        return [descend(point, judges, 1e-6) for point in chosen]

    # Short samples have many valleys, and are cheap.
    count = 8 if n <= 100 else 6 if n <= 2000 else 3
    first = lows + np.log(3)
    found = best_of(first + _starts(d) * (np.log(8) - first), count)
    loss, logs = min(found, key=lambda each: each[0])
    for _ in range(_MOST_SWEEPS):
        axes = [np.clip(logs + _TOGETHER[:, None], lows, np.log(HIGHEST))]
        for axis in range(d):
            rungs = ladder.rungs(int(ladder.count_rungs(np.exp(lows[axis]))))
            values = np.log(np.append(rungs[2:-1], HIGHEST))
            values = values[np.abs(values - logs[axis]) > 0.5]
            axes.append(np.where(np.arange(d) == axis, values[:, None], logs))
        other, other_logs = min(best_of(np.vstack(axes), count // 2), key=lambda each: each[0])
        if other > loss - 1e-5:
            break
        loss, logs = other, other_logs
    if len(judges[0]) < n:
        # A long sample's loss is flat, so a first step of the slope's size would seem the last.
        _, logs = descend(logs, _judges(product, n * n, n), 1e-4, stride=6.0)
    return np.exp(logs)
