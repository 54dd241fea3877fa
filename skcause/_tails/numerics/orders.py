"""The choice among nested numbers of lags, and its price in the p-value."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..._runtime.types import FloatArray
from .algebra import NotTestable, nested_basis


def order_weights(lags: int, search: bool) -> FloatArray:
    """Return the share of the level that goes to each order, from 1 to `lags`.

    A search is a weighted multiple test. Most links act at once, so the shares fall with the
    square of the order, and a link at the first lag loses little power.
    """
    orders = np.arange(1.0, lags + 1)
    weights = orders**-2 if search else (orders == lags).astype(float)
    return weights / weights.sum()


class NestedLags(NamedTuple):
    """What each lag of a feature adds to the null model and to the shorter lags."""

    basis: FloatArray  # lags by rows; orthonormal, or zero
    weights: FloatArray

    @classmethod
    def of(cls, lags: FloatArray, held: FloatArray, weights: FloatArray) -> "NestedLags":
        basis = nested_basis(lags, held)
        if not basis.any():
            raise NotTestable("its lags repeat what is held fixed")
        return cls(basis, weights)

    def df(self) -> FloatArray:
        """Return the degrees of freedom of each order."""
        return np.cumsum(self.basis.any(axis=1), dtype=float)

    def up_to(self, order: int) -> FloatArray:
        """Return the orthonormal rows of the first lags."""
        return self.basis[:order][self.basis[:order].any(axis=1)]

    def weighted_pvalues(self, statistics: FloatArray) -> FloatArray:
        """Return chi-squared p-values over their weights. The last axis is that of the orders."""
        df = self.df()
        used = (self.weights > 0) & (df > 0)
        pvalues = np.full(statistics.shape, np.inf)
        pvalues[..., used] = chdtrc(df[used], statistics[..., used]) / self.weights[used]
        return pvalues

    def allowing_for_search(self, pvalues: FloatArray, order: int) -> FloatArray:
        """Return the p-values at this order after Sidak's correction, with its weight."""
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(np.log1p(-pvalues) / self.weights[order - 1]))

    def best_order(self, statistics: FloatArray) -> int:
        """Return the order with the least weighted p-value."""
        excess = statistics - 2 * self.df()  # AIC decides where p-values underflow
        return 1 + int(np.lexsort((-excess, self.weighted_pvalues(statistics)))[0])
