"""The name of the time between two rows, for the axes of plots."""

import numpy as np

from ..._data.calendar import DAY, HOUR, are_years, learn_calendar
from ..._data.timeline import Timeline

_UNITS: dict[str, dict[str, float]] = {
    "months": {"year": 12, "quarter": 3, "month": 1},
    "seconds": {"week": 7 * DAY, "day": DAY, "hour": HOUR, "minute": 60, "second": 1},
    "labels": {"year": 1},
}


def time_unit(timeline: Timeline) -> str:
    """Return a plural such as "quarters" or "15-minute periods", or "periods" without dates."""
    stamps = timeline.stamps
    if stamps is None or not (timeline.has_dates or are_years(stamps)):
        return "periods"
    calendar = learn_calendar(stamps, timeline.groups)
    for name, length in _UNITS[calendar.unit].items():
        count = calendar.step / length
        if count == 1:
            return f"{name}s" if calendar.exact or name != "day" else "business days"
        if count == np.round(count):
            return f"{count:.0f}-{name} periods"
    return "periods"
