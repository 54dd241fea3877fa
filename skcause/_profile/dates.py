"""Which date each row is on, also where series are stacked, and how a sentence names it."""

import numpy as np
import pandas as pd

from .._data.calendar import DAY, are_years, learn_calendar
from .._data.dataset import Dataset
from .._runtime.messages import spell_label
from .numerics.rows import StackedRows


def has_common_dates(data: Dataset) -> bool:
    """Return whether the index tells which rows of stacked series are simultaneous."""
    return data.timeline.stamps is not None and not data.timeline.numbers_rows


def stacked_rows(data: Dataset) -> StackedRows:
    """Return each row's series and date. Series without common dates begin together."""
    places, groups = np.arange(data.n_rows), data.timeline.groups
    if groups is None:
        return StackedRows(np.zeros_like(places), places)
    groups = np.unique(groups, return_inverse=True)[1]
    if not has_common_dates(data):
        return StackedRows(groups, places - np.searchsorted(groups, groups))
    return StackedRows(groups, np.unique(np.asarray(data.timeline.stamps), return_inverse=True)[1])


def date_labels(data: Dataset) -> pd.Index:
    """Return the label of each of the dates that `stacked_rows` numbers."""
    if data.timeline.groups is None:
        return data.index
    if has_common_dates(data):
        return pd.Index(np.unique(np.asarray(data.timeline.stamps)))
    return pd.Index(np.arange(stacked_rows(data).lengths.max()))


def is_dated(data: Dataset) -> bool:
    """Return whether the index holds dates or years, so that any cycle can be read from it."""
    stamps = data.timeline.stamps
    return data.timeline.has_dates or (stamps is not None and len(stamps) > 0 and are_years(stamps))


def when(data: Dataset, row: int) -> str:
    """Return words such as "in March 2020", "on 2020-03-05", "in 1973" or "at row 60"."""
    stamps, offsets = data.timeline.stamps, data.timeline.zone_offsets
    if stamps is None or not is_dated(data) or stamps.dtype.kind == "m":
        return f"at row {spell_label(data.index[row])}"
    if not data.timeline.has_dates:
        return f"in {stamps[row]}"
    date = pd.Timestamp(stamps[row] if offsets is None else stamps[row] + offsets[row])
    calendar = learn_calendar(stamps, data.timeline.groups)
    if calendar.unit != "months":
        return (
            f"on {date:%Y-%m-%d} at {date:%H:%M}" if calendar.step < DAY else f"on {date:%Y-%m-%d}"
        )
    if calendar.step >= 12:
        return f"in {date.year}"
    return (
        f"in {date.year}Q{date.quarter}"
        if calendar.step == 3
        else f"in {date.month_name()} {date.year}"
    )
