"""The `series_` of a fit, and the sentences on what its profile found."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._data.dataset import Dataset
from .._runtime.messages import join_notes, listing, warn
from .._runtime.types import Array, IntArray
from .dates import when
from .numerics.shifts import Shift
from .profile import Reading, profile_of


def series_table(
    data: Dataset, readings: dict[int, Reading] | None = None, *, has_target: bool = True
) -> pd.DataFrame:
    """Return a row for each series, with what the fit asked of its profile, or with `readings`."""
    readings = profile_of(data).readings if readings is None else readings
    target = [len(data.names) - 1] if has_target else []
    used = sorted({*data.features, *data.controls, *data.exogenous, *target})
    by_name = {data.names[each]: readings.get(each, Reading()) for each in used}
    found = by_name.values()

    def labels(rows: IntArray | list[int] | None) -> tuple[object, ...] | None:
        return None if rows is None else tuple(data.index[rows]) if len(rows) else ()

    shifts = [None if each.shifts is None else shift_rows(data, each.shifts) for each in found]
    integrated = [each.persistence and each.persistence == "random walk" for each in found]

    def cells(items: list[tuple[object, ...] | None]) -> Array:
        return np.fromiter(items, dtype=object, count=len(items))

    columns = {
        "series": list(by_name),
        "seasons": cells([each.seasons for each in found]),
        "integrated": pd.array(integrated, dtype="boolean"),
        "shifts": cells([labels(rows) for rows in shifts]),
        "outliers": cells([labels(each.outliers) for each in found]),
        "note": [_note(each) for each in found],
    }
    return pd.DataFrame(columns, copy=False)


def _note(reading: Reading) -> str:
    return join_notes(
        "a shift in its mean, and not a unit root, makes it persistent"
        * (reading.persistence == "stationary but for a shift"),
        "the shifts are in its mean change" * bool(reading.shifts and reading.shifts_in_changes),
        "straight lines fill much of it, as after interpolation" * bool(reading.interpolated),
    )


def shift_rows(data: Dataset, shifts: Sequence[Shift]) -> list[int]:
    """Return the rows in which a new mean begins."""
    return sorted({row for shift in shifts for row in shift if 0 < row < data.n_rows})


def describe_shifts(data: Dataset, shifts: Sequence[Shift]) -> str:
    """Return words such as "a shift in March 2020" or "shifts in 1973 and in 1979"."""
    *earlier, last = [when(data, row) for row in shift_rows(data, shifts)]
    return f"shifts {', '.join(earlier)} and {last}" if earlier else f"a shift {last}"


def warn_of_changing_patterns(names: Sequence[str], period: int) -> None:
    """Warn of series that look linked and both still repeat: it takes two to make a false link."""
    if names:
        warn(
            f"The seasonal patterns of {listing(names)} change over time or from day to day, and "
            "what a fixed pattern leaves of them can pass for a link. Advice: Take logs if the "
            "swings grow with the level; otherwise test the changes over a whole cycle, as with "
            f"diff({period})."
        )
