"""What the two tests find, what they say, and what they refuse to test."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.quantile_regression import QuantReg

from benchmarks import tail_processes as processes
from benchmarks.tail_processes import awkward, earlier, framed, linked
from skcause import CausalityWarning, QuantileGrangerTest, VarianceGrangerTest
from skcause._tails.numerics import location_scale

from . import naive


def quantile_test(*args, **settings):
    return QuantileGrangerTest(*args, random_state=0, **settings)


# Links are strong and levels strict, so that no verdict hangs on the seed.
STRICT = 0.001
BOTH = pytest.mark.parametrize(
    ("make", "link"), [(quantile_test, "mean"), (VarianceGrangerTest, "scale")]
)


def test_quantile_test_equals_the_direct_version():
    X, y = linked("mean", 400, 0, errors="GJR-GARCH")
    table = quantile_test(2, quantiles=[0.1, 0.5]).fit(100 * X, y).quantile_results_
    design, lags, response = naive.quantile_regression_of(100 * X["x"].to_numpy(), y.to_numpy(), 2)
    for row in table.itertuples():
        expected = naive.rank_score_statistic(design, lags, response, row.quantile)
        assert row.statistic == pytest.approx(expected, rel=0.01)
        fit = QuantReg(response, np.hstack([design, lags])).fit(row.quantile, max_iter=5000)
        assert row.effect == pytest.approx(fit.params[-2:].sum(), rel=0.01)
        error = np.sqrt(fit.cov_params()[-2:, -2:].sum())
        assert row.ci_high - row.effect == pytest.approx(1.96 * error, rel=0.35)


def test_variance_test_equals_the_direct_version(rng):
    y, x = map(processes.gjr, processes.t_shocks(rng, 600))
    y *= np.sqrt(0.7 + 0.3 * earlier(x) ** 2)
    row = VarianceGrangerTest(2).fit(*framed(y, x=x)).results_.iloc[0]
    assert [row["statistic"], row["effect"]] == pytest.approx(
        naive.variance_test(x, y, 2), rel=0.01
    )


def test_a_link_in_the_lower_tail_shows_there_alone():
    test = quantile_test().fit(*linked("lower tail", 2000, 0))
    (quantiles,) = test.results_["quantiles"]
    assert quantiles[:2] == (0.05, 0.1)
    assert max(quantiles) < 0.5
    table = test.quantile_results_
    assert table["pvalue_adjusted"].min() == test.results_["pvalue_adjusted"][0]
    assert (table["pvalue_adjusted"] >= table["pvalue"]).all()
    assert "x helps to predict the 0.05, 0.1 and 0.25 quantiles of y" in test.summary()
    assert "The effect is positive." in test.summary()


def test_a_wider_spread_gives_effects_of_both_signs(rng):
    x = rng.uniform(-1, 1, 1500)
    X, y = framed((1 + 0.6 * earlier(x)) * rng.normal(size=1500), x=x)
    test = quantile_test(quantiles=[0.1, 0.9]).fit(X, y)
    assert test.quantile_results_["effect"].tolist() == pytest.approx([-0.77, 0.77], abs=0.2)
    assert "positive at the 0.9 quantile and negative at the 0.1 quantile" in test.summary()


def test_variance_test_tells_the_spread_from_the_mean(rng):
    X = pd.DataFrame(rng.normal(size=(1000, 2)), columns=["spread", "mean"])
    past = X.shift(fill_value=0)
    y = past["mean"] + np.sqrt(0.2 + 0.8 * past["spread"] ** 2) * rng.normal(size=1000)
    test = VarianceGrangerTest(alpha=STRICT).fit(X, y.rename("y"))
    assert test.results_["selected"].tolist() == [True, False]
    assert "Large shocks in spread lead higher volatility in y" in test.summary()
    assert "No evidence that shocks in mean lead the volatility of y" in test.summary()


@BOTH
def test_rises_and_falls_are_told_apart(make, link):
    test = make(asymmetric=True).fit(*linked(f"{link}, by falls", 1000, 0))
    assert test.results_[["component", "selected"]].to_numpy().tolist() == [
        ["rises", False],
        ["falls", True],
    ]
    assert {"mean": "Falls lower them.", "scale": "Large negative shocks in x"}[link] in (
        test.summary()
    )


def test_a_positive_feature_is_split_by_its_changes():
    X, y = linked("mean", 300, 0)
    assert quantile_test(asymmetric=True).fit(X + 10, y).differenced_ == ["x"]
    with pytest.warns(CausalityWarning, match="never changes its sign"):
        quantile_test(asymmetric=True, difference=False).fit(X + 10, y)


@BOTH
def test_auto_finds_a_later_lag_and_pays_for_the_search(make, link):
    X, y = linked(link, 1000, 0)
    X = X.shift(-1, fill_value=0)
    searched = make().fit(X, y).results_.iloc[0]
    assert (searched["lags"], searched["selected"]) == (2, True)
    assert not make(1).fit(X, y).results_["selected"][0]


@BOTH
def test_a_control_explains_its_proxy(make, link, rng):
    X, y = linked(link, 1500, 0)
    X = X.assign(proxy=X["x"] + 0.3 * rng.normal(size=1500))
    assert make().fit(X[["proxy"]], y).pvalues_[0] < STRICT
    assert make(controls="x").fit(X, y).pvalues_[1] > STRICT


@BOTH
def test_an_announced_event_is_held_fixed(make, link, rng):
    event = (rng.random(600) < 0.1) * 1.0
    X, y = framed(3 * event + (1 + 2 * event) * rng.normal(size=600), event=event)
    X["x"] = 4 * X["event"].shift(-1, fill_value=0) + rng.normal(size=600)
    assert make().fit(X[["x"]], y).pvalues_[0] < STRICT
    assert make(exogenous="event").fit(X, y).pvalues_[1] > STRICT


@BOTH
def test_walks_are_tested_as_changes(make, link):
    X, y = linked(link, 500, 0)
    levels = make().fit(X.cumsum(), y.cumsum())
    assert levels.differenced_ == ["x", "y"]
    assert "Tested as changes: y, x." in levels.summary()
    changes = make().fit(X[1:], y[1:]).results_["statistic"]
    np.testing.assert_allclose(levels.results_["statistic"], changes, rtol=1e-5)
    with pytest.warns(CausalityWarning, match="random walk is tested in levels"):
        make(difference=False).fit(X.cumsum(), y)


@pytest.mark.parametrize(
    ("make", "kind", "remark"),
    [
        (quantile_test, "daily wave in mean and spread", "pattern in the mean by hour"),
        (VarianceGrangerTest, "daily wave in the spread", "pattern in the spread by hour"),
    ],
)
def test_a_shared_season_is_no_link(make, kind, remark):
    X, y = awkward(kind, 2000, 0)
    assert make(seasons=None).fit(X, y).pvalues_[0] < STRICT
    test = make().fit(X, y)
    assert test.pvalues_[0] > STRICT
    assert test.seasons_ == {"hour": 24}
    assert remark in test.summary()


@pytest.mark.parametrize(
    ("kind", "remark"), [("shift in the mean", "allows for a shift"), ("trend", "linear trend")]
)
def test_a_shared_shift_or_trend_is_no_link(kind, remark):
    test = quantile_test().fit(*awkward(kind, 1500, 0))
    assert test.pvalues_[0] > STRICT
    assert remark in test.summary()


@BOTH
def test_placebos_of_a_volatile_target_keep_the_level(make, link, rng):
    y = processes.gjr(processes.t_shocks(rng, 4000)[0])
    X = y[:, None] + rng.normal(size=(4000, 1))
    assert not make(1, asymmetric=True, alpha=STRICT).fit(X, y).results_["selected"].any()


def test_pvalues_are_uniform_under_the_null(rng):
    y, X = processes.gjr(processes.t_shocks(rng, 300)[0]), rng.standard_t(4, (300, 400))
    pvalues = quantile_test(seasons=None, difference=False).fit(X, y).pvalues_
    assert 0.015 < np.mean(pvalues <= 0.05) < 0.085  # three standard errors
    assert 0.38 < np.mean(pvalues <= 0.5) < 0.58


def test_without_draws_the_pvalue_is_bonferronis():
    test = quantile_test(n_resamples=0).fit(*linked("lower tail", 300, 0))
    assert test.pvalues_[0] == pytest.approx(min(7 * test.quantile_results_["pvalue"].min(), 1))


def test_extreme_quantiles_are_left_out():
    X, y = linked("mean", 300, 0)
    test = quantile_test(quantiles=[0.001, 0.5]).fit(X, y)
    assert test.quantile_results_["pvalue"].isna().tolist() == [True, False]
    assert "too few rows lie beyond the 0.001 quantile, which is left out" in test.summary()
    assert test.pvalues_ == quantile_test(quantiles=0.5).fit(X, y).pvalues_
    with pytest.warns(CausalityWarning, match="too few rows lie beyond"):
        assert np.isnan(quantile_test(quantiles=0.999).fit(X, y).pvalues_[0])


def test_tied_targets():
    X, y = linked("mean", 400, 0)
    test = quantile_test().fit(X, np.maximum(y, -0.3))
    assert test.quantile_results_["pvalue"].isna().tolist() == [True] * 3 + [False] * 4
    assert "values are tied" in test.results_["note"][0]
    for make in (quantile_test, VarianceGrangerTest):
        with pytest.warns(CausalityWarning, match="values are tied"):
            assert np.isnan(make().fit(X, y > 0).pvalues_[0])


@BOTH
def test_a_failed_garch_fit_of_the_target_gives_no_pvalue(make, link, monkeypatch):
    monkeypatch.setattr(location_scale, "fit_garch", lambda errors: None)
    with pytest.warns(CausalityWarning, match="GARCH model of the target did not converge"):
        assert np.isnan(make().fit(*linked(link, 200, 0)).pvalues_[0])


def test_a_failed_garch_fit_of_the_feature_gets_a_note(monkeypatch):
    fits = iter([lambda errors: None, location_scale.fit_garch])
    monkeypatch.setattr(location_scale, "fit_garch", lambda errors: next(fits)(errors))
    row = VarianceGrangerTest().fit(*linked("scale", 1000, 0)).results_.iloc[0]
    assert row["selected"]
    assert "constant scale" in row["note"]


@BOTH
def test_bad_columns_do_not_stop_a_screen(make, link):
    X, y = linked(link, 500, 0)
    alone = make().fit(X, y).pvalues_[0]
    X = X.assign(flat=1.0, line=np.arange(500) / 10, short=X["x"][480:], y=y, late=X["x"][100:])
    X["typo"] = X["x"].mask(X.index == 70, 1e6)
    with pytest.warns(CausalityWarning, match="3 of 7 tests could not be run") as caught:
        results = make().fit(X, y).results_.set_index("feature")
    assert len(caught) == 1
    assert results["pvalue"]["x"] == pytest.approx(alone)
    assert results["n_samples"]["late"] == 400
    assert results.index[results["selected"]].tolist() == ["x", "late", "typo"]
    notes = {"flat": "constant", "line": "straight line", "short": "too few", "y": "the target"}
    for name, words in {**notes, "typo": "1 extreme value of the feature clipped"}.items():
        assert words in results["note"][name]


@BOTH
def test_units_do_not_matter(make, link):
    X, y = linked(link, 300, 0, errors="GJR-GARCH")
    expected = make().fit(X, y).results_["statistic"]
    found = make().fit(1e-60 * (X + 5), 1e60 * (y - 3)).results_["statistic"]
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("quantiles", each) for each in ([], [0, 0.5], 5, "median", [np.nan])),
        *(("lags", each) for each in (0, [1, 2], 1.5)),
        ("asymmetric", "yes"),
        ("difference", 1),
        ("n_resamples", -1),
        ("seasons", 1),
    ],
)
def test_bad_parameter_is_named(name, value, dated):
    with pytest.raises(ValueError, match=name):
        QuantileGrangerTest(**{name: value}).fit(*dated)


def test_hours_of_work_are_refused(dated):
    with pytest.raises(ValueError, match="hours"):
        QuantileGrangerTest(n_resamples=10**14).fit(*dated)
