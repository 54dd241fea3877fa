"""A seasonal cycle with too many seasons for dummies: its seasonal means are subtracted instead.

By the theorem of Frisch, Waugh and Lovell that gives the same regressions, in linear time.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._profile.numerics.absorb import FixedEffects
from ..._runtime.types import FloatArray, IntArray


class SeasonalPattern(NamedTuple):
    """The mean change of each series on each step from one season to another, less its drift."""

    steps: IntArray  # sorted; see `LongCycle.steps`
    effects: FloatArray  # series by steps
    usual_step: IntArray  # for each season, the place of the commonest step into it, or -1


class LongCycle:
    """The seasons of one sample's changes.

    Parameters
    ----------
    codes : array of integers
        The season in which each change ends: 0, 1, ...
    previous : array of integers
        The season in which it began. After a gap in the dates, that is not the usual one.
    period : int
        The number of seasons.
    """

    def __init__(self, codes: IntArray, previous: IntArray, period: int) -> None:
        self.codes, self.previous, self.period = codes, previous, period
        self._last: dict[int, LongCycle] = {}

    def between(self, start: int, stop: int) -> "LongCycle":
        """Return the cycle on these changes."""
        return LongCycle(self.codes[start:stop], self.previous[start:stop], self.period)

    def last(self, rows: int) -> "LongCycle":
        """Return the cycle on the last `rows` changes, which a regression with lags uses."""
        if rows not in self._last:
            # One entry at a time: regressions on the same rows follow each other.
            self._last = {rows: self.between(len(self.codes) - rows, len(self.codes))}
        return self._last[rows]

    def equals(self, other: "LongCycle") -> bool:
        return np.array_equal(self.steps, other.steps)

    @property
    def steps(self) -> IntArray:
        """One number for each pair of a first and a last season."""
        return self.previous * self.period + self.codes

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

        Each column is rows by samples, in which layout the sums over seasons are fastest.
        """
        coordinates = np.empty((max(each.shape[1] for each in columns), len(columns), self.period))
        for j, column in enumerate(columns):
            coordinates[:, j] = (self._unit_dummies @ column).T
        constant = np.sqrt(self.counts / len(self.codes))
        means = coordinates @ constant
        return coordinates @ coordinates.mT - means[:, :, None] * means[:, None]

    @cached_property
    def _distinct_steps(self) -> tuple[IntArray, IntArray, IntArray]:
        """The steps that occur, each row's place among them, and each season's commonest."""
        steps, places, counts = np.unique(self.steps, return_inverse=True, return_counts=True)
        usual = np.full(self.period, -1)
        rarest_first = np.argsort(counts, kind="stable")
        usual[steps[rarest_first] % self.period] = rarest_first
        return steps, places, usual

    @cached_property
    def _step_effects(self) -> FixedEffects:
        return FixedEffects([self._distinct_steps[1]])

    def pattern(self, changes: FloatArray) -> SeasonalPattern:
        """Estimate the pattern of series by changes. It sums to zero over a cycle."""
        steps, _, usual = self._distinct_steps
        means = self._step_effects.effects(changes)[0]
        drift = means[:, usual[usual >= 0]].mean(axis=1, keepdims=True)
        return SeasonalPattern(steps, means - drift, usual)

    def own_pattern(self, changes: FloatArray) -> FloatArray:
        """Return the pattern of each series on these rows, which are on the last axis."""
        effects = self.pattern(changes.reshape(-1, changes.shape[-1])).effects
        return effects.take(self._distinct_steps[1], axis=1).reshape(changes.shape)

    def values_of(self, pattern: SeasonalPattern) -> FloatArray:
        """Return series by changes: a pattern from other rows, and zero in an unknown season."""
        places = np.searchsorted(pattern.steps, self.steps).clip(max=len(pattern.steps) - 1)
        known = pattern.steps[places] == self.steps
        places = np.where(known, places, pattern.usual_step[self.codes])
        return pattern.effects[:, places] * ((places >= 0) & (self.codes >= 0))
