"""Where rows stand in time, and which series each belongs to."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._runtime.messages import warn
from .._runtime.storage import storable
from .._runtime.types import Array, BoolArray, Columns, IntArray
from .calendar import FIRST_YEAR, are_parts_of_a_year, are_years, in_zone
from .dates import looks_like_date, read_dates, read_integer_dates, read_offsets
from .spelling import Spelling, choose_reading, read_like, sorting, steps_within
from .stacking import NAME_GROUPS, Stacking, read_stacking
from .tables import Table

T = TypeVar("T", Array, pd.Index)

_CONVERT = "Convert it with pd.to_datetime(..., format=...), then call sort_index()"
_N_EXAMPLES = 12  # of text labels, kept to show how later ones are to be read


@storable("timeline")
@dataclass(frozen=True, eq=False)
class Timeline:
    """Rows sorted by series, then by time. All but `order` are given in that order."""

    order: IntArray | None = None  # where each row stood in the table; None if none has moved
    stamps: Array | None = None  # dates or rising integers; None if the index says nothing
    groups: IntArray | None = None  # each row's series; None for a single one
    group_names: tuple[str, ...] = ()
    zone_offsets: Array | None = None  # local time less UTC
    spelling: Spelling | None = None
    reordered: bool = False  # whether the rows of some series were out of order
    zone: dt.tzinfo | None = None  # where the dates name one

    @property
    def local_times(self) -> Array:
        assert self.stamps is not None
        return self.stamps if self.zone_offsets is None else self.stamps + self.zone_offsets

    @property
    def has_dates(self) -> bool:
        return self.stamps is not None and self.stamps.dtype.kind in "mM"

    @cached_property
    def numbers_rows(self) -> bool:
        """Whether the stamps are integers that no two rows share, and so are row numbers."""
        if self.stamps is None or self.has_dates:
            return False
        return len(np.unique(self.stamps)) == len(self.stamps)

    def sort(self, rows: T) -> T:
        return rows if self.order is None else rows[self.order]

    def unsort(self, rows: Array) -> Array:
        return rows if self.order is None else rows[np.argsort(self.order)]

    def series(self, n_rows: int) -> dict[str, slice]:
        """Return the sorted rows of each series. A single one has the empty name."""
        if self.groups is None:
            return {"": slice(0, n_rows)}
        if n_rows and self.groups[0] == self.groups[-1]:
            return {self.group_names[self.groups[0]]: slice(0, n_rows)}
        bounds = np.flatnonzero(np.diff(self.groups, prepend=-1, append=-1)).tolist()
        return {
            self.group_names[self.groups[start]]: slice(start, stop)
            for start, stop in pairwise(bounds)
        }

    def take(self, rows: slice | IntArray) -> "Timeline":
        """Return the timeline of some of the sorted rows."""

        def part(values: Any) -> Any:
            return None if values is None else values[rows]

        stamps, groups, offsets = map(part, (self.stamps, self.groups, self.zone_offsets))
        return Timeline(
            None, stamps, groups, self.group_names, offsets, self.spelling, zone=self.zone
        )


def read_timeline(
    table: Table,
    groups: Columns = None,
    *,
    spelling: Spelling | None = None,
    empty: BoolArray | None = None,
) -> Timeline:
    """Order rows by their dates. Any other index is taken as given, with a warning if odd.

    `empty` marks the rows that hold no value, where the table is not all that they hold.
    """
    stacking = read_stacking(table, groups)
    index = stacking.index
    if index is None:
        return _as_given(stacking)
    if isinstance(index, pd.DatetimeIndex) and len(index) == 1 and not index.hasnans:
        # A row that is being served needs no sorting.
        stamps, zone = index.asi8.view(f"datetime64[{index.unit}]"), index.tz
        offsets = None if zone is None else in_zone(stamps, zone) - stamps
        return Timeline(None, stamps, stacking.codes, stacking.names, offsets, zone=zone)
    if index.nlevels > 1:
        if not _rises(index, stacking):
            _warn_of_order("has several levels and is not sorted")
            return _as_given(stacking)
        return _as_given(stacking, _years_and_parts(index, stacking))
    if pd.api.types.is_numeric_dtype(index):
        return _read_numbers(index, stacking, spelling)
    dated = np.asarray(index.notna())
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        dated = np.array([looks_like_date(label) for label in index])
        if dated.mean() <= 0.5:
            _warn_if_unread(index)
            return _as_given(stacking)
    if not dated.all():
        if empty is None:
            empty = np.asarray(np.isnan(table.values).all(axis=1))
        _require_empty(index, ~dated, empty)
        if not dated.any():
            return _as_given(stacking)
    return _read_dated(index, dated, stacking, spelling)


def _as_given(stacking: Stacking, stamps: Array | None = None) -> Timeline:
    if stacking.codes is None or len(stacking.names) == 1:
        return Timeline(None, stamps, stacking.codes, stacking.names)
    order = np.argsort(stacking.codes, kind="stable")
    stamps = None if stamps is None else stamps[order]
    return Timeline(order, stamps, stacking.codes[order], stacking.names)


def _rises(index: pd.Index, stacking: Stacking) -> bool:
    if stacking.codes is None:
        return bool(index.is_monotonic_increasing)
    ranks = index.factorize(sort=True)[0]
    return bool((steps_within(ranks, stacking.codes) >= 0).all())


def _warn_of_order(problem: str) -> None:
    warn(
        f"The index {problem}. The rows are taken as given, oldest first. If that is wrong call "
        "sort_index(); if it is right, reset_index(drop=True)."
    )


def _read_numbers(index: pd.Index, stacking: Stacking, spelling: Spelling | None) -> Timeline:
    present = np.asarray(index.notna())
    labels = index[present].to_numpy()
    labels = labels.astype(np.int64 if index.dtype.kind in "biu" else float)
    codes = None if stacking.codes is None else stacking.codes[present]
    with np.errstate(invalid="ignore"):
        whole = present.all() and (labels.astype(np.int64) == labels).all()
    if whole:
        labels = labels.astype(np.int64)
        if _are_dates(labels, codes, spelling):
            texts = pd.Index(labels.astype(str), dtype=object)
            return _read_dated(texts, present, stacking, None)
    steps = steps_within(labels, codes)
    if (steps > 0).all():
        return _as_given(stacking, labels if whole else None)
    n_distinct = len(np.unique(labels))
    if stacking.codes is None and 1 < n_distinct <= 0.75 * len(labels):
        warn(f"The labels in the index repeat, as those of stacked series do. {NAME_GROUPS}")
    elif (steps > 0).any() and (steps < 0).any():
        _warn_of_order("looks shuffled")
    elif (steps < 0).any() and labels[-1] >= FIRST_YEAR:  # df[::-1] leaves small row numbers
        _warn_of_order(
            f"falls from {labels[0]:.10g} to {labels[-1]:.10g}, like years or dates given "
            "newest first"
        )
    return _as_given(stacking)


def _are_dates(labels: IntArray, codes: IntArray | None, spelling: Spelling | None) -> bool:
    """Return whether these are distinct dates such as 20240131 or 202401, in any order."""
    if read_integer_dates(labels[:1]) is None:
        return False
    order = sorting(labels, codes)
    steps = steps_within(labels[order], None if codes is None else codes[order])
    # Row numbers pass through 200001 too, but never jump where a month or a year ends.
    if not steps.all() or not (spelling or (steps > 1).any()):
        return False
    return read_integer_dates(labels) is not None


def _years_and_parts(index: pd.MultiIndex, stacking: Stacking) -> IntArray | None:
    """Return levels such as (2024, 3) as the label 202403."""
    levels = [index.get_level_values(number).to_numpy() for number in range(index.nlevels)]
    if len(levels) != 2 or not are_years(levels[0]) or levels[1].dtype.kind not in "iu":
        return None
    labels = 100 * levels[0].astype(np.int64) + levels[1].astype(np.int64)
    fits = are_parts_of_a_year(levels[1])
    return labels if fits and (steps_within(labels, stacking.codes) > 0).all() else None


def _require_empty(index: pd.Index, undated: BoolArray, empty: BoolArray) -> None:
    stray = np.flatnonzero(undated & ~empty)
    if stray.size:
        raise ValueError(
            f"The index holds dates, but the row at position {stray[0]} is labelled "
            f"{index[stray[0]]!r}. If that is a header or a note, drop the row (skiprows= in "
            "pd.read_csv); otherwise give it its date."
        )


def _warn_if_unread(index: pd.Index) -> None:
    """Warn if the labels seem to be dates in a spelling that cannot be read."""
    label = str(index[len(index) // 2])
    year = r"(?<!\d)(19|20)\d\d(?!\d)"
    numbers = r"\d[./:-]\d"
    month_name = r"\d\W[^\W\d]{3,}\W+\d|^[^\W\d]{3}\.?[/-]\d\d$|^\d\d?[/-][^\W\d]{3}\.?$"
    if re.search("|".join([year, numbers, month_name]), label):
        warn(
            f"The index may hold dates, such as {label!r}, but they cannot be read, so the rows "
            f"are taken as given, oldest first. {_CONVERT}."
        )


def _read_dated(
    index: pd.Index, dated: BoolArray, stacking: Stacking, spelling: Spelling | None
) -> Timeline:
    labels = index if dated.all() else index[dated]
    codes = None if stacking.codes is None else stacking.codes[dated]
    is_text = isinstance(labels[0], str)
    readings = read_like(labels, spelling) if is_text and spelling else []
    reading = choose_reading(readings or read_dates(labels), codes)
    if reading is None:
        warn(
            f"The dates in the index, such as {labels[0]!r}, cannot be read one way only, so "
            f"the rows are taken as given, oldest first. {_CONVERT}."
        )
        return _as_given(stacking)
    times = reading.times
    reordered = not (steps_within(times, codes).astype(np.int64) > 0).all()
    order = sorting(times, codes)
    if reordered:
        _refuse_repeats(labels[order], times[order], None if codes is None else codes[order])
    stamps = times[order] if reading.has_year else None
    if is_text and reading.has_year:
        spread = order[np.linspace(0, len(order) - 1, _N_EXAMPLES).astype(int)]
        spread = np.append(spread, order[:2])
        spelling = Spelling(labels[spread].tolist(), times[spread])
    offsets = read_offsets(labels)
    offsets = None if offsets is None else offsets[order]

    # Rows without a date are empty. They go last, where they stand between no others.
    rows = np.append(np.flatnonzero(dated)[order], np.flatnonzero(~dated))
    last = np.minimum(np.arange(len(rows)), len(order) - 1)
    sorted_rows = Timeline(None, stamps, None if codes is None else codes[order], (), offsets)
    padded = sorted_rows.take(last)
    moved = not (np.diff(rows) > 0).all()
    return Timeline(
        order=rows if moved else None,
        stamps=padded.stamps,
        groups=padded.groups,
        group_names=stacking.names,
        zone_offsets=padded.zone_offsets,
        spelling=spelling if is_text else None,
        reordered=reordered,
        zone=getattr(labels, "tz", None),
    )


def _refuse_repeats(labels: pd.Index, times: Array, codes: IntArray | None) -> None:
    repeats = times[1:] == times[:-1]
    if codes is not None:
        repeats &= np.diff(codes) == 0
    if repeats.any():
        where = "the index" if codes is None else "one series"
        stacked = " If the rows are stacked series, name their column with groups=."
        raise ValueError(
            f"The date {labels[int(repeats.argmax())]} is repeated in {where}. Keep one row for "
            "each date, with df[~df.index.duplicated()] or groupby(level=0)."
            + stacked
            * (codes is None)
        )
