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
from skcause._conditional.numerics.absorbed import AbsorbedEffects, Effects
from skcause._conditional.numerics.algebra import f_test_log_pvalue, nested_sums_of_squares
from skcause._conditional.numerics.basis import build_basis
from skcause._conditional.numerics.blocks import CandidateBlocks
from skcause._conditional.numerics.design import Design
from skcause._conditional.numerics.factors import common_factors
from skcause._conditional.numerics.problem import Term
from skcause._conditional.numerics.regression import Regression
from skcause._conditional.numerics.robust import RobustTest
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


@given(st.integers(0, 10**6), st.sampled_from(["one", "crossed", "nested"]))
def test_absorbed_effects_equal_a_regression_on_their_dummies(seed, layout):
    rng = np.random.default_rng(seed)
    groups, seasons = np.sort(rng.integers(4, size=60)), rng.integers(5, size=60)
    time, weights = np.linspace(-1, 1, 60), rng.uniform(0.2, 3, 60) * (rng.random(60) < 0.9)
    sets = {
        "one": [Effects(seasons, (time,))],
        "crossed": [Effects(groups), Effects(seasons, (time,)), Effects(np.arange(60) % 2)],
        "nested": [Effects(5 * groups + seasons), Effects(groups, (time, time**2))],
    }[layout]
    dummies = [
        (each.cells[:, None] == np.unique(each.cells)) * column[:, None]
        for each in sets
        for column in (np.ones(60), *each.slopes_on)
    ]
    root = np.sqrt(weights)
    hat = naive.hat(np.hstack(dummies) * root[:, None])
    columns, effects = rng.normal(size=(3, 60)) * root, AbsorbedEffects(sets, weights)
    assert effects.rank == round(hat.trace())
    np.testing.assert_allclose(effects.residuals(columns), columns - columns @ hat, atol=1e-6)
    np.testing.assert_allclose(effects.leverage, hat.diagonal(), atol=1e-6)
    coordinates = effects.coordinates(columns)
    np.testing.assert_allclose(coordinates @ coordinates.T, columns @ hat @ columns.T, atol=1e-6)


def test_an_interaction_pays_for_every_product_that_was_tried(rng):
    X = rng.uniform(-1, 1, size=(500, 6))
    y = X[:, 0] * X[:, 1] + rng.uniform(-1, 1, 500)
    selector = ConditionalSelector().fit(X, y)
    assert selector.results_["interacts_with"][0] == ("x1",)
    a, b = (X - X.mean(axis=0))[:, :2].T
    alone = naive.robust_pvalue(y, np.c_[np.ones(500), a, b, a**2, b**2], (a * b)[:, None])
    # Products get 0.05 of the weights 0.55, 0.25 and 0.05, and share it among five partners.
    assert np.log(selector.pvalues_[0]) == pytest.approx(np.log(alone * 5 * 0.85 / 0.05), abs=0.01)


@pytest.mark.parametrize("same_row", [frozenset(), frozenset([0, 2])])
def test_the_bonferroni_weights_of_each_feature_sum_to_one(rng, same_row):
    values = rng.normal(size=(4, 200))
    values[1, :30], values[2] = np.nan, rng.integers(3, size=200)
    basis = build_basis(values, np.arange(4) == 2, True)
    table = Table(basis, Rows.single(200), lags=(3, 4), same_row_lags=(0, 1, 2), horizon=3)
    blocks = CandidateBlocks(specify(table, 3, np.arange(3), same_row)[0])
    n_lags = np.array([3 if each in same_row else 2 for each in range(4)])
    n_products = n_lags * (n_lags.sum() - n_lags)
    products = n_products * np.exp(-blocks.product_log_penalties)
    np.testing.assert_allclose((np.exp(-blocks.log_penalties).sum(axis=1) + products)[:3], 1)


def test_the_half_panel_jackknife_removes_nickells_bias(rng):
    """A follower of white noise has a within score near -1/T a row, which the halves double."""
    y = rng.normal(size=(1000, 41))
    values = np.array([autoregress((y + rng.normal(size=y.shape)).T, 0.5).T.ravel(), y.ravel()])
    rows = Rows(np.repeat(np.arange(1000), 41), np.tile(np.arange(41), 1000))
    table = Table(build_basis(values, np.zeros(2, bool), False), rows, lags=(1,), horizon=1)
    design = Design(specify(table, 1, np.arange(1))[0])
    test = RobustTest(Regression(design, frozenset()))
    block = test.orthonormal(design.residualized_terms([Term("linear", 0, 1)]))
    halves = block.reshape(1000, 2, 20)
    expected = 2 * halves - (halves - halves.mean(axis=2, keepdims=True))
    corrected = test._half_panel_jackknife(block)
    np.testing.assert_allclose(corrected.ravel(), expected.ravel(), atol=1e-12)
    assert abs(corrected[0] @ test.residuals[0]) < abs(block[0] @ test.residuals[0]) / 2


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
