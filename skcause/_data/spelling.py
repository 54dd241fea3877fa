"""Which of several readings of date labels is meant."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._runtime.storage import storable
from .._runtime.types import Array, IntArray
from .calendar import learn_calendar
from .dates import Reading, read_dates


@storable("spelling")
@dataclass(frozen=True)
class Spelling:
    """A few text labels and what they meant. A lone 01/02/2024 is clear only beside these."""

    labels: list[str]
    times: Array


def steps_within(values: Array, codes: IntArray | None) -> Array:
    """Return the differences between consecutive rows of each series."""
    if codes is None or len(values) == 1:
        return np.diff(values)
    order = np.argsort(codes, kind="stable")
    return np.diff(values[order])[np.diff(codes[order]) == 0]


def sorting(times: Array, codes: IntArray | None) -> IntArray:
    """Return the order of the rows by series, and then by time."""
    return np.argsort(times, kind="stable") if codes is None else np.lexsort((times, codes))


def read_like(labels: pd.Index, spelling: Spelling) -> list[Reading]:
    """Return the readings of new labels that agree with how the known ones were read."""
    count = len(spelling.labels)
    together = read_dates(pd.Index([*spelling.labels, *labels], dtype=object))
    return [
        Reading(times[count:]) for times, _ in together if (times[:count] == spelling.times).all()
    ]


def choose_reading(readings: list[Reading], codes: IntArray | None) -> Reading | None:
    """Return the most regular reading, or None if the order of the rows stays in doubt."""
    if len(readings) < 2:
        return readings[0] if readings else None
    orders = [sorting(each.times, codes) for each in readings]

    def n_gaps(reading: Reading, order: IntArray) -> int:
        times, groups = reading.times[order], None if codes is None else codes[order]
        if not steps_within(times, groups).astype(np.int64).all():
            return len(times)
        within = slice(None) if groups is None else np.diff(groups) == 0
        calendar = learn_calendar(times, groups)
        return int(np.count_nonzero(calendar.absent(times)[within]))

    gaps = [n_gaps(*each) for each in zip(readings, orders, strict=True)]
    if all((order == orders[0]).all() for order in orders):
        return readings[int(np.argmin(gaps))]
    # Rows that one reading leaves in order are never moved for the sake of another.
    steps = [steps_within(each.times, codes).astype(np.int64) for each in readings]
    rising = [j for j, each in enumerate(steps) if (each > 0).all()]
    falling = [j for j, each in enumerate(steps) if (each < 0).all()]
    convincing = [j for j in rising or falling if gaps[j] == 0]
    return readings[convincing[0]] if convincing and not (rising and falling) else None
