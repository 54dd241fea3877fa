"""Least squares on splines of the controls."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from ..._runtime.types import FloatArray
from .constants import BATCH_VALUES, NEGLIGIBLE_SHARE, batch_slices
from .ranks import DEGREE, RankBasis, mid_ranks


class Basis(NamedTuple):
    """Orthonormal columns, kept in parts that are never copied together, to save memory."""

    parts: tuple[FloatArray, ...] = ()

    @property
    def width(self) -> int:
        return sum(part.shape[1] for part in self.parts)

    def leverage(self) -> FloatArray:
        return np.sum([np.vecdot(part, part) for part in self.parts], axis=0)

    def loadings(self, values: FloatArray, rows: slice = slice(None)) -> FloatArray:
        return np.concatenate([part[rows].T @ values for part in self.parts])

    def fit(self, values: FloatArray) -> FloatArray:
        return sum((part @ (part.T @ values) for part in self.parts), np.zeros(values.shape))

    def extended(self, more: Sequence[FloatArray]) -> "Basis":
        """Return a basis that also spans more columns. A single table of them is overwritten."""
        if not more:
            return self
        columns = more[0] if len(more) == 1 and more[0].ndim == 2 else np.column_stack(more)
        sizes = np.sqrt(np.einsum("ij,ij->j", columns, columns))
        sizes[sizes == 0] = 1.0
        for part in self.parts:
            loadings = part.T @ columns
            for rows in row_blocks(len(columns)):
                columns[rows] -= part[rows] @ loadings
        variances, axes = np.linalg.eigh(columns.T @ columns / np.outer(sizes, sizes))
        kept = variances > NEGLIGIBLE_SHARE
        rotation = axes[:, kept] / np.sqrt(variances[kept]) / sizes[:, None]
        for rows in row_blocks(len(columns)):
            columns[rows, : kept.sum()] = columns[rows] @ rotation
        return Basis((*self.parts, columns[:, : kept.sum()]))


def row_blocks(n: int) -> Iterator[slice]:
    return batch_slices(n, 1, BATCH_VALUES)


def splines(ranks: RankBasis, count: int) -> FloatArray:
    """Return cubic B-splines with more knots in the tails, or dummies if there are few values."""
    values = ranks.values
    if ranks.is_class or len(values) <= count + 1:
        return np.eye(len(ranks.counts))[ranks.codes]
    degree = min(count, 3)
    # Most of a sparse variable's range of ranks holds one value, and needs no knots.
    steps = np.minimum(np.diff(np.arcsin(mid_ranks(ranks.counts))), np.pi / max(count, 1))
    places = np.concatenate([[0.0], np.cumsum(steps)])
    knots = np.interp(np.linspace(0, places[-1], count - degree + 2), places, values)
    knots = np.pad(knots, degree, mode="edge")
    return BSpline.design_matrix(values[ranks.codes], knots, degree, extrapolate=True).toarray()


def interactions(controls: Sequence[RankBasis], most: int) -> list[FloatArray]:
    """Return at most `most` products of two controls, and of their rank polynomials by degree."""
    numbers = [each.values[each.codes] for each in controls if not each.is_class]
    if comb(len(numbers), 2) > most:
        return []
    columns: list[FloatArray] = [first * second for first, second in combinations(numbers, 2)]
    for total in range(2, 2 * DEGREE + 1):
        sets = [
            (first, _of_degree(first, degree), second, _of_degree(second, total - degree))
            for first, second in combinations(controls, 2)
            for degree in range(1, total)
        ]
        if len(columns) + sum(len(left) * len(right) for _, left, _, right in sets) > most:
            break
        for first, left, second, right in sets:
            columns += [
                first.basis[first.codes, i] * second.basis[second.codes, j]
                for i in left
                for j in right
            ]
    return columns


def _of_degree(ranks: RankBasis, degree: int) -> range:
    return range(ranks.n_functions(degree - 1) if degree > 1 else 0, ranks.n_functions(degree))
