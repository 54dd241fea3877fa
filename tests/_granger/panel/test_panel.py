"""The Granger test with groups."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import sem
from statsmodels.api import OLS, WLS, add_constant
from statsmodels.datasets import grunfeld
from statsmodels.stats.multitest import multipletests

from benchmarks.linked import panel
from skcause import AsymmetricGrangerTest, CausalityWarning, RollingCausality, pairwise_causality
from skcause._granger.numerics.null_var import NullVar
from skcause._granger.numerics.prepare import Prepared
from skcause._granger.numerics.spec import VarSpec
from skcause._granger.numerics.terms import NO_TERMS
from skcause._granger.numerics.wild import WildSeries
from skcause._granger.panel.family_wise import step_down_pvalues
from skcause._granger.panel.reversion import reversion_shares
from skcause._runtime.parallel import Draws


def model(**params):
    return AsymmetricGrangerTest(**{"groups": "firm", "n_resamples": 0, "random_state": 0} | params)


def firm(number, *data):
    return [each.xs(f"firm {number}", level="firm") for each in data]


@pytest.mark.parametrize(
    ("lags", "expected"), [(1, [3.022629, 4.522735, 3.289600]), (2, [3.875686, 2.965720, 1.683197])]
)
def test_grunfeld_reference_values(lags, expected):
    data = grunfeld.load_pandas().data.query("firm != 'American Steel'").set_index("year")
    test = model(lags=lags, extra_lags=0, components="symmetric", n_resamples=99)
    row = test.fit(data[["value", "firm"]], data["invest"]).results_.iloc[0]
    assert row[["statistic", "z_bar", "z_tilde"]].tolist() == pytest.approx(expected, abs=1e-6)
    assert row[["df", "n_groups", "n_samples"]].tolist() == [lags, 10, 200]


@pytest.mark.parametrize(
    "params",
    [
        {"deterministic": "drift", "trend": True, "covariance": "hc3"},
        {"controls": "z", "exogenous": "event", "seasons": 4, "fourier": 1},
        {"input_type": "changes"},
    ],
)
def test_each_series_gets_what_it_gets_alone(params, rng):
    X, y = panel("shared shocks, unbalanced", 3, 120, 0, link=0.5)
    if "controls" in params:
        X = X.assign(z=rng.standard_normal(len(X)).cumsum(), event=rng.random(len(X)) < 0.2)
    X["x"] += 1e4 * X.index.codes[1]  # which would show if a change crossed between firms
    if "input_type" in params:
        X, y = (each.groupby("firm").diff().dropna() for each in (X, y))
    test = model(lags=2, **params).fit(X, y)
    by_firm = test.group_results_.groupby("components", sort=False)[["statistic", "effect"]]
    np.testing.assert_allclose(test.results_[["statistic", "effect"]], by_firm.mean())
    np.testing.assert_allclose(test.results_["effect_se"], by_firm.agg(sem)["effect"])

    alone = AsymmetricGrangerTest(2, n_resamples=0, **params).fit(*firm(1, X, y))
    tables = {"results_": (test.group_results_, alone.results_)}
    for name in ("unit_roots", "diagnostics", "asymmetry", "responses", "spectrum", "joint"):
        tables[name] = getattr(test, name)(), getattr(alone, name)()
    for name, (found, expected) in tables.items():
        column = "response" if name == "responses" else "statistic"
        own = found.loc[found["group"] == "firm 1", column]
        np.testing.assert_allclose(own, expected[column], rtol=1e-6, atol=1e-9, err_msg=name)


def test_false_alarms_under_shared_shocks():
    test = model(lags=1, components="symmetric", seasons=None, n_resamples=39)
    samples = (panel("shared shocks", 30, 45, seed) for seed in range(60))
    results = [test.set_params(random_state=k).fit(*s).results_ for k, s in enumerate(samples)]
    assert np.mean([each["selected"][0] for each in results]) <= 0.12  # 5% and 2.5 errors


def test_draws_keep_shared_shocks_on_their_dates():
    """Copies of one series are one series, however much of its start they lack."""
    X, y = firm(0, *panel("independent", 1, 200, 0))
    copies = [pd.concat({k: each[k:] for k in range(12)}, names=["firm"]) for each in (X, y)]
    test = model(lags=1, components="symmetric", n_resamples=499).fit(*copies)
    assert 3 < test.results_["critical_value"][0] < 5  # 3.84 for one series, 1.75 for twelve
    with pytest.warns(CausalityWarning, match="share shocks"):
        model().fit(*copies)


@pytest.mark.parametrize(("are_walks", "low", "high"), [(True, 32, 46), (False, 0, 3)])
def test_draws_revert_only_as_the_series_do(are_walks, low, high, rng):
    """After 39 steps a walk has variance 39, and white noise still has 1."""
    levels = rng.standard_normal((2, 300, 40))
    changes = np.diff(levels.cumsum(axis=2) if are_walks else levels)
    spec = VarSpec(1, None, 1, ("symmetric",), None, "levels")
    batch = Prepared(changes, spec, NO_TERMS)
    series = WildSeries(batch, 1, reversion=reversion_shares([batch], [1]))
    ends = next(series.chunks(Draws(0, 0, 50, 50))).sum(axis=2).reshape(2, 300, 50)
    assert low < ends.var(axis=2).mean() < high


def test_a_link_its_sign_and_its_summary():
    X, y = panel("shared shocks", 10, 60, 0, link=-0.8)
    test = model(components="symmetric", n_resamples=199).fit(X, y)
    summary = pickle.loads(pickle.dumps(test)).summary()
    assert "in the opposite direction, in at least one series" in summary
    assert "means over 10 series" in summary.as_latex()
    linked = test.group_results_.set_index("group")["pvalue"] <= 0.01
    assert list(linked.index[linked]) == [f"firm {number}" for number in range(0, 10, 2)]
    assert test.robustness()["selected"].all()
    assert test.plot().ax_.patches
    assert test.plot_bootstrap().ax_.patches
    with pytest.raises(ValueError, match="ResponseDisplay"):
        test.plot_responses()
    shuffled = X.sample(frac=1, random_state=0)
    again = model(components="symmetric", n_resamples=199).fit(shuffled, y[shuffled.index])
    pd.testing.assert_frame_equal(again.results_, test.results_)


def test_one_series_that_decides_is_named():
    X, y = panel("independent", 10, 60, 0)
    rows = y.index.get_level_values("firm") == "firm 3"
    y[rows] += 2 * X["x"][rows].shift().bfill()
    test = model(components="symmetric", n_resamples=99).fit(X, y)
    assert "without firm 3, the statistic" in test.summary()
    assert not test.robustness().set_index("variant")["selected"]["without firm 3"]


def test_seasons_of_their_own_are_found():
    assert "by quarter" in model().fit(*panel("own seasons", 30, 40, 0)).summary()
    assert "by quarter" not in model().fit(*panel("independent", 30, 40, 0)).summary()


def test_short_and_constant_series_are_left_out():
    X, y = panel("independent", 5, 40, 0)
    X.loc[X.index.codes[1] == 0, "x"] = 1.0
    X.loc[(X.index.codes[1] == 1) & (X.index.codes[0] > 4), "x"] = np.nan
    with pytest.warns(CausalityWarning, match="could not be run"):
        test = model(n_resamples=99).fit(X.assign(empty=np.nan, flat=0.0), y)
    assert test.results_["n_groups"].tolist() == [3, 3, 0, 0, 0, 0]
    assert "2 series left out (firm 0, firm 1)" in test.results_["note"][0]
    assert "constant" in test.group_results_["note"][0]
    assert "too few rows" in test.group_results_["note"][1]
    assert "means over 3 series" in test.summary()
    for name in ("unit_roots", "diagnostics", "asymmetry", "responses", "spectrum", "robustness"):
        assert len(getattr(test, name)())


def test_score_pools_the_forecasts_of_each_series():
    X, y = panel("independent", 2, 100, 0, link=1.0)
    parts = [each[:160] for each in (X, y)], [each[160:] for each in (X, y)]
    params = {"lags": 2, "components": "symmetric"}
    scores, weights = [], []
    for number in range(2):
        old, new = (firm(number, *part) for part in parts)
        scores.append(AsymmetricGrangerTest(n_resamples=0, **params).fit(*old).score(*new))
        squares = firm(number, y)[0].diff() ** 2
        weights.append(squares[80:].sum() / squares[:80].mean())
    test = model(**params).fit(*parts[0])
    assert test.score(*parts[1]) == pytest.approx(np.average(scores, weights=weights))
    with pytest.raises(ValueError, match="Hold out later dates"):
        test.score(*(each.rename(index=lambda name: f"new {name}", level=1) for each in parts[1]))


def test_score_uses_the_seasons_that_the_panel_chose():
    X, y = panel("own seasons", 10, 30, 0)
    chosen, given = (model(lags=1, seasons=each).fit(X[:240], y[:240]) for each in ("auto", 4))
    assert chosen.score(X[240:], y[240:]) == pytest.approx(given.score(X[240:], y[240:]))


def test_windows_and_all_pairs():
    X, y = panel("independent", 6, 60, 0, link=0.8)
    test = model(components="symmetric", n_resamples=199)
    rolling = RollingCausality(test, window=40, step=20).fit(X, y)
    last = test.fit(X[120:], y[120:]).results_
    assert rolling.results_["statistic"][1] == pytest.approx(last["statistic"][0])
    assert rolling.results_["pvalue_adjusted"][1] == pytest.approx(2 * last["pvalue"][0])
    assert "in at least one series" in rolling.summary()
    assert "\nThe statistic and the effect are means" in rolling.summary()
    assert rolling.plot().ax_.lines
    pairs = pairwise_causality(X.assign(y=y), test).set_index("feature")
    assert pairs["selected"].to_dict() == {"y": False, "x": True}


def test_refusals_and_warnings():
    X, y = panel("shared shocks, unbalanced", 5, 40, 0)
    with pytest.raises(ValueError, match='use bootstrap="wild"'):
        model(bootstrap="leverage", n_resamples=99).fit(X, y)
    with pytest.raises(ValueError, match="names the series and not the dates"):
        model().fit(
            X.reset_index("firm").assign(firm=np.arange(len(X)) // 3).reset_index(drop=True),
            y.to_numpy(),
        )
    with pytest.raises(ValueError, match="need draws"):
        RollingCausality(model()).fit(X, y)
    with pytest.raises(ValueError, match="would take about"):
        model(n_resamples=10**9).fit(X, y)
    with pytest.warns(CausalityWarning, match="taken to begin together"):
        model(n_resamples=99).fit(X.reset_index("firm").reset_index(drop=True), y.to_numpy())


def test_the_null_model_weights_dates_by_their_shared_volatility(rng):
    volatility = np.exp(rng.normal(size=(79, 1)))
    levels = rng.normal(size=(2, 1, 80)).cumsum(axis=2)
    own = levels[0, 0]
    weighted = WLS(own[1:], add_constant(own[:-1]), volatility[:, 0] ** -2).fit()
    leverage = OLS(weighted.model.wendog, weighted.model.wexog).fit().get_influence()
    expected = weighted.wresid / np.sqrt(1 - leverage.hat_matrix_diag)
    found = NullVar(levels, 1, volatility=volatility).residuals[0, :, 0]
    np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_draws_keep_the_turbulent_dates_of_the_data(monkeypatch, rng):
    X, y = panel("independent", 30, 60, 0)
    scale = np.where(np.arange(60) == 40, 30.0, 1.0)[:, None]
    X["x"], y[:] = ((rng.normal(size=(60, 30)) * scale).cumsum(axis=0).ravel() for _ in range(2))
    ratios, redrawn = [], Prepared.redrawn

    def calm_size(changes):
        return np.delete(changes, 39, axis=2).std()

    def spy(prepared, changes):
        ratios.append(calm_size(changes) / calm_size(prepared.changes))
        return redrawn(prepared, changes)

    monkeypatch.setattr(Prepared, "redrawn", spy)
    model(n_resamples=39, lags=3, components="symmetric", seasons=None).fit(X, y)
    assert np.mean(ratios) == pytest.approx(1, abs=0.08)


def test_an_event_dummy_among_the_controls_is_pointed_out():
    X, y = panel("independent", 5, 60, 0)
    dates = X.index.get_level_values("date")
    with pytest.warns(CausalityWarning, match="Name it in exogenous"):
        model(controls="event").fit(X.assign(event=1.0 * (dates == dates[100])), y)


def test_controls_raise_the_order_to_the_lags_that_matter(rng):
    """The control's second lag is too weak for the criterion, and plain in 30 series together."""
    z, x, y = rng.normal(size=(3, 120, 30))
    y[1:] += 0.2 * z[:-1]
    index = panel("independent", 30, 120, 0)[0].index
    frame = pd.DataFrame(np.cumsum([z, x, y], axis=1).reshape(3, -1).T, index, ["z", "x", "y"])
    test = model(components="symmetric", seasons=None)
    assert test.fit(frame[["z"]], frame["y"]).results_["lags"][0] == 1
    test.set_params(controls="z")
    assert test.fit(frame[["z", "x"]], frame["y"]).results_["lags"][0] == 2


def test_all_series_hold_the_other_component_where_it_matters_in_the_panel():
    X, y = panel("falls raise volatility", 20, 400, 0)
    test = model(components="neg->pos", lags=1, n_resamples=99, seasons=None).fit(X, y)
    row = test.results_.iloc[0]
    assert set(test.group_results_["other_lags"]) == {row["other_lags"]} != {0}
    assert row["statistic"] - 1 < (row["statistic_published"] - 1) / 2  # 1 is the null's mean
    published = model(components="neg->pos", lags=1, seasons=None).fit(X, y).results_
    assert row["statistic_published"] == pytest.approx(published["statistic"][0])
    by_series = test.spectrum(1.0)["statistic"]
    np.testing.assert_allclose(by_series, test.group_results_["statistic"])


@pytest.mark.parametrize("kind", ["falls raise volatility", "shared shocks"])
def test_draws_keep_the_target_where_its_sign_predicts_its_size(kind, monkeypatch):
    spreads, redrawn = [], Prepared.redrawn

    def spy(prepared, changes):
        spreads.append(changes[:, :39].std(axis=1).mean(axis=1))  # over the first firm's draws
        return redrawn(prepared, changes)

    monkeypatch.setattr(Prepared, "redrawn", spy)
    model(components="neg->pos", lags=1, n_resamples=39).fit(*panel(kind, 20, 150, 0))
    target, feature = spreads[0]
    assert (target < 1e-9) == (kind == "falls raise volatility")
    assert feature > 0.05


def test_step_down_pvalues_equal_a_slow_version(rng):
    statistics, drawn = (
        np.array([9.0, 0.5, 4.0, 30.0]),
        rng.chisquare([[1], [2], [1], [5]], (4, 99)),
    )
    pooled = np.column_stack([statistics, drawn])
    keys = [[(np.sum(row >= value), -value) for value in row] for row in pooled]
    expected, least = np.zeros(4), 0.0
    order = sorted(range(4), key=lambda series: keys[series][0])
    for step, series in enumerate(order):
        best = [min(keys[each][draw] for each in order[step:]) for draw in range(100)]
        expected[series] = least = max(least, np.mean([key <= keys[series][0] for key in best]))
    np.testing.assert_allclose(step_down_pvalues(statistics, drawn), expected)


def test_family_wise_pvalues_keep_their_level_and_their_power_among_many_series(rng):
    null = rng.chisquare(1, (300, 40, 100))
    smallest = [step_down_pvalues(each[:, 0], each[:, 1:]).min() for each in null]
    assert np.mean(np.array(smallest) <= 0.05) == pytest.approx(0.05, abs=0.035)
    statistics = np.append(60.0, null[0, 1:, 0])
    assert step_down_pvalues(statistics, null[0, :, 1:])[0] == 0.01


def test_family_wise_pvalues_without_draws_are_holms():
    own = model(components="symmetric").fit(*panel("independent", 6, 60, 0, 0.3)).group_results_
    np.testing.assert_allclose(
        own["pvalue_adjusted"], multipletests(own["pvalue"], method="holm")[1]
    )


def test_a_journals_row_has_each_statistic_beside_its_critical_value():
    latex = model().fit(*panel("independent", 6, 60, 0)).summary().as_latex()
    assert "Z-tilde & Statistic & Critical value" in latex
