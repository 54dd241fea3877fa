"""Cycles with too many seasons for dummies: the same tests, in linear memory."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from benchmarks.granger_processes import intraday
from skcause import AsymmetricGrangerTest, RollingCausality
from skcause._granger import method, pairs
from skcause._granger.numerics.long_cycle import LongCycle
from skcause._granger.seasons import SeasonChoice
from tests import naive


def answers(X, y, **params):
    test = AsymmetricGrangerTest(n_resamples=9, alpha=0.5, random_state=0, **params)
    test.fit(X[:-60], y[:-60])
    windows = RollingCausality(test, window=len(y) - 100, step=50).fit(X, y).results_
    return [
        test.results_[["statistic", "effect", "effect_se"]],
        np.concatenate(test.bootstrap_distribution_),
        test.diagnostics()["statistic"],
        test.score(X[-60:], y[-60:]),
        windows[["statistic", "critical_value", "critical_ratio"]],
        test.robustness()["statistic"],
    ]


@pytest.mark.parametrize(
    "params",
    [{"input_type": "changes"}, {"exogenous": "event", "covariance": "hc3", "trend": True}],
)
def test_seasonal_means_equal_dummies(params, monkeypatch):
    """Half hours and weekdays are two cycles."""
    X, y = intraday("30min", 16, 0, link=0.3)
    names = ["time of day", "weekday"]
    monkeypatch.setattr(
        method, "choose_seasons", lambda data, *_: [SeasonChoice.named(data, names)]
    )
    if "exogenous" in params:
        X["event"] = np.arange(len(y)) % 100 == 0
    absorbed = answers(X, y, **params)
    monkeypatch.setattr(pairs, "_MOST_DUMMIES", 1000)
    for found, expected in zip(absorbed, answers(X, y, **params), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_the_pattern_of_a_level_with_gaps_equals_least_squares(rng):
    codes = np.delete(np.arange(150) % 30, [17, 18, 64, 100])
    changes, dummies = rng.normal(0.5, 1, (2, len(codes) - 1)), np.diff(np.eye(30)[codes], axis=0)
    expected = dummies @ naive.ols(np.c_[dummies, np.ones(len(dummies))], changes.T)[0][:-1]
    cycle = LongCycle(codes[1:], codes[:-1], 30)
    np.testing.assert_allclose(cycle.own_pattern(changes), expected.T, atol=1e-10)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(cycle)).own_pattern(changes), expected.T)


@pytest.mark.parametrize(("step", "days"), [("10min", 14), ("3h", 70)])
def test_false_alarms_where_weekends_have_a_pattern_of_their_own(step, days):
    """Half the samples, where the pattern that is taken from the changes is not that of a level."""
    test = AsymmetricGrangerTest(components="symmetric", n_resamples=0)
    pvalues = [test.fit(*intraday(step, days, seed)).pvalues_[0] for seed in range(20)]
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.15


def test_a_cycle_of_5000_rows_takes_about_the_memory_of_no_seasons():
    X, y = (each.to_numpy() for each in intraday("2min", 21, 0, link=0.2))
    peaks = {}
    for seasons in (7 * 720, None):
        tracemalloc.start()
        test = AsymmetricGrangerTest(2, seasons=seasons, n_resamples=39, random_state=0).fit(X, y)
        assert "Rises in x0 lead rises in y" in test.summary()
        peaks[seasons] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peaks[7 * 720] < 3 * peaks[None]


def test_a_series_that_only_repeats_has_no_moves_to_test():
    X, y = intraday("30min", 6, 0)
    X["clock"] = np.sin(2 * np.pi * np.arange(len(y)) / 48)
    with pytest.warns(UserWarning, match="could not be run"):
        rows = AsymmetricGrangerTest(seasons=48, n_resamples=0).fit(X, y).results_
    assert pd.isna(rows["statistic"]).tolist() == [False, False, True, True]
