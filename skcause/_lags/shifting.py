"""Earlier values of the new rows of a stretch."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from .._data.history import Stretch, describe_gap
from .._runtime.limits import check_memory
from .._runtime.messages import warn
from .._runtime.types import BoolArray, FloatArray, IntArray

Fill = Literal["first", "nan"]
FILLS = ("first", "nan")


def shift(stretch: Stretch, lags: Sequence[int], fill: Fill, index: pd.Index | None) -> FloatArray:
    """New rows by columns by lags. Warns of each value that is only a stand-in, unless NaN."""
    size = len(stretch.new) * stretch.rows.shape[1] * len(lags)
    check_memory(size, "The lagged columns", "Use fewer lags")
    sources = stretch.new[:, None] - np.array(lags)
    unknown = np.zeros(sources.shape, dtype=bool)
    if stretch.absent.any():
        sources, unknown = _across_gaps(stretch, sources, np.array(lags))
    lagged = stretch.rows[np.maximum(sources, 0)]
    if fill == "nan":
        lagged[unknown | (sources < 0)] = np.nan
    elif unknown.any():
        first = stretch.new[unknown.any(axis=1).argmax()]
        gap = int(np.flatnonzero(stretch.absent[: first + 1])[-1])
        warn(
            f"{describe_gap(stretch, gap, index)}. The gap is closed up, so some lags span it. "
            "Pass the rows in between too, add them with partial_fit as they arrive, or mark "
            'unknown lags with fill="nan".'
        )
    elif stretch.past_forgotten and (sources < 0).any():
        warn(
            "The rows before these are not stored, so their first lags hold the fill. Pass the "
            "rows from the start of training, or fit again and do not call remove_data()."
        )
    return lagged.transpose(0, 2, 1)


def _across_gaps(
    stretch: Stretch, closed_up: IntArray, lags: IntArray
) -> tuple[IntArray, BoolArray]:
    """The row that each lag comes from, and whether that is unknown."""
    skipped = np.cumsum(stretch.absent)
    if not stretch.counts_are_exact:
        return closed_up, skipped[stretch.new, None] != skipped[np.maximum(closed_up, 0)]
    places = np.arange(len(skipped)) + skipped
    wanted = places[stretch.new, None] - lags
    found = np.searchsorted(places, wanted)
    unknown = (places[found] != wanted) & (wanted >= 0)
    return np.select([wanted < 0, unknown], [wanted, closed_up], found), unknown
