"""The Wald statistic with the HC3 covariance (MacKinnon and White 1985), for a batch of samples."""

from collections.abc import Sequence

import numpy as np

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import FloatArray
from .samples import QR_TOLERANCE, Column, Samples, cholesky, diagonal, inverse_lower, solve_lower


def unexplained_share(leverage: FloatArray) -> FloatArray:
    """Return one minus leverage, or infinity for a row that is fitted exactly."""
    return np.where(leverage < 1 - QR_TOLERANCE, 1 - leverage, np.inf)


def hc3_statistic(
    tested: FloatArray, scores: FloatArray, residuals: FloatArray, leverage: FloatArray
) -> FloatArray:
    """Return the Wald statistics; NaN where a coefficient rests on rows that are fitted exactly.

    `tested` is samples by columns by rows: an orthonormal basis of what the tested regressors add
    to the others. `scores` is columns by samples: the response's coordinates in that basis.
    """
    share = unexplained_share(leverage)
    weighted = tested * (residuals / share)[:, None]
    covariance = (weighted @ weighted.mT).transpose(1, 2, 0).copy()
    floor = np.broadcast_to(NEGLIGIBLE * np.mean(residuals**2, axis=1), scores.shape)
    factor = cholesky(covariance, floor)
    statistic = (solve_lower(factor, scores) ** 2).sum(axis=0)
    singular = ((diagonal(factor) == 0) & (scores != 0)).any(axis=0)
    if (exact := np.isinf(share)).any():  # such a row has no residual to tell its variance
        singular |= ((tested**2).sum(axis=-2) * exact).sum(axis=-1) > 1e-6
    return np.where(singular, np.nan, statistic)


def orthonormal_fit(
    samples: Samples, columns: Sequence[Column], skip: int, factor: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the regressors' basis, the residuals and the leverages of the last column's fit."""
    design = samples.design(columns, skip)
    basis, rows = inverse_lower(factor[:-1, :-1]) @ design[:, :-1], design.shape[2]
    scores = factor[-1, :-1]
    residuals = design[:, -1] - np.einsum("kb,bkt->bt", scores, basis)
    leverage = np.einsum("bkt,bkt->bt", basis, basis) + samples.terms.leverage(rows)
    return basis, residuals, leverage


def robust_wald(
    samples: Samples, columns: Sequence[Column], skip: int, factor: FloatArray, n_tested: int
) -> FloatArray:
    """Return the HC3 statistic of the `n_tested` columns before the last, which is the response."""
    basis, residuals, leverage = orthonormal_fit(samples, columns, skip, factor)
    scores = factor[-1, -1 - n_tested : -1]
    return hc3_statistic(basis[:, -n_tested:], scores, residuals, leverage)
