"""Products with many dummies, which take time in the rows alone."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._runtime.types import FloatArray

_FEWEST_COLUMNS, _FEWEST_NUMBERS = 20, 20_000  # below which dense products are as fast
_DENSEST = 0.125


class SparseColumns(NamedTuple):
    """Columns, each a usual value plus departures from it in a few rows."""

    usual: FloatArray
    departures: csr_array  # columns by rows
    means: FloatArray  # of the departures

    @classmethod
    def of(cls, sets: FloatArray) -> "SparseColumns | None":
        """From sets by rows by columns. None unless there is one set, and this form is faster."""
        if len(sets) > 1 or sets.shape[2] < _FEWEST_COLUMNS or sets.size < _FEWEST_NUMBERS:
            return None
        usual = np.median(sets[0, :: max(sets.shape[1] // 1000, 1) | 1], axis=0)
        departures = sets[0] - usual
        if np.count_nonzero(departures) > _DENSEST * departures.size:
            return None
        return cls(usual, csr_array(departures.T), departures.mean(axis=0))

    def centred_products(self, vectors: FloatArray) -> FloatArray:
        """Of the vectors, on the last axis, with the columns less their means."""
        flat = vectors.reshape(-1, vectors.shape[-1])
        products = (self.departures @ flat.T).T - flat.sum(axis=1, keepdims=True) * self.means
        return np.reshape(products, (*vectors.shape[:-1], -1))

    def combined(self, coefficients: FloatArray) -> FloatArray:
        """The columns times each set of coefficients, which are on the last axis."""
        flat = coefficients.reshape(-1, coefficients.shape[-1])
        sums = (self.departures.T @ flat.T).T + (flat @ self.usual)[:, None]
        return np.reshape(sums, (*coefficients.shape[:-1], -1))
