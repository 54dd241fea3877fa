import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    KernelCausalityEstimator,
    KernelRegressor,
    RollingCausality,
    generalized_correlation,
    generalized_partial_correlation,
    max_entropy_bootstrap,
    pairwise_causality,
    stochastic_dominance,
)
from skcause._kernel.numerics.correlation import r_squared
from skcause._kernel.numerics.entropy_bootstrap import resample
from skcause.datasets import load_airquality, load_mtcars
from tests import naive, references

SAMPLES = st.lists(st.integers(-9, 9), min_size=2, max_size=15).filter(lambda x: len(set(x)) > 1)


@pytest.mark.parametrize("case", references.cases("generalcorr_dominance"))
def test_dominance_equals_r(case):
    found = stochastic_dominance(case["a"], case["b"], compat="generalCorr")
    np.testing.assert_allclose(found, case["averages"], 0, 1e-9)


@given(SAMPLES, SAMPLES)
def test_dominance_equals_its_definition(a, b):
    expected = naive.dominance(np.array(a), np.array(b))
    np.testing.assert_allclose(stochastic_dominance(a, b), expected, atol=1e-12)
    np.testing.assert_allclose(stochastic_dominance(b, [*a, np.nan]), -expected, atol=1e-12)


def test_entropy_bootstrap_example():
    found = resample(np.array([4.0, 12, 36, 20, 8]), np.array([0.12, 0.83, 0.53, 0.59, 0.11]))
    np.testing.assert_allclose(found, [5.85, 13.90, 23.95, 15.70, 6.70])


def test_entropy_bootstrap_keeps_ranks_mean_and_gaps(rng):
    x = np.append(rng.exponential(size=15), np.nan)
    drawn = max_entropy_bootstrap(x, 20_000, random_state=0)
    assert drawn.shape == (20_000, 16)
    assert np.isnan(drawn[:, -1]).all()
    assert (drawn.argsort(axis=1) == x.argsort()).all()
    assert np.nanmean(drawn) == pytest.approx(np.nanmean(x), rel=0.01)


@pytest.mark.parametrize("case", references.cases("np_fixed_bandwidth"))
def test_compat_r_squared_equals_r(case):
    columns = [case["response"], *np.atleast_1d(case["regressors"])]
    y = references.standardized(case["dataset"], columns)[case["response"]].to_numpy()
    assert r_squared(y, y - case["fitted"], "generalCorr") == pytest.approx(case["r2_np"], abs=1e-8)


def test_generalized_correlation_at_the_bandwidths_of_r():
    found = generalized_correlation(load_airquality().frame)
    for row in references.table("np_cv_bandwidth")[:6].itertuples():
        y, x = references.standardized(row.dataset, [row.response, row.regressors]).to_numpy().T
        errors = y - naive.kernel_fit(x[:, None], y, float(row.bandwidth))
        expected = np.sign(x @ y) * np.sqrt(1 - errors @ errors / (y @ y))
        assert found.loc[row.response, row.regressors] == pytest.approx(expected, abs=1e-3)


def test_partial_correlation_is_that_of_the_residuals():
    cars = load_mtcars().frame[["mpg", "hp", "disp", "wt"]]
    given = cars[["disp", "wt"]]
    rest = cars[["mpg", "hp"]].apply(lambda c: c - KernelRegressor().fit(given, c).predict(given))
    found = generalized_partial_correlation(cars, "wt")
    assert found.columns.tolist() == ["mpg", "hp", "disp"]
    np.testing.assert_allclose(found.iloc[:2, :2], generalized_correlation(rest), atol=1e-4)


@pytest.mark.parametrize("function", [generalized_correlation, generalized_partial_correlation])
def test_a_constant_column_spoils_only_its_own_entries(function):
    cars = load_mtcars().frame[["mpg", "hp"]]
    with pytest.warns(CausalityWarning, match="mpg with flat"):
        found = function(cars.assign(flat=2))
    np.testing.assert_allclose(found.iloc[:2, :2], generalized_correlation(cars))


@pytest.mark.parametrize(
    "estimator",
    [
        KernelCausalityEstimator(0.5, controls="unemp"),
        AsymmetricGrangerTest(n_resamples=499, input_type="changes", random_state=0),
    ],
)
def test_pairwise_joins_the_fits_and_corrects_them_together(estimator, macro):
    data = macro[["realgdp", "realinv", "realgovt", "unemp"]].diff()
    found = pairwise_causality(data, estimator)
    assert not hasattr(estimator, "results_")
    targets = [name for name in data if name != estimator.controls]
    fits = [estimator.fit(data.drop(columns=name), data[name]).results_ for name in targets]
    expected, columns = (
        pd.concat(fits, ignore_index=True),
        ["feature", "target", "statistic", "pvalue"],
    )
    pd.testing.assert_frame_equal(found[columns], expected[columns])
    np.testing.assert_allclose(
        found["pvalue_adjusted"], multipletests(found["pvalue"], method="fdr_bh")[1]
    )


def test_pairwise_in_windows(dated):
    X, y = dated
    model = RollingCausality(AsymmetricGrangerTest(n_resamples=0), window=80, step=10)
    found = pairwise_causality(X.assign(y=y), model).query("selected")
    assert set(zip(found["feature"], found["target"], strict=True)) == {("driver", "y")}
