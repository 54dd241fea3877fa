"""The settings of a Granger test, and the sizes that follow from them."""

from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .partial_sums import SYMMETRIC, Components, Deterministic, InputType

Criterion: TypeAlias = Literal["hjc", "aic", "bic", "hqic"]
Covariance: TypeAlias = Literal["classic", "hc3"]

CRITERIA: tuple[Criterion, ...] = get_args(Criterion)
COVARIANCES: tuple[Covariance, ...] = get_args(Covariance)


class VarSpec(NamedTuple):
    lags: int | Criterion
    max_lags: int | None
    extra_lags: int
    components: tuple[Components, ...]
    deterministic: Deterministic | Literal["auto"]
    input_type: InputType
    trend: bool = False
    fourier: int | Literal["auto"] = 0
    covariance: Covariance = "classic"
    n_given: int = 0  # exogenous and seasonal regressors
    other_lags: int | Literal["auto"] = 0  # of the target's other component; 0 is Hatemi-J's model

    @property
    def origin_rows(self) -> int:
        """How many more rows of input there are than changes."""
        return int(self.input_type == "levels")

    @property
    def criterion(self) -> Criterion:
        """The information criterion for the order, and for whatever else is left to the data."""
        return self.lags if isinstance(self.lags, str) else "hjc"

    @property
    def n_terms(self) -> int:
        """The most regressors that there are beside the intercept and the lags."""
        return self.n_given + self.trend + (2 if self.fourier else 0)

    def to_changes(self, series: FloatArray) -> FloatArray:
        return np.diff(series) if self.input_type == "levels" else series

    def longest_lag(
        self, rows: IntArray | int, n_series: int, n_terms: IntArray | int = 0
    ) -> IntArray:
        """Return the largest order to search, for series with this many levels."""
        fixed = self.lags if isinstance(self.lags, int) else self.max_lags
        if fixed is not None:
            return np.full(np.shape(rows), fixed)
        # Leave the test's regression as many residual degrees of freedom as coefficients.
        affordable = (rows - 2 - 2 * n_terms) // (2 * n_series + 1) - self.extra_lags
        return np.maximum(np.minimum(cube_root(rows), affordable), 1)

    def n_series(self, n_controls: int) -> int:
        """Return the number of series in the largest of the tests' VARs."""
        return 2 + n_controls * (1 if self.components == (SYMMETRIC,) else 2)

    def rows_needed(self, n_controls: int) -> int:
        """Return the rows of input that leave every test one residual degree of freedom."""
        n_series = self.n_series(n_controls)
        order = int(self.longest_lag(0, n_series))
        levels = (n_series + 1) * (order + self.extra_lags) + 2
        if isinstance(self.lags, str) and order > 1:  # the criterion needs a regular covariance
            levels = max(levels, (n_series + 1) * order + 1 + n_series)
        if self.components != (SYMMETRIC,):
            levels += 1  # components lose their origin row
        return levels + self.n_terms - (self.input_type == "changes")

    def n_columns(self, rows: int, n_controls: int) -> int:
        """Return the number of columns in the widest regression."""
        n_series = self.n_series(n_controls)
        order = int(self.longest_lag(rows, n_series)) + max(self.extra_lags, 1)
        return 1 + self.n_terms + n_series * order


def cube_root(rows: IntArray | int) -> IntArray:
    """Return the usual bound on the lags of a sample (Said and Dickey 1984), rounded down."""
    return np.asarray(np.cbrt(rows) + 1e-9).astype(int)


def binary_exponents(changes: FloatArray) -> IntArray:
    """Return the powers of two that bring each series to about unit size, without rounding."""
    largest = np.abs(changes).max(axis=-1, keepdims=True, initial=0.0)
    return np.frexp(largest)[1]
