"""Row weights: less weight for rows that the past marks as volatile, and for outliers."""

import numpy as np
from scipy.optimize import nnls

from ..._profile.numerics.thresholds import OUTLIER
from ..._runtime.types import BoolArray, FloatArray
from .algebra import TOLERANCE
from .problem import Problem
from .rows import Rows
from .thresholds import LARGE_SAMPLE, NEARLY_ZERO

_OWN_DECAYS = (0.7, 0.9, 0.98)  # of the moving averages of the target's squared errors
_COMMON_DECAYS = (0.2, 0.7)  # of those of all series, which are much less noisy
_LIKELIHOOD_RATIO = 8.0  # the statistic at which a changing variance is believed
_LEAST_VARIANCE = 0.05  # of the median one, so that no calm stretch decides alone
_PRIOR_ROWS = 0.1  # of average variance, which stand in where there is no past yet
_ITERATIONS = 4


def common_volatility(
    zscores: FloatArray, known: BoolArray, rows: Rows, factors: FloatArray
) -> FloatArray:
    """Return for each row the mean squared innovation of the series, net of the common factors.

    A factor's shock is one draw, however many series share it, and would only add noise.
    """
    innovations = _ar1_residuals(zscores, rows) * known
    if len(factors):
        common = _ar1_residuals(factors, rows)
        innovations -= innovations @ common.T @ np.linalg.pinv(common @ common.T) @ common * known
    squares = np.square(innovations, out=innovations)
    precisions = known.sum(axis=1) / np.maximum(squares.sum(axis=1), TOLERANCE)
    return precisions @ squares / np.maximum(known.sum(axis=0), 1)


def _ar1_residuals(zscores: FloatArray, rows: Rows) -> FloatArray:
    earlier = rows.lagged(zscores, 1, 0.0)
    slopes = np.vecdot(zscores, earlier) / np.maximum(np.vecdot(earlier, earlier), TOLERANCE)
    earlier *= slopes[:, None]
    return (zscores - earlier) * (rows.age > 0)


def conditional_variance(
    problem: Problem, residuals: FloatArray, common: FloatArray
) -> FloatArray | None:
    """Return each used row's relative variance as forecast from earlier rows, or None if constant.

    The forecast mixes exponentially weighted averages of the squared residuals and of the `common`
    volatility. Weights that depend on the past alone leave a null hypothesis on the mean as it was.
    """
    rows, used = problem.rows, problem.used
    if len(used) < LARGE_SAMPLE:
        return None
    squares = np.minimum(residuals**2, (2 * _outlier_bound(residuals)) ** 2)
    squares /= squares.mean()
    own, present = np.zeros((2, len(rows.groups)))
    own[used], present[used] = squares, 1.0
    sources: list[tuple[FloatArray, FloatArray, float]] = [
        *((own, present, decay) for decay in _OWN_DECAYS),
        *((common, 1.0 * (rows.age > 0), decay) for decay in _COMMON_DECAYS),
    ]
    forecasts: list[FloatArray] = [np.ones(len(used))]
    for values, counts, decay in sources:
        total, count = (rows.decayed_sum(each, decay) + _PRIOR_ROWS for each in (values, counts))
        forecasts.append(rows.lagged(total / count, problem.horizon, 1.0)[used])
    table = np.array(forecasts)

    variance = np.ones(len(used))
    for _ in range(_ITERATIONS):  # Gaussian quasi-likelihood, by reweighted least squares
        scaled = table / variance
        gram = scaled @ scaled.T
        root = np.linalg.cholesky(gram + TOLERANCE * gram.trace() * np.eye(len(table)))
        mix, _ = nnls(root.T, np.linalg.solve(root, scaled @ (squares / variance)))
        variance = mix @ table
        variance = np.maximum(variance, _LEAST_VARIANCE * max(np.median(variance), NEARLY_ZERO))
    ratios = squares / variance
    statistic = len(used) - np.sum(np.log(variance) + ratios)
    # Heavy tails inflate the statistic by half the variance of the squares.
    return variance if statistic > _LIKELIHOOD_RATIO * max(ratios.var() / 2, 1) else None


def outlier_weights(residuals: FloatArray) -> FloatArray:
    """Return the weights under which no residual exceeds the bound for gross outliers."""
    bound = _outlier_bound(residuals)
    return (bound / np.maximum(np.abs(residuals), bound)) ** 2


def _outlier_bound(residuals: FloatArray) -> float:
    size = np.abs(residuals)
    return float(max(OUTLIER * np.quantile(size, 0.975, method="lower"), NEARLY_ZERO * size.max()))
