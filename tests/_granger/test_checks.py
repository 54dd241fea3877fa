"""diagnostics() and asymmetry()."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from benchmarks.processes import null_levels
from skcause import AsymmetricGrangerTest, CausalityWarning
from skcause._granger.numerics import diagnostics
from skcause.datasets import make_asymmetric_series
from tests import naive


def fit(X, y):
    return AsymmetricGrangerTest(2, components="symmetric", n_resamples=0).fit(X, y)


def moving_average(seed):
    x, y = lfilter([1, 0.8], [1], np.random.default_rng(seed).normal(size=(2, 300))).cumsum(1)
    return x[:, None], y


def test_size():
    fits = [fit(*null_levels("Gaussian", 200, seed)) for seed in range(400)]
    pvalues = [[*each.diagnostics()["pvalue"], *each.asymmetry()["pvalue"]] for each in fits]
    rates = np.mean(np.array(pvalues) <= 0.05, axis=0)
    assert ((rates >= 0.02) & (rates <= 0.08)).all(), rates


@pytest.mark.parametrize(
    ("name", "simulate"),
    [
        ("normality", lambda seed: null_levels("heavy-tailed", 300, seed)),
        ("arch", lambda seed: null_levels("shared GARCH", 1500, seed)),
        ("autocorrelation", moving_average),
    ],
)
def test_power(name, simulate):
    tables = [fit(*simulate(seed)).diagnostics().set_index("test") for seed in range(20)]
    assert np.mean([table.loc[name, "pvalue"] <= 0.05 for table in tables]) >= 0.9


@pytest.mark.parametrize(("pos", "low", "high"), [(0.8, 0, 0.1), (0, 0.9, 1)])
def test_asymmetry_tells_unequal_links_from_equal_ones(pos, low, high):
    fits = [fit(*make_asymmetric_series(pos=pos, random_state=seed)) for seed in range(100)]
    assert low <= np.mean([each.asymmetry()["pvalue"][0] <= 0.05 for each in fits]) <= high


def test_asymmetry_equals_statsmodels(macro):
    test = AsymmetricGrangerTest(controls="realcons", n_resamples=0)
    test.fit(macro[["realgdp", "realcons"]], macro["realinv"])
    order = test.results_["lags"].max()
    y, z, x = macro[["realinv", "realcons", "realgdp"]].diff().dropna().to_numpy().T
    design = naive.design(np.column_stack([y, z, x.clip(0), x.clip(None, 0)]), order)
    equal = np.column_stack([np.zeros(order), np.kron(np.eye(order), [0, 0, 1, -1])])
    expected = sm.OLS(y[order:], design).fit(cov_type="HC3").wald_test(equal, scalar=True)
    found = test.asymmetry().iloc[0]
    assert [found["statistic"], found["pvalue"]] == pytest.approx(
        [expected.statistic, expected.pvalue]
    )


def test_rises_and_falls_do_not_differ_in_the_us_data(macro):
    test = AsymmetricGrangerTest(n_resamples=0).fit(macro[["realgdp"]], macro["realinv"])
    assert test.asymmetry()["pvalue"][0] == pytest.approx(0.45, abs=0.01)
    assert "nearly always rejected" in test.diagnostics()["note"][0]


def test_arch_equals_its_formula(macro):
    series = macro[["realinv", "realgdp"]].to_numpy()
    squares = naive.ols(naive.design(series, 2), series[2:])[1] ** 2
    errors = naive.ols(naive.design(squares, 3), squares[3:])[1]
    ratio = np.linalg.det(np.cov(squares[3:].T)) / np.linalg.det(np.cov(errors.T))
    found = fit(macro[["realgdp"]], macro["realinv"]).diagnostics(lags=3)["statistic"][1]
    assert found == pytest.approx((len(errors) - 1 - 6 + 3 / 2) * np.log(ratio))


@pytest.mark.filterwarnings("ignore:acorr_breusch_godfrey currently returns")
def test_autocorrelation_of_one_series_equals_statsmodels(macro):
    series = macro[["realinv"]].to_numpy()
    ols = sm.OLS(series[1:, 0], naive.design(series, 1)).fit()
    expected = sm.stats.diagnostic.acorr_breusch_godfrey(ols, nlags=3)
    found = diagnostics.autocorrelation(ols.model.exog[:, 1:], ols.resid[:, None], 3)
    assert found == pytest.approx((expected[2], expected[3]))


def test_untestable_columns_keep_their_rows(dated):
    X, y = dated
    with pytest.warns(CausalityWarning):
        test = fit(X.assign(noise_0=1.0), y)
    for table in (test.diagnostics(), test.asymmetry()):
        assert (table["pvalue"].isna() == (table["feature"] == "noise_0")).all()
        assert "constant" in table["note"].iloc[-1]
