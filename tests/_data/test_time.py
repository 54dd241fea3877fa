"""Rows in any order, with dates in any spelling."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from skcause import (
    AsymmetricGrangerTest,
    CausalityWarning,
    KernelCausalityEstimator,
    LagTransformer,
    PartialSumsTransformer,
    RollingCausality,
)

TEST = AsymmetricGrangerTest(n_resamples=0)
DAYS = pd.date_range("1999-11-20", periods=100)
HOURS = pd.date_range("2005-04-12", periods=100, freq="h")
MONTHS = pd.date_range("1995-01-01", periods=100, freq="MS")
QUARTERS = pd.period_range("1990Q1", periods=100, freq="Q")
INDEXES = [
    DAYS,
    DAYS.tz_localize("Europe/Paris"),
    pd.Index(DAYS.date),
    QUARTERS,
    QUARTERS.astype(str),
    QUARTERS.strftime("Q%q %Y"),
    *(DAYS.strftime(f) for f in ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%b %d, %Y", "%d-%b-%y"]),
    *(DAYS.strftime(f) for f in ["%Y%m%d", "%Y/%m/%d %H:%M", "%d %B %Y"]),
    *(MONTHS.strftime(f) for f in ["%Y-%m", "%YM%m", "%b-%y", "%m/%Y", "%d/%m/%Y"]),
    *(MONTHS.strftime(f) for f in ["%y-%b", "%Y %B", "%b %d, %y", "%d%b%Y", "%Ym%m"]),
    *(QUARTERS.strftime(f) for f in ["%qQ%y", "%yQ%q", "%Yq%q", "Q%q-%y"]),
    pd.Index([f"{2001 + week // 52}w{1 + week % 52}" for week in range(100)]),
    pd.date_range("2020-01-06", periods=100, freq="7D").strftime("%G-W%V"),
    pd.date_range("1959-01-01", periods=100, freq="6MS").strftime("%b %d, %y"),
    DAYS.strftime("%a, %d %b %y 16:00"),
]


@pytest.mark.parametrize("index", INDEXES, ids=lambda index: str(index[0]))
def test_any_order_gives_the_result_of_sorted_rows(index, dated, rng):
    expected = clone(TEST).fit(*dated).results_
    X, y = (each.set_axis(index) for each in dated)
    for order in (np.arange(100)[::-1], rng.permutation(100)):
        pd.testing.assert_frame_equal(
            clone(TEST).fit(X.iloc[order], y.iloc[order]).results_, expected
        )


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-01-01", periods=100).strftime("%b %d"),
        pd.bdate_range("2020-11-02", periods=100).strftime("%d-%b"),
        pd.date_range("1915-01-01", periods=100, freq="13MS").strftime("%b-%y"),
    ],
    ids=lambda index: str(index[0]),
)
@pytest.mark.filterwarnings("error")
def test_rows_in_order_are_never_moved_on_a_doubtful_reading(index, dated):
    X = dated[0].set_axis(index)
    np.testing.assert_array_equal(LagTransformer().fit_transform(X)[1:], X[:-1])
    newest_first = LagTransformer().set_output(transform="pandas").fit_transform(X[::-1])
    np.testing.assert_array_equal(newest_first[:-1], X[::-1][1:])


def test_windows_of_rows_given_newest_first(dated):
    X, y = dated
    model = RollingCausality(TEST, window=50, step=10)
    pd.testing.assert_frame_equal(model.fit(X[::-1], y[::-1]).results_, model.fit(X, y).results_)


@pytest.mark.parametrize(
    "first", [TEST, RollingCausality(TEST, window=90), PartialSumsTransformer(), LagTransformer()]
)
def test_a_pipeline_never_takes_a_lead_for_a_lag(first, dated):
    X, y = dated
    pipeline = make_pipeline(clone(first), LagTransformer())
    with pytest.raises(ValueError, match=r"sort_index\(\)"):
        pipeline.fit_transform(X[::-1], y[::-1])
    pipeline.set_output(transform="pandas")
    pd.testing.assert_frame_equal(
        pipeline.fit_transform(X[::-1], y[::-1]),
        pipeline.fit_transform(X, y)[::-1],
        check_freq=False,
    )


def test_the_kernel_screen_takes_shuffled_dates_and_warns_of_falling_ones(air, rng):
    X, y = air
    test = KernelCausalityEstimator().fit(X, y)
    order = rng.permutation(len(X))
    np.testing.assert_array_equal(test.transform(X.iloc[order]), test.transform(X)[order])
    with pytest.warns(CausalityWarning, match="newest first"):
        test.transform(X[::-1])


def test_a_repeated_date_is_named(dated):
    X, y = (pd.concat([each, each[5:6]]) for each in dated)
    with pytest.raises(ValueError, match=r"2020-01-06.*repeated"):
        clone(TEST).fit(X, y)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (np.random.default_rng(0).permutation(100), "shuffled"),
        (np.arange(2020, 1920, -1), "newest first"),
        ([f"{d:02}/{m:02}/2020" for m in range(1, 11) for d in range(1, 11)], "one way only"),
        ([f"{1900 + year} week of März" for year in range(100)], "cannot be read"),
    ],
)
def test_other_indexes_are_taken_as_given_with_a_warning(index, message, dated):
    with pytest.warns(CausalityWarning, match=message):
        found = clone(TEST).fit(*(each.set_axis(index) for each in dated)).results_
    pd.testing.assert_frame_equal(found, clone(TEST).fit(*dated).results_)


def test_a_falling_year_column_warns(dated):
    X, y = (each.reset_index(drop=True) for each in dated)
    with pytest.warns(CausalityWarning, match="'Year' falls"):
        LagTransformer().fit(X.assign(Year=np.arange(2020, 1920, -1)), y)


def test_rows_are_matched_by_label(dated):
    X, y = dated
    pd.testing.assert_frame_equal(
        clone(TEST).fit(X, y[::-1]).results_, clone(TEST).fit(X, y).results_
    )
    with pytest.raises(ValueError, match="different indexes"):
        clone(TEST).fit(X[1:], y[:-1])


@pytest.mark.parametrize(
    "index",
    [
        DAYS.strftime("%Y%m%d").astype(int),
        DAYS.strftime("%Y%m%d").astype(float),
        MONTHS.strftime("%Y%m").astype(int),
        HOURS.strftime("%Y%m%d%H%M").astype(int),
        *(HOURS.strftime(f) for f in ["%Y%m%d %H:%M", "%Y%m%dT%H%M%S", "%Y%m%d %H%M"]),
    ],
    ids=lambda index: str(index[0]),
)
def test_dates_without_separators_are_sorted(index, dated, rng):
    X = dated[0].set_axis(index)
    lagger = LagTransformer(fill="nan").set_output(transform="pandas")
    for order in (np.arange(100)[::-1], rng.permutation(100)):
        np.testing.assert_array_equal(lagger.fit_transform(X.iloc[order]), X.shift().iloc[order])
