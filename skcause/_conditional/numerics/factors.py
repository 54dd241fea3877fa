"""Common factors: weighted principal components, counted by Onatski's (2010) edge rule."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from ..._runtime.types import FloatArray
from .algebra import TOLERANCE, whitener
from .basis import bumps
from .rows import Rows

LEAST_SERIES = 12  # the edge rule needs eigenvalues of noise beyond those of the factors
_MOST_FACTORS = 8
_EDGE = 5  # Onatski's number of eigenvalues from which the slope of the noise is estimated
_MOST_VAR_ORDER = 3  # of the VAR whose innovations give a second count
_MOST_REGRESSORS = 400  # keeps the cross-products of series with each other cheap
_REWEIGHTINGS = 3  # of the series by their noise
_LEAST_NOISE = 0.25  # of the median series' noise, so that no series becomes a factor by itself
_LEAST_PARTNERS = 2.5  # a driver with two proxies has two, and is no common factor
_CHANCE_PARTNERS = 0.55  # times the root of the number of series: a component of noise has fewer


class Factors(NamedTuple):
    """The estimated factors of a table, and what the tests need to hold them fixed."""

    values: FloatArray  # factor by row, with unit variance
    typical_weights: FloatArray  # of one standardized series in each factor
    bumps: FloatArray  # curves of the first factor

    @classmethod
    def none(cls, n_rows: int) -> "Factors":
        return cls(np.empty((0, n_rows)), np.empty(0), np.empty((0, n_rows)))


def common_factors(values: FloatArray, rows: Rows, n_factors: int | None, most: int) -> Factors:
    """Return the factors of centred series. `n_factors=None` counts them, up to `most`."""
    n_series, n_rows = values.shape
    size = min(n_series, n_rows)
    if n_factors == 0 or size == 0 or (n_factors is None and (size < LEAST_SERIES or most < 1)):
        return Factors.none(n_rows)
    if n_series > n_rows:
        weights = _factor_weights(values, None, n_factors, most)
    else:
        weights = _factor_weights(values, values @ values.T / n_rows, n_factors, most)
        # Series that lead each other blur the gap after a weak factor; their innovations do not.
        order = min(_MOST_VAR_ORDER, n_rows // (10 * n_series), _MOST_REGRESSORS // n_series)
        if order and n_factors is None:
            covariance = _innovation_covariance(values, rows, order)
            from_innovations = _factor_weights(values, covariance, None, most)
            weights = from_innovations if len(from_innovations) >= len(weights) else weights
    factors = weights @ values
    spread = np.sqrt(np.maximum(np.mean(factors**2, axis=1), 1e-12))
    factors /= spread[:, None]
    typical = np.sqrt(np.mean(weights**2, axis=1)) / spread
    return Factors(factors, typical, bumps(factors[:1])[0].reshape(-1, n_rows))


def _innovation_covariance(values: FloatArray, rows: Rows, order: int) -> FloatArray:
    """Return the covariance of the residuals of a VAR of this order."""
    n_series = len(values)
    used = np.flatnonzero(rows.age >= order)
    gram = np.zeros((n_series * (order + 1),) * 2)
    for part in np.array_split(used, len(used) // 4096 + 1):
        stacked = np.vstack([np.take(values, part - lag, axis=1) for lag in range(order + 1)])
        gram += stacked @ stacked.T / len(used)
    explained = whitener(gram[n_series:, n_series:], TOLERANCE) @ gram[n_series:, :n_series]
    return gram[:n_series, :n_series] - explained.T @ explained


def _factor_weights(
    values: FloatArray, covariance: FloatArray | None, n_factors: int | None, most: int
) -> FloatArray:
    """Return each series' weight in each factor, factor by series.

    Each series is scaled by its own noise. Otherwise a quiet series would tell more about the
    factors than their estimate does, and would seem to drive all that they drive. A table with
    more series than rows comes without its covariance, which would be too large.
    """
    size = min(values.shape)
    variances = np.mean(values**2, axis=1) if covariance is None else covariance.diagonal()
    wanted = min(size, _MOST_FACTORS + _EDGE if n_factors is None else n_factors)
    noise, count = np.maximum(variances, 1e-8), 0
    for _ in range(_REWEIGHTINGS + 1):
        scale = noise**-0.5
        eigenvalues, axes = _principal_components(values, covariance, scale, wanted)
        if n_factors is None:
            n_large = min(_edge_rule(eigenvalues, min(_MOST_FACTORS, size // 4)), most)
            while count < n_large and _is_pervasive(
                values, covariance, scale, eigenvalues[: count + 1], axes[:, : count + 1]
            ):
                count += 1
        else:
            count = min(n_factors, int(np.sum(eigenvalues > 1e-10 * eigenvalues[0])))
        if count == 0:
            break
        noise = variances - noise * (axes[:, :count] ** 2 @ eigenvalues[:count])
        noise = np.maximum(noise, _LEAST_NOISE * max(np.median(noise), 1e-6))
    return axes[:, :count].T * scale


def _principal_components(
    values: FloatArray, covariance: FloatArray | None, scale: FloatArray, wanted: int
) -> tuple[FloatArray, FloatArray]:
    """Return the leading eigenvalues and eigenvectors of the scaled series' covariance."""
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


def _edge_rule(eigenvalues: FloatArray, most: int) -> int:
    """Return how many eigenvalues come before the last gap that is wider than those of noise."""
    gaps = -np.diff(eigenvalues[: most + 1])
    count = most
    for _ in range(4):
        ranks = np.arange(count, count + _EDGE)
        position = ranks ** (2 / 3) - np.mean(ranks ** (2 / 3))
        slope = position @ eigenvalues[ranks] / (position @ position)
        wide = np.flatnonzero(gaps > max(2 * abs(slope), 1e-8 * eigenvalues[0]))
        count = int(wide[-1]) + 1 if len(wide) else 0
    return count


def _is_pervasive(
    values: FloatArray,
    covariance: FloatArray | None,
    scale: FloatArray,
    eigenvalues: FloatArray,
    axes: FloatArray,
) -> bool:
    """Whether the last of these components is a common factor, and not drivers and their proxies.

    Several drivers, each with a proxy, have eigenvalues alike, so a component that mixes them
    loads on many series, as a factor does. But each of these series then moves with one partner
    only. A series' number of partners is the sum of its covariances within the component, over the
    largest of them.
    """
    if 1 / np.sum(axes[:, -1] ** 4) < len(axes) / 8:  # the number of series that it loads on
        return False
    top = np.argsort(-np.abs(axes[:, -1]), kind="stable")[:_MOST_REGRESSORS]
    if covariance is None:
        block = values[top] @ values[top].T / values.shape[1]
    else:
        block = covariance[np.ix_(top, top)]
    earlier, loadings = axes[top, :-1], axes[top, -1]
    left = block * np.outer(scale[top], scale[top]) - (earlier * eigenvalues[:-1]) @ earlier.T
    shares = left * np.outer(loadings, loadings)
    np.fill_diagonal(shares, 0)
    needed = max(_LEAST_PARTNERS, _CHANCE_PARTNERS * np.sqrt(len(top)))
    return bool(shares.sum() > needed * shares.max(axis=1).sum())
