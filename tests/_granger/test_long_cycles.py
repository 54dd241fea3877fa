"""Cycles with too many seasons for dummies: the same tests, in linear memory."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from benchmarks.granger_processes import intraday
from skcause import AsymmetricGrangerTest, RollingCausality
from skcause._granger import method, pairs
from skcause._granger.seasons import SeasonChoice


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


@pytest.mark.filterwarnings("ignore:Dates are absent")
@pytest.mark.parametrize("params", [{}, {"exogenous": "event", "covariance": "hc3", "trend": True}])
def test_seasonal_means_equal_dummies(params, monkeypatch):
    """Half hours and weekdays are two cycles, and one row is missing."""
    X, y = intraday("30min", 16, 0, link=0.3)
    names = ["time of day", "weekday"]
    monkeypatch.setattr(
        method, "choose_seasons", lambda data, *_: [SeasonChoice.named(data, names)]
    )
    X["event"] = np.arange(len(y)) % 100 == 0
    X, y = (each.drop(each.index[200]) for each in (X[["x", "event"][: 1 + bool(params)]], y))
    absorbed = answers(X, y, **params)
    monkeypatch.setattr(pairs, "_MOST_DUMMIES", 1000)
    for found, expected in zip(absorbed, answers(X, y, **params), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-5)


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
