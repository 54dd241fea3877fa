"""Row weights: less for rows that the past marks as volatile, and for gross outliers."""

import numpy as np
from scipy.optimize import nnls

from ..._runtime.types import BoolArray, FloatArray
from .problem import Problem
from .rows import Rows

_DECAYS = (0.7, 0.9, 0.98)
_LEAST_ROWS = 60
_EVIDENCE = 8.0  # the likelihood ratio statistic at which a changing variance is believed
_LEAST_VARIANCE = 0.05  # of the typical one
_OUTLYING = 2.5  # times the 97.5% point of the absolute residuals


def turbulence(lines: FloatArray, known: BoolArray, rows: Rows, factors: FloatArray) -> FloatArray:
    """For each row, the series' mean squared surprise, apart from that of the common factors.

    A factor's shock is one draw, however many series share it, and would only add noise.
    """
    surprises = _surprises(lines, rows) * known
    if len(factors):
        common = _surprises(factors, rows)
        surprises -= (surprises @ common.T) @ np.linalg.pinv(common @ common.T) @ common * known
    squares = np.square(surprises, out=surprises)
    units = known.sum(axis=1) / np.maximum(squares.sum(axis=1), 1e-12)
    return units @ squares / np.maximum(known.sum(axis=0), 1)


def _surprises(lines: FloatArray, rows: Rows) -> FloatArray:
    """The residuals of an AR(1) for each series."""
    earlier = rows.lagged(lines, 1, 0.0)
    slopes = np.vecdot(lines, earlier) / np.maximum(np.vecdot(earlier, earlier), 1e-12)
    earlier *= slopes[:, None]
    return (lines - earlier) * (rows.age > 0)


def volatility(problem: Problem, residuals: FloatArray, shared: FloatArray) -> FloatArray | None:
    """The relative variance of each used row as forecast from earlier rows, if it changes.

    Weights that depend on the past alone leave a null hypothesis about the mean as it was.
    """
    rows, used = problem.rows, problem.used
    if len(used) < _LEAST_ROWS:
        return None
    squares = np.minimum(residuals**2, (2 * _bound(residuals)) ** 2)
    squares /= squares.mean()
    own, present = np.zeros((2, len(rows.groups)))
    own[used], present[used] = squares, 1.0
    sources: list[tuple[FloatArray, FloatArray, float]] = [
        (own, present, decay) for decay in _DECAYS
    ]
    sources += [(shared, 1.0 * (rows.age > 0), decay) for decay in (0.2, 0.7)]
    forecasts: list[FloatArray] = [np.ones(len(used))]
    for values, counts, decay in sources:
        # A tenth of an average row stands in where there is no past yet.
        mean = (rows.decayed_sum(values, decay) + 0.1) / (rows.decayed_sum(counts, decay) + 0.1)
        forecasts.append(rows.lagged(mean, problem.horizon, 1.0)[used])
    table = np.array(forecasts)

    variance = np.ones(len(used))
    for _ in range(4):  # Gaussian quasi-likelihood, by reweighted least squares
        scaled = table / variance
        root = np.linalg.cholesky(scaled @ scaled.T + 1e-8 * len(used) * np.eye(len(table)))
        mix, _ = nnls(root.T, np.linalg.solve(root, scaled @ (squares / variance)))
        variance = mix @ table
        variance = np.maximum(variance, _LEAST_VARIANCE * max(np.median(variance), 1e-6))
    ratios = squares / variance
    gain = len(used) - np.sum(np.log(variance) + ratios)
    return variance if gain > _EVIDENCE * max(ratios.var() / 2, 1) else None


def outlier_weights(residuals: FloatArray) -> FloatArray:
    """Weights under which no residual is grossly larger than the rest."""
    bound = _bound(residuals)
    return (bound / np.maximum(np.abs(residuals), bound)) ** 2


def _bound(residuals: FloatArray) -> float:
    size = np.abs(residuals)
    return float(max(_OUTLYING * np.quantile(size, 0.975, method="lower"), 1e-6 * size.max()))
