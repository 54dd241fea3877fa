"""Gross outliers, and standard scores that they cannot distort."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .thresholds import MASKING, OUTLIER


class Winsorized(NamedTuple):
    zscores: FloatArray  # with the outliers clipped, and NaN where missing
    excess: FloatArray  # what was clipped, in the same unit; zero for all other values
    scale: FloatArray  # that unit, for each series


def winsorize(values: FloatArray) -> Winsorized:
    """Clip each series' gross outliers, then standardize it. A constant series becomes zero."""
    deviations = values - order_statistics(values, (0.5,))
    distances = np.abs(deviations)
    # Values at the median are left out, so that the events of a sparse series are no outliers.
    distances[distances <= 1e-14 * np.abs(values)] = np.nan
    inner, outer = np.hsplit(order_statistics(distances, (0.9, 0.975)), 2)
    unit = np.minimum(outer, MASKING * inner)
    constant = unit == 0
    unit[constant] = 1.0
    with np.errstate(over="ignore"):
        deviations = deviations / unit * ~constant
    clipped = np.clip(deviations, -OUTLIER, OUTLIER)
    excess = np.nan_to_num(deviations - clipped)
    count = np.maximum(np.sum(~np.isnan(values), axis=1, keepdims=True), 1)
    clipped -= np.nansum(clipped, axis=1, keepdims=True) / count
    spread = np.sqrt(np.nansum(clipped**2, axis=1, keepdims=True) / count)
    spread[constant] = 1.0
    return Winsorized(clipped / spread, excess / spread, (unit * spread)[:, 0])


def winsorized_zscores(values: FloatArray) -> FloatArray:
    return winsorize(values).zscores


def order_statistics(values: FloatArray, shares: tuple[float, ...]) -> FloatArray:
    """Return series by shares: the lower quantiles, or zero for a series without values.

    np.nanquantile would loop over the series.
    """
    last = np.maximum(np.sum(~np.isnan(values), axis=1) - 1, 0)
    ranks = np.floor(np.outer(last, shares)).astype(int)
    return np.nan_to_num(np.take_along_axis(np.sort(values, axis=1), ranks, axis=1))
