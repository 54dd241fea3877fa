"""Triangular factors of lagged regressions, for a batch of samples at once.

All three kinds of batch give the lower factor L of Z'Z = LL', with the batch on the last axis. A
column of Z that the earlier ones explain has a column of zeros in L.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from ..._runtime.types import Array
from .partial_sums import running_sum

# A column is explained when less than this share of its norm is left. Products square the
# rounding error, so they can tell less.
QR_TOLERANCE = 1e-8
_PRODUCT_TOLERANCE = 1e-6
_SLIDE_FROM = 200  # rows, from which a product is cheaper to update than to compute


class Column(NamedTuple):
    series: int
    is_level: bool  # else a change
    lag: int


INTERCEPT = Column(-1, True, 0)


def cholesky(gram: Array, floor: Array) -> Array:
    """Factor the lower triangle of `gram` in place, dropping pivots at or below `floor`."""
    for j in range(len(gram)):
        column = gram[j:, j]
        if j:
            column -= np.einsum("ik...,k...->i...", gram[j:, :j], gram[j, :j])
        column /= np.sqrt(np.where(column[0] > floor[j], column[0], np.inf))
    return gram


class Samples(ABC):
    """A batch of samples of the same series."""

    def __init__(self, changes: Sequence[Array]) -> None:
        self.n_series = len(changes)
        size, count = changes[0].shape
        self.rows = np.full(size, count + 1)  # the number of levels in each sample
        self._arrays = {INTERCEPT[:2]: np.ones((1, count + 1))}
        for number, series in enumerate(changes):
            self._arrays[number, False] = series
            self._arrays[number, True] = running_sum(series)

    @abstractmethod
    def factor(self, columns: Sequence[Column], skip: int) -> Array:
        """The factor of these columns, without each sample's first `skip` rows."""

    def subset(self, keep: Array) -> Self:
        if keep.all():
            return self
        part = copy(self)
        part.rows = self.rows[keep]
        part._narrow(keep)
        return part

    def _narrow(self, keep: Array) -> None:
        self._arrays = {
            key: array if key == INTERCEPT[:2] else array[keep]
            for key, array in self._arrays.items()
        }

    def values(self, column: Column, skip: int) -> Array:
        array = self._arrays[column[:2]]
        return array[:, skip - column.lag - (not column.is_level) : array.shape[1] - column.lag]


class ExactSamples(Samples):
    """By QR decomposition: for the data themselves."""

    def factor(self, columns: Sequence[Column], skip: int) -> Array:
        design = np.empty((len(self.rows), len(columns), self.rows[0] - skip))
        for j, column in enumerate(columns):
            design[:, j] = self.values(column, skip)
        upper = np.asarray(np.linalg.qr(design.transpose(0, 2, 1), mode="r"))
        floor = QR_TOLERANCE * np.linalg.norm(upper, axis=1)
        deficient = (np.abs(np.diagonal(upper, axis1=1, axis2=2)) <= floor).any(axis=1)
        if deficient.any():
            upper[deficient] = _skip_explained(upper[deficient], floor[deficient])
        return upper.transpose(2, 1, 0)


def _skip_explained(upper: Array, floor: Array) -> Array:
    """Orthogonalize again: Householder gives an explained column a direction made of noise."""
    result = np.zeros_like(upper)
    for j in range(upper.shape[2]):
        norm = np.linalg.norm(upper[:, :, j], axis=1)
        unit = upper[:, :, j] / np.where(norm > floor[:, j], norm, np.inf)[:, None]
        result[:, j, j:] = np.einsum("bi,bik->bk", unit, upper[:, :, j:])
        upper[:, :, j:] -= unit[:, :, None] * result[:, None, j, j:]
    return result


def _factor_products(gram: Array) -> Array:
    return cholesky(gram, _PRODUCT_TOLERANCE**2 * np.einsum("ii...->i...", gram))


class ProductSamples(Samples):
    """From lagged products: for bootstrap draws."""

    def factor(self, columns: Sequence[Column], skip: int) -> Array:
        values = [self.values(column, skip) for column in columns]
        gram = np.zeros((len(columns), len(columns), len(self.rows)))
        slide = self.rows[0] > _SLIDE_FROM
        position = {column: j for j, column in enumerate(columns) if slide}
        later = [
            position.get(column._replace(lag=column.lag - 1), j) for j, column in enumerate(columns)
        ]
        for i, first in enumerate(values):
            for j, second in enumerate(values[: i + 1]):
                a, b = later[i], later[j]
                if a < i and b < j:  # the same products one row later, but for the two ends
                    ends = first[:, 0] * second[:, 0] - values[a][:, -1] * values[b][:, -1]
                    np.add(gram[max(a, b), min(a, b)], ends, out=gram[i, j])
                else:
                    gram[i, j] = np.vecdot(first, second)
        return _factor_products(gram)


class WindowSamples(Samples):
    """Windows of each sample, from running sums of lagged products that they all share.

    The batch runs through the windows of the first sample, then those of the second, and so on.
    """

    def __init__(self, changes: Sequence[Array], starts: Array, stops: Array) -> None:
        """A window holds the changes from its start up to its stop."""
        super().__init__(changes)
        self._shape = (len(self.rows), self.rows[0] + 1)
        offsets = self._shape[1] * np.arange(self._shape[0])[:, None]
        self._starts = (offsets + starts).ravel()
        self.rows = np.tile(stops - starts + 1, self._shape[0])
        self._sums: dict[tuple[Column, Column], Array] = {}

    def _narrow(self, keep: Array) -> None:
        self._starts = self._starts[keep]

    def _running_sum(self, first: Column, second: Column) -> Array:
        if (first, second) not in self._sums:
            skip = max(column.lag + (not column.is_level) for column in (first, second))
            sums = np.zeros(self._shape)
            np.multiply(
                self.values(first, skip), self.values(second, skip), out=sums[:, skip + 1 :]
            )
            self._sums[first, second] = np.cumsum(sums, axis=1, out=sums).ravel()
        return self._sums[first, second]

    def factor(self, columns: Sequence[Column], skip: int) -> Array:
        gram = np.zeros((len(columns), len(columns), len(self.rows)))
        starts = [self._starts + (skip - lag) for lag in range(skip + 1)]
        stops = [self._starts + (self.rows - lag) for lag in range(skip + 1)]
        for i, first in enumerate(columns):
            for j, second in enumerate(columns[: i + 1]):
                lag = first.lag if second == INTERCEPT else min(first.lag, second.lag)
                shifted = (Column(*c[:2], max(c.lag - lag, 0)) for c in (first, second))
                sums = self._running_sum(*sorted(shifted))
                np.subtract(sums.take(stops[lag]), sums.take(starts[lag]), out=gram[i, j])
        return _factor_products(gram)
