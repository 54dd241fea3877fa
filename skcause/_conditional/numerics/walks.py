"""Which series look like random walks."""

import numpy as np
from numpy.typing import ArrayLike

from ..._runtime.types import BoolArray, FloatArray
from .basis import standardize
from .rows import Rows

_MAX_ORDER = 4
_LEAST_ROWS = 12
_LEAST_PERSISTENCE = 0.7  # a short sample cannot reject a unit root even in white noise
_AFTER_A_SHIFT = 4.5  # times the usual limit, since the best of all shifts makes any walk revert


def find_walks(values: FloatArray, rows: Rows, seasons: FloatArray) -> BoolArray:
    """Where an augmented Dickey-Fuller test, pooled over groups, leaves a unit root standing."""
    walks = np.zeros(len(values), dtype=bool)
    projector = np.linalg.pinv(seasons @ seasons.T) if len(seasons) else None
    step = max(2**20 // values.shape[1], 1)
    for start in range(0, len(values), step):
        lines, excess, _ = standardize(values[start : start + step])
        # A lone spike must not hide a walk, nor a clipped stretch pass for a standstill.
        lasting = np.count_nonzero(excess * np.roll(excess, 1, axis=1), axis=1) > 1
        levels = rows.centred(lines + excess * lasting[:, None])
        if projector is not None:
            levels -= levels @ seasons.T @ projector @ seasons
        levels[np.isnan(lines)] = np.nan
        squares = np.nansum(levels**2, axis=1)
        rough = np.nansum(rows.changes(levels) ** 2, axis=1) / np.maximum(2 * squares, 1e-300)
        # Lagged changes never take 1 - rho down tenfold, which spares most series the regression.
        limit = 10 * _limit(np.sum(~np.isnan(lines), axis=1).clip(1), len(rows.starts))
        for number in np.flatnonzero((rough < limit) & (squares > 1e-12 * values.shape[1])):
            level = levels[number]
            walks[start + number] = _is_walk(level, rows) and not _only_shifts(level, rows)
    return walks


def _limit(n_rows: ArrayLike, n_groups: int) -> FloatArray:
    """The largest 1 - rho that a walk shows.

    The 95% point of T(1 - rho) is 14.1 for one series. Over many it tends to 3 (Harris and
    Tzavalis), to which a half is added for lagged changes.
    """
    length = np.divide(n_rows, n_groups)
    critical = (4.5 + 9.6 / np.sqrt(n_groups)) / length
    return np.minimum(critical, 1 - _LEAST_PERSISTENCE + 1.5 / length)


def _only_shifts(level: FloatArray, rows: Rows) -> bool:
    """A stationary series whose mean shifts once looks like a walk (Perron 1989)."""
    if len(rows.starts) > 1:
        return False
    known = ~np.isnan(level)
    values = level[known] - level[known].mean()
    before = np.arange(1, len(values))
    first = 1 + np.argmax(np.cumsum(values)[:-1] ** 2 / (before * before[::-1]))
    for part in np.split(values, [first]):
        part -= part.mean()
    if np.sum(np.diff(values) ** 2) <= _AFTER_A_SHIFT * _limit(len(values), 1) * (values @ values):
        return False  # plainly smooth, as most walks are
    rest = level.copy()
    rest[known] = values
    return not _is_walk(rest, rows, _AFTER_A_SHIFT)


def _is_walk(level: FloatArray, rows: Rows, strictness: float = 1.0) -> bool:
    change = rows.changes(level)
    known = int(np.sum(~np.isnan(change)))
    for order in range(min(_MAX_ORDER, known // len(rows.starts) // 15), -1, -1):
        earlier = [rows.lagged(change, lag) for lag in range(1, order + 1)]
        table = np.array([rows.lagged(level, 1), *earlier, change])
        complete = ~np.isnan(table).any(axis=0)
        if complete.sum() >= known / 2:
            break
    n_rows = int(complete.sum())
    if n_rows < _LEAST_ROWS:
        return False
    table[:, ~complete] = np.nan
    table = rows.centred(table)
    slopes = _best_slopes(table @ table.T, n_rows)
    n_groups = len(np.unique(rows.groups[complete]))
    reversion = -slopes[0] / max(1 - slopes[1:].sum(), 0.05)
    return bool(reversion < strictness * _limit(n_rows, n_groups))


def _best_slopes(gram: FloatArray, n_rows: int) -> FloatArray:
    """Regress the last variable on as many of the first as BIC chooses."""
    fits = []
    for size in range(1, len(gram)):
        slopes = np.linalg.lstsq(gram[:size, :size], gram[:size, -1])[0]
        rss = max(gram[-1, -1] - slopes @ gram[:size, -1], 1e-12 * gram[0, 0], 1e-300)
        fits.append((n_rows * np.log(rss) + size * np.log(n_rows), slopes))
    return min(fits, key=lambda fit: fit[0])[1]
