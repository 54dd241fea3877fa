"""A seasonal cycle with too many seasons for dummies: its seasonal means are subtracted instead.

By the theorem of Frisch, Waugh and Lovell that gives the same regressions, in linear time.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..._profile.numerics.absorb import FixedEffects
from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import FloatArray, IntArray


class _SeasonalSteps:
    """Least squares for the pattern in a level, from changes: a[last] - a[first] + drift.

    Each change is an edge between two seasons, so the normal equations are a sparse graph's.
    """

    def __init__(self, codes: IntArray, previous: IntArray, period: int) -> None:
        rows, shape = np.arange(len(codes)), (period, len(codes))
        ends, starts = (
            csr_array((np.ones(len(rows)), (k, rows)), shape) for k in (codes, previous)
        )
        self._design = ends - starts
        gram = self._design @ self._design.T
        # Only differences count, so one season of each connected set is tied to zero.
        tied = np.unique(connected_components(gram, directed=False)[1], return_index=True)[1]
        ties = csr_array((np.ones(len(tied)), (tied, tied)), gram.shape)
        self._solver = splu((gram + ties).tocsc())
        self._of_drift = self._solver.solve(self._design.sum(axis=1))
        self._left_of_drift = 1 - self._design.T @ self._of_drift

    def solve(self, changes: FloatArray) -> FloatArray:
        """Return series by seasons, from series by changes."""
        left = self._left_of_drift
        drift = changes @ left / max(left.sum(), NEGLIGIBLE)
        levels = self._solver.solve(self._design @ changes.T).T
        return np.asarray(levels - drift[:, None] * self._of_drift)


class LongCycle:
    """The seasons of one sample's changes.

    Parameters
    ----------
    codes : array of integers
        The season in which each change ends: 0, 1, ...
    previous : array of integers, or None
        The season in which it began, which after a gap in the dates is not the usual one. None
        where the input is changes, whose pattern is then their own.
    period : int
        The number of seasons.
    """

    def __init__(self, codes: IntArray, previous: IntArray | None, period: int) -> None:
        self.codes, self.previous, self.period = codes, previous, period
        self._last: dict[int, LongCycle] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Send workers the seasons alone: a sparse factorization cannot be pickled."""
        return LongCycle, (self.codes, self.previous, self.period)

    def between(self, start: int, stop: int) -> "LongCycle":
        """Return the cycle on these changes."""
        previous = None if self.previous is None else self.previous[start:stop]
        return LongCycle(self.codes[start:stop], previous, self.period)

    def last(self, rows: int) -> "LongCycle":
        """Return the cycle on the last `rows` changes, which a regression with lags uses."""
        if rows not in self._last:
            self._last[rows] = self.between(len(self.codes) - rows, len(self.codes))
        return self._last[rows]

    def equals(self, other: "LongCycle") -> bool:
        first = [each.previous is not None and each.previous[0] for each in (self, other)]
        return first[0] == first[1] and np.array_equal(self.codes, other.codes)

    @cached_property
    def counts(self) -> IntArray:
        """The rows in each season."""
        return np.bincount(self.codes, minlength=self.period)

    @property
    def rank(self) -> int:
        """The coefficients that the seasons take, beside the intercept."""
        return int(np.count_nonzero(self.counts)) - 1

    def fitted(self, values: FloatArray, weights: FloatArray | None = None) -> FloatArray:
        """Return each row's seasonal mean less the overall mean. Rows are on the last axis."""
        means = FixedEffects([self.codes], weights).fitted(values)
        means -= np.average(values, axis=-1, weights=weights, keepdims=True)
        return means

    def leverage(self, weights: FloatArray | None = None) -> FloatArray:
        """Return what the seasons add to the leverage that the intercept gives each row."""
        weights = np.ones(len(self.codes)) if weights is None else weights
        return FixedEffects([self.codes], weights).leverage - weights / weights.sum()

    @cached_property
    def _unit_dummies(self) -> csr_array:
        """Seasons by rows, each of unit length."""
        rows = np.arange(len(self.codes))
        entries = self.counts[self.codes] ** -0.5
        return csr_array((entries, (self.codes, rows)), shape=(self.period, len(rows)))

    def explained_products(self, columns: list[FloatArray]) -> FloatArray:
        """Return samples by columns by columns: the products of the columns' `fitted` values.

        Each column is rows by samples, in which layout the sums over seasons are fastest. One that
        all samples share is given once.
        """
        coordinates = [(self._unit_dummies @ column).T for column in columns]
        n_samples = max(map(len, coordinates))
        is_own = np.array([len(each) == n_samples for each in coordinates])
        own, shared = np.flatnonzero(is_own), np.flatnonzero(~is_own)
        stacked = np.stack([coordinates[j] for j in own], axis=1)
        products = np.empty((n_samples, len(columns), len(columns)))
        products[:, own[:, None], own] = stacked @ stacked.mT
        if len(shared):
            once = np.concatenate([coordinates[j] for j in shared])
            products[:, shared[:, None], shared] = once @ once.T
            products[:, own[:, None], shared] = crossed = stacked @ once.T
            products[:, shared[:, None], own] = crossed.mT
        constant = np.sqrt(self.counts / len(self.codes))
        means = np.empty((n_samples, len(columns)))
        for j, each in enumerate(coordinates):
            means[:, j] = each @ constant
        return products - means[:, :, None] * means[:, None]

    @cached_property
    def _steps(self) -> _SeasonalSteps:
        assert self.previous is not None
        return _SeasonalSteps(self.codes, self.previous, self.period)

    def pattern(self, changes: FloatArray) -> FloatArray:
        """Return series by seasons: the pattern in the input, from series by changes."""
        if self.previous is not None:
            return self._steps.solve(changes)
        seen = self.counts > 0
        means = (self._unit_dummies @ changes.T).T / np.sqrt(np.maximum(self.counts, 1))
        return np.asarray(means - means[:, seen].mean(axis=1, keepdims=True) * seen)

    def values_of(self, pattern: FloatArray) -> FloatArray:
        """Return series by changes: what a pattern adds to them, and zero in unknown seasons."""
        values, known = pattern.take(self.codes, axis=1), self.codes >= 0
        if self.previous is not None:
            values -= pattern.take(self.previous, axis=1)
            known &= self.previous >= 0
        values[:, ~known] = 0.0
        return values

    def own_pattern(self, changes: FloatArray) -> FloatArray:
        """Return what each series' own pattern adds to its changes, which are on the last axis."""
        pattern = self.pattern(changes.reshape(-1, changes.shape[-1]))
        return self.values_of(np.ascontiguousarray(pattern)).reshape(changes.shape)
