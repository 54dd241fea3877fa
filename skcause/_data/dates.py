"""Reading labels as dates, however a download spells them. No reading depends on today's date."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._runtime.types import Array, IntArray
from .calendar import are_years

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MONTH = (
    r"JAN(?:UARY)?|FEB(?:RUARY)?|MAR(?:CH)?|APR(?:IL)?|MAY|JUNE?|JULY?|AUG(?:UST)?"
    r"|SEP(?:T|TEMBER)?|OCT(?:OBER)?|NOV(?:EMBER)?|DEC(?:EMBER)?"
)
_YEAR = r"(?:1[5-9]|2[01])\d\d"
_ANY_YEAR = rf"{_YEAR}|\d\d"
_TIME = r"(?:[ T,]+\d{1,2}:\d{2}.*)?"
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*[.,]? )?"
_GLUE = r"[ ./,'\-]*"

_YEAR_LAST = rf"(\d\d?)[./-](\d\d?)[./-](\d{{4}}|\d\d)({_TIME})"
_NAMED = (
    rf"{_WEEKDAY}(?:({_YEAR}|\d\d?){_GLUE})?({_MONTH})"
    rf"(?:{_GLUE}(\d\d?)[ ./,'\-]+(?=\d{{4}}|\d\d(?![\d:])))?(?:{_GLUE}({_YEAR}|\d\d?))?({_TIME})"
)
_PART_FIRST = rf"(?:([QH])([1-4])|([1-4])([QH])){_GLUE}({_ANY_YEAR})"
_PART_LAST = rf"({_ANY_YEAR})[ :-]?([QH])([1-4])"
_WEEK = rf"({_YEAR})[ :-]?W(\d\d?)"
_COMPACT = rf"({_YEAR})([01]\d)([0-3]\d)"
_YEAR_FIRST = [
    rf"{_YEAR}(?:[./-]\d\d?){{1,2}}{_TIME}",
    rf"{_YEAR}(?:[01]\d)?",
    rf"{_COMPACT}(?:{_TIME}|[ T]?(?:\d\d){{1,3}}Z?)",
    rf"\d\d?[./-]{_YEAR}",
    rf"{_YEAR}[ :-]?M\d\d?",
]
_DATE = re.compile(
    "|".join([_YEAR_LAST, rf"(?=.*\d){_NAMED}", _PART_FIRST, _PART_LAST, _WEEK, *_YEAR_FIRST]),
    re.IGNORECASE,
)
# Spellings that pandas does not read, or reads as something else.
_REWRITES = [
    (rf"^{_COMPACT}[ T]?((?:\d\d){{1,3}}Z?)$", r"\1\2\3T\4"),
    (rf"^{_COMPACT}[ T,]+(\d\d?:)", r"\1-\2-\3 \4"),
    (rf"^({_YEAR})([01]\d)$", r"\1-\2"),
    (rf"^({_YEAR})(?:[ :-]?M|\.)(\d\d?)$", r"\1-\2"),
    (rf"^(\d\d?)[./-]({_YEAR})$", r"\2-\1"),
]
_UTC_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)\s*$")


class Reading(NamedTuple):
    """One way to read labels as dates."""

    times: Array  # datetime64 in UTC, or timedelta64
    has_year: bool = True  # without one the times give the order of the rows, and no more


def looks_like_date(value: object) -> bool:
    if isinstance(value, str):
        return _DATE.fullmatch(value.strip()) is not None
    return isinstance(value, dt.date | np.datetime64 | pd.Period) and value is not pd.NaT


def read_dates(labels: pd.Index) -> list[Reading]:
    """Return every way to read all the labels as dates: 01/02/2024 has two, 13/02/2024 one."""
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is not None:
        labels = labels.tz_convert(None)
    if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex):
        return [Reading(labels.to_numpy())]
    if all(isinstance(label, dt.date | np.datetime64) for label in labels):
        return _parse(labels, ["mixed"])
    if all(isinstance(label, pd.Period) for label in labels):
        return _parse(pd.Index([label.start_time for label in labels]), ["mixed"])
    texts = [str(label).strip().upper() for label in labels]
    readers: dict[str, Callable[..., list[Reading]]] = {
        _YEAR_LAST: _read_year_last,
        _NAMED: _read_named,
        _PART_FIRST: _read_part_first,
        _PART_LAST: _read_part_last,
        _WEEK: _read_weeks,
    }
    for pattern, reader in readers.items():
        if re.fullmatch(pattern, texts[0]):
            matches = list(map(re.compile(pattern).fullmatch, texts))
            fields = [match.groups("") for match in matches if match]
            return reader(*zip(*fields, strict=True)) if len(fields) == len(texts) else []
    if not all(map(re.compile("|".join(_YEAR_FIRST)).fullmatch, texts)):
        return []
    for pattern, replacement in _REWRITES:
        if re.match(pattern, texts[0]):
            texts = [re.sub(pattern, replacement, text) for text in texts]
    return _parse(texts, ["ISO8601", "mixed"])


def read_integer_dates(labels: IntArray) -> Array | None:
    """Return integers such as 202401, 20240131 and 202401311600 as dates, or None for others."""
    n_digits = len(str(labels[0]))
    if n_digits not in range(6, 15, 2) or not are_years(labels // 10 ** (n_digits - 4)):
        return None
    readings = read_dates(pd.Index(labels.astype(str), dtype=object))
    return readings[0].times if readings else None


def read_offsets(labels: pd.Index) -> Array | None:
    """Return each label's local time less UTC, or None if the labels do not all state it."""
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is not None:
        return labels.tz_localize(None).to_numpy() - labels.tz_convert(None).to_numpy()
    if labels.dtype.kind != "O" or _offset_of(labels[0]) is None:
        return None
    offsets = [_offset_of(label) for label in labels]
    return None if None in offsets else np.array(offsets, dtype="timedelta64[s]")


def _offset_of(label: object) -> dt.timedelta | None:
    if isinstance(label, dt.datetime):
        return label.utcoffset()
    if not (isinstance(label, str) and (found := _UTC_OFFSET.search(label))):
        return None
    sign, hours, minutes = found.groups("0")
    return dt.timedelta(hours=int(hours), minutes=int(minutes)) * (-1 if sign == "-" else 1)


Field = tuple[str, ...]


def _numbers(field: Field) -> IntArray:
    return np.array(field).astype(int)


def _read_year_last(first: Field, second: Field, third: Field, clock: Field) -> list[Reading]:
    a, b, c = _numbers(first), _numbers(second), _numbers(third)
    orders = [(c, a, b), (c, b, a)]
    if c.max() < 100:
        orders.append((a, b, c))
    return [reading for order in orders for reading in _assemble(*order, clock)]


def _read_named(
    before: Field, names: Field, middle: Field, after: Field, clock: Field
) -> list[Reading]:
    month = np.array([_MONTHS.index(name[:3]) + 1 for name in names])
    given = [field for field in (before, middle, after) if any(field)]
    if len(given) not in (1, 2) or not all(all(field) for field in given):
        return []
    if len(given) == 1:
        number = _numbers(given[0])
        return _assemble(number, month, np.ones_like(month), clock) + _without_year(month, number)
    day, year = _numbers(given[0]), _numbers(given[1])
    if day.max() > 31 or day.min() == 0:
        day, year = year, day
    return _assemble(year, month, day, clock)


def _without_year(month: IntArray, day: IntArray) -> list[Reading]:
    """Read days such as Jan 05, if they run forwards or backwards in short steps."""
    in_a_leap_year = _assemble(np.full(len(month), 2000), month, day)
    if not in_a_leap_year:
        return []
    times = in_a_leap_year[0].times.astype("datetime64[D]")
    steps = (np.diff(times).astype(int) + 183) % 366 - 183
    if not ((steps > 0).all() or (steps < 0).all()):
        return []
    if not ((month == 2) & (day == 29)).any():
        new_month = np.diff(month) != 0
        into_march = np.where(steps > 0, month[1:], month[:-1]) == 3
        steps -= np.sign(steps) * (new_month & into_march)
    return [Reading(times[0] + np.append(0, np.cumsum(steps)), has_year=False)]


def _read_part_first(
    letter: Field, number: Field, number_first: Field, letter_last: Field, year: Field
) -> list[Reading]:
    letters = tuple(a or b for a, b in zip(letter, letter_last, strict=True))
    numbers = tuple(a or b for a, b in zip(number, number_first, strict=True))
    return _read_part_last(year, letters, numbers)


def _read_part_last(year: Field, letter: Field, number: Field) -> list[Reading]:
    """Read quarters and halves of a year."""
    length = np.where(np.array(letter) == "Q", 3, 6)
    month = 1 + length * (_numbers(number) - 1)
    return _assemble(_numbers(year), month, np.ones_like(month))


def _read_weeks(year: Field, week: Field) -> list[Reading]:
    """Read ISO's weeks, or Stata's, of which every year has 52."""
    texts = [f"{y}-W{int(w):02}-1" for y, w in zip(year, week, strict=True)]
    if _numbers(week).max() == 53:
        return _parse(texts, ["%G-W%V-%u"])
    new_years = np.array(year, dtype="datetime64[Y]").astype("datetime64[D]")
    return [Reading(new_years + 7 * (_numbers(week) - 1))]


def _assemble(year: IntArray, month: IntArray, day: IntArray, clock: Field = ()) -> list[Reading]:
    if not (month.min() >= 1 and month.max() <= 12 and day.min() >= 1):
        return []
    months = (12 * (_with_century(year) - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    if (days.astype("datetime64[M]") != months).any():
        return []
    if not any(clock):
        return [Reading(days)]
    texts = [f"{date} {time.lstrip(' T,')}" for date, time in zip(days, clock, strict=True)]
    return _parse(texts, ["ISO8601", "mixed"])


def _with_century(years: IntArray) -> IntArray:
    """Complete two-digit years.

    Years that run one way in short steps go on through the turn of a century. Others are taken to
    start after their longest gap. A series is placed to end between 1961 and 2060.
    """
    if years.max() > 99:
        return years
    steps = (np.diff(years) + 50) % 100 - 50
    if (np.abs(steps) <= 5).all():
        running = years[0] + np.append(0, np.cumsum(steps))
    else:
        seen = np.unique(years)
        start = seen[np.argmax(np.diff(seen, prepend=seen[-1] - 100))]
        running = start + (years - start) % 100
    return running + 100 * ((2060 - running.max()) // 100)


def _parse(labels: Any, formats: list[str]) -> list[Reading]:
    for spelling in formats:
        try:
            return read_dates(pd.DatetimeIndex(pd.to_datetime(labels, format=spelling, utc=True)))
        except ValueError:
            continue
    return []
