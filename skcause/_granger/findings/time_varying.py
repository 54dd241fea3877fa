"""The Kalman version of the test: each effect as a path over time, with its band."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._data.dataset import Hypothesis
from ..._runtime.limits import check_memory, check_time
from ..._runtime.parallel import Workers
from ..._runtime.types import FloatArray
from ..numerics.bootstrap import Test, samples_of
from ..numerics.partial_sums import Components
from ..numerics.prepare import Prepared
from ..numerics.samples import OTHER, Column, ExactSamples
from ..numerics.spec import binary_exponents
from ..numerics.var import least_squares
from ..static import observe_pairs
from .kalman import Path, RandomWalkRegression, local_volatility
from .study import Case, Study, regression_seconds

_NO_PATH = "too few rows or too few distinct moves for a path"
_N_LIKELIHOODS = 25  # about as many as the search for the walks' variance evaluates


def time_varying_table(study: Study, hypotheses: Sequence[Hypothesis]) -> pd.DataFrame:
    cases, alpha = study.cases(hypotheses), study.method.resampling.alpha
    work, remedy, seconds = "time_varying()", "Name fewer features, or fit fewer lags or rows", 0.0
    for case in cases:
        pair, order = case.pair, case.longest_order or 0
        columns = pair.terms.columns.shape[2] + (pair.spec.n_series(pair.n_controls) + 1) * order
        check_memory(3 * pair.n_samples * order * columns, work, remedy)
        each = _N_LIKELIHOODS * regression_seconds(pair.n_samples * order, columns)
        seconds += len(case.orders) * each
    check_memory(10 * sum(case.pair.n_samples * len(case.orders) for case in cases), work, remedy)
    check_time(seconds, study.workers.n_jobs, work, remedy)
    tasks = [(case, components, alpha) for case in cases for components in case.orders]
    return pd.concat(study.workers.map(_table, tasks, seconds, "Paths"), ignore_index=True)


def _table(case: Case, components: Components, alpha: float) -> pd.DataFrame:
    """Return one test's rows. One that has no path gets a single row, with a note."""
    pair, index = case.pair_for(components), case.dates
    tests = observe_pairs([pair], alpha, Workers(1))
    test = tests.regression[0]
    path = None if test is None else smooth_effect(pair.prepared(), test)
    if path is None:
        dates, note = index[-1:], tests.note[0] or _NO_PATH
        effect = margin = np.full(1, np.nan)
    else:
        dates, note = index[-len(path.effect) :], ""
        exponents = binary_exponents(pair.changes)[:, 0]
        effect, error = np.ldexp(path, exponents[0] - exponents[-1])
        margin = -ndtri(alpha / 2) * error
    labels = case.labels | {"target": pair.target_name, "components": components}
    numbers = {"effect": effect, "ci_low": effect - margin, "ci_high": effect + margin}
    return pd.DataFrame({**labels, "date": dates if len(dates) else None, **numbers, "note": note})


def smooth_effect(sample: Prepared, test: Test) -> Path | None:
    """Return the path of a test's effect, or None if its regression cannot give one."""
    response, moving, fixed = _regression(sample, test)
    fit = least_squares(np.column_stack([fixed, moving, response]), response)
    rank = least_squares(fixed, response).rank + moving.shape[1] + 1
    if fit.rank < rank or len(response) < 2 * rank:
        return None
    residuals = least_squares(np.column_stack([fixed, moving]), response).residuals
    weights = 1 / local_volatility(residuals)[:, None]
    # Uncentred, a moving coefficient on rises, which are positive, would act as a moving intercept.
    moving = (moving - np.average(moving, axis=0, weights=weights[:, 0] ** 2)) * weights
    basis = least_squares(fixed * weights, response).basis
    model = RandomWalkRegression(response * weights[:, 0], moving, basis[:, basis.any(axis=0)])
    return model.smooth(model.estimate_q())


def _regression(sample: Prepared, test: Test) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the regression behind `effect`: the response, the feature's lags, and the others."""
    samples = samples_of(sample, test, ExactSamples)
    other = [Column(OTHER, False, lag) for lag in range(1, test.other_lags)]
    lags = range(1, test.lags + 1)
    past = [Column(series, False, lag) for series in range(samples.n_series) for lag in lags]
    columns = [*other, *past, Column(0, False, 0)]
    skip = samples.first_row(columns)
    values = np.concatenate([samples.values(column, skip) for column in columns])
    # A long cycle has too many seasons for dummies, so its means are taken out beforehand.
    values = sample.terms.without_long_cycle(values[None])[0].T
    n_rows, first_moving = len(values), -1 - test.lags
    fixed = [np.ones(n_rows), sample.terms.basis(n_rows)[0], values[:, :first_moving]]
    return values[:, -1], values[:, first_moving:-1], np.column_stack(fixed)
