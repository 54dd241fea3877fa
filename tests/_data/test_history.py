"""Every lag and sum equals that of the whole table, or comes with a warning."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    ConditionalGrangerTest,
    ConditionalSelector,
    KernelCausalityEstimator,
    LagSelector,
    LagTransformer,
    PartialSumsTransformer,
    RollingCausality,
)
from tests import naive

N = 48
INDEXES = {
    "days": pd.date_range("2020-01-01", periods=N),
    "zoned": pd.date_range("2020-03-10", periods=N, tz="Europe/Paris"),
    "hours": pd.date_range("2020-01-01", periods=N, freq="h"),
    "weeks": pd.date_range("2020-01-05", periods=N, freq="W"),
    "month ends": pd.date_range("2020-01-31", periods=N, freq="ME"),
    "quarters": pd.period_range("2000Q1", periods=N, freq="Q"),
    "text": pd.date_range("1998-01-01", periods=N, freq="MS").strftime("%d/%m/%y"),
    "years": pd.Index(np.arange(1960, 1960 + N)),
    "yyyymm": pd.Index(
        pd.period_range("2000-01", periods=N, freq="M").strftime("%Y%m").astype(int)
    ),
    "row numbers": pd.RangeIndex(N),
    "large row numbers": pd.RangeIndex(199_980, 199_980 + N),
    "year and quarter": pd.MultiIndex.from_product([range(2000, 2012), range(1, 5)]),
}
SCREEN = AsymmetricGrangerTest(input_type="changes", n_resamples=0, min_features=2)


def walks(index, seed=0):
    steps = np.random.default_rng(seed).normal(size=(len(index), 2))
    return pd.DataFrame(steps.cumsum(axis=0), index, ["a", "b"])


def lags_of(X, lags=(1, 3), fill="first"):
    table = pd.concat([X[name].shift(lag) for name in X for lag in lags], axis=1)
    return table.bfill() if fill == "first" else table


def sums_of(X):
    parts = [naive.partial_sums(X[name].to_numpy(), None) for name in X]
    return pd.DataFrame(np.column_stack([each[s] for each in parts for s in each]), X.index)


def numbered(table):
    return table.set_axis(range(table.shape[1]), axis=1)


MODELS = {
    "lags": (LagTransformer([1, 3]), lags_of),
    "lags or NaN": (LagTransformer([1, 3], fill="nan"), lambda X: lags_of(X, fill="nan")),
    "sums": (PartialSumsTransformer(), sums_of),
}
PIPELINES = {
    "screen, lags": (make_pipeline(SCREEN, LagTransformer([1, 3])), lags_of),
    "sums, lags": (
        make_pipeline(PartialSumsTransformer(), LagTransformer([1, 3])),
        lambda X: lags_of(numbered(sums_of(X))),
    ),
}


def caught(call):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always", CausalityWarning)
        return np.asarray(call()), [str(each.message) for each in seen]


@st.composite
def folds(draw):
    """The end of training, and new rows: a slice, perhaps with some rows left out."""
    cut, start = draw(st.integers(20, N - 1)), draw(st.integers(0, N - 1))
    start = draw(st.sampled_from([start, cut, cut - 1, 0]))
    rows = np.arange(start, draw(st.integers(start + 1, N)))
    dropped = draw(st.sets(st.integers(start + 1, N), max_size=2))
    return cut, rows[~np.isin(rows, list(dropped))]


@settings(max_examples=120)
@pytest.mark.parametrize("name", [*MODELS, *PIPELINES])
@given(index=st.sampled_from(list(INDEXES)), fold=folds(), seed=st.integers(0, 99))
def test_right_or_warned(name, index, fold, seed):
    (model, whole), (cut, rows), X = (MODELS | PIPELINES)[name], fold, walks(INDEXES[index], seed)
    target = walks(X.index, seed + 100)["a"].diff().fillna(0).rename("y")
    with warnings.catch_warnings(action="ignore" if name in PIPELINES else "error"):
        fitted = clone(model).fit(X[:cut], target[:cut])
    found, messages = caught(lambda: fitted.transform(X.iloc[rows]))
    expected = whole(X).to_numpy()[rows]
    all_known = np.isin(np.arange(cut, rows[-1]), rows).all()
    if all_known and "lags" in name and name in MODELS:
        assert not messages
    if name == "lags or NaN":
        known = pd.DataFrame(X.to_numpy()).where(
            lambda t: t.index.to_series().isin([*range(cut), *rows]), axis=0
        )
        expected = lags_of(known, fill="nan").to_numpy()[rows]
        assert not messages
    if not messages or (all_known and name in MODELS):
        np.testing.assert_allclose(found, expected)

    if name in MODELS:  # and nothing ever comes from a later row
        altered = X.copy()
        altered.iloc[rows[0] + 1 :] += 100
        with warnings.catch_warnings(action="ignore"):
            first = clone(model).fit(altered[:cut]).transform(altered.iloc[rows])[0]
        np.testing.assert_allclose(first, found[0])


def panel(by_firm, form, lengths=(N, 30, 40)):
    """Three firms that end on the same date."""
    index = INDEXES["years" if form == "years" else "month ends"].rename("time")
    own = {f"firm {n}": walks(index[-length:], n) for n, length in enumerate(lengths)}
    X = pd.concat(own, names=["firm"])
    X = X if by_firm else X.swaplevel().sort_index()
    step = index.get_indexer(X.index.get_level_values("time"))
    labels = X.index if by_firm else X.index.swaplevel()
    if form == "column":
        X = X.reset_index("firm")
    if form == "row numbers":
        X = X.reset_index("firm").reset_index(drop=True)
    return (
        X,
        step,
        lambda whole: pd.concat({k: whole(v) for k, v in own.items()}).loc[labels].to_numpy(),
    )


@settings(max_examples=60)
@pytest.mark.parametrize("name", ["lags", "sums"])
@given(
    by_firm=st.booleans(),
    form=st.sampled_from(["level", "years", "column", "row numbers"]),
    fold=folds(),
)
def test_stacked_series_right_or_warned(name, by_firm, form, fold):
    (model, whole), (cut, rows), (X, step, expected) = MODELS[name], fold, panel(by_firm, form)
    cut = max(cut, 24)
    fitted = clone(model).set_params(groups="firm").fit(X[step < cut])
    new = np.isin(step, rows)
    found, messages = caught(lambda: fitted.transform(X[new]))
    all_known = np.isin(np.arange(cut, rows[-1]), rows).all()
    assert not (all_known and name == "lags" and messages)
    if all_known or not messages:
        np.testing.assert_allclose(found, expected(whole)[new])


@pytest.mark.parametrize("by_firm", [True, False])
@pytest.mark.parametrize("form", ["level", "years"])
@pytest.mark.parametrize(
    "model",
    [
        LagTransformer(),
        PartialSumsTransformer(),
        SCREEN,
        RollingCausality(SCREEN, step=50),
        ConditionalGrangerTest(),
        ConditionalSelector(),
        KernelCausalityEstimator(),
        LagSelector(),
    ],
)
def test_a_panel_without_groups_warns(model, form, by_firm):
    X = panel(by_firm, form)[0]
    assert "groups=" in caught(lambda: [clone(model).fit(X, X["a"] ** 2)])[1][0]


def test_other_signs_of_a_panel():
    X = panel(True, "years")[0]
    with pytest.warns(CausalityWarning, match="groups="):
        LagTransformer().fit(X.droplevel("firm"))
    with pytest.warns(CausalityWarning, match="groups="):
        LagTransformer().fit(X.set_axis(pd.MultiIndex.from_product([range(59), [7, 9]])))
    with pytest.warns(CausalityWarning, match=r"'year' starts over.*groups="):
        LagTransformer().fit(X.droplevel("firm").rename_axis("year").reset_index())
    with pytest.warns(CausalityWarning, match="level 'firm'"):
        LagTransformer(groups="land").fit(pd.concat({"A": X, "B": X}, names=["land"]))
    with pytest.raises(ValueError, match=r"'firm' holds text.*groups="):
        LagTransformer().fit(X.reset_index())
    with pytest.raises(ValueError, match="groups="):
        LagTransformer().fit(panel(True, "level")[0].droplevel("firm"))


@pytest.mark.parametrize(
    "index",
    [
        pd.MultiIndex.from_product([range(2000, 2012), range(1, 5)]),
        pd.MultiIndex.from_product([range(2000, 2012), ["Q1", "Q2", "Q3", "Q4"]]),
        pd.MultiIndex.from_product([range(2000, 2016), [2, 5, 8]], names=["year", "month"]),
        pd.MultiIndex.from_product([["one firm"], INDEXES["days"]]),
    ],
)
def test_one_series_on_several_levels_is_no_panel(index):
    X = walks(index)
    np.testing.assert_array_equal(LagTransformer([1, 3]).fit_transform(X), lags_of(X))


def test_a_table_on_levels_that_are_not_time_is_no_panel(rng):
    index = pd.MultiIndex.from_product([list("abcd"), range(100, 125)], names=["school", "pupil"])
    X = pd.DataFrame(rng.normal(size=(100, 2)), index)
    assert ConditionalSelector().fit(X, X[0] + rng.normal(size=100)).get_support()[0]


def test_groups_have_their_own_drift_and_inverse():
    X = panel(False, "level")[0]
    sums = PartialSumsTransformer("drift", cumulative=False, groups="firm").fit(X)
    np.testing.assert_allclose(sums.drift_, X.groupby("firm").diff().groupby("firm").mean())
    np.testing.assert_allclose(
        sums.inverse_transform(sums.set_output(transform="pandas").transform(X)), X
    )
    with pytest.warns(CausalityWarning, match="'new' was not seen"):
        sums.transform(X.rename({"firm 0": "new"}))


@pytest.mark.parametrize(("groups", "message"), [("absent", "index level"), ([1, 1, 2], "a list")])
def test_bad_groups(groups, message):
    with pytest.raises(ValueError, match=message):
        LagTransformer(groups=groups).fit(panel(True, "level")[0])


FORMS = {
    **{name: lambda X, row: X.iloc[[row]] for name in ("days", "text", "quarters", "row numbers")},
    "arrays": lambda X, row: X.to_numpy()[[row]],
    "each from 0": lambda X, row: X.iloc[[row]].reset_index(drop=True),
    "a fresh frame": lambda X, row: X[20:].reset_index(drop=True).iloc[[row - 20]],
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("form", FORMS)
def test_serving_one_row_at_a_time_equals_the_batch(name, form):
    (model, whole), X = MODELS[name], walks(INDEXES.get(form, INDEXES["row numbers"]))
    fitted, served = clone(model).fit(X[:20].to_numpy() if form == "arrays" else X[:20]), []
    for row in range(20, N):
        served.append(fitted.transform(FORMS[form](X, row)))
        fitted.partial_fit(FORMS[form](X, row))
        if row == 30:
            fitted = pickle.loads(pickle.dumps(fitted))
    np.testing.assert_allclose(np.vstack(served), whole(X)[20:])


@pytest.mark.parametrize("form", ["level", "column", "row numbers"])
def test_serving_stacked_series(form):
    X, step, expected = panel(False, form)
    fitted = LagTransformer([1, 3], groups="firm").fit(X[step < 30])
    for row in np.flatnonzero(step >= 30):
        np.testing.assert_allclose(fitted.transform(X.iloc[[row]])[0], expected(lags_of)[row])
        fitted.partial_fit(X.iloc[[row]])


@pytest.mark.parametrize("name", MODELS)
def test_partial_fit_revises_rows_and_fills_gaps(name):
    (model, whole), X = MODELS[name], walks(INDEXES["days"])
    fitted = clone(model).fit(X[:30] + np.eye(30, 2, -28))
    with warnings.catch_warnings(action="ignore"):
        fitted.partial_fit(X[35:40])
    fitted.partial_fit(X[28:35])
    np.testing.assert_allclose(fitted.transform(X[40:]), whole(X)[40:])


@pytest.mark.parametrize("name", MODELS)
def test_a_fresh_frame_continues(name):
    (model, whole), X = MODELS[name], walks(INDEXES["row numbers"])
    for trained in (X[:30], X[:30].set_axis(range(1, 31)), X[:30].set_axis(range(1990, 2020))):
        found = clone(model).fit(trained).transform(X[30:].reset_index(drop=True))
        np.testing.assert_allclose(found, whole(X)[30:])


@pytest.mark.parametrize("rows", [slice(10, 11), slice(10, 20), slice(29, 40), slice(30, 31)])
def test_bare_rows_are_found_by_their_values(rows):
    X = walks(INDEXES["row numbers"])
    found = LagTransformer([1, 3]).fit(X[:30].to_numpy()).transform(X[rows].to_numpy())
    np.testing.assert_array_equal(found, lags_of(X)[rows])


def test_integer_labels_that_cannot_be_placed_warn():
    X = walks(INDEXES["row numbers"])
    with pytest.warns(CausalityWarning, match="values differ"):
        LagTransformer().fit(X).transform(X[10:20] + 1)
    with pytest.warns(CausalityWarning, match="come before"):
        found = LagTransformer([1, 3]).fit(X[10:]).transform(X[:10])
    np.testing.assert_array_equal(found, lags_of(X[:10]))


@pytest.mark.parametrize("as_array", [False, True])
def test_a_weekend_flag_continues(as_array):
    X = pd.DataFrame({"weekend": (np.arange(100) % 7 >= 5) * 1.0})
    rows = X.to_numpy() if as_array else X
    fitted = LagTransformer().fit(rows[:70])
    assert fitted.transform(rows[70:71])[0, 0] == 1
    if not as_array:
        np.testing.assert_array_equal(fitted.transform(X[70:]), X.shift()[70:])


@pytest.mark.parametrize("gap", range(1, 6))
@pytest.mark.parametrize("index", ["days", "hours", "month ends", "row numbers"])
@pytest.mark.parametrize("model", [LagTransformer(), PartialSumsTransformer()])
def test_skipped_rows_warn(model, index, gap):
    X = walks(INDEXES[index])
    with pytest.warns(CausalityWarning, match="absent before.*partial_fit"):
        clone(model).fit(X[:30]).transform(X[30 + gap :])


TRADING_DAYS = pd.bdate_range("2021-01-04", "2021-12-31").drop(
    pd.to_datetime(["2021-01-18", "2021-04-02", "2021-05-31", "2021-09-06", "2021-11-25"])
)
TRADING_HOURS = pd.DatetimeIndex(
    [d + pd.Timedelta(hours=h) for d in TRADING_DAYS[:40] for h in range(9, 16)]
)


@pytest.mark.parametrize("index", [TRADING_DAYS, TRADING_HOURS])
def test_weekends_and_holidays_are_no_gaps(index):
    X = walks(index)
    for cut in range(100, len(X), 3):
        found = LagTransformer([1, 3]).fit(X[:cut]).transform(X[cut:])
        np.testing.assert_array_equal(found, lags_of(X)[cut:])
    test = AsymmetricGrangerTest(n_resamples=0).fit(X[["a"]], X["b"])
    assert not test.results_["note"].str.contains("missing").any()


@pytest.mark.parametrize("index", [pd.date_range("2020-01-01", periods=255), TRADING_DAYS])
def test_a_hole_in_the_dates_gets_the_note_of_missing_values(index):
    X = walks(index).drop(index[100:180])
    with pytest.warns(CausalityWarning, match=f"absent.*{index[180].date()}.*closed up"):
        test = AsymmetricGrangerTest(n_resamples=0).fit(X[["a"]], X["b"])
    assert test.results_["note"].str.contains(r"missing rows inside").all()
    for model in (LagTransformer(), PartialSumsTransformer()):
        assert len(caught(lambda model=model: model.fit_transform(X))[1]) == 1
    with pytest.warns(CausalityWarning, match="absent"):
        PartialSumsTransformer().fit(X)


def test_ordinary_folds_stay_free_of_warnings(dated):
    X, y = (each.diff()[1:] for each in dated)
    forecaster = make_pipeline(SCREEN, LagTransformer(2), Ridge())
    for index in (X.index, pd.RangeIndex(99), TRADING_DAYS[:99]):
        X, y = X.set_axis(index), y.set_axis(index)
        cross_val_score(forecaster, X, y, cv=TimeSeriesSplit(3), error_score="raise")
        cross_val_score(SCREEN, X, y, cv=TimeSeriesSplit(3), error_score="raise")
        screened = make_pipeline(KernelCausalityEstimator(min_features=1), Ridge())
        scores = cross_val_score(
            screened, X, y, cv=KFold(3, shuffle=True, random_state=0), error_score="raise"
        )
        assert np.isfinite(scores).all()


def test_a_screen_that_drops_the_dates_names_the_remedies(dated):
    X, y = (each.diff()[1:] for each in dated)
    model = make_pipeline(clone(SCREEN), LagTransformer(), Ridge()).fit(X[:70], y[:70])
    for rows in (X[30:35], X[71:72]):
        with pytest.warns(CausalityWarning, match="set_output.*LagSelector"):
            model.predict(rows)
    model.set_output(transform="pandas").fit(X[:70], y[:70])
    np.testing.assert_allclose(model.predict(X[30:35]), model.predict(X)[30:35])


def test_a_series_newest_first_keeps_its_dates():
    x = walks(INDEXES["days"])["a"]
    model = make_pipeline(PartialSumsTransformer(), LagTransformer()).set_output(transform="pandas")
    found = model.fit_transform(x[::-1])
    np.testing.assert_allclose(found[::-1], lags_of(numbered(sums_of(x.to_frame())), [1]))
