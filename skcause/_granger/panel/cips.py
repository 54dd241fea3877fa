"""Pesaran's (2007) CIPS test of a unit root in every series of a panel, under a shared shock."""

import numpy as np
from scipy.interpolate import interpn

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import FloatArray
from ..numerics.var import least_squares

TABLE_SIZES = (10, 15, 20, 30, 50, 70, 100, 200)
# Pesaran's table II, without the minus signs. A row is a number of dates and a column a number of
# series, both as in TABLE_SIZES. The rows of the 1% level are followed by those of 5% and of 10%.
_WITH_INTERCEPT = """
2.97 2.76 2.64 2.51 2.41 2.37 2.33 2.28
2.66 2.52 2.45 2.34 2.26 2.23 2.19 2.16
2.60 2.47 2.40 2.32 2.25 2.20 2.18 2.14
2.57 2.45 2.38 2.30 2.23 2.19 2.17 2.14
2.55 2.44 2.36 2.30 2.23 2.20 2.17 2.14
2.54 2.43 2.36 2.30 2.23 2.20 2.17 2.14
2.53 2.42 2.36 2.30 2.23 2.20 2.18 2.15
2.53 2.43 2.36 2.30 2.23 2.21 2.18 2.15
2.52 2.40 2.33 2.25 2.19 2.16 2.14 2.10
2.37 2.28 2.22 2.17 2.11 2.09 2.07 2.04
2.34 2.26 2.21 2.15 2.11 2.08 2.07 2.04
2.33 2.25 2.20 2.15 2.11 2.08 2.07 2.05
2.33 2.25 2.20 2.16 2.11 2.10 2.08 2.06
2.33 2.25 2.20 2.15 2.12 2.10 2.08 2.06
2.32 2.25 2.20 2.16 2.12 2.10 2.08 2.07
2.32 2.25 2.20 2.16 2.12 2.10 2.08 2.07
2.31 2.22 2.18 2.12 2.07 2.05 2.03 2.01
2.22 2.16 2.11 2.07 2.03 2.01 2.00 1.98
2.21 2.14 2.10 2.07 2.03 2.01 2.00 1.99
2.21 2.14 2.11 2.07 2.04 2.02 2.01 2.00
2.21 2.14 2.11 2.08 2.05 2.03 2.02 2.01
2.21 2.15 2.11 2.08 2.05 2.03 2.02 2.01
2.21 2.15 2.11 2.08 2.05 2.03 2.03 2.02
2.21 2.15 2.11 2.08 2.05 2.04 2.03 2.02
"""
_WITH_TREND = """
3.88 3.61 3.46 3.30 3.15 3.10 3.05 2.98
3.24 3.09 3.00 2.89 2.81 2.77 2.74 2.71
3.15 3.01 2.92 2.83 2.76 2.72 2.70 2.65
3.10 2.96 2.88 2.81 2.73 2.69 2.66 2.63
3.06 2.93 2.85 2.78 2.72 2.68 2.65 2.62
3.04 2.93 2.85 2.78 2.71 2.68 2.65 2.62
3.03 2.92 2.85 2.77 2.71 2.68 2.65 2.62
3.03 2.91 2.85 2.77 2.71 2.67 2.65 2.62
3.27 3.11 3.02 2.94 2.86 2.82 2.79 2.75
2.93 2.83 2.77 2.70 2.64 2.62 2.60 2.57
2.88 2.78 2.73 2.67 2.62 2.59 2.57 2.55
2.86 2.76 2.72 2.66 2.61 2.58 2.56 2.54
2.84 2.76 2.71 2.65 2.60 2.58 2.56 2.54
2.83 2.76 2.70 2.65 2.61 2.58 2.57 2.54
2.83 2.75 2.70 2.65 2.61 2.59 2.56 2.55
2.83 2.75 2.70 2.65 2.61 2.59 2.57 2.55
2.98 2.89 2.82 2.76 2.71 2.68 2.66 2.63
2.76 2.69 2.65 2.60 2.56 2.54 2.52 2.50
2.74 2.67 2.63 2.58 2.54 2.53 2.51 2.49
2.73 2.66 2.63 2.58 2.54 2.52 2.51 2.49
2.73 2.66 2.63 2.58 2.55 2.53 2.51 2.50
2.72 2.66 2.62 2.58 2.55 2.53 2.52 2.50
2.72 2.66 2.63 2.59 2.55 2.53 2.52 2.50
2.73 2.66 2.63 2.59 2.55 2.54 2.52 2.51
"""


def cips_critical_values(n_series: int, n_dates: float, trend: bool) -> FloatArray:
    """Return the 1%, 5% and 10% points, interpolated. Beyond the table its edge counts."""
    numbers = np.array((_WITH_TREND if trend else _WITH_INTERCEPT).split(), dtype=float)
    table = numbers.reshape(-1, len(TABLE_SIZES), len(TABLE_SIZES)).transpose(1, 2, 0)
    point = np.clip([n_dates, n_series], TABLE_SIZES[0], TABLE_SIZES[-1])
    return np.asarray(-interpn((TABLE_SIZES, TABLE_SIZES), table, point)[0])


def cadf_ratios(levels: FloatArray, lags: int, trend: bool) -> tuple[FloatArray, FloatArray]:
    """Return each series' cross-sectionally augmented Dickey-Fuller t ratio, and its rows.

    `levels` is series by dates, with NaN where missing. CIPS is the mean of the ratios. One is NaN
    where its series is too short, constant, or the same as the mean.
    """
    levels = levels / max(np.nanmax(np.abs(levels)), np.finfo(float).tiny)
    changes = np.diff(levels)
    n_rows = changes.shape[1] - lags
    ratios = np.full(len(levels), np.nan)
    if n_rows < 1:
        return ratios, np.zeros(len(levels))
    # Series by rows by columns: the change, the last level, the lagged changes.
    past = [changes[:, lags - lag : lags - lag + n_rows] for lag in range(1, lags + 1)]
    own = np.stack([changes[:, lags:], levels[:, lags:-1], *past], axis=2)
    complete = np.asarray(~np.isnan(own).any(axis=2))
    means = own.sum(axis=0, where=complete[..., None]) / complete.sum(axis=0).clip(1)[:, None]
    shared = np.column_stack([means, np.vander(np.arange(n_rows), 1 + trend)])
    for series, rows in enumerate(complete):
        others = np.column_stack([own[series, rows, 2:], shared[rows]])
        if rows.sum() > others.shape[1] + 1:
            ratios[series] = _t_ratio(own[series, rows, :2], others)
    return ratios, complete.sum(axis=1)


def _t_ratio(change_and_level: FloatArray, others: FloatArray) -> float:
    fit = least_squares(others, change_and_level)
    sizes = np.linalg.norm(fit.residuals, axis=0)
    if (sizes <= NEGLIGIBLE * np.linalg.norm(change_and_level, axis=0)).any():
        return np.nan
    correlation = np.prod(fit.residuals / sizes, axis=1).sum()
    if (unexplained := 1 - correlation**2) <= NEGLIGIBLE:
        return np.nan
    return float(correlation * np.sqrt((len(others) - fit.rank - 1) / unexplained))
