"""Exogenous, seasonal, trend and Fourier terms, HC3 and each "auto", against least squares."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.granger_processes import CALENDARS, disturbed, seasonal
from skcause import AsymmetricGrangerTest, CausalityWarning, RollingCausality
from skcause._granger.numerics import diagnostics
from skcause._granger.numerics.spec import VarSpec
from skcause._granger.numerics.windows import FamilyWise
from skcause._granger.pairs import terms_of
from skcause._profile.cycles import Cycle
from skcause._runtime.parallel import Draws
from tests import naive
from tests._granger.test_bootstrap import SEED, first_generator, wild_signs


def fit(X, y, **params):
    return AsymmetricGrangerTest(**{"n_resamples": 0, "random_state": SEED, **params}).fit(X, y)


def time_terms(rows, trend=False, fourier=0):
    t = np.arange(1, rows + 1)
    waves = [wave(2 * np.pi * fourier * t / rows) for wave in (np.sin, np.cos)]
    return np.reshape([t] * trend + waves * bool(fourier), (-1, rows)).T


def dummies(rows, period=4):
    return np.eye(period)[np.arange(rows) % period, 1:]


def deseasonalized(levels, period=4):
    changes = np.diff(levels)
    means = np.array([changes[season::period].mean() for season in range(period)])
    return np.cumsum([levels[0], *(changes - np.resize(means - means.mean(), len(changes)))])


def equation(series, lags, terms, extra=1, response=None):
    design = naive.design(series, lags + extra)
    rows = min(len(design), len(terms))
    return sm.OLS(
        (series[:, 0] if response is None else response)[-rows:],
        np.hstack([design[-rows:], terms[-rows:]]),
    )


def wald(series, lags, terms, covariance="classic", response=None):
    model = equation(series, lags, terms, response=response)
    restriction = np.eye(model.exog.shape[1])[naive.restricted(series, lags)]
    fitted = model.fit(cov_type="HC3" if covariance == "hc3" else "nonrobust")
    return fitted.wald_test(restriction, use_f=False, scalar=True).statistic


def walks(rows, seed=0):
    x, y, w = np.random.default_rng(seed).normal(size=(3, rows))
    y[1:] += 0.6 * x[:-1] + 0.5 * w[1:]
    return x.cumsum(), y.cumsum(), w


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({}, 29.660227),
        ({"trend": True}, 27.765335),
        ({"fourier": 1}, 28.097023),
        ({"covariance": "hc3"}, 14.683841),
    ],
)
def test_us_macro(params, expected, macro):
    test = fit(macro[["realgdp"]], macro["realinv"], lags=2, components="symmetric", **params)
    assert test.results_["statistic"][0] == pytest.approx(expected, abs=1e-6)


@given(
    seed=st.integers(0, 10**6),
    components=st.sampled_from(["pos->pos", "neg->pos", "symmetric"]),
    trend=st.booleans(),
    fourier=st.integers(0, 2),
    seasons=st.sampled_from([None, 4, 25]),
    covariance=st.sampled_from(["classic", "hc3"]),
)
def test_equals_statsmodels(seed, components, trend, fourier, seasons, covariance):
    x, y, w = walks(90, seed)
    params = {"trend": trend, "fourier": fourier, "seasons": seasons, "covariance": covariance}
    row = fit(np.c_[x, w], y, lags=2, exogenous=1, components=components, **params).results_.iloc[0]
    terms = np.c_[w, time_terms(90, trend, fourier)]
    if seasons:
        terms = np.c_[terms, dummies(90, seasons)]
        if components != "symmetric":
            x, y = deseasonalized(x, seasons), deseasonalized(y, seasons)
    series = naive.system(x, y, components)
    assert row["statistic"] == pytest.approx(wald(series, 2, terms, covariance), rel=1e-7)
    changes = np.diff(series, axis=0)
    ols = equation(changes, 2, terms, extra=0).fit()
    total = ols.t_test(np.isin(np.arange(len(ols.params)), naive.restricted(changes, 2)) * 1.0)
    assert [row["effect"], row["effect_se"]] == pytest.approx([total.effect[0], total.sd[0, 0]])


@pytest.mark.parametrize("covariance", ["classic", "hc3"])
def test_a_dummy_takes_its_row_out_and_an_idle_term_costs_nothing(covariance):
    x, y, _ = walks(80)
    dummy = np.eye(80)[40]
    X = np.c_[x, dummy, 0 * x, 3 * dummy, np.ones(80)]
    params = {"lags": 2, "components": "symmetric", "covariance": covariance}
    found = fit(X, y, exogenous=[1, 2, 3, 4], **params).results_["statistic"][0]
    series = np.c_[y, x]
    rows = np.delete(np.c_[y[3:], naive.design(series, 3)], 40 - 3, axis=0)
    ols = sm.OLS(rows[:, 0], rows[:, 1:]).fit(
        cov_type="HC3" if covariance == "hc3" else "nonrobust"
    )
    expected = ols.wald_test(np.eye(7)[[2, 4]], use_f=False, scalar=True).statistic
    assert found == pytest.approx(expected)


def test_hc3_cannot_test_a_feature_that_moves_once():
    _, y, _ = walks(60)
    with pytest.warns(CausalityWarning, match="too seldom for covariance='hc3'"):
        fit(1.0 * (np.arange(60) > 30)[:, None], y, components="symmetric", covariance="hc3")


@pytest.mark.parametrize("period", [4, 25])
@pytest.mark.parametrize("covariance", ["classic", "hc3"])
@pytest.mark.parametrize("bootstrap", ["wild", "leverage", "leverage_fixed"])
def test_draws_equal_a_loop(bootstrap, covariance, period):
    x, y, w = walks(100)
    if covariance == "hc3":  # the target's rises then predict its falls
        y[2:] -= 2 * np.diff(y).clip(0).cumsum()[:-1]
    params = {"trend": True, "fourier": 1, "seasons": period, "covariance": covariance}
    params |= {"bootstrap": bootstrap, "n_resamples": 5, "alpha": 0.5, "components": "neg->neg"}
    test = fit(np.c_[x, w], y, max_lags=2, exogenous=1, **params)
    (found,), (other_lags,) = test.bootstrap_distribution_, test.results_["other_lags"]
    terms = np.c_[w, time_terms(100, True, 1), dummies(100, period)]

    def components(levels):
        y, x = (deseasonalized(each, period) for each in levels.T)
        return naive.system(x, y, "neg->neg")

    def with_rises(levels):
        rises = naive.other_component(deseasonalized(levels[:, 0], period), "neg->neg")
        held = naive.design(rises[:, None], other_lags)[:, 1:]
        return np.c_[terms[-len(held) :], held]

    def resampled(residuals):
        for rows in first_generator().integers(len(residuals), size=(5, len(residuals))):
            yield residuals[rows] - residuals[rows].mean(axis=0)

    series = components(np.c_[y, x])
    if bootstrap == "wild":
        var = naive.NullVar(np.c_[y, x], 2, terms)
        assert other_lags or covariance == "classic"
        expected = []
        for signs in wild_signs(98, 5):
            past, target = var.wild_draw(signs, test.results_.iloc[0])
            response = np.diff(components(np.c_[target, x])[:, 0])
            expected.append(wald(components(past), 2, with_rises(past), covariance, response))
    elif bootstrap == "leverage":
        var = naive.NullVar(series, 2, terms[1:])
        drawn = [var.build(shocks) for shocks in resampled(var.residuals)]
        expected = [wald(each, 2, terms, covariance) for each in drawn]
    else:
        full = equation(series, 2, terms)
        null = sm.OLS(full.endog, np.delete(full.exog, [2, 4], axis=1)).fit()
        errors = null.resid / np.sqrt(1 - null.get_influence().hat_matrix_diag)
        kind = "HC3" if covariance == "hc3" else "nonrobust"
        fits = [
            sm.OLS(null.fittedvalues + e, full.exog).fit(cov_type=kind) for e in resampled(errors)
        ]
        restriction = np.eye(full.exog.shape[1])[[2, 4]]
        expected = [f.wald_test(restriction, use_f=False, scalar=True).statistic for f in fits]
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("scheme", ["rolling", "expanding"])
@pytest.mark.parametrize(
    "params",
    [
        {"exogenous": [1, 2], "seasons": 4},
        {"exogenous": [1, 2], "seasons": 25},
        {"exogenous": [1, 2], "trend": True, "covariance": "hc3", "bootstrap": "leverage"},
        {"exogenous": [1, 2], "fourier": "auto", "deterministic": "auto"},
    ],
)
def test_each_window_equals_a_fit_on_its_rows(params, scheme):
    x, y, w = walks(130)
    X = np.c_[x + 5 * np.sin(np.arange(130) / 9) + np.arange(130).clip(60), w, np.eye(130)[100]]
    test = AsymmetricGrangerTest(n_resamples=39, random_state=0, **params)
    rows = RollingCausality(test, window=60, step=35, scheme=scheme).fit(X, y).results_
    columns = ["lags", "statistic", "effect", "pvalue", "critical_value"]
    for (start, end), found in rows.groupby(["window_start", "window_end"]):
        alone = test.fit(X[start : end + 1], y[start : end + 1]).results_
        np.testing.assert_allclose(found[columns], alone[columns], rtol=1e-6)


@pytest.mark.parametrize("period", [4, 25])
def test_family_wise_draws_equal_fits_on_their_windows(period):
    x, y, w = walks(160)
    params = {"lags": 2, "components": "pos->pos", "seasons": period, "covariance": "hc3"}
    spec = VarSpec(2, None, 1, ("pos->pos",), None, "levels", covariance="hc3")
    cycle = Cycle("season", np.arange(160) % period)
    terms, starts = terms_of(w[None], [cycle], [cycle.codes], spec), np.array([0, 21, 50])
    family = FamilyWise(np.diff([y, x]), starts, starts + 109, spec._replace(n_given=period), terms)
    found = family.draw(Draws(SEED, 0, 3, 3), [0])
    var = naive.NullVar(np.c_[y, x], 2, np.c_[w, dummies(160, period)])
    for signs, strongest in zip(wild_signs(158, 3), found[0], strict=True):
        table = np.c_[var.build(var.residuals * signs[:, None]), w]
        windows = [table[start : start + 110] for start in starts]
        scores = [
            fit(each[:, 1:], each[:, 0], exogenous=1, **params).scores_[0] for each in windows
        ]
        assert strongest == pytest.approx(max(scores))


@pytest.mark.parametrize("period", [4, 26])
def test_features_with_their_own_rows_keep_their_own_terms(period):
    x, y, w = walks(90)
    X = np.c_[x, x[::-1], w]
    X[:10, 0] = X[-10:, 1] = np.nan
    params = {"seasons": period, "n_resamples": 99, "correction": None}
    both = fit(X, y, exogenous=2, **params).results_
    alone = pd.concat([fit(X[:, [k, 2]], y, exogenous=1, **params).results_ for k in (0, 1)])
    columns = ["statistic", "critical_value"]
    np.testing.assert_allclose(both[columns], alone[columns], rtol=1e-8)


@pytest.mark.parametrize("frequency", [0, 1, 2, 3])
def test_auto_finds_the_frequency_of_a_break(frequency, rng):
    x, y = rng.normal(size=(2, 200)) + 3 * np.sin(2 * np.pi * frequency * np.arange(200) / 200)
    found = fit(x[:, None], y, fourier="auto").results_
    assert set(found["fourier"]) == {frequency}
    assert found["statistic"].equals(fit(x[:, None], y, fourier=frequency).results_["statistic"])


@pytest.mark.parametrize(
    ("mean", "expected"), [(0, None), (0.5, "drift"), (np.linspace(-1, 1, 200)[:, None], "trend")]
)
def test_auto_tells_no_drift_from_drift_and_trend(mean, expected, rng):
    """The changes are autocorrelated, which a plain t test would take for a drift."""
    shocks = rng.normal(size=(201, 100, 2))
    levels = (shocks[1:] + 0.7 * shocks[:-1] + np.reshape(mean, (-1, 1, 1))).cumsum(axis=0)
    chosen = []
    for x, y in levels.transpose(1, 2, 0):
        rows = fit(x[:, None], y, deterministic="auto", components="pos->pos").results_
        chosen.append(rows["deterministic"][0] == (expected or "none"))
        if chosen[-1]:
            same = rows, x, y
    assert np.mean(chosen) >= 0.88
    rows, x, y = same
    assert (
        rows["statistic"][0] == fit(x[:, None], y, deterministic=expected).results_["statistic"][0]
    )


@pytest.mark.parametrize("calendar", CALENDARS)
def test_seasonal_patterns_are_no_link(calendar):
    def share(link, samples, **params):
        fits = [fit(*seasonal(calendar, seed, link), **params) for seed in range(samples)]
        return np.mean([each.results_["pvalue"] <= 0.05 for each in fits])

    assert share(0, 30) <= 0.125
    assert share(0, 8, seasons=None) >= 0.6
    assert share(1, 8) >= 0.9


def test_the_summary_names_the_season_and_plain_data_is_left_alone():
    X, y = seasonal("monthly", 0)
    assert "seasonal pattern by month" in fit(X, y).summary()
    X, y = seasonal("monthly", 0, size=0)
    assert "seasonal" not in fit(X, y).summary()
    pd.testing.assert_frame_equal(fit(X, y).results_, fit(X, y, seasons=None).results_)


def test_windows_follow_the_whole_samples_seasons():
    X, y = seasonal("monthly", 0, size=0.6)
    model = RollingCausality(AsymmetricGrangerTest(n_resamples=0), step=50).fit(X, y)
    size = model.results_["n_samples"][0]
    assert size > 26  # the automatic size without terms
    assert model.results_["statistic"][0] == pytest.approx(
        fit(X[:size], y[:size], seasons=12).results_["statistic"][0]
    )
    with pytest.raises(ValueError, match=r"11 exogenous or seasonal.*Raise window.*seasons=None"):
        model.set_params(window=15).fit(X, y)


def test_a_yearly_pattern_in_weeks_gets_a_note_whose_remedy_works(rng):
    dates = pd.date_range("2010-01-03", periods=520, freq="W")
    wave = np.sin(2 * np.pi * dates.day_of_year.to_numpy() / 365)
    x, y = (rng.normal(size=(2, 520)) + wave).cumsum(axis=1)
    X = pd.DataFrame({"x": x, "plain": rng.normal(size=520).cumsum()}, dates)
    notes = fit(X, y).results_["note"]
    assert notes.str.contains("yearly pattern").tolist() == [True, True, False, False]
    rows = fit(X.assign(month=dates.month_name()), y, exogenous="month").results_
    assert (rows["note"] == "").all()


def test_diagnostics_use_the_terms():
    X, y = disturbed("event", 200, 0)
    found = fit(X, y, exogenous=[1, 2], components="symmetric", lags=1).diagnostics()["statistic"]
    series = np.c_[y, X[:, 0]]
    design = np.c_[naive.design(series, 1), X[1:, 1:]]
    residuals = naive.ols(design, series[1:])[1]
    assert found[0] == pytest.approx(diagnostics.normality(residuals)[0])
    assert found[2] == pytest.approx(diagnostics.autocorrelation(design[:, 1:], residuals, 1)[0])


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("rows", [slice(90, 120), slice(91, 94), slice(41, 70)])
@pytest.mark.parametrize("period", [4, 28])
def test_score_equals_forecasts_by_least_squares(period, rows, dated):
    x, y, w = walks(120)
    y = y + np.resize([3, 0, -1, 1], 120)
    index = pd.date_range("1990", periods=120, freq="QS") if dated else pd.RangeIndex(120)
    X, target = pd.DataFrame({"x": x, "w": w}, index), pd.Series(y, index)
    n = 91 if rows.start == 91 else 90
    params = {"trend": True, "fourier": 1, "seasons": period, "exogenous": "w"}
    test = fit(X[:n], target[:n], lags=2, components="symmetric", **params)
    t = np.arange(1, 121)
    terms = np.c_[w, t, np.sin(2 * np.pi * t / n), np.cos(2 * np.pi * t / n)]
    terms = np.c_[terms, dummies(120, period)]
    design = np.c_[naive.design(np.c_[y, x], 2), terms[2:]]
    errors = np.r_[0, 0, y[2:] - design @ naive.ols(design[: n - 2], y[2:n])[0]][rows]
    moves = np.diff(y, prepend=0)[rows]
    expected = 1 - errors @ errors / (moves @ moves)
    assert test.score(X[rows], target[rows]) == pytest.approx(expected)


def test_text_columns_are_their_indicators(rng):
    x, y, _ = walks(120)
    X = pd.DataFrame({"x": x, "switch": rng.choice(["off", "on"], 120)})
    X["held"], X["event"] = rng.choice(list("abc"), (2, 120))
    X["held"] = X["held"].astype("category")
    coded = pd.get_dummies(X, drop_first=True, dtype=float)
    found = fit(X[:100], y[:100], controls="held", exogenous="event")
    roles = {"controls": ["held_b", "held_c"], "exogenous": ["event_b", "event_c"]}
    expected = fit(coded[:100], y[:100], **roles)
    np.testing.assert_allclose(found.results_["statistic"], expected.results_["statistic"])
    assert "from 'off' to 'on'" in found.results_["note"][2]
    assert found.score(X[100:102], y[100:102]) == pytest.approx(
        expected.score(coded[100:102], y[100:102])
    )
    with pytest.warns(CausalityWarning, match="3 classes has no rises or falls.*get_dummies"):
        assert fit(X, y).results_["statistic"].isna().tolist() == [False] * 4 + [True] * 4


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"fourier": -1}, "fourier must be"),
        ({"fourier": 30}, "fourier=30.*at most"),
        ({"trend": "linear"}, "trend must be True or False"),
        ({"covariance": "hc0"}, "covariance must be"),
        ({"seasons": 1}, "seasons must be"),
        ({"exogenous": range(1, 50)}, "49 exogenous or seasonal"),
    ],
)
def test_refusals(params, message, rng):
    with pytest.raises(ValueError, match=message):
        fit(rng.normal(size=(50, 50)), rng.normal(size=50), **params)


def test_an_events_dummy_among_the_controls_points_to_exogenous(dated):
    X, y = dated
    X = X.assign(event=np.arange(100) == 50)
    with pytest.warns(CausalityWarning, match=r"control event marks.*exogenous"):
        AsymmetricGrangerTest(controls="event", n_resamples=0).fit(X, y)
