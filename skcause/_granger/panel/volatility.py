"""What a panel's bootstrap must know about the size of its shocks.

Both functions take, for each batch, residuals as series by steps by columns, and their dates.
"""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter
from scipy.special import chdtri

from ..._runtime.types import FloatArray, IntArray
from ..numerics.spec import cube_root
from .order import LENIENT_LEVEL

# Imaginary series of average size at each date, so that few real ones give mild weights.
_CALM_SERIES = 4


def _standardized(residuals: FloatArray) -> FloatArray:
    sizes = np.sqrt(np.mean(residuals**2, axis=1, keepdims=True))
    return np.asarray(residuals / np.where(sizes > 0, sizes, 1))


def shared_volatility(
    residuals: Sequence[FloatArray], dates: Sequence[IntArray], n_dates: int
) -> FloatArray:
    """Return the relative size of all the series' shocks at each date.

    Unweighted, each series' VAR would fit the same few turbulent dates, and spread their shocks
    over the calm ones. The draws would then lack the volatility that inflates the real statistics.
    """
    squares, counts = np.full((2, n_dates), float(_CALM_SERIES))
    for own, own_dates in zip(residuals, dates, strict=True):
        squares[own_dates] += np.sum(_standardized(own) ** 2, axis=(0, 2))
        counts[own_dates] += np.count_nonzero(own.any(axis=1))
    return np.sqrt(squares / counts)


def has_sign_bias(residuals: Sequence[FloatArray], dates: Sequence[IntArray], n_dates: int) -> bool:
    """Return whether the sign of the target's recent shocks predicts the size of its next one.

    It is a score test in the manner of Engle and Ng (1993), pooled and clustered by date.
    """
    scores = np.zeros(n_dates)
    for own, own_dates in zip(residuals, dates, strict=True):
        shocks = _standardized(own)[..., 0]
        recent = lfilter([0, *np.ones(cube_root(n_dates))], [1], shocks)
        sizes = np.abs(shocks)
        scores[own_dates] += np.sum(recent * (sizes - sizes.mean(axis=1, keepdims=True)), axis=0)
    return bool(scores.sum() ** 2 > chdtri(1, LENIENT_LEVEL) * (scores @ scores))
