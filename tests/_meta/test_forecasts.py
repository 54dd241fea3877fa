"""Known columns, profiles, several keys, and rows that are missing when a forecast is due."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    ConditionalGrangerTest,
    LagSelector,
    QuantileGrangerTest,
    VarianceGrangerTest,
)
from skcause._meta.profiles import shrunken_means
from tests.toy import LaggedCorrelationTest

DAYS = pd.date_range("2021-01-04", periods=140)
WEEKDAYS = np.array([0, 0, 1, 1, 3, 6, -4.0])


def selector(*args, fill="first", profiles=False, **params):
    test = ConditionalGrangerTest(*args, **params)
    return LagSelector(test, fill=fill, profiles=profiles).set_output(transform="pandas")


@pytest.fixture
def stacked(rng):
    index = pd.MultiIndex.from_product([DAYS, [0, 1, 2], ["x", "y"]], names=[None, "shop", "brand"])
    table = pd.DataFrame(rng.normal(size=(len(index), 4)), index)
    table.columns = ["price", "adverts", "noise", "sales"]
    adverts = table.groupby(["shop", "brand"])["adverts"].shift(2, fill_value=0)
    table = table.reset_index(["shop", "brand"])
    level = 10 * table["shop"] + 5 * (table["brand"] == "y")
    table["sales"] += (
        level + WEEKDAYS[table.index.day_of_week] - table["price"] + adverts.to_numpy()
    )
    return table


@pytest.fixture
def single(stacked):
    return stacked[::6].drop(columns=["shop", "brand"])


@pytest.mark.parametrize("horizon", [1, 2])
def test_known_columns_are_screened_and_named_by_lag_0(stacked, horizon):
    keys = ["shop", "brand"]
    step = selector(2, horizon=horizon, same_row=["price", "noise"], groups=keys, fill="nan")
    found = step.fit_transform(stacked, stacked["sales"])
    assert set(step.selected_lags_) == {"price", "adverts", "sales"}
    assert min(step.selected_lags_["sales"]) == horizon
    np.testing.assert_array_equal(found["price_lag0"], stacked["price"])
    np.testing.assert_array_equal(found["adverts_lag2"], stacked.groupby(keys)["adverts"].shift(2))


def test_a_known_control_gives_lag_0_and_the_target_never_does(single):
    gapped = single.assign(sales=single["sales"].mask(single.index == DAYS[50]))
    step = selector(2, same_row=True, controls="noise").fit(gapped, single["sales"])
    assert step.selected_lags_["noise"][0] == step.selected_lags_["price"][0] == 0
    assert step.selected_lags_["sales"][0] == 1


@pytest.mark.parametrize("test", [ConditionalGrangerTest(), AsymmetricGrangerTest(n_resamples=0)])
@pytest.mark.filterwarnings("ignore::skcause.CausalityWarning")
def test_several_keys_equal_one_pasted_key(stacked, test):
    y, X = stacked["sales"], stacked.drop(columns="sales")
    pasted = X.assign(shop=X["shop"].astype(str) + X["brand"]).drop(columns="brand")
    expected = test.set_params(groups="shop").fit(pasted, y.to_numpy()).results_
    mixed = X.set_index("brand", append=True)
    for table in (X, mixed):
        found = test.set_params(groups=["shop", "brand"]).fit(table, y.to_numpy()).results_
        pd.testing.assert_frame_equal(found, expected)


def test_max_features_limits_the_drivers(single):
    step = selector(2, same_row="price", max_features=1).fit(single, single["sales"])
    assert len(set(step.selected_lags_) - {"sales"}) == 1


def test_profiles_are_the_usual_values(stacked):
    step = selector(2, same_row="price", groups=["shop", "brand"], profiles=True)
    found = step.fit_transform(stacked, stacked["sales"])
    assert not found.columns.str.startswith("season_").any()
    sales, weekday = stacked["sales"], stacked.index.day_of_week
    np.testing.assert_array_equal(found["position_weekday"], weekday)
    by_day, by_series = sales.groupby(weekday), stacked.groupby(["shop", "brand"])["sales"]
    np.testing.assert_allclose(found["profile_weekday"], by_day.transform("mean"), atol=0.1)
    np.testing.assert_allclose(found["profile_series"], by_series.transform("mean"), atol=0.15)
    new = pickle.loads(pickle.dumps(step)).transform(stacked[:1].assign(shop=9))
    assert new["profile_series"].item() == pytest.approx(sales.mean())


def test_a_row_alone_in_its_cell_is_not_its_own_profile(rng):
    codes = np.append(np.repeat(np.arange(20), 50), 20)
    values = np.append(np.repeat(10 * rng.normal(size=20), 50), 30) + rng.normal(size=1001)
    values -= values.mean()
    assert shrunken_means(values[:, None], codes)[20, 0] == pytest.approx(values[-1] / 2)
    noise = rng.normal(size=(2000, 1))
    pairs = np.arange(2000) // 2
    assert np.abs(shrunken_means(noise - noise.mean(), pairs)).max() < 0.4


def test_the_profile_of_a_trending_target_is_that_of_its_changes(single):
    walk = single.assign(sales=single["sales"].cumsum())
    found = selector(2, difference=True, profiles=True).fit_transform(walk, walk["sales"])
    usual = walk["sales"].diff().groupby(DAYS.day_of_week).transform("mean")
    np.testing.assert_allclose(found["profile_weekday_diff"], usual, atol=0.4)


def test_the_profile_of_classes_is_their_shares(stacked):
    y = pd.Series(np.where(stacked["sales"] > 12, "high", "low"), stacked.index)
    X = stacked.drop(columns="sales")
    step = selector(2, groups=["shop", "brand"], min_features=1, profiles=True)
    shares = (y == "high").groupby([X["shop"], X["brand"]]).transform("mean")
    np.testing.assert_allclose(step.fit_transform(X, y)["profile_series_high"], shares, atol=0.01)


def wave(index, rng):
    """A daily wave that turns over at weekends."""
    hours = index.hour + index.minute / 60
    usual = 4 * np.sin(2 * np.pi * hours / 24) * np.where(index.day_of_week < 5, 1, -1)
    noise = rng.normal(size=(2, len(index)))
    return pd.DataFrame({"x": noise[0], "y": usual + noise[1]}, index), usual


def test_a_week_gets_indicators_and_a_longer_cycle_a_profile(rng):
    hours, _ = wave(pd.date_range("2021-01-04", periods=168 * 4, freq="h"), rng)
    names = selector(2).fit(hours, hours["y"]).get_feature_names_out()
    assert sum(name.startswith("season_") for name in names) == 168
    minutes, usual = wave(pd.date_range("2021-01-04", periods=1008 * 4, freq="10min"), rng)
    found = selector(2).fit_transform(minutes, minutes["y"])
    assert found.columns.str.startswith("season_").sum() == 144 + 7
    assert np.abs(found.filter(like="profile").squeeze() - usual).mean() < 0.4


@pytest.mark.parametrize("profiles", [False, True])
def test_seasons_are_local_whatever_zone_is_served(profiles, rng):
    hours = pd.date_range("2021-02-15", periods=168 * 5, freq="h", tz="America/New_York")
    table, _ = wave(hours, rng)
    step = selector(2, profiles=profiles).fit(table[:600], table["y"][:600])
    step = pickle.loads(pickle.dumps(step))
    expected = step.transform(table[600:])
    assert expected.columns.str.match("season|profile").any()
    np.testing.assert_array_equal(step.transform(table[600:].tz_convert("UTC")), expected)
    text = table.set_axis(hours.astype(str))
    found = step.fit(text[:600], text["y"][:600]).transform(text[600:])
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("fill", ["first", "nan"])
def test_rows_beyond_the_horizon_warn(single, fill):
    step = selector(2, same_row="price", fill=fill).fit(single[:100], single["sales"][:100])
    future = single[100:103].assign(sales=np.nan, adverts=np.nan, noise=np.nan)
    with pytest.warns(CausalityWarning, match="From 2021-04-15 on.*horizon=1.*horizon=3") as caught:
        found = step.transform(future)
    assert len(caught) == 1
    pd.testing.assert_frame_equal(found[:1], step.transform(single[100:101]))
    assert found.isna().any(axis=None) == (fill == "nan")
    ahead = selector(2, horizon=3, same_row="price", fill=fill)
    assert ahead.fit(single[:100], single["sales"][:100]).transform(future).notna().all(axis=None)


def test_a_missing_reading_of_the_target_is_its_last_known_value(single):
    model = make_pipeline(selector(2), Ridge()).fit(single[:100], single["sales"][:100])
    gapped = single.assign(sales=single["sales"].mask(single.index.isin(DAYS[105:117])))
    with pytest.warns(CausalityWarning, match="missing in sales_lag1.*last known value"):
        batch = model[0].transform(gapped[100:])
    np.testing.assert_array_equal(batch["sales_lag1"], gapped["sales"].ffill().shift()[100:])
    with pytest.warns(CausalityWarning, match="last known value"):
        served = model[0].partial_fit(gapped[100:118]).transform(gapped[118:119])
    pd.testing.assert_frame_equal(served, batch[18:19])
    with pytest.warns(CausalityWarning):
        assert np.isfinite(model.predict(gapped[100:])).all()


@pytest.mark.parametrize("role", ["exogenous", "controls"])
def test_a_key_that_is_held_fixed_gives_indicators(stacked, role):
    keys = ["shop", "brand"]
    step = selector(2, groups=keys, **{role: "shop"}).fit(stacked, stacked["sales"])
    expected = selector(2, groups=keys).fit(stacked, stacked["sales"]).estimator_.results_
    pd.testing.assert_frame_equal(step.estimator_.results_, expected)
    served = stacked[stacked["shop"] > 0].astype({"shop": float})
    found = step.transform(served)[["shop_0", "shop_1", "shop_2"]]
    np.testing.assert_array_equal(found, served[["shop"]].to_numpy() == [0, 1, 2])


def test_outputs_have_distinct_names(rng):
    steps = rng.normal(size=(3, 300))
    X = pd.DataFrame({"a": steps[0].cumsum(), "a_diff": steps[1]})
    step = selector(1, controls="a", min_features=1)
    found = step.fit_transform(X, np.roll(steps[0] + steps[1], 1) + steps[2])
    assert found.columns.tolist() == ["a_diff_lag1", "a_diff_lag1_2"]
    np.testing.assert_allclose(found[2:].T, steps[:2, 1:-1])


def test_a_target_in_another_order_warns_ahead_of_a_model(single):
    with pytest.warns(CausalityWarning, match=r"another order.*y\.loc"):
        make_pipeline(LagSelector(), Ridge()).fit(single, single["sales"][::-1])


@pytest.mark.parametrize(
    "test", [LaggedCorrelationTest(2), QuantileGrangerTest(2), VarianceGrangerTest(2)]
)
def test_any_test_that_names_its_lags(test, rng):
    x, noise, other = rng.normal(size=(3, 800))
    past = np.roll(x, 2)
    X = pd.DataFrame({"x": x, "other": other, "y": past + noise * (0.3 + np.abs(past))})
    step = LagSelector(test, fill="nan").set_output(transform="pandas")
    found = step.fit_transform(X, X["y"])
    assert set(step.selected_lags_) == {"x", "y"}
    (name,) = found.columns[found.columns.str.fullmatch("x_(abs_|sq_)?lag2")]
    expected = {"x_lag2": x, "x_abs_lag2": np.abs(x), "x_sq_lag2": x**2}[name]
    np.testing.assert_array_equal(found[name][2:], expected[:-2])


def test_a_gap_that_tells_something_gets_an_indicator(rng):
    reading = pd.Series(rng.normal(size=400)).mask(rng.uniform(size=400) < 0.3)
    y = 2 * reading.isna().shift(2, fill_value=False) + rng.normal(size=400)
    found = selector(2).fit_transform(pd.DataFrame({"sensor": reading, "y": y}), y)
    np.testing.assert_array_equal(found["sensor_missing_lag2"][2:], reading.isna()[:-2])
    assert found.notna().all(axis=None)


def test_with_profiles_an_earlier_class_is_one_column(rng):
    sky = pd.Series(rng.choice(["clear", "mist", "rain"], 900))
    effect = sky.map({"clear": 0.0, "mist": 1.0, "rain": -2.0}).astype(float).shift(2)
    y = 5 + effect.fillna(0) + rng.normal(size=900) / 2
    found = selector(2, profiles=True).fit_transform(sky.to_frame("sky"), y)
    assert found.columns.tolist() == ["sky_profile_lag2"]
    np.testing.assert_allclose(found["sky_profile_lag2"][2:], 5 + effect[2:], atol=0.1)
