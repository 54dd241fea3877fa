"""Least squares and F tests from cross-products, where columns may be dependent."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack
from scipy.special import betainc, betaln

from ..._runtime.types import FloatArray, IntArray

TOLERANCE = 1e-10  # a standardized column with less variance left is spanned by the others
EXACT = 1e-11  # the share of the variance below which a fit is exact
CLEAR_EVIDENCE = np.log(0.01)  # the log p-value that a note or a remark needs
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


def times(stack: FloatArray, matrix: FloatArray) -> FloatArray:
    """stack @ matrix as one product, where NumPy would make many small ones."""
    flat = stack.reshape(math.prod(stack.shape[:-1]), stack.shape[-1])
    return (flat @ matrix).reshape(*stack.shape[:-1], matrix.shape[1])


def gram_matrices(stack: FloatArray) -> FloatArray:
    """Of stacked blocks of long columns. For a few of those, dot products beat BLAS' blocking."""
    width = stack.shape[-2]
    if width > 6:
        return stack @ stack.swapaxes(-1, -2)
    result = np.empty((*stack.shape[:-1], width))
    for i in range(width):
        products = np.vecdot(stack[..., i : i + 1, :], stack[..., i:, :])
        result[..., i, i:] = result[..., i:, i] = products
    return result


def log_pvalue(
    trace: ArrayLike, df: ArrayLike, n_responses: int, df_before: float | IntArray
) -> FloatArray:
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
    """For stacked blocks, the sum of squares and the rank of the first 1, 2, ... columns.

    The Cholesky factor of a block bordered by its scores holds them, orthonormalized, in its last
    rows. A small ridge lets dependent columns through, with pivots that give them away.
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
    diagonal[:, width:] = 1e100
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
