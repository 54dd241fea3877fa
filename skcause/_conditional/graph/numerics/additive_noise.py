"""How far a pair of series is from an additive noise model (Hoyer and others 2009)."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.stats import rankdata

from ...._runtime.types import FloatArray
from ...numerics.basis import linear_spline


class Dependence(NamedTuple):
    """How much the residuals of an effect still depend on its cause.

    Each figure is Kallenberg and Ledwina's (1999) smooth statistic, from the first three Legendre
    polynomials of the ranks, over ln(n). Under independence its mean is 9 / ln(n).
    """

    after_line: float
    after_spline: float

    @property
    def least(self) -> float:
        """The one that counts, since a needless spline blurs the edge of skewed noise."""
        return min(self)


def noise_dependence(cause: FloatArray, effect: FloatArray) -> Dependence:
    """Regress the effect on the cause in both ways, and return the dependence that is left."""
    n_rows, ranks = len(cause), _rank_polynomials(cause)
    line = np.c_[np.ones(n_rows), cause]
    statistics = []
    for terms in (line, np.c_[line, linear_spline(cause, 10).T]):
        residuals = effect - terms @ np.linalg.lstsq(terms, effect)[0]
        products = ranks.T @ _rank_polynomials(residuals)
        statistics.append(float(np.sum(products**2) / (n_rows * np.log(n_rows))))
    return Dependence(*statistics)


def _rank_polynomials(values: FloatArray) -> FloatArray:
    """Return rows by three columns that are centred, and of unit variance if there are no ties."""
    columns = legvander((2 * rankdata(values) - 1) / len(values) - 1, 3)[:, 1:] * np.sqrt([3, 5, 7])
    return columns - columns.mean(axis=0)
