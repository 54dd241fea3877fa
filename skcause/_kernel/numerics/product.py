"""Kernel regression on several regressors: quadratic in time, and in blocks to bound memory."""

from collections.abc import Iterator

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from . import local

_BLOCK_PAIRS = 100_000
_ROUGH_FROM = 200  # rows


class Product:
    """Local fits with a Gaussian product kernel."""

    def __init__(self, regressors: FloatArray, response: FloatArray, degree: int) -> None:
        self.points, self.response, self.degree = regressors.T.copy(), response, degree
        self._powers = np.vstack([regressors, regressors**2])
        self._terms = local.terms(self.points, response, degree, gradient=True)
        self._plain_terms = self._terms[:, :2].copy()

    def _blocks(self, n_points: int) -> Iterator[slice]:
        size = max(_BLOCK_PAIRS // len(self.points), 4)
        return (slice(start, start + size) for start in range(0, n_points, size))

    def _weights(
        self, bandwidths: FloatArray, at: FloatArray, own: IntArray | None, rough: bool = False
    ) -> FloatArray:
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

    def _fit(
        self, weights: FloatArray, bandwidths: FloatArray, at: FloatArray, gradient: bool
    ) -> local.LocalFit:
        """For bandwidths by points."""
        sums = weights @ (self._terms if gradient or self.degree else self._plain_terms)
        return local.fit(sums, bandwidths[:, None], at, self.degree)

    def predict(
        self, bandwidth: FloatArray, at: FloatArray, own: IntArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Fitted values and gradients at points by regressors, each without the row `own`."""
        fitted, gradient = np.empty(len(at)), np.empty(at.shape)
        for block in self._blocks(len(at)):
            weights = self._weights(bandwidth[None], at[block], None if own is None else own[block])
            fit = self._fit(weights, bandwidth[None], at[block], gradient=True)
            fitted[block], gradient[block] = fit.fitted[0], fit.gradient[0]
        return fitted, gradient

    def losses(self, bandwidths: FloatArray, rows: IntArray, shares: FloatArray) -> FloatArray:
        """For each row of bandwidths, the weighted leave-one-out squared error on some rows."""
        totals = np.zeros(len(bandwidths))
        for block in self._blocks(len(rows)):
            own = rows[block]
            at = self.points[own]
            size = max(_BLOCK_PAIRS // (len(own) * len(self.points)), 1)
            for start in range(0, len(bandwidths), size):
                part = bandwidths[start : start + size]
                weights = self._weights(part, at, own, rough=True)
                fitted = self._fit(weights, part, at, gradient=False).fitted
                totals[start : start + size] += (self.response[own] - fitted) ** 2 @ shares[block]
        return totals

    def loss_and_slope(
        self, bandwidth: FloatArray, rows: IntArray, shares: FloatArray
    ) -> tuple[float, FloatArray]:
        """The same loss, and its derivatives in the logarithms of the bandwidths."""
        d = len(bandwidth)
        loss, slope = 0.0, np.zeros(d)
        for block in self._blocks(len(rows)):
            own = rows[block]
            at = self.points[own]
            weights = self._weights(bandwidth[None], at, own, rough=True)
            fit = self._fit(weights, bandwidth[None], at, gradient=False)
            # How a point's fit moves with the logarithm of each source's weight.
            pull = self.response - fit.mean[0, :, None]
            if self.degree:
                tilt, lever, centre = fit.gradient[0], fit.lever[0], fit.centre[0]
                pull -= tilt @ self._powers[:d] - np.vecdot(tilt, centre)[:, None]
                pull *= lever @ self._powers[:d] + (1 - np.vecdot(lever, centre))[:, None]
            pull *= weights[0]
            moments = pull @ self._powers.T  # the pulls sum to zero, so a constant drops out
            moves = (moments[:, d:] - 2 * at * moments[:, :d]) / fit.mass[0, :, None]
            errors = self.response[own] - fit.fitted[0]
            loss += float(errors**2 @ shares[block])
            slope -= 2 * (errors * shares[block]) @ moves
        return loss, slope / bandwidth**2
