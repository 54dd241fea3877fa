"""Autocorrelation, and its effect on the p-value of a correlation."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import chdtrc, chdtri

from ..._runtime.types import FloatArray

_MAX_LAGS = 50


def autocorrelations(values: FloatArray) -> FloatArray:
    """Return the autocorrelations from lag 1 to a quarter of the length, or to lag 50."""
    n = len(values)
    size = next_fast_len(n + _MAX_LAGS, real=True)
    sums = irfft(np.abs(rfft(values - values.mean(), size)) ** 2, size)
    return sums[1 : 1 + min(max(n // 4, 1), _MAX_LAGS)] / max(sums[0], np.finfo(float).tiny)


def variance_inflation(first: FloatArray, second: FloatArray, n: int) -> float:
    """Return the factor by which autocorrelation inflates the variance of a correlation.

    This is Bartlett's formula, from the autocorrelations of two series of n rows. The factor is 1
    unless the sum of their products is more than 2.5 standard errors above zero.
    """
    error = max(np.linalg.norm(first), np.linalg.norm(second)) / np.sqrt(n)
    return float(1 + 2 * first @ second) if first @ second > 2.5 * error else 1.0


def corrected_pvalue(pvalue: float, factor: float) -> float:
    """Return the p-value of a correlation whose variance is larger by this factor."""
    return float(chdtrc(1, chdtri(1, pvalue) / max(factor, 1.0)))
