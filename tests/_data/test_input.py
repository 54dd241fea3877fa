"""Data as people really have it."""

import io
from importlib.util import find_spec

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    KernelCausalityEstimator,
    KernelRegressor,
    LagTransformer,
    RollingCausality,
    generalized_correlation,
    max_entropy_bootstrap,
)
from skcause.datasets import make_asymmetric_series

GRANGER = AsymmetricGrangerTest(input_type="changes", n_resamples=499, random_state=0)
SELECTORS = [GRANGER, KernelCausalityEstimator(), RollingCausality(GRANGER, window=80, step=20)]


@pytest.fixture(params=SELECTORS, ids=lambda each: type(each).__name__)
def selector(request):
    return clone(request.param)


@pytest.fixture
def data(rng):
    """The driver moves y at once and one row later, so that both families see it."""
    X = pd.DataFrame(rng.normal(size=(120, 2)), columns=["driver", "noise"])
    moves = X["driver"] ** 2 + X["driver"] + 2 * X["driver"].shift(fill_value=0)
    return X, (moves - 1 + rng.normal(size=120) / 2).rename("y")


@pytest.mark.parametrize(
    "convert",
    [
        lambda each: each.to_numpy(),
        lambda each: each.to_numpy().tolist(),
        lambda each: each.convert_dtypes(),
        pytest.param(
            lambda each: each.convert_dtypes(dtype_backend="pyarrow"),
            marks=pytest.mark.skipif(not find_spec("pyarrow"), reason="needs pyarrow"),
        ),
        lambda each: each.astype(object),
        pl.from_pandas,
    ],
)
def test_containers(convert, selector, data):
    X, y = data
    X.iloc[:3, 1] = np.nan
    expected = clone(selector).fit(X, y)
    selector.fit(convert(X), convert(y))
    np.testing.assert_array_equal(selector.results_["statistic"], expected.results_["statistic"])
    np.testing.assert_array_equal(selector.transform(convert(X)), X[["driver"]])


def test_bad_columns_do_not_stop_a_screen(selector, data):
    X, y = data
    X = X.assign(zero=0, one=1, copy=3 - 2 * y, empty=np.nan, sparse=X["noise"][:3])
    with pytest.warns(CausalityWarning, match="could not be run") as caught:
        selector.fit(X, y)
    assert len(caught) == 1
    assert selector.get_feature_names_out().tolist() == ["driver"]
    bad = selector.results_.set_index("feature").drop(["driver", "noise"])
    assert bad["statistic"].isna().all()
    assert not bad["selected"].any()
    causes = {
        "zero": "constant",
        "one": "constant",
        "copy": "copy",
        "empty": "n_samples=0",
        "sparse": "n_samples=3",
    }
    for name, cause in causes.items():
        assert bad.loc[[name], "note"].str.contains(cause).all()
    assert np.isnan([selector.scores_[2:], selector.pvalues_[2:]]).all()
    assert selector.set_params(min_features=5).get_support().sum() == 2
    assert "Not tested: zero" in selector.summary()


def test_nothing_testable(selector, data):
    X, y = data
    with pytest.warns(CausalityWarning, match="could not be run"):
        selector.fit(X * 0, y)
    assert not selector.get_support().any()
    assert selector.score(X, y) == 0
    assert selector.plot().ax_.get_title()


@pytest.mark.parametrize("bootstrap", ["wild", "leverage", "leverage_fixed"])
@pytest.mark.parametrize("in_windows", [False, True])
def test_an_exact_lead_is_the_strongest_evidence(bootstrap, in_windows, dated):
    X = dated[0]
    test = AsymmetricGrangerTest(
        components=["pos->pos", "symmetric"], bootstrap=bootstrap, random_state=0
    )
    model = RollingCausality(test, window=60, step=20) if in_windows else test
    rows = model.fit(X, X["driver"].shift()).results_.query("feature == 'driver'")
    assert rows["selected"].all()
    assert rows["note"].str.contains("exact fit").all()
    assert np.inf > model.scores_[0] > model.scores_[1]


def test_too_few_rows_give_one_error_with_both_counts(dated):
    X, y = dated
    test = AsymmetricGrangerTest(lags=4)
    calls = [
        lambda: test.fit(X[:10], y[:10]),
        lambda: RollingCausality(test, window=10).fit(X, y),
        lambda: RollingCausality(test).fit(X[:10], y[:10]),
        lambda: cross_val_score(test, X, y, cv=TimeSeriesSplit(9), error_score="raise"),
    ]
    for call in calls:
        with pytest.raises(ValueError, match=r"n_samples=10, .*lags=4.* at least 18"):
            call()
    assert (
        clone(test)
        .set_params(n_resamples=0)
        .fit(X[:18], y[:18])
        .results_["statistic"]
        .notna()
        .any()
    )


def test_the_only_feature_is_empty(selector, data):
    with pytest.raises(ValueError, match=r"n_samples=0.*'Unnamed: 2' has 0"):
        selector.fit(pd.DataFrame({"Unnamed: 2": [np.nan] * 120}), data[1])


def test_a_list_of_lags_is_explained(dated):
    with pytest.raises(ValueError, match="every lag from 1 to p"):
        AsymmetricGrangerTest(lags=[3, 12]).fit(*dated)


@pytest.mark.parametrize("model", SELECTORS[::2])
def test_one_gap_is_closed_up_with_a_note(model, data):
    X, y = data
    X.iloc[50, 0] = np.nan
    with pytest.warns(CausalityWarning, match="closed up") as caught:
        found = clone(model).fit(X, y).results_.query("feature == 'driver'")
    assert len(caught) == 1
    assert caught[0].filename == __file__
    expected = clone(model).fit(X[["driver"]].drop(50), y.drop(50)).results_
    np.testing.assert_allclose(found["statistic"], expected["statistic"])
    assert found["note"].str.contains("1 missing row").all()


@pytest.mark.parametrize("estimator", [*SELECTORS, LagTransformer(), KernelRegressor()])
def test_infinity_is_located(estimator, data):
    X, y = data
    X.iloc[7, 1] = -np.inf
    with pytest.raises(ValueError, match=r"'noise' contains infinity \(-inf in row 7\)"):
        clone(estimator).fit(X, y)


def test_a_constant_target(selector, data):
    with pytest.raises(ValueError, match="'y' is constant"):
        selector.fit(data[0], data[1] * 0)


def test_an_empty_target(selector, data):
    with pytest.raises(ValueError, match="'y' has no values"):
        selector.fit(data[0], data[1] * np.nan)


def test_names_are_not_classes(data):
    with pytest.raises(ValueError, match="too many for classes"):
        KernelCausalityEstimator().fit(data[0], [f"case {row}" for row in range(120)])


@pytest.mark.parametrize(
    ("convert", "remedy"), [(dict, "pd.DataFrame"), (lambda X: pl.from_pandas(X).lazy(), "collect")]
)
def test_what_is_not_yet_a_table(convert, remedy, data):
    with pytest.raises(TypeError, match=remedy):
        KernelCausalityEstimator().fit(convert(data[0]), data[1])


def test_an_explosive_series_says_that_draws_were_lost():
    X, y = make_asymmetric_series(120, pos=1, neg=1, random_state=0)
    X = (1 + X.abs()).mul(np.exp(np.arange(120) / 4), axis=0)
    notes = AsymmetricGrangerTest(random_state=0).fit(X, y).results_["note"]
    assert notes.str.contains("draws could be tested").any()


def test_an_empty_selection_ahead_of_a_regressor(selector, data):
    X, y = data[0][["noise"]], data[1]
    pipeline = make_pipeline(selector, Ridge())
    with (
        pytest.warns(CausalityWarning, match="min_features=1"),
        pytest.raises(ValueError, match="0 feature"),
    ):
        pipeline.fit(X, y)
    selector.set_params(min_features=1)
    assert pipeline.fit(X, y).predict(X).shape == (120,)
    assert not selector.results_["selected"].any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,a\n2020-01-01,1\n2020-01-02,2", "'date' holds dates.*index_col"),
        ('a,b\n1,"1,234.5"\n2,3', "'b'.*'1,234.5'.*thousands=','"),
        ("a,b\n1,$3\n2,$4", r"'b'.*'\$3'.*str.replace"),
        ('a,b\n1,"2,57"\n2,"3,1"', "'b'.*'2,57'.*decimal=','"),
        *(
            (f"a,b\n1,{cell}\n2,3", "'b'.*plain '-' in front")
            for cell in ["1.2-", "(4)", "\u22124"]
        ),
        ("a,b\n1,2.5%\n2,3%", "'b'.*'%'"),
        ("a,b\n1,.\n2,3", r"'b'.*na_values=\['.'\]"),
        ("a;b\n1;2\n3;4", "wrong separator.*sep=';'"),
        ("a;b\n1,5;2,5\n3,5;4,5", "wrong separator.*sep=';'"),
        ("a\tb\n1\t2\n3\t4", r"wrong separator.*sep='\\t'"),
        ("a,b\nred,1\nblue,2", "'a' holds text.*encode"),
    ],
)
def test_a_misread_file_gets_its_cause_and_remedy(text, message):
    with pytest.raises(ValueError, match=message):
        AsymmetricGrangerTest().fit(pd.read_csv(io.StringIO(text)), [1, 2])


def test_a_header_row_among_the_dates(dated):
    X, y = (each.set_axis(["Transform:", *each.index[1:].strftime("%m/%d/%Y")]) for each in dated)
    with pytest.raises(ValueError, match=r"'Transform:'.*skiprows"):
        AsymmetricGrangerTest().fit(X, y)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda X, y: AsymmetricGrangerTest(n_resamples=10**9).fit(X, y), "hours.*n_resamples"),
        (lambda X, y: AsymmetricGrangerTest(lags=5000).fit(X, y), "GB.*lags"),
        (lambda X, y: RollingCausality(scheme="evolving").fit(X, y), "hours.*step"),
        (
            lambda X, y: RollingCausality(KernelCausalityEstimator(), scheme="evolving").fit(X, y),
            "step",
        ),
        (
            lambda X, y: KernelCausalityEstimator(controls=[1, 2]).fit(np.c_[X, X[::-1]], y),
            "limit is 50,000 rows",
        ),
        (lambda X, y: KernelCausalityEstimator(n_resamples=10**6).fit(X, y), "hours.*n_resamples"),
        (lambda X, y: KernelRegressor().fit(np.c_[X, X], y), "limit is 50,000 rows"),
        (lambda X, y: LagTransformer(10**6).fit(X), "GB.*fewer lags"),
        (lambda X, y: max_entropy_bootstrap(y, 10**6), "GB.*n_resamples"),
        (lambda X, y: generalized_correlation(X.reshape(50, -1)), "hours.*fewer columns"),
    ],
)
def test_hopeless_work_is_refused(call, message, rng):
    with pytest.raises(ValueError, match=message):
        call(rng.normal(size=(200_000, 2)), rng.normal(size=200_000))
