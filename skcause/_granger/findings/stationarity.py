"""Tests for unit roots and for cointegration. statsmodels and arch are imported when needed."""

import inspect
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._profile.numerics.thresholds import FEWEST_ROWS, NEGLIGIBLE
from ..._runtime.types import FloatArray
from ..numerics.var import least_squares

UnitRootTest: TypeAlias = Literal["adf", "kpss", "phillips-perron", "zivot-andrews"]

LEVEL = 0.05
HIGHEST_ORDER = 2
CRITICAL_COLUMNS = {"critical_1": 0.01, "critical_5": 0.05, "critical_10": 0.1}
# The tables of KPSS and of CIPS give p-values between these two only.
TABLE_END_NOTES = {
    0.01: "p is below 0.01, where the table ends",
    0.1: "p is above 0.1, where the table ends",
}
_DECIDING_TESTS: tuple[UnitRootTest, ...] = ("adf", "kpss")
_MOST_SERIES = 6  # in MacKinnon's (1994) tables of p-values
_filters = threading.Lock()  # the warning filters belong to the whole process


class Pretest(NamedTuple):
    test: str
    differences: int = 0
    statistic: float = np.nan
    pvalue: float = np.nan
    lags: float = np.nan
    critical_values: tuple[float, ...] = (np.nan,) * len(CRITICAL_COLUMNS)
    note: str = ""
    break_row: int | None = None  # the last row before the break, counted back from -1


@contextmanager
def _quietly() -> Iterator[None]:
    """Hide statsmodels' warnings on the data, which our notes report, but not its deprecations."""
    recorder = warnings.catch_warnings(record=True, action="always")
    with _filters, recorder as caught, np.errstate(all="ignore"):
        yield
    for each in caught:
        if issubclass(each.category, FutureWarning):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def longest_lag(rows: int, n_terms: int = 2) -> int:
    """Return the most lags that Schwert's (1989) rule allows, as statsmodels applies it."""
    return min(int(np.ceil(12 * (rows / 100) ** 0.25)), rows // 2 - n_terms - 1)


def _time_terms(rows: int, n_terms: int) -> FloatArray:
    return np.vander(np.linspace(-1, 1, rows), n_terms)


def _adf_lags(series: FloatArray, n_terms: int) -> int:
    """Return the order that statsmodels' AIC search finds, from one QR decomposition."""
    longest = min(longest_lag(len(series), n_terms), (len(series) - n_terms - 3) // 2)
    changes = sliding_window_view(np.diff(series), longest + 1)
    rows = len(changes)
    given = [_time_terms(rows, n_terms), series[longest:-1]]
    design = np.column_stack([*given, changes[:, -2::-1][:, :longest], changes[:, -1]])
    squares = np.asarray(np.linalg.qr(design, mode="r"))[n_terms + 1 :, -1] ** 2
    left = np.maximum(
        np.cumsum(squares[::-1])[::-1], NEGLIGIBLE**2 * squares.sum() + np.finfo(float).tiny
    )
    return int(np.argmin(rows * np.log(left) + 2 * np.arange(len(left))))


def _is_deterministic(series: FloatArray, n_terms: int) -> bool:
    left = least_squares(_time_terms(len(series), n_terms), series).residuals
    return bool(np.linalg.norm(left) <= NEGLIGIBLE * np.linalg.norm(series))


def _three_levels(by_level: Mapping[str, float]) -> tuple[float, ...]:
    return tuple(by_level[f"{level:.0%}"] for level in CRITICAL_COLUMNS.values())


def _run_statsmodels(name: str, function: Callable[..., Any], *arguments: Any) -> Pretest:
    """Call `adfuller` or `kpss`, which return a tuple or an object, depending on the version."""
    has_objects = "result_object" in inspect.signature(function).parameters
    found = function(*arguments, **({"result_object": True} if has_objects else {}))
    if hasattr(found, "critical_values"):
        found = found.statistic, found.pvalue, found.lags, found.critical_values
    statistic, pvalue, lags, *_, critical_values = found
    return Pretest(name, 0, statistic, pvalue, lags, _three_levels(critical_values))


def _adf(series: FloatArray, regression: str) -> Pretest:
    from statsmodels.tsa.stattools import adfuller

    lags = _adf_lags(series, len(regression))
    return _run_statsmodels("adf", adfuller, series, lags, regression, None)


def _kpss(series: FloatArray, regression: str) -> Pretest:
    from statsmodels.tsa.stattools import kpss

    try:
        test = _run_statsmodels("kpss", kpss, series, regression, "auto")
    except OverflowError:  # its automatic bandwidth divides by a variance that can be zero
        test = _run_statsmodels("kpss", kpss, series, regression, "legacy")
    return test._replace(note=TABLE_END_NOTES.get(test.pvalue, ""))


def _phillips_perron(series: FloatArray, regression: str) -> Pretest:
    from arch.unitroot import PhillipsPerron
    from arch.utility.exceptions import InfeasibleTestException

    name = "phillips-perron"
    try:
        test = PhillipsPerron(series, trend=regression)
        critical_values = _three_levels(test.critical_values)
        return Pretest(name, 0, test.stat, test.pvalue, test.lags, critical_values)
    except InfeasibleTestException:
        return Pretest(name, note="too few rows or too few distinct moves for this test")


def _zivot_andrews(series: FloatArray, regression: str) -> Pretest:
    from statsmodels.tsa.stattools import zivot_andrews

    name = "zivot-andrews"
    try:
        statistic, pvalue, critical_values, lags, row = zivot_andrews(series, regression=regression)
    except ValueError:  # in a short series, the lags can reach past the first candidate break
        statistic = np.nan
    if not np.isfinite(statistic):
        return Pretest(name, note="too few rows or too few distinct moves for this test")
    levels = _three_levels(critical_values)
    return Pretest(name, 0, statistic, pvalue, lags, levels, break_row=int(row) - len(series))


UNIT_ROOT_TESTS: dict[UnitRootTest, Callable[[FloatArray, str], Pretest]] = {
    "adf": _adf,
    "kpss": _kpss,
    "phillips-perron": _phillips_perron,
    "zivot-andrews": _zivot_andrews,
}


def integration(
    levels: FloatArray, trend: bool, tests: Sequence[UnitRootTest] = ()
) -> tuple[float, list[Pretest]]:
    """Return the order of integration, and these tests of the levels and of the changes.

    The order is the fewest differences at which ADF rejects a unit root and KPSS does not reject
    stationarity. It is NaN where there are too few rows.
    """
    if len(levels) < FEWEST_ROWS:
        note = f"too few rows: n_samples={len(levels)}, and {FEWEST_ROWS} are needed"
        return np.nan, [Pretest(name, note=note) for name in tests]
    reported: list[Pretest] = []
    order = HIGHEST_ORDER
    for differences in range(HIGHEST_ORDER):
        series, regression = (
            np.diff(levels, differences),
            "ct" if trend and not differences else "c",
        )
        if _is_deterministic(series, len(regression)):
            note = "it is constant, or a straight line"
            reported += [Pretest(name, differences, note=note) for name in tests]
            return min(order, differences), reported
        with _quietly():
            names = {*_DECIDING_TESTS, *tests}
            found = {name: UNIT_ROOT_TESTS[name](series, regression) for name in names}
        reported += [found[name]._replace(differences=differences) for name in tests]
        if found["adf"].pvalue <= LEVEL < found["kpss"].pvalue:
            order = min(order, differences)
    return order, reported


def cointegration(target: FloatArray, others: FloatArray, trend: bool) -> Pretest:
    """Return Engle and Granger's (1987) test, whose null hypothesis is no cointegration."""
    from statsmodels.tsa.stattools import coint

    name, rows = "engle-granger", len(target)
    if len(others) >= _MOST_SERIES:
        return Pretest(name, note="its tables end at six series; use fewer controls")
    if rows < FEWEST_ROWS + len(others):
        return Pretest(name, note=f"too few rows: n_samples={rows}")
    design = np.column_stack([_time_terms(rows, 1 + trend), *others])
    fit = least_squares(design, target)
    # Just beyond the fit at which statsmodels gives up and returns minus infinity.
    if fit.rank < design.shape[1] or fit.residuals.var() <= 2e-6 * target.var():
        return Pretest(name, note="one series is constant, or follows from the others")
    lags, regression = _adf_lags(fit.residuals, 0), "ct" if trend else "c"
    with _quietly():
        statistic, pvalue, critical_values = coint(target, others.T, regression, "aeg", lags, None)
    return Pretest(name, 0, statistic, pvalue, lags, tuple(critical_values))


def error_correction_pvalue(ratio: float, n_series: int, trend: bool) -> float:
    """Return the p-value of the t ratio of the target's lagged level, under no long-run relation.

    Engle and Granger's tables lie a little beyond that ratio's own, so this errs on the safe side.
    For more series than the tables hold, the distribution moves with its 5% point, whose square is
    linear in the number of series.
    """
    from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

    regression = "ct" if trend else "c"
    if n_series > _MOST_SERIES:
        last, twice = (mackinnoncrit(n, regression)[1] for n in (_MOST_SERIES, 2 * _MOST_SERIES))
        ratio += last + np.sqrt(last**2 + (twice**2 - last**2) * (n_series / _MOST_SERIES - 1))
    return float(mackinnonp(ratio, regression, min(n_series, _MOST_SERIES)))
