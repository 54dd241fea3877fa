"""Whether the Granger test's verdicts, and the sentences that state them, are true."""

import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.granger_processes import awkward, exponential_growth, twin_controls
from benchmarks.processes import common_driver, linked_in_the_middle, null_levels
from skcause import AsymmetricGrangerTest, CausalityWarning, RollingCausality
from skcause.datasets import make_asymmetric_series
from tests import naive
from tests._granger.test_bootstrap import SEED, wild_signs


def fit(X, y, **params):
    return AsymmetricGrangerTest(**{"n_resamples": 199, "random_state": SEED, **params}).fit(X, y)


def linked(share, n_samples=600, **params):
    return make_asymmetric_series(n_samples, pos=share, neg=share, random_state=0, **params)


@pytest.mark.parametrize(
    ("share", "verbs", "direction"),
    [(0.8, ("lead", "damp"), "same"), (-0.8, ("damp", "lead"), "opposite")],
)
def test_sentences_give_the_sign(share, verbs, direction):
    test = fit(*linked(share), components="all")
    assert (np.sign(test.results_["effect"]) == np.sign(share)).all()
    assert test.results_["effect"].iloc[-1] == pytest.approx(share, abs=0.15)
    assert test.results_["df"].equals(test.results_["lags"])
    text, (same, across) = test.summary(), verbs
    assert f"Rises in driver {same} rises in target" in text
    assert f"Falls in driver {same} falls in target" in text
    assert f"Rises in driver {across} falls in target" in text
    assert f"Falls in driver {across} rises in target" in text
    assert f"lead changes in target in the {direction} direction" in text


def test_the_effect_is_in_the_units_of_the_data():
    X, y = linked(0.8)
    plain, scaled = (fit(a, b, n_resamples=0).results_ for a, b in [(X, y), (X * 1e-3, y * 50)])
    columns = ["effect", "effect_se"]
    np.testing.assert_allclose(scaled[columns], 5e4 * plain[columns])


def test_a_link_that_undoes_itself_has_no_sign(rng):
    x, y = rng.normal(size=(2, 400))
    past = naive.design(np.c_[y, x], 3)
    y[3:] = naive.ols(past, y[3:])[1] + x[2:-1] - x[1:-2]
    test = fit(x.cumsum()[:, None], y.cumsum(), lags=2, components="symmetric")
    assert "help to predict changes in y with no clear net sign" in test.summary()


def test_results_without_an_effect_claim_no_sign():
    test = fit(*linked(-0.8))
    test.results_ = test.results_.drop(columns=["effect", "effect_se", "df"])
    assert "Rises in driver help to predict rises in target" in test.summary()


def test_each_period_has_its_own_sign(rng):
    x, y = rng.normal(size=(2, 600))
    y[1:150] += 1.5 * x[:149]
    y[451:] -= 1.5 * x[450:-1]
    test = AsymmetricGrangerTest(components="symmetric", input_type="changes", n_resamples=0)
    model = RollingCausality(test, window=80, step=20).fit(x[:, None], y)
    assert "same direction at some time" in model.summary()
    assert "opposite direction at some time" in model.summary()
    legend = model.plot().figure_.findobj(lambda each: hasattr(each, "get_text"))
    texts = " ".join(each.get_text() for each in legend)
    assert "positive effect" in texts
    assert "negative effect" in texts


def test_the_summary_points_to_inverse_links_only(rng):
    x, y = rng.normal(size=(2, 300))
    y[1:] -= 0.8 * np.maximum(x[:-1], 0) * (y[1:] < 0)
    test = fit(x.cumsum()[:, None], y.cumsum())
    assert 'Try components=["pos->neg", "neg->pos"]' in test.summary()
    assert test.summary() == test.remove_data().summary() == test.remove_data().summary()
    for share, components in [(0.8, "pos->pos"), (0, "pos->pos"), (-0.8, "all")]:
        assert "inverse" not in fit(*linked(share), components=components).summary()


def test_the_summary_says_how_many_lags_were_searched():
    assert "HJC searched lags 1 to 5" in fit(*linked(0, 200)).summary()
    assert "AIC searched lags 1 to 9" in fit(*linked(0, 200), lags="aic", max_lags=9).summary()
    assert "cover lags 1 to 2" in fit(*linked(0, 200), lags=2).summary()


def test_the_summary_carries_a_failed_autocorrelation_test(rng):
    x, y = lfilter([1], [1, -0.6], rng.normal(size=(2, 300))).cumsum(axis=1)
    short, right = (fit(x[:, None], y, lags=lags, components="symmetric") for lags in (1, 2))
    assert f"(p = {short.diagnostics()['pvalue'][2]:.2g})" in short.summary()
    assert "autocorrelated" in short.summary()
    assert "autocorrelated" not in right.summary()


@pytest.mark.parametrize("bootstrap", ["wild", "leverage"])
def test_redundant_controls_change_nothing(bootstrap, macro, rng):
    X, y, z = macro[["realcons", "m1"]], macro["realinv"], macro["m1"]
    columns = ["lags", "statistic", "critical_value", "pvalue"]
    expected = fit(X, y, controls="m1", bootstrap=bootstrap).results_[columns]
    for twin in (y, -2 * y, y + z, z + 1e-7 * rng.normal(size=len(z)).cumsum()):
        rows = fit(X.assign(twin=twin), y, controls=["m1", "twin"], bootstrap=bootstrap).results_
        np.testing.assert_allclose(rows[columns], expected, rtol=1e-6)
        assert rows["note"].str.contains("left out").all()


def test_a_control_close_to_the_target_leaves_the_power():
    for seed in range(5):
        X, y = twin_controls("target", 1e-3, 200, seed, link=0.5)
        row = fit(X, y, controls=[1, 2], components="symmetric").results_.iloc[0]
        assert row["selected"]
        assert row["critical_value"] < 15


def test_the_order_reaches_the_controls_last_lag():
    """The driver moves the target's change two rows later, which is order 3."""
    fits = [fit(*common_driver(100, seed), controls=1, n_resamples=0) for seed in range(20)]
    assert np.mean([each.results_["lags"] >= 3 for each in fits]) >= 0.7


def test_false_alarms_with_a_weak_driver_as_a_control():
    """16% to 21% where the draws' VAR stops at the criterion's order."""
    pvalues = [
        fit(*common_driver(100, seed, 0.5), controls=1, n_resamples=39, random_state=seed).results_[
            "pvalue"
        ]
        for seed in range(100)
    ]
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.08


def test_draws_of_skewed_shocks_equal_a_loop():
    X, y = awkward("lognormal", 200, 0)
    test = fit(X, y, lags=1, components="all", n_resamples=20, correction=None)
    assert {0} < set(test.results_["other_lags"])  # both kinds of draws
    var = naive.NullVar(np.c_[y, X], 1)
    for row, found in zip(test.results_.itertuples(), test.bootstrap_distribution_, strict=True):
        drawn = [var.wild_draw(signs, row, naive.mirrored) for signs in wild_signs(199, 5)]
        expected = [naive.wald_of_row(row, *each) for each in drawn]
        np.testing.assert_allclose(found[:5], expected, rtol=1e-5)


def test_draws_do_not_explode_where_the_link_holds_the_series_together(rng):
    """The target corrects the gap faster than the feature widens it."""
    levels = np.zeros((1000, 2))
    for row, shocks in enumerate(rng.normal(size=(999, 2))):
        gap = levels[row, 1] - levels[row, 0]
        levels[row + 1] = levels[row] + gap * np.array([0.4, 0.1]) + shocks
    test = fit(levels[:, 1:], levels[:, 0], components="all", lags=1)
    assert not np.isnan(test.bootstrap_distribution_).any()
    assert (test.results_["critical_value"] > 3).all()  # χ²(1) has 3.84


def test_exponential_growth_gets_advice_on_logs(rng):
    X, y = exponential_growth(200, 0)
    with pytest.warns(CausalityWarning, match="Take logs"):
        assert "Take logs" in fit(X, y).summary()
    test = AsymmetricGrangerTest(components="symmetric", n_resamples=0)
    with pytest.warns(CausalityWarning, match="Take logs"):
        RollingCausality(test, step=50).fit(X[::-1], y[::-1])
    straight = 5 + (1 + 0.3 * rng.normal(size=(200, 2))).cumsum(axis=0)
    for sound in [(np.log(X), np.log(y)), (straight[:, :1], straight[:, 1]), (straight, y)]:
        assert "logs" not in fit(*sound, components="symmetric", n_resamples=0).summary()


@pytest.mark.filterwarnings("ignore:.*could not be run")
@pytest.mark.parametrize("kind", ["heavy-tailed", "variance break", "skewed"])
def test_false_alarms_in_windows_without_draws(kind):
    """About half, by Bonferroni's correction of the χ² p-values."""
    model = RollingCausality(AsymmetricGrangerTest(n_resamples=0))
    pvalues = [model.fit(*null_levels(kind, 150, seed)).overall_["pvalue"] for seed in range(40)]
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.1


@pytest.mark.parametrize("n_resamples", [0, 199, "auto"])
def test_a_window_is_selected_where_it_passes_the_family_wise_threshold(n_resamples):
    X, y = linked_in_the_middle(0)
    test = AsymmetricGrangerTest(n_resamples=n_resamples, random_state=0)
    model = RollingCausality(test, window=100, step=12).fit(np.c_[X, X[::-1]], y)
    rows = model.results_
    assert 0 < rows["selected"].mean() < 0.5
    assert np.isfinite(rows["critical_ratio"]).all()
    assert rows["selected"].equals(rows["ratio"] > rows["critical_ratio"])


def test_a_wide_screen_stops_drawing_only_for_plain_results():
    X, y = make_asymmetric_series(100, neg=1.2, n_noise=29, random_state=0)
    early, full = (fit(X, y, n_resamples=each, correction=None) for each in ("auto", 999))
    counts = np.array([len(drawn) for drawn in early.bootstrap_distribution_])
    assert counts.mean() < 300
    assert (counts[full.results_["pvalue"] <= 0.05] == 999).all()
    assert early.results_["selected"].equals(full.results_["selected"])
    for some, all_ in zip(early.bootstrap_distribution_, full.bootstrap_distribution_, strict=True):
        np.testing.assert_allclose(some, all_[: len(some)], rtol=1e-8)
    corrected, full = (fit(X, y, n_resamples=each).results_ for each in ("auto", 1200))
    assert corrected["selected"].any()
    assert corrected["selected"].equals(full["selected"])
    narrow = fit(X.iloc[:, :3], y, n_resamples="auto").bootstrap_distribution_
    assert {len(drawn) for drawn in narrow} == {999}


def test_many_windows_stop_early_with_the_same_verdicts():
    X, y = make_asymmetric_series(120, pos=1, neg=1, active=(60, 120), random_state=0)
    early, full = (
        RollingCausality(AsymmetricGrangerTest(n_resamples=each), window=50, random_state=0).fit(
            X, y
        )
        for each in ("auto", 999)
    )
    assert early.overall_["selected"].equals(full.overall_["selected"])
    assert (early.results_["pvalue"] != full.results_["pvalue"]).mean() > 0.5
    assert (early.results_["ratio"] > 1).equals(full.results_["ratio"] > 1)
