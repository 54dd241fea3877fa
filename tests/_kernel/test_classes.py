"""Text and category columns in the kernel test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skcause import CausalityWarning, KernelCausalityEstimator, RollingCausality, pairwise_causality

NAMES = np.array(["north", "east", "south", "west", "centre"])
LEVELS = np.array([0.0, 3.0, -2.0, 1.0, -3.0])


@pytest.fixture
def regions(rng):
    """The region moves the proxy and the target. Only x causes the target besides."""
    codes = rng.integers(5, size=300)
    x, proxy, noise = rng.normal(size=(3, 300))
    X = pd.DataFrame({"region": NAMES[codes], "x": x, "proxy": LEVELS[codes] + proxy})
    X["colour"] = pd.Categorical(rng.choice([10, 20, 30, 40], 300))
    return X, pd.Series(LEVELS[codes] + x**2 + noise / 2, name="y")


def test_a_feature_of_classes_is_tested_for_dependence_alone(regions):
    X, y = regions
    test = KernelCausalityEstimator(n_resamples=3, random_state=0).fit(X, y)
    rows = test.results_.set_index("feature")
    assert rows.loc[["region", "colour"], "role"].tolist() == ["undecided", "independent"]
    assert rows.loc["region", ["statistic", "pearson", "ci_low"]].isna().all()
    assert "the feature holds classes" in test.summary()
    assert test.transform(X)[0, 0] == X["region"][0]
    by_class = y.groupby(X["region"])
    left_out = (by_class.transform("sum") - y) / (by_class.transform("size") - 1)
    assert test.scores_[0] == pytest.approx(1 - ((y - left_out) ** 2).sum() / y.var() / 299, 1e-3)
    assert "classes: undecided" in [each.get_text().strip() for each in test.plot().ax_.texts]
    for draw in (test.plot_fit, test.plot_bootstrap):
        with pytest.raises(ValueError, match="holds classes"):
            draw("region")


def test_the_first_block_is_the_kruskal_wallis_test(rng):
    codes = rng.integers(5, size=400)
    y = LEVELS[codes] / 8 + rng.normal(size=400)
    found = KernelCausalityEstimator().fit(pd.DataFrame({"x": NAMES[codes]}), y).results_
    expected = stats.kruskal(*(y[codes == code] for code in range(5))).pvalue
    assert found["pvalue"][0] == pytest.approx(3 * expected)


def test_two_columns_of_classes_get_the_chi_squared_test(rng):
    x = rng.integers(4, size=600)
    y = np.where(rng.random(600) < 0.15, x, rng.integers(4, size=600))
    found = KernelCausalityEstimator().fit(pd.DataFrame({"x": NAMES[x]}), NAMES[y]).results_
    pearson = stats.chi2_contingency(pd.crosstab(x, y)).statistic
    assert found["pvalue"][0] == pytest.approx(3 * stats.chi2.sf(pearson * 599 / 600, 9))


def test_a_control_of_classes_explains_its_proxy(regions):
    X, y = regions
    test = KernelCausalityEstimator("silverman", controls="region").fit(X, y)
    assert test.results_["role"].tolist() == ["cause", "independent", "independent"]
    assert test.get_feature_names_out().tolist() == ["region", "x"]
    assert test.score(X, y) > 0.3
    test.set_params(controls="colour").fit(X[["x", "colour"]], y)
    assert test.score(pd.DataFrame({"x": X["x"], "colour": 50}), y) > 0.1  # a new class
    assert len(test.plot_fit("x").forward) == 300


@pytest.mark.parametrize("controls", [None, "region", "x"])
def test_the_names_of_the_classes_do_not_matter(controls, regions):
    X, y = regions
    renamed = X.assign(region=X["region"].str[::-1])
    test = KernelCausalityEstimator(0.3, controls=controls)
    first, second = ((test.fit(each, y).results_, test.score(each, y)) for each in (X, renamed))
    pd.testing.assert_frame_equal(first[0], second[0], rtol=1e-6)
    assert first[1] == pytest.approx(second[1])


def test_two_classes_are_as_good_as_a_number(rng):
    flag, x = rng.integers(2, size=100), rng.normal(size=100)
    y = flag + x**2 + rng.normal(size=100)
    test = KernelCausalityEstimator(0.4, controls="flag")
    text, number = (
        test.fit(pd.DataFrame({"x": x, "flag": each}), y).results_
        for each in (np.array(["no", "yes"])[flag], flag)
    )
    pd.testing.assert_frame_equal(text, number)


def test_classes_alone_can_be_scored(regions):
    X, y = regions[0][["region"]], regions[1]
    means = y.groupby(X["region"]).transform("mean")
    expected = 1 - ((y - means) ** 2).sum() / ((y - y.mean()) ** 2).sum()
    assert KernelCausalityEstimator().fit(X, y).score(X, y) == pytest.approx(expected, abs=0.01)


def test_an_identifier_is_no_class(regions):
    X, y = regions
    X["id"] = pd.Categorical(range(len(X)))
    with pytest.warns(CausalityWarning, match="id .*too many distinct values"):
        assert KernelCausalityEstimator(0.3).fit(X, y).results_["selected"][0]
    with pytest.raises(ValueError, match=r"'id' has 300 classes.*Merge"):
        KernelCausalityEstimator(controls="id").fit(X, y)


def test_classes_in_windows_and_in_all_pairs(regions):
    X, y = regions
    test = KernelCausalityEstimator(0.3)
    rolling = RollingCausality(test, window=150, step=150).fit(X[["region", "colour"]], y)
    assert rolling.get_support().tolist() == [True, False]
    links = pairwise_causality(X[["region", "proxy"]], test)
    assert links["role"].tolist() == ["undecided", "undecided"]
