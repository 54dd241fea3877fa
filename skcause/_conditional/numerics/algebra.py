"""Least squares and F tests from cross-products, where columns may be dependent."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack
from scipy.special import betainc, betaln

from ..._runtime.types import FloatArray, IntArray

TOLERANCE = 1e-10  # a standardized column with less variance left is spanned by the others
EXACT = 1e-11  # the share of the variance below which a fit is exact
_LEAST_DF = 3


def whitener(gram: FloatArray, tolerance: float) -> FloatArray:
    """W such that W @ columns is an orthonormal basis of columns with this Gram matrix."""
    if len(gram) == 1 and gram[0, 0] > tolerance:
        return gram**-0.5
    if not len(gram) or gram.diagonal().max() <= tolerance:
        return np.zeros((0, len(gram)))
    factor, pivots, rank, _ = lapack.dpstrf(gram, tol=tolerance, lower=True)
    result = np.zeros((rank, len(gram)))
    result[:, pivots[:rank] - 1] = lapack.dtrtrs(factor[:rank, :rank], np.eye(rank), lower=True)[0]
    return result


def log_pvalue(trace: ArrayLike, df: ArrayLike, n_responses: int, df_before: float) -> FloatArray:
    """Pillai's trace test of `df` added columns. With one response it is the exact F test."""
    df = np.asarray(df)
    testable = (df > 0) & (df_before - df - n_responses + 1 >= _LEAST_DF) & (n_responses > 0)
    rank = np.maximum(np.minimum(df, n_responses), 1)
    a = np.where(testable, rank * (df_before - df - n_responses + rank) / 2, 1.0)
    b = np.where(testable, df * n_responses / 2, 1.0)
    return np.where(testable, log_beta_tail(a, b, 1 - trace / rank), np.inf)


def log_beta_tail(a: FloatArray | float, b: FloatArray | float, left: ArrayLike) -> FloatArray:
    """The log of the beta distribution function, at the share of the variance that is left."""
    share = np.minimum(np.maximum(left, EXACT), 1.0)
    pvalue = betainc(a, b, share)
    result = np.log(np.maximum(pvalue, 1e-300))
    if (pvalue < 1e-300).any():  # the leading term keeps strong effects in order
        tail = a * np.log(share) + (b - 1) * np.log1p(EXACT - share) - np.log(a) - betaln(a, b)
        result = np.where(pvalue < 1e-300, tail, result)
    return result


def sweep(gram: FloatArray, scores: FloatArray, tolerance: float) -> tuple[FloatArray, IntArray]:
    """For stacked blocks, the sum of squares and the rank of the first 1, 2, ... columns."""
    gram = np.moveaxis(gram, (-2, -1), (0, 1)).copy()
    scores = np.moveaxis(scores, (-2, -1), (0, 1)).copy()
    gains = np.empty(gram.shape[1:])
    new = np.empty(gram.shape[1:], dtype=bool)
    for i in range(len(gram)):
        new[i] = gram[i, i] > tolerance
        inverse = new[i] / np.maximum(gram[i, i], tolerance)
        gains[i] = (scores[i] ** 2).sum(axis=0) * inverse
        ratios = (gram[i + 1 :, i] * inverse)[:, None]
        gram[i + 1 :, i + 1 :] -= ratios * gram[i, i + 1 :]
        scores[i + 1 :] -= ratios * scores[i]
    return gains.cumsum(axis=0), new.cumsum(axis=0)
