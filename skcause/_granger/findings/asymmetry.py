"""Whether a feature's rises and falls act differently on the target."""

from typing import Any

import numpy as np
import pandas as pd

from ..._runtime.messages import join_notes
from .pass_through import UNDEFINED, Form, PassThrough
from .stationarity import error_correction_pvalue
from .study import Case, Study, check_regressions, table_of

_DEGENERATE = "too few rows or too few distinct moves for this test"
_SELDOM = 0.25  # the share of rows with a move, below which a few rows fix each coefficient
_SELDOM_NOTE = "the feature seldom moves, so the variance is that under the null hypothesis"
_NO_LONG_RUN = "no evidence that the levels have a long-run relation"


def fit_pass_through(case: Case, lags: int | None, form: Form) -> tuple[PassThrough | None, str]:
    """Return the case's regression, or why it has none. `lags` defaults to the fit's longest."""
    if case.longest_order is None:
        return None, case.note
    order = lags or case.longest_order
    pair = case.whole_series(order + 1)
    if obstacle := pair.obstacle():
        return None, obstacle
    width = 1 + pair.spec.n_terms + form.n_columns(len(pair.series), order)
    if pair.n_samples - pair.spec.origin_rows - order <= width:
        return None, _DEGENERATE
    sample = pair.prepared()
    regression = PassThrough(sample.changes[:, 0], sample.terms, order, form)
    if not regression.is_identified("rises"):
        feature = sample.changes[-1]
        one_way = not ((feature > 0).any() and (feature < 0).any())
        return None, "the feature is constant or moves one way only" if one_way else _DEGENERATE
    return regression, ""


def check_sizes(cases: list[Case], lags: int | None, form: Form, work: str) -> None:
    sizes = []
    for case in cases:
        pair, order = case.pair, lags or case.longest_order or 0
        sizes.append((pair.n_samples, pair.spec.n_terms + form.n_columns(len(pair.series), order)))
    check_regressions(sizes, work, "Lower lags, or fit fewer features")


def long_run_note(case: Case, regression: PassThrough, alpha: float) -> str:
    """Return a note if the levels show no long-run relation, without which their tests fail."""
    if not regression.form.error_correction:
        return ""
    n_series, trend = len(case.pair.series) + 1 + 2 * bool(case.means), case.pair.spec.trend
    pvalue = error_correction_pvalue(regression.adjustment_ratio(), n_series, trend)
    return "" if pvalue <= alpha else _NO_LONG_RUN


def asymmetry_table(study: Study, lags: int | None, form: Form) -> pd.DataFrame:
    cases = study.cases()
    check_sizes(cases, lags, form, "asymmetry()")
    alpha = study.method.resampling.alpha
    return table_of([_record(case, lags, form, alpha) for case in cases])


def _record(case: Case, lags: int | None, form: Form, alpha: float) -> dict[str, Any]:
    regression, note = fit_pass_through(case, lags, form)
    short_run = long_run = UNDEFINED
    if regression is not None:
        seldom = bool(np.mean(case.pair.changes[-1] != 0) < _SELDOM)
        short_run = regression.test("rises", restricted=seldom)
        unrelated = long_run_note(case, regression, alpha)
        if form.error_correction and not unrelated:
            long_run = regression.test("level of rises")
        note = join_notes(_SELDOM_NOTE if seldom else "", unrelated)
    order = case.longest_order and (lags or case.longest_order)
    record = case.labels | {"lags": order, "statistic": short_run[0], "pvalue": short_run[1]}
    record |= {"note": note, "df": order and order + form.same_row}
    if form.error_correction:
        record |= {"long_run_statistic": long_run[0], "long_run_pvalue": long_run[1]}
    return record
