"""Tests for a seasonal pattern: whether a series has one, and whether it stays the same."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import eval_legendre, fdtrc

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .absorb import sharing_rows
from .outliers import winsorized_zscores
from .rows import StackedRows
from .thresholds import HIGHEST_DRIFT, NEGLIGIBLE, ROUNDING

_N_REGRESSORS = 3  # the lagged level and two lagged changes: an AR(3)


class Contrast(NamedTuple):
    """The hypothesis that all seasons with the same parent have the same mean."""

    seasons: IntArray  # of each row
    parents: IntArray | None = None  # of each row; None is one parent for all


class SeasonalRegression:
    """Each series' change, regressed on its own past and on seasonal dummies.

    The past is there because changes that tend to reverse would pass for a pattern. Outliers are
    clipped, so that they neither make a pattern nor hide one. `n_removed` counts the seasonal
    means that were subtracted from the series beforehand.
    """

    def __init__(self, levels: FloatArray, changes: FloatArray, n_removed: int = 0) -> None:
        levels, changes = np.split(winsorized_zscores(np.vstack([levels, changes])), 2)
        columns = np.stack([levels[:, 1:-1], changes[:, :-2], changes[:, 1:-1], changes[:, 2:]], 1)
        self._used = np.isfinite(columns.sum(axis=1))
        columns = np.where(self._used[:, None], columns, 0.0)
        self._products = columns @ columns.mT
        self._by_row = np.concatenate([columns, self._used[:, None]], axis=1).transpose(2, 0, 1)
        self._by_row = np.ascontiguousarray(self._by_row)
        self._n_removed = n_removed

    def pvalues(self, contrast: Contrast) -> FloatArray:
        """Return each series' F test, or 1 where the seasons have under two rows each."""
        seasons, parents = contrast
        if not has_rows_for(len(seasons), seasons):
            return np.ones(len(self._used))
        restricted, n_parents = self._fit(np.zeros_like(seasons) if parents is None else parents)
        full, n_seasons = self._fit(seasons)
        tested_df = n_seasons - n_parents
        n_means = tested_df + np.maximum(n_parents, self._n_removed)
        residual_df = self._used.sum(axis=1) - n_means - _N_REGRESSORS
        with np.errstate(divide="ignore", invalid="ignore"):
            gain = np.maximum(restricted - full, 0) / np.maximum(full, np.sqrt(NEGLIGIBLE))
            pvalues = fdtrc(tested_df, residual_df, gain * residual_df / tested_df)
        return np.where((tested_df > 0) & (residual_df >= n_seasons), pvalues, 1.0)

    def _fit(self, cells: IntArray) -> tuple[FloatArray, IntArray]:
        """Return the residual sum of squares with a mean for each cell, and the number of means."""
        n_rows, n_series, _ = self._by_row.shape
        dummies = csr_array((np.ones(n_rows), cells[2:], np.arange(n_rows + 1)))
        sums = (dummies.T @ self._by_row.reshape(n_rows, -1)).T.reshape(
            n_series, _N_REGRESSORS + 2, -1
        )
        totals, counts = sums[:, :-1], sums[:, -1:]
        gram = self._products - (totals / np.maximum(counts, 1)) @ totals.mT
        ridge = NEGLIGIBLE * n_rows * np.eye(_N_REGRESSORS)
        slopes = np.linalg.solve(gram[:, :-1, :-1] + ridge, gram[:, :-1, -1:])
        squares = gram[:, -1, -1] - (gram[:, -1:, :-1] @ slopes)[:, 0, 0]
        return squares, np.count_nonzero(counts[:, 0], axis=1)


def has_rows_for(n_rows: int, seasons: IntArray) -> bool:
    """Return whether a series of this length can be tested for these seasons."""
    return bool(n_rows >= 2 * (seasons.max() + 1 + _N_REGRESSORS))


def own_pattern_pvalues(
    levels: FloatArray, changes: FloatArray, seasons: IntArray, rows: StackedRows
) -> FloatArray:
    """Return, for each series, the F test that its stacked groups all have the same pattern."""
    cells = rows.groups * (seasons.max() + 1) + seasons
    if not has_rows_for(len(cells), cells):
        return np.ones(len(changes))
    sizes = _largest(changes)
    levels, changes = (rows.less_group_means(each / sizes) for each in (levels, changes))
    for level, change in zip(levels, changes, strict=True):
        # Weighted, or the largest group would decide, with the degrees of freedom of all.
        known = ~np.isnan(change)
        squares = np.bincount(rows.groups, np.nan_to_num(change) ** 2)
        precisions = np.bincount(rows.groups, known) / np.where(squares > 0, squares, np.inf)
        weights = precisions[rows.groups]
        for values in (level, change):
            mass = np.maximum(np.bincount(seasons, weights * ~np.isnan(values)), NEGLIGIBLE)
            values -= (np.bincount(seasons, weights * np.nan_to_num(values)) / mass)[seasons]
            values *= np.sqrt(weights)
    return SeasonalRegression(levels, changes).pvalues(Contrast(cells, rows.groups))


def drift_degree(changes: FloatArray, seasons: IntArray, time: FloatArray, level: float) -> int:
    """Return the degree of the polynomial in `time` by which the pattern of some series drifts."""
    degree = 0
    while degree < HIGHEST_DRIFT and 2 * (degree + 2) * (seasons.max() + 1) <= len(time):
        left = less_seasonal_means(changes, seasons, time, degree)
        tilted = winsorized_zscores(left * eval_legendre(degree + 1, time))
        regression = SeasonalRegression(np.nancumsum(tilted, axis=1), tilted)
        if not (regression.pvalues(Contrast(seasons)) < level).any():
            break
        degree += 1
    return degree


def has_seasonal_autocorrelation(
    changes: FloatArray, periods: Iterable[int], least: float, standard_errors: float
) -> BoolArray:
    """Return periods by series: whether the autocorrelation at that lag exceeds both bounds."""
    zscores = np.nan_to_num(winsorized_zscores(changes))
    # Smooth changes are alike at any distance, so only the residuals of an AR(1) count.
    slopes = np.vecdot(zscores[:, 1:], zscores[:, :-1]) / np.maximum(np.vecdot(zscores, zscores), 1)
    residuals = zscores[:, 1:] - slopes[:, None] * zscores[:, :-1]
    bound = np.maximum(least, standard_errors / np.sqrt(np.sum(~np.isnan(changes), axis=1) + 1))
    products = [np.vecdot(residuals[:, period:], residuals[:, :-period]) for period in periods]
    squares = np.maximum(np.vecdot(residuals, residuals), 1.0)
    return np.reshape(products, (-1, len(residuals))) > bound * squares


def less_seasonal_means(
    values: FloatArray, seasons: IntArray, time: FloatArray | None = None, degree: int = 0
) -> FloatArray:
    """Return each series less each season's mean, or less its polynomial in `time`."""
    known, sizes = ~np.isnan(values), _largest(values)
    left = np.nan_to_num(values) / sizes

    def projection(series: FloatArray, column: FloatArray) -> FloatArray:
        squares = np.maximum(np.bincount(seasons, column**2), NEGLIGIBLE)
        return (np.bincount(seasons, series * column) / squares)[seasons] * column

    for series, ones in zip(left, known.astype(float), strict=True):
        powers: list[FloatArray] = []  # orthogonal within each season
        for _ in range(degree + 1):
            power = ones if time is None or not powers else time * powers[-1]
            powers.append(power - sum(projection(power, each) for each in powers))
            series -= projection(series, powers[-1])
    left[np.abs(left) < ROUNDING] = 0.0  # rounding errors would repeat too
    return np.where(known, left * sizes, np.nan)


def less_regression(values: FloatArray, regressors: FloatArray) -> FloatArray:
    """Return each series' residuals on an intercept and the regressors, where all are known."""
    design = np.vstack([np.ones(values.shape[1]), regressors])
    design = (design / _largest(design)).T
    left = np.full(values.shape, np.nan)
    for series, rows in sharing_rows(~np.isnan(values) & ~np.isnan(design).any(axis=1)):
        block = np.array(series)[:, None], np.flatnonzero(rows)
        slopes = np.linalg.lstsq(design[rows], values[block].T)[0]
        left[block] = values[block] - (design[rows] @ slopes).T
    left[np.abs(left) < ROUNDING * _largest(values)] = 0.0
    return left


def _largest(values: FloatArray) -> FloatArray:
    """Return each series' largest absolute value as a column, or 1 if that is zero."""
    sizes = np.abs(np.nan_to_num(values)).max(axis=1, keepdims=True)
    return np.where(sizes > 0, sizes, 1.0)
