"""Autocorrelation, and what it does to a p-value."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import chdtrc, chdtri

from ..._runtime.types import FloatArray

_MOST_LAGS = 50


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
