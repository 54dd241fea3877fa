"""How far a pair of series is from an additive noise model (Hoyer and others 2009)."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.stats import rankdata

from ...._runtime.types import FloatArray
from ...numerics.basis import linear_spline


def noise_dependence(cause: FloatArray, effect: FloatArray) -> float:
    """Return how much the residuals of a spline of the effect on the cause still depend on it.

    That is Kallenberg and Ledwina's (1999) smooth statistic, from the first three Legendre
    polynomials of the ranks of each, over ln(n). Under independence its mean is 9 / ln(n).
    """
    n_rows = len(cause)
    spline = np.c_[np.ones(n_rows), cause, linear_spline(cause, 10).T]
    residuals = effect - spline @ np.linalg.lstsq(spline, effect)[0]
    first, second = _rank_polynomials(cause), _rank_polynomials(residuals)
    return float(np.sum((first.T @ second) ** 2) / (n_rows * np.log(n_rows)))


def _rank_polynomials(values: FloatArray) -> FloatArray:
    """Return rows by three columns that are centred, and of unit variance if there are no ties."""
    columns = legvander((2 * rankdata(values) - 1) / len(values) - 1, 3)[:, 1:] * np.sqrt([3, 5, 7])
    return columns - columns.mean(axis=0)
