"""Trends and persistence in which stacked series differ. A feature would otherwise supply them."""

import numpy as np
from scipy.special import chdtrc

from ..._runtime.types import FloatArray
from .problem import Term
from .rows import Rows

_LEAST_LENGTH = 20  # of the average series
_MOST_NUMBERS = 2e7  # rows times series
_LEVEL = 0.05


def own_terms(
    response: FloatArray, fixed: FloatArray, candidates: dict[Term, FloatArray], rows: Rows
) -> tuple[Term, ...]:
    """Those on whose column the series seem to differ in slope. Each is costly to search."""
    n_groups, n_rows = len(rows.starts), len(response)
    if not 1 < n_groups <= min(n_rows / _LEAST_LENGTH, _MOST_NUMBERS / n_rows):
        return ()
    response, fixed = rows.centred(response), rows.centred(fixed)
    residuals = response - np.linalg.lstsq(fixed @ fixed.T, fixed @ response)[0] @ fixed

    def differs(column: FloatArray) -> bool:
        products = rows.centred(column) * residuals
        scores, squares = np.add.reduceat([products, products**2], rows.starts, axis=1)
        return bool(chdtrc(n_groups, np.sum(scores**2 / np.maximum(squares, 1e-300))) < _LEVEL)

    return tuple(term for term, column in candidates.items() if differs(column))
