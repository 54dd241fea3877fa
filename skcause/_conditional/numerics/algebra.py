"""Least squares and F tests from cross-products, where columns may be collinear."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack
from scipy.special import betainc, betaln

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import FloatArray, IntArray

TOLERANCE = NEGLIGIBLE  # a standardized column with less variance left is collinear with the others
TINY = float(np.finfo(float).tiny)  # guards a division or a logarithm against zero
_FEWEST_ERROR_DF = 3


def whitener(gram: FloatArray, tolerance: float) -> FloatArray:
    """Return W such that W @ columns is an orthonormal basis of columns with this Gram matrix.

    W is the inverse of a pivoted Cholesky factor, and has as many rows as the columns have rank.
    """
    if len(gram) == 1 and gram[0, 0] > tolerance:
        return gram**-0.5
    if not len(gram) or gram.diagonal().max() <= tolerance:
        return np.zeros((0, len(gram)))
    factor, pivots, rank, _ = lapack.dpstrf(gram, tol=tolerance, lower=True)
    result = np.zeros((rank, len(gram)))
    result[:, pivots[:rank] - 1] = lapack.dtrtrs(factor[:rank, :rank], np.eye(rank), lower=True)[0]
    return result


def orthonormalized(columns: FloatArray, tolerance: float) -> FloatArray:
    """Return an orthonormal basis of the columns' span."""
    return whitener(columns @ columns.T, tolerance) @ columns


def residualized(columns: FloatArray, basis: FloatArray) -> FloatArray:
    """Return the residuals of the columns' regression on an orthonormal basis."""
    return columns - (columns @ basis.T) @ basis


def stacked_matmul(stack: FloatArray, matrix: FloatArray) -> FloatArray:
    """Return stack @ matrix by one large product, where NumPy would make many small ones."""
    flat = stack.reshape(math.prod(stack.shape[:-1]), stack.shape[-1])
    return (flat @ matrix).reshape(*stack.shape[:-1], matrix.shape[1])


def gram_matrices(stack: FloatArray) -> FloatArray:
    """Return X @ X.T for each X of a stack. For a few long columns, dot products beat BLAS."""
    width = stack.shape[-2]
    if width > 6:
        return stack @ stack.swapaxes(-1, -2)
    result = np.empty((*stack.shape[:-1], width))
    for i in range(width):
        products = np.vecdot(stack[..., i : i + 1, :], stack[..., i:, :])
        result[..., i, i:] = result[..., i:, i] = products
    return result


def f_test_log_pvalue(
    trace: ArrayLike, df: ArrayLike, n_responses: int, df_before: float | IntArray
) -> FloatArray:
    """Return the log p-value of adding `df` columns, or infinity where there is no test.

    This is the F approximation to Pillai's trace. With one response the trace is the partial R²,
    and the test is the exact F test. `df_before` is the residual degrees of freedom without them.
    """
    df = np.asarray(df)
    testable = (df > 0) & (df_before - df - n_responses + 1 >= _FEWEST_ERROR_DF) & (n_responses > 0)
    rank = np.maximum(np.minimum(df, n_responses), 1)
    a = np.where(testable, rank * (df_before - df - n_responses + rank) / 2, 1.0)
    b = np.where(testable, df * n_responses / 2, 1.0)
    return np.where(testable, log_beta_cdf(a, b, 1 - trace / rank), np.inf)


def log_beta_cdf(a: FloatArray | float, b: FloatArray | float, share: ArrayLike) -> FloatArray:
    """Return the log of the beta distribution function, also where that underflows a float."""
    share = np.minimum(np.maximum(share, TOLERANCE), 1.0)
    pvalue = betainc(a, b, share)
    result = np.log(np.maximum(pvalue, TINY))
    if (pvalue < TINY).any():  # the leading term of the series keeps strong effects in order
        rest = np.log1p(TOLERANCE - share)
        tail = a * np.log(share) + (b - 1) * rest - np.log(a) - betaln(a, b)
        result = np.where(pvalue < TINY, tail, result)
    return result


def nested_sums_of_squares(
    gram: FloatArray, scores: FloatArray, tolerance: float
) -> tuple[FloatArray, IntArray]:
    """Return the explained sum of squares and the rank of each block's first 1, 2, ... columns.

    `gram` is X'X and `scores` X'y, for a stack of blocks. The last rows of the Cholesky factor of
    X'X bordered by X'y hold the sequential sums. A small ridge lets collinear columns through, and
    their tiny pivots then identify them.
    """
    width, n_responses = scores.shape[-2:]
    if width == 1:
        new = gram[..., 0] > tolerance
        return np.vecdot(scores, scores) * new / np.maximum(gram[..., 0], tolerance), 1 * new
    size = width + n_responses
    bordered = np.zeros((*gram.shape[:-2], size, size))
    bordered[..., :width, :width] = gram
    bordered[..., width:, :width] = scores.swapaxes(-1, -2)
    diagonal = bordered.reshape(-1, size**2)[:, :: size + 1]
    diagonal[:, width:] = 1 / TINY
    while True:
        diagonal[:, :width] += tolerance / 100
        try:
            factor = np.linalg.cholesky(bordered)
            break
        except np.linalg.LinAlgError:  # rounding went beyond the ridge
            if not np.isfinite(bordered).all():
                raise
            tolerance *= 30
    new = factor.diagonal(axis1=-2, axis2=-1)[..., :width] ** 2 > tolerance
    gains = np.sum(factor[..., width:, :width] ** 2, axis=-2) * new
    return gains.cumsum(axis=-1), new.cumsum(axis=-1)
