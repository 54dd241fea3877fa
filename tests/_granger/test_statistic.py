"""The statistic and its lag order, against references."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.stattools import grangercausalitytests

from benchmarks.processes import common_driver
from skcause import AsymmetricGrangerTest, CausalityWarning
from skcause.datasets import make_asymmetric_series
from tests import naive, references

ALL = ["pos->pos", "neg->neg", "pos->neg", "neg->pos", "symmetric"]


def results(X, y, **params):
    return AsymmetricGrangerTest(**{"n_resamples": 0, **params}).fit(X, y).results_


@pytest.mark.parametrize("row", list(references.table("us_macro_wald").fillna("").itertuples()))
def test_us_macro(row, macro):
    X, y = macro[[row.feature]], macro[row.target]
    params = {
        "max_lags": 4,
        "components": row.components,
        "deterministic": row.deterministic or None,
    }
    for data, tolerance in [
        ((X, y), 1e-6),
        ((X + 1e7, y - 1e7), 1e-4),
        ((X * 1e-9, y * 1e12), 1e-4),
    ]:
        found = results(*data, **params).iloc[0]
        assert found["lags"] == row.lags
        assert found["statistic"] == pytest.approx(row.statistic, rel=tolerance)


@given(
    seed=st.integers(0, 10**6),
    components=st.sampled_from(ALL),
    deterministic=st.sampled_from([None, "drift", "trend"]),
    criterion=st.sampled_from(["hjc", "aic", "bic", "hqic"]),
    extra=st.integers(0, 2),
    n_controls=st.integers(0, 2),
    decimals=st.sampled_from([0, 8]),
)
def test_equals_plain_least_squares(
    seed, components, deterministic, criterion, extra, n_controls, decimals
):
    changes = np.random.default_rng(seed).standard_t(2, (2 + n_controls, 90))
    changes[1, 2:] += 0.5 * changes[0, :-2]
    x, y, *controls = changes.round(decimals).cumsum(axis=1)
    series = naive.system(x, y, components, deterministic, controls)
    lags = naive.choose_lags(series, 3, criterion)
    found = results(
        np.column_stack([x, *controls]),
        y,
        lags=criterion,
        max_lags=3,
        extra_lags=extra,
        components=components,
        deterministic=deterministic,
        controls=range(1, 1 + n_controls),
    ).iloc[0]
    assert found["lags"] == lags
    assert found["statistic"] == pytest.approx(naive.wald(series, lags, extra), rel=1e-7)
    assert found["pvalue"] == pytest.approx(stats.chi2.sf(found["statistic"], lags))
    assert found["ratio"] == pytest.approx(found["statistic"] / stats.chi2.ppf(0.95, lags))


def test_long_samples_choose_the_same_order():
    X, y = make_asymmetric_series(3500, lag=3, random_state=0)
    series = naive.system(X["driver"].to_numpy(), y.to_numpy(), "neg->neg")
    found = results(X, y, max_lags=6, components="neg->neg").iloc[0]
    assert found["lags"] == naive.choose_lags(series, 6) == 4
    assert found["statistic"] == pytest.approx(naive.wald(series, 4), rel=1e-7)


def test_equals_statsmodels(macro):
    growth = macro[["realinv", "realcons"]].diff().dropna()
    expected = grangercausalitytests(growth, [4])[4][0]["ssr_ftest"][0] * 4
    found = results(
        growth[["realcons"]], growth["realinv"], lags=4, extra_lags=0, components="symmetric"
    )
    assert found["statistic"][0] == pytest.approx(expected)


@pytest.mark.parametrize(("rows", "longest"), [(125, 5), (124, 4), (20, 2), (16, 1)])
def test_default_longest_order(rows, longest, rng):
    """The cube root, unless it leaves fewer degrees of freedom than coefficients."""
    orders = [
        results(X, y, lags="aic", components="symmetric")["lags"][0]
        for X, y in (
            make_asymmetric_series(rows, pos=9, neg=9, lag=lag, random_state=rng)
            for lag in range(1, 9)
        )
    ]
    assert max(orders) == longest


def test_changes_are_the_levels_from_zero(dated):
    X, y = (each.diff().dropna().to_numpy() for each in dated)
    levels = np.vstack([[0, 0], X]).cumsum(axis=0), np.append(0, y).cumsum()
    params = {"components": ALL, "deterministic": "trend"}
    pd.testing.assert_frame_equal(
        results(X, y, input_type="changes", **params).drop(columns="n_samples"),
        results(*levels, **params).drop(columns="n_samples"),
    )


@pytest.mark.parametrize("correction", ["fdr_bh", "fdr_by", "holm", "bonferroni"])
def test_corrections_equal_statsmodels(correction, macro):
    found = results(macro.drop(columns=["realinv", "pop"]), macro["realinv"], correction=correction)
    selected, adjusted = multipletests(found["pvalue"], method=correction)[:2]
    np.testing.assert_allclose(found["pvalue_adjusted"], adjusted)
    np.testing.assert_array_equal(found["selected"], selected)


def test_scores_and_controls():
    X, y = common_driver(300, 0)
    alone = AsymmetricGrangerTest(random_state=0).fit(X[:, :1], y)
    assert alone.results_["selected"].all()
    rows = alone.results_
    assert alone.scores_[0] == pytest.approx(-np.log10(rows["pvalue_asymptotic"].min()))
    assert alone.pvalues_[0] == 2 * rows["pvalue"].min()
    held = AsymmetricGrangerTest(controls=1, random_state=0).fit(X, y)
    assert held.get_support().tolist() == [False, True]
    assert np.isnan([held.scores_[1], held.pvalues_[1]]).all()


def test_overwhelming_evidence_is_still_ranked():
    X, y = make_asymmetric_series(3000, pos=30, neg=30, random_state=0)
    X["blurred"] = X["driver"] + np.random.default_rng(1).normal(0, 0.3, 3000).cumsum()
    test = AsymmetricGrangerTest(components="symmetric", n_resamples=0).fit(X, y)
    assert (test.results_["pvalue"] == 0).all()
    assert np.inf > test.scores_[0] > test.scores_[1] > 308


def test_redundant_controls_are_left_out(dated):
    X, y = dated
    padded = X.assign(flat=1.0, twice=2 * X["noise_0"])
    found = results(padded, y, lags=2, controls=["noise_0", "flat", "twice"])
    expected = results(X, y, lags=2, controls="noise_0")
    np.testing.assert_allclose(found["statistic"], expected["statistic"])
    assert found["note"].str.contains("left out").all()


def test_a_price_that_never_falls(dated):
    X, y = dated
    with pytest.warns(CausalityWarning, match="never falls"):
        found = results(X[["driver"]].abs().cumsum(), y)
    assert found["statistic"].isna().tolist() == [False, True]
