"""Informative gaps, products with a category, near-duplicates, and targets with few values."""

import pickle

import numpy as np
import pandas as pd
import pytest

from benchmarks import awkward
from benchmarks.awkward import lag
from skcause import ConditionalGrangerTest, ConditionalSelector
from tests._conditional.test_granger import by_feature, rates, seeded
from tests._selection.test_pickles import STORED

both_estimators = pytest.mark.parametrize(
    ("make", "lagged"), [(ConditionalGrangerTest, True), (ConditionalSelector, False)]
)


@both_estimators
def test_being_missing_can_be_all_that_matters(make, lagged, rng):
    X, y, _ = awkward.informative_gaps(rng, lagged)
    test = make(alpha=0.01).fit(X, y)
    assert test.get_support(indices=True).tolist() == [0]
    row = test.results_.iloc[0]
    assert (row["shape"], np.isnan(row["effect"])) == ("missing", True)
    assert row["note"].startswith("only whether it is missing helps")
    assert "Whether x0 is missing helps to predict y" in test.summary()
    assert getattr(test, "missing_lags_", {"x0": [1]}) == {"x0": [1]}
    gaps = 1.0 * np.isnan(X[:, 0])
    explained = np.corrcoef(lag(gaps) if lagged else gaps, y)[0, 1] ** 2
    assert test.score(X, y) == pytest.approx(explained, abs=0.03)


def test_a_flag_that_is_one_or_missing_and_a_value_that_matters_too(rng):
    absent, value = rng.random((2, 400)) < 0.3, rng.normal(size=400)
    X = np.where(absent, np.nan, [np.ones(400), value]).T
    y = absent.sum(axis=0) + np.nan_to_num(X[:, 1]) + rng.normal(size=400)
    results = ConditionalSelector().fit(X, y).results_
    assert results["selected"].all()
    assert results["shape"].tolist() == ["missing", "linear"]
    assert results["note"][1].startswith("whether it is missing helps, as do its values")


@both_estimators
def test_values_missing_at_random_make_no_driver(make, lagged):
    false, found = rates(seeded(awkward.missing_at_random, lagged), make(), 8)
    assert false <= 0.2
    assert found >= 0.8


@both_estimators
def test_a_number_times_a_category(make, lagged, rng):
    X, y, _ = awkward.slopes_by_class(rng, lagged)
    test = make(alpha=0.01).fit(X, y)
    assert test.get_feature_names_out().tolist() == ["x0", "class"]
    assert by_feature(test)["interacts_with"][["x0", "class"]].tolist() == [("class",), ("x0",)]
    assert make().fit(X[:300], y[:300]).score(X[300:], y[300:]) > 0.1
    assert not make(alpha=0.01, nonlinear=False).fit(X, y).get_support()[-1]


@both_estimators
def test_bins_made_by_cut_are_categories(make, lagged, rng):
    size, noise = rng.normal(size=(2, 300))
    X = pd.DataFrame({"size": pd.cut(size, [-9, -0.5, 0.5, 9]), "noise": pd.qcut(noise, 4)})
    middle = 1.0 * (np.abs(size) < 0.5)
    y = (lag(middle) if lagged else middle) + rng.normal(size=300)
    assert make(alpha=0.01).fit(X, y).get_feature_names_out().tolist() == ["size"]


def test_one_of_a_rounded_pair_is_kept_beside_other_drivers():
    for rng in map(np.random.default_rng, range(4)):
        results = ConditionalSelector().fit(*awkward.rounded_charge(rng)[:2]).results_
        assert results["selected"][:2].sum() == 1
        assert results["selected"][2:].all()
        assert results["note"].str.contains("near-duplicate").sum() == 1


def test_columns_that_only_the_seasons_tie_together_are_no_duplicates(rng):
    days = pd.date_range("2020", periods=700)
    holiday = (rng.random(700) < 0.05) & (days.day_of_week < 5)
    X = pd.DataFrame({"holiday": holiday, "workday": (days.day_of_week < 5) & ~holiday}, days)
    test = ConditionalGrangerTest().fit(X, 2 * lag(holiday) + rng.normal(size=700))
    assert test.results_["twins"].tolist() == [(), ()]
    assert "duplicate" not in test.summary()
    assert str(test.summary()).count("nearly collinear with holiday, given the seasons") == 1


@both_estimators
def test_the_summary_says_when_few_whole_numbers_are_read_as_numbers(make, lagged, rng):
    X = rng.normal(size=(200, 2))
    words = "The 4 distinct values of y are read as numbers, not as classes."
    assert words in make().fit(X, rng.choice([10, 20, 30, 40], 200)).summary()
    assert "read as" not in make().fit(X, rng.normal(size=200)).summary()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(
    ("name", "is_doubtful"),
    [("conditional", False), ("conditional, hours", True), ("selector", False)],
)
def test_stored_fits_gain_the_new_results(name, is_doubtful):
    fitted = pickle.loads(STORED["07ff25c"][name][0])
    assert fitted.results_["strength"].isna().all()
    assert getattr(fitted, "same_row_lags_", {}) == {}
    assert ("Fit it again" in fitted.summary()) == is_doubtful
