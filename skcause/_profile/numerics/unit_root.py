"""Whether a series is a random walk: an augmented Dickey-Fuller test, pooled over groups."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._runtime.types import FloatArray
from .outliers import winsorize
from .rows import StackedRows
from .thresholds import (
    AUTOREGRESSIVE_ORDER,
    FEWEST_ROWS,
    LEAST_PERSISTENCE,
    NEGLIGIBLE,
    REVERSION_AFTER_A_SHIFT,
    ROUNDING,
)

Persistence = Literal["stationary", "stationary but for a shift", "random walk"]


def without_spikes(values: FloatArray) -> FloatArray:
    """Return standard scores, with outliers clipped unless they come in runs.

    A lone spike must not hide a walk, and a clipped run must not pass for a standstill.
    """
    zscores, excess, _ = winsorize(values)
    in_runs = np.count_nonzero((excess != 0) & (np.roll(excess, 1, axis=1) != 0), axis=1) > 1
    scores = np.where(in_runs[:, None], zscores + excess, zscores)
    return scores / np.maximum(np.abs(np.nan_to_num(scores)).max(axis=1, keepdims=True), 1.0)


def persistence(levels: FloatArray, rows: StackedRows) -> list[Persistence]:
    """Classify each series. `levels` is `without_spikes`, less any seasonal pattern."""
    levels = rows.less_group_means(levels)
    squares = np.nansum(levels**2, axis=1)
    varies = squares > ROUNDING**2 * levels.shape[1]
    reversion = np.nansum(rows.changes(levels) ** 2, axis=1) / np.where(varies, 2 * squares, 1)
    critical = _critical_reversion(np.sum(~np.isnan(levels), axis=1).clip(1), len(rows.starts))
    found: list[Persistence] = ["stationary"] * len(levels)
    # Lagged changes never take 1 - rho down tenfold, which spares most series the regression.
    for series in np.flatnonzero(varies & (reversion < 10 * critical)):
        if _has_unit_root(levels[series], rows):
            shifts = not rows.is_stacked and _reverts_around_a_shift(levels[series], rows)
            found[series] = "stationary but for a shift" if shifts else "random walk"
    # A quarterly series among monthly rows has no changes until its gaps are closed up.
    for series in np.flatnonzero(varies & np.isnan(rows.changes(levels)).all(axis=1)):
        known = ~np.isnan(levels[series])
        closed_up = StackedRows(rows.groups[known], rows.dates[known])
        if closed_up.lengths.max() > 1:
            (found[series],) = persistence(levels[series, known][None], closed_up)
    return found


def _critical_reversion(n_rows: ArrayLike, n_groups: int) -> FloatArray:
    """Return the largest 1 - rho that a random walk shows, at the 5% level.

    For one series the 95% point of T(1 - rho) is 14.1 (Fuller 1976). Over many it tends to 3
    (Harris and Tzavalis 1999); the limit here is 4.5, which allows for the lagged changes.
    """
    length = np.divide(n_rows, n_groups)
    critical = (4.5 + 9.6 / np.sqrt(n_groups)) / length
    return np.minimum(critical, 1 - LEAST_PERSISTENCE + 1.5 / length)


def _reverts_around_a_shift(level: FloatArray, rows: StackedRows) -> bool:
    """A stationary series whose mean shifts once looks like a walk (Perron 1989)."""
    known = ~np.isnan(level)
    values = level[known] - level[known].mean()
    before = np.arange(1, len(values))
    first = 1 + np.argmax(np.cumsum(values)[:-1] ** 2 / (before * before[::-1]))
    for part in np.split(values, [first]):
        part -= part.mean()
    critical = REVERSION_AFTER_A_SHIFT * _critical_reversion(len(values), 1)
    if np.sum(np.diff(values) ** 2) <= critical * (values @ values):
        return False  # plainly smooth, as most walks are
    rest = level.copy()
    rest[known] = values
    return not _has_unit_root(rest, rows, REVERSION_AFTER_A_SHIFT)


def _has_unit_root(level: FloatArray, rows: StackedRows, strictness: float = 1.0) -> bool:
    change = rows.changes(level)
    n_changes = int(np.sum(~np.isnan(change)))
    # Each lag needs 15 rows of each group, and gaps may cost the regression half of its rows.
    for order in range(min(AUTOREGRESSIVE_ORDER, n_changes // len(rows.starts) // 15), -1, -1):
        earlier = [rows.lagged(change, lag) for lag in range(1, order + 1)]
        table = np.array([rows.lagged(level, 1), *earlier, change])
        complete = ~np.isnan(table).any(axis=0)
        if complete.sum() >= n_changes / 2:
            break
    n_rows = int(complete.sum())
    if n_rows < FEWEST_ROWS:
        return False
    table[:, ~complete] = np.nan
    table = np.nan_to_num(rows.less_group_means(table))
    slopes = _slopes_by_bic(table @ table.T, n_rows)
    n_groups = len(np.unique(rows.groups[complete]))
    # Dickey and Fuller's normalized bias. Its divisor is near zero if the changes are a walk too.
    reversion = -slopes[0] / max(1 - slopes[1:].sum(), 0.05)
    return bool(reversion < strictness * _critical_reversion(n_rows, n_groups))


def _slopes_by_bic(gram: FloatArray, n_rows: int) -> FloatArray:
    """Regress the last variable on as many of the first as BIC chooses."""
    fits = []
    smallest = max(NEGLIGIBLE * gram[0, 0], np.finfo(float).tiny)
    for size in range(1, len(gram)):
        slopes = np.linalg.lstsq(gram[:size, :size], gram[:size, -1])[0]
        squares = max(gram[-1, -1] - slopes @ gram[:size, -1], smallest)
        fits.append((n_rows * np.log(squares) + size * np.log(n_rows), slopes))
    return min(fits, key=lambda fit: fit[0])[1]
