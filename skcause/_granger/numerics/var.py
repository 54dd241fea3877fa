"""Least squares, and the designs of vector autoregressions."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import FloatArray, IntArray
from .robust import unexplained_share
from .terms import Terms

AMPLE_FREEDOM = 10  # of residuals; with less, they can be collinear or small by chance


class LeastSquaresFit(NamedTuple):
    coefficients: FloatArray
    residuals: FloatArray
    basis: FloatArray  # of the design's columns: orthonormal, then zero for those it lacks
    absorbed: FloatArray | float = 0.0  # each row's leverage from what was partialled out before

    @property
    def rank(self) -> IntArray:
        absorbed = np.rint(np.atleast_1d(self.absorbed).sum(axis=-1)).astype(int)
        return np.asarray(np.count_nonzero(self.basis.any(axis=-2), axis=-1) + absorbed)

    @property
    def leverage(self) -> FloatArray:
        return np.vecdot(self.basis, self.basis) + self.absorbed

    def adjusted_residuals(self) -> FloatArray:
        """Return the residuals over the root of one minus leverage (Hacker and Hatemi-J 2006)."""
        scale = np.sqrt(unexplained_share(self.leverage))
        return self.residuals / (scale if self.residuals.ndim == 1 else scale[..., None])


def least_squares(
    design: FloatArray, response: FloatArray, absorbed: FloatArray | float = 0.0
) -> LeastSquaresFit:
    """Regress on columns of any scale and rank. Both may be stacks of matrices."""
    norms = np.linalg.norm(design, axis=-2, keepdims=True)
    norms[norms == 0] = 1.0
    basis, singular, rotation = np.linalg.svd(design / norms, full_matrices=False)
    singular = singular[..., None, :]
    counts = singular > NEGLIGIBLE * singular[..., :1]
    basis *= counts
    inverse = (rotation / norms).mT / np.where(counts, singular, np.inf)
    projected = basis.mT @ response
    return LeastSquaresFit(inverse @ projected, response - basis @ projected, basis, absorbed)


def lagged(series: FloatArray, order: int) -> FloatArray:
    """Return, for each row from `order` on, the rows before it: oldest first, series within lag.

    Series by rows give one design, and series by samples by rows a stack of them.
    """
    past = np.moveaxis(sliding_window_view(series[..., :-1], order, axis=-1), 0, -1)
    return past.reshape(*past.shape[:-2], order * len(series))


def with_intercept(*blocks: FloatArray) -> FloatArray:
    return np.column_stack([np.ones(len(blocks[0])), *blocks])


def without_terms(terms: Terms, values: FloatArray) -> FloatArray:
    """Return one sample's last rows, on the first axis, less their mean and the terms' fit.

    A column that these explain becomes exactly zero.
    """
    left = terms.residuals(values.T[None])[0].T
    left = left - left.mean(axis=0)
    return left * (np.linalg.norm(left, axis=0) > NEGLIGIBLE * np.linalg.norm(values, axis=0))


def regress(terms: Terms, design: FloatArray, response: FloatArray) -> LeastSquaresFit:
    """Regress on an intercept, one sample's terms and a design, whose last row is the sample's.

    The coefficients and the basis are the design's alone; the rank and the leverage count all.
    """
    absorbed = terms.leverage(len(design))[0] + 1 / len(design)
    return least_squares(without_terms(terms, design), without_terms(terms, response), absorbed)
