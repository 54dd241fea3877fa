"""unit_roots(), extra_lags="auto", joint() and spectrum()."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.stattools import adfuller, coint, kpss

import skcause
from benchmarks.granger_processes import disturbed
from benchmarks.linked import filtered
from skcause import AsymmetricGrangerTest, CausalityWarning, RollingCausality, SpectrumDisplay
from skcause.datasets import make_asymmetric_series

FEATURES = ["realgdp", "realcons"]
METHODS = [
    "unit_roots",
    "joint",
    "spectrum",
    "asymmetry",
    "responses",
    "robustness",
    "time_varying",
]
NUMBERS = {"responses": "response", "time_varying": "effect"}


def fit(X, y, **params):
    return AsymmetricGrangerTest(**{"n_resamples": 0, "random_state": 0} | params).fit(X, y)


def lags_of(frame, orders):
    return pd.concat({f"{c}{k}": frame[c].shift(k) for c in frame for k in orders}, axis=1)


def test_unit_roots_equal_statsmodels(macro):
    test = fit(macro[FEATURES], macro["realinv"], controls="realcons")
    for trend, regression in [(False, "c"), (True, "ct")]:
        table = test.unit_roots(trend=trend).set_index(["series", "test", "differences"])
        with warnings.catch_warnings(action="ignore"):
            expected = {
                (name, label, 0): function(macro[name], regression=regression)
                for name in [*FEATURES, "realinv"]
                for label, function in [("adf", adfuller), ("kpss", kpss)]
            }
            expected["realgdp", "adf", 1] = adfuller(np.diff(macro["realgdp"]))
            relation = coint(macro["realinv"], macro[FEATURES], regression)
        expected["realinv ~ realgdp", "engle-granger", 0] = relation
        for key, (statistic, pvalue, *_) in expected.items():
            assert table.loc[key, ["statistic", "pvalue"]].tolist() == pytest.approx(
                [statistic, pvalue], rel=1e-6
            )


@pytest.mark.parametrize("order", [0, 1, 2])
def test_extra_lags_are_the_order_of_integration(order, rng):
    noise = rng.standard_normal((3, 400))
    x = [noise[0], noise[0].cumsum(), noise[0].cumsum().cumsum()][order]
    X, y = pd.DataFrame({"x": x, "steady": noise[1]}), noise[2]
    test = fit(X, y, components="symmetric", extra_lags="auto")
    assert test.results_["extra_lags"].tolist() == [order, 0]
    assert test.unit_roots().groupby("series")["order"].first()["x"] == order
    fixed = fit(X, y, components="symmetric", extra_lags=order)
    assert test.results_["statistic"][0] == pytest.approx(fixed.results_["statistic"][0])
    assert f"{order} extra lag" in test.summary()

    split = AsymmetricGrangerTest(components="pos->pos", extra_lags="auto", n_resamples=0)
    assert split.fit(X, y).results_["extra_lags"].tolist() == [max(order, 1), 1]
    windows = RollingCausality(split, window=200, step=200).fit(X, y).results_
    assert windows["extra_lags"].tolist() == [max(order, 1)] * 2 + [1] * 2


def test_components_of_a_stationary_series_have_a_unit_root(rng):
    table = fit(rng.standard_normal((300, 1)), rng.standard_normal(300)).unit_roots(components=True)
    orders = table[table["series"] == "x0"].groupby("components")["order"].first()
    assert orders.to_dict() == {"symmetric": 0, "pos": 1, "neg": 1}


def test_statsmodels_is_imported_late():
    sources = [path.read_text("utf-8") for path in Path(skcause.__file__).parent.rglob("*.py")]
    assert not any(re.search("^(from|import) statsmodels", each, re.MULTILINE) for each in sources)


@pytest.mark.parametrize(("extra_lags", "expected"), [(0, 23.233721), (1, 5.541301)])
def test_spectrum_reference_values(macro, extra_lags, expected):
    params = {"lags": 4, "extra_lags": extra_lags, "components": "symmetric"}
    table = fit(macro[["realgdp"]], macro["realinv"], **params).spectrum([0, 0.5, np.pi])
    assert table["statistic"][1] == pytest.approx(expected, abs=1e-6)
    assert table["df"].tolist() == [1, 2, 1]
    assert table["period"].tolist() == [np.inf, 4 * np.pi, 2]


@pytest.mark.parametrize("covariance", ["classic", "hc3"])
@pytest.mark.parametrize("components", ["symmetric", "neg->pos"])
def test_joint_and_spectrum_equal_statsmodels(macro, components, covariance):
    X = macro[[*FEATURES, "realdpi"]].assign(event=np.arange(len(macro)) // 10 == 9)
    held = {"controls": "realdpi", "exogenous": "event", "trend": True}
    test = fit(X, macro["realinv"], lags=3, components=components, covariance=covariance, **held)
    series = macro[["realinv", "realdpi", *FEATURES]]
    if components != "symmetric":
        rises, falls = (series.diff()[1:].clip(**{k: 0}).cumsum() for k in ("lower", "upper"))
        series = falls.assign(realinv=rises["realinv"], more=rises["realdpi"])

    def wald(series, rules):
        design = lags_of(series, range(1, 5)).assign(t=np.arange(len(series)), one=1.0)
        ols = sm.OLS(series["realinv"], design.join(X["event"] * 1.0), missing="drop")
        found = ols.fit(cov_type="HC3" if covariance == "hc3" else "nonrobust")
        matrix = pd.DataFrame(rules).reindex(columns=found.params.index).fillna(0).to_numpy()
        return found.wald_test(matrix, use_f=False, scalar=True).statistic

    zeros = [{f"{name}{lag}": 1} for name in FEATURES for lag in (1, 2, 3)]
    assert test.joint(FEATURES).loc[0, ["statistic", "df"]].tolist() == pytest.approx(
        [wald(series, zeros), 6], rel=1e-6
    )
    waves = [{f"realgdp{lag}": wave(0.7 * lag) for lag in (1, 2, 3)} for wave in (np.cos, np.sin)]
    alone = series.drop(columns="realcons")
    found = test.spectrum([0.7, 0], features="realgdp")["statistic"]
    long_run = [{f"realgdp{lag}": 1 for lag in (1, 2, 3)}]
    assert found.tolist() == pytest.approx([wald(alone, waves), wald(alone, long_run)], rel=1e-6)


def test_a_joint_test_of_one_feature_is_the_fit(macro):
    test = fit(macro[FEATURES], macro["realinv"], n_resamples=199, deterministic="drift")
    columns = ["lags", "statistic", "critical_value", "pvalue"]
    np.testing.assert_allclose(test.joint("realgdp")[columns], test.results_[columns][:2])


def test_joint_draws_leave_out_every_feature():
    X, y = make_asymmetric_series(300, pos=1, neg=1, n_noise=2, random_state=0)
    test = fit(X.assign(twin=2 * X["noise_0"]), y, components="symmetric", n_resamples=199)
    row = test.joint(lags=2).iloc[0]
    assert (row["pvalue"], row["df"]) == (1 / 200, 6)
    assert 9 < row["critical_value"] < 18  # that of a chi-square is 12.6
    assert "1 constant or redundant" in row["note"]
    assert test.joint(["noise_0", "noise_1"])["pvalue"][0] > 0.05


def test_spectrum_finds_the_frequency_that_a_link_lacks():
    notch = 0.4 * np.array([1, -2 * np.cos(1.0), 1])
    fits = [fit(*filtered(notch, 300, k), lags=4, components="symmetric") for k in range(40)]
    pvalues = np.array([each.spectrum([1.0, 2.5])["pvalue"] for each in fits])
    assert np.mean(pvalues[:, 0] <= 0.05) <= 0.15
    assert (pvalues[:, 1] <= 0.05).all()


def test_a_window_equals_a_fit_on_its_rows(macro):
    X, y = macro[FEATURES], macro["realinv"]
    whole, part = (fit(X[rows], y[rows], n_resamples=199) for rows in (slice(None), slice(50, 170)))
    for ask in (lambda t, **k: t.joint(**k), lambda t, **k: t.spectrum([1.0], **k)):
        table, expected = ask(whole, window=120, step=50), ask(part)
        found = table[table["window_start"] == X.index[50]].reset_index(drop=True)
        pd.testing.assert_frame_equal(found[expected.columns], expected)
        np.testing.assert_allclose(table["pvalue_adjusted"], np.minimum(3 * table["pvalue"], 1))


def test_spectrum_plot(macro):
    test = fit(macro[FEATURES], macro["realinv"], lags=4, components="symmetric")
    table = test.spectrum(features="realgdp")
    curve = test.plot_spectrum("realgdp").ax_.lines[0]
    np.testing.assert_allclose(curve.get_ydata(), table["statistic"] / table["critical_value"])
    with pytest.raises(ValueError, match="2 values of 'feature'"):
        SpectrumDisplay(test.spectrum())


@pytest.mark.parametrize("method", METHODS)
def test_findings_keep_the_settings_the_seed_and_bad_columns(method, dated):
    X, y = dated
    test = AsymmetricGrangerTest(n_resamples=99, random_state=np.random.default_rng(0))
    with pytest.warns(CausalityWarning, match="could not be run"):
        test.fit(X.assign(flat=1.0, empty=np.nan, words=list("abcd") * 25), y)
    first = getattr(test, method)()
    test.set_params(lags=5, alpha=0.5, trend=True, n_resamples=0)
    pd.testing.assert_frame_equal(getattr(test, method)(), first)
    if "feature" in first:
        failed = first[NUMBERS.get(method, "pvalue")].isna()
        assert set(first["feature"][failed]) == {"flat", "empty", "words"}
        assert (first["note"][failed] != "").all()
    with pytest.raises(ValueError, match="remove_data"):
        getattr(test.remove_data(), method)()


@pytest.mark.parametrize("method", METHODS)
def test_findings_do_not_depend_on_units_or_input_type(method, dated):
    X, y = dated
    expected = getattr(fit(X, y), method)()
    changes = fit(1e150 * X.diff()[1:], 1e150 * y.diff()[1:], input_type="changes")
    column = NUMBERS.get(method, "statistic")
    same_rows = expected.get("variant", pd.Series("", expected.index)).str.endswith("half") == 0
    found = getattr(changes, method)()[column]
    np.testing.assert_allclose(found[same_rows], expected[column][same_rows], rtol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda test: test.spectrum([4.0]), "from 0 to pi"),
        (lambda test: test.spectrum("low"), "from 0 to pi"),
        (lambda test: test.spectrum([]), "from 0 to pi"),
        (lambda test: test.joint([]), "features is empty"),
        (lambda test: test.joint("nothing"), "by name"),
        (lambda test: test.joint(window=3), "Raise window"),
        (lambda test: test.joint(window=10**6), "Lower it"),
        (lambda test: test.responses(-1), "horizon must be"),
        (lambda test: test.asymmetry(same_row="yes"), "True or False"),
        (lambda test: test.responses(10**9), "would take about"),
        (lambda test: test.spectrum(np.zeros(10**5), window=25_000), "would take about"),
        (lambda test: test.spectrum(lags=9000), "would take about"),
        (lambda test: test.joint(lags=9000), "would take about"),
        (lambda test: test.asymmetry(lags=9000), "would take about"),
    ],
)
def test_refusals(call, message):
    test = fit(*make_asymmetric_series(50_000, random_state=0), lags=1, components="symmetric")
    with pytest.raises(ValueError, match=message):
        call(test)


@pytest.mark.parametrize(("kind", "option"), [("linear trend", "trend"), ("smooth break", "four")])
def test_the_summary_names_the_term_that_a_false_link_needs(kind, option):
    def summaries(link):
        fits = (
            fit(*disturbed(kind, 200, seed, link), components="symmetric") for seed in range(12)
        )
        return [str(each.summary()) for each in fits if each.get_support()[0]]

    false = summaries(0.0)
    assert np.mean([f"Advice: Fit with {option}" in each for each in false]) > 0.6
    assert not any("could account for" in each for each in summaries(0.5))


def test_a_panels_summary_names_the_trend_too(rng):
    values = rng.normal(size=(50, 20, 2)) + 0.1 * np.arange(50)[:, None, None]
    index = pd.MultiIndex.from_product([range(1970, 2020), range(20)], names=["year", "firm"])
    X = pd.DataFrame(values.reshape(-1, 2), index, ["x", "y"])
    test = fit(X[["x"]], X["y"], components="symmetric", groups="firm", n_resamples=39)
    assert "A trend in both series could account for x symmetric" in test.summary()
