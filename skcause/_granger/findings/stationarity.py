"""Tests for unit roots and for cointegration, from statsmodels, which is imported when needed."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._runtime.types import FloatArray
from ..numerics.var import least_squares

LEVEL = 0.05
HIGHEST_ORDER = 2
FEWEST_ROWS = 12
_KPSS_TABLE = {
    0.01: "p is below 0.01, where the table ends",
    0.1: "p is above 0.1, where the table ends",
}
_filters = threading.Lock()  # the warning filters belong to the whole process


class Pretest(NamedTuple):
    test: str
    differences: int
    statistic: float = np.nan
    pvalue: float = np.nan
    lags: float = np.nan
    note: str = ""


@contextmanager
def _quietly() -> Iterator[None]:
    """statsmodels warns of the ends of its tables, which our notes report instead."""
    with _filters, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield


def longest_lag(rows: int, n_terms: int = 2) -> int:
    """Schwert's rule, as statsmodels applies it."""
    return min(int(np.ceil(12 * (rows / 100) ** 0.25)), rows // 2 - n_terms - 1)


def _time_terms(rows: int, n_terms: int) -> FloatArray:
    return np.vander(np.linspace(-1, 1, rows), n_terms)


def _adf_lags(series: FloatArray, n_terms: int) -> int:
    """The order that statsmodels' AIC search finds, from one factor rather than a fit for each."""
    longest = min(longest_lag(len(series), n_terms), (len(series) - n_terms - 3) // 2)
    changes = sliding_window_view(np.diff(series), longest + 1)
    rows = len(changes)
    given = [_time_terms(rows, n_terms), series[longest:-1]]
    design = np.column_stack([*given, changes[:, -2::-1][:, :longest], changes[:, -1]])
    squares = np.asarray(np.linalg.qr(design, mode="r"))[n_terms + 1 :, -1] ** 2
    left = np.maximum(np.cumsum(squares[::-1])[::-1], 1e-20 * squares.sum() + 1e-300)
    return int(np.argmin(rows * np.log(left) + 2 * np.arange(len(left))))


def _is_deterministic(series: FloatArray, n_terms: int) -> bool:
    left = least_squares(_time_terms(len(series), n_terms), series).residuals
    return bool(np.linalg.norm(left) <= 1e-9 * np.linalg.norm(series))


def _both_tests(series: FloatArray, differences: int, trend: bool) -> list[Pretest]:
    from statsmodels.tsa.stattools import adfuller, kpss

    regression = "ct" if trend else "c"
    lags = _adf_lags(series, 1 + trend)
    with _quietly():
        statistic, pvalue, *_ = adfuller(series, lags, regression, autolag=None)
        adf = Pretest("adf", differences, statistic, pvalue, lags)
        try:
            statistic, pvalue, lags, _ = kpss(series, regression, "auto")
        except OverflowError:  # its automatic bandwidth divides by a variance that can be zero
            statistic, pvalue, lags, _ = kpss(series, regression, "legacy")
    return [adf, Pretest("kpss", differences, statistic, pvalue, lags, _KPSS_TABLE.get(pvalue, ""))]


def integration(levels: FloatArray, trend: bool) -> tuple[float, list[Pretest]]:
    """The order of integration, and the tests that show it. NaN where there are too few rows.

    It is the fewest differences at which ADF rejects a unit root and KPSS accepts stationarity.
    """
    if len(levels) < FEWEST_ROWS:
        note = f"too few rows: n_samples={len(levels)}, and {FEWEST_ROWS} are needed"
        return np.nan, [Pretest(name, 0, note=note) for name in ("adf", "kpss")]
    tests: list[Pretest] = []
    order = HIGHEST_ORDER
    for differences in range(HIGHEST_ORDER):
        series, has_trend = np.diff(levels, differences), trend and not differences
        if _is_deterministic(series, 1 + has_trend):
            note = "it is constant, or a straight line"
            tests += [Pretest(name, differences, note=note) for name in ("adf", "kpss")]
            return min(order, differences), tests
        adf, kpss = _both_tests(series, differences, has_trend)
        tests += [adf, kpss]
        if adf.pvalue <= LEVEL < kpss.pvalue:
            order = min(order, differences)
    return order, tests


def cointegration(target: FloatArray, others: FloatArray, trend: bool) -> Pretest:
    """Engle and Granger's test, whose null hypothesis is that there is no cointegration."""
    from statsmodels.tsa.stattools import coint

    name, rows = "engle-granger", len(target)
    if len(others) > 5:
        return Pretest(name, 0, note="its tables end at six series; use fewer controls")
    if rows < FEWEST_ROWS + len(others):
        return Pretest(name, 0, note=f"too few rows: n_samples={rows}")
    design = np.column_stack([_time_terms(rows, 1 + trend), *others])
    fit = least_squares(design, target)
    if fit.rank < design.shape[1] or fit.residuals.var() <= 2e-6 * target.var():
        return Pretest(name, 0, note="one series is constant, or follows from the others")
    lags = _adf_lags(fit.residuals, 0)
    with _quietly():
        statistic, pvalue, _ = coint(target, others.T, "ct" if trend else "c", "aeg", lags, None)
    return Pretest(name, 0, statistic, pvalue, lags)


def error_correction_pvalue(ratio: float, n_series: int, trend: bool) -> float:
    """Of the t ratio of the target's lagged level, with no long-run relation as the null.

    Engle and Granger's tables lie a little beyond that ratio's own, so this errs on the safe side.
    """
    from statsmodels.tsa.adfvalues import mackinnonp

    return float(mackinnonp(ratio, "ct" if trend else "c", min(n_series, 6)))
