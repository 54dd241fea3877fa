"""The routines of the two tests against statsmodels, arch and exact distributions."""

import numpy as np
import pytest
from arch import arch_model
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, chi2, norm
from statsmodels.regression.quantile_regression import QuantReg

from benchmarks.tail_processes import gjr, t_shocks
from skcause._runtime.parallel import Draws
from skcause._tails.numerics import garch
from skcause._tails.numerics.algebra import orthonormal_basis
from skcause._tails.numerics.garch import fit_garch
from skcause._tails.numerics.orders import order_weights
from skcause._tails.numerics.quantile_regression import fit_quantiles, powell_error
from skcause._tails.numerics.rank_scores import NullFits, RankScoreTest, draw_largest_statistics
from skcause._tails.numerics.saddlepoint import (
    empirical_cumulants,
    rank_score_cumulants,
    saddlepoint_pvalues,
)

from . import naive

QUANTILES = np.array([0.05, 0.25, 0.5, 0.9])


def regression(seed, n_rows, n_terms):
    rng = np.random.default_rng(seed)
    terms = np.vstack([np.ones(n_rows), rng.standard_t(3, (n_terms, n_rows))])
    return terms, terms.sum(axis=0) + rng.standard_t(3, n_rows)


@given(st.integers(0, 1000), st.integers(20, 200), st.integers(1, 5))
def test_rank_scores_solve_the_dual_linear_program(seed, n_rows, n_terms):
    terms, response = regression(seed, n_rows, n_terms)
    scores = fit_quantiles(orthonormal_basis(terms)[0], response, QUANTILES).scores
    expected = [naive.rank_scores(terms.T, response, each) for each in QUANTILES]
    np.testing.assert_allclose(scores, expected, atol=1e-4)


def test_coefficients_equal_quantreg():
    terms, response = regression(0, 501, 4)
    basis, to_basis = orthonormal_basis(terms)
    found = fit_quantiles(basis, response, QUANTILES).coefficients @ to_basis
    model = QuantReg(response, terms.T)
    expected = [model.fit(each, p_tol=1e-9, max_iter=5000).params for each in QUANTILES]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_scores_stay_orthogonal_with_ties_and_collinear_terms(rng):
    dummy = rng.random(200) < 0.5
    terms = np.array([np.ones(200), dummy, 1 - dummy])
    fits = fit_quantiles(orthonormal_basis(terms)[0], rng.poisson(2, 200) * 1.0, QUANTILES)
    np.testing.assert_allclose(fits.scores @ terms.T, 0, atol=1e-6)


@pytest.mark.parametrize("quantile", [0.1, 0.5])
def test_standard_error_is_that_of_a_normal_sample_quantile(quantile):
    n = 20_000
    residuals = norm.ppf((np.arange(n) + 0.5) / n) - norm.ppf(quantile)
    found = powell_error(np.full((1, n), n**-0.5), residuals, quantile, np.array([n**-0.5]))
    expected = np.sqrt(quantile * (1 - quantile) / n) / norm.pdf(norm.ppf(quantile))
    assert found == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("first_search_fails", [False, True])
def test_garch_equals_arch(first_search_fails, rng, monkeypatch):
    if first_search_fails:
        monkeypatch.setattr(garch, "_search_by_gradient", lambda errors, start: None)
    errors = gjr(t_shocks(rng, 1000)[0])
    expected = arch_model(errors, mean="Zero", o=1).fit(disp="off").conditional_volatility
    for unit in (1.0, 1e-4):
        variance = fit_garch(unit * errors).variance(unit * errors)
        np.testing.assert_allclose(np.sqrt(variance), unit * expected, rtol=2e-3)


def test_saddlepoint_bounds_a_binomial_tail_that_chi_squared_understates():
    n, tau, below = 60, 0.05, 13
    score = (n * tau - below) / np.sqrt(n)
    cumulants = rank_score_cumulants(np.array([tau]))
    (found,) = saddlepoint_pvalues(np.full((1, n), n**-0.5), np.array([[score]]), cumulants)
    assert 2 * binom.sf(below, n, tau) < found < 2 * binom.sf(below - 1, n, tau)
    assert chi2.sf(score**2 / (tau * (1 - tau)), 1) < found / 100


def test_saddlepoint_of_squared_normals_is_the_gamma_likelihood_ratio():
    n, total = 100, 150.0
    squares = chi2.ppf((np.arange(5000) + 0.5) / 5000, 1)
    score = np.array([[(total - n) / np.sqrt(2 * n)]])
    (found,) = saddlepoint_pvalues(np.full((1, n), n**-0.5), score, empirical_cumulants(squares))
    assert found == pytest.approx(chi2.sf(total - n - n * np.log(total / n), 1), rel=0.1)


def test_draws_are_those_of_the_definition(rng):
    n, basis = 80, np.full((1, 80), 80**-0.5)
    scores = fit_quantiles(basis, rng.normal(size=n), QUANTILES).scores
    null = NullFits(basis, scores, np.ones(n), QUANTILES)
    test = RankScoreTest.of(null, rng.normal(size=(2, n)), order_weights(2, search=True))
    draws = Draws(seed=3, start=0, stop=20, chunk=8)
    uniform = np.vstack([g.random((k, n), dtype=np.float32) for g, _, k in draws.chunks()])
    expected = [
        [
            max(np.sum((rows @ (t - (u < t))) ** 2) / (t * (1 - t)) for t in QUANTILES)
            for rows in (test.nested.basis[:1], test.nested.basis)
        ]
        for u in uniform
    ]
    (found,) = draw_largest_statistics([test], QUANTILES, draws)
    np.testing.assert_allclose(found, expected, rtol=1e-4)
