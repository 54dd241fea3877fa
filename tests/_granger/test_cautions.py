"""The summary's cautions, the choices that a fit stores, and refusals of odd parameters."""

import gzip
import pickle

import numpy as np
import pandas as pd
import pytest

from benchmarks.granger_processes import gjr_garch, seasonal
from skcause import AsymmetricGrangerTest, RollingCausality
from skcause._granger import method
from skcause._granger.findings.series_study import SeriesStudy
from skcause.datasets import make_asymmetric_series
from tests.references import DATA


def fit(X, y, **params):
    return AsymmetricGrangerTest(**{"n_resamples": 99, "random_state": 0, **params}).fit(X, y)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("size", [1e3, 1e7, 1e12, 1e30])
def test_one_huge_value_that_hides_a_link_is_named(size, dated):
    X, y = seasonal("monthly", 0, link=0.8, size=2.0 * dated)
    X.iloc[90] = size
    test = fit(X, y, seasons=12 if dated else None)
    assert not test.results_["selected"].any()
    assert "outlying moves of 1997-07-01, 1997-08-01, the statistic goes" in test.summary()
    assert dated or X.index[90] in test.series_["outliers"][0]


@pytest.mark.parametrize("rows", [120, 600, 3000])
def test_resets_of_two_counters_that_hide_a_link_are_named(rows, rng):
    hidden = 0
    for _ in range(4):
        counts = rng.poisson(100, (2, rows)).astype(float)
        counts[1, 1:] += 0.8 * counts[0, :-1]
        counters = counts.cumsum(axis=1)
        resets = rng.choice(np.arange(10, rows, 5), (2, 4), replace=False)
        for counter, own in zip(counters, np.sort(resets), strict=True):
            for row in own:
                counter[row:] -= counter[row - 1]
        test = fit(counters[:1].T, counters[1], components="symmetric", seasons=None)
        if not test.results_["selected"][0]:
            hidden += 1
            assert f"without the outlying moves of row {resets.min()}," in test.summary()
    assert hidden


def test_outliers_that_raise_the_critical_value_are_named_too():
    X, y = make_asymmetric_series(400, neg=0.6, random_state=0)
    X.iloc[200] -= 60
    test = fit(X, y, components="neg->neg")
    test.results_["critical_value"] = 1e4
    assert not test.results_["selected"][0]
    assert "A few rows decide the verdict on driver neg->neg" in test.summary()


def test_a_summary_checks_the_verdicts_once_and_a_fit_never(monkeypatch, dated):
    calls = []
    monkeypatch.setattr(SeriesStudy, "cautions", lambda _: calls.append(1) or ("Checked.",))
    test = fit(*dated)
    assert not calls
    assert "Checked." in test.summary()
    assert test.summary() == test.remove_data().summary()
    assert len(calls) == 1


@pytest.mark.filterwarnings("ignore:The test statistic is outside")
def test_further_tests_and_the_score_repeat_the_choices_of_the_fit(monkeypatch):
    (X, y), (plain, _) = seasonal("monthly", 0, link=0.5), seasonal("monthly", 1, size=0)
    X, y = X.assign(plain=plain["x"]), seasonal("monthly", 0, link=0.5, size=0)[1]
    test = fit(X[:150], y[:150], extra_lags="auto")
    assert "The tests of x allow for a fixed seasonal pattern by month" in test.summary()
    tables, score = [test.diagnostics(), test.spectrum(1.0)], test.score(X[150:], y[150:])
    test = pickle.loads(pickle.dumps(test))
    for name in ("choose_seasons", "with_extra_lags"):
        monkeypatch.delattr(method, name)
    for found, expected in zip([test.diagnostics(), test.spectrum(1.0)], tables, strict=True):
        pd.testing.assert_frame_equal(found, expected)
    assert test.score(X[150:], y[150:]) == score
    assert "by month" in test.summary()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("release", ["aaac09e", "07ff25c"])
@pytest.mark.parametrize("name", ["granger", "rolling", "granger, periods"])
def test_stored_fits_keep_the_published_model_and_advise_a_refit(release, name):
    stored = pickle.loads(gzip.decompress((DATA / f"modes-{release}.pickle.gz").read_bytes()))
    fitted = pickle.loads(stored[name][0])
    results = fitted.results_
    assert results["statistic_published"].equals(results["statistic"])
    assert not results["other_lags"].any()
    # The leverage bootstrap still tests that model.
    assert ("Fit again" in fitted.summary()) == (name != "granger, periods")


def test_a_fit_of_format_2_finds_out_which_pairs_had_seasons():
    (X, _), (plain, y) = seasonal("monthly", 0), seasonal("monthly", 1, size=0)
    test = fit(X.assign(plain=plain["x"]), y, n_resamples=0)
    expected = test.diagnostics()
    test.results_ = test.results_.drop(columns=["statistic_published", "other_lags"])
    state = test.__getstate__() | {"_skcause_format": 2}
    del state["_state"]["choices"]
    opened = AsymmetricGrangerTest.__new__(AsymmetricGrangerTest)
    opened.__setstate__(state)
    assert opened._state.choices.cycles == {("x", "y"): ("month",), ("plain", "y"): ()}
    pd.testing.assert_frame_equal(opened.diagnostics(), expected)


@pytest.mark.parametrize("n_resamples", ["auto", 99])
def test_no_window_is_more_significant_among_all_than_alone(n_resamples):
    X, y = gjr_garch(600, 1)
    y[301:] += 0.6 * (X[300:-1, 0] - X[299, 0])
    test = AsymmetricGrangerTest(components="symmetric", n_resamples=n_resamples, random_state=0)
    X = np.c_[X, *(gjr_garch(600, seed)[0] for seed in range(2, 8 if n_resamples == "auto" else 2))]
    rows = RollingCausality(test, window=100, step=50).fit(X, y).results_
    assert rows["selected"].any()
    assert (rows["pvalue_adjusted"] >= rows["pvalue"]).all()
    assert rows["selected"].equals(rows["ratio"] > rows["critical_ratio"])


@pytest.mark.parametrize("n_resamples", ["auto", 99])
@pytest.mark.parametrize("alpha", [5e-324, 1e-300, 1e-16])
def test_a_level_that_no_bootstrap_reaches_is_refused(alpha, n_resamples):
    X, y = make_asymmetric_series(60, random_state=0)
    test = AsymmetricGrangerTest(alpha=alpha, n_resamples=n_resamples)
    for model in (test, RollingCausality(test, step=20)):
        with pytest.raises(ValueError, match="Raise alpha, or set n_resamples=0"):
            model.fit(X, y)
    assert "No evidence" in test.set_params(n_resamples=0).fit(X, y).summary()


def test_a_list_of_lags_is_refused_truthfully(dated):
    with pytest.raises(ValueError, match="Pass one integer") as caught:
        fit(*dated, lags=[1, 3])
    assert "Only" not in str(caught.value)
