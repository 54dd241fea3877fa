"""Whether the gaps of a series were filled by straight lines."""

import numpy as np

from ..._runtime.types import FloatArray
from .thresholds import INTERPOLATED_SHARE, INTERPOLATED_SLOPES, STRAIGHT


def is_piecewise_linear(slopes: FloatArray) -> bool:
    """Return whether a series with these slopes, one for each row, is made of many lines."""
    slopes = slopes[np.isfinite(slopes)]
    bends, sizes = np.abs(np.diff(slopes)), np.abs(slopes[1:])
    straight = bends < STRAIGHT * sizes
    if not straight.any() or straight.mean() < INTERPOLATED_SHARE:
        return False
    # A smooth curve bends gently everywhere, and lines meet at sharp corners.
    corners = straight[:-2] & straight[2:] & (bends[1:-1] > np.sqrt(STRAIGHT) * sizes[1:-1])
    distinct = np.unique(np.round(slopes[1:-2][corners] / (STRAIGHT * np.median(sizes[straight]))))
    return len(distinct) >= INTERPOLATED_SLOPES
