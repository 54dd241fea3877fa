"""Reading the labels of new rows as those of the training rows were read.

The same instant may come in another time zone, the same month under its last day, and the same
shop as 7.0 for 7. Each function returns the timeline of the new rows in the terms of the fit.
"""

import datetime as dt
from calendar import SUNDAY
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from .._runtime.messages import warn
from .._runtime.types import Array
from .calendar import HOUR, Calendar, are_years, in_zone, seconds_of, weekdays_of
from .columns import as_integers
from .dates import read_integer_dates
from .timeline import Timeline
from .track import Track

# What the training dates were in: a time zone, none, or an offset from UTC in seconds.
Clock: TypeAlias = dt.tzinfo | Literal["naive"] | float


def clock_of(timeline: Timeline) -> Clock:
    offsets = timeline.zone_offsets
    return timeline.zone or ("naive" if offsets is None else float(seconds_of(offsets[-1])))


def match_series(timeline: Timeline, known: Collection[str]) -> Timeline:
    """Give a series its known name where the two differ only as 7.0 does from 7."""
    given = timeline.group_names
    if all(name in known for name in given):
        return timeline
    spellings = {as_integers(name): name for name in set(known).difference(given)}
    names = (name if name in known else spellings.pop(as_integers(name), name) for name in given)
    return replace(timeline, group_names=tuple(names))


def match_type(timeline: Timeline, known: Array, calendar: Calendar) -> Timeline:
    """Turn integers such as 2024 and 202401 into dates where the fit had dates, and the reverse."""
    stamps = timeline.stamps
    assert stamps is not None
    if known.dtype.kind == "M" and stamps.dtype.kind == "i":
        if are_years(stamps) and (calendar.unit, calendar.step) == ("months", 12):
            return replace(timeline, stamps=(stamps - 1970).astype("M8[Y]").astype("M8[s]"))
        dates = read_integer_dates(stamps)
        return timeline if dates is None else replace(timeline, stamps=dates)
    if stamps.dtype.kind == "M" and are_years(known[[0, -1]]):
        years = timeline.local_times.astype("datetime64[Y]").astype(np.int64) + 1970
        if _rise_in_each_series(years, timeline):
            return replace(timeline, stamps=years, zone_offsets=None, zone=None)
    return timeline


def match_clock(timeline: Timeline, clock: Clock) -> Timeline:
    """Give dates the local time of the fit. Those without a zone are taken to be in it already."""
    stamps, offsets = timeline.stamps, timeline.zone_offsets
    assert stamps is not None
    if clock == clock_of(timeline):
        return timeline
    if isinstance(clock, dt.tzinfo):
        if offsets is None:
            summer = np.ones(len(stamps), dtype=bool)
            dates = pd.DatetimeIndex(stamps).tz_localize(clock, summer, "shift_forward")
            stamps = dates.tz_convert(None).to_numpy()
        offsets = in_zone(stamps, clock) - stamps
        return replace(timeline, stamps=stamps, zone_offsets=offsets, zone=clock)
    seconds = np.zeros(1) if offsets is None else seconds_of(offsets)
    if clock == "naive":
        if seconds.any():
            warn(
                "These dates have a time zone and the training dates had none, so they are matched "
                "by their local time. Advice: Drop the zone with tz_localize(None), or with "
                "tz_convert(None) if the training dates were in UTC."
            )
        local = timeline.local_times
        stamps = local if _rise_in_each_series(local, timeline) else stamps
        return replace(timeline, stamps=stamps, zone_offsets=local - stamps, zone=None)
    if (np.abs(seconds - clock) > HOUR).any():  # more than summer time explains
        warn(
            "These dates have another offset from UTC than the training dates, which named no time "
            "zone, so their hours and days may be misread. Advice: Write them with the same "
            "offset, or fit on dates with a zone."
        )
    return timeline


def match_periods(timeline: Timeline, tracks: Mapping[str, Track], calendar: Calendar) -> Timeline:
    """Give a row the date of the known row of the same day, week, month, quarter or year."""
    stamps = timeline.stamps
    assert stamps is not None
    before, after = [], []  # the known dates on either side of each new one
    for name, own in timeline.series(len(stamps)).items():
        known = tracks[name].stamps if name in tracks else None
        known = stamps[own] if known is None else known
        places = np.searchsorted(known, stamps[own].astype(known.dtype))
        before.append(known[np.maximum(places - 1, 0)])
        after.append(known[np.minimum(places, len(known) - 1)])
    dates = np.concatenate([stamps, *before, *after])
    periods = calendar.periods(dates).reshape(3, -1)
    if not _rise_in_each_series(periods[0], timeline):  # finer rows than those of the fit
        return timeline
    dates = dates.reshape(3, -1)
    if calendar.is_weekly and _only_one_is_a_sunday(in_zone(dates[:2, 0], calendar.zone)):
        warn(
            "These weeks are dated on another weekday than the training weeks, and are matched by "
            "weeks from Monday to Sunday. If yours begin on a Sunday, a row may get its own value "
            "as a lag. Advice: Date them as in fit."
        )
    matched = np.where(periods[1] == periods[0], dates[1], stamps)
    return replace(timeline, stamps=np.where(periods[2] == periods[0], dates[2], matched))


def _only_one_is_a_sunday(dates: Array) -> bool:
    """Return whether one of two dates is a Sunday, which may end a week or begin one."""
    return bool(np.count_nonzero(weekdays_of(dates) == SUNDAY) == 1)


def _rise_in_each_series(stamps: Array, timeline: Timeline) -> bool:
    rises = stamps[1:] > stamps[:-1]
    if timeline.groups is not None:
        rises |= timeline.groups[1:] != timeline.groups[:-1]
    return bool(rises.all())
