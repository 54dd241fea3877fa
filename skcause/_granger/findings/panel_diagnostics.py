"""A panel's pre-tests: cross-sectional dependence, and unit roots that allow for it."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._data.dataset import Dataset
from ..._profile.numerics.dependence import pesaran_cd
from ..._profile.profile import profile_of
from ..._runtime.limits import check_memory
from ..._runtime.messages import join_notes
from ..._runtime.types import FloatArray
from ..numerics.partial_sums import InputType
from ..panel.cips import TABLE_SIZES, cadf_ratios, cips_critical_values
from .stationarity import CRITICAL_COLUMNS, LEVEL, TABLE_END_NOTES, Pretest
from .study import check_regressions, table_of

_CHANCE_CORRELATION = "levels with a unit root correlate by chance, so read the test of the changes"
_NOTHING_TO_TEST = "fewer than two series are long enough, and vary in a way of their own"


def panel_diagnostics_table(
    data: Dataset, input_type: InputType, lags: int, trend: bool
) -> pd.DataFrame:
    """Return CD and CIPS of each column's levels and changes."""
    rows = profile_of(data).rows
    shape = rows.groups.max() + 1, rows.dates.max() + 1
    columns = [len(data.names) - 1, *data.controls, *data.features]
    work = f"panel_diagnostics(lags={lags:,})"
    check_regressions([(shape[1], 2 * lags + 5)] * 2 * len(columns) * shape[0], work, "Lower lags")
    check_memory(2 * np.prod(shape) * (min(lags, shape[1]) + 2), work, "Lower lags")
    records = []
    for column in columns:
        if column in data.classes:
            continue
        levels = rows.by_group_and_date(data.values[column])
        if input_type == "changes":
            levels = _running_sums(levels)
        found = _tests_of(levels, lags, trend)
        records += [_record(data.names[column], *each) for each in found]
    return table_of(records)


def _running_sums(changes: FloatArray) -> FloatArray:
    """Return levels that are zero at the date before each series' first change."""
    known = np.pad(~np.isnan(changes), [(0, 0), (1, 0)])
    known[np.arange(len(known)), known.argmax(axis=1) - 1] = known.any(axis=1)
    return np.where(known, np.nancumsum(np.pad(changes, [(0, 0), (1, 0)]), axis=1), np.nan)


def _tests_of(levels: FloatArray, lags: int, trend: bool) -> list[tuple[Pretest, int]]:
    """Return the four tests of one column, each with the number of series in it."""
    both = levels, np.diff(levels)
    roots = [_cips(values, d, lags, trend and not d) for d, values in enumerate(both)]
    dependence = [_cd(values, d) for d, values in enumerate(both)]
    test, n_series = dependence[0]
    if roots[0][0].pvalue > LEVEL:
        dependence[0] = test._replace(note=test.note or _CHANCE_CORRELATION), n_series
    return dependence + roots


def _cd(values: FloatArray, differences: int) -> tuple[Pretest, int]:
    varying = values[np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)]
    statistic, pvalue = pesaran_cd(varying) if len(varying) > 1 else (np.nan, np.nan)
    if np.isnan(statistic):
        return Pretest("pesaran-cd", differences, note=_NOTHING_TO_TEST), 0
    critical_values = tuple(-ndtri(level / 2) for level in CRITICAL_COLUMNS.values())
    test = Pretest("pesaran-cd", differences, statistic, pvalue, np.nan, critical_values)
    return test, len(varying)


def _cips(values: FloatArray, differences: int, lags: int, trend: bool) -> tuple[Pretest, int]:
    nothing = Pretest("cips", differences, note=_NOTHING_TO_TEST), 0
    if np.isnan(values).all():
        return nothing
    ratios, n_rows = cadf_ratios(values, lags, trend)
    tested = ~np.isnan(ratios)
    if (n_series := int(tested.sum())) < 2:
        return nothing
    statistic, n_dates = ratios[tested].mean(), n_rows[tested].mean()
    critical_values = cips_critical_values(n_series, n_dates, trend)
    pvalue = float(np.interp(statistic, critical_values, list(CRITICAL_COLUMNS.values())))
    notes = [TABLE_END_NOTES.get(pvalue, "")]
    if min(n_series, n_dates) < TABLE_SIZES[0]:
        notes.append(f"the table starts at {TABLE_SIZES[0]} series and dates, so p is too small")
    test = Pretest("cips", differences, statistic, pvalue, lags, tuple(critical_values))
    return test._replace(note=join_notes(*notes)), n_series


def _record(name: str, test: Pretest, n_series: int) -> dict[str, Any]:
    return {
        "series": name,
        "test": test.test,
        "differences": test.differences,
        "lags": test.lags,
        "statistic": test.statistic,
        "pvalue": test.pvalue,
        **dict(zip(CRITICAL_COLUMNS, test.critical_values, strict=True)),
        "n_groups": n_series,
        "note": test.note,
    }
