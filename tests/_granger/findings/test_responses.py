"""responses(), the forms of asymmetry(), robustness(), and the caution on decisive rows."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.ardl import ARDL

from benchmarks.linked import cointegrated, passing_through, seldom_moving, true_responses
from benchmarks.processes import null_levels
from skcause import AsymmetricGrangerTest
from skcause._granger.findings.pass_through import Form, PassThrough
from skcause._granger.findings.responses import _bands
from skcause._granger.numerics.terms import NO_TERMS
from skcause._granger.resampling import Resampling
from skcause.datasets import make_asymmetric_series

BOTH = {"same_row": True, "error_correction": True}


def fit(X, y, **params):
    params = {"lags": 2, "components": "symmetric", "n_resamples": 0, "random_state": 0} | params
    return AsymmetricGrangerTest(**params).fit(X, y)


def test_responses_equal_those_of_an_ardl_in_the_levels():
    X, y = cointegrated(200, 0, at_once=0.4)
    moves = np.diff(X[:, 0], prepend=X[0, 0])
    sums = np.column_stack([moves.clip(0), moves.clip(None, 0)]).cumsum(axis=0)
    params = ARDL(y, 3, sums, 3).fit().params
    own, rise, fall = params[1:4], params[4:8], params[8:]
    expected = []
    for weights in (rise, -fall):
        path = [0.0] * 3
        for step in range(9):
            path.append(own @ path[:-4:-1] + weights[: step + 1].sum())
        expected += path[3:]
    table = fit(1000 * X, y).responses(8, **BOTH)
    np.testing.assert_allclose(1000 * table["response"], expected, rtol=1e-6)
    np.testing.assert_allclose(1000 * table["difference"][:9], np.add(expected[:9], expected[9:]))


def test_asymmetry_with_its_options_equals_statsmodels():
    X, y = cointegrated(200, 0, at_once=0.4)
    frame = pd.DataFrame({"y": y, "x": X[:, 0]}).diff()
    frame = frame.assign(r=frame["x"].clip(lower=0), f=frame.pop("x").clip(upper=0))
    design = {f"{c}{k}": frame[c].shift(k) for c in frame for k in range(c == "y", 3)}
    design |= {f"level_{c}": frame[c].cumsum().shift() for c in frame}
    ols = sm.OLS(frame["y"], pd.DataFrame(design).assign(one=1), missing="drop").fit(cov_type="HC3")
    short, long = (
        ols.wald_test(rule, scalar=True) for rule in ("r0=f0,r1=f1,r2=f2", "level_r=level_f")
    )
    row = fit(X, y).asymmetry(**BOTH).iloc[0]
    assert row[["statistic", "pvalue", "df", "long_run_pvalue"]].tolist() == pytest.approx(
        [short.statistic, short.pvalue, 3, long.pvalue]
    )


def test_unrelated_levels_get_no_long_run_verdict():
    test = fit(*null_levels("Gaussian", 200, 0))
    assert np.isnan(test.asymmetry(**BOTH)["long_run_pvalue"][0])
    assert "long-run relation" in test.responses(**BOTH)["note"][0]


@pytest.mark.parametrize(("adjustment", "draws"), [(0, 99), (0.15, 99)])
def test_bands_cover_the_true_path(adjustment, draws):
    truth, covered = true_responses(adjustment, 12), []
    for seed in range(60):
        test = fit(*passing_through(adjustment, 150, seed), n_resamples=draws, random_state=seed)
        table = test.responses(same_row=True, error_correction=bool(adjustment))
        covered.append(table["ci_low"].le(truth) & table["ci_high"].ge(truth))
    assert 0.9 <= np.mean(covered) <= 0.99


def test_long_run_bands_allow_for_overstated_adjustment():
    truth, covered = true_responses(0.15, 24)[24], []
    for seed in range(300):
        X, y = passing_through(0.15, 80, seed)
        regression = PassThrough(np.diff([y, X[:, 0]]), NO_TERMS, 2, Form(True, True))
        _, low, high = _bands(regression, 24, Resampling("wild", 0, 0.05, None, 0))[:, 0, -1]
        covered.append(low <= truth <= high)
    assert 0.92 <= np.mean(covered) <= 0.98


def test_asymmetry_of_a_rate_that_seldom_moves():
    tables = [fit(*seldom_moving(200, seed)).asymmetry() for seed in range(150)]
    assert np.mean([table["pvalue"][0] <= 0.05 for table in tables]) <= 0.08
    assert "seldom moves" in tables[0]["note"][0]


def test_responses_plot(dated):
    test = fit(*dated)
    table = test.responses(5, features="driver")
    _, rise, fall, total = test.plot_responses(horizon=5).ax_.lines
    np.testing.assert_array_equal([*rise.get_ydata(), *fall.get_ydata()], table["response"])
    np.testing.assert_array_equal(total.get_ydata(), table["difference"][:6])


def test_variants_equal_fits_of_their_own(macro):
    X, y = macro[["realgdp"]], macro["realinv"]
    params = {"components": "neg->neg", "n_resamples": 99}
    table = fit(X, y, **params).robustness().set_index("variant")
    date = table.index[6].removeprefix("without ")
    first = X.index.get_loc(date)
    dummies = {f"row {k}": np.arange(len(X)) == first + k for k in range(4)}
    expected = {
        "as fitted": fit(X, y, **params),
        "lags=3": fit(X, y, lags=3, **params),
        "first half": fit(X[:101], y[:101], **params),
        "second half": fit(X[101:], y[101:], **params),
        f"without {date}": fit(X.assign(**dummies), y, exogenous=list(dummies), **params),
    }
    columns = ["statistic", "pvalue", "selected"]
    for name, own in expected.items():
        assert table.loc[name, columns].tolist() == pytest.approx(
            own.results_.loc[0, columns].tolist()
        )


@pytest.mark.parametrize(("link", "draws"), [(0.0, 0), (0.8, 99)])
def test_an_outlier_that_makes_or_hides_a_link_is_named(link, draws):
    X, y = make_asymmetric_series(200, pos=link, neg=link, random_state=0)
    X.iloc[100:] += 200
    y.iloc[101:] += 0 if link else 200
    X.index = y.index = pd.date_range("2020-01-06", periods=200, freq="W-MON")
    test = fit(X, y, n_resamples=draws)
    assert test.results_["selected"][0] == (link == 0)
    date = str(X.index[100].date())
    moves = "move" if link else "moves"  # without a link, the target has an outlier too
    assert f"without the outlying {moves} of {date}," in test.summary()
    assert test.robustness().set_index("variant")["selected"][f"without {date}"] == bool(link)
    assert "A few rows decide" in test.remove_data().summary()


def test_sound_data_get_no_such_caution(macro):
    fits = [
        AsymmetricGrangerTest(n_resamples=0).fit(
            macro.drop(columns=["realinv", "pop"]), macro["realinv"]
        )
    ]
    for seed in range(20):
        X, y = make_asymmetric_series(100, pos=0.3, neg=0.3, random_state=seed)
        fits.append(AsymmetricGrangerTest(n_resamples=0).fit(X, y))
    assert not any("A few rows decide" in each.summary() for each in fits)
