"""How far apart rows usually stand, and so which skips between them are gaps."""

import datetime as dt
from calendar import SATURDAY
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from .._runtime.storage import storable
from .._runtime.types import Array, BoolArray, FloatArray, IntArray

HOUR, DAY = 3600.0, 86400.0
WEEK, MONTH = 7 * DAY, 30.44 * DAY
FIRST_YEAR, LAST_YEAR = 1700, 2100  # integers in this range may be years
_MOST_WEEKS = 53  # in a year; most years have one fewer
_LONGEST_HOLIDAY = 11.5 * DAY  # the longest regular closures of stock exchanges, with weekends
_LONGEST_UNDATED_HOLIDAY = 10  # steps of an integer index, as dropna() leaves it
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


@storable("calendar")
@dataclass(frozen=True)
class Calendar:
    """The spacing of a series. Stamps are datetime64, timedelta64 or integers."""

    unit: Literal["seconds", "months", "labels"]
    step: float  # the usual distance between two rows; NaN if unknown
    longest: float  # the longest distance that is no gap, such as a weekend
    exact: bool = False  # whether every step has its row, so that absent rows can be counted
    parts: tuple[int, int] | None = None  # for labels such as 202452: a year's first and last
    zone: dt.tzinfo | None = None  # in which the stamps, which are in UTC, fall on their days
    by_period: bool = False  # whether each row stands for a whole day, week, month, quarter, ...

    def absent(self, stamps: Array) -> IntArray:
        """Return how many rows are absent between each stamp and the next."""
        local = in_zone(stamps, self.zone) if self.unit == "months" else stamps
        distances = _distances(local, self.unit)
        if self.by_period and (distances != self.step).any():
            distances = np.diff(self.periods(stamps)) * self.step
        gaps = distances > self.longest + self.step / 2
        if self.parts:
            gaps &= ~_begins_a_year(stamps, *self.parts)
        counts = np.zeros(len(distances), dtype=int)
        counts[gaps] = np.maximum(np.round(distances[gaps] / self.step) - 1, 1)
        return counts

    @property
    def is_weekly(self) -> bool:
        return self.unit == "seconds" and self.step == WEEK

    def periods(self, stamps: Array) -> IntArray:
        """Number the day, the week from Monday, or the part of the year that holds each date."""
        local = in_zone(stamps, self.zone)
        if self.unit == "months":
            return local.astype("datetime64[M]").astype(np.int64) // int(self.step)
        days = local.astype("datetime64[D]").astype(np.int64)
        return (days + _EPOCH.weekday()) // 7 if self.is_weekly else days


def are_years(labels: Array) -> bool:
    return labels.dtype.kind in "iu" and labels.min() >= FIRST_YEAR and labels.max() <= LAST_YEAR


def are_parts_of_a_year(labels: Array) -> bool:
    """Return whether these numbers may count quarters, months or weeks."""
    return bool(labels.min() >= 0 and labels.max() <= _MOST_WEEKS)


def seconds_of(stamps: Array) -> FloatArray:
    """Return the seconds since 1970, or those of a duration."""
    return (stamps - np.zeros((), stamps.dtype)) / np.timedelta64(1, "s")


def in_zone(stamps: Array, zone: dt.tzinfo | None) -> Array:
    """Return the local times of dates in UTC."""
    if zone is None:
        return stamps
    if len(stamps) <= 3:  # a row being served and its neighbours, for which pandas is slower
        moments = (_EPOCH + dt.timedelta(seconds=each) for each in seconds_of(stamps))
        return stamps + np.array([each.astimezone(zone).utcoffset() for each in moments], "m8[s]")
    return pd.DatetimeIndex(stamps, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy()


def weekdays_of(stamps: Array) -> IntArray:
    """Return each date's weekday. Monday is 0."""
    return (stamps.astype("datetime64[D]").astype(int) + _EPOCH.weekday()) % 7


def learn_calendar(
    stamps: Array, groups: IntArray | None = None, zone: dt.tzinfo | None = None
) -> Calendar:
    """Return the calendar of rising stamps: those of one series, or of several in turn."""
    within = np.ones(max(len(stamps) - 1, 0), bool) if groups is None else np.diff(groups) == 0
    if stamps.dtype.kind != "M" or not within.any():
        return _learn_spacing(stamps, within)
    local = in_zone(stamps, zone)
    calendar = replace(_learn_months(local, within) or _learn_spacing(stamps, within), zone=zone)
    if calendar.unit == "months":
        # Fiscal quarters that end now on 30 March and now on 1 July are not the calendar's.
        steps = np.diff(calendar.periods(stamps)) * calendar.step
        by_period = 12 % calendar.step == 0 and (steps == _distances(local, "months"))[within].all()
    else:
        by_period = calendar.step in (DAY, WEEK) and np.diff(calendar.periods(stamps))[within].all()
    return replace(calendar, by_period=bool(by_period))


def learn_interleaving(numbers: IntArray, groups: IntArray) -> Calendar:
    """Return the calendar of row numbers that stacked series share out among them."""
    distances = np.diff(numbers)[np.diff(groups) == 0]
    if not len(distances):
        return Calendar("labels", 1.0, float(len(numbers)))
    usual = float(np.median(distances))
    longest = distances[distances <= max(groups.max() + 1, 2 * usual)].max()
    return Calendar("labels", 1.0, float(longest))


def _learn_months(dates: Array, within: BoolArray) -> Calendar | None:
    """Return the calendar of rows that are whole months apart, or None for other rows."""
    months = _distances(dates, "months")[within]
    if not months.min():
        return None
    step, share = _commonest(months)
    days = dates.astype("datetime64[D]")
    four_weekly = _commonest(_distances(days, "seconds")[within])[0] == 4 * WEEK * step
    # Dates that keep their place in the month are monthly, however many months are absent.
    starts = dates.astype("datetime64[M]")
    spread = min(np.ptp(days - starts), np.ptp(days - (starts + 1)))
    if spread / np.timedelta64(1, "s") < WEEK or (share >= 0.7 and not four_weekly):
        return Calendar("months", step, step, exact=True)
    return None


def _learn_spacing(stamps: Array, within: BoolArray) -> Calendar:
    unit: Literal["seconds", "labels"] = "labels" if stamps.dtype.kind in "iu" else "seconds"
    distances = _distances(stamps, unit)[within]
    if not len(distances):
        return Calendar(unit, 1.0, 1.0) if unit == "labels" else Calendar(unit, np.nan, np.nan)
    # Whole days, where rows are days apart: clocks change, and closing times vary.
    daily = unit == "seconds" and np.median(distances) > 20 * HOUR
    step, share = _commonest(np.maximum(np.round(distances / DAY), 1) * DAY if daily else distances)
    if share < 0.5:  # irregular times, among which only a skip far beyond the others is a gap
        ordinary = distances[distances <= 5 * np.quantile(distances, 0.95, method="lower")]
        return Calendar(unit, float(np.median(distances)), 2 * float(ordinary.max()))
    if unit == "labels" and not are_years(stamps):
        longest = distances[distances <= _LONGEST_UNDATED_HOLIDAY * step].max()
        parts = _parts_of_years(stamps)
        return Calendar(unit, step, float(longest), longest == step and not parts, parts)
    if stamps.dtype.kind == "M" and step <= DAY:
        closure = _longest_closure(stamps, np.append(False, within), distances, step)
        if closure:
            return Calendar(unit, step, closure)
    return Calendar(unit, step, step, exact=True)


def _begins_a_year(labels: IntArray, first: int, last: int) -> BoolArray:
    years, parts = np.divmod(labels, 100)
    return np.asarray((np.diff(years) == 1) & (parts[:-1] >= last) & (parts[1:] <= first))


def _parts_of_years(labels: IntArray) -> tuple[int, int] | None:
    """Return a year's first and last part, for labels such as 202452."""
    years, parts = np.divmod(labels, 100)
    if not (are_years(years) and are_parts_of_a_year(parts)):
        return None
    return max(int(parts.min()), 1), min(int(parts.max()), _MOST_WEEKS - 1)


def _distances(stamps: Array, unit: str) -> FloatArray:
    if unit == "months":
        return np.diff(stamps.astype("datetime64[M]")).astype(float)
    distances = np.diff(stamps)
    return distances.astype(float) if unit == "labels" else distances / np.timedelta64(1, "s")


def _commonest(distances: FloatArray) -> tuple[float, float]:
    """Return the commonest distance, the shortest among equals, and its share."""
    values, counts = np.unique(distances, return_counts=True)
    return float(values[counts.argmax()]), counts.max() / len(distances)


def _longest_closure(stamps: Array, follows: Array, distances: FloatArray, step: float) -> float:
    """Return the longest weekend or holiday, or 0 if the calendar has no regular closures."""
    resumed = stamps[follows][distances > step + step / 2]
    days = stamps.astype("datetime64[D]")
    n_series = np.count_nonzero(~follows)
    n_days = int(n_series + np.count_nonzero((days[1:] != days[:-1]) & follows[1:]))

    def recurs(places: IntArray, chances: float) -> bool:
        """Just under half suffices, since a change of the clocks splits the hour of opening."""
        return bool(np.bincount(places, minlength=1).max() >= max(0.45 * chances, 2))

    hours = (seconds_of(resumed) % DAY // HOUR).astype(int)
    nightly = step < DAY and recurs(hours, n_days)
    weekly = recurs(weekdays_of(resumed), distances.sum() / WEEK)
    no_weekends = (weekdays_of(stamps) < SATURDAY).all()
    if not (nightly or weekly or (no_weekends and n_days >= SATURDAY * n_series)):
        return 0.0
    longest = float(distances[distances <= _LONGEST_HOLIDAY].max())
    if no_weekends and longest < 2 * DAY:
        longest += 2 * DAY  # too short a sample to have met a weekend
    return longest
