"""Signs that rows are not independent, and what that does to a p-value."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import chdtrc, chdtri

from ..._runtime.types import FloatArray, IntArray

_LEAST_DISTINCT = 20
_LEAST_REPEATS = 0.15  # of the rows
_MOST_LAGS = 50


def repeated_share(columns: FloatArray) -> float:
    """The share of rows that repeat another in every column; 0 if few do, or chance explains it."""
    n = columns.shape[1]
    groups = np.zeros(n, dtype=np.int64)
    for column in columns:
        _, codes = np.unique(column, return_inverse=True)
        _, first, groups = np.unique(groups * n + codes, return_index=True, return_inverse=True)
        if len(first) > (1 - _LEAST_REPEATS) * n:
            return 0.0
    # One very common row, such as that of all zeros, is a feature of sparse data.
    copies = np.sort(np.bincount(groups))[:-1]
    if len(copies) < _LEAST_DISTINCT or np.mean(copies > 1) < _LEAST_REPEATS:
        return 0.0
    # Columns may depend on each other, so only the two finest say what chance can do.
    chances = sorted(
        _chance_of_tie(np.unique(each[first], return_counts=True)[1]) for each in columns
    )
    expected = len(first) * np.prod(chances[:2])
    return 1 - len(first) / n if expected < np.mean(copies > 1) / 5 else 0.0


def _chance_of_tie(counts: IntArray) -> float:
    n = int(counts.sum())
    return float(counts @ (counts - 1)) / (n * (n - 1))


def autocorrelations(values: FloatArray) -> FloatArray:
    """From lag 1, to a quarter of the rows or 50."""
    n = len(values)
    size = next_fast_len(n + _MOST_LAGS, real=True)
    sums = irfft(np.abs(rfft(values - values.mean(), size)) ** 2, size)
    return sums[1 : 1 + min(max(n // 4, 1), _MOST_LAGS)] / max(sums[0], np.finfo(float).tiny)


def inflation(first: FloatArray, second: FloatArray, n: int) -> float:
    """Of the variance of a correlation, by Bartlett's formula, from the autocorrelations of two
    series of n rows. It is 1 unless they agree by 2.5 standard errors.
    """
    error = max(np.linalg.norm(first), np.linalg.norm(second)) / np.sqrt(n)
    return float(1 + 2 * first @ second) if first @ second > 2.5 * error else 1.0


def deflated(pvalue: float, factor: float) -> float:
    """The p-value of a correlation whose variance is larger by this factor."""
    return float(chdtrc(1, chdtri(1, pvalue) / max(factor, 1.0)))
