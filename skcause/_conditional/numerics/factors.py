"""Common factors: weighted principal components, counted by Onatski's (2010) edge rule."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from ..._runtime.types import FloatArray
from .algebra import TOLERANCE, whitener
from .basis import bumps
from .rows import Rows

LEAST_SERIES = 12
_MOST_FACTORS = 8
_EDGE = 5  # eigenvalues from which the slope of the noise is estimated
_MOST_ORDER = 3
_MOST_REGRESSORS = 400
_REWEIGHTINGS = 3
_LEAST_NOISE = 0.25  # of the median series'
_MOST_LEVERAGE = 0.45  # each of two near-duplicates has a half in their own component


class Factors(NamedTuple):
    values: FloatArray  # factor by row, with unit variance
    typical_weights: FloatArray  # of one standardized series in each factor
    bumps: FloatArray  # along the first

    @classmethod
    def none(cls, n_rows: int) -> "Factors":
        return cls(np.empty((0, n_rows)), np.empty(0), np.empty((0, n_rows)))


def common_factors(values: FloatArray, rows: Rows, n_factors: int | None, most: int) -> Factors:
    """The factors of centred series. None counts them, up to `most`."""
    n_series, n_rows = values.shape
    size = min(n_series, n_rows)
    if n_factors == 0 or size == 0 or (n_factors is None and (size < LEAST_SERIES or most < 1)):
        return Factors.none(n_rows)
    if n_series > n_rows:
        weights = _weights(values, None, n_factors, most)
    else:
        weights = _weights(values, values @ values.T / n_rows, n_factors, most)
        # Series that lead each other blur the gap after a weak factor; their innovations do not.
        order = min(_MOST_ORDER, n_rows // (10 * n_series), _MOST_REGRESSORS // n_series)
        if order and n_factors is None:
            clearer = _weights(values, _innovations(values, rows, order), None, most)
            weights = clearer if len(clearer) >= len(weights) else weights
    factors = weights @ values
    spread = np.sqrt(np.maximum(np.mean(factors**2, axis=1), 1e-12))
    factors /= spread[:, None]
    typical = np.sqrt(np.mean(weights**2, axis=1)) / spread
    return Factors(factors, typical, bumps(factors[:1])[0].reshape(-1, n_rows))


def _innovations(values: FloatArray, rows: Rows, order: int) -> FloatArray:
    """The covariance of the residuals of a VAR."""
    n_series = len(values)
    used = np.flatnonzero(rows.age >= order)
    gram = np.zeros((n_series * (order + 1),) * 2)
    for part in np.array_split(used, len(used) // 4096 + 1):
        stacked = np.vstack([np.take(values, part - lag, axis=1) for lag in range(order + 1)])
        gram += stacked @ stacked.T / len(used)
    explained = whitener(gram[n_series:, n_series:], TOLERANCE) @ gram[n_series:, :n_series]
    return gram[:n_series, :n_series] - explained.T @ explained


def _weights(
    values: FloatArray, covariance: FloatArray | None, n_factors: int | None, most: int
) -> FloatArray:
    """Factor by series. Without a covariance, the smaller Gram matrix of the rows serves.

    Each series is weighted by its own noise. Otherwise a quiet series would tell more about the
    factors than their estimate does, and would seem to drive all that they drive.
    """
    size = min(values.shape)
    variances = np.mean(values**2, axis=1) if covariance is None else covariance.diagonal()
    wanted = min(size, _MOST_FACTORS + _EDGE if n_factors is None else n_factors)
    noise, count = np.maximum(variances, 1e-8), 0
    for _ in range(_REWEIGHTINGS + 1):
        scale = noise**-0.5
        eigenvalues, axes = _components(values, covariance, scale, wanted)
        if n_factors is None:
            counted = _count(eigenvalues, min(_MOST_FACTORS, size // 4))
            count = max(count, min(_widespread(axes[:, :counted]), most))
        else:
            count = min(n_factors, int(np.sum(eigenvalues > 1e-10 * eigenvalues[0])))
        if count == 0:
            break
        noise = variances - noise * (axes[:, :count] ** 2 @ eigenvalues[:count])
        noise = np.maximum(noise, _LEAST_NOISE * max(np.median(noise), 1e-6))
    return axes[:, :count].T * scale


def _components(
    values: FloatArray, covariance: FloatArray | None, scale: FloatArray, wanted: int
) -> tuple[FloatArray, FloatArray]:
    """The leading eigenvalues and axes of the scaled series."""
    if covariance is None:
        scaled = values * scale[:, None]
        matrix = scaled.T @ scaled / values.shape[1]
    else:
        matrix = covariance * scale * scale[:, None]
    eigenvalues, axes = eigh(matrix, subset_by_index=(len(matrix) - wanted, len(matrix) - 1))
    if covariance is None:
        axes = scaled @ axes
        axes /= np.maximum(np.linalg.norm(axes, axis=0), 1e-300)
    return eigenvalues[::-1], axes[:, ::-1]


def _count(eigenvalues: FloatArray, most: int) -> int:
    """The last gap between eigenvalues that is wider than those of noise."""
    gaps = -np.diff(eigenvalues[: most + 1])
    count = most
    for _ in range(4):
        ranks = np.arange(count, count + _EDGE)
        position = ranks ** (2 / 3) - np.mean(ranks ** (2 / 3))
        slope = position @ eigenvalues[ranks] / (position @ position)
        wide = np.flatnonzero(gaps > max(2 * abs(slope), 1e-8 * eigenvalues[0]))
        count = int(wide[-1]) + 1 if len(wide) else 0
    return count


def _widespread(axes: FloatArray) -> int:
    """How many leading components belong to many series, and not to a driver and its copies."""
    members = 1 / np.sum(axes**4, axis=0)
    leverage = np.cumsum(axes**2, axis=1).max(axis=0)
    wide = (members >= max(4, len(axes) / 8)) & (leverage <= _MOST_LEVERAGE)
    return int(np.cumprod(wide).sum())
