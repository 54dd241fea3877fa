"""Reading labels as dates, however a download spells them."""

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd

from .._runtime.types import Array

_TIME = r"(?:[ T,]+\d{1,2}:\d{2}.*)?"
_YEAR_LAST = rf"(\d{{1,2}})[./-](\d{{1,2}})[./-](\d{{4}}|\d{{2}})({_TIME})"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_NAMED_SHORT = r"(?:(\d\d?)[ -]?)?([A-Z]{3})[A-Z]*[ -]?(\d\d)"  # 05-JAN-20 or JAN-20
_YEAR = r"(?:1[5-9]|2[01])\d\d"
_DATE = re.compile(
    "|".join(
        [
            _YEAR_LAST,
            rf"{_YEAR}(?:[./-]\d\d?){{1,2}}{_TIME}",
            rf"{_YEAR}(?:[01]\d(?:[0-3]\d)?)?",
            rf"\d\d?[./-]{_YEAR}",
            rf"{_YEAR}[ :-]?(?:q[1-4]|m\d\d?|w\d\d)|q[1-4][ -]?{_YEAR}",
            rf"(?:[a-z]+,? )?(?:\d\d?[ .-]*)?{_MONTH}[ -]?(?:\d\d?,? )?(?:\d{{4}}|\d\d){_TIME}",
            rf"{_YEAR}[ -]{_MONTH}(?:[ -]\d\d?)?",
        ]
    ),
    re.IGNORECASE,
)
# Spellings that pandas does not read, or reads as something else.
_REWRITES: list[tuple[str, Any]] = [
    (rf"^({_YEAR})([01]\d)$", r"\1-\2"),
    (rf"^({_YEAR})(?:[ :-]?M|\.)(\d\d?)$", r"\1-\2"),
    (rf"^(\d\d?)[./-]({_YEAR})$", r"\2-\1"),
    (rf"^Q([1-4])[ -]?({_YEAR})$", r"\2Q\1"),
    (rf"^({_YEAR})[ :-]?Q([1-4])$", lambda match: f"{match[1]}-{3 * int(match[2]) - 2}"),
    (rf"^({_YEAR})-?W(\d\d)$", r"\1-W\2-1"),
]
_FORMATS = ["ISO8601", "%G-W%V-%u", "%b %d, %Y", "mixed"]


def looks_like_date(value: object) -> bool:
    if isinstance(value, str):
        return _DATE.fullmatch(value.strip()) is not None
    return isinstance(value, dt.date | np.datetime64 | pd.Period) and value is not pd.NaT


def read_dates(labels: pd.Index) -> list[Array]:
    """Every way to read all the labels as dates: 01/02/2024 has two, 13/02/2024 one."""
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    if isinstance(labels, pd.DatetimeIndex) and labels.tz is not None:
        labels = labels.tz_convert(None)
    if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex):
        return [labels.to_numpy()]
    if all(isinstance(label, dt.date | np.datetime64) for label in labels):
        return _parse(labels, ["mixed"])
    if all(isinstance(label, pd.Period) for label in labels):
        return _parse(pd.Index([label.start_time for label in labels]), ["mixed"])
    texts = pd.Series([str(label).strip().upper() for label in labels], dtype=object)
    if texts.str.fullmatch(_NAMED_SHORT).all():
        day, month, year = (part for _, part in texts.str.extract(_NAMED_SHORT).items())
        years = _with_century(year.astype(int).to_numpy()).astype(str).astype(object)
        return _parse(day.fillna("1") + " " + month + " " + years, ["%d %b %Y"])
    if texts.str.fullmatch(_YEAR_LAST).all():
        return _read_year_last(texts.str.extract(_YEAR_LAST))
    if texts.str.fullmatch(_YEAR_LAST).any():  # one by one, pandas would guess each differently
        return []
    for pattern, replacement in _REWRITES:
        if re.match(pattern, texts[0]):
            texts = texts.str.replace(pattern, replacement, regex=True)
    return _parse(texts, _FORMATS)


def _read_year_last(parts: pd.DataFrame) -> list[Array]:
    first, second, last = (parts[column].astype(int) for column in range(3))
    readings = [(last, first, second), (last, second, first)]
    if last.max() < 100:
        readings.append((first, second, last))
    found = []
    for year, month, day in readings:
        if month.max() <= 12:
            rows = zip(_with_century(year.to_numpy()), month, day, parts[3], strict=True)
            found += _parse(pd.Index([f"{y}-{m:02}-{d:02}{t}" for y, m, d, t in rows]), _FORMATS)
    return found


def _with_century(years: Array) -> Array:
    """Complete two-digit years. The series is taken to start after their longest gap."""
    if years.max() > 99:
        return years
    seen = np.unique(years)
    start = seen[np.argmax(np.diff(seen, prepend=seen[-1] - 100))]
    return (1900 if start > 40 else 2000) + start + (years - start) % 100


def _parse(labels: pd.Index | pd.Series, formats: list[str]) -> list[Array]:
    for spelling in formats:
        try:
            return read_dates(pd.DatetimeIndex(pd.to_datetime(labels, format=spelling, utc=True)))
        except ValueError:
            continue
    return []
