"""The default test holds the target's other component fixed, and the published one does not."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.granger_processes import awkward, gjr_garch, placebo
from skcause import AsymmetricGrangerTest, RollingCausality
from skcause._granger.numerics.spec import VarSpec
from skcause._granger.numerics.windows import FamilyWise
from skcause._runtime.parallel import Draws
from tests import naive
from tests._granger.test_bootstrap import SEED, wild_signs

ASYMMETRIC = ["pos->pos", "neg->neg", "pos->neg", "neg->pos"]
PUBLISHED = [{"n_resamples": 0}, {"bootstrap": "leverage"}, {"bootstrap": "leverage_fixed"}]


def fit(X, y, **params):
    defaults = {"n_resamples": 19, "correction": None, "random_state": SEED}
    return AsymmetricGrangerTest(**defaults | params).fit(X, y)


def rebounding(rows, seed=0, lag=1):
    """Levels that win back part of each fall, `lag` rows later."""
    changes = np.random.default_rng(seed).normal(size=rows)
    for row in range(lag, rows):
        changes[row] -= 0.9 * min(changes[row - lag], 0)
    return changes.cumsum()


@given(
    seed=st.integers(0, 10**6),
    components=st.sampled_from(ASYMMETRIC),
    deterministic=st.sampled_from([None, "trend"]),
    n_controls=st.integers(0, 1),
    extra=st.integers(0, 2),
    lag=st.integers(1, 4),
)
def test_equals_plain_least_squares(seed, components, deterministic, n_controls, extra, lag):
    y = rebounding(160, seed, lag)
    x, *controls = np.random.default_rng(seed + 1).normal(size=(1 + n_controls, 160)).cumsum(1)
    params = {"components": components, "deterministic": deterministic, "extra_lags": extra}
    test = fit(np.column_stack([x, *controls]), y, lags=2, controls=[1][:n_controls], **params)
    row = test.results_.iloc[0]
    series = naive.system(x, y, components, deterministic, controls)
    other = naive.other_component(y, components, deterministic)
    assert row["other_lags"] == naive.other_lags(series, other, 2, extra)
    expected = naive.wald(series, 2, extra, other=other, other_lags=row["other_lags"])
    assert row["statistic"] == pytest.approx(expected, rel=1e-7)
    assert row["statistic_published"] == pytest.approx(naive.wald(series, 2, extra), rel=1e-7)


def test_the_effect_is_that_of_the_tested_model():
    X, y = placebo(rebounding(300), 0.6, 1)
    row = fit(X, y, lags=1, components="neg->pos").results_.iloc[0]
    changes = np.diff(np.c_[naive.system(X[:, 0], y, "neg->pos"), y[1:]], axis=0)
    changes[:, 2] = changes[:, 2].clip(None, 0)
    count = row["other_lags"] - 1
    design = np.c_[naive.design(changes[:, :2], 1, count), naive.design(changes[:, 2:], count)]
    assert row["effect"] == pytest.approx(naive.ols(design, changes[count:, 0])[0][2])


@pytest.mark.parametrize("params", PUBLISHED)
def test_the_published_bootstraps_keep_the_published_model_with_a_caution(params):
    X, y = placebo(rebounding(600), 0.6, 1)
    default, published = (fit(X, y, components="neg->pos", **each) for each in ({}, params))
    assert published.results_["selected"][0]
    assert not default.results_["selected"][0]
    assert published.results_["other_lags"][0] == 0 < default.results_["other_lags"][0]
    assert published.results_["statistic"][0] == default.results_["statistic_published"][0]
    assert "This is the published model" in published.summary()
    assert "own past could account for x0 neg->pos" in published.summary()
    assert "other component is held fixed too" in default.summary()
    assert "published" not in default.summary() + fit(X, y, components="symmetric").summary()


@pytest.mark.parametrize("params", [{}, {"n_resamples": 0}])
def test_no_hint_of_an_inverse_link_from_a_placebo(params):
    assert "inverse link" not in fit(*placebo(rebounding(600), 0.6, 1), **params).summary()


def test_the_other_component_reaches_beyond_the_order():
    """The feature follows the target by two rows, and so stands in for its falls at lag 3."""
    row = fit(*placebo(rebounding(800, lag=3), 0.8, 1, delay=2), lags=1, components="neg->pos")
    row = row.results_.iloc[0]
    assert row["other_lags"] >= 4
    assert row["statistic"] < 6 < 30 < row["statistic_published"]


def test_false_alarms_where_falls_raise_the_volatility():
    y = gjr_garch(2000, 0)[1]
    rows = [
        fit(*placebo(y, 0.6, seed), components=ASYMMETRIC, random_state=seed).results_
        for seed in range(1, 51)
    ]
    assert np.mean([each["pvalue"] <= 0.05 for each in rows]) <= 0.09
    published = [stats.chi2.sf(each["statistic_published"][3], each["df"][3]) for each in rows]
    assert np.mean(np.array(published) <= 0.05) >= 0.4


def test_a_link_through_the_size_of_moves_is_found(rng):
    y, x = rebounding(400), rng.normal(size=400)
    y[1:] += 0.8 * np.abs(x[:-1]).cumsum()
    row = fit(x.cumsum()[:, None], y, components="pos->pos", deterministic="drift", n_resamples=199)
    assert row.results_["other_lags"][0] > 0
    assert row.results_["pvalue"][0] <= 0.01


@pytest.mark.parametrize("kind", ["binary", "counts"])
def test_a_target_that_only_reverts_keeps_the_published_model_and_its_power(kind):
    """With the other component held fixed, half of these links are missed."""
    fits = [fit(*awkward(kind, 200, seed, link=0.5), components="neg->neg") for seed in range(15)]
    assert np.mean([each.results_["selected"][0] for each in fits]) >= 0.85


def test_the_score_uses_the_other_component():
    X, y = placebo(rebounding(400), 0.1, 1)
    test = fit(X[:300], y[:300], lags=1, components="pos->pos")
    count = test.results_["other_lags"][0] - 1
    parts = [naive.partial_sums(each)["pos"] for each in (y, X[:, 0])]
    falls = np.diff(y, prepend=y[0]).clip(None, 0)[:, None]
    design = np.c_[naive.design(np.c_[*parts], 1, count), naive.design(falls, count)][2:]
    moves = np.diff(parts[0])[count + 1 :]
    errors = moves[-100:] - design[-100:] @ naive.ols(design[:-100], moves[:-100])[0]
    expected = 1 - errors @ errors / (moves[-100:] @ moves[-100:])
    assert test.score(X[300:], y[300:]) == pytest.approx(expected)


@pytest.mark.parametrize("deterministic", [None, "drift"])
def test_family_wise_draws_with_a_fixed_design_equal_a_loop(deterministic):
    X, y = placebo(rebounding(200), 0.6, 1)
    levels, starts = np.c_[y, X], np.array([0, 40, 100])
    spec = VarSpec(2, None, 1, ("neg->pos",), deterministic, "levels", other_lags="auto")
    found = FamilyWise(np.diff(levels.T), starts, starts + 99, spec).draw(Draws(SEED, 0, 3, 3), [0])
    whole = fit(X, y, lags=2, components="neg->pos", deterministic=deterministic).results_.iloc[0]
    order = max(naive.choose_lags(levels, 5), 2)
    var = naive.NullVar(levels, order)
    for signs, strongest in zip(wild_signs(200 - order, 3), found[0], strict=True):
        target, statistics = var.wild_draw(signs, whole)[1], []
        for rows in (slice(start, start + 100) for start in starts):
            series = naive.system(X[rows, 0], y[rows], "neg->pos", deterministic)
            response = np.diff(naive.partial_sums(target[rows], deterministic)["pos"])
            other = naive.other_component(y[rows], "neg->pos", deterministic)
            held = naive.other_lags(series, other, 2, response=response)
            statistics.append(naive.wald(series, 2, 1, response[max(held, 3) :], other, held))
        assert strongest == pytest.approx(-np.log10(stats.chi2.sf(max(statistics), 2)))


def test_windows_hold_the_other_component_too():
    X, y = placebo(rebounding(900), 0.7, 1)
    test = AsymmetricGrangerTest(components="neg->pos", n_resamples=39, random_state=0)
    model = RollingCausality(test, window=450, step=225).fit(X, y)
    assert not model.overall_["selected"][0]
    assert (model.results_["statistic_published"] > 15).all()
    last = test.fit(X[450:], y[450:]).results_["statistic"][0]
    assert model.results_["statistic"].iloc[-1] == pytest.approx(last)
