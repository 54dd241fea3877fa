"""Regressors that enter every equation at their own row: exogenous, seasonal, trend, Fourier.

They end on the sample's last row, so a regression on N rows takes their last N, whatever it drops
at the start. Regressions partial them out, and count only those that add to the others.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .sparse import SparseColumns

_TOLERANCE = 1e-9


def time_columns(time: FloatArray, n_levels: int, trend: bool, fourier: int) -> FloatArray:
    """Rows by columns, at the times t = 1, 2, ... of a sample with this many levels."""
    columns = [time / n_levels] if trend else []
    if fourier:
        angle = 2 * np.pi * fourier * time / n_levels
        columns += [np.sin(angle), np.cos(angle)]
    return np.reshape(columns, (len(columns), len(time))).T


def _orthonormal(columns: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A basis of what the columns add to an intercept, and the weights that make it from them.

    Both have a column of zeros for each column that adds nothing.
    """
    centred = columns - columns.mean(axis=1, keepdims=True)
    spread = np.abs(centred).max(axis=1, keepdims=True)
    varies = spread > 1e-13 * np.abs(columns).max(axis=1, keepdims=True)
    scale = np.where(varies, spread, np.inf)
    basis, singular, rotation = np.linalg.svd(centred / scale, full_matrices=False)
    adds = singular > _TOLERANCE * singular[:, :1]
    weights = (rotation / scale).mT / np.where(adds, singular, np.inf)[:, None]
    return basis * adds[:, None], weights


class _Space(NamedTuple):
    """What each set's columns add to an intercept."""

    basis: FloatArray
    weights: FloatArray  # which make the basis from the centred columns
    sparse: SparseColumns | None

    @classmethod
    def of(cls, columns: FloatArray) -> "_Space":
        return cls(*_orthonormal(columns), SparseColumns.of(columns))


class Terms:
    """The terms of a batch of samples: one set that they share, or several sets.

    Parameters
    ----------
    columns : sets by changes by regressors
    pattern : sets by changes by regressors
        Seasonal dummies that are zero on average over a cycle. What they explain of the changes is
        taken out before these are split.
    owner : one entry for each sample, or None
        The set of each sample. None where there is only one.
    """

    def __init__(
        self, columns: FloatArray, pattern: FloatArray, owner: IntArray | None = None
    ) -> None:
        self.columns, self.pattern, self.owner = columns, pattern, owner
        self._spaces: dict[int | None, _Space] = {}  # by the rows; None is that of the pattern

    @classmethod
    def of(cls, exogenous: FloatArray, dummies: FloatArray, origin_rows: int) -> Self:
        """The terms of one sample, from arrays with a row for each row of its input."""
        columns = np.hstack([exogenous, dummies])[origin_rows:]
        pattern = dummies[origin_rows:]
        if origin_rows:  # after a holiday, a change also depends on the season in which it began
            pattern = np.hstack([pattern, dummies[:-1]])
        return cls(columns[None], pattern[None])

    @classmethod
    def stack(cls, each: Sequence["Terms"]) -> "Terms":
        """For a batch of samples of equal length, from the terms of each."""
        first = each[0]
        if not first.width or all(np.array_equal(one.columns, first.columns) for one in each):
            return first
        columns = np.concatenate([one.columns for one in each])
        pattern = np.concatenate([one.pattern for one in each])
        return cls(columns, pattern, np.arange(len(each)))

    @property
    def width(self) -> int:
        return self.columns.shape[2]

    def with_time(self, n_changes: int, trend: bool, fourier: int = 0) -> "Terms":
        """Add a trend, and Fourier terms of this frequency."""
        if not trend and not fourier:
            return self
        time = np.arange(2.0, n_changes + 2)  # the first level has no change
        added = time_columns(time, n_changes + 1, trend, fourier)[None]
        if not self.width:
            return Terms(added, added[..., :0])
        added = np.broadcast_to(added, (len(self.columns), *added.shape[1:]))
        return Terms(np.concatenate([self.columns, added], axis=2), self.pattern, self.owner)

    def between(self, start: int, stop: int) -> "Terms":
        """The terms of these changes."""
        if not self.width:
            return self
        return Terms(self.columns[:, start:stop], self.pattern[:, start:stop], self.owner)

    def windows(self, starts: IntArray, length: int, repeats: int = 1) -> "Terms":
        """For a batch that runs through these windows of one sample, `repeats` times."""
        if not self.width or len(starts) == 1:
            return self.between(starts[0], starts[0] + length)
        columns, pattern = (
            sliding_window_view(array[0], length, axis=0)[starts].mT
            for array in (self.columns, self.pattern)
        )
        return Terms(columns, pattern, np.tile(np.arange(len(starts)), repeats))

    def subset(self, keep: BoolArray | IntArray) -> Self:
        """For the samples that a mask keeps, or for these places, which may repeat."""
        if self.owner is None:
            return self
        part = copy(self)
        part.owner = self.owner[keep]
        return part

    def _of_samples(self, of_sets: FloatArray) -> FloatArray:
        if self.owner is None:
            return of_sets
        is_one_set = (self.owner == self.owner[0]).all()
        return of_sets[self.owner[:1] if is_one_set else self.owner]

    def _space(self, rows: int | None) -> _Space:
        if rows not in self._spaces:
            self._spaces[rows] = _Space.of(
                self.pattern if rows is None else self.columns[:, -rows:]
            )
        return self._spaces[rows]

    def _coordinates(self, vectors: FloatArray, space: _Space) -> FloatArray:
        if space.sparse is not None:
            return space.sparse.centred_products(vectors) @ space.weights[0]
        return multiply(vectors, self._of_samples(space.basis))

    def coordinates(self, vectors: FloatArray) -> FloatArray:
        """Of each sample's last rows, in the `basis` of as many."""
        return self._coordinates(vectors, self._space(vectors.shape[-1]))

    def basis(self, rows: int) -> FloatArray:
        """One or all samples, by the last `rows`, by columns: orthonormal or zero, and centred."""
        if not self.width:
            return np.zeros((1, rows, 0))
        return self._of_samples(self._space(rows).basis)

    def rank(self, rows: int) -> IntArray | int:
        """How many coefficients the terms take, beside the intercept, on the last `rows`."""
        if not self.width:
            return 0
        ranks = self._space(rows).basis.any(axis=1).sum(axis=1)
        return int(ranks[0]) if self.owner is None else ranks[self.owner]

    def design(self, rows: int) -> FloatArray:
        """Of one sample: an intercept and the terms on the last `rows`, with full rank."""
        basis = self.basis(rows)[0]
        return np.column_stack([np.ones(rows), basis[:, basis.any(axis=0)]])

    def pattern_coefficients(self, changes: FloatArray) -> FloatArray:
        """Of series by samples by changes on `pattern`, in a regression with an intercept."""
        space = self._space(None)
        return multiply(self._coordinates(changes, space), self._of_samples(space.weights).mT)

    def without_pattern(self, changes: FloatArray) -> FloatArray:
        """Series by samples by changes, less their seasonal pattern. Their drift stays."""
        if not self.pattern.shape[2]:
            return changes
        coefficients = self.pattern_coefficients(changes)
        if (sparse := self._space(None).sparse) is not None:
            left = changes - sparse.combined(coefficients)
        else:
            left = changes - multiply(coefficients, self._of_samples(self.pattern).mT)
        # What rounding leaves of a purely seasonal series would pass for rises and falls.
        left[np.abs(left) <= 1e-12 * np.abs(changes).max(axis=-1, keepdims=True)] = 0.0
        return left


def multiply(vectors: FloatArray, matrices: FloatArray) -> FloatArray:
    """Each sample's vector, on the last axis, times its own matrix or the one that all share."""
    if len(matrices) == 1:
        return vectors @ matrices[0]
    return (vectors[..., None, :] @ matrices)[..., 0, :]


NO_TERMS = Terms(np.zeros((1, 0, 0)), np.zeros((1, 0, 0)))
