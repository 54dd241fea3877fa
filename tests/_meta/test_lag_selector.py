"""The test and its lags as one step."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    ConditionalGrangerTest,
    KernelCausalityEstimator,
    LagSelector,
)
from skcause.datasets import make_asymmetric_series

TESTS = [None, AsymmetricGrangerTest(n_resamples=0, min_features=1)]


def levels(seed=0, **params):
    params = {"pos": 1, "neg": 1, "lag": 2, "n_noise": 3, **params}
    X, y = make_asymmetric_series(300, random_state=seed, **params)
    return X.assign(target=y).set_axis(pd.date_range("2020-01-01", periods=300))


def changes(seed=0, **params):
    return levels(seed, **params).diff()[1:]


def as_named(table, name):
    """The column that a name describes, by pandas."""
    column, side, diff, lag = re.fullmatch(r"(.+?)(_pos|_neg)?(_diff)?_lag(\d+)", name).groups()
    values = table[column].diff() if diff else table[column]
    values = {"_pos": values.clip(lower=0), "_neg": values.clip(upper=0), None: values}[side]
    return values.shift(int(lag)).rename(name)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("make", [levels, changes])
def test_columns_are_what_their_names_say(test, make):
    table = make()
    if test is not None and make is changes:
        test = clone(test).set_params(input_type="changes")
    selector = LagSelector(test, fill="nan").set_output(transform="pandas")
    found = selector.fit_transform(table, table["target"])
    pd.testing.assert_frame_equal(found, pd.concat([as_named(table, n) for n in found], axis=1))
    assert set(selector.selected_lags_) == {"driver", "target"}
    assert 2 in selector.selected_lags_["driver"]
    assert "target_lag1" in found


@pytest.mark.parametrize("test", TESTS)
def test_forecasts_levels_better_than_no_change(test):
    table = levels()
    y = table["target"]
    model = make_pipeline(LagSelector(test), Ridge(1e-3)).fit(table[:200], y[:200])
    errors = model.predict(table[200:]) - y[200:]
    assert (errors**2).mean() < 0.7 * (y.diff()[200:] ** 2).mean()


def test_a_link_that_only_falls_carry_gives_falls():
    table = levels(pos=0, neg=0.5, lag=1)
    test = AsymmetricGrangerTest(components="neg->neg", n_resamples=0)
    names = LagSelector(test).fit(table, table["target"]).get_feature_names_out()
    assert next(name for name in names if "driver" in name) == "driver_neg_diff_lag1"


@pytest.mark.parametrize("horizon", [1, 3])
def test_no_row_sees_within_its_horizon(horizon):
    table = changes(lag=3)
    selector = LagSelector(ConditionalGrangerTest(horizon=horizon))
    selector.fit(table[:200], table["target"][:200])
    unknown = table[200:250].copy()
    unknown[-horizon:] = np.nan
    np.testing.assert_array_equal(selector.transform(unknown), selector.transform(table[200:250]))


@pytest.mark.parametrize("form", [lambda t: t, lambda t: t.to_numpy()], ids=["dates", "arrays"])
@pytest.mark.parametrize("test", TESTS)
def test_serving_equals_the_batch(test, form):
    table = levels()
    X, y = form(table), form(table["target"])
    model = make_pipeline(LagSelector(test), Ridge()).fit(X[:250], y[:250])
    batch, names, served = model.predict(X[250:]), model[0].get_feature_names_out(), []
    model = pickle.loads(pickle.dumps(model))
    model[0].remove_data()
    for row in range(250, 300):
        served.append(model.predict(X[row : row + 1])[0])
        model[0].partial_fit(X[row : row + 1])
    np.testing.assert_allclose(served, batch)
    assert model[0].get_feature_names_out().tolist() == names.tolist()


def test_a_slice_gets_its_own_past_and_a_skip_warns():
    table = changes()
    model = make_pipeline(LagSelector(), Ridge()).fit(table[:150], table["target"][:150])
    np.testing.assert_allclose(model.predict(table[100:105]), model.predict(table)[100:105])
    with pytest.warns(CausalityWarning, match="partial_fit"):
        model.predict(table[160:161])


def test_grid_search_over_the_default_tests_lags():
    table = changes(lag=3)
    grid = {"lagselector__estimator__lags": [1, 3]}
    search = GridSearchCV(make_pipeline(LagSelector(), Ridge()), grid, cv=TimeSeriesSplit(3))
    assert search.fit(table, table["target"]).best_params_ == {"lagselector__estimator__lags": 3}


def test_controls_exogenous_columns_and_text(rng):
    table = changes().assign(event=rng.choice(["sale", "usual"], 299))
    y = table["target"] + 2 * (table["event"] == "sale")
    test = ConditionalGrangerTest(2, controls="noise_0", exogenous="event")
    found = (
        LagSelector(test).set_output(transform="pandas").fit_transform(table.assign(target=y), y)
    )
    assert {"driver_lag2", "noise_0_lag1", "noise_0_lag2"} <= set(found)
    np.testing.assert_array_equal(found["event_sale"], table["event"] == "sale")


@pytest.mark.parametrize("as_column", [False, True])
def test_stacked_series(as_column):
    stacked = pd.concat(
        {firm: changes(firm)[: 60 + 10 * firm] for firm in range(4)}, names=["firm"]
    )
    stacked = stacked.sort_index(level=1)
    X = stacked.reset_index("firm") if as_column else stacked
    selector = LagSelector(ConditionalGrangerTest(groups="firm"), fill="nan")
    found = selector.set_output(transform="pandas").fit_transform(X, X["target"])
    np.testing.assert_array_equal(found["driver_lag2"], stacked["driver"].groupby("firm").shift(2))


def test_a_trending_target_that_is_not_in_X_warns():
    table = levels()
    with pytest.warns(CausalityWarning, match="no level to start from"):
        LagSelector().fit(table.drop(columns="target"), table["target"])


def test_another_estimator_is_refused(dated):
    with pytest.raises(TypeError, match="ConditionalGrangerTest"):
        LagSelector(KernelCausalityEstimator()).fit(*dated)


@pytest.mark.parametrize("test", TESTS)
def test_the_target_gives_its_own_lags_after_a_scaler(test):
    X = levels()
    plain = make_pipeline(LagSelector(test), LinearRegression()).fit(X[:250], X["target"][:250])
    scaled = make_pipeline(StandardScaler(), *clone(plain)).fit(X[:250], X["target"][:250])
    assert "x4_lag1" in scaled[1].get_feature_names_out()
    np.testing.assert_allclose(scaled.predict(X[250:]), plain.predict(X[250:]), rtol=1e-8)


def test_a_target_of_words_is_forecast():
    changes = levels().diff()[1:]
    words = pd.Series(np.where(changes.pop("target") > 0, "up", "down"), changes.index)
    for y in (words, words.to_numpy()):
        model = make_pipeline(LagSelector(), LogisticRegression()).fit(changes[:200], y[:200])
        assert model[0].selected_lags_ == {"driver": [2]}
        assert model.score(changes[200:], y[200:]) > 0.65
    with pytest.raises(ValueError, match="use ConditionalGrangerTest"):
        LagSelector(AsymmetricGrangerTest()).fit(changes, words)


def test_a_driver_that_starts_late_does_not_stop_the_model():
    X = levels().diff()[1:]
    X.iloc[:100, 0] = np.nan
    with pytest.warns(CausalityWarning, match="missing in driver_lag2, so the training mean"):
        filled = LagSelector().set_output(transform="pandas").fit_transform(X, X["target"])
    expected = X["driver"].shift(2).fillna(X["driver"].mean())
    np.testing.assert_allclose(filled["driver_lag2"], expected)
    assert np.isnan(LagSelector(fill="nan").fit_transform(X, X["target"])[:102, 0]).all()
