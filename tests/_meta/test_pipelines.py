"""Screening, scoring and grid search with scikit-learn's own tools."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.compose import make_column_transformer
from sklearn.feature_selection import SelectFdr, SelectKBest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skcause import (
    AsymmetricGrangerTest,
    KernelCausalityEstimator,
    KernelRegressor,
    LagTransformer,
    PartialSumsTransformer,
    RollingCausality,
    granger_scores,
    kernel_causality_scores,
)
from skcause.datasets import make_asymmetric_series, make_cause_effect
from tests import naive


def returns(n_noise, seed=0):
    X, y = make_asymmetric_series(500, pos=1, neg=1, lag=2, n_noise=n_noise, random_state=seed)
    return X.diff()[1:], y.diff()[1:]


def screen(**params):
    return AsymmetricGrangerTest(**{"input_type": "changes", "n_resamples": 0, **params})


@pytest.mark.parametrize("seed", range(3))
def test_grid_search_prefers_a_sufficient_order(seed):
    search = GridSearchCV(
        screen(), {"lags": [1, 3, 20]}, cv=TimeSeriesSplit(3), error_score="raise"
    )
    assert search.fit(*returns(30, seed)).best_params_ == {"lags": 3}


@pytest.mark.parametrize("seed", range(3))
def test_grid_search_prefers_a_sensible_bandwidth(seed):
    X, y = make_cause_effect(200, mechanism="sine", n_noise=30, random_state=seed)
    search = GridSearchCV(KernelCausalityEstimator(), {"bandwidth": [0.001, 0.2, 20]}, cv=3)
    assert search.fit(X.drop(columns="effect"), y).best_params_ == {"bandwidth": 0.2}


def test_tunes_the_screen_with_its_lags():
    model = make_pipeline(screen(min_features=1), LagTransformer(), Ridge())
    grid = {"asymmetricgrangertest__lags": [1, 3], "lagtransformer__lags": [1, 2]}
    search = GridSearchCV(model, grid, cv=TimeSeriesSplit(3), error_score="raise").fit(*returns(30))
    assert search.best_params_["lagtransformer__lags"] == 2
    assert search.best_score_ > 0.4


def test_tunes_the_screen_with_a_kernel_regressor():
    test = KernelCausalityEstimator(criterion="likelihood", min_features=1)
    model = make_pipeline(StandardScaler(), test, KernelRegressor())
    grid = {
        "kernelcausalityestimator__bandwidth": [0.2, 20],
        "kernelregressor__bandwidth": [0.1, 5],
    }
    search = GridSearchCV(model, grid, cv=3, error_score="raise")
    X, y = make_cause_effect(600, n_noise=3, random_state=0)
    assert search.fit(X, y).best_params_["kernelregressor__bandwidth"] == 0.1
    knowing_the_cause = cross_val_score(KernelRegressor(0.1), X[["cause"]], y, cv=3).mean()
    assert search.best_score_ >= knowing_the_cause - 1e-9


def test_tunes_the_default_estimator_inside_windows():
    grid = {
        "estimator__lags": [1, 3],
        "estimator__n_resamples": [0],
        "estimator__input_type": ["changes"],
    }
    search = GridSearchCV(RollingCausality(window=100, step=50), grid, cv=TimeSeriesSplit(3))
    assert search.fit(*returns(3)).best_params_["estimator__lags"] == 3


@pytest.mark.parametrize("components", ["symmetric", "neg->pos"])
def test_granger_score_equals_a_plain_forecast(components, dated, rng):
    X, y = dated
    weights = rng.uniform(size=30)
    series = naive.system(X["driver"].to_numpy(), y.to_numpy(), components)
    design = naive.design(series, 2)
    errors = series[-30:, 0] - design[-30:] @ naive.ols(design[:-30], series[2:-30, 0])[0]
    expected = pytest.approx(1 - weights @ errors**2 / (weights @ np.diff(series[-31:, 0]) ** 2))
    test = AsymmetricGrangerTest(2, components=components, n_resamples=0).fit(X[:70], y[:70])
    assert test.score(X[70:], y[70:], weights) == expected
    assert test.score(X[70:][::-1], y[70:][::-1], weights[::-1]) == expected
    assert test.fit(X[:70].to_numpy(), y[:70]).score(X[70:].to_numpy(), y[70:], weights) == expected


def test_rolling_score_is_that_of_its_last_window(dated):
    X, y = dated
    test = AsymmetricGrangerTest(n_resamples=0)
    rolling = RollingCausality(test, window=50, step=7).fit(X[:80], y[:80])
    expected = test.fit(X[30:80], y[30:80]).score(X[80:], y[80:])
    assert rolling.score(X[80:], y[80:]) == pytest.approx(expected)


def test_kernel_score_is_the_mean_of_both_directions():
    X, y = make_cause_effect(300, n_noise=2, random_state=0)
    X = X.drop(columns="effect")
    both = [(X[["cause"]], y), (y.to_frame(), X["cause"])]
    scores = [
        r2_score(b[200:], KernelRegressor().fit(a[:200], b[:200]).predict(a[200:])) for a, b in both
    ]
    found = KernelCausalityEstimator().fit(X[:200], y[:200]).score(X[200:], y[200:])
    assert found == pytest.approx(np.mean(scores))


def test_score_reads_classes_as_fit_did(rng):
    codes = rng.integers(3, size=200)
    X, names = (codes + rng.normal(size=200) / 3)[:, None], np.array(["a", "b", "c"])[codes]
    scores = [
        KernelCausalityEstimator().fit(X, y).score(X[codes > 0], y[codes > 0])
        for y in (codes, names)
    ]
    assert scores[0] == pytest.approx(scores[1])


def test_a_class_label_as_the_target(rng):
    X = rng.normal(size=(300, 6))
    y = np.where(X[:, 2] + rng.normal(size=300) / 3 > 0, "up", "down")
    model = make_pipeline(KernelCausalityEstimator(), LogisticRegression())
    assert cross_val_score(model, X, y, cv=3).min() > 0.8
    assert model.fit(X, y)[0].get_support(indices=True).tolist() == [2]


@pytest.mark.parametrize("select", [partial(SelectKBest, k=1), SelectFdr])
def test_score_functions(select):
    X, y = returns(5)
    chosen = select(partial(granger_scores, input_type="changes", random_state=0)).fit(X, y)
    assert chosen.get_feature_names_out().tolist() == ["driver"]
    chosen = select(kernel_causality_scores).fit(*make_cause_effect(n_noise=5, random_state=0))
    assert chosen.get_feature_names_out().tolist() == ["cause"]


def test_false_discoveries_among_noise():
    shares = []
    for seed in range(10):
        X, y = make_asymmetric_series(120, neg=0, n_noise=24, random_state=seed)
        shares.append(AsymmetricGrangerTest(random_state=seed).fit(X, y).get_support().any())
    assert sum(shares) <= 2


@pytest.mark.parametrize(("library", "frame"), [("pandas", pd.DataFrame), ("polars", pl.DataFrame)])
def test_column_transformer_and_set_output(library, frame):
    X, y = returns(2)
    X = frame(X.to_dict("list"))
    model = make_column_transformer(
        (make_pipeline(screen(), LagTransformer(2)), ["driver", "noise_0"]),
        (PartialSumsTransformer(input_type="changes"), ["noise_1"]),
        verbose_feature_names_out=False,
    )
    found = model.set_output(transform=library).fit_transform(X, y.to_numpy())
    assert isinstance(found, frame)
    assert list(found.columns) == ["driver_lag1", "driver_lag2", "noise_1_pos", "noise_1_neg"]


def test_min_features_tops_up_by_score_and_does_not_count_controls():
    X, y = returns(6)
    test = screen(controls="noise_0", min_features=3).fit(X, y)
    best = pd.Series(test.scores_, X.columns).nlargest(3).index
    assert set(test.get_feature_names_out()) == {*best, "noise_0"}
    assert set(test.results_.query("selected")["feature"]) == {"driver"}
