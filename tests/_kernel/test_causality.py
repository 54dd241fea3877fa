import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from skcause import CausalityWarning, KernelCausalityEstimator
from skcause.datasets import load_mtcars, make_cause_effect
from tests import naive, references

CRITERIA = ["unanimity", "unanimity_gradient", "likelihood", "consensus"]


def row(x, y, **params):
    return KernelCausalityEstimator(**params).fit(np.reshape(x, (len(y), -1)), y).results_.iloc[0]


@pytest.mark.parametrize(
    ("criterion", "compat", "expected"),
    [
        ("unanimity", None, [100] * 5),
        ("unanimity", "generalCorr", [31.496, 100, 31.496, 100, 100]),
        ("unanimity_gradient", None, [100, 31.496, 100, 31.496, 31.496]),
        ("unanimity_gradient", "generalCorr", [100, 31.496, 100, 31.496, 31.496]),
    ],
)
def test_air_quality(criterion, compat, expected, air):
    found = KernelCausalityEstimator(criterion=criterion, compat=compat).fit(*air).results_
    assert found["statistic"].round(3).tolist() == expected
    assert found["pearson"].round(4).tolist() == [0.3483, -0.6015, 0.6984, 0.1645, -0.0132]
    assert found["pearson_pvalue"][3] == pytest.approx(0.0776, abs=1e-4)
    assert found["n_samples"].tolist() == [111, 116, 116, 116, 116]


def test_compat_depends_on_the_units_as_r_does(air):
    X, y = air
    assert row((X["Temp"].to_numpy() - 32) / 1.8, y, compat="generalCorr")["statistic"] == 100


def test_cars_with_a_control():
    cars = load_mtcars().frame
    test = KernelCausalityEstimator(controls="wt", compat="generalCorr")
    found = test.fit(cars[["cyl", "disp", "hp", "wt"]], cars["mpg"]).results_
    assert found["statistic"].round(3).tolist() == [-37.008, -31.496, 100]


def test_equals_generalcorr_on_simulated_pairs():
    expected = references.table("generalcorr_unanimity").set_index("pair")["unanimity"]
    matches = [
        abs(row(pair["x"].to_numpy(), pair["y"], compat="generalCorr")["statistic"] - expected[key])
        < 0.01
        for key, pair in references.table("generalcorr_pairs").groupby("pair")
    ]
    assert sum(matches) >= 54


@given(seed=st.integers(0, 10**6), decimals=st.sampled_from([1, 8]), heavy=st.booleans())
def test_equals_the_plain_version(seed, decimals, heavy):
    rng, weights = np.random.default_rng(seed), (2, 1, 0.5, 0.25)
    x, noise = rng.standard_t(2 if heavy else 50, (2, 40)).round(decimals)
    y = np.sqrt(abs(x)) + noise
    found = row(x, y, weights=weights, bandwidth=0.4)
    assert found["statistic"] == pytest.approx(naive.unanimity(x, y, 0.4, 0.4, weights))
    assert found["pvalue"] == pytest.approx(naive.independence_pvalue(x, y))
    assert found["pearson_pvalue"] == pytest.approx(stats.pearsonr(x, y).pvalue)


@given(
    seed=st.integers(0, 10**6), criterion=st.sampled_from(CRITERIA), n=st.sampled_from([50, 250])
)
def test_ignores_units_and_order_and_flips_with_the_pair(seed, criterion, n):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n).round(rng.choice([1, 8]))
    y, order = x + x**2 + rng.normal(size=n), rng.permutation(n)
    statistic = pytest.approx(row(x, y, criterion=criterion)["statistic"], abs=1e-4)
    assert row(1e-9 * x[order], 1e5 * y[order] + 1e7, criterion=criterion)["statistic"] == statistic
    assert -row(y, x, criterion=criterion)["statistic"] == statistic


def test_noise_is_seldom_selected(rng):
    tables = rng.normal(size=(400, 60, 3))
    fits = (KernelCausalityEstimator().fit(table[:, 1:], table[:, 0]) for table in tables)
    assert np.mean([fit.get_support().any() for fit in fits]) <= 0.07


@pytest.mark.parametrize(
    "link", [lambda x, e: x**2 + e, lambda x, e: np.sin(3 * x) + e / 2, lambda x, e: x * e]
)
def test_sees_dependence_that_correlation_misses(link, rng):
    for x, noise in rng.normal(size=(10, 2, 200)):
        assert row(x, link(x, noise))["role"] != "independent"


def test_a_shared_linear_driver_is_explained_by_its_control(rng):
    roles = []
    for x, y, driver in rng.normal(size=(40, 3, 110)):
        assert row(x + 2 * driver, y + 2 * driver)["role"] != "independent"
        roles.append(row(np.c_[x + 2 * driver, driver], y + 2 * driver, controls=1)["role"])
    assert roles.count("independent") >= 0.9 * len(roles)


@pytest.mark.parametrize("criterion", ["unanimity", "likelihood", "consensus"])
def test_a_cause_survives_a_control(criterion, rng):
    x, driver, noise = rng.normal(size=(3, 300))
    found = row(np.c_[x, driver], x**2 + driver + noise / 2, controls=1, criterion=criterion)
    assert found["role"] == "cause"


def test_likelihood_equals_the_plain_version(rng):
    x, noise = rng.normal(size=(2, 100))
    y = np.tanh(2 * x) + noise * (1 + x**2) / 5
    found = row(x, y, criterion="likelihood", bandwidth=0.3)["statistic"]
    assert found == pytest.approx(naive.likelihood(x, y, 0.3), abs=0.05)


def test_likelihood_seldom_names_a_direction_where_there_is_none(rng):
    roles = [
        row(x, x + e, criterion="likelihood")["role"] for x, e in rng.normal(size=(150, 2, 150))
    ]
    assert roles.count("undecided") >= 0.95 * len(roles)


def test_a_few_wild_rows_do_not_decide_the_likelihood(rng):
    for x, noise in rng.normal(size=(10, 2, 400)):
        y = x**2 + noise / 2
        x[:2], y[2:4] = -999, 1e6
        assert row(x, y, criterion="likelihood")["role"] == "cause"


@pytest.mark.parametrize("mechanism", ["quadratic", "sine"])
def test_likelihood_screen_keeps_the_cause_and_drops_the_effect(mechanism):
    X, y = make_cause_effect(mechanism=mechanism, n_noise=20, random_state=0)
    test = KernelCausalityEstimator(criterion="likelihood").fit(X, y)
    assert test.results_["role"][:2].tolist() == ["cause", "effect"]
    assert test.get_feature_names_out().tolist() == ["cause"]
    assert test.scores_[0] > 0.8
    assert (test.scores_[1], test.pvalues_[1]) == (0, 1)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("degree", [0, 1])
def test_awkward_columns_give_finite_repeatable_results(criterion, degree, rng):
    y = rng.standard_cauchy(220)
    X = np.column_stack(
        [
            rng.poisson(1, 220),
            y.clip(0),
            np.sign(y),
            y**3,
            np.arange(220) == 7,
            rng.pareto(0.3, 220),
        ]
    )
    test = KernelCausalityEstimator(criterion=criterion, degree=degree)
    first, again = (test.fit(X, y).results_ for _ in range(2))
    assert np.isfinite(first[["statistic", "pvalue", "bandwidth_forward", "corr_backward"]]).all(
        axis=None
    )
    pd.testing.assert_frame_equal(first, again, check_exact=True)


@pytest.mark.parametrize("criterion", ["unanimity", "likelihood"])
@pytest.mark.parametrize("classes", [[0, 1], [7, 2, 5], ["b", "c", "a"], [True, False]])
def test_class_labels_are_undecided(criterion, classes, rng):
    codes = rng.integers(len(classes), size=200)
    X = np.column_stack([codes + rng.normal(size=200) / 2, rng.normal(size=200)])
    test = KernelCausalityEstimator(criterion=criterion).fit(X, np.array(classes)[codes])
    assert test.results_["role"].tolist() == ["undecided", "independent"]
    renamed = KernelCausalityEstimator().fit(X, codes)
    np.testing.assert_allclose(
        [test.scores_, test.pvalues_], [renamed.scores_, renamed.pvalues_], 1e-6
    )


def test_a_two_valued_feature_is_undecided(rng):
    x = rng.integers(2, size=100) / 3
    found = row(x, 6 * x + rng.normal(size=100))
    assert found["role"] == "undecided"
    assert "two values" in found["note"]


def test_threshold_and_keep_roles(air):
    test = KernelCausalityEstimator(compat="generalCorr", threshold=50, keep_roles="undecided")
    test.fit(air[0][["Solar.R", "Wind"]], air[1])
    assert test.results_["role"].tolist() == ["undecided", "cause"]
    assert test.get_support().tolist() == [True, False]


@pytest.mark.parametrize("criterion", ["unanimity", "likelihood", "consensus"])
def test_intervals_follow_from_the_draws(criterion, air):
    params = {"n_resamples": 39, "confidence_level": 0.9, "random_state": 0}
    test = KernelCausalityEstimator(criterion=criterion, **params).fit(
        air[0][["Wind", "Temp"]], air[1]
    )
    limit = 15 if criterion == "unanimity" else 1.96
    for found, drawn in zip(test.results_.itertuples(), test.bootstrap_distribution_, strict=True):
        assert [found.ci_low, found.ci_high] == pytest.approx(np.sort(drawn)[[1, -2]])
        decided = drawn[abs(drawn) > limit]
        assert found.prob_cause == pytest.approx(
            np.mean(decided > 0) if len(decided) else np.nan, nan_ok=True
        )
        assert (found.role == "cause") == (found.ci_low > limit)


def test_bootstrap_of_the_paper(air):
    params = {"criterion": "unanimity_gradient", "compat": "generalCorr", "random_state": 0}
    test = KernelCausalityEstimator(n_resamples=200, **params).fit(*air)
    np.testing.assert_allclose(test.results_["prob_cause"], [0.95, 0.93, 0.97, 1, 0.98], atol=0.08)


def test_warns_of_autocorrelated_rows(macro):
    with pytest.warns(CausalityWarning, match="autocorrelated"):
        KernelCausalityEstimator().fit(macro[["realgdp"]], macro["realinv"])
