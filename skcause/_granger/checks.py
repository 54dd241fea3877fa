"""Tables of the checks that go beside a published Granger test."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._runtime.limits import check_memory, check_time
from .._runtime.types import FloatArray
from .numerics import diagnostics
from .numerics.bootstrap import Test, kept_levels
from .numerics.partial_sums import SYMMETRIC, Components, running_sum
from .numerics.prepare import Prepared
from .numerics.samples import ExactSamples
from .numerics.var import lagged
from .numerics.wald import independent_series
from .pairs import TimedPair
from .wald_tests import WaldTests

_TESTS = ("normality", "arch", "autocorrelation")
_ONE_SIDED = "components have one-sided shocks, so normality is nearly always rejected"
_DEGENERATE = "too few rows or too few distinct moves for this test"


def _check_size(pairs: Sequence[TimedPair], tests: WaldTests, order: int) -> None:
    seconds, work = 0.0, f"diagnostics(lags={order:,})"
    for number, test in zip(tests.pair, tests.regression, strict=True):
        rows = pairs[number].n_samples
        if test is not None and (columns := len(test.series) * (order + test.lags)) < rows:
            check_memory(4 * rows * columns, work, "Lower lags")
            seconds += 1e-9 * rows * columns**2
    check_time(seconds, 1, work, "Lower lags")


def fitted_test(sample: Prepared, components: Components, lags: int, other_lags: int) -> Test:
    """Return the test behind a row of results, without the controls that added nothing."""
    series = [0, 1]
    if len(sample.changes) > 2:
        kept = independent_series(ExactSamples(sample.system(components)))[1][0]
        series = np.flatnonzero(kept).tolist()
    return Test(components, lags, tuple(series), other_lags=other_lags)


def var_residuals(sample: Prepared, test: Test) -> tuple[FloatArray, FloatArray]:
    """Return the lagged regressors and the residuals of a test's VAR."""
    held, other = None, sample.other_component(test.components)
    if other is not None and test.other_lags:
        held = lagged(running_sum(other), test.other_lags)
    return diagnostics.var_residuals(kept_levels(sample, test), test.lags, sample.terms, held)


def diagnostics_table(pairs: Sequence[TimedPair], tests: WaldTests, order: int) -> pd.DataFrame:
    _check_size(pairs, tests, order)
    records = []
    for number, components, test, note in zip(
        tests.pair, tests.components, tests.regression, tests.note, strict=True
    ):
        found = [diagnostics.UNDEFINED] * len(_TESTS)
        if test is not None:
            sample = pairs[number].prepared()
            design, residuals = var_residuals(sample, test)
            found = [
                diagnostics.normality(residuals),
                diagnostics.arch(residuals, order),
                diagnostics.autocorrelation(design, residuals, order, sample.terms),
            ]
        for name, (statistic, pvalue) in zip(_TESTS, found, strict=True):
            remark = ""
            if np.isnan(statistic):
                remark = note if test is None else _DEGENERATE
            elif name == "normality" and components != SYMMETRIC:
                remark = _ONE_SIDED
            records.append(
                (pairs[number].feature_name, components, name, statistic, pvalue, remark)
            )
    columns = ["feature", "components", "test", "statistic", "pvalue", "note"]
    return pd.DataFrame(records, columns=columns)
