"""The maximum entropy bootstrap (Vinod and Lopez-de-Lacalle 2009)."""

import numpy as np

from ..._runtime.types import FloatArray


def resample(series: FloatArray, uniforms: FloatArray, shift_tails: bool = True) -> FloatArray:
    """Return one replicate for each row of uniform numbers, in the series' own rank order."""
    n = len(series)
    order = np.argsort(series, kind="stable")
    ordered = series[order]
    moves = np.sort(np.abs(np.diff(series)))
    trimmed = len(moves) // 10
    margin = moves[trimmed : len(moves) - trimmed].mean()
    middles = (ordered[:-1] + ordered[1:]) / 2
    knots = np.concatenate([[ordered[0] - margin], middles, [ordered[-1] + margin]])
    place = np.sort(uniforms, axis=-1) * n
    values = np.interp(place, np.arange(n + 1), knots)
    if shift_tails:  # which preserves the mean
        values[place < 1] += margin / 2
        values[place >= n - 1] -= margin / 2
    replicates = np.empty_like(values)
    replicates[..., order] = np.sort(values, axis=-1)  # the shift can swap neighbours
    return replicates
