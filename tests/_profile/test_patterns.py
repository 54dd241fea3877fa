"""Seasonal patterns that one dummy for each month or hour does not fit."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from benchmarks.awkward import shops
from benchmarks.granger_processes import patterned, seasonal
from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    ConditionalGrangerTest,
    LagSelector,
    RollingCausality,
)

GROWING = "months, growing with the level"


def granger(**params):
    return AsymmetricGrangerTest(**{"components": "symmetric", "n_resamples": 0} | params)


@pytest.mark.parametrize(
    ("kind", "period", "name"),
    [("hours, calmer at weekends", 168, "the week"), ("quarter hours", 96, "day")],
)
def test_fine_patterns_get_a_dummy_for_each_place(kind, period, name):
    X, y = patterned(kind, 0)
    test = granger(lags=1, extra_lags=0).fit(X, y)
    assert f"pattern by time of {name}." in test.summary()
    dummies = pd.get_dummies(np.arange(len(y)) % period, dtype=float).set_axis(y.index)
    design = dummies.assign(own=y.shift(), x=X["x"].shift())
    expected = sm.OLS(y, design, missing="drop").fit().tvalues["x"] ** 2
    assert test.results_["statistic"][0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("test", [granger(), ConditionalGrangerTest()], ids=["granger", "direct"])
def test_the_weekly_pattern_continues_into_held_out_rows(test):
    X, y = patterned("hours, calmer at weekends", 1)
    wide = y.groupby([y.index.day_of_week, y.index.hour]).transform("mean")
    y = y + 10 * wide
    assert test.fit(X[:600], y[:600]).score(X[600:], y[600:]) > 0.99


@pytest.mark.parametrize(
    "kind",
    [
        "hours, calmer at weekends",
        "quarter hours",
        pytest.param(GROWING, marks=pytest.mark.filterwarnings("ignore:The seasonal patterns")),
    ],
)
def test_they_make_no_direct_driver_and_hide_none(kind):
    def count(link):
        fits = (ConditionalGrangerTest().fit(*patterned(kind, seed, link)) for seed in range(8))
        return sum(fit.get_support()[0] for fit in fits)

    assert count(0) <= 2
    assert count(0.5) >= 7


def test_swings_that_grow_get_a_warning_whose_advice_works():
    X, y = patterned(GROWING, 0, link=0.5)
    tests = [granger(), ConditionalGrangerTest()]
    for test in [*tests, *(RollingCausality(each, window=120, step=60) for each in tests)]:
        with pytest.warns(CausalityWarning) as caught:
            test.fit(X, y)
        assert any("of y, x change over time" in str(each.message) for each in caught)
        assert test.fit(np.log(X), np.log(y)).get_support()[0]


def test_the_conditional_test_follows_swings_that_grow_steadily(rng):
    time, dates = np.arange(240)[:, None], pd.date_range("2000", periods=240, freq="MS")
    found = []
    for _ in range(40):
        swings = (1 + time / 100) * 3 * rng.normal(size=(12, 4))[time[:, 0] % 12]
        X = pd.DataFrame(swings + rng.normal(size=(240, 4)), dates).add_prefix("s")
        test = ConditionalGrangerTest().fit(X, X["s0"])
        assert "by month that grows or fades" in test.summary()
        found.append(test.get_support().any())
    assert np.mean(found) <= 0.15


@pytest.mark.parametrize("calendar", ["monthly", "quarterly", "weekday"])
def test_a_fixed_pattern_is_not_said_to_change(calendar):
    for seed in range(5):
        summary = granger().fit(*seasonal(calendar, seed, link=0.5)).summary()
        assert "change over time" not in summary


def test_each_shop_gets_a_pattern_of_its_own(rng):
    X, y, _ = shops(rng, 6, 96, effect=0.4)
    test = ConditionalGrangerTest(1, groups="firm", nonlinear=False).fit(X[["a"]], y)
    assert "Each series has its own fixed pattern by month" in test.summary()
    before = X[["a"]].assign(y=y).groupby("firm").shift()
    for lag in test.target_lags_[1:]:  # before a series starts, these stand at the mean
        before[lag] = y.groupby("firm").shift(lag).fillna(y.mean())
    cells = [f"{firm} {date.month}" for date, firm in y.index]
    design = before.join(pd.get_dummies(cells, dtype=float).set_axis(y.index))
    expected = sm.OLS(y, design, missing="drop").fit().params["a"]
    assert test.results_["effect"][0] == pytest.approx(expected, rel=1e-6)
    assert test.fit(X[["a"]][:480], y[:480]).score(X[["a"]][480:], y[480:]) > 0.6


def test_patterns_of_their_own_make_no_driver_in_shops(rng):
    test = ConditionalGrangerTest(groups="firm")
    assert sum(test.fit(*shops(rng, 5, 120)[:2]).get_support().any() for _ in range(10)) <= 2


def test_shops_of_unequal_size_are_not_given_patterns(rng):
    X, y, _ = shops(rng, 20, 60)
    sizes = np.exp(2 * rng.normal(size=20))[y.index.get_level_values("firm")]
    for _ in range(10):
        X["a"], y[:] = rng.normal(size=(2, len(y))) * sizes
        assert "own fixed" not in ConditionalGrangerTest(groups="firm").fit(X[["a"]], y).summary()


@pytest.mark.parametrize("test", [None, granger()], ids=["direct", "granger"])
@pytest.mark.parametrize(
    ("calendar", "last"), [("monthly", "dec"), ("quarterly", "q4"), ("weekday", "fri")]
)
def test_the_forecaster_gets_the_seasons(calendar, last, test):
    X, y = seasonal(calendar, 0, link=0.5, size=5)
    X, n = X.assign(y=y), len(y) - 30
    model = make_pipeline(LagSelector(test), LinearRegression()).fit(X[:n], y[:n])
    assert model[0].get_feature_names_out()[-1] == f"season_{last}"
    forecasts = model.predict(X[n:])
    # By hand: least squares on the same lags, and on dummies from pandas.
    lags = pd.DataFrame(model[0].transform(X), X.index, model[0].get_feature_names_out())
    season = X.index.day_of_week if calendar == "weekday" else X.index.month
    design = lags.filter(like="lag").join(pd.get_dummies(season, dtype=float).set_axis(X.index))
    expected = sm.OLS(y[:n], design[:n]).fit().predict(design[n:])
    np.testing.assert_allclose(forecasts, expected, atol=1e-6)

    model = pickle.loads(pickle.dumps(model))
    for row in range(n, n + 6):
        assert model.predict(X[row : row + 1]) == pytest.approx(forecasts[row - n])
        model[0].partial_fit(X[row : row + 1])
    with pytest.warns(CausalityWarning, match="these rows have no dates"):
        model.predict(X[n + 6 :].reset_index(drop=True))


def test_without_dates_the_forecaster_gets_the_target_a_cycle_earlier():
    X, y = seasonal("monthly", 0, size=5)
    selector = LagSelector().fit(X.assign(y=y).to_numpy(), y.to_numpy())
    assert "x1_diff_lag12" in selector.get_feature_names_out()


def test_the_pattern_of_an_unused_column_gives_the_forecaster_nothing():
    (X, y), (other, _) = seasonal("monthly", 0, link=1, size=0), seasonal("monthly", 1)
    selector = LagSelector().fit(X.assign(y=y, other=other["x"]), y)
    assert selector.estimator_.seasons_ == {"month": 12}
    assert not any("season" in name or "12" in name for name in selector.get_feature_names_out())


@pytest.mark.parametrize(("calendar", "period"), [("monthly", 12), ("quarterly", 4)])
def test_undated_patterns_get_a_warning_that_names_the_period(calendar, period):
    X, y = (each.to_numpy() for each in seasonal(calendar, 0, link=0.5))
    with pytest.warns(CausalityWarning, match=f"Set seasons={period},"):
        granger().fit(X, y)
    assert list(granger(seasons=period).fit(X, y).seasons_.values()) == [period]
    assert granger(seasons=None).fit(X, y).seasons_ == {}
