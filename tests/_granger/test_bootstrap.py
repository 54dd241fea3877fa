"""The draws against a loop that refits everything, and their size and power."""

import numpy as np
import pytest

from benchmarks.processes import SHOCKS, null_levels
from skcause import AsymmetricGrangerTest, CausalityWarning
from skcause.datasets import make_asymmetric_series
from tests import naive

SEED, DRAWS = 3, 20


def first_generator():
    return np.random.default_rng(np.random.SeedSequence(SEED, spawn_key=(0,)))


def wild_signs(steps, draws=DRAWS):
    codes = first_generator().integers(256, size=(draws, 2 * -(-steps // 16)), dtype=np.uint8)
    return 2.0 * np.unpackbits(codes, axis=1)[:, :steps] - 1


def sample(rows):
    changes = np.random.default_rng(1).standard_t(2, (3, rows)).round(1)
    changes[1, 1:] += 0.8 * changes[0, :-1]
    return changes.cumsum(axis=1)


def fit(X, y, **params):
    test = AsymmetricGrangerTest(n_resamples=DRAWS, correction=None, random_state=SEED, **params)
    return test.fit(X, y)


@pytest.mark.parametrize("rows", [70, 260])
@pytest.mark.parametrize("deterministic", [None, "drift", "trend"])
@pytest.mark.parametrize("n_controls", [0, 1])
def test_wild_equals_a_loop(rows, deterministic, n_controls):
    x, y, z = sample(rows)
    controls, components = [z][:n_controls], "all"
    params = {"max_lags": 3, "components": components, "deterministic": deterministic}
    test = fit(np.column_stack([x, *controls]), y, controls=[1][:n_controls], **params)
    levels = naive.system(x, y, "symmetric", controls=controls)
    order, time = naive.choose_lags(levels, 3), np.arange(rows)[:, None]
    var = naive.NullVar(levels, order, time if deterministic == "trend" else None)
    for row, found in zip(test.results_.itertuples(), test.bootstrap_distribution_, strict=True):
        drawn = [var.wild_draw(signs, row) for signs in wild_signs(rows - order, 4)]
        expected = [naive.wald_of_row(row, *each, deterministic) for each in drawn]
        np.testing.assert_allclose(found[:4], expected, 1e-6, 1e-8)


@pytest.mark.parametrize("bootstrap", ["leverage", "leverage_fixed"])
def test_published_bootstraps_equal_a_loop(bootstrap):
    x, y, _ = sample(80)
    test = fit(x[:, None], y, lags=2, components="pos->pos", bootstrap=bootstrap)
    series = naive.system(x, y, "pos->pos")
    build, residuals = naive.null_var(series, 2)
    if bootstrap == "leverage_fixed":
        null = np.delete(naive.design(series, 3), naive.restricted(series, 2), axis=1)
        errors = naive.ols(null, series[3:, 0])[1]
        fitted = series[3:, 0] - errors
        residuals = errors / np.sqrt(1 - np.diag(null @ np.linalg.pinv(null)))
    expected = []
    for rows in first_generator().integers(len(residuals), size=(DRAWS, len(residuals))):
        shocks = residuals[rows] - residuals[rows].mean(axis=0)
        fixed = bootstrap == "leverage_fixed"
        expected.append(
            naive.wald(series, 2, 1, fitted + shocks) if fixed else naive.wald(build(shocks), 2)
        )
    np.testing.assert_allclose(test.bootstrap_distribution_[0], expected, 1e-6)


def test_pvalue_and_critical_value_follow_from_the_draws(macro):
    test = AsymmetricGrangerTest(alpha=0.1, random_state=0).fit(
        macro[["realgdp"]], macro["realinv"]
    )
    for row, drawn in zip(test.results_.itertuples(), test.bootstrap_distribution_, strict=True):
        assert row.pvalue == (1 + np.sum(drawn >= row.statistic)) / 1000
        assert row.critical_value == np.sort(drawn)[899]
        assert row.ratio == row.statistic / row.critical_value


@pytest.mark.parametrize("kind", SHOCKS)
def test_size_in_short_samples(kind):
    pvalues = [
        AsymmetricGrangerTest(n_resamples=99, random_state=seed)
        .fit(*null_levels(kind, 100, seed))
        .results_["pvalue"]
        for seed in range(300)
    ]
    assert 0.02 <= np.mean(np.array(pvalues) <= 0.05) <= 0.08


def test_size_under_shared_volatility_in_long_samples():
    """Here the chi-squared test takes volatility for causality."""
    rows = [
        AsymmetricGrangerTest(n_resamples=39, random_state=seed)
        .fit(*null_levels("shared GARCH", 2000, seed))
        .results_[["pvalue", "pvalue_asymptotic"]]
        for seed in range(150)
    ]
    wild, asymptotic = np.mean(np.vstack(rows) <= 0.05, axis=0)
    assert 0.02 <= wild <= 0.08 < asymptotic


def test_finds_a_link_that_only_falls_carry():
    """A fall also takes the place of some rises in the target, so pos->pos is no true null."""
    for seed in range(30):
        test = AsymmetricGrangerTest(n_resamples=99, random_state=seed)
        rises, falls = test.fit(*make_asymmetric_series(random_state=seed)).results_.itertuples()
        assert falls.selected
        assert falls.statistic > rises.statistic
        if bool(falls.other_lags) == bool(rises.other_lags):  # else their draws differ in kind
            assert falls.ratio > rises.ratio


def test_auto_draws_until_a_lone_driver_can_be_selected():
    X, y = make_asymmetric_series(150, neg=1.5, n_noise=200, random_state=0)
    test = AsymmetricGrangerTest(random_state=0).fit(X, y)
    assert test.get_feature_names_out().tolist() == ["driver"]
    counts = [len(drawn) for drawn in test.bootstrap_distribution_]
    assert (counts[1], np.median(counts)) == (402 * 20, 99)


def test_too_few_draws_warn(dated):
    with pytest.warns(CausalityWarning, match="at least 80"):
        AsymmetricGrangerTest(n_resamples=50).fit(*dated)


def test_draws_do_not_depend_on_other_columns(dated):
    X, y = dated
    both, alone = (fit(each, y).results_["pvalue"] for each in (X, X[["noise_0"]]))
    assert both[2:].tolist() == alone.tolist()
