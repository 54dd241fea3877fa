"""Shifts in the mean of an autoregression, found one at a time by sup-F tests (Bai 1997)."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._runtime.types import FloatArray
from .thresholds import LASTING_SHIFT, MOST_SHIFTS, NEGLIGIBLE, PASSING_SHIFT, SHORTEST_SHIFT


class Shift(NamedTuple):
    """A stretch of rows with another mean. One that lasts runs to the end of the sample."""

    start: int
    stop: int


def find_shifts(response: FloatArray, regressors: FloatArray) -> list[Shift]:
    """Return the clear shifts in the intercept of a regression. A trend is not a shift."""
    n_rows = len(response)
    if n_rows < 5 * SHORTEST_SHIFT + len(regressors):
        return []
    design = np.vstack([np.ones(n_rows), regressors])
    variances, vectors = np.linalg.eigh(design @ design.T)
    kept = variances > NEGLIGIBLE * variances[-1]
    basis = (vectors[:, kept] / np.sqrt(variances[kept])).T @ design
    shifts = []
    for _ in range(MOST_SHIFTS):
        if (shift := _clearest_shift(response, basis)) is None:
            break
        dummy = np.zeros(n_rows)
        dummy[shift.start : shift.stop] = 1.0
        step, trend = (_unit_residual(each, basis) for each in (dummy, np.linspace(-1, 1, n_rows)))
        is_a_trend = abs(trend @ response) > abs(step @ response)
        basis = np.vstack([basis, trend if is_a_trend else step])
        needed = LASTING_SHIFT if shift.stop == n_rows else PASSING_SHIFT
        if not is_a_trend and _robust_statistic(step, response, basis) > needed:
            shifts.append(shift)
    return shifts


def _robust_statistic(step: FloatArray, response: FloatArray, basis: FloatArray) -> float:
    """Return the F statistic with the variance of nearby rows, so that turbulence is no shift."""
    residuals = response - (basis @ response) @ basis
    variances = uniform_filter1d(residuals**2, 5 * SHORTEST_SHIFT)
    variance = max(step**2 @ variances, step**2 @ residuals**2, np.finfo(float).eps)
    return float((step @ response) ** 2 / variance)


def _unit_residual(column: FloatArray, basis: FloatArray) -> FloatArray:
    """Return the column's residual on the orthonormal basis with length 1, or zero if none."""
    left = column - (basis @ column) @ basis
    squares = left @ left
    return left / np.sqrt(squares) if squares > NEGLIGIBLE else np.zeros(len(left))


def _clearest_shift(response: FloatArray, basis: FloatArray) -> Shift | None:
    """Running sums give the F statistic of every stretch that has one given end."""
    n_rows = len(response)
    residuals = response - (basis @ response) @ basis
    variance = residuals @ residuals / (n_rows - len(basis))
    if variance <= NEGLIGIBLE * np.mean(response**2):
        return None
    sums = np.zeros((len(basis) + 1, n_rows + 1))
    np.cumsum([residuals, *basis], axis=1, out=sums[:, 1:])

    def best_other_end(end: int) -> tuple[float, int]:
        inside, lengths = sums - sums[:, end, None], np.abs(np.arange(n_rows + 1) - end)
        dummy_squares = np.maximum(lengths - np.sum(inside[1:] ** 2, axis=0), 0.5)
        allowed = (lengths >= SHORTEST_SHIFT) & (lengths <= n_rows - SHORTEST_SHIFT)
        statistics = allowed * inside[0] ** 2 / (dummy_squares * variance)
        return float(statistics.max()), int(statistics.argmax())

    statistic, start = best_other_end(n_rows)
    options = [(statistic - LASTING_SHIFT, Shift(start, n_rows))]
    # One end of a passing shift lies near the sharpest turn in the running sum of the response.
    _, first = best_other_end(int(np.abs(np.cumsum(response - response.mean())).argmax()) + 1)
    statistic, second = best_other_end(first)
    options.append((statistic - PASSING_SHIFT, Shift(min(first, second), max(first, second))))
    excess, shift = max(options)
    return shift if excess > 0 else None
