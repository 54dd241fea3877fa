"""Rows that are copies of others, as after oversampling or a join."""

import numpy as np

from .._runtime.types import FloatArray, IntArray

_LEAST_DISTINCT = 20
_LEAST_REPEATS = 0.15  # of the rows


def originals(columns: FloatArray) -> IntArray | None:
    """The rows that repeat no earlier one; None if few do, or chance explains it.

    The last of the columns is the target.
    """
    n = columns.shape[1]
    groups, first = np.zeros(n, dtype=np.int64), np.zeros(1, dtype=np.int64)
    for column in columns:
        distinct, codes = np.unique(column, return_inverse=True)
        n_before = len(first)
        _, first, groups = np.unique(groups * n + codes, return_index=True, return_inverse=True)
        if len(first) > (1 - _LEAST_REPEATS) * n:
            return None
    # People who share the features of their town differ in their targets, and are no copies.
    if max(n_before, len(distinct)) < 0.95 * len(first):
        return None
    # One very common row, such as that of all zeros, is a feature of sparse data.
    copies = np.sort(np.bincount(groups))[:-1]
    if len(copies) < _LEAST_DISTINCT or np.mean(copies > 1) < _LEAST_REPEATS:
        return None
    # Columns may depend on each other, so only the two finest say what chance can do.
    chances = sorted(
        _chance_of_tie(np.unique(each[first], return_counts=True)[1]) for each in columns
    )
    expected = len(first) * np.prod(chances[:2])
    return np.sort(first) if expected < np.mean(copies > 1) / 5 else None


def _chance_of_tie(counts: IntArray) -> float:
    n = int(counts.sum())
    return float(counts @ (counts - 1)) / (n * (n - 1))
