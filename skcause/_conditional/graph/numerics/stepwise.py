"""Stepwise regression from a Gram matrix, with a price for each term and for each series."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from ...._runtime.types import BoolArray, FloatArray, IntArray
from ...numerics.algebra import TOLERANCE

# Added to each variance, so that exact copies can be swept. Losses this close count as tied.
RIDGE = 100 * TOLERANCE


class Prices(NamedTuple):
    """What a regressor must save of the log of the residuals' standard deviation."""

    term: float
    series: float


class Regression(NamedTuple):
    columns: IntArray
    coefficients: FloatArray
    price: float  # of all its terms and series


def stepwise(gram: FloatArray, allowed: BoolArray, prices: Prices, most: int) -> Regression:
    """Choose regressors for the last column of `gram` by forward, then backward selection.

    `allowed` is series by term, and marks which of the other columns may enter. A series may also
    enter with all its terms at once: where it acts through its change, none of them helps alone.
    Forward selection stops at `most` terms.
    """
    n_series, width = allowed.shape
    swept = np.array(gram, order="F")
    chosen = np.zeros(allowed.shape, dtype=bool)
    blocks = np.arange(n_series * width).reshape(allowed.shape)
    identity = np.eye(width)

    def toggle_best(singles: FloatArray, wholes: FloatArray, terms: BoolArray) -> bool:
        """Switch the term, or the series' terms, that would gain most. Return whether any gains."""
        if max(singles.max(), wholes.max()) <= 0:
            return False
        best = wholes.argmax()
        columns = blocks[best, terms[best]] if wholes[best] > singles.max() else [singles.argmax()]
        for column in columns:
            _sweep(swept, int(column))
            chosen[divmod(column, width)] ^= True
        return True

    def saving(explained: FloatArray) -> FloatArray:
        return -0.5 * np.log(np.maximum(1 - explained / swept[-1, -1], TOLERANCE))

    def explained_by(terms: BoolArray, sign: int) -> tuple[FloatArray, FloatArray]:
        """The variance at stake in each of these terms, and in those of each series together."""
        scores = swept[:-1, -1].reshape(allowed.shape) * terms
        within = sign * swept[blocks[:, :, None], blocks[:, None]]
        within = np.where(terms[:, :, None] & terms[:, None], within, identity)
        together = np.vecdot(scores, np.linalg.solve(within, scores[..., None])[..., 0])
        return np.square(scores) / within.diagonal(axis1=1, axis2=2), together

    while (free := allowed & ~chosen).any() and chosen.sum() < most:
        alone, together = explained_by(free, 1)
        entry = np.where(chosen.any(axis=1), 0.0, prices.series)
        singles = saving(alone) - prices.term - entry[:, None]
        wholes = saving(together) - prices.term * free.sum(axis=1) - entry
        if not toggle_best(singles, wholes, free):
            break

    while chosen.any():
        alone, together = explained_by(chosen, -1)
        counts = chosen.sum(axis=1)
        singles = np.where(chosen, saving(-alone) + prices.term, -np.inf)
        wholes = saving(-together) + prices.term * counts + prices.series * (counts > 0)
        if not toggle_best(singles, wholes, chosen):
            break

    columns = np.flatnonzero(chosen)
    price = prices.term * len(columns) + prices.series * chosen.any(axis=1).sum()
    return Regression(columns, swept[columns, -1], float(price))


def _sweep(matrix: FloatArray, pivot: int) -> None:
    """Bring a regressor in, or take it out again, in place: the symmetric sweep operator."""
    column, variance = matrix[:, pivot].copy(), matrix[pivot, pivot]
    dger(-1 / variance, column, column, a=matrix, overwrite_a=True)
    matrix[:, pivot] = matrix[pivot] = column / abs(variance)
    matrix[pivot, pivot] = -1 / variance
