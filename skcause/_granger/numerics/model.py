"""The settings of a Granger test, and the sizes that follow from them."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import Array
from .partial_sums import SYMMETRIC


class VarSpec(NamedTuple):
    lags: int | str
    max_lags: int | None
    extra_lags: int
    components: tuple[str, ...]
    deterministic: str | None
    input_type: str

    @property
    def origin_rows(self) -> int:
        """How many more rows of input there are than changes."""
        return int(self.input_type == "levels")

    def to_changes(self, series: Array) -> Array:
        return np.diff(series) if self.input_type == "levels" else series

    def scaled_changes(self, series: Array) -> Array:
        """Changes of about unit size. A power of two as the scale alters no digit."""
        changes = self.to_changes(series)
        _, exponent = np.frexp(np.abs(changes).max(axis=-1, keepdims=True, initial=0.0))
        return np.ldexp(changes, -exponent)

    def longest_lag(self, rows: Array | int, n_series: int) -> Array:
        """The largest order in question, for series with this many levels."""
        fixed = self.lags if isinstance(self.lags, int) else self.max_lags
        if fixed is not None:
            return np.full(np.shape(rows), fixed)
        # Leave the test's regression as many residual degrees of freedom as coefficients.
        affordable = (rows - 2) // (2 * n_series + 1) - self.extra_lags
        return np.maximum(np.minimum((np.cbrt(rows) + 1e-9).astype(int), affordable), 1)

    def n_series(self, n_controls: int) -> int:
        """In the largest of the tests."""
        return 2 + n_controls * (1 if self.components == (SYMMETRIC,) else 2)

    def rows_needed(self, n_controls: int) -> int:
        """The rows of input that leave every test one residual degree of freedom."""
        n_series = self.n_series(n_controls)
        order = int(self.longest_lag(0, n_series))
        levels = (n_series + 1) * (order + self.extra_lags) + 2
        if isinstance(self.lags, str) and order > 1:  # the criterion needs a regular covariance
            levels = max(levels, (n_series + 1) * order + 1 + n_series)
        return levels + (self.components != (SYMMETRIC,)) - (self.input_type == "changes")

    def n_columns(self, rows: int, n_controls: int) -> int:
        """In the widest regression."""
        n_series = self.n_series(n_controls)
        return 1 + n_series * (int(self.longest_lag(rows, n_series)) + max(self.extra_lags, 1))
