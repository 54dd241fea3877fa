"""Kernel regression on several regressors: quadratic in time, and in blocks to bound memory."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._runtime.types import Array
from .line import RIDGE

_BLOCK_PAIRS = 100_000
_ROUGH_FROM = 200  # rows


class _Local(NamedTuple):
    """For bandwidths by points. The arrays of regressors are None where they were not needed."""

    fitted: Array
    mass: Array
    mean: Array
    centre: Array
    gradient: Array
    lever: Array


class Product:
    """Local fits with a Gaussian product kernel."""

    def __init__(self, regressors: Array, response: Array, degree: int) -> None:
        self.points, self.response, self.degree = regressors.T.copy(), response, degree
        x, (n, d) = self.points, self.points.shape
        self._powers = np.vstack([regressors, regressors**2])
        terms = [np.ones(n), response, x, x * response[:, None]]
        if degree:
            terms.append((x[:, :, None] * x[:, None, :]).reshape(n, d * d))
        self._terms = np.column_stack(terms)
        self._plain_terms = self._terms[:, :2].copy()

    def _blocks(self, n_points: int) -> Iterator[slice]:
        size = max(_BLOCK_PAIRS // len(self.points), 4)
        return (slice(start, start + size) for start in range(0, n_points, size))

    def _weights(
        self, bandwidths: Array, at: Array, own: Array | None, rough: bool = False
    ) -> Array:
        """Bandwidths by points by sources, relative to each point's largest.

        `rough` takes the exponentials of long samples in single precision, which is enough to
        compare bandwidths and several times faster.
        """
        precision = bandwidths[:, None, :] ** -2.0
        left = np.concatenate(np.broadcast_arrays(at * precision, -precision / 2), axis=2)
        exponent = (left.reshape(-1, left.shape[2]) @ self._powers).reshape(*left.shape[:2], -1)
        if own is not None:
            exponent[:, np.arange(len(own)), own] = -np.inf
        exponent -= exponent.max(axis=2, keepdims=True)
        if rough and len(self.points) > _ROUGH_FROM:
            np.clip(exponent, -80.0, 0.0, out=exponent)
            return np.exp(exponent, out=exponent, dtype=np.float32)
        np.maximum(exponent, -700.0, out=exponent)  # subnormal numbers are slow
        return np.exp(exponent, out=exponent)

    def _local(self, weights: Array, bandwidths: Array, at: Array, gradient: bool) -> _Local:
        full = gradient or self.degree == 1
        sums = weights @ (self._terms if full else self._plain_terms)
        mass, d = sums[..., 0], at.shape[1]
        means = sums / mass[..., None]
        mean, centre, unused = means[..., 1], means[..., 2 : 2 + d], np.empty(0)
        if not full:
            return _Local(mean, mass, mean, unused, unused, unused)
        covariance = means[..., 2 + d : 2 + 2 * d] - centre * mean[..., None]
        if self.degree == 0:
            return _Local(mean, mass, mean, centre, covariance / bandwidths[:, None] ** 2, unused)
        variance = means[..., 2 + 2 * d :].reshape(*mass.shape, d, d)
        variance = variance - centre[..., :, None] * centre[..., None, :]
        ridge = RIDGE * np.minimum(bandwidths[:, None], 1) ** 2 + 1e-13 * centre**2
        variance[..., np.arange(d), np.arange(d)] += ridge
        solved = np.linalg.solve(variance, np.stack([covariance, at - centre], axis=-1))
        slope, lever = solved[..., 0], solved[..., 1]
        return _Local(mean + np.vecdot(slope, at - centre), mass, mean, centre, slope, lever)

    def predict(self, bandwidth: Array, at: Array, own: Array | None = None) -> tuple[Array, Array]:
        """Fitted values and gradients at points by regressors, each without the row `own`."""
        fitted, gradient = np.empty(len(at)), np.empty(at.shape)
        for block in self._blocks(len(at)):
            weights = self._weights(bandwidth[None], at[block], None if own is None else own[block])
            local = self._local(weights, bandwidth[None], at[block], gradient=True)
            fitted[block], gradient[block] = local.fitted[0], local.gradient[0]
        return fitted, gradient

    def losses(self, bandwidths: Array, rows: Array, shares: Array) -> Array:
        """For each row of bandwidths, the weighted leave-one-out squared error on some rows."""
        totals = np.zeros(len(bandwidths))
        for block in self._blocks(len(rows)):
            own = rows[block]
            at = self.points[own]
            size = max(_BLOCK_PAIRS // (len(own) * len(self.points)), 1)
            for start in range(0, len(bandwidths), size):
                part = bandwidths[start : start + size]
                fitted = self._local(
                    self._weights(part, at, own, rough=True), part, at, False
                ).fitted
                totals[start : start + size] += (self.response[own] - fitted) ** 2 @ shares[block]
        return totals

    def loss_and_slope(self, bandwidth: Array, rows: Array, shares: Array) -> tuple[float, Array]:
        """The same loss, and its derivatives in the logarithms of the bandwidths."""
        d = len(bandwidth)
        loss, slope = 0.0, np.zeros(d)
        for block in self._blocks(len(rows)):
            own = rows[block]
            at = self.points[own]
            weights = self._weights(bandwidth[None], at, own, rough=True)
            local = self._local(weights, bandwidth[None], at, False)
            # How a point's fit moves with the logarithm of each source's weight.
            pull = self.response - local.mean[0, :, None]
            if self.degree:
                tilt, lever, centre = local.gradient[0], local.lever[0], local.centre[0]
                pull -= tilt @ self._powers[:d] - np.vecdot(tilt, centre)[:, None]
                pull *= lever @ self._powers[:d] + (1 - np.vecdot(lever, centre))[:, None]
            pull *= weights[0]
            moments = pull @ self._powers.T  # the pulls sum to zero, so a constant drops out
            moves = (moments[:, d:] - 2 * at * moments[:, :d]) / local.mass[0, :, None]
            errors = self.response[own] - local.fitted[0]
            loss += float(errors**2 @ shares[block])
            slope -= 2 * (errors * shares[block]) @ moves
        return loss, slope / bandwidth**2
