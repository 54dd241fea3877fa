"""The two tests in windows, on all pairs, in pipelines, in plots and in pickles."""

import pickle

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from benchmarks.tail_processes import awkward, linked
from skcause import (
    LagSelector,
    QuantileDisplay,
    QuantileGrangerTest,
    RollingCausality,
    VarianceDisplay,
    VarianceGrangerTest,
    pairwise_causality,
)
from tests._selection.test_pickles import Recorder

from .test_verdicts import BOTH, STRICT, quantile_test


@pytest.fixture
def screen(rng):
    X, y = linked("mean", 400, 0)
    X.index = y.index = pd.date_range("2020-01-01", periods=400, tz="Europe/Paris")
    return X.assign(**{"$noise$": rng.normal(size=400), "other": rng.normal(size=400)}), y


@BOTH
def test_in_windows(make, link):
    X, y = linked(link, 3000, 0)
    X.iloc[:1500] = X.iloc[:1500].to_numpy()[::-1]
    rolling = RollingCausality(make(alpha=STRICT), window=1500, step=1500).fit(X.cumsum(), y)
    assert rolling.results_["selected"].tolist() == [False, True]
    alone = make().fit(X[1500:], y[1500:]).results_["statistic"][0]
    assert rolling.results_["statistic"][1] == pytest.approx(alone, rel=0.05)
    assert "\nTested as changes: x." in rolling.summary()
    assert "from 1500 to 2999" in rolling.summary()


def test_windows_keep_the_seasons_of_the_whole_sample():
    X, y = awkward("daily wave in mean and spread", 1000, 0)
    rolling = RollingCausality(quantile_test(), window=410, step=295).fit(X, y)
    assert rolling.results_["pvalue"].min() > STRICT


def test_a_window_too_short_for_a_pvalue_is_refused(screen):
    with pytest.raises(ValueError, match=r"each window .* needs at least 30"):
        RollingCausality(VarianceGrangerTest(), window=20).fit(*screen)


@BOTH
def test_on_all_pairs(make, link):
    X, y = linked(link, 1500, 0)
    results = pairwise_causality(X.assign(y=y), make(alpha=STRICT)).set_index("feature")
    assert results["selected"].to_dict() == {"y": False, "x": True}
    assert results["pvalue"]["x"] == pytest.approx(make().fit(X, y).pvalues_[0])


@pytest.mark.parametrize(
    ("test", "link", "column"),
    [
        (quantile_test(), "mean", "x_diff_lag1"),
        (quantile_test(asymmetric=True), "mean, by falls", "x_neg_diff_lag1"),
        (VarianceGrangerTest(), "scale", "x_abs_diff_lag1"),
    ],
)
def test_in_a_lag_selector(test, link, column):
    X, y = linked(link, 1000, 0)
    selector = LagSelector(test).fit(X.cumsum().assign(y=y), y)
    assert set(selector.get_feature_names_out()) == {column, "y_lag1", "y_abs_lag1"}


@BOTH
def test_grid_search_finds_the_lag(make, link):
    X, y = linked(link, 2000, 0)
    search = GridSearchCV(make(), {"lags": [1, 2]}, cv=TimeSeriesSplit(2), refit=False)
    search.fit(X.shift(-1, fill_value=0), y)
    too_few, enough = search.cv_results_["mean_test_score"]
    assert abs(too_few) < 0.02 < enough


def test_scores_equal_those_of_the_true_model(rng):
    x, errors = rng.normal(size=(2, 6000))
    X, past = x[:, None], np.append(0, x[:-1])
    y = past + errors  # every quantile's loss falls by the ratio of the standard deviations
    score = quantile_test(1).fit(X[:3000], y[:3000]).score(X[3000:], y[3000:])
    assert score == pytest.approx(1 - np.sqrt(1 / 2), abs=0.02)
    variance = np.exp(np.abs(past))
    y = np.sqrt(variance) * errors
    score = VarianceGrangerTest(1).fit(X[:3000], y[:3000]).score(X[3000:], y[3000:])
    assert score == pytest.approx(1 - np.exp(np.log(variance).mean()) / variance.mean(), abs=0.04)


@BOTH
def test_a_rows_score_depends_on_no_later_row(make, link):
    X, y = awkward("daily wave in mean and spread", 600, 0)
    test = make().fit(X[:500], y[:500])
    early = np.arange(100) < 50
    changed = y[500:].where(early, 9.0)
    score = test.score(X[500:550], y[500:550])
    assert test.score(X[500:], changed, sample_weight=early) == pytest.approx(score)


def test_rows_that_only_give_lags_cannot_be_scored(screen):
    X, y = screen
    with pytest.raises(ValueError, match="Too few rows to score"):
        quantile_test(2).fit(X[50:], y[50:]).score(X[:2], y[:2])


def test_effects_wait_but_survive_a_pickle_and_remove_data(screen):
    test = quantile_test().fit(*screen)
    stored = pickle.dumps(test)
    expected = test.quantile_results_
    assert expected["effect"].notna().all()
    pd.testing.assert_frame_equal(pickle.loads(stored).quantile_results_, expected)
    light = pickle.loads(pickle.dumps(pickle.loads(stored).remove_data()))
    pd.testing.assert_frame_equal(light.quantile_results_, expected)
    assert light.summary("other") == test.summary("other")
    assert len(test.fit(screen[0][["other"]], screen[1]).quantile_results_) == 7


@BOTH
def test_pickles_name_no_private_module(make, link, screen):
    test = make(asymmetric=True).fit(*screen)
    recorder = Recorder(pickle.dumps(test))
    assert recorder.load().summary() == test.summary()
    assert {each for each in recorder.modules if not each.startswith("numpy")} <= {"skcause"}


def test_workers_change_nothing(screen):
    X, y = screen
    X = X.assign(late=X["x"][50:])
    expected = quantile_test().fit(X, y).quantile_results_
    with parallel_config(backend="threading"):
        found = quantile_test(n_jobs=2).fit(X, y).quantile_results_
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_latex_has_a_row_for_each_quantile(screen):
    test = quantile_test().fit(*screen)
    latex = test.summary("x").as_latex()
    for row in test.quantile_results_.query("feature == 'x'").itertuples():
        assert f"{row.quantile:.3f} & 1 & {row.effect:.3f} &" in latex
    assert "Significant quantiles" in test.summary().as_latex()


def test_quantile_plot_shows_the_effects(screen):
    test = quantile_test().fit(*screen)
    display = test.plot()
    display.figure_.canvas.draw()
    assert len(display.ax_) == 3
    rows, ax = test.quantile_results_.query("feature == 'x'"), display.ax_[0]
    np.testing.assert_allclose(ax.lines[1].get_xydata(), rows[["quantile", "effect"]])
    filled = ax.collections[1].get_facecolors()[:, 0] < 1
    assert filled.tolist() == (rows["pvalue_adjusted"] <= 0.05).tolist()
    assert test.plot(feature="other").ax_.get_title().startswith("other")


def test_variance_plot_shows_the_effects(screen):
    test = VarianceGrangerTest(asymmetric=True).fit(*screen)
    display = test.plot()
    display.figure_.canvas.draw()
    widths = sorted(bar.get_width() for bar in display.ax_.patches)
    np.testing.assert_allclose(widths, sorted(test.results_["effect"]))


@pytest.mark.parametrize("display", [QuantileDisplay, VarianceDisplay])
def test_displays_name_what_they_need(display):
    with pytest.raises(ValueError, match="rows of a fitted test's"):
        display(QuantileGrangerTest()).plot()
