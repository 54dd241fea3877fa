"""Fixed effects without dummies: the within transformation, for one or several sets of effects."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .thresholds import NEGLIGIBLE


class FixedEffects:
    """Weighted least squares on a dummy for each season or group, in time linear in the rows.

    The set with the most effects is absorbed by subtracting its means. The others are then solved
    from their small cross-product matrix (Frisch, Waugh and Lovell), so the result is exact.

    Parameters
    ----------
    codes : sequence of integer arrays
        For each set of effects, the season or group of each row: 0, 1, ... Codes may be unused.
    weights : array, default=None
        Of the rows. A row of weight zero is left out of the fit, but still gets a residual.
    """

    def __init__(self, codes: Sequence[IntArray], weights: FloatArray | None = None) -> None:
        self._main, *self._minor = sorted(codes, key=lambda each: -int(each.max()))
        self._weights = np.ones(len(self._main)) if weights is None else weights
        self._dummies = _dummies(self._main, self._weights)
        totals = np.bincount(self._main, self._weights)
        self._inverse_totals = np.divide(1.0, totals, out=np.zeros(len(totals)), where=totals > 0)
        self.rank = int(np.count_nonzero(totals))  # the degrees of freedom lost, with the intercept
        if self._minor:
            self._solve_minor_sets()

    def _solve_minor_sets(self) -> None:
        ones = np.ones(len(self._main))
        self._minor_dummies = hstack([_dummies(each, ones) for each in self._minor], format="csr")
        self._weighted_minor = hstack(
            [_dummies(each, self._weights) for each in self._minor], format="csr"
        )
        crossed = (self._dummies.T @ self._minor_dummies).toarray()
        self._minor_means = crossed * self._inverse_totals[:, None]
        gram = (self._minor_dummies.T @ self._weighted_minor).toarray()
        eigenvalues, vectors = np.linalg.eigh(gram - crossed.T @ self._minor_means)
        identified = eigenvalues > NEGLIGIBLE * gram.max()
        vectors = vectors[:, identified]
        self._minor_inverse = (vectors / eigenvalues[identified]) @ vectors.T
        self.rank += int(identified.sum())

    def effects(self, values: FloatArray) -> tuple[FloatArray, FloatArray | None]:
        """Return the coefficients of the largest set and of the others, for a 2-d `values`."""
        means = (values @ self._dummies) * self._inverse_totals
        if not self._minor:
            return means, None
        within = values - means.take(self._main, axis=1)
        minor = (within @ self._weighted_minor) @ self._minor_inverse
        return means - minor @ self._minor_means.T, minor

    def fitted(self, values: FloatArray) -> FloatArray:
        """Return the sum of each row's effects. Rows are on the last axis, and must be finite."""
        main, minor = self.effects(values.reshape(-1, values.shape[-1]))
        fitted = main.take(self._main, axis=1)
        if minor is not None:
            fitted += minor @ self._minor_dummies.T
        return fitted.reshape(values.shape)

    def residuals(self, values: FloatArray) -> FloatArray:
        """Return the values less their effects, in their own units: not multiplied by weights."""
        return values - self.fitted(values)

    @cached_property
    def leverage(self) -> FloatArray:
        """The diagonal of the hat matrix."""
        leverage = self._inverse_totals[self._main]
        if self._minor:
            # The quadratic form of each row's minor dummies, less their means, written out.
            offsets = np.cumsum([0, *(each.max() + 1 for each in self._minor[:-1])])
            places = [each + offset for each, offset in zip(self._minor, offsets, strict=True)]
            solved = self._minor_means @ self._minor_inverse
            leverage += np.vecdot(solved, self._minor_means)[self._main]
            for place in places:
                leverage -= 2 * solved[self._main, place]
                leverage += sum(self._minor_inverse[place, other] for other in places)
        return leverage * self._weights


def _dummies(codes: IntArray, weights: FloatArray) -> csr_array:
    """Rows by effects."""
    shape = (len(codes), int(codes.max()) + 1)
    return csr_array((weights, codes, np.arange(len(codes) + 1)), shape=shape)


def without_effects(values: FloatArray, codes: Sequence[IntArray]) -> FloatArray:
    """Return each series less its fixed effects, fitted on the rows where it has a value."""
    left = np.full(values.shape, np.nan)
    for series, known in sharing_rows(~np.isnan(values)):
        effects = FixedEffects(codes, known.astype(float))
        left[series] = np.where(known, effects.residuals(np.nan_to_num(values[series])), np.nan)
    return left


def sharing_rows(known: BoolArray) -> list[tuple[list[int], BoolArray]]:
    """Group the series that have values in the same rows: their numbers, and those rows' mask."""
    alike: dict[bytes, list[int]] = {}
    for series, rows in enumerate(known):
        alike.setdefault(rows.tobytes(), []).append(series)
    return [(series, known[series[0]]) for series in alike.values() if known[series[0]].any()]
