"""Triangular factors of lagged regressions, for a batch of samples at once.

All three kinds of batch give the lower factor L of Z'Z = LL', with the batch on the last axis. The
batch's terms are partialled out of Z. A column of Z that the terms and the earlier columns explain
has a column of zeros in L.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .partial_sums import running_sum
from .terms import NO_TERMS, Terms

# A column is explained when less than this share of its norm is left. Products square the
# rounding error, so they can tell less.
QR_TOLERANCE = 1e-8
_PRODUCT_TOLERANCE = 1e-6
_SMALL_BATCH = 8  # samples, up to which whole matrices beat a loop over their entries
_SHORT = 2000  # rows, up to which that holds for their products too
_SLIDE_FROM = 200  # rows, from which a product is cheaper to update than to compute


class Column(NamedTuple):
    series: int
    is_level: bool  # else a change
    lag: int

    @property
    def first_row(self) -> int:
        """The first level's row at which the column has a value."""
        return self.lag + (not self.is_level)


INTERCEPT = Column(-1, True, 0)


def cholesky(gram: FloatArray, floor: FloatArray) -> FloatArray:
    """Factor the lower triangle of `gram`, which is used up. Pivots up to `floor` are dropped."""
    if gram[0, 0].size <= _SMALL_BATCH:
        with suppress(np.linalg.LinAlgError):
            factor = np.linalg.cholesky(gram.T, upper=True).T
            if (diagonal(factor) ** 2 > floor).all():
                return factor
    for j in range(len(gram)):
        column = gram[j:, j]
        if j:
            column -= np.einsum("ik...,k...->i...", gram[j:, :j], gram[j, :j])
        pivot = np.where(column[0] > floor[j], column[0], np.inf)
        column /= np.sqrt(pivot)
    return gram


def diagonal(matrices: FloatArray) -> FloatArray:
    """Of matrices with their batch on the last axes."""
    return np.einsum("ii...->i...", matrices)


def solve_lower(factor: FloatArray, right: FloatArray) -> FloatArray:
    """Solve L x = `right`, with the batch on the last axis. A dropped column gets zero."""
    solution = np.zeros(right.shape)
    for j in range(len(factor)):
        left = right[j] - np.einsum("k...,k...->...", factor[j, :j], solution[:j])
        solution[j] = left / np.where(factor[j, j] != 0, factor[j, j], np.inf)
    return solution


class Samples(ABC):
    """A batch of samples of the same series."""

    def __init__(self, changes: Sequence[FloatArray], terms: Terms = NO_TERMS) -> None:
        self.n_series = len(changes)
        self.terms = terms
        size, count = changes[0].shape
        self.rows = np.full(size, count + 1)  # the number of levels in each sample
        self._ones = np.ones((1, count + 1))
        self._changes = list(changes)
        self._levels: dict[int, FloatArray] = {}

    @abstractmethod
    def factor(self, columns: Sequence[Column], skip: int) -> FloatArray:
        """The factor of these columns, without each sample's first `skip` rows."""

    def n_terms(self, skip: int) -> IntArray | int:
        """The coefficients that the terms take in each sample."""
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
        self._changes = [series[keep] for series in self._changes]
        self._levels = {number: series[keep] for number, series in self._levels.items()}

    def values(self, column: Column, skip: int) -> FloatArray:
        """Samples by rows. The intercept has one row for all samples."""
        if column == INTERCEPT:
            array = self._ones
        elif column.is_level:
            if column.series not in self._levels:
                self._levels[column.series] = running_sum(self._changes[column.series])
            array = self._levels[column.series]
        else:
            array = self._changes[column.series]
        return array[:, skip - column.first_row : array.shape[1] - column.lag]

    def design(self, columns: Sequence[Column], skip: int) -> tuple[FloatArray, FloatArray]:
        """Samples by columns by rows, less their fit by the terms; and that fit's coordinates."""
        rows = self.rows[0] - skip
        design = np.empty((len(self.rows), len(columns), rows))
        for j, column in enumerate(columns):
            design[:, j] = self.values(column, skip)
        if not self.terms.width:
            return design, design[..., :0]
        basis = self.terms.basis(rows)
        explained = design @ basis
        design -= explained @ basis.mT
        return design, explained


class ExactSamples(Samples):
    """By QR decomposition: for the data themselves."""

    def factor(self, columns: Sequence[Column], skip: int) -> FloatArray:
        design, explained = self.design(columns, skip)
        upper = np.asarray(np.linalg.qr(design.mT, mode="r"))
        norms = np.hypot(np.linalg.norm(upper, axis=1), np.linalg.norm(explained, axis=2))
        floor = QR_TOLERANCE * norms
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
        values = [self.values(column, skip) for column in columns]
        gram = self._products(columns, values)
        floor = _PRODUCT_TOLERANCE**2 * diagonal(gram)
        if self.terms.width:
            explained = np.zeros((len(self.rows), len(columns), self.terms.width))
            for j, each in enumerate(values):
                explained[:, j] = self.terms.coordinates(each)
            products = (explained @ explained.mT).transpose(1, 2, 0)
            gram -= products * np.tri(len(columns))[:, :, None]
        return cholesky(gram, floor)

    def _products(self, columns: Sequence[Column], values: list[FloatArray]) -> FloatArray:
        if len(self.rows) <= _SMALL_BATCH and self.rows[0] <= _SHORT:
            design = np.stack(np.broadcast_arrays(*values), axis=1)
            return np.tril(design @ design.mT).transpose(1, 2, 0)
        gram = np.zeros((len(columns), len(columns), len(self.rows)))
        later = list(range(len(columns)))  # the place of each column with one lag less, if any
        if self.rows[0] > _SLIDE_FROM:
            place = {column: j for j, column in enumerate(columns)}
            for j, (series, is_level, lag) in enumerate(columns):
                later[j] = place.get(Column(series, is_level, lag - 1), j)
        for i, first in enumerate(values):
            for j, second in enumerate(values[: i + 1]):
                a, b = later[i], later[j]
                if a < i and b < j:  # the same products one row later, but for the two ends
                    ends = first[:, 0] * second[:, 0] - values[a][:, -1] * values[b][:, -1]
                    np.add(gram[max(a, b), min(a, b)], ends, out=gram[i, j])
                else:
                    gram[i, j] = np.vecdot(first, second)
        return gram


@lru_cache(maxsize=1 << 16)
def _least_lagged(first: Column, second: Column) -> tuple[Column, Column, int]:
    """The two columns with their common lag taken off, and that lag."""
    lag = first.lag if second == INTERCEPT else min(first.lag, second.lag)
    shifted = [column._replace(lag=max(column.lag - lag, 0)) for column in (first, second)]
    return min(shifted), max(shifted), lag


class WindowSamples(Samples):
    """Windows of each sample, from running sums of lagged products that they all share.

    The batch runs through the windows of the first sample, then those of the second, and so on.
    """

    def __init__(self, changes: Sequence[FloatArray], starts: IntArray, stops: IntArray) -> None:
        """A window holds the changes from its start up to its stop."""
        super().__init__(changes)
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
            sums = np.zeros(self._shape)
            np.multiply(
                self.values(first, skip), self.values(second, skip), out=sums[:, skip + 1 :]
            )
            self._sums[first, second] = np.cumsum(sums, axis=1, out=sums).ravel()
        return self._sums[first, second]

    def factor(self, columns: Sequence[Column], skip: int) -> FloatArray:
        gram = np.zeros((len(columns), len(columns), len(self.rows)))
        starts = [self._starts + (skip - lag) for lag in range(skip + 1)]
        stops = [self._starts + (self.rows - lag) for lag in range(skip + 1)]
        for i, first in enumerate(columns):
            for j, second in enumerate(columns[: i + 1]):
                one, other, lag = _least_lagged(first, second)
                sums = self._running_sum(one, other)
                np.subtract(sums.take(stops[lag]), sums.take(starts[lag]), out=gram[i, j])
        return cholesky(gram, _PRODUCT_TOLERANCE**2 * diagonal(gram))
