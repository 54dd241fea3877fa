import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.processes import linked_in_the_middle, null_levels
from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    KernelCausalityEstimator,
    RollingCausality,
)
from skcause._granger.numerics.spec import VarSpec
from skcause._granger.numerics.windows import FamilyWise
from skcause._inference.windows import Windows
from skcause._runtime.parallel import Draws
from skcause.datasets import make_asymmetric_series
from tests import naive
from tests._granger.test_bootstrap import SEED, wild_signs

SCHEMES = ["rolling", "expanding", "evolving"]


def asymptotic(**params):
    return AsymmetricGrangerTest(n_resamples=0, **params)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "params",
    [
        {"components": ["pos->neg", "symmetric"]},
        {"deterministic": "trend", "controls": "noise_0", "bootstrap": "leverage"},
        {"input_type": "changes", "lags": 2},
    ],
)
def test_each_window_equals_a_fit_on_its_rows(scheme, params, dated):
    X, y = dated
    test = AsymmetricGrangerTest(n_resamples=99, random_state=0, **params)
    if params.get("input_type"):
        X, y = X.diff()[1:], y.diff()[1:]
    rows = RollingCausality(test, window=40, step=25, scheme=scheme).fit(X, y).results_
    assert rows["window_end"].iloc[-1] == X.index[-1]
    columns = ["lags", "statistic", "pvalue", "critical_value", "ratio", "n_samples"]
    for (start, end), found in rows.groupby(["window_start", "window_end"]):
        alone = test.fit(X[start:end], y[start:end]).results_
        expected = found[["feature", "components"]].merge(alone)
        np.testing.assert_allclose(found[columns], expected[columns], rtol=1e-6)


def test_short_windows_of_long_trending_series(rng):
    x, y = 1e6 + (50 + rng.normal(size=(2, 20_000))).cumsum(axis=1)
    test = asymptotic(max_lags=2, components="symmetric")
    for row in RollingCausality(test, window=20, step=997).fit(x[:, None], y).results_.itertuples():
        series = np.column_stack([y, x])[row.window_start : row.window_end + 1]
        assert row.lags == naive.choose_lags(series, 2)
        assert row.statistic == pytest.approx(naive.wald(series, row.lags), rel=1e-6)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_later_rows_change_no_earlier_window(scheme, dated):
    X, y = dated
    changed = X.copy()
    changed[70:] *= 1e6
    model = RollingCausality(asymptotic(deterministic="drift"), window=30, step=4, scheme=scheme)
    before, after = (model.fit(each, y).results_ for each in (X, changed))
    early = before["window_end"] < X.index[70]
    np.testing.assert_allclose(before["statistic"][early], after["statistic"][early], rtol=1e-10)


def test_evolving_reports_the_strongest_window(dated):
    X, y = dated[0][["driver"]][:50], dated[1][:50]
    test = asymptotic(components="neg->neg")
    found = RollingCausality(test, window=30, scheme="evolving").fit(X, y).results_
    pvalues = [test.fit(X[start:], y[start:]).results_["pvalue"][0] for start in range(21)]
    last = found.iloc[-1]
    assert last["window_start"] == X.index[np.argmin(pvalues)]
    assert last["pvalue"] == pytest.approx(min(pvalues))
    assert last["pvalue_adjusted"] >= min(pvalues) * 21 * 22 / 2


@pytest.mark.parametrize(("n", "lags", "size"), [(31, 1, 11), (100, 1, 19), (100, 6, 23)])
def test_automatic_window(n, lags, size, dated):
    X, y = (each[:n] for each in dated)
    rows = (
        RollingCausality(asymptotic(lags=lags, components="symmetric"))
        .fit(X[["noise_0"]], y)
        .results_
    )
    assert (len(rows), set(rows["n_samples"])) == (n - size + 1, {size})


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("deterministic", [None, "trend"])
@pytest.mark.parametrize("skewed", [False, True])
def test_family_wise_draws_equal_a_loop(scheme, deterministic, skewed, rng):
    shocks = rng.exponential(size=(2, 150)) - 1 if skewed else rng.logistic(size=(2, 150))
    x, y = shocks.cumsum(axis=1)
    y[1:] += 0.8 * x[:-1]
    model = VarSpec("hjc", 2, 1, ("neg->neg", "symmetric"), deterministic, "levels")
    starts, stops = Windows(150, 25, 17, scheme).bounds()
    sampler = FamilyWise(np.diff([y, x]), starts, stops - 1, model)
    found = sampler.draw(Draws(SEED, 0, 3, 3), [0, 1])

    def evidence(levels, components):
        series = naive.system(levels[:, 1], levels[:, 0], components, deterministic)
        lags = naive.choose_lags(series, 2)
        return -np.log10(stats.chi2.sf(naive.wald(series, lags), lags))

    levels = np.column_stack([y, x])
    build, residuals = naive.null_var(
        levels, naive.choose_lags(levels, 2), deterministic == "trend"
    )
    images = naive.mirrored(residuals) if skewed else -residuals
    every_sign = wild_signs(len(residuals), 3)
    drawn = [build(np.where(signs[:, None] > 0, residuals, images)) for signs in every_sign]
    expected = [
        [max(evidence(d[a:b], each) for a, b in zip(starts, stops, strict=True)) for d in drawn]
        for each in model.components
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-5)


@pytest.mark.filterwarnings("ignore:.*could not be run")
def test_false_alarms():
    """Pooled over schemes and shocks; benchmarks.validate measures each."""
    kinds = ["Gaussian", "heavy-tailed", "shared GARCH", "variance break"]
    test, pvalues = AsymmetricGrangerTest(n_resamples=39), []
    for seed in range(180):
        model = RollingCausality(test, step=21, scheme=SCHEMES[seed % 3], random_state=seed)
        pvalues.append(model.fit(*null_levels(kinds[seed % 4], 150, seed)).overall_["pvalue"])
    assert 0.01 <= np.mean(np.array(pvalues) <= 0.05) <= 0.08


def test_finds_a_link_in_the_middle_third():
    fit = RollingCausality(window=100, step=10, random_state=0).fit(*linked_in_the_middle(0))
    assert fit.overall_["selected"].all()
    chosen = fit.results_[fit.results_["selected"]]
    assert ((chosen["window_end"] >= 150) & (chosen["window_start"] < 300)).all()
    runs = chosen.groupby("components", sort=False)
    assert fit.periods_["start"].tolist() == runs["window_start"].min().tolist()
    assert fit.periods_["end"].tolist() == runs["window_end"].max().tolist()
    assert f"from {fit.periods_['start'][0]} to {fit.periods_['end'][0]}" in fit.summary()


def test_two_separate_periods(rng):
    x, y = rng.normal(size=(2, 600))
    for start in (50, 450):
        y[start : start + 80] += 2 * x[start - 1 : start + 79]
    test = asymptotic(components="symmetric", input_type="changes")
    periods = RollingCausality(test, window=80, step=5).fit(x[:, None], y).periods_
    assert len(periods) == 2
    assert ((periods["start"] <= [50, 450]) & (periods["end"] >= [129, 529])).all()


def test_correction_raises_a_rows_windows_alike(dated):
    model = RollingCausality(asymptotic(correction="bonferroni"), window=50, step=10).fit(*dated)
    rows, overall = model.results_, model.overall_
    alone = RollingCausality(asymptotic(correction=None), window=50, step=10).fit(*dated).results_
    np.testing.assert_allclose(rows["pvalue_adjusted"], np.minimum(alone["pvalue_adjusted"] * 4, 1))
    runs = rows.groupby(["feature", "components"], sort=False)
    np.testing.assert_allclose(overall["pvalue_adjusted"], runs["pvalue_adjusted"].min())
    np.testing.assert_allclose(overall["share_selected"], runs["selected"].mean())
    np.testing.assert_allclose(model.scores_, overall.groupby("feature")["share_selected"].max())


@pytest.mark.parametrize(
    ("keep", "kept"), [("any", True), ("last", False), (0.2, True), (0.9, False)]
)
def test_keep_windows(keep, kept):
    model = RollingCausality(asymptotic(), window=100, step=10, keep_windows=keep)
    assert model.fit(*linked_in_the_middle(1)).get_support()[0] == kept


def test_a_window_with_no_fall_does_not_stop_the_others():
    X, y = make_asymmetric_series(150, random_state=0)
    X = X.diff().fillna(0)
    X[:60] = X[:60].abs()
    model = RollingCausality(
        AsymmetricGrangerTest(n_resamples=99), window=40, step=10, random_state=0
    )
    with pytest.warns(CausalityWarning, match="never falls") as caught:
        falls = model.fit(X.cumsum(), y).results_.query("components == 'neg->neg'")
    assert len(caught) == 1
    assert (falls["statistic"].isna() == (falls["window_end"] < 60)).all()
    assert model.overall_["pvalue"].notna().all()
    assert "3 windows could not be tested." in model.summary().as_latex()


@pytest.mark.parametrize("inner", [asymptotic(), KernelCausalityEstimator()])
def test_ragged_columns_have_their_own_windows(inner, dated):
    X, y = (each.diff() for each in dated)
    X = X.assign(late=X["driver"].where(X.index >= X.index[50]), empty=np.nan)
    with pytest.warns(CausalityWarning, match="too few rows"):
        model = RollingCausality(inner, window=30, step=10).fit(X, y)
    assert model.results_.groupby("feature")["window_start"].min()["late"] == X.index[50]
    assert np.isnan(model.scores_).tolist() == [False, False, False, True]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_kernel_in_windows(scheme, rng):
    x, y = rng.normal(size=(2, 300))
    y[150:] += 2 * x[150:] ** 2
    X, inner = pd.DataFrame({"x": x}), KernelCausalityEstimator()
    model = RollingCausality(inner, window=100, step=50, scheme=scheme).fit(X, y)
    assert model.results_["role"].iloc[[0, -1]].tolist() == ["independent", "cause"]
    assert model.overall_["selected"][0]
    for row in model.results_.itertuples():
        rows = slice(row.window_start, row.window_end + 1)
        alone = inner.fit(X[rows], y[rows]).results_.iloc[0]
        assert (row.statistic, row.pvalue) == pytest.approx((alone["statistic"], alone["pvalue"]))


def test_an_effect_is_not_selected_in_any_window(rng):
    y, noise = rng.normal(size=(2, 400))
    model = RollingCausality(KernelCausalityEstimator(), window=200, step=100)
    model.fit((y**2 + noise / 2)[:, None], y)
    assert set(model.results_["role"]) == {"effect"}
    assert (model.overall_["pvalue"][0], model.get_support()[0]) == (1, False)


def test_random_state_overrides_the_estimators(dated):
    def pvalues(inner, outer):
        test = AsymmetricGrangerTest(n_resamples=99, random_state=inner)
        return (
            RollingCausality(test, window=80, step=20, random_state=outer)
            .fit(*dated)
            .results_["pvalue"]
            .tolist()
        )

    assert pvalues(1, 2) == pvalues(2, None) != pvalues(1, None)
