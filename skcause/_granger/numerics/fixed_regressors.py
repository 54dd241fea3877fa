"""The classic Wald statistic for many responses on the same regressors."""

from collections.abc import Sequence

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import FloatArray
from .samples import Column, Samples, inverse_lower


class FixedRegressors:
    """The regressors of a batch of samples, factored once.

    `columns` ends with the `n_tested` regressors and the response, as `wald_columns` does.
    """

    def __init__(self, samples: Samples, columns: Sequence[Column], n_tested: int) -> None:
        skip = samples.first_row(columns)
        self._values = [samples.values(column, skip)[..., None] for column in columns[:-1]]
        self._inverse = inverse_lower(samples.factor(columns[:-1], skip))
        self._terms, self._freedom = samples.terms, samples.freedom(columns)[:, None]
        self._n_tested = n_tested

    def statistics(self, responses: FloatArray) -> FloatArray:
        """Return samples by draws, from samples by draws by changes. An exact fit gives NaN."""
        responses = self._terms.residuals(responses[..., -self._values[0].shape[1] :])
        products = np.concatenate([responses @ each for each in self._values], axis=2)
        squares = (products @ self._inverse.mT) ** 2
        total = np.vecdot(responses, responses)
        residual = total - squares.sum(axis=2)
        explained = squares[..., -self._n_tested :].sum(axis=2)
        return explained * self._freedom / np.where(residual > ROUNDING * total, residual, np.nan)
