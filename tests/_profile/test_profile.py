"""The one reading of the series, on simulations whose answer is known."""

import gc
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from skcause import AsymmetricGrangerTest, CausalityWarning, ConditionalGrangerTest
from skcause._data.reading import ColumnRoles, make_dataset
from skcause._data.tables import read_table
from skcause._profile import profile as profile_module
from skcause._profile.cycles import TIME_OF_DAY, TIME_OF_WEEK, WEEKENDS_APART, cycle_named
from skcause._profile.dates import when
from skcause._profile.numerics.seasonal import Contrast, SeasonalRegression
from skcause._profile.profile import profile_of
from skcause._profile.table import describe_shifts, series_table

MONTHS = pd.date_range("2010-01-01", periods=200, freq="MS")
AMPLITUDES = {
    "none": [0] * 7,
    "daily": [2] * 7,
    "weekends": [2, 2, 2, 2, 2, 0.5, 0.5],
    "each day": [2, 4, 0.5, 2, 4, 0.5, 2],
}


def dataset(frame, groups=None):
    table = read_table(frame, text=True, key=groups)
    return make_dataset(table, None, ColumnRoles(None, None, groups), ordered=True)


def waves(rng, minutes, days, kind):
    """Two unrelated series: noise with heavy tails around a daily wave."""
    index = pd.date_range("2021-03-01", periods=days * 1440 // minutes, freq=f"{minutes}min")
    wave = np.sin(2 * np.pi * (60 * index.hour + index.minute).to_numpy() / 1440)
    pattern = np.array(AMPLITUDES[kind])[index.day_of_week] * wave
    return pd.DataFrame(pattern[:, None] + rng.standard_t(4, (len(index), 2)), index, ["a", "b"])


def stacked(values, dates):
    """From groups by dates by series."""
    index = pd.MultiIndex.from_product([range(len(values)), dates], names=["shop", "date"])
    return dataset(pd.DataFrame(np.vstack(values), index).add_prefix("s"), "shop")


def cycles_of_the_pair(data):
    return [cycle.name for cycle in profile_of(data).seasonal_cycles([[0, 1]], "auto")[0]]


def test_the_seasonal_f_test_equals_that_of_statsmodels(rng):
    seasons = np.arange(200) % 12
    level = pd.Series(rng.normal(size=200) + 0.3 * rng.normal(size=12)[seasons])
    change = level.diff()
    past = pd.concat([level.shift(), change.shift(), change.shift(2)], axis=1)
    dummies = pd.get_dummies(seasons, dtype=float).add_prefix("season")
    full = sm.OLS(change, past.join(dummies), missing="drop").fit()
    restricted = sm.OLS(change, past.assign(constant=1.0), missing="drop").fit()
    regression = SeasonalRegression(level.to_numpy()[None], change.to_numpy()[None])
    expected = full.compare_f_test(restricted)[1]
    assert regression.pvalues(Contrast(seasons))[0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("minutes", "days", "kind", "expected"),
    [
        (60, 28, "none", []),
        (60, 28, "daily", ["hour"]),
        (60, 14, "weekends", [WEEKENDS_APART]),
        (60, 21, "each day", [TIME_OF_WEEK]),
        (10, 28, "weekends", [WEEKENDS_APART]),
        (1, 3, "daily", [TIME_OF_DAY]),
        (1, 21, "each day", [TIME_OF_WEEK]),
    ],
)
def test_the_coarsest_cycle_that_holds_the_pattern_is_found(minutes, days, kind, expected, rng):
    assert cycles_of_the_pair(dataset(waves(rng, minutes, days, kind))) == expected


def test_missing_values_do_not_hide_a_smooth_pattern(rng):
    frame = waves(rng, 1, 7, "daily")
    assert cycles_of_the_pair(dataset(frame.mask(rng.random(frame.shape) < 0.05))) == [TIME_OF_DAY]


@pytest.mark.parametrize(("kind", "remains"), [("weekends", False), ("each day", True)])
def test_two_weeks_whose_days_differ_still_repeat(kind, remains, rng):
    profile = profile_of(dataset(waves(rng, 60, 14, kind)))
    found, period = profile.changing_patterns([0, 1], profile.seasonality([0, 1], [0], "auto"))
    assert (found.all(), period) == (remains, 168)


@pytest.mark.parametrize("frequency", ["D", "MS"])
def test_a_shared_shock_is_no_season_and_a_shared_season_is_one(frequency, rng):
    dates = pd.date_range("2010-01-01", periods=120, freq=frequency)
    season = dates.day_of_week if frequency == "D" else dates.month - 1

    def shops(size):
        shared = rng.normal(size=(120, 2)) + size * rng.normal(size=(12, 2))[season]
        return stacked(shared + rng.normal(size=(40, 120, 2)), dates)

    assert sum(bool(cycles_of_the_pair(shops(0))) for _ in range(20)) <= 1
    assert all(cycles_of_the_pair(shops(2)) for _ in range(5))


def test_integer_years_have_no_cycle(rng):
    values = rng.normal(size=(70, 2)) + 5 * rng.normal(size=(7, 2))[np.arange(70) % 7]
    for index, period in [(range(70), 7), (range(1950, 2020), None)]:
        assert profile_of(dataset(pd.DataFrame(values, list(index)))).undated_period([0]) == period


def test_a_cycle_keeps_its_codes_under_its_name(rng):
    data = dataset(waves(rng, 15, 21, "each day"))
    for seasons in ("auto", 5, 672):
        (cycle,) = profile_of(data).seasonal_cycles([[0, 1]], seasons)[0]
        np.testing.assert_array_equal(cycle_named(data, cycle.name).codes, cycle.codes)


def test_the_table_holds_what_was_asked_and_nothing_else(rng):
    noise = rng.normal(size=(4, 200))
    frame = pd.DataFrame(
        {
            "walk": noise[0].cumsum(),
            "shifted": noise[1] + 8 * (MONTHS >= "2020-03"),
            "spiked": noise[2] + 30 * (MONTHS == "2015-06-01"),
            "unasked": noise[3],
        },
        MONTHS,
    )
    data = dataset(frame)
    profile = profile_of(data)
    assert profile.random_walks([0, 1, 2]).tolist() == [True, False, False]
    assert describe_shifts(data, profile.shifts(1)) == "a shift in March 2020"
    profile.outliers(2, differenced=True)
    table = series_table(data).set_index("series")
    assert table.loc["shifted", "shifts"] == (pd.Timestamp("2020-03-01"),)
    assert "not a unit root" in table.loc["shifted", "note"]
    assert table.loc["spiked", "outliers"] == (pd.Timestamp("2015-06-01"),)
    assert table.loc["unasked"].drop("note").isna().all()


def test_a_run_of_two_outliers_is_no_shift(rng):
    values = rng.normal(size=500)
    values[[200, 203]] = 25, 30
    assert profile_of(dataset(pd.DataFrame(values))).shifts(0) == []


def test_many_outliers_do_not_hide_each_other(rng):
    values = rng.normal(size=100)
    values[[10, 30, 50, 70]] = -500
    assert profile_of(dataset(pd.DataFrame(values))).outliers(0).tolist() == [10, 30, 50, 70]


def test_turbulence_is_no_shift(rng):
    scale = np.where(np.abs(np.arange(1000) - 500) < 50, 4.0, 1.0)
    frames = (pd.DataFrame(scale * rng.normal(size=1000)) for _ in range(30))
    assert sum(bool(profile_of(dataset(frame)).shifts(0)) for frame in frames) <= 4


def test_a_quarterly_walk_among_monthly_rows(rng):
    values = np.column_stack([rng.normal(size=600).cumsum(), rng.normal(size=600)])
    values[np.arange(600) % 3 > 0] = np.nan
    assert profile_of(dataset(pd.DataFrame(values))).random_walks([0, 1]).tolist() == [True, False]


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (pd.period_range("2000Q1", periods=9, freq="Q"), "in 2000Q3"),
        (pd.date_range("2000-01-01", periods=9), "on 2000-01-03"),
        (pd.date_range("2000", periods=9, freq="h", tz="Asia/Tokyo"), "on 2000-01-01 at 02:00"),
        (pd.Index(np.arange(1971, 1980)), "in 1973"),
        (pd.RangeIndex(9), "at row 2"),
    ],
)
def test_a_date_is_named_at_its_frequency(index, words):
    assert when(dataset(pd.DataFrame({"a": range(9)}, index)), 2) == words


@pytest.mark.parametrize("method", ["linear", "time"])
@pytest.mark.parametrize("every", [2, 3, 12])
def test_interpolation_is_recognized(method, every, rng):
    walk = pd.Series(rng.normal(size=200).cumsum(), MONTHS)
    filled = walk.where(np.arange(200) % every == 0).interpolate(method)
    assert profile_of(dataset(filled.to_frame())).is_interpolated(0)


def test_smooth_and_counted_series_are_not_taken_for_interpolated(rng):
    time = np.arange(2000)
    frame = pd.DataFrame(
        {
            "wave": np.sin(time / 300),
            "growth": np.exp(time / 2000),
            "steps": rng.choice([-1, 1], 2000).cumsum(),
            "counts": rng.poisson(3, 2000).cumsum(),
            "clock": time % 24,
            "carried": np.repeat(rng.normal(size=500), 4),
        }
    )
    assert not any(map(profile_of(dataset(frame)).is_interpolated, range(6)))


@pytest.mark.parametrize(
    "test", [ConditionalGrangerTest(), AsymmetricGrangerTest(components="symmetric", n_resamples=0)]
)
def test_an_interpolated_driver_gets_a_caution(test, rng):
    monthly = pd.Series(rng.normal(size=200).cumsum(), MONTHS, name="monthly")
    quarterly = monthly.where(MONTHS.month % 3 == 0).interpolate().rename("quarterly")
    with pytest.warns(CausalityWarning) as caught:
        test.fit(quarterly.to_frame()[2:], monthly[2:])
    assert any("of quarterly, as after interpolation" in str(each.message) for each in caught)
    opened = pickle.loads(pickle.dumps(test))
    assert "interpolation" in opened.series_.set_index("series").loc["quarterly", "note"]


def test_shared_shocks(rng):
    own = rng.normal(size=(10, 60, 2)).cumsum(axis=1)
    own[..., 1] += rng.normal(size=60).cumsum()
    profile = profile_of(stacked(own, MONTHS[:60]))
    assert profile.shared_shocks(1) < 1e-6 < 0.01 < profile.shared_shocks(0)


def test_a_profile_is_freed_with_its_dataset(rng):
    gc.collect()
    before = len(profile_module._PROFILES)
    data = dataset(waves(rng, 60, 3, "daily"))
    assert profile_of(data) is profile_of(data)
    del data
    assert len(profile_module._PROFILES) == before
