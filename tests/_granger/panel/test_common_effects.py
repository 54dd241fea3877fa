"""common_effects, the caution that names it, and panel_diagnostics()."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS
from statsmodels.datasets import grunfeld

from benchmarks.linked import panel
from skcause import AsymmetricGrangerTest, CausalityWarning, RollingCausality
from tests.references import table


def model(**params):
    defaults = {"components": "symmetric", "common_effects": True, "n_resamples": 0}
    return AsymmetricGrangerTest(groups="firm", random_state=0, **defaults | params)


def direct_wald(frame, firm, components, lags, features=("x",)):
    """One series' regression in the levels, with the others' mean changes and their mean level."""
    columns = {}
    for name, side in [("y", components[-3:]), *((each, components[:3]) for each in features)]:
        changes = frame[name].unstack().diff()
        changes = changes.clip(*{"pos": (0, None), "neg": (None, 0)}.get(side, (None, None)))
        levels = changes.cumsum().mask(changes.shift(-1).notna() & changes.isna(), 0.0)
        stacked = levels.stack().dropna()
        dummies = pd.get_dummies(stacked.index.to_frame().astype(str), dtype=float)
        intercepts = (
            OLS(stacked, dummies.iloc[:, 1:]).fit().params[[f"firm_{each}" for each in levels]]
        )
        mean_level = (levels - intercepts.to_numpy()).drop(columns=firm).mean(axis=1)
        mean_change = changes.drop(columns=firm).mean(axis=1).fillna(0)
        own = levels[firm] if components == "symmetric" else changes[firm].cumsum()
        columns |= {f"{name}{lag}": own.shift(lag) for lag in range(name != "y", lags + 2)}
        columns |= {f"mean_{name}{lag}": mean_change.shift(lag) for lag in range(lags + 1)}
        columns[f"level_{name}"] = mean_level.bfill().ffill().shift(lags + 1)
    design = pd.DataFrame(columns).assign(one=1.0).dropna()
    rules = ",".join(f"{name}{lag}" for name in features for lag in range(1, lags + 1))
    return OLS(design.pop("y0"), design).fit().wald_test(rules, use_f=False, scalar=True).statistic


@pytest.mark.parametrize("components", ["symmetric", "neg->pos"])
def test_each_series_equals_a_regression_on_the_others_means(components, rng):
    X, y = panel("lasting shock", 6, 90, 0)
    dates, firms = X.index.codes
    present = (dates >= 7 * (firms - 1)) & (dates < 90 - 9 * (firms > 3))
    X, y = X[present].copy(), y[present]
    X["z"] = rng.normal(size=len(X))
    test = model(lags=2, components=components).fit(X, y)
    frame = X.assign(y=y)
    firms = [f"firm {number}" for number in range(6)]
    expected = [direct_wald(frame, firm, components, 2) for firm in firms]
    np.testing.assert_allclose(test.group_results_["statistic"][:6], expected, rtol=1e-6)
    np.testing.assert_allclose(test.spectrum(1.0, features="x")["statistic"], expected, rtol=1e-6)
    together = [direct_wald(frame, firm, components, 2, ("x", "z")) for firm in firms]
    np.testing.assert_allclose(test.joint()["statistic"], together, rtol=1e-6)
    assert "common correlated effects" in test.summary()


def test_changes_give_what_their_levels_give():
    X, y = panel("lasting shock, unbalanced", 6, 60, 0)
    changes = (each.groupby("firm").diff().dropna() for each in (X, y))
    found = model(components="all", input_type="changes").fit(*changes).results_
    expected = model(components="all").fit(X, y).results_
    np.testing.assert_allclose(found["statistic"], expected["statistic"])


@pytest.mark.parametrize("kind", ["shared break", "lasting shock"])
def test_a_shared_cause_is_held_fixed_or_named(kind):
    with_effects, without = [], []
    for seed in range(30):
        X, y = panel(kind, 10, 100, seed)
        test = model(n_resamples=39, seasons=None)
        with_effects.append(test.fit(X, y).results_["selected"][0])
        if seed < 6:
            assert "common_effects" not in test.summary()
            without.append(test.set_params(common_effects=False).fit(X, y).results_["selected"][0])
            assert "Set common_effects=True" in test.summary()
    assert np.mean(with_effects) <= 0.15  # 5% and 2.5 standard errors
    assert np.mean(without) > 0.6


@pytest.mark.parametrize("kind", ["independent", "one feature for all"])
def test_no_caution_where_common_effects_cannot_help(kind):
    test = model(common_effects=False, n_resamples=39).fit(*panel(kind, 10, 60, 0))
    assert "common_effects" not in test.summary()


def test_a_link_in_one_series_stays_there():
    X, y = panel("lasting shock", 10, 200, 0)
    first = X.index.get_level_values("firm") == "firm 0"
    y[first] += X["x"][first].shift().bfill()
    own = model(n_resamples=199).fit(X, y).group_results_
    assert own.loc[own["pvalue_adjusted"] <= 0.05, "group"].tolist() == ["firm 0"]


def test_one_series_in_other_units_does_not_take_over_the_mean():
    X, y = panel("lasting shock", 20, 400, 0)
    scale = np.where(X.index.get_level_values("firm") == "firm 0", 1e6, 1.0)
    plain, mixed = (model(lags=2).fit(X.mul(each, axis=0), y * each) for each in (1.0, scale))
    statistics = [each.results_["statistic"][0] for each in (plain, mixed)]
    assert statistics[1] == pytest.approx(statistics[0], rel=0.1)


def test_a_feature_that_all_series_share_gets_a_note(rng):
    X, y = panel("one feature for all", 6, 60, 0)
    X = X.assign(own=rng.normal(size=len(X)), empty=np.nan).drop(X.index[[50, 51, 200]])
    with pytest.warns(CausalityWarning):
        test = model(n_resamples=99).fit(X, y[X.index])
    assert "same in every series" in test.results_["note"][0]
    assert test.results_["pvalue"].notna().tolist() == [False, True, False]
    methods = "unit_roots diagnostics asymmetry responses spectrum robustness time_varying"
    for name in [*methods.split(), "joint", "panel_diagnostics", "critical_values"]:
        assert len(getattr(test, name)())


def test_a_series_with_dates_of_its_own_gets_a_note():
    X, y = panel("independent", 6, 100, 0)
    kept = (X.index.codes[1] == 0) == (X.index.codes[0] < 50)
    assert model().fit(X[kept], y[kept]).results_["note"][0].endswith("common effects for firm 0")


def test_too_few_series_or_dates():
    with pytest.raises(ValueError, match="only one series"):
        model().fit(*panel("independent", 1, 60, 0))
    with pytest.warns(CausalityWarning, match="With 3 series"):
        model().fit(*panel("independent", 3, 60, 0))
    with pytest.raises(ValueError, match="n_samples=15"):
        model().fit(*panel("independent", 10, 15, 0))


def test_windows_and_robustness_keep_the_common_effects():
    X, y = panel("lasting shock", 6, 80, 0)
    test = model(lags=1, n_resamples=99)
    late = test.fit(X[240:], y[240:]).results_["statistic"][0]
    windows = RollingCausality(test, window=40, step=40).fit(X, y)
    assert windows.results_["statistic"][1] == pytest.approx(late)
    variants = test.fit(X, y).robustness().set_index("variant")
    assert variants["statistic"]["second half"] == pytest.approx(late)
    windows.set_params(estimator__common_effects=False)
    assert "Set common_effects=True" in windows.fit(X, y).summary()


@pytest.mark.parametrize("shape", ["balanced", "unbalanced"])
def test_cd_and_cips_equal_plm(shape):
    data = grunfeld.load_pandas().data.query("firm != 'American Steel'")
    if shape == "unbalanced":
        number = pd.factorize(data["firm"])[0] + 1
        data = data[
            ~((number <= 3) & (data["year"] < 1938) | (number == 7) & (data["year"] > 1951))
        ]
    data = data.set_index(["firm", "year"])
    test = model(lags=1, common_effects=False, n_resamples=39).fit(data[["value"]], data["invest"])
    for row in table("plm_grunfeld").query("panel == @shape").itertuples():
        options = {"lags": int(row.lags), "trend": bool(row.trend)} if row.test == "cips" else {}
        found = test.panel_diagnostics(**options).set_index(["series", "test", "differences"])
        found = found.loc[row.series, row.test, row.differences]
        assert found["statistic"] == pytest.approx(row.statistic, rel=1e-8)
        # plm rounds the interpolated points of Pesaran's table.
        tolerance = {"abs": 0.002} if row.test == "cips" else {"rel": 1e-6, "abs": 0}
        assert found["pvalue"] == pytest.approx(row.pvalue, **tolerance)


def test_panel_diagnostics_of_changes_and_of_one_series(dated):
    X, y = panel("lasting shock", 10, 50, 0)
    changes = (each.groupby("firm").diff().dropna() for each in (X, y))
    found = model(input_type="changes").fit(*changes).panel_diagnostics()
    expected = model().fit(X, y).panel_diagnostics()
    pd.testing.assert_frame_equal(found, expected)
    assert "read the test of the changes" in found["note"][0]
    assert "fewer than two" in model().fit(X, y).panel_diagnostics(lags=60)["note"][2]
    with pytest.raises(ValueError, match="Fit with groups"):
        AsymmetricGrangerTest(n_resamples=0).fit(*dated).panel_diagnostics()
