"""Finding the earlier rows from which the lags of new rows come."""

from typing import Literal

import numpy as np
import pandas as pd

from .._data.history import Stretch, describe_gap
from .._runtime.messages import warn
from .._runtime.types import BoolArray, IntArray

Fill = Literal["first", "nan"]
FILLS = ("first", "nan")


def lag_sources(
    stretch: Stretch, lags: IntArray, fill: Fill, index: pd.Index | None
) -> tuple[IntArray, BoolArray]:
    """Return, as new rows by lags, the row of the stretch for each lag and whether it is unknown.

    An unknown lag gets the first row if it lies before the series, and spans the gap if it lies
    in one. Unless `fill` marks them as NaN, those that the user would not expect get a warning.
    """
    sources: IntArray = stretch.new[:, None] - lags
    in_gap = np.zeros(sources.shape, dtype=bool)
    if stretch.absent.any():
        sources, in_gap = _across_gaps(stretch, sources, lags)
    if fill != "nan" and in_gap.any():
        first = stretch.new[in_gap.any(axis=1).argmax()]
        gap = int(np.flatnonzero(stretch.absent[: first + 1])[-1])
        warn(
            f"{describe_gap(stretch, gap, index)}. The gap is closed up, so some lags span it. "
            "Pass the rows in between too, add them with partial_fit as they arrive, or mark "
            'unknown lags with fill="nan".'
        )
    elif fill != "nan" and stretch.past_forgotten and (sources < 0).any():
        warn(
            "The rows before these are not stored, so their first lags hold the fill. Pass the "
            "rows from the start of training, or fit again and do not call remove_data()."
        )
    return np.maximum(sources, 0), in_gap | (sources < 0)


def _across_gaps(
    stretch: Stretch, closed_up: IntArray, lags: IntArray
) -> tuple[IntArray, BoolArray]:
    """Return the row that each lag comes from, and whether the lag falls in a gap."""
    skipped = np.cumsum(stretch.absent)
    if not stretch.counts_are_exact:
        return closed_up, skipped[stretch.new, None] != skipped[np.maximum(closed_up, 0)]
    places = np.arange(len(skipped)) + skipped
    wanted = places[stretch.new, None] - lags
    found = np.searchsorted(places, wanted)
    in_gap = (places[found] != wanted) & (wanted >= 0)
    return np.select([wanted < 0, in_gap], [wanted, closed_up], found), in_gap
