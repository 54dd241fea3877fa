"""The further unit-root tests, critical values, and the bound on a long-run relation."""

import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import PhillipsPerron
from scipy.signal import lfilter
from scipy.stats import chi2
from statsmodels.tsa import stattools
from statsmodels.tsa.adfvalues import mackinnoncrit

from benchmarks.linked import panel
from skcause import AsymmetricGrangerTest
from skcause._granger.findings.stationarity import error_correction_pvalue

CRITICAL = ["critical_1", "critical_5", "critical_10"]
ALL_TESTS = ["adf", "kpss", "phillips-perron", "zivot-andrews"]


def fit(X, y, **params):
    params = {"lags": 1, "components": "symmetric", "n_resamples": 0, "random_state": 0} | params
    return AsymmetricGrangerTest(**params).fit(X, y)


@pytest.mark.parametrize("regression", ["c", "ct"])
def test_further_tests_equal_arch_and_statsmodels(macro, regression):
    gdp = macro["realgdp"]
    table = fit(gdp.to_frame(), macro["realinv"]).unit_roots(
        tests=ALL_TESTS, trend=regression == "ct"
    )
    rows = table.query("series == 'realgdp' and differences == 0").set_index("test")
    perron = PhillipsPerron(gdp, trend=regression)
    statistic, pvalue, critical, _, last = stattools.zivot_andrews(gdp, regression=regression)
    expected = {
        "phillips-perron": (perron.stat, perron.pvalue, perron.critical_values),
        "zivot-andrews": (statistic, pvalue, critical),
    }
    for name, (statistic, pvalue, critical) in expected.items():
        wanted = [statistic, pvalue, critical["1%"], critical["5%"], critical["10%"]]
        assert rows.loc[name, ["statistic", "pvalue", *CRITICAL]].tolist() == pytest.approx(wanted)
    assert rows.loc["zivot-andrews", "break_date"] == gdp.index[last]
    of_kpss = {"c": [0.739, 0.463, 0.347], "ct": [0.216, 0.146, 0.119]}
    assert rows.loc["kpss", CRITICAL].tolist() == of_kpss[regression]
    of_adf = {"c": [-3.46, -2.88, -2.57], "ct": [-4.01, -3.43, -3.14]}
    assert rows.loc["adf", CRITICAL].tolist() == pytest.approx(of_adf[regression], abs=0.01)


@pytest.mark.parametrize("input_type", ["levels", "changes"])
def test_the_break_date_is_the_last_before_a_shift(input_type, rng):
    frame = pd.DataFrame(rng.normal(size=(120, 2)), range(1901, 2021), ["x", "y"])
    frame.loc[1971:, "x"] += 8
    frame = frame.diff()[1:] if input_type == "changes" else frame
    table = fit(frame[["x"]], frame["y"], input_type=input_type).unit_roots(tests="zivot-andrews")
    row = table.query("series == 'x'").iloc[0]
    assert (row["break_date"], row["pvalue"] < 0.01) == (1970, True)
    adf = fit(frame[["x"]], frame["y"], input_type=input_type).unit_roots().query("test == 'adf'")
    noted = adf["note"].str.contains("stationary but for a shift in 1971")
    assert adf.loc[noted, ["series", "order"]].to_numpy().tolist() == (
        [["x", 1]] if input_type == "levels" else []
    )


def test_short_and_odd_series_get_notes_and_no_errors(rng):
    for n_rows in (8, 13, 20, 40):
        X = pd.DataFrame({"walk": rng.normal(size=n_rows).cumsum(), "once": 0.0})
        X.loc[n_rows // 2 :, "once"] = 1.0
        table = fit(X, rng.normal(size=n_rows)).unit_roots(tests=ALL_TESTS)
        assert (np.isfinite(table["pvalue"]) | (table["note"] != "")).all()
    with pytest.raises(ValueError, match="zivot-andrews"):
        fit(X, rng.normal(size=n_rows)).unit_roots(tests="pp")


def test_kpss_counts_in_the_order_of_integration(rng):
    """A slight trend under much noise: ADF rejects a unit root, and KPSS rejects stationarity."""
    x = rng.normal(size=400) + np.linspace(0, 1, 400)
    test = fit(x[:, None], rng.normal(size=400), extra_lags="auto")
    levels = test.unit_roots().query("series == 'x0' and differences == 0")
    assert (levels["pvalue"] <= 0.05).all()
    assert levels["order"].tolist() == [1, 1]
    assert test.results_["extra_lags"][0] == 1


@pytest.mark.parametrize("as_object", [False, True])
def test_kpss_may_return_a_tuple_or_an_object(as_object, macro, monkeypatch):
    test = fit(macro[["realgdp"]], macro["realinv"])
    expected, released = test.unit_roots(), stattools.kpss

    def kpss(*arguments):
        with warnings.catch_warnings(action="ignore"):
            found = released(*arguments)
        if isinstance(found, tuple):
            names = "statistic", "pvalue", "lags", "critical_values"
            found = SimpleNamespace(**dict(zip(names, found, strict=True)))
        warnings.warn("kpss will change", FutureWarning, stacklevel=2)
        return (
            found
            if as_object
            else (found.statistic, found.pvalue, found.lags, found.critical_values)
        )

    monkeypatch.setattr(stattools, "kpss", kpss)
    with pytest.warns(FutureWarning, match="will change"):
        pd.testing.assert_frame_equal(test.unit_roots(), expected)


@pytest.mark.parametrize("trend", [False, True])
def test_the_long_run_bound_follows_the_number_of_series(trend):
    for n_series in range(2, 13):
        point = mackinnoncrit(n_series, "ct" if trend else "c")[1]
        assert error_correction_pvalue(point, n_series, trend) == pytest.approx(0.05, abs=0.003)


@pytest.mark.parametrize("related", [False, True])
def test_a_long_run_relation_among_many_controls(related):
    found = []
    for seed in range(10 if related else 50):
        walks = np.random.default_rng(seed).normal(size=(250, 12)).cumsum(axis=0)
        X, y = walks[:, 1:], walks[:, 0]
        if related:
            y = lfilter([0, 0.4], [1, -0.6], X[:, 0]) + np.diff(y, prepend=0)
        table = fit(X, y, controls=list(range(1, 11))).asymmetry(error_correction=True)
        found.append(table["long_run_pvalue"].notna()[0])
    assert all(found) if related else np.mean(found) <= 0.06


def test_critical_values_are_quantiles_of_the_draws(dated):
    test = fit(*dated, components="all", n_resamples=199).remove_data()
    table = test.critical_values()
    expected = [np.sort(each)[[197, 189, 179]] for each in test.bootstrap_distribution_]
    np.testing.assert_array_equal(table[CRITICAL], expected)
    assert table["critical_5"].equals(test.results_["critical_value"])
    assert set(table["n_resamples"]) == {199}


def test_critical_values_without_draws(dated):
    table = fit(*dated, lags=3).critical_values()
    np.testing.assert_allclose(table[CRITICAL], [chi2.isf([0.01, 0.05, 0.1], 3)] * 2)
    test = fit(*panel("independent", 8, 40, 0), groups="firm", alpha=0.1)
    assert test.critical_values()["critical_10"].equals(test.results_["critical_value"])


@pytest.mark.parametrize(
    ("index", "unit"),
    [
        (pd.period_range("2000", periods=40, freq="Q"), "quarters"),
        (pd.date_range("2000", periods=40, freq="ME"), "months"),
        (pd.bdate_range("2000", periods=40), "business days"),
        (pd.date_range("2000", periods=40, freq="W"), "weeks"),
        (pd.date_range("2000", periods=40, freq="15min", tz="Europe/Paris"), "15-minute periods"),
        (pd.RangeIndex(1980, 2020), "years"),
        (pd.RangeIndex(40), "periods"),
    ],
)
def test_the_unit_of_time(index, unit, rng):
    frame = pd.DataFrame(rng.normal(size=(40, 2)), index, ["x", "y"])
    test = fit(frame[["x"]], frame["y"])
    assert test.responses(2).attrs["time_unit"] == unit
    if unit == "quarters":
        assert test.plot_responses().ax_.get_xlabel() == "Quarters since the move"
