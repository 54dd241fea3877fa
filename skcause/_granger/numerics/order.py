"""The order of the VAR, for a batch of samples. One triangular factor serves all orders."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import fdtri

from ..._runtime.types import FloatArray, IntArray
from .samples import INTERCEPT, Column, Samples, cholesky, diagonal
from .spec import Criterion

PRETEST_LEVEL = 0.01  # strict, so that chance seldom adds a lag or a caution
# For each coefficient, times the number of rows.
PENALTIES: dict[Criterion, Callable[[IntArray], FloatArray | float]] = {
    "hjc": lambda rows: (np.log(rows) + 2 * np.log(np.log(rows))) / 2,
    "aic": lambda rows: 2.0,
    "bic": lambda rows: np.log(rows),
    "hqic": lambda rows: 2 * np.log(np.log(rows)),
}


def _response_rows(samples: Samples, series: Sequence[int], longest: int) -> FloatArray:
    """Return the triangular factor's rows for the current changes: series by columns by samples."""
    levels = [Column(s, True, 1) for s in series]
    changes = [Column(s, False, lag) for lag in [*range(1, longest), 0] for s in series]
    return samples.factor([INTERCEPT, *levels, *changes], longest)[-len(series) :]


def _blocks(responses: FloatArray) -> FloatArray:
    """Split those rows by order: block p is what order p + 1 explains and order p does not."""
    n, _, size = responses.shape
    return responses[:, 1:].reshape(n, -1, n, size)


def _criterion(responses: FloatArray, rows: IntArray, criterion: Criterion) -> FloatArray:
    blocks = _blocks(responses)
    n, longest = len(blocks), blocks.shape[1] - 1
    covariances = np.einsum("ipkb,jpkb->ijpb", blocks, blocks)
    for order in range(longest - 1, -1, -1):
        covariances[:, :, order] += covariances[:, :, order + 1]
    # A series that is fitted exactly adds the same term at every order, rather than -infinity.
    floor = 1e-13 * diagonal(covariances[:, :, 0]) + 1e-22 * responses[:, 0] ** 2
    floor = floor[:, None] + np.finfo(float).tiny
    pivots = diagonal(cholesky(covariances[:, :, 1:], floor)) ** 2
    log_determinant = np.log(np.maximum(pivots, floor)).sum(axis=0)
    orders = np.arange(1, longest + 1)[:, None]
    return log_determinant + orders * (n**2 * PENALTIES[criterion](rows) / rows)


def criterion_values(
    samples: Samples, series: Sequence[int], longest: int, criterion: Criterion
) -> FloatArray:
    """Return the criterion, up to a constant, as orders from 1 by samples. Terms cost nothing."""
    return _criterion(_response_rows(samples, series, longest), samples.rows - longest, criterion)


def _last_lag_of_controls(responses: FloatArray, rows: IntArray, level: float) -> IntArray:
    """Return the last order at which the controls add to the target's equation, by an F test.

    The penalties grow with the square of the number of series, so with controls a criterion stops
    too early, and the controls' later lags would pass for the feature's.
    """
    target = _blocks(responses)[0] ** 2
    longest, n = len(target) - 1, target.shape[1]
    freedom = np.maximum(rows - 1 - n * longest, 1)
    variance = target[-1].sum(axis=0) / freedom
    distinct, places = np.unique(freedom, return_inverse=True)
    critical = fdtri(n - 2, distinct, 1 - level / (longest - 1))[places]
    matters = target[:-1, 1:-1].mean(axis=1) > critical * variance
    return (matters * np.arange(1, longest + 1)[:, None]).max(axis=0)


def choose_lags(
    samples: Samples,
    series: Sequence[int],
    longest: int,
    criterion: Criterion,
    level: float = PRETEST_LEVEL,
) -> IntArray:
    """Return the order that minimizes the criterion, or the last at which the controls matter.

    `level` is the chance that controls which matter at no further lag raise the order.
    """
    if longest == 1:
        return np.ones(len(samples.rows), dtype=int)
    responses, rows = _response_rows(samples, series, longest), samples.rows - longest
    lags = 1 + np.argmin(_criterion(responses, rows, criterion), axis=0)
    if len(series) == 2:
        return lags
    return np.maximum(
        lags, _last_lag_of_controls(responses, rows - samples.n_terms(longest), level)
    )
