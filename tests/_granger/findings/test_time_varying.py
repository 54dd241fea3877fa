"""time_varying() and its plot."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from statsmodels.tsa.statespace.mlemodel import MLEModel

from benchmarks.linked import changing_effect, panel
from skcause import AsymmetricGrangerTest
from skcause._granger.findings import time_varying
from skcause._granger.findings.displays import TimeVaryingDisplay
from skcause._granger.findings.kalman import RandomWalkRegression, local_volatility


def fit(X, y, **params):
    params = {"lags": 2, "components": "symmetric", "n_resamples": 0, "random_state": 0} | params
    return AsymmetricGrangerTest(**params).fit(X, y)


def regression(rng, n_moving, n_rows=80):
    moving, fixed = rng.normal(size=(n_rows, n_moving)), rng.normal(size=(n_rows, 3))
    return moving[:, 0] * np.sin(np.arange(n_rows) / 9) + rng.normal(size=n_rows) / 2, moving, fixed


def direct(response, moving, fixed, q):
    """Generalized least squares with the whole covariance: the deviance, the path, its error."""
    n_rows, n_moving = moving.shape
    walk = q * np.minimum.outer(np.arange(n_rows), np.arange(n_rows))
    inverse = np.linalg.inv(np.eye(n_rows) + walk * (moving @ moving.T))
    design = np.column_stack([fixed, moving])
    precision = design.T @ inverse @ design
    constants = np.linalg.solve(precision, design.T @ inverse @ response)
    left, freedom = response - design @ constants, n_rows - design.shape[1]
    squares = left @ inverse @ left
    determinants = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(inverse)[1]
    with_rows = walk * moving.sum(axis=1)  # the covariance of the walks' sum with each response
    summed = np.arange(design.shape[1]) >= fixed.shape[1]
    unexplained = summed - with_rows @ inverse @ design
    covariance = n_moving * walk - with_rows @ inverse @ with_rows.T
    covariance += unexplained @ np.linalg.solve(precision, unexplained.T)
    path = constants[summed].sum() + with_rows @ inverse @ left
    error = np.sqrt(np.diag(covariance) * squares / freedom)
    return determinants + freedom * np.log(squares), path, error


@pytest.mark.parametrize("n_moving", [1, 2, 4])
def test_the_smoother_equals_a_direct_solution(n_moving, rng):
    data = regression(rng, n_moving)
    model = RandomWalkRegression(*data)
    for q in (1e-7, 0.01, 1.0):
        deviance, *path = direct(*data, q)
        assert model.deviance(q) == pytest.approx(deviance)
        np.testing.assert_allclose(model.smooth(q), path, rtol=1e-6, atol=1e-9)
    best = minimize_scalar(lambda log_q: direct(*data, np.exp(log_q))[0], bounds=(-9, 0))
    assert model.estimate_q() == pytest.approx(np.exp(best.x), rel=0.02)


def test_the_smoother_equals_statsmodels(rng):
    response, moving, fixed = regression(rng, 2)
    model = MLEModel(response, k_states=5, initialization="diffuse")
    model["design"] = np.column_stack([fixed, moving]).T[None]
    model["transition"] = model["selection"] = np.eye(5)
    model["obs_cov"], model["state_cov"] = [[1.0]], np.diag([0, 0, 0, 0.05, 0.05])
    expected = model.ssm.smooth().smoothed_state[3:].sum(axis=0)
    found = RandomWalkRegression(response, moving, fixed).smooth(0.05).effect
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("groups", [None, "firm"])
def test_a_path_that_cannot_move_is_the_effect(groups, monkeypatch):
    monkeypatch.setattr(RandomWalkRegression, "estimate_q", lambda self: 1e-14)
    monkeypatch.setattr(time_varying, "local_volatility", np.ones_like)
    X, y = panel("falls raise volatility", 5 if groups else 1, 400, 0, link=0.5)
    if not groups:
        X, y = X.droplevel("firm"), y.droplevel("firm")
    terms = {"trend": True, "seasons": 24, "groups": groups, "common_effects": bool(groups)}
    test = fit(1000 * X, y, components=["neg->pos", "symmetric"], n_resamples=39, **terms)
    results = test.group_results_ if groups else test.results_
    assert results["other_lags"].max() > 0
    keys = ["group", "components"] if groups else ["components"]
    table = test.time_varying().merge(results, on=keys, suffixes=("", "_fit"))
    np.testing.assert_allclose(table["effect"], table["effect_fit"], rtol=1e-4)
    assert table["date"].max() == X.index.get_level_values("date").max()
    if not groups:
        plain = fit(1000 * X, y)
        margins = plain.time_varying().eval("ci_high - effect")
        np.testing.assert_allclose(margins, 1.96 * plain.results_["effect_se"][0], rtol=1e-3)


@pytest.mark.parametrize(("path", "noise"), [("step", "GARCH"), ("no effect", "a turbulent fifth")])
def test_bands_cover_the_path(path, noise):
    covered, squares = [], []
    for seed in range(25):
        X, y, effect = changing_effect(path, noise, 300, seed)
        table = fit(X, y).time_varying()
        truth = effect[table["date"]]
        covered.append(np.mean((table["ci_low"] <= truth) & (truth <= table["ci_high"])))
        squares.append(np.mean((table["effect"] - truth) ** 2))
    assert np.mean(covered) > 0.88
    assert np.sqrt(np.mean(squares)) < (0.22 if path == "step" else 0.12)


def test_volatility_follows_a_turbulent_period(rng):
    scale = np.repeat([1.0, 4.0, 1.0], 400)
    found = local_volatility(scale * rng.normal(size=1200))
    assert np.median(found[450:750]) / np.median(found[:350]) == pytest.approx(4, rel=0.2)
    assert local_volatility(rng.normal(size=1200)).std() < 0.05


def test_an_exact_fit_and_a_short_sample_get_a_note(rng):
    x = rng.normal(size=60).cumsum()
    exact = fit(x[1:, None], x[:-1], lags=1, extra_lags=0)
    short = fit(x[:12, None], rng.normal(size=12))
    for test in (exact, short):
        assert test.time_varying()["effect"].isna().all()
        with pytest.raises(ValueError, match=r"no effect to draw: \w"):
            test.plot_time_varying()


def test_plot(dated):
    test = fit(*dated, components=["pos->pos", "neg->neg"], alpha=0.1)
    table, display = test.time_varying("driver"), test.plot_time_varying()
    for ax, (_, rows) in zip(display.ax_, table.groupby("components", sort=False), strict=True):
        np.testing.assert_allclose(ax.lines[0].get_ydata(), rows["effect"])
        assert pd.DatetimeIndex(ax.lines[0].get_xdata()).equals(pd.DatetimeIndex(rows["date"]))
    assert "90% bands" in display.ax_[0].get_title()
    one = display.figure_.add_subplot()
    assert len(TimeVaryingDisplay(table).plot(one).ax_.collections) == 2
