"""Stretches in which the target has another mean. What shifts with it would pass for a driver."""

from collections.abc import Sequence

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .algebra import TOLERANCE, whitener

# The F that a shift needs, which allows for the search over dates; and what a second end adds.
_CLEAR, _SECOND_END = 16.0, 6.0
_MOST_SHIFTS = 3
_LEAST_ROWS = 8  # inside and outside; fewer are outliers
_SELDOM = 0.04  # the share of rows in which a switch, or a rate that is set, moves
_NEAR = 12  # rows


def find_shifts(
    response: FloatArray, fixed: FloatArray, features: Sequence[FloatArray], used: IntArray
) -> list[tuple[int, int]]:
    """The start and the stop of each stretch, among the used rows, given the fixed columns.

    `features` have all rows. A shift at about the time of one's rare move is left to that feature.
    """
    n_rows = len(response)
    if n_rows < 5 * _LEAST_ROWS + len(fixed):
        return []
    basis = np.vstack([np.ones(n_rows), fixed])
    basis = whitener(basis @ basis.T, TOLERANCE * n_rows) @ basis
    shifts = []
    for _ in range(_MOST_SHIFTS):
        if (found := _clearest(response, basis)) is None:
            break
        inside = np.zeros(n_rows)
        inside[slice(*found)] = 1.0
        step, line = _beyond(basis, inside), _beyond(basis, np.linspace(-1, 1, n_rows))
        is_a_trend = abs(line @ response) > abs(step @ response)
        basis = np.vstack([basis, line if is_a_trend else step])
        ends = used[[row for row in found if 0 < row < n_rows]]
        if not (is_a_trend or any(_is_switched_near(ends, each) for each in features)):
            shifts.append(found)
    return shifts


def _beyond(basis: FloatArray, column: FloatArray) -> FloatArray:
    """What the basis leaves of a column, with length 1; or zero if that is nothing."""
    left = column - (basis @ column) @ basis
    size = np.linalg.norm(left)
    return left / size if size > 1e-6 else np.zeros(len(left))


def _clearest(response: FloatArray, basis: FloatArray) -> tuple[int, int] | None:
    """Running sums give the F test of every stretch that has one given end."""
    n_rows = len(response)
    residuals = response - (basis @ response) @ basis
    variance = residuals @ residuals / (n_rows - len(basis))
    if variance < TOLERANCE:
        return None
    sums = np.zeros((len(basis) + 1, n_rows + 1))
    np.cumsum([residuals, *basis], axis=1, out=sums[:, 1:])

    def other_end(end: int) -> tuple[float, int]:
        inside, lengths = sums - sums[:, end, None], np.abs(np.arange(n_rows + 1) - end)
        left = np.maximum(lengths - np.sum(inside[1:] ** 2, axis=0), 0.5)
        fits = (lengths >= _LEAST_ROWS) & (lengths <= n_rows - _LEAST_ROWS)
        statistics = fits * inside[0] ** 2 / (left * variance)
        return float(statistics.max()), int(statistics.argmax())

    statistic, start = other_end(n_rows)
    options = [(statistic - _CLEAR, start, n_rows)]
    # One end of a passing shift lies near the sharpest turn in the running sum of the response.
    _, first = other_end(int(np.abs(np.cumsum(response - response.mean())).argmax()) + 1)
    statistic, second = other_end(first)
    options.append((statistic - _CLEAR - _SECOND_END, min(first, second), max(first, second)))
    excess, start, stop = max(options)
    return (start, stop) if excess > 0 else None


def _is_switched_near(rows: IntArray, feature: FloatArray) -> bool:
    moves = np.flatnonzero(np.diff(feature))
    if len(moves) > _SELDOM * len(feature):
        return False
    return bool((np.abs(moves[:, None] - rows) <= _NEAR).any())
