"""Kernel regression on several regressors by direct summation, in time quadratic in the rows."""

from collections.abc import Iterator

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from . import local_polynomial
from .constants import MAX_EXPONENT, batch_slices

_SINGLE_PRECISION_FROM = 200  # rows


class MultivariateRegression:
    """Local fits with a Gaussian product kernel."""

    def __init__(self, regressors: FloatArray, response: FloatArray, degree: int) -> None:
        self.points, self.response, self.degree = regressors.T.copy(), response, degree
        self._powers = np.vstack([regressors, regressors**2])
        self._moments = local_polynomial.row_moments(self.points, response, degree, gradient=True)
        self._level_moments = self._moments[:, :2].copy()

    def _blocks(self, n_points: int) -> Iterator[slice]:
        return batch_slices(n_points, len(self.points))

    def _weights(
        self,
        bandwidths: FloatArray,
        at: FloatArray,
        own: IntArray | None,
        approximate: bool = False,
    ) -> FloatArray:
        """Return weights of shape (bandwidths, points, rows), relative to each point's largest.

        `approximate` takes the exponentials of long samples in single precision, which is enough to
        compare bandwidths and several times faster.
        """
        precision = bandwidths[:, None, :] ** -2.0
        left = np.concatenate(np.broadcast_arrays(at * precision, -precision / 2), axis=2)
        exponent = (left.reshape(-1, left.shape[2]) @ self._powers).reshape(*left.shape[:2], -1)
        if own is not None:
            exponent[:, np.arange(len(own)), own] = -np.inf
        exponent -= exponent.max(axis=2, keepdims=True)
        np.maximum(exponent, -MAX_EXPONENT, out=exponent)
        if approximate and len(self.points) > _SINGLE_PRECISION_FROM:
            return np.exp(exponent, out=exponent, dtype=np.float32)
        return np.exp(exponent, out=exponent)

    def _fit(
        self, weights: FloatArray, bandwidths: FloatArray, at: FloatArray, gradient: bool
    ) -> local_polynomial.LocalFit:
        """Return the fit for each bandwidth and point."""
        sums = weights @ (self._moments if gradient or self.degree else self._level_moments)
        return local_polynomial.fit(sums, bandwidths[:, None], at, self.degree)

    def predict(
        self, bandwidth: FloatArray, at: FloatArray, own: IntArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Return fitted values and gradients at the rows of `at`, each without the row `own`."""
        fitted, gradient = np.empty(len(at)), np.empty(at.shape)
        for block in self._blocks(len(at)):
            weights = self._weights(bandwidth[None], at[block], None if own is None else own[block])
            fit = self._fit(weights, bandwidth[None], at[block], gradient=True)
            fitted[block], gradient[block] = fit.fitted[0], fit.gradient[0]
        return fitted, gradient

    def losses(self, bandwidths: FloatArray, rows: IntArray, shares: FloatArray) -> FloatArray:
        """Return each bandwidth's leave-one-out squared error on `rows`, weighted by `shares`."""
        totals = np.zeros(len(bandwidths))
        for block in self._blocks(len(rows)):
            own = rows[block]
            at = self.points[own]
            for batch in batch_slices(len(bandwidths), len(own) * len(self.points)):
                part = bandwidths[batch]
                weights = self._weights(part, at, own, approximate=True)
                fitted = self._fit(weights, part, at, gradient=False).fitted
                totals[batch] += (self.response[own] - fitted) ** 2 @ shares[block]
        return totals

    def loss_and_gradient(
        self, bandwidth: FloatArray, rows: IntArray, shares: FloatArray
    ) -> tuple[float, FloatArray]:
        """Return one bandwidth's loss, and its derivatives in the logs of the bandwidths."""
        d = len(bandwidth)
        loss, slope = 0.0, np.zeros(d)
        for block in self._blocks(len(rows)):
            own = rows[block]
            at = self.points[own]
            weights = self._weights(bandwidth[None], at, own, approximate=True)
            fit = self._fit(weights, bandwidth[None], at, gradient=False)
            # How a point's fit moves with the logarithm of each source's weight.
            influence = self.response - fit.mean[0, :, None]
            if self.degree:
                local_slope, leverage_vector, centre = (
                    fit.gradient[0],
                    fit.leverage_vector[0],
                    fit.centre[0],
                )
                influence -= (
                    local_slope @ self._powers[:d] - np.vecdot(local_slope, centre)[:, None]
                )
                influence *= (
                    leverage_vector @ self._powers[:d]
                    + (1 - np.vecdot(leverage_vector, centre))[:, None]
                )
            influence *= weights[0]
            moments = influence @ self._powers.T  # influences sum to zero: no constant
            fit_derivatives = (moments[:, d:] - 2 * at * moments[:, :d]) / fit.total_weight[
                0, :, None
            ]
            errors = self.response[own] - fit.fitted[0]
            loss += float(errors**2 @ shares[block])
            slope -= 2 * (errors * shares[block]) @ fit_derivatives
        return loss, slope / bandwidth**2
