"""Triangular factors of lagged regressions, for a batch of samples at once.

All three kinds of batch give the lower factor L of Z'Z = LL', with the batch on the last axis. The
batch's terms are partialled out of Z. A column of Z that the terms and the earlier columns explain
has a column of zeros in L.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import lru_cache
from typing import Self

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import BoolArray, FloatArray, IntArray
from .partial_sums import running_sum
from .products import INTERCEPT, Column, lagged_products
from .terms import NO_TERMS, Terms, multiply

__all__ = ["INTERCEPT", "Column"]

# A column is explained when less than this share of its norm is left. Products square the
# rounding error, so they take the share ROUNDING of its squared norm.
QR_TOLERANCE = 1e-8
LONG_SAMPLE = 3000  # rows, from which work that is linear in the order pays for its overhead
# The numbers of two series that are not in the VAR.
OTHER = -2  # the target's other component
RESPONSE = -3  # in draws with a fixed design, what takes the place of the target's current change


def lag_columns(series: int, lags: int) -> list[Column]:
    """Return a series' lags 1 to L as L - 1 changes and one level.

    They span the same space as L levels, and are far better conditioned when the series trend.
    """
    return [Column(series, lag == lags, lag) for lag in range(1, lags + 1)]


def by_value(values: IntArray, members: BoolArray) -> Iterator[tuple[int, BoolArray]]:
    """Yield each value among these samples, with the mask of the samples that have it."""
    for value in np.bincount(values[members]).nonzero()[0].tolist():
        yield value, members & (values == value)


def cholesky(gram: FloatArray, floor: FloatArray) -> FloatArray:
    """Factor the lower triangle of `gram`, which is used up. Pivots up to `floor` are dropped."""
    if gram[0, 0].size <= len(gram) ** 2:  # few large matrices are faster one at a time
        with suppress(np.linalg.LinAlgError):
            factor = np.linalg.cholesky(gram.T, upper=True).T
            if (diagonal(factor) ** 2 > floor).all():
                return factor
    for j in range(len(gram)):
        gram[:j, j] = 0.0
        column = gram[j:, j]
        if j:
            column -= np.einsum("ik...,k...->i...", gram[j:, :j], gram[j, :j])
        pivot = np.where(column[0] > floor[j], column[0], np.inf)
        column /= np.sqrt(pivot)
    return gram


def diagonal(matrices: FloatArray) -> FloatArray:
    """Return the diagonals of matrices whose batch is on the last axes."""
    return np.einsum("ii...->i...", matrices)


def solve_lower(factor: FloatArray, right: FloatArray) -> FloatArray:
    """Solve L x = `right`, with the batch on the last axis. A dropped column gets zero."""
    solution = np.zeros(right.shape)
    for j in range(len(factor)):
        left = right[j] - np.einsum("k...,k...->...", factor[j, :j], solution[:j])
        solution[j] = left / np.where(factor[j, j] != 0, factor[j, j], np.inf)
    return solution


def inverse_lower(factor: FloatArray) -> FloatArray:
    """Return the inverse of each factor, with the batch moved to the first axis."""
    size, _, n_samples = factor.shape
    identity = np.broadcast_to(np.eye(size)[:, :, None], (size, size, n_samples))
    return np.ascontiguousarray(solve_lower(factor[:, :, None], identity).transpose(2, 0, 1))


def _rows_of(series: dict[int, FloatArray], keep: BoolArray) -> dict[int, FloatArray]:
    return {number: each if len(each) == 1 else each[keep] for number, each in series.items()}


class Samples(ABC):
    """A batch of samples of the same series, each given as samples by changes.

    `extra` may hold the series OTHER and RESPONSE. Beside a RESPONSE, the series that all samples
    share may be given once.
    """

    def __init__(
        self,
        changes: Sequence[FloatArray],
        terms: Terms = NO_TERMS,
        extra: Mapping[int, FloatArray] | None = None,
    ) -> None:
        self.n_series = len(changes)
        self.terms = terms
        self._changes = {**dict(enumerate(changes)), **(extra or {})}
        size, count = self._changes.get(RESPONSE, changes[0]).shape
        self.rows = np.full(size, count + 1)  # the number of levels in each sample
        self._ones = np.ones((1, count + 1))
        self._levels: dict[int, FloatArray] = {}

    @property
    def has_other_component(self) -> bool:
        return OTHER in self._changes

    @staticmethod
    def first_row(columns: Sequence[Column]) -> int:
        """Return the number of rows that a regression on these columns loses to its lags."""
        return max(column.first_row for column in columns)

    def freedom(self, columns: Sequence[Column]) -> IntArray:
        """Return the residual degrees of freedom of the last column's regression on the others."""
        skip = self.first_row(columns)
        return self.rows - skip - (len(columns) - 1) - self.n_terms(skip)

    @abstractmethod
    def factor(self, columns: Sequence[Column], skip: int) -> FloatArray:
        """Return the lower factor of these columns, without each sample's first `skip` rows."""

    def n_terms(self, skip: int) -> IntArray | int:
        """Return how many coefficients the terms take in each sample."""
        return self.terms.rank(int(self.rows[0]) - skip)

    def without_terms(self) -> Self:
        plain = copy(self)
        plain.terms = NO_TERMS
        return plain

    def subset(self, keep: BoolArray) -> Self:
        if keep.all():
            return self
        part = copy(self)
        part.rows = self.rows[keep]
        part.terms = self.terms.subset(keep)
        part._narrow(keep)
        return part

    def _narrow(self, keep: BoolArray) -> None:
        self._changes = _rows_of(self._changes, keep)
        self._levels = _rows_of(self._levels, keep)

    def _resolved(self, columns: Sequence[Column]) -> Sequence[Column]:
        """Return the columns with any RESPONSE in the place of the target's current change."""
        if RESPONSE not in self._changes:
            return columns
        current = Column(0, False, 0)
        return [each._replace(series=RESPONSE) if each == current else each for each in columns]

    def _whole(self, column: Column) -> FloatArray:
        """Return the series that a column is a stretch of."""
        if column == INTERCEPT:
            return self._ones
        if not column.is_level:
            return self._changes[column.series]
        if column.series not in self._levels:
            self._levels[column.series] = running_sum(self._changes[column.series])
        return self._levels[column.series]

    def values(self, column: Column, skip: int) -> FloatArray:
        """Return samples by rows. The intercept has one row for all samples."""
        array = self._whole(column)
        return array[:, skip - column.first_row : array.shape[1] - column.lag]

    def _stacked(self, columns: Sequence[Column], skip: int) -> FloatArray:
        design = np.empty((len(self.rows), len(columns), self.rows[0] - skip))
        for j, column in enumerate(self._resolved(columns)):
            design[:, j] = self.values(column, skip)
        return design

    def design(self, columns: Sequence[Column], skip: int) -> FloatArray:
        """Return samples by columns by rows, less their fit by the terms."""
        return self.terms.residuals(self._stacked(columns, skip))


class ExactSamples(Samples):
    """By QR decomposition: for the data themselves."""

    def factor(self, columns: Sequence[Column], skip: int) -> FloatArray:
        design = self._stacked(columns, skip)
        floor = QR_TOLERANCE * np.sqrt(np.vecdot(design, design))
        design = self.terms.residuals(design)
        upper = np.asarray(np.linalg.qr(design.mT, mode="r"))
        pivots = np.abs(np.diagonal(upper, axis1=1, axis2=2))
        deficient = (pivots <= floor).any(axis=1)
        if deficient.any():
            upper[deficient] = _skip_explained(upper[deficient], floor[deficient])
        return upper.transpose(2, 1, 0)


def _skip_explained(upper: FloatArray, floor: FloatArray) -> FloatArray:
    """Orthogonalize again: Householder gives an explained column a direction made of noise."""
    result = np.zeros_like(upper)
    for j in range(upper.shape[2]):
        norm = np.linalg.norm(upper[:, :, j], axis=1)
        unit = upper[:, :, j] / np.where(norm > floor[:, j], norm, np.inf)[:, None]
        result[:, j, j:] = np.einsum("bi,bik->bk", unit, upper[:, :, j:])
        upper[:, :, j:] -= unit[:, :, None] * result[:, None, j, j:]
    return result


class ProductSamples(Samples):
    """From lagged products: for bootstrap draws."""

    def factor(self, columns: Sequence[Column], skip: int) -> FloatArray:
        columns = self._resolved(columns)
        values = [self.values(column, skip) for column in columns]
        if len(self.rows) == 1 and self.rows[0] < LONG_SAMPLE:
            design = np.concatenate(values)
            gram = (design @ design.T)[..., None]
        else:
            gram = lagged_products(columns, values, len(self.rows))
        floor = ROUNDING * diagonal(gram)
        if (basis := self.terms.basis(values[0].shape[1])).size:
            explained = np.empty((len(self.rows), len(columns), basis.shape[2]))
            for j, each in enumerate(values):
                explained[:, j] = multiply(each, basis)
            gram -= (explained @ explained.mT).transpose(1, 2, 0)
        for cycle, samples in self.terms.cycles_of_samples():
            own = cycle.last(values[0].shape[1])
            products = own.explained_products(self._transposed(columns, skip, samples))
            gram[..., samples] -= products.transpose(1, 2, 0)
        return cholesky(gram, floor)

    def _transposed(
        self, columns: Sequence[Column], skip: int, samples: BoolArray | slice
    ) -> list[FloatArray]:
        """Return each column as rows by samples. All lags of a series share one copy."""
        copies: dict[tuple[int, bool], FloatArray] = {}
        stretches = []
        for column in columns:
            key = column.series, column.is_level
            if key not in copies:
                whole = self._whole(column)
                copies[key] = (whole if len(whole) == 1 else whole[samples]).T.copy()
            stretches.append(copies[key][skip - column.first_row : len(copies[key]) - column.lag])
        return stretches


@lru_cache(maxsize=1 << 16)
def _least_lagged(first: Column, second: Column) -> tuple[Column, Column, int]:
    """Return the two columns with their common lag taken off, and that lag."""
    lag = first.lag if second == INTERCEPT else min(first.lag, second.lag)
    shifted = [column._replace(lag=max(column.lag - lag, 0)) for column in (first, second)]
    return min(shifted), max(shifted), lag


class WindowSamples(Samples):
    """Windows of each sample, from running sums of lagged products that they all share.

    The batch runs through the windows of the first sample, then those of the second, and so on.
    """

    def __init__(
        self,
        changes: Sequence[FloatArray],
        starts: IntArray,
        stops: IntArray,
        extra: Mapping[int, FloatArray] | None = None,
    ) -> None:
        """A window holds the changes from its start up to its stop."""
        super().__init__(changes, extra=extra)
        n_samples, width = len(self.rows), self.rows[0] + 1
        self._shape = (n_samples, width)
        offsets = width * np.arange(n_samples)[:, None]
        self._starts = (offsets + starts).ravel()
        self.rows = np.tile(stops - starts + 1, n_samples)
        self._sums: dict[tuple[Column, Column], FloatArray] = {}

    def _narrow(self, keep: BoolArray) -> None:
        self._starts = self._starts[keep]

    def _running_sum(self, first: Column, second: Column) -> FloatArray:
        if (first, second) not in self._sums:
            skip = max(first.first_row, second.first_row)
            one, other = self.values(first, skip), self.values(second, skip)
            sums = np.zeros(self._shape)
            own = sums[: max(len(one), len(other))]  # one sample, if all share both series
            np.multiply(one, other, out=own[:, skip + 1 :])
            np.cumsum(own, axis=1, out=own)
            sums[len(own) :] = own[0]
            self._sums[first, second] = sums.ravel()
        return self._sums[first, second]

    def factor(self, columns: Sequence[Column], skip: int) -> FloatArray:
        columns = self._resolved(columns)
        gram = np.zeros((len(columns), len(columns), len(self.rows)))
        starts = [self._starts + (skip - lag) for lag in range(skip + 1)]
        stops = [self._starts + (self.rows - lag) for lag in range(skip + 1)]
        for i, first in enumerate(columns):
            for j, second in enumerate(columns[: i + 1]):
                one, other, lag = _least_lagged(first, second)
                sums = self._running_sum(one, other)
                np.subtract(sums.take(stops[lag]), sums.take(starts[lag]), out=gram[i, j])
        return cholesky(gram, ROUNDING * diagonal(gram))
