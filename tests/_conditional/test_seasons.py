"""Seasons of any length, and targets with a lower frequency than their rows."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from benchmarks import awkward
from benchmarks.awkward import lag
from skcause import ConditionalGrangerTest
from tests._conditional import naive
from tests._conditional.test_granger import fit, rates, seeded


def test_absorbed_seasons_give_the_test_with_their_dummies(rng):
    season = np.arange(240) % 12
    x = rng.uniform(-1, 1, 240) + rng.normal(size=12)[season]
    y = 0.3 * lag(x) + rng.uniform(-1, 1, 240) + rng.normal(size=12)[season]
    test = fit(x[:, None], y, lags=1, nonlinear=False, seasons=12)
    given = np.c_[np.eye(12)[season], lag(y)][1:]
    assert test.pvalues_[0] == pytest.approx(naive.robust_pvalue(y[1:], given, x[:-1, None]))
    slope = sm.OLS(y[1:], np.c_[given, x[:-1]]).fit().params[-1]
    assert test.results_["effect"][0] == pytest.approx(slope)


@pytest.mark.parametrize(("minutes", "days"), [(60, 14), (10, 28)])
def test_waves_that_differ_at_weekends_are_no_link(minutes, days):
    test = ConditionalGrangerTest(nonlinear=False)
    assert rates(seeded(awkward.daily_waves, minutes, days), test, 10)[0] <= 0.2
    assert rates(seeded(awkward.daily_waves, minutes, days, 3, 6), test, 3)[1] == 1


def test_no_cycle_is_too_long(rng):
    """Dummies for the 10,080 minutes of a week would take 2.4 GB."""
    dates = pd.date_range("2024", periods=3 * 10_080, freq="min")
    noise = rng.normal(size=(len(dates), 2))
    noise[:, 1] += 0.1 * lag(noise[:, 0], 2)
    x, y = (noise + np.tile(2 * rng.normal(size=(10_080, 2)), (3, 1))).T
    test = fit(pd.Series(x, dates).to_frame("x"), y, lags=2, nonlinear=False, seasons=10_080)
    assert test.seasons_ == {"time of the week": 10_080}
    assert test.selected_lags_ == {"x": [2]}
    assert test.results_["effect"][0] == pytest.approx(0.1, abs=0.02)


def test_score_predicts_held_out_seasons(rng):
    season = np.arange(360) % 12
    x, y = rng.normal(size=360), 3 * rng.normal(size=12)[season] + rng.normal(size=360)
    y += lag(x)
    test = fit(x[:300, None], y[:300], lags=1, seasons=12)
    design = np.c_[np.eye(12)[season], lag(y), lag(x)]
    errors = y[300:] - design[300:] @ np.linalg.lstsq(design[1:300], y[1:300])[0]
    expected = 1 - np.sum(errors**2) / np.sum((y[300:] - y[:300].mean()) ** 2)
    assert test.score(x[300:, None], y[300:]) == pytest.approx(expected)


def test_a_shift_is_dated(rng):
    X = pd.DataFrame(rng.normal(size=(240, 2)), pd.date_range("2005", periods=240, freq="MS"))
    y = rng.normal(size=240) + 8 * (X.index >= "2020-03")
    assert "allows for a shift in March 2020 in the mean of y" in fit(X, y).summary()


def test_a_quarterly_target_is_tested_on_monthly_features(rng):
    X = pd.DataFrame(rng.normal(size=(480, 2)), pd.date_range("1980", periods=480, freq="MS"))
    y = (lag(X[0], 2) + pd.Series(rng.normal(size=480), X.index)).where(X.index.month % 3 == 0)
    test = fit(X, y, nonlinear=False)
    assert test.selected_lags_ == {"x0": [2]}
    assert test.target_lags_ == [3, 6, 9, 12]
    assert "y has a lower frequency than the rows" in test.summary()
    table = pd.concat([X[0].shift(2), *(y.shift(k) for k in test.target_lags_)], axis=1)
    expected = sm.OLS(y, sm.add_constant(table.to_numpy()), missing="drop").fit()
    assert test.results_["effect"][0] == pytest.approx(expected.params.iloc[1])
    assert test.results_["n_samples"][0] == expected.nobs
    assert 0.2 < fit(X[:360], y[:360]).score(X[360:], y[360:]) < 0.7


def test_a_quarterly_walk_is_differenced_between_its_observations(rng):
    test = fit(*awkward.quarterly_target(rng, 0.7)[:2])
    assert test.differenced_ == ["y"]
    assert list(test.selected_lags_) == ["x0"]


def test_a_monthly_target_in_daily_rows(rng):
    X = pd.DataFrame(rng.normal(size=(3650, 2)), pd.date_range("2010", periods=3650))
    y = (lag(X[0]) + pd.Series(rng.normal(size=3650), X.index)).where(X.index.is_month_end)
    assert fit(X, y).selected_lags_ == {"x0": [1]}
