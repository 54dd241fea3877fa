"""The same dates and series give the same lags, however the fit and the new rows write them."""

import pickle

import numpy as np
import pandas as pd
import pytest

from skcause import AsymmetricGrangerTest, CausalityWarning, LagTransformer
from skcause._data.reading import ColumnRoles, make_dataset
from skcause._data.tables import read_table

N, CUT = 40, 30
VALUES = np.random.default_rng(0).normal(size=(N, 1))


def spellings_of_periods(freq):
    periods = pd.period_range("1980-01-07", periods=N, freq=freq)
    starts, ends = periods.start_time, periods.end_time.normalize()
    found = {"periods": periods, "starts": starts, "closing": starts + pd.Timedelta(hours=16)}
    found["London"] = starts.tz_localize("Europe/London")
    if freq != "W":
        found |= {"ends": ends, "last instants": periods.end_time}
    if freq == "Y":
        found["integers"] = periods.year
    if freq in ("M", "D"):
        found["integers"] = periods.strftime("%Y%m" if freq == "M" else "%Y%m%d").astype(int)
    return found


@pytest.mark.parametrize("freq", ["D", "W", "M", "Q", "Y"])
@pytest.mark.filterwarnings("ignore:These dates have a time zone")
def test_a_period_is_the_same_under_any_of_its_dates(freq):
    spellings, expected = spellings_of_periods(freq), pd.DataFrame(VALUES).shift(2).to_numpy()
    for first, trained in spellings.items():
        fitted = LagTransformer([2], fill="nan").fit(pd.DataFrame(VALUES, trained)[: CUT + 3])
        for second, served in spellings.items():
            for rows in (slice(0, N), slice(10, 11), slice(CUT + 3, CUT + 4)):
                found = fitted.transform(pd.DataFrame(VALUES, served).iloc[rows])
                np.testing.assert_array_equal(found, expected[rows], f"{first}, {second}")


def test_month_ends_revise_month_starts():
    months = spellings_of_periods("M")
    fitted = LagTransformer().fit(pd.DataFrame(VALUES, months["starts"])[:CUT])
    fitted.partial_fit(pd.DataFrame(VALUES + 1, months["ends"])[CUT - 1 : CUT + 1])
    found = fitted.transform(pd.DataFrame(VALUES, months["starts"])[CUT + 1 : CUT + 2])
    assert found[0, 0] == VALUES[CUT, 0] + 1


def test_fiscal_quarters_are_not_taken_for_those_of_the_calendar():
    dates = pd.date_range("2010-04-03", periods=N, freq="91D")
    X = pd.DataFrame(VALUES, dates)
    assert dates.to_period("Q").has_duplicates
    np.testing.assert_array_equal(LagTransformer().fit(X[:CUT]).transform(X)[1:], VALUES[:-1])


def test_weeks_that_may_begin_on_a_sunday_warn():
    sundays = pd.date_range("2020-01-05", periods=N, freq="7D")
    fitted = LagTransformer().fit(pd.DataFrame(VALUES, sundays))
    with pytest.warns(CausalityWarning, match="another weekday"):
        fitted.transform(pd.DataFrame(VALUES, sundays + pd.Timedelta(days=6)))


def test_hours_in_any_zone_or_none():
    hours = pd.date_range("2021-03-13", periods=N, freq="h", tz="America/New_York")
    X = pd.DataFrame(VALUES, hours)
    fitted = pickle.loads(pickle.dumps(LagTransformer().fit(X[:CUT])))
    for served in (X.tz_convert("UTC"), X.tz_convert("Asia/Kolkata"), X.tz_localize(None)):
        np.testing.assert_array_equal(fitted.transform(served[20:]), VALUES[19:-1])
    with pytest.warns(CausalityWarning, match="training dates had none"):
        found = LagTransformer().fit(X.tz_localize(None)[:20]).transform(X[20:22])
    np.testing.assert_array_equal(found, VALUES[19:21])


@pytest.mark.parametrize("months", [(6, 7, 8), (7, 8), (12, 1, 2)])
@pytest.mark.parametrize("freq", ["MS", "ME", "BME"])
def test_no_lag_spans_the_months_that_were_left_out(months, freq, rng):
    dates = pd.date_range("1990-01-01", periods=360, freq=freq)
    whole = pd.DataFrame(rng.normal(size=(360, 2)), dates)
    kept = dates.month.isin(months)
    whole[~kept] = np.nan
    X = whole[kept]
    np.testing.assert_array_equal(LagTransformer(fill="nan").fit_transform(X), whole.shift()[kept])
    with pytest.warns(CausalityWarning, match="absent"):
        LagTransformer().fit_transform(X)
    with pytest.warns(CausalityWarning, match="absent"):
        AsymmetricGrangerTest(n_resamples=0, seasons=None).fit(X[[0]], X[1])


def test_six_weeks_apart_is_no_gap():
    X = pd.DataFrame(VALUES, pd.date_range("2020-01-15", periods=N, freq="42D"))
    np.testing.assert_array_equal(LagTransformer(fill="nan").fit_transform(X)[1:], VALUES[:-1])


@pytest.mark.parametrize(("trained", "served"), [(int, float), (float, int), (int, str)])
@pytest.mark.parametrize("in_index", [False, True])
def test_a_key_is_found_in_another_type(trained, served, in_index):
    X = pd.DataFrame({"shop": np.arange(N) % 2, "brand": "a", "sales": VALUES[:, 0]})
    X.index = pd.date_range("2020-01-01", periods=N // 2).repeat(2)

    def typed(rows, kind):
        rows = rows.astype({"shop": kind})
        return rows.set_index(["shop", "brand"], append=True) if in_index else rows

    fitted = LagTransformer(groups=["shop", "brand"]).fit(typed(X[:CUT], trained))
    np.testing.assert_array_equal(fitted.transform(typed(X[CUT:], served)), VALUES[CUT - 2 : -2])


@pytest.mark.parametrize("first", [1, 1990])
def test_revised_rows_are_found_by_integer_times(first):
    index = pd.MultiIndex.from_product([["a", "b"], range(first, first + 20)], names=["shop", "t"])
    X = pd.DataFrame(VALUES, index)
    fitted = LagTransformer(groups="shop").fit(X)
    assert fitted.transform(X[5:6] + 100)[0, 0] == VALUES[4, 0]


@pytest.mark.parametrize("lacking", [1, 2])
def test_one_label_that_no_series_has_is_a_gap(lacking):
    """Row numbers that shops share out: a skip is a gap only if some label belongs to nobody."""
    X = pd.DataFrame({"shop": np.arange(N) % 2, "sales": VALUES[:, 0]})
    fitted = LagTransformer(groups="shop", fill="nan").fit(X[:CUT])
    burst = pd.DataFrame({"shop": [1, 1, 1, 1, 0], "sales": 0.0}, range(CUT, CUT + 5))
    assert fitted.transform(burst)[-1, 0] == VALUES[CUT - 2, 0]
    assert np.isnan(fitted.transform(burst.drop(burst.index[1 : 1 + lacking]))[-1, 0])


def test_a_gap_belongs_to_its_own_stacked_series():
    """The first row of a series follows no gap, and the row after an absent date does."""
    days = pd.date_range("2020-01-01", periods=60)
    own = {"a": days[:20].delete(18), "b": days[40:].delete([1, 2])}
    X = pd.concat({k: pd.DataFrame({"x": 0.0}, v) for k, v in own.items()}, names=["shop"])
    data = make_dataset(read_table(X), None, ColumnRoles(groups="shop"), ordered=True)
    assert data.absent.tolist() == [0] * 18 + [1] + [0, 2] + [0] * 16


def test_empty_rows_without_a_date_are_nobodys_past():
    X = pd.DataFrame(VALUES, pd.date_range("2020-01-01", periods=N))
    blank = pd.DataFrame([[np.nan]] * 2, pd.DatetimeIndex([pd.NaT] * 2))
    fitted = LagTransformer().fit(pd.concat([X[:10], blank, X[10:CUT]]))
    fitted.partial_fit(pd.concat([X[CUT : CUT + 3], blank]))
    np.testing.assert_array_equal(fitted.transform(X[CUT:]), VALUES[CUT - 1 : -1])
    assert fitted.transform(X[CUT + 3 : CUT + 4])[0, 0] == VALUES[CUT + 2, 0]
