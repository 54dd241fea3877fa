"""Intercepts and slopes for each season or group, projected out without storing their dummies.

The shared `FixedEffects` absorbs means alone. The conditional test also needs slopes within each
cell, and the coordinates of a column in an orthonormal basis, to correct its cross-products.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, diags_array, hstack
from scipy.sparse.csgraph import connected_components

from ..._profile.numerics.thresholds import CHUNK
from ..._runtime.limits import check_memory
from ..._runtime.types import FloatArray, IntArray
from .algebra import TOLERANCE


class Effects(NamedTuple):
    """An intercept for each cell of rows, and a slope for each cell on each of some columns."""

    cells: IntArray  # the season or group of each row: 0, 1, ...
    slopes_on: tuple[FloatArray, ...] = ()

    def take(self, rows: IntArray) -> "Effects":
        return Effects(self.cells[rows], tuple(column[rows] for column in self.slopes_on))


class AbsorbedEffects:
    """Weighted least squares on several sets of effects, in time and memory linear in the rows.

    The columns of one set are orthonormalized cell by cell, which keeps them sparse. The largest
    set is projected out directly, and the others through their Schur complement (Frisch, Waugh and
    Lovell), so the result is exact. A row of weight zero is not fitted, but can be predicted.

    Methods take *weighted* columns, that is, values times the square root of the weights.
    """

    def __init__(self, sets: Sequence[Effects], weights: FloatArray) -> None:
        bases = [_orthonormal_columns(effects, weights) for effects in sets]
        main, *minor = sorted(bases, key=lambda basis: -basis.shape[1])
        self._root_weights = np.sqrt(weights)
        self._main = main.toarray() if main.shape[1] == 1 else main  # a lone intercept is dense
        self._weighted_main = self._weighted(self._main)
        self._minor = hstack(minor, format="csr") if minor else None
        self.rank = main.shape[1]  # the degrees of freedom lost
        if self._minor is not None:
            self._weighted_minor = self._weighted(self._minor)
            self._overlap = csr_array(self._weighted_main.T @ self._weighted_minor)
            self._whitener = _schur_whitener(self._weighted_minor, self._overlap)
            self.rank += self._whitener.shape[1]

    def _weighted(self, basis: Any) -> Any:
        if isinstance(basis, np.ndarray):
            return basis * self._root_weights[:, None]
        values = basis.data * np.repeat(self._root_weights, np.diff(basis.indptr))
        return csr_array((values, basis.indices, basis.indptr), basis.shape)

    def _coordinates(self, weighted: Any) -> list[Any]:
        """Return those in the largest set, and in what it leaves of the others, if any."""
        main = weighted @ self._weighted_main
        if self._minor is None:
            return [main]
        return [main, (weighted @ self._weighted_minor - main @ self._overlap) @ self._whitener]

    def coordinates(self, weighted: FloatArray) -> FloatArray:
        """Return columns by effects: the coordinates in an orthonormal basis of all the effects."""
        return np.hstack(self._coordinates(weighted))

    def fitted(self, weighted: FloatArray) -> FloatArray:
        """Return the fitted values of the columns, unweighted."""
        main, *minor = self._coordinates(weighted)
        if self._minor is None:
            return np.asarray(main @ self._main.T)
        slopes = minor[0] @ self._whitener.T
        return np.asarray((main - slopes @ self._overlap.T) @ self._main.T + slopes @ self._minor.T)

    def residuals(self, weighted: FloatArray) -> FloatArray:
        """Return the weighted residuals of the columns."""
        return weighted - self.fitted(weighted) * self._root_weights

    def explained(self, weighted: csr_array) -> FloatArray:
        """Return the sum of squares that the effects explain of each sparse column."""
        result = np.zeros(weighted.shape[0])
        # Only the coordinates in the minor sets can be dense.
        step = len(result) if self._minor is None else CHUNK // self._minor.shape[1] + 1
        for start in range(0, len(result), step):
            parts = self._coordinates(weighted[start : start + step])
            result[start : start + step] = sum((part**2).sum(axis=1) for part in parts)
        return result

    @cached_property
    def leverage(self) -> FloatArray:
        """The diagonal of the hat matrix."""
        if self._minor is None:
            return np.asarray((self._weighted_main**2).sum(axis=1))
        return self.explained(diags_array(np.ones(len(self._root_weights)), format="csr"))


def _orthonormal_columns(effects: Effects, weights: FloatArray) -> csr_array:
    """Return rows by columns, orthonormal under the weights, by Gram-Schmidt within each cell."""
    cells, n_rows = effects.cells, len(weights)
    columns: list[FloatArray] = []
    kept = []
    for column in (np.ones(n_rows), *effects.slopes_on):
        left, size = column, np.bincount(cells, weights * column**2)
        for earlier in 2 * columns:  # the second pass restores what rounding lost
            left = left - np.bincount(cells, weights * left * earlier)[cells] * earlier
        squares = np.bincount(cells, weights * left**2)
        identified = squares > TOLERANCE * size
        columns.append(left / np.sqrt(np.where(identified, squares, np.inf))[cells])
        kept.append(identified)
    is_kept = np.array(kept).T  # cell by column
    numbers, entries = is_kept.cumsum().reshape(is_kept.shape) - 1, is_kept[cells]
    starts = np.append(0, entries.sum(axis=1).cumsum())
    values = np.array(columns).T[entries]
    return csr_array((values, numbers[cells][entries], starts), (n_rows, is_kept.sum()))


def _schur_whitener(minor: csr_array, overlap: csr_array) -> Any:
    """Return W such that minor @ W is orthonormal once the main set is projected out.

    Columns that share no cell, as those of different groups may, are solved apart.
    """
    gram, by_column = csr_array(minor.T @ minor), overlap.tocsc()
    links = csr_array(hstack([gram, overlap.T]))
    links.resize(links.shape[1], links.shape[1])
    labels = connected_components(links, directed=False)[1][: gram.shape[0]]
    order = np.argsort(labels, kind="stable")
    blocks = []
    for columns in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        work = f"Estimating {len(columns):,} crossed effects of seasons and groups"
        check_memory(4 * len(columns) ** 2, work, "Set seasons=None, or give fewer groups")
        shared = by_column[:, columns].tocsr()
        shared = shared[np.flatnonzero(np.diff(shared.indptr))].toarray()
        values, vectors = np.linalg.eigh(gram[columns][:, columns].toarray() - shared.T @ shared)
        blocks.append(vectors[:, values > TOLERANCE] / np.sqrt(values[values > TOLERANCE]))
    return blocks[0] if len(blocks) == 1 else csr_array(block_diag(blocks))[np.argsort(order)]
