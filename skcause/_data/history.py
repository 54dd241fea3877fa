"""Finding the known rows before new ones, for every transformer and every `score`."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from .._runtime.messages import spell_label
from .._runtime.storage import storable
from .._runtime.types import Array, FloatArray, IntArray
from .calendar import MONTH, Calendar, are_years, learn_calendar, learn_interleaving
from .matching import Clock, clock_of, match_clock, match_periods, match_series, match_type
from .numbering import is_numbered_afresh
from .spelling import Spelling
from .timeline import Timeline
from .track import Track, is_telling

Finding = Literal["by label", "by value", "after the end"]

_ROWS_TO_LEARN_FROM = 10  # a calendar of fewer rows is learnt again as rows are added


class Stretch(NamedTuple):
    """The new rows of one series, with the known rows before and between them."""

    series: str
    source: slice  # where the new rows stand in the sorted table
    rows: FloatArray  # `n_past` known rows, then all from the first new row to the last
    stamps: Array | None  # of those rows
    new: IntArray  # where the new rows stand among them
    absent: IntArray  # for each of them, how many rows are unknown just before it
    n_past: int
    start: int  # the known rows from start to stop lie between the first new row and the last
    stop: int
    n_known: int
    past_forgotten: bool  # whether rows that `remove_data` dropped come before the new ones
    counts_are_exact: bool = False  # those of `absent`

    @property
    def continues(self) -> bool:
        """Whether the new rows come after all known ones."""
        return self.start == self.n_known > 0


@storable("history")
@dataclass(eq=False)
class History:
    """The rows seen so far, for each stacked series."""

    tracks: dict[str, Track]
    calendar: Calendar | None  # None where the rows had no dates and no rising integers
    spelling: Spelling | None = None
    numbers_rows: bool = False  # whether the labels count the rows of stacked series, not time
    last_fresh_label: int | None = None  # of added rows that were numbered afresh from 0
    clock: Clock | None = None  # None without dates, and in fits that were stored without it

    @classmethod
    def of(cls, rows: FloatArray, timeline: Timeline) -> "History":
        """Return the history of sorted rows, which it does not copy."""
        stamps = timeline.stamps
        tracks = {
            name: Track.of(rows[own], None if stamps is None else stamps[own])
            for name, own in timeline.series(len(rows)).items()
        }
        if stamps is None:
            return cls(tracks, None)
        numbers_rows = len(tracks) > 1 and timeline.numbers_rows
        if numbers_rows and timeline.groups is not None:
            calendar = learn_interleaving(stamps, timeline.groups)
        else:
            calendar = learn_calendar(stamps, timeline.groups, timeline.zone)
        clock = clock_of(timeline) if stamps.dtype.kind == "M" else None
        return cls(tracks, calendar, timeline.spelling, numbers_rows, clock=clock)

    def match(self, timeline: Timeline) -> Timeline:
        """Return the timeline of new rows, with dates and series named as the known ones are."""
        timeline = match_series(timeline, self.tracks)
        known, calendar = next(iter(self.tracks.values())).stamps, self.calendar
        if known is None or calendar is None or timeline.stamps is None:
            return timeline
        timeline = match_type(timeline, known, calendar)
        if known.dtype.kind != "M" or not self.has_labels_like(timeline):
            return timeline
        if self.clock is not None:
            timeline = match_clock(timeline, self.clock)
        if calendar.by_period and not isinstance(self.clock, float):  # whose local days are unknown
            timeline = match_periods(timeline, self.tracks, calendar)
        return timeline

    def last(self, count: int) -> "History":
        """Forget all but the last rows of each series."""
        return replace(self, tracks={name: each.last(count) for name, each in self.tracks.items()})

    def without_values(self) -> "History":
        """Remember only where each series starts and ends."""
        ends = self.last(1)
        for track in ends.tracks.values():
            track.rows, track.head = track.rows[:, :0].copy(), track.head[:, :0].copy()
        return ends

    def drop_undated_rows(self) -> None:
        """Forget the empty rows without a date, which a timeline puts last, under its last date."""
        for track in self.tracks.values():
            if track.stamps is not None:
                stop = np.searchsorted(track.stamps, track.stamps[-1]) + 1
                track.rows, track.stamps = track.rows[:stop], track.stamps[:stop]

    def relearn_months(self) -> None:
        """Let a monthly or quarterly calendar that was stored without `by_period` gain it."""
        if self.calendar is None or self.calendar.unit != "months":
            return
        stamps = [track.stamps for track in self.tracks.values() if track.stamps is not None]
        calendar = learn_calendar(max(stamps, key=len))
        if calendar.by_period or self.calendar.step == 1:
            self.calendar = replace(self.calendar, by_period=True)

    def has_gaps(self) -> bool:
        calendar = self.calendar
        stamps = [track.stamps for track in self.tracks.values() if track.stamps is not None]
        return calendar is not None and any(calendar.absent(each).any() for each in stamps)

    def has_labels_like(self, timeline: Timeline) -> bool:
        known = next(iter(self.tracks.values())).stamps
        new = timeline.stamps
        return known is not None and new is not None and known.dtype.kind == new.dtype.kind

    def locate(
        self, rows: FloatArray, timeline: Timeline, depth: int = 0, *, adding: bool = False
    ) -> list[Stretch]:
        """Place sorted rows, and give each series up to `depth` of the rows before them."""
        finding = self._how_to_find(rows, timeline, adding)
        return [
            self._stretch(name, own, rows[own], timeline, finding, depth)
            for name, own in timeline.series(len(rows)).items()
        ]

    def add(self, stretches: list[Stretch], timeline: Timeline) -> None:
        """Remember rows that `locate` has placed. They replace known rows of the same date."""
        was_short = sum(len(track.rows) for track in self.tracks.values()) < _ROWS_TO_LEARN_FROM
        for each in stretches:
            rows = each.rows[each.n_past :]
            stamps = None if each.stamps is None else each.stamps[each.n_past :]
            if self.calendar is None:
                stamps = None
            elif not self.has_labels_like(Timeline(stamps=stamps)):
                stamps = self._next_stamps(each)
            if each.series in self.tracks:
                self.tracks[each.series].replace_rows(each.start, each.stop, rows, stamps)
            else:
                self.tracks[each.series] = Track.of(rows.copy(), stamps)
        if timeline.stamps is not None and not timeline.has_dates:
            renumbered = any(each.stamps is None for each in stretches)
            self.last_fresh_label = int(timeline.stamps.max()) if renumbered else None
        stamps = next(iter(self.tracks.values())).stamps
        if was_short and stamps is not None and self.calendar is not None:
            complete = all(track.complete for track in self.tracks.values())
            if complete:
                self.calendar = learn_calendar(stamps, None, timeline.zone)

    def _next_stamps(self, stretch: Stretch) -> Array:
        """Return stamps for rows that came without any: the known ones, then one step each."""
        track = self.tracks.get(stretch.series) or next(iter(self.tracks.values()))
        assert self.calendar is not None
        assert track.stamps is not None
        known = track.stamps[stretch.start : stretch.stop]
        count = len(stretch.rows) - stretch.n_past - len(known)
        steps = np.arange(1, count + 1) * np.nan_to_num(self.calendar.step, nan=1.0)
        if self.calendar.unit == "labels":
            return np.append(known, track.stamps[-1] + steps.astype(int))
        microseconds = 1e6 * (MONTH if self.calendar.unit == "months" else 1) * steps
        return np.append(known, track.stamps[-1] + microseconds.astype("timedelta64[us]"))

    def _how_to_find(self, rows: FloatArray, timeline: Timeline, adding: bool) -> Finding:
        if not self.has_labels_like(timeline):
            return "after the end" if adding and not is_telling(rows) else "by value"
        if timeline.has_dates or self._labels_tell_time(timeline):
            return "by label"
        afresh = is_numbered_afresh(self.tracks, rows, timeline, self.last_fresh_label, adding)
        return "after the end" if afresh else "by label"

    def _labels_tell_time(self, timeline: Timeline) -> bool:
        """Return whether integer labels are years, or times that stacked series share."""
        assert timeline.stamps is not None
        if self.numbers_rows or self.last_fresh_label is not None or timeline.stamps.min() <= 0:
            return False
        first = next(iter(self.tracks.values()))
        return len(self.tracks) > 1 or are_years(np.append(timeline.stamps, first.origin))

    def _stretch(
        self,
        name: str,
        source: slice,
        rows: FloatArray,
        timeline: Timeline,
        finding: Finding,
        depth: int,
    ) -> Stretch:
        stamps = None if timeline.stamps is None else timeline.stamps[source]
        own_gaps = np.zeros(len(rows), dtype=int)
        if stamps is not None and not (finding == "by label" and name in self.tracks):
            own_gaps = self._absent(stamps, timeline)
        track = self.tracks.get(name)
        if track is None:
            new = np.arange(len(rows))
            return Stretch(name, source, rows, stamps, new, own_gaps, 0, 0, 0, 0, False)

        known = track.rows
        if known.shape[1] != rows.shape[1]:  # a history without values
            known = np.full((len(known), rows.shape[1]), np.nan)
        if finding == "by label":
            assert track.stamps is not None
            assert stamps is not None
            start = _position(track.stamps, stamps[0], "left")
            stop = _position(track.stamps, stamps[-1], "right")
            at_origin = stamps[0] <= track.origin
        else:
            at_origin = finding == "by value" and track.opens_with(rows[:, : track.head.shape[1]])
            found = track.find(rows) if finding == "by value" and known is track.rows else None
            start = 0 if at_origin else len(known) if found is None else found
            stop = min(start + len(rows), len(known))
        first = max(start - max(depth, 1), 0)
        n_past = start - first

        if finding == "by label":
            assert track.stamps is not None
            assert stamps is not None
            merged = np.union1d(track.stamps[first:stop], stamps)
            values = np.empty((len(merged), rows.shape[1]))
            values[np.searchsorted(merged, track.stamps[first:stop])] = known[first:stop]
            new = np.searchsorted(merged, stamps)
            values[new[::-1]] = rows[::-1]  # a dated row wins over the empty ones after it
            absent, stamps = self._absent(merged, timeline), merged
        else:
            values, new = np.vstack([known[first:start], rows]), n_past + np.arange(len(rows))
            absent, stamps = np.append(np.zeros(n_past, dtype=int), own_gaps), None
        forgotten = not (track.complete or at_origin)
        exact = finding == "by label" and self.calendar is not None and self.calendar.exact
        place = n_past, start, stop, len(known)
        return Stretch(name, source, values, stamps, new, absent, *place, forgotten, exact)

    def _absent(self, stamps: Array, timeline: Timeline) -> IntArray:
        calendar = self.calendar if self.has_labels_like(timeline) else None
        counts = np.append(0, (calendar or learn_calendar(stamps)).absent(stamps))
        if self.numbers_rows and calendar:
            for row in np.flatnonzero(counts):
                counts[row] *= self._skips_a_row(stamps[row - 1], stamps[row], timeline)
        return counts

    def _skips_a_row(self, low: int, high: int, timeline: Timeline) -> bool:
        """Return whether some label between two of one series belongs to no other series."""
        assert timeline.stamps is not None
        between = [timeline.stamps[(timeline.stamps > low) & (timeline.stamps < high)]]
        for track in self.tracks.values():
            assert track.stamps is not None
            first, last = np.searchsorted(track.stamps, [low + 1, high])
            between.append(track.stamps[first:last])
        return len(np.unique(np.concatenate(between))) < high - low - 1


def _position(stamps: Array, stamp: np.generic, side: Literal["left", "right"]) -> int:
    """Return where a stamp belongs, without converting all the others to its unit."""
    own = stamp.astype(stamps.dtype)
    return int(np.searchsorted(stamps, own, side if own == stamp else "right"))


def describe_gap(stretch: Stretch, row: int, index: pd.Index | None) -> str:
    """Say where a gap is: before `row` of the stretch. `index` labels the sorted table."""
    following = min(int(np.searchsorted(stretch.new, row)), len(stretch.new) - 1)
    position = stretch.source.start + following
    label = f"row {position}" if index is None else spell_label(index[position])
    count = stretch.absent[row]
    how_many = "A row is" if count == 1 else f"{count:,} rows are"
    return f"{how_many if stretch.counts_are_exact else 'Rows are'} absent before {label}"
