"""The order of rows in time, and whether new rows follow the training rows."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn import get_config

from .._runtime.messages import warn
from .._runtime.types import Array
from .dates import looks_like_date, read_dates

_CONVERT = "Convert it with pd.to_datetime(..., format=...), then call sort_index()"
_HEAD_DISTINCT, _HEAD_MOST = 3, 50


class Timeline(NamedTuple):
    """What an index says about time."""

    dates: pd.Index | None = None  # the labels, oldest first; None where they are not dates
    order: Array | None = None  # the rows, oldest first; None where they stand so already

    def sort(self, rows: Any) -> Any:
        return rows if self.order is None else rows[self.order]

    def unsort(self, rows: Array) -> Array:
        return rows if self.order is None else rows[np.argsort(self.order)]


def read_timeline(index: pd.Index | None, values: Array) -> Timeline:
    """Order rows by their dates. Any other index is taken as given, with a warning if odd."""
    if index is None:
        return Timeline()
    if index.nlevels > 1 or pd.api.types.is_numeric_dtype(index):
        _warn_if_disordered(index)
        return Timeline()
    dated = np.asarray(index.notna())
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        dated = np.array([looks_like_date(label) for label in index])
        if dated.mean() <= 0.5:
            _warn_if_unread(index)
            return Timeline()
    stray = np.flatnonzero(~dated)[~np.isnan(values[~dated]).all(axis=1)]
    if stray.size:
        raise ValueError(
            f"The index holds dates, but the row at position {stray[0]} is labelled "
            f"{index[stray[0]]!r}. If that is a header or a note, drop the row (skiprows= in "
            "pd.read_csv); otherwise give it its date."
        )
    if not dated.any():
        return Timeline()
    labels = index[dated]
    readings = read_dates(labels)
    orders = [np.argsort(times, kind="stable") for times in readings]
    if not orders or any((order != orders[0]).any() for order in orders[1:]):
        warn(
            f"The dates in the index, such as {labels[0]!r}, cannot be read one way only, so "
            f"the rows are taken as given, oldest first. {_CONVERT}."
        )
        return Timeline()
    labels, times = labels[orders[0]], readings[0][orders[0]]
    if (repeats := np.flatnonzero(times[1:] == times[:-1])).size:
        raise ValueError(
            f"The date {labels[repeats[0]]} is repeated in the index. Keep one row for each "
            "date, with df[~df.index.duplicated()] or groupby(level=0), or fit each group alone."
        )
    order = np.arange(len(index))
    order[dated] = order[dated][orders[0]]  # empty rows without a date stay where they are
    return Timeline(labels, None if (np.diff(order) > 0).all() else order)


def _warn_if_disordered(index: pd.Index) -> None:
    problem = ""
    if index.nlevels > 1:
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        dated = [level for level in levels if looks_like_date(level[0])]
        readings = read_dates(dated[0].dropna()) if dated else []
        if readings and not any((times[1:] > times[:-1]).all() for times in readings):
            problem = "has several levels, and its dates do not rise from row to row"
        elif not dated and not index.is_monotonic_increasing:
            problem = "has several levels and is not sorted"
    elif (index := index.dropna()).is_monotonic_increasing:
        return
    elif not index.is_monotonic_decreasing:
        problem = "looks shuffled"
    elif index[-1] >= 1000:  # row numbers, reversed on purpose by df[::-1], end near zero
        problem = f"falls from {index[0]} to {index[-1]}, like years or dates given newest first"
    if problem:
        warn(
            f"The index {problem}. The rows are taken as given, as one series, oldest first. If "
            "that is wrong call sort_index(); if it is right, reset_index(drop=True)."
        )


def _warn_if_unread(index: pd.Index) -> None:
    """Labels with a year in them are likely to be dates in a spelling that we cannot read."""
    label = str(index[len(index) // 2])
    if re.search(r"(?<!\d)(19|20)\d\d(?!\d)|\d[./:-]\d|\d\W[^\W\d]{3,}\W+\d", label):
        warn(
            f"The index may hold dates, such as {label!r}, but they cannot be read, so the rows "
            f"are taken as given, oldest first. {_CONVERT}."
        )


def gives_pandas(transformer: object) -> bool:
    """Whether `set_output` or the global setting makes this transformer return pandas."""
    setting = getattr(transformer, "_sklearn_output_config", {})
    return bool(setting.get("transform", get_config()["transform_output"]) == "pandas")


def require_sorted_or_pandas(transformer: object, timeline: Timeline) -> None:
    """An array has no dates, so a later step would take the lags of unsorted rows for leads."""
    if timeline.order is not None and not gives_pandas(transformer):
        raise ValueError(
            f"The dates of X are not in rising order, and {type(transformer).__name__} is about "
            "to drop them, so a later step could take leads for lags. Call sort_index() on X and "
            'y, or keep the dates with set_output(transform="pandas").'
        )


def warn_if_newest_first(transformer: object, index: pd.Index | None) -> None:
    """For a step that ignores the order of rows: shuffled folds are fine, but not a download."""
    if index is None or len(index) < 10 or index.nlevels > 1 or gives_pandas(transformer):
        return
    if index.hasnans or not all(looks_like_date(label) for label in index[[0, -1]]):
        return
    if any((times[1:] < times[:-1]).all() for times in read_dates(index)):
        warn(
            f"The rows of X are newest first, and {type(transformer).__name__} is about to drop "
            "their dates, so a later step could take leads for lags. Call sort_index() on X and "
            'y, or keep the dates with set_output(transform="pandas").'
        )


def head_of(rows: Array) -> Array:
    """The first few rows: as many as tell them apart from any other stretch."""
    seen = set()
    for count, row in enumerate(rows[:_HEAD_MOST], start=1):
        seen.add(row.tobytes())
        if len(seen) == _HEAD_DISTINCT:
            return rows[:count].copy()
    return rows[:_HEAD_MOST].copy()


def starts_with(rows: Array, head: Array) -> bool:
    count = min(len(rows), len(head))
    return np.allclose(rows[:count], head[:count], rtol=1e-13, atol=0, equal_nan=True)


def follows(rows: Array, dates: pd.Index | None, head: Array, trained: pd.Index | None) -> bool:
    """Whether sorted `rows` come after the training rows, which began with `head`."""
    if dates is None or trained is None:
        return not starts_with(rows, head)
    # Read together, since a short fold of 01/02/2024 may be clear only beside the other.
    readings = [
        (times[: len(trained)], times[len(trained) :]) for times in _together(trained, dates)
    ]
    readings = [(old, new) for old, new in readings if (old[1:] > old[:-1]).all()]
    if not readings:
        return not starts_with(rows, head)
    if not any(new[0] > old[-1] for old, new in readings):
        return False
    if len(trained) > 10 and all(
        new[0] - old[-1] > 3 * np.diff(old).max() for old, new in readings
    ):
        warn(
            f"The training rows end on {trained[-1]} and these start on {dates[0]}. The gap is "
            "closed up, so the first lags and changes span it. Pass the rows in between too."
        )
    return True


def _together(old: pd.Index, new: pd.Index) -> list[Array]:
    if (
        isinstance(old[0], str)
        and isinstance(new[0], str)
        and (both := read_dates(old.append(new)))
    ):
        return both
    pairs = [(first, second) for first in read_dates(old) for second in read_dates(new)]
    return [np.concatenate(pair) for pair in pairs if pair[0].dtype.kind == pair[1].dtype.kind]
