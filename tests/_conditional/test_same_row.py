"""Columns that are known at the target's own row, and the strength of a link."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from benchmarks import awkward
from benchmarks.awkward import autoregress, lag
from benchmarks.screens import screen
from skcause import (
    CausalityWarning,
    ConditionalGrangerTest,
    ConditionalSelector,
    RollingCausality,
    pairwise_causality,
)
from tests._conditional.test_granger import by_feature, fit, rates, seeded


@pytest.fixture
def shop(rng):
    """The price lowers sales in its own row, and advertising raises them two rows later."""
    X = pd.DataFrame(rng.normal(size=(400, 3)), columns=["price", "ads", "noise"])
    y = -X["price"] + 0.6 * lag(X["ads"], 2) + rng.normal(size=400)
    return X, y.rename("sales")


@pytest.mark.parametrize("same_row", [True, "price", ["price"], 0, [-3], pd.Index(["price"])])
def test_a_link_at_lag_0_is_found_and_worded_without_a_cause(shop, same_row):
    test = fit(*shop, same_row=same_row)
    assert test.selected_lags_ == {"price": [0], "ads": [2]}
    assert test.same_row_lags_["price"] == [0, 1, 2, 3, 4]
    assert test.lags_ == test.target_lags_ == [1, 2, 3, 4]
    summary = " ".join(test.summary().split())
    assert "price moves with sales in the same row, given the rest, with a negative" in summary
    assert "assuming that sales does not move" in summary
    assert "was not tested" not in summary


def test_effect_and_strength_equal_least_squares(shop):
    X, y = shop
    rows = by_feature(fit(X, y, same_row="price", nonlinear=False))
    table = pd.concat({f"y{k}": y.shift(k) for k in range(1, 5)}, axis=1)
    table = sm.add_constant(table.assign(price=X["price"], ads=X["ads"].shift(2)))

    def without(*names):
        return sm.OLS(y, table.drop(columns=list(names)), missing="drop").fit()

    for name in ("price", "ads"):
        assert rows["effect"][name] == pytest.approx(without().params[name])
        share = (without(name).ssr - without().ssr) / without("price", "ads").ssr
        assert rows["strength"][name] == pytest.approx(share)
    plain = without()
    table["noise"] = X["noise"].shift(rows["lags"]["noise"][0])
    share = (plain.ssr - without().ssr) / without("price", "ads", "noise").ssr
    assert rows["strength"]["noise"] == pytest.approx(share)


def test_the_sentence_gives_the_sign_at_lag_0_and_not_that_of_the_sum(rng):
    x = rng.normal(size=400)
    test = fit(x[:, None], 2 * lag(x) - x + 0.3 * rng.normal(size=400), same_row=True)
    row = test.results_.iloc[0]
    assert (row["same_row_effect"], row["effect"]) == pytest.approx((-1, 1), abs=0.1)
    assert "with a negative effect in the same row" in " ".join(test.summary().split())


def test_strength_in_a_table_is_the_gain_in_r_squared(rng):
    X = awkward.with_proxy(rng, columns=2, slope=0)
    y = X.sum(axis=1) + rng.normal(size=400)
    gain = sm.OLS(y, sm.add_constant(X)).fit().rsquared - np.corrcoef(X[:, 1], y)[0, 1] ** 2
    results = ConditionalSelector(nonlinear=False).fit(X, y).results_
    assert results["strength"][0] == pytest.approx(gain)


def test_the_summary_points_to_a_link_that_was_not_asked_about(shop):
    X, y = shop
    summary = " ".join(fit(X, y).summary().split())
    given = sm.add_constant(np.c_[*(lag(y, k) for k in range(1, 5)), lag(X["ads"], 2)])[4:]
    left = [sm.OLS(each[4:], given).fit().resid for each in (y, X["price"])]
    assert f"sales moves with price (partial r = {np.corrcoef(left)[0, 1]:.2f})" in summary
    assert "same_row" in summary
    assert "same_row" not in fit(X, y).summary().as_latex().replace("\\", "")
    assert "same row" not in fit(X.drop(columns="price"), y).summary()


def test_only_the_named_columns_come_before_the_horizon(rng):
    X = pd.DataFrame(rng.normal(size=(400, 4)), columns=["known", "late", "copy", "noise"])
    X["copy"] = X["known"]
    y = X["known"] + lag(X["known"]) + X["late"] + lag(X["late"]) + rng.normal(size=400)
    test = fit(X, y, same_row="known", horizon=6)
    assert test.selected_lags_ == {"known": [0, 1]}
    assert test.same_row_lags_ == {"known": [0, 1, 2, 3, 4]}
    assert all(min(lags) >= 6 for lags in test.results_["lags"][1:])
    assert min(test.target_lags_) == 6


def test_the_target_is_never_used_at_its_own_row(shop):
    X, y = shop
    test = fit(X.assign(sales=y), y, same_row=True)
    assert test.selected_lags_ == {"price": [0], "ads": [2]}
    assert "sales" not in test.same_row_lags_


def test_a_control_can_be_known_at_the_same_row(shop, rng):
    X, y = shop
    X = X.assign(rival=X["price"] + rng.normal(size=400))
    assert "rival" in fit(X, y, controls="price", same_row="rival").selected_lags_
    assert "rival" not in fit(X, y, controls="price", same_row=True).selected_lags_


def test_a_link_that_needs_an_effect_of_the_target_gets_a_caution(rng):
    """Both z's cause x and, since z's noise persists, z's own past then seem to lead y."""
    X, y, _ = awkward.effect_of_the_target(rng, 500, 1.0, 1.0)
    test = fit(X, y, same_row="z")
    assert "x" not in test.selected_lags_
    assert by_feature(test)["note"]["x"] == "its past helps only given z at lag 0"
    assert "Caution: A lagged link appears only given z at lag 0" in test.summary()

    x, y, noise = rng.normal(size=(3, 500))
    X = pd.DataFrame({"x": x, "z": y + np.abs(lag(x)) + 0.3 * noise})
    with pytest.warns(CausalityWarning, match="only given z at lag 0: from x to y"):
        fit(X, y, same_row="z")


def test_drivers_at_lag_0_are_not_hidden_by_the_factor_that_they_make_up():
    test = ConditionalGrangerTest(same_row=True)
    false, found = rates(lambda seed: screen(seed, "linear", 800, 14, same_row=True), test, 5)
    assert false <= 0.2
    assert found >= 0.85
    assert rates(seeded(awkward.hidden_factor, 0.5, False), test, 5)[0] <= 0.2


def test_groups_windows_pairs_and_score(shop):
    X, y = shop
    assert fit(X.assign(firm=np.arange(400) // 100), y, same_row=True, groups="firm").results_[
        "lags"
    ][0] == (0,)
    rolling = RollingCausality(ConditionalGrangerTest(same_row="price"), window=100, step=100)
    windows = rolling.fit(X, y).results_.query("feature == 'price'")
    assert windows["selected"].all()
    assert all(0 in lags for lags in windows["lags"])
    pairs = pairwise_causality(X.assign(sales=y), ConditionalGrangerTest(same_row="price"))
    assert set(pairs.loc[pairs["lags"].map(min) == 0, "feature"]) == {"price"}

    test = fit(X[:300], y[:300], lags=2, same_row="price")
    design = np.c_[np.ones(400), lag(y), lag(y, 2), X["price"], lag(X["ads"], 2)]
    errors = y[300:] - design[300:] @ np.linalg.lstsq(design[2:300], y[2:300])[0]
    expected = 1 - np.sum(errors**2) / np.sum((y[300:] - y[:300].mean()) ** 2)
    assert test.score(X[300:], y[300:]) == pytest.approx(expected)


def test_walks_move_together_as_changes(rng):
    x, noise = autoregress(rng.normal(size=(300, 2)), 1.0).T
    test = fit(x[:, None], 2 * x + noise, same_row=True)
    assert test.selected_lags_ == {"x0": [0]}
    assert test.results_["effect"][0] == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("same_row", ["cost", 3, [True, False, False], 1.5])
def test_an_unknown_column_is_refused(shop, same_row):
    with pytest.raises(ValueError, match="same_row must give columns by name"):
        fit(*shop, same_row=same_row)
