"""The consensus criterion: the median of the likelihood score on three scales."""

import numpy as np
import pytest
from scipy import stats

from skcause import KernelCausalityEstimator, RollingCausality
from skcause._kernel.numerics.transforms import normal_scores, yeo_johnson
from tests import naive


def consensus(**params):
    return KernelCausalityEstimator(criterion="consensus", **params)


def scipy_scales(values):
    ranks = stats.rankdata(values) / (len(values) + 1)
    return values, stats.yeojohnson(naive.standardize(values))[0], stats.norm.ppf(ranks)


@pytest.mark.parametrize("n", [8, 300])
def test_the_transforms_equal_scipys(n, rng):
    skewed = rng.lognormal(size=(2, n))
    table = np.vstack([rng.normal(size=n), skewed[0], -(skewed[1] ** 2), rng.poisson(2, n)])
    for values, power, scores in zip(table, yeo_johnson(table), normal_scores(table), strict=True):
        _, expected_power, expected_scores = scipy_scales(values)
        np.testing.assert_allclose(power, expected_power, atol=5e-3)
        np.testing.assert_allclose(scores, naive.standardize(expected_scores), atol=1e-12)


def test_it_is_the_median_of_three_likelihood_scores(rng):
    plain, middles = KernelCausalityEstimator(0.3, criterion="likelihood"), set()
    for x, noise in rng.normal(size=(6, 2, 100)):
        x, y = np.exp(x / 2), np.exp((x + x**2 / 4 + noise) / 3)
        scales = zip(scipy_scales(x), scipy_scales(y), strict=True)
        scores = [plain.fit(a[:, None], b).results_["statistic"][0] for a, b in scales]
        found = consensus(bandwidth=0.3).fit(x[:, None], y).results_["statistic"][0]
        assert found == pytest.approx(np.median(scores), abs=0.02)
        middles.add(np.argsort(scores)[1])
    assert len(middles) > 1


def test_it_seldom_names_a_direction_for_linear_gaussian_pairs(rng):
    y = rng.normal(size=200)
    roles = consensus().fit(y[:, None] + rng.normal(size=(200, 100)), y).results_["role"]
    assert (roles == "undecided").mean() >= 0.95


def test_in_windows_and_in_words(rng):
    x, noise = rng.normal(size=(2, 400))
    X, y = x[:, None], x**2 + noise / 2
    windows = RollingCausality(consensus(), window=200, step=200).fit(X, y).results_
    last = consensus().fit(X[200:], y[200:])
    assert windows["statistic"][1] == pytest.approx(last.results_["statistic"][0])
    assert windows["role"].tolist() == ["cause", "cause"]
    assert "Direction by the consensus score, beyond ±1.96" in last.summary()
    assert last.plot().ax_.get_xlabel().startswith("Consensus score")


@pytest.mark.parametrize("controls", [None, 1])
def test_the_draws_are_of_the_consensus(controls, rng):
    x, z, noise = rng.normal(size=(3, 300))
    X, y = np.c_[np.exp(x), z], np.exp(x + noise / 2)
    params = {"bandwidth": 0.3, "controls": controls, "n_resamples": 3, "random_state": 0}
    ours, plain = (
        KernelCausalityEstimator(criterion=each, **params).fit(X, y).bootstrap_distribution_[0]
        for each in ("consensus", "likelihood")
    )
    assert np.isfinite(ours).all()
    assert np.abs(ours - plain).max() > 0.1
