"""Regressors that enter every equation at their own row: exogenous, seasonal, trend, Fourier.

They end on the sample's last row, so a regression on N rows takes their last N, whatever it drops
at the start. Regressions partial them out, and count only those that add to the others.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._profile.numerics.thresholds import NEGLIGIBLE, ROUNDING
from ..._runtime.types import BoolArray, FloatArray, IntArray
from .long_cycle import LongCycle


def time_columns(time: FloatArray, n_levels: int, trend: bool, fourier: int) -> FloatArray:
    """Return rows by columns, at the times t = 1, 2, ... of a sample with this many levels."""
    columns = [time / n_levels] if trend else []
    if fourier:
        angle = 2 * np.pi * fourier * time / n_levels
        columns += [np.sin(angle), np.cos(angle)]
    return np.reshape(columns, (len(columns), len(time))).T


class _Span(NamedTuple):
    """What each set's columns add to an intercept and to the long cycle.

    Both arrays have a column of zeros for each column that adds nothing.
    """

    basis: FloatArray  # orthonormal
    weights: FloatArray  # which make the basis from what the cycle leaves of the columns

    @classmethod
    def of(cls, columns: FloatArray, unexplained: FloatArray) -> "_Span":
        centred = unexplained - unexplained.mean(axis=1, keepdims=True)
        spread = np.abs(centred).max(axis=1, keepdims=True)
        varies = spread > ROUNDING * np.abs(columns).max(axis=1, keepdims=True)
        scale = np.where(varies, spread, np.inf)
        basis, singular, rotation = np.linalg.svd(centred / scale, full_matrices=False)
        adds = singular > NEGLIGIBLE * singular[:, :1]
        weights = (rotation / scale).mT / np.where(adds, singular, np.inf)[:, None]
        return cls(basis * adds[:, None], weights)


class FittedPattern(NamedTuple):
    """One sample's seasonal pattern, for use on other rows."""

    coefficients: FloatArray  # series by the columns of `Terms.pattern`
    of_long_cycle: FloatArray | None  # series by seasons


class Terms:
    """The terms of a batch of samples: one set that they share, or several sets.

    Parameters
    ----------
    columns : sets by changes by regressors
    pattern : sets by changes by regressors
        Seasonal dummies that are zero on average over a cycle. What they and the long cycle explain
        of the changes is taken out before these are split into rises and falls.
    owner : one entry for each sample, or None
        The set of each sample. None where there is only one.
    cycles : one for each set, one for all, or none
        A cycle whose seasons have no dummies in `columns` or `pattern`.
    """

    def __init__(
        self,
        columns: FloatArray,
        pattern: FloatArray,
        owner: IntArray | None = None,
        cycles: Sequence[LongCycle] = (),
    ) -> None:
        self.columns, self.pattern, self.owner, self.cycles = columns, pattern, owner, cycles
        self._spans: dict[int | None, _Span] = {}  # by the rows; None is that of the pattern

    @classmethod
    def of(
        cls,
        exogenous: FloatArray,
        dummies: FloatArray,
        origin_rows: int,
        long_cycle: tuple[IntArray, int] | None = None,
    ) -> Self:
        """Return the terms of one sample, from arrays with a row for each row of its input.

        `long_cycle` holds the season of each row, and the number of seasons.
        """
        columns = np.hstack([exogenous, dummies])[origin_rows:]
        pattern = dummies[origin_rows:]
        if origin_rows:  # after a holiday, a change also depends on the season in which it began
            pattern = np.hstack([pattern, dummies[:-1]])
        if long_cycle is None:
            return cls(columns[None], pattern[None])
        codes, period = long_cycle
        cycle = LongCycle(codes[origin_rows:], codes[:-1] if origin_rows else None, period)
        return cls(columns[None], pattern[None], cycles=[cycle])

    @classmethod
    def stack(cls, each: Sequence["Terms"]) -> "Terms":
        """Return the terms of a batch of samples of equal length, from those of each."""
        first = each[0]
        if not first.width:
            return first
        cycles = [cycle for one in each for cycle in one.cycles]
        if all(cycle.equals(cycles[0]) for cycle in cycles[1:]):
            cycles = cycles[:1]
        if len(cycles) <= 1 and all(np.array_equal(one.columns, first.columns) for one in each):
            return first
        columns = np.concatenate([one.columns for one in each])
        pattern = np.concatenate([one.pattern for one in each])
        return cls(columns, pattern, np.arange(len(each)), cycles)

    @property
    def width(self) -> int:
        """The number of regressors, with a dummy for each season of the long cycle but one."""
        return self.columns.shape[2] + sum(cycle.period - 1 for cycle in self.cycles[:1])

    @property
    def has_pattern(self) -> bool:
        return bool(self.pattern.shape[2] or self.cycles)

    @property
    def layout(self) -> tuple[int, ...]:
        """What the terms of several samples must have in common to be stacked."""
        return self.width, self.columns.shape[2], self.pattern.shape[2]

    def with_columns(self, added: FloatArray) -> "Terms":
        """Add regressors: changes by columns, in one set for all samples or in one for each."""
        columns, pattern, owner, cycles = self.columns, self.pattern, self.owner, self.cycles
        if not self.width:
            columns = pattern = added[..., :0]
        if len(added) > 1:
            sets = np.zeros(len(added), dtype=int) if owner is None else owner
            columns, pattern, owner = columns[sets], pattern[sets], np.arange(len(added))
            cycles = [cycles[k] for k in sets] if len(cycles) > 1 else cycles
        added = np.broadcast_to(added, (len(columns), *added.shape[1:]))
        return Terms(np.concatenate([columns, added], axis=2), pattern, owner, cycles)

    def with_time(self, n_changes: int, trend: bool, fourier: int = 0) -> "Terms":
        """Add a trend, and Fourier terms of this frequency."""
        if not trend and not fourier:
            return self
        time = np.arange(2.0, n_changes + 2)  # the first level has no change
        return self.with_columns(time_columns(time, n_changes + 1, trend, fourier)[None])

    def between(self, start: int, stop: int) -> "Terms":
        """Return the terms of these changes."""
        if not self.width:
            return self
        cycles = [cycle.between(start, stop) for cycle in self.cycles]
        return Terms(self.columns[:, start:stop], self.pattern[:, start:stop], self.owner, cycles)

    def windows(self, starts: IntArray, length: int, repeats: int = 1) -> "Terms":
        """Return those of a batch that runs through one sample's windows, `repeats` times."""
        if not self.width or len(starts) == 1:
            return self.between(starts[0], starts[0] + length)
        columns, pattern = (
            sliding_window_view(array[0], length, axis=0)[starts].mT
            for array in (self.columns, self.pattern)
        )
        cycles = [cycle.between(start, start + length) for cycle in self.cycles for start in starts]
        return Terms(columns, pattern, np.tile(np.arange(len(starts)), repeats), cycles)

    def subset(self, keep: BoolArray | IntArray | slice) -> Self:
        """Return those of the samples that a mask keeps, or of these places, which may repeat."""
        if self.owner is None:
            return self
        part = copy(self)
        part.owner = self.owner[keep]
        return part

    def _of_samples(self, of_sets: FloatArray) -> FloatArray:
        if self.owner is None or len(of_sets) == 1:
            return of_sets
        is_one_set = (self.owner == self.owner[0]).all()
        return of_sets[self.owner[:1] if is_one_set else self.owner]

    def cycles_of_samples(self) -> Iterator[tuple[LongCycle, BoolArray | slice]]:
        """Yield each long cycle, with the samples that follow it."""
        if len(self.cycles) == 1:
            yield self.cycles[0], slice(None)
        elif self.cycles and self.owner is not None:
            for number in np.unique(self.owner).tolist():
                yield self.cycles[number], self.owner == number

    def _less(
        self, values: FloatArray, fit: Callable[[LongCycle, FloatArray], FloatArray]
    ) -> FloatArray:
        """Subtract a fit by its long cycle from each sample. Samples are on the first axis."""
        if len(self.cycles) <= 1:
            return values - fit(self.cycles[0], values) if self.cycles else values
        left = np.empty(values.shape)
        for cycle, samples in self.cycles_of_samples():
            left[samples] = values[samples] - fit(cycle, values[samples])
        return left

    def without_long_cycle(
        self, values: FloatArray, weights: FloatArray | None = None
    ) -> FloatArray:
        """Return samples by ... by last rows, less their seasonal means. Their mean stays."""
        rows = values.shape[-1]
        return self._less(values, lambda cycle, own: cycle.last(rows).fitted(own, weights))

    def long_cycle_leverage(self, rows: int, weights: FloatArray | None = None) -> FloatArray:
        """Return one or all samples by the last `rows`."""
        of_sets = [cycle.last(rows).leverage(weights) for cycle in self.cycles]
        return self._of_samples(np.array(of_sets or [np.zeros(rows)]))

    def _span(self, rows: int | None) -> _Span:
        if rows not in self._spans:
            columns = left = self.pattern if rows is None else self.columns[:, -rows:]
            if not columns.shape[2]:
                return _Span(columns, columns[:, :0])
            if self.cycles:
                sets = Terms(self.columns, self.pattern, np.arange(len(columns)), self.cycles)
                if rows is None:
                    left = sets._less(columns.mT, LongCycle.own_pattern).mT
                else:
                    left = sets.without_long_cycle(columns.mT).mT
            self._spans[rows] = _Span.of(columns, left)
        return self._spans[rows]

    def basis(self, rows: int) -> FloatArray:
        """Return one or all samples by the last `rows` by columns: centred, orthonormal or zero.

        It spans what the columns add to the long cycle, and does not hold that cycle.
        """
        if not self.columns.shape[2]:
            return np.zeros((1, rows, 0))
        return self._of_samples(self._span(rows).basis)

    def residuals(self, values: FloatArray) -> FloatArray:
        """Return samples by ... by last rows, less their fit by the terms. Their mean stays."""
        left = self.without_long_cycle(values)
        if not self.columns.shape[2]:
            return left
        basis = self.basis(values.shape[-1])
        flat = left.reshape(len(left), -1, values.shape[-1])
        return (flat - (flat @ basis) @ basis.mT).reshape(values.shape)

    def leverage(self, rows: int) -> FloatArray:
        """Return one or all samples by the last `rows`: what the terms add to each's leverage."""
        basis = self.basis(rows)
        return np.asarray(np.vecdot(basis, basis) + self.long_cycle_leverage(rows))

    def hat_block(self, rows: int, places: IntArray) -> FloatArray:
        """Return a square block of one sample's hat matrix, whose diagonal is `leverage`."""
        basis = self.basis(rows)[0, places]
        block = basis @ basis.T
        for cycle, _ in self.cycles_of_samples():
            codes, counts = cycle.last(rows).codes[places], cycle.last(rows).counts
            block += (codes[:, None] == codes) / counts[codes] - 1 / rows
        return block

    def rank(self, rows: int) -> IntArray | int:
        """Return how many coefficients the terms take on the last `rows`, beside the intercept."""
        if not self.width:
            return 0
        ranks = self._span(rows).basis.any(axis=1).sum(axis=1)
        if self.cycles:
            ranks = ranks + [cycle.last(rows).rank for cycle in self.cycles]
        return int(ranks[0]) if self.owner is None else ranks[self.owner]

    def design(self, rows: int) -> FloatArray:
        """Return one sample's intercept and terms on the last `rows`, with full rank.

        Every season gets a dummy here, so `residuals` is the way for a long cycle.
        """
        basis = self.basis(rows)[0]
        dummies = [
            cycle.codes[-rows:, None] == np.unique(cycle.codes[-rows:])[1:]
            for cycle, _ in self.cycles_of_samples()
        ]
        return np.column_stack([np.ones(rows), *dummies, basis[:, basis.any(axis=0)]])

    def _pattern_coefficients(self, changes: FloatArray) -> FloatArray:
        """Regress series by samples by changes on `pattern`, an intercept and the long cycle."""
        basis, weights = map(self._of_samples, self._span(None))
        return multiply(multiply(changes, basis), weights.mT)

    def without_pattern(self, changes: FloatArray) -> FloatArray:
        """Return series by samples by changes, less their seasonal pattern. Their drift stays."""
        if not self.has_pattern:
            return changes
        left = changes
        if self.pattern.shape[2]:
            coefficients = self._pattern_coefficients(changes)
            left = changes - multiply(coefficients, self._of_samples(self.pattern).mT)
        left = self._less(left.swapaxes(0, 1), LongCycle.own_pattern).swapaxes(0, 1)
        # What rounding leaves of a purely seasonal series would pass for rises and falls.
        left[np.abs(left) <= ROUNDING * np.abs(changes).max(axis=-1, keepdims=True)] = 0.0
        return left

    def fit_pattern(self, changes: FloatArray) -> FittedPattern:
        """Estimate the seasonal pattern of one sample, from series by changes."""
        coefficients: FloatArray = np.zeros((len(changes), 0))
        if self.pattern.shape[2]:
            coefficients = self._pattern_coefficients(changes[:, None])[:, 0]
            changes = changes - coefficients @ self.pattern[0].T
        return FittedPattern(coefficients, self.cycles[0].pattern(changes) if self.cycles else None)

    def pattern_values(self, fitted: FittedPattern) -> FloatArray | float:
        """Return series by changes: a fitted pattern on the rows of these terms."""
        values = fitted.coefficients @ self.pattern[0].T if self.pattern.shape[2] else 0.0
        if fitted.of_long_cycle is None:
            return values
        return values + self.cycles[0].values_of(fitted.of_long_cycle)


def multiply(vectors: FloatArray, matrices: FloatArray) -> FloatArray:
    """Multiply each sample's vector, on the last axis, by its own matrix or by a shared one."""
    if len(matrices) == 1:
        return vectors @ matrices[0]
    return (vectors[..., None, :] @ matrices)[..., 0, :]


NO_TERMS = Terms(np.zeros((1, 0, 0)), np.zeros((1, 0, 0)))
