"""The conditional test's arithmetic, against slow twins and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from statsmodels.multivariate.manova import MANOVA

from benchmarks.awkward import autoregress, lag, with_proxy
from skcause import ConditionalGrangerTest, ConditionalSelector
from skcause._conditional.numerics.algebra import f_test_log_pvalue, nested_sums_of_squares
from skcause._conditional.numerics.basis import build_basis
from skcause._conditional.numerics.design import Design
from skcause._conditional.numerics.factors import common_factors
from skcause._conditional.numerics.problem import Term
from skcause._conditional.numerics.regression import Regression
from skcause._conditional.numerics.rows import Rows
from skcause._conditional.numerics.specification import specify
from skcause._conditional.numerics.table import Table
from skcause._profile.numerics.unit_root import persistence
from tests._conditional import naive


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("n_groups", [1, 3])
def test_scan_equals_weighted_least_squares(rng, n_groups):
    """With groups, weights, a missing target, a missing feature and a category."""
    values = rng.normal(size=(4, 150))
    values[2] = rng.integers(3, size=150)
    values[1, :30] = values[3, 70] = np.nan
    groups = np.sort(rng.integers(n_groups, size=150))
    rows = Rows(groups, np.arange(150))
    table = Table(build_basis(values, np.arange(4) == 2, True), rows, lags=(1, 3), horizon=1)
    problem, _ = specify(table, 3, np.arange(3))
    used, basis = problem.used, table.basis
    known = ~np.isnan(values[3])
    assert used.tolist() == [
        t for t in range(3, 150) if groups[t - 3] == groups[t] and known[[t, t - 1, t - 3]].all()
    ]
    weights = rng.uniform(0.2, 3, len(used))
    scan = Regression(Design(problem, weights), frozenset([Term("linear", 0, 3)])).block_log_pvalues

    y = values[3, used]
    held = np.c_[
        np.eye(n_groups)[groups[used]], *values[3, [used - 1, used - 3]], values[0, used - 3]
    ]
    filled = np.nan_to_num(values[1] - np.nanmean(values[1]))
    blocks = {
        (0, 0): values[0, used - 1],
        (0, 3): basis.curve(0)[:, used - 3].T,
        (1, 1): filled[used - 3],
        (1, 2): np.c_[filled[used - 1], basis.curve(1)[:, used - 1].T],
        (1, 4): np.c_[filled[used - 1], filled[used - 3]],
        (2, 0): values[2, used - 1, None] == [0, 1],
    }
    for place, tested in blocks.items():
        assert np.exp(scan[place]) == pytest.approx(naive.f_pvalue(y, held, tested, weights))
    assert scan[0, 1] == np.inf  # it is in the model


@pytest.mark.parametrize("horizon", [1, 3])
def test_pvalues_and_effects_equal_the_slow_twin(rng, horizon):
    X = with_proxy(rng, 300, 3)
    errors = np.convolve(rng.uniform(-2, 2, 300), np.ones(horizon))[:300]
    errors *= np.where(np.abs(lag(X[:, 2], horizon)) > 1, 1.4, 1)
    y = lag(X[:, 0], horizon + 1) - 0.8 * lag(X[:, 2], horizon) + errors
    lags = [horizon, horizon + 1]
    test = ConditionalGrangerTest(2, horizon=horizon, nonlinear=False).fit(7 * X + 100, y)
    drivers = [(j, lag) for j in (0, 2) for lag in test.selected_lags_[f"x{j}"]]
    assert {(0, horizon + 1), (2, horizon)} <= set(drivers)
    expected = [naive.linear_granger_pvalue(X, y, j, drivers, lags, horizon) for j in range(3)]
    np.testing.assert_allclose(np.log(test.pvalues_), np.log(expected), rtol=1e-6, atol=1e-9)

    rows = np.arange(lags[-1], 300)
    columns = np.c_[*(X[rows - lag, j] for j, lag in drivers), y[rows[:, None] - lags]]
    slopes = sm.OLS(y[rows], sm.add_constant(columns)).fit().params[1 : 1 + len(drivers)] / 7
    totals = np.bincount([j for j, _ in drivers], slopes)
    np.testing.assert_allclose(test.results_["effect"][[0, 2]], totals[[0, 2]])


def test_classes_get_pillais_test(rng):
    X, y = rng.normal(size=(200, 1)), rng.choice(list("abcd"), 200)
    classes = (y[:, None] == list("abc")).astype(float)
    table = MANOVA(classes, sm.add_constant(X)).mv_test().results["x1"]["stat"]
    expected = table.loc["Pillai's trace", "Pr > F"]
    assert expected > 0.2  # so that the F test's p-value stands
    assert ConditionalSelector(nonlinear=False).fit(X, y).pvalues_[0] == pytest.approx(expected)


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_sweep_equals_nested_regressions(seed, width):
    rng = np.random.default_rng(seed)
    columns, y = rng.normal(size=(20, width)), rng.normal(size=(20, 2))
    columns[:, rng.integers(width)] = rng.integers(3) * columns[:, 0]
    sums, ranks = nested_sums_of_squares((columns.T @ columns)[None], (columns.T @ y)[None], 1e-9)
    for size in range(1, width + 1):
        assert ranks[0, size - 1] == np.linalg.matrix_rank(columns[:, :size])
        expected = np.sum((naive.hat(columns[:, :size]) @ y) ** 2)
        assert sums[0, size - 1] == pytest.approx(expected, abs=1e-7)


def test_pvalues_too_small_for_a_float_keep_their_order():
    statistics = np.array([1000.0, 1500, 2000, 4000])
    logs = f_test_log_pvalue(statistics / (statistics + 1e8), 1, 1, 1e8 + 1)
    np.testing.assert_allclose(logs, np.log(2) + norm.logsf(np.sqrt(statistics)), rtol=1e-3)


@pytest.mark.parametrize(("n_groups", "length"), [(1, 200), (20, 40)])
def test_walks_are_told_from_stationary_series(rng, n_groups, length):
    shocks = rng.normal(size=(length, 100, n_groups))
    rows = Rows(np.repeat(np.arange(n_groups), length), np.arange(n_groups * length))

    def share(series):
        values = series.transpose(1, 2, 0).reshape(100, -1)
        return np.mean([each == "random walk" for each in persistence(rows.centred(values), rows)])

    assert share(shocks.cumsum(axis=0)) >= 0.88
    assert share(autoregress(shocks + 0.3, 0.5).cumsum(axis=0)) >= 0.95
    assert share(autoregress(shocks, 0.7)) <= 0.02


@pytest.mark.parametrize(("n_series", "n_rows"), [(40, 1000), (300, 100)])
@pytest.mark.parametrize("n_factors", [0, 2])
def test_factors_are_counted_and_recovered(rng, n_series, n_rows, n_factors):
    truth = rng.normal(size=(n_factors, n_rows))
    noise = rng.normal(size=(n_series, n_rows))
    values = rng.choice([-1, 1], (n_series, n_factors)) @ truth + noise
    values[1], values[3] = values[0], values[2]  # duplicates are no factors
    values /= values.std(axis=1, keepdims=True)
    found = common_factors(values, Rows.single(n_rows), None, 8).values
    assert len(found) == n_factors
    assert ((truth @ naive.hat(found.T)) ** 2).sum() >= 0.9 * (truth**2).sum()
