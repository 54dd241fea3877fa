"""ConditionalSelector on tables whose drivers are known."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris, make_regression

from benchmarks import awkward
from benchmarks.awkward import with_proxy
from skcause import CausalityWarning, ConditionalSelector
from tests._conditional.test_granger import by_feature, rates, seeded


def fit(X, y, **params):
    return ConditionalSelector(**{"alpha": 0.01} | params).fit(X, y)


def chosen(selector):
    return selector.get_support(indices=True).tolist()


@pytest.mark.parametrize(
    ("make", "n_samples"),
    [
        (seeded(awkward.friedman, 400, 0.1), 6),
        (seeded(awkward.friedman, 8000, 0.1), 1),
        (seeded(awkward.wide), 1),
        (seeded(awkward.exclusive_or), 4),
        (seeded(awkward.logistic), 4),
        (seeded(awkward.rare_categories), 10),
        (seeded(awkward.changing_spread), 20),
    ],
)
def test_drivers_are_found_and_proxies_are_not(make, n_samples):
    false, found = rates(make, ConditionalSelector(), n_samples)
    assert false <= 0.2
    assert found >= 0.95


@pytest.mark.parametrize("noise", [0, 1e-9, 0.02])
def test_one_of_near_duplicates_is_kept_and_names_its_twins(rng, noise):
    x = rng.normal(size=300)
    X = np.c_[x[:, None] * [1, -5, 1] + noise * rng.normal(size=(300, 3)), rng.normal(size=300)]
    selector = fit(X, x + 0.3 * x**2 + rng.normal(size=300))
    (kept,) = chosen(selector)
    assert kept == 0 or (noise > 1e-9 and kept < 3)
    rows = selector.results_
    assert rows["twins"][kept] == tuple(f"x{j}" for j in range(3) if j != kept)
    assert rows["explained_by"][(kept + 1) % 3] == (f"x{kept}",)


def test_copies_of_a_weak_driver_do_not_lift_each_other():
    counts = []
    for rng in map(np.random.default_rng, range(12)):
        X = rng.normal(size=(200, 60))
        X[:, 1:20] = X[:, :1] + 0.05 * X[:, 1:20]
        selector = fit(X, 0.22 * X[:, 0] + rng.normal(size=200), alpha=0.05)
        counts.append(selector.get_support()[:20].sum())
    assert 0 < np.mean(counts) <= 1


def test_a_close_rival_is_named():
    """Two noisy readings of a hidden cause, of which the rows support only one."""
    notes = []
    for rng in map(np.random.default_rng, range(10)):
        cause = rng.normal(size=200)
        X = cause[:, None] + 0.3 * rng.normal(size=(200, 2))
        notes += fit(X, 0.4 * cause + rng.normal(size=200)).results_["note"].tolist()
    assert sum("would do almost as well" in note for note in notes) >= 2


def test_an_interaction_is_named_and_a_square_is_none(rng):
    X = with_proxy(rng, 600, slope=0)
    selector = fit(X, X[:, 0] ** 2 + X[:, 2] * X[:, 3] + rng.normal(size=600))
    assert chosen(selector) == [0, 2, 3]
    assert selector.results_["interacts_with"][[0, 2, 3]].tolist() == [(), ("x3",), ("x2",)]
    assert "x2 helps to predict y given the rest, in interaction with x3" in selector.summary()
    assert "lags" not in selector.results_


def test_classes_as_text_or_as_numbers(rng):
    X = rng.normal(size=(300, 4))
    codes = np.where(X[:, 0] + 0.3 * rng.normal(size=300) > 0.5, 1, 2 * rng.integers(2, size=300))
    numbers, words = fit(X, codes), fit(X, np.array(["a", "b", "c"])[codes])
    assert chosen(numbers) == [0]  # though the mean code does not depend on it
    np.testing.assert_allclose(numbers.pvalues_, words.pvalues_)
    assert "read as class labels" in numbers.summary()
    assert numbers.results_["effect"].isna().all()


def test_the_effect_on_two_classes_names_its_class(rng):
    X = rng.normal(size=(300, 2))
    selector = fit(X, np.where(X[:, 0] + rng.normal(size=300) > 0, "no", "yes"))
    assert selector.results_["effect"][0] < 0
    assert "Effects are on the probability of 'yes'." in selector.summary()


def test_categories(rng):
    shop = rng.integers(6, size=400)
    X = pd.DataFrame({"shop": pd.Categorical(shop), "size": shop % 2 + rng.normal(size=400)})
    X["name"] = np.array(list("fedcba"))[shop]
    X["street"] = [f"street {number}" for number in rng.geometric(0.1, 400)]
    y = shop % 2 + rng.normal(size=400)
    rows = by_feature(fit(X, y))
    assert rows["selected"].tolist() == [True, False, False, False]
    assert rows["twins"]["shop"] == ("name",)
    assert rows["explained_by"]["size"] == ("shop",)
    assert "rarest categories count as one" in rows["note"]["street"]
    assert not fit(X.drop(columns="shop"), y, controls="name").results_["selected"].any()


def test_a_sum_with_no_noise_is_ordinary():
    X, y, slopes = make_regression(100, 30, n_informative=6, coef=True, random_state=0)
    selector = fit(X, y)
    assert chosen(selector) == np.flatnonzero(slopes).tolist()
    np.testing.assert_allclose(selector.results_["effect"], slopes, atol=1e-6)


def test_rows_that_are_not_independent_get_a_warning(rng):
    walks = rng.normal(size=(300, 4)).cumsum(axis=0)
    with pytest.warns(CausalityWarning, match="use ConditionalGrangerTest"):
        fit(walks[:, 1:], walks[:, 0])
    assert chosen(fit(*load_iris(return_X_y=True)))  # sorted by class, which is sound


def test_score_is_the_held_out_r_squared(rng):
    X = rng.normal(size=(2000, 5))
    y = np.sqrt(0.5) * X[:, 0] ** 2 + X[:, 1] * X[:, 2] + rng.normal(size=2000)
    assert fit(X[:1000], y[:1000]).score(X[1000:], y[1000:]) == pytest.approx(2 / 3, abs=0.07)
    assert fit(X[:1000], y[:1000], nonlinear=False).score(X[1000:], y[1000:]) < 0.05
    labels = np.where(X[:, 3] > 0, "up", "down")
    assert fit(X[:1000], labels[:1000]).score(X[1000:], labels[1000:]) > 0.7


def test_copies_of_rows_count_once(rng):
    X = rng.normal(size=(150, 8))
    y = X[:, 0] + rng.normal(size=150)
    rows = np.r_[np.arange(150), rng.integers(30, size=300)]
    with pytest.warns(CausalityWarning, match="67% of the rows repeat.*only the 150 distinct"):
        copied = ConditionalSelector().fit(X[rows], y[rows])
    pd.testing.assert_frame_equal(copied.results_, ConditionalSelector().fit(X, y).results_)


def test_people_who_share_their_towns_features_are_no_copies(rng):
    X = rng.normal(size=(200, 4))[rng.integers(200, size=2000)]
    y = X[:, 0] + rng.logistic(size=2000) > 0
    assert ConditionalSelector().fit(X, y).results_["n_samples"].eq(2000).all()
