"""How far apart rows usually stand, and so which skips between them are gaps."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._runtime.storage import storable
from .._runtime.types import Array, BoolArray, FloatArray, IntArray

HOUR, DAY = 3600.0, 86400.0
_LONGEST_HOLIDAY = 11.5 * DAY  # the longest regular closures of stock exchanges, with weekends
_LONGEST_UNDATED_HOLIDAY = 10  # steps of an integer index, as dropna() leaves it
_EPOCH_WEEKDAY = 3  # 1 January 1970 was a Thursday


@storable("calendar")
@dataclass(frozen=True)
class Calendar:
    """The spacing of a series. Stamps are datetime64, timedelta64 or integers."""

    unit: Literal["seconds", "months", "labels"]
    step: float  # the usual distance between two rows; NaN if unknown
    longest: float  # the longest distance that is no gap, such as a weekend
    exact: bool = False  # whether every step has its row, so that absent rows can be counted
    parts: tuple[int, int] | None = None  # for labels such as 202452: a year's first and last

    def absent(self, stamps: Array) -> IntArray:
        """How many rows are absent between each stamp and the next."""
        distances = _distances(stamps, self.unit)
        gaps = distances > self.longest + self.step / 2
        if self.parts:
            gaps &= ~_begins_a_year(stamps, *self.parts)
        counts = np.zeros(len(distances), dtype=int)
        counts[gaps] = np.maximum(np.round(distances[gaps] / self.step) - 1, 1)
        return counts


def _begins_a_year(labels: IntArray, first: int, last: int) -> BoolArray:
    years, parts = np.divmod(labels, 100)
    return np.asarray((np.diff(years) == 1) & (parts[:-1] >= last) & (parts[1:] <= first))


def _parts_of_years(labels: IntArray) -> tuple[int, int] | None:
    years, parts = np.divmod(labels, 100)
    last = min(int(parts.max()), 52)  # only some years have a week 53
    return (max(int(parts.min()), 1), last) if are_years(years) and parts.max() <= 53 else None


def are_years(labels: Array) -> bool:
    return labels.dtype.kind in "iu" and labels.min() >= 1700 and labels.max() <= 2100


def learn_calendar(stamps: Array, groups: IntArray | None = None) -> Calendar:
    """From rising stamps: those of one series, or of several, one after another."""
    within = np.ones(max(len(stamps) - 1, 0), bool) if groups is None else np.diff(groups) == 0
    unit: Literal["seconds", "labels"] = "labels" if stamps.dtype.kind in "iu" else "seconds"
    distances = _distances(stamps, unit)[within]
    if not len(distances):
        return Calendar(unit, 1.0, 1.0) if unit == "labels" else Calendar(unit, np.nan, np.nan)
    if stamps.dtype.kind == "M" and np.median(distances) > 27 * DAY:
        months = _distances(stamps, "months")[within]
        step, share = _usual(months)
        if months.min() > 0 and share >= 0.7 and _usual(distances)[0] != 28 * DAY * step:
            return Calendar("months", step, step, exact=True)

    # Whole days, where rows are days apart: clocks change, and closing times vary.
    daily = unit == "seconds" and np.median(distances) > 20 * HOUR
    step, share = _usual(np.maximum(np.round(distances / DAY), 1) * DAY if daily else distances)
    if share < 0.5:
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


def learn_interleaving(numbers: IntArray, groups: IntArray | None) -> Calendar:
    """From row numbers that stacked series share out: each series skips those of the others."""
    assert groups is not None
    distances = np.diff(numbers)[np.diff(groups) == 0]
    if not len(distances):
        return Calendar("labels", 1.0, float(len(numbers)))
    usual = float(np.median(distances))
    longest = distances[distances <= max(groups.max() + 1, 2 * usual)].max()
    return Calendar("labels", 1.0, float(longest))


def seconds_of(stamps: Array) -> FloatArray:
    return (stamps - np.zeros((), stamps.dtype)) / np.timedelta64(1, "s")


def weekdays_of(stamps: Array) -> IntArray:
    """Monday is 0."""
    return (stamps.astype("datetime64[D]").astype(int) + _EPOCH_WEEKDAY) % 7


def _distances(stamps: Array, unit: str) -> FloatArray:
    if unit == "months":
        return np.diff(stamps.astype("datetime64[M]")).astype(float)
    distances = np.diff(stamps)
    return distances.astype(float) if unit == "labels" else distances / np.timedelta64(1, "s")


def _usual(distances: FloatArray) -> tuple[float, float]:
    """The commonest distance, the shortest among equals, and its share."""
    values, counts = np.unique(distances, return_counts=True)
    return float(values[counts.argmax()]), counts.max() / len(distances)


def _longest_closure(stamps: Array, follows: Array, distances: FloatArray, step: float) -> float:
    """The longest weekend or holiday of a calendar that closes every night or week; else 0."""
    resumed = stamps[follows][distances > 1.5 * step]
    days = stamps.astype("datetime64[D]")
    n_series = np.count_nonzero(~follows)
    n_days = int(n_series + np.count_nonzero((days[1:] != days[:-1]) & follows[1:]))
    n_weeks = distances.sum() / (7 * DAY)

    def recurs(places: IntArray, chances: float) -> bool:
        return bool(np.bincount(places, minlength=1).max() >= max(0.45 * chances, 2))

    hours = (seconds_of(resumed) % DAY // HOUR).astype(int)
    nightly = step < DAY and recurs(hours, n_days)
    weekly = recurs(weekdays_of(resumed), n_weeks)
    weekdays_only = (weekdays_of(stamps) < 5).all() and n_days >= 5 * n_series
    if not (nightly or weekly or weekdays_only):
        return 0.0
    longest = float(distances[distances <= _LONGEST_HOLIDAY].max())
    if (weekdays_of(stamps) < 5).all() and longest < 2 * DAY:
        longest += 2 * DAY  # too short a sample to have met a weekend
    return longest
