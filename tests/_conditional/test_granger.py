"""ConditionalGrangerTest on series whose drivers are known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from benchmarks import awkward
from benchmarks.awkward import autoregress, lag, with_proxy
from benchmarks.screens import screen
from skcause import CausalityWarning, ConditionalGrangerTest, LagSelector


@pytest.fixture
def series(rng):
    """`driver` lowers y two rows later, and `curve` moves it by its size after one."""
    X = pd.DataFrame(with_proxy(rng, 400, 4), columns=["driver", "proxy", "curve", "noise"])
    push = -0.8 * lag(X["driver"], 2) + np.abs(lag(X["curve"]))
    return X, pd.Series(autoregress(push + rng.normal(size=400), 0.4), name="y")


def fit(X, y, **params):
    return ConditionalGrangerTest(**{"alpha": 0.01} | params).fit(X, y)


def by_feature(test):
    return test.results_.set_index("feature")


def rates(make, estimator, n_samples):
    """The mean share of false findings, and that of the drivers found."""
    false, found = [], []
    for seed in range(n_samples):
        X, y, truth = make(seed)
        chosen = set(np.flatnonzero(estimator.fit(X, y).results_["selected"]))
        false.append(len(chosen - truth) / max(len(chosen), 1))
        found.append(len(chosen & truth) / len(truth) if truth else 1)
    return np.mean(false), np.mean(found)


def seeded(make, *args):
    return lambda seed: make(np.random.default_rng(seed), *args)


def test_drivers_lags_shapes_and_proxies(series):
    test = fit(*series)
    rows = by_feature(test)
    assert test.selected_lags_ == {"driver": [2], "curve": [1]}
    assert test.lags_ == test.target_lags_ == [1, 2, 3, 4]
    assert test.differenced_ == []
    assert rows["shape"][["driver", "curve"]].tolist() == ["linear", "nonlinear"]
    assert rows["effect"]["driver"] == pytest.approx(-0.8, abs=0.15)
    assert rows["explained_by"].tolist() == [(), ("driver",), (), ()]
    assert all(len(lags) == 1 for lags in rows["lags"])
    summary = test.summary()
    assert "driver helps to predict y given the rest, at lag 2, with a negative effect" in summary
    assert "curve helps to predict y given the rest, at lag 1, nonlinearly" in summary
    assert "explained by driver: proxy." in summary
    texts = [text.get_text() for text in test.plot().ax_.texts]
    assert sorted(texts) == ["explained by driver", "lag 1", "lag 2"]
    assert fit(*series, nonlinear=False).selected_lags_ == {"driver": [2]}


@pytest.mark.parametrize("kind", ["linear", "volatile nonlinear"])
def test_screens(kind):
    false, found = rates(lambda seed: screen(seed, kind), ConditionalGrangerTest(), 10)
    assert false <= 0.2
    assert found >= 0.6


@pytest.mark.parametrize(
    ("make", "params"),
    [
        (seeded(awkward.drifting_walks), {}),
        (seeded(awkward.trends), {}),
        (seeded(awkward.monthly_patterns), {}),
        (seeded(awkward.yearly_patterns_in_days), {}),
        (seeded(awkward.sparse_amounts), {}),
        (seeded(awkward.hidden_factor), {}),
        (seeded(awkward.overlapping_sums), {"horizon": 6}),
        (seeded(awkward.panel, 300, 10, 0), {"groups": "firm"}),
        (seeded(awkward.panel, 40, 12, 1), {"groups": "firm"}),
        (seeded(awkward.counts), {}),
        (seeded(awkward.typing_errors), {}),
        (seeded(awkward.late_start), {}),
        (seeded(awkward.spread), {}),
    ],
)
def test_awkward_data(make, params):
    """Without its remedy, each of these is wrong far more often."""
    false, found = rates(make, ConditionalGrangerTest(**params), 10)
    assert false <= 0.2
    assert found >= 0.8


def test_units_and_the_order_of_columns_do_not_matter(series):
    X, y = series
    plain = by_feature(fit(X, y))
    scaled = by_feature(fit((X * [1e-200, 1e150, 3, 1] + [0, 0, 1e6, 0]).iloc[:, ::-1], y * 1e-100))
    np.testing.assert_allclose(scaled["pvalue"][plain.index], plain["pvalue"], rtol=1e-5)
    assert scaled["effect"]["driver"] == pytest.approx(1e100 * plain["effect"]["driver"])


def test_walks_are_tested_as_their_changes(series):
    X, y = series
    walks = X.assign(driver=X["driver"].cumsum())
    test = fit(walks, y.cumsum())
    assert test.differenced_ == ["driver", "y"]
    assert "Tested as changes: y, driver." in test.summary()
    assert test.selected_lags_ == {"driver": [2], "curve": [1]}
    forced = fit(X.cumsum(), y.cumsum(), difference=True)
    np.testing.assert_allclose(forced.pvalues_, fit(X[1:], y[1:]).pvalues_, rtol=1e-5)
    with pytest.warns(CausalityWarning, match="random walks"):
        assert fit(walks, y.cumsum(), difference=False).differenced_ == []


def test_a_switch_is_not_differenced(rng):
    switch = np.arange(400) // 100 % 2
    test = fit(switch[:, None], lag(switch) + rng.normal(size=400))
    assert test.differenced_ == []
    assert test.get_support().all()


def test_a_level_that_helps_is_noted(rng):
    X, y, _ = awkward.cointegrated(rng, 0.2)
    notes = fit(X, y).results_["note"]
    assert notes.str.contains("its level helps").tolist() == [True] + [False] * 9


def test_a_slow_pull_between_levels_is_a_link(rng):
    x = rng.normal(size=1500).cumsum()
    y = awkward.autoregress(0.04 * awkward.lag(x) + rng.normal(size=1500), 0.96)
    X = pd.DataFrame({"x": 100 * x, "y": y})
    selector = LagSelector(ConditionalGrangerTest(1, nonlinear=False)).fit(X, X["y"])
    test = selector.estimator_
    assert (test.levels_, test.selected_lags_) == (["x"], {"x": [1]})
    assert {"x_lag1", "y_lag1"} < set(selector.get_feature_names_out())

    change = X["y"].diff()
    own = {lag: change.shift(lag) for lag in test.target_lags_}
    design = sm.add_constant(X.shift().join(pd.DataFrame(own)))
    trending = sm.OLS(change, design.assign(time=X.index), missing="drop").fit()
    expected = sm.OLS(change, design, missing="drop").fit()
    assert test.results_["effect"][0] == pytest.approx(trending.params["x"], rel=0.02)
    assert test.score(X, X["y"]) == pytest.approx(expected.rsquared, abs=0.005)


def test_horizon_and_listed_lags(rng):
    X = rng.normal(size=(400, 3))
    y = lag(X[:, 0]) + lag(X[:, 1], 3) + lag(X[:, 2], 12) + rng.normal(size=400)
    ahead = fit(X, y, horizon=3)
    assert ahead.lags_ == [3, 4, 5, 6]
    assert ahead.selected_lags_ == {"x1": [3]}
    assert fit(X, y, lags=[12, 3]).selected_lags_ == {"x1": [3], "x2": [12]}
    with pytest.raises(ValueError, match="at least horizon=3"):
        fit(X, y, lags=[1, 3], horizon=3)


@pytest.mark.parametrize(("n_rows", "n_lags"), [(12, 1), (40, 4), (1300, 6)])
def test_automatic_lags_grow_with_the_rows(rng, n_rows, n_lags):
    assert len(fit(rng.normal(size=(n_rows, 1)), rng.normal(size=n_rows)).lags_) == n_lags


def test_a_follower_does_not_stand_in_for_the_targets_deeper_past(rng):
    y = np.column_stack([autoregress(rng.normal(size=200), 0.7) for _ in range(2)]).ravel()
    test = fit((lag(y) + 0.5 * rng.normal(size=400))[:, None], y, lags=1)
    assert test.selected_lags_ == {}
    assert test.target_lags_ == [1, 2]


def test_a_series_that_only_corrects_a_driver_is_not_selected(rng):
    early, surprise, noise = rng.normal(size=(3, 500))
    X = pd.DataFrame({"early": early, "late": lag(early) + surprise})
    row = by_feature(fit(X, lag(surprise) + noise)).loc["early"]
    assert not row["selected"]
    assert row["explained_by"] == ("late",)
    assert "cancels" in row["note"]
    both = fit(X, lag(X["late"]) + 0.5 * lag(early, 2) + noise)
    assert both.selected_lags_ == {"early": [2], "late": [1]}


def test_controls_are_kept_and_named_as_explanations(series):
    test = fit(*series, controls="driver")
    assert by_feature(test)["explained_by"]["proxy"] == ("driver",)
    assert test.get_feature_names_out().tolist() == ["driver", "curve"]


def test_exogenous_columns_enter_at_their_own_row(rng):
    event = rng.random(400) < 0.2
    X = pd.DataFrame({"herald": np.roll(event, -1) + 0.2 * rng.normal(size=400), "event": event})
    y = 2 * event + rng.normal(size=400)
    assert fit(X, y).selected_lags_ == {"herald": [1]}
    assert fit(X, y, exogenous="event").selected_lags_ == {}


def test_factors_are_reported(rng):
    X, y, _ = awkward.hidden_factor(rng)
    test = fit(X, y)
    assert test.n_factors_ == 1
    assert "and helps to predict y" in " ".join(test.summary().split())
    assert ("(common factors)",) in test.results_["explained_by"].tolist()
    assert fit(X, y, n_factors=0).get_support().any()


def test_a_link_survives_a_seasonal_pattern_with_or_without_dates(rng):
    patterns = np.tile(2 * rng.normal(size=(12, 3)), (20, 1)) + rng.normal(size=(240, 3))
    X, y = patterns[:, :2], patterns[:, 2] + lag(patterns[:, 0])
    dated = pd.DataFrame(X, pd.date_range("2000", periods=240, freq="MS"))
    assert "pattern by month" in fit(dated, y).summary()
    assert "cycle of 12 rows" in fit(X, y).summary()
    for test in (fit(dated, y), fit(X, y), fit(X, y, seasons=12)):
        assert test.selected_lags_ == {"x0": [1]}
    assert "pattern" not in fit(dated, y, seasons=None).summary()


def test_groups_in_any_order_and_at_any_level(rng):
    X, y, _ = awkward.panel(rng, 20, 30, 0, 0.4)
    test = fit(X, y, groups="firm")
    assert test.selected_lags_ == {"driver": [1]}
    assert (test.results_["n_samples"] == 20 * 26).all()
    order = np.argsort(X.index.get_level_values("firm"), kind="stable")
    flat = X.iloc[order].reset_index("firm")
    column = fit(flat, y.to_numpy()[order], groups="firm")
    np.testing.assert_allclose(column.results_["pvalue"], test.results_["pvalue"])


def test_no_lag_spans_absent_dates(series):
    X, y = (each.set_axis(pd.date_range("2020", periods=400)) for each in series)
    kept = np.r_[:150, 230:400]
    absent = fit(X.iloc[kept], y.iloc[kept])
    assert (absent.results_["n_samples"] == 320 - 2 * 4).all()
    assert "80 rows are missing inside the series" in absent.summary()


def test_a_sparse_column_costs_the_others_nothing(series, rng):
    X, y = series
    late = np.r_[np.full(370, np.nan), rng.normal(size=30)]
    rows = by_feature(fit(X.assign(late=late), y))
    assert rows["n_samples"].tolist() == [396] * 4 + [26]
    assert rows["note"]["late"] == "present in 26 of the 396 rows"
    assert rows["selected"].tolist() == [True, False, True, False, False]


def test_bad_columns_get_notes_and_one_warning(series):
    X, y = series
    X = X.assign(flat=3.0, empty=np.nan, clock=np.arange(400) / 10, echo=2 * y, copy=-X["driver"])
    with pytest.warns(CausalityWarning, match="4 of 9 tests") as caught:
        test = fit(X, y)
    assert len(caught) == 1
    notes = by_feature(test)["note"]
    assert notes["flat"] == "constant"
    assert notes["empty"].startswith("too few rows")
    assert notes["clock"] == "its changes are constant"
    assert notes["echo"].startswith("a linear combination of the target's past")
    assert notes["copy"] == "a duplicate or near-duplicate of driver"
    assert test.selected_lags_ == {"driver": [2], "curve": [1]}


def test_the_target_among_the_columns_is_ordinary(series):
    X, y = series
    test = fit(X.assign(y=y), y)
    assert by_feature(test)["note"]["y"].startswith("it is the target")
    assert (test.results_["n_samples"] == 396).all()
    np.testing.assert_allclose(test.pvalues_[:4], fit(X, y).pvalues_)


def test_a_leak_is_named(series):
    X, y = series
    with pytest.warns(CausalityWarning, match="leak fits y exactly"):
        test = fit(X.assign(leak=y.shift(-1)), y)
    assert test.selected_lags_ == {"leak": [1]}


def test_text_features_and_a_text_target(rng):
    X = pd.DataFrame({"sky": rng.choice(["sun", "rain", "snow"], 400), "x": rng.normal(size=400)})
    y = lag(X["sky"] == "snow", 2) + 0.5 * rng.normal(size=400)
    assert fit(X, y).selected_lags_ == {"sky": [2]}
    assert fit(X, np.where(y > 0.5, "late", "on time")).selected_lags_ == {"sky": [2]}


def test_min_and_max_features(series):
    X, y = series
    assert fit(X, y, max_features=1).get_feature_names_out().tolist() == ["driver"]
    assert fit(X, y, min_features=3).get_support().sum() == 3


def test_oversized_work_is_refused(rng):
    with pytest.raises(ValueError, match=r"would take about .* Use fewer lags"):
        fit(rng.normal(size=(30_000, 3)), rng.normal(size=30_000), lags=9000)


def test_score_is_the_skill_of_least_squares_on_the_drivers(rng):
    X = rng.normal(size=(400, 3))
    y = lag(X[:, 0], 2) + rng.normal(size=400)
    test = fit(X[:300], y[:300], lags=2)
    design = np.c_[np.ones(400), lag(y), lag(y, 2), lag(X[:, 0], 2)]
    errors = y[300:] - design[300:] @ np.linalg.lstsq(design[2:300], y[2:300])[0]
    expected = 1 - np.sum(errors**2) / np.sum((y[300:] - y[:300].mean()) ** 2)
    assert test.score(X[300:], y[300:]) == pytest.approx(expected)
    assert fit(X[:300], y[:300], lags=1).score(X[300:], y[300:]) < 0.05


def test_score_of_walks_and_panels(series, rng):
    X, y = (each.cumsum() for each in series)
    assert 0.4 < fit(X[:300], y[:300]).score(X[300:], y[300:]) < 0.95
    X, y, _ = awkward.panel(rng, 20, 40, 0, 1.0)
    assert 0.6 < fit(X[:600], y[:600], groups="firm").score(X[600:], y[600:]) < 0.85


def test_many_short_series_do_not_make_a_follower_a_driver():
    """Each series' mean holds its future errors, and so does a slow follower's."""
    pvalues = []
    for rng in map(np.random.default_rng, range(5)):
        y = rng.normal(size=(40, 600))
        follower = autoregress(y + rng.normal(size=y.shape), 0.5)
        X = pd.DataFrame({"follower": follower[20:].T.ravel(), "firm": np.arange(600).repeat(20)})
        test = fit(X, y[20:].T.ravel(), lags=1, groups="firm")
        pvalues.append(test.pvalues_[0])
    assert "The series are many and short" in test.summary()
    assert np.median(pvalues) > 0.05


def test_a_slump_that_all_series_share_is_no_link(rng):
    fits = [fit(*awkward.shifted(rng, 150, 174)[:2]) for _ in range(10)]
    assert sum(each.get_support().any() for each in fits) <= 2
    assert all(each.series_["shifts"].iloc[-1] for each in fits)
    assert "allows for shifts at row 150 and at row 174 in the mean of y" in fits[0].summary()
    assert fit(*awkward.shifted(rng, 150, 174, effect=0.5)[:2]).get_support()[0]


def test_a_shift_that_a_switch_brings_about_is_left_to_the_switch(rng):
    X = rng.normal(size=(240, 3))
    X[:, 0] = (np.arange(240) >= 150) & (np.arange(240) < 174)
    test = fit(X, 4 * lag(X[:, 0], 2) + rng.normal(size=240))
    assert test.get_support()[0]
    assert "shift" not in test.summary()


def test_an_array_may_hold_its_target(series):
    X, y = (each.to_numpy() for each in series)
    notes = fit(np.c_[X, 2 * y + 1], y).results_["note"]
    assert notes.iloc[-1].startswith("it is the target")


def test_a_series_that_shifts_once_is_no_walk(rng):
    X, y, _ = awkward.shifted(rng, 120, 240)
    X[:, 0] = rng.normal(size=240).cumsum()
    assert fit(X, y).differenced_ == ["x0"]


def test_a_level_does_not_stand_in_for_time(rng):
    X = rng.normal(1, 1, size=(300, 3)).cumsum(axis=0)
    test = fit(X, 0.3 * np.arange(300) + autoregress(rng.normal(size=300), 0.7))
    assert "y" in test.differenced_
    assert test.levels_ == []


@pytest.mark.filterwarnings("ignore:.*look like random walks")
@pytest.mark.parametrize(("kind", "words"), [("trends", "trend"), ("persistence", "slope")])
def test_firms_that_differ_get_terms_of_their_own(kind, words, rng):
    samples = [awkward.unlike_firms(rng, kind)[:2] for _ in range(8)]
    fits = [fit(*each, groups="firm", difference=False) for each in samples]
    assert sum(each.get_support().any() for each in fits) <= 2
    assert sum(words in str(each.summary()) for each in fits) >= 6
