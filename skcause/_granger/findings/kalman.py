"""A regression in which some coefficients follow random walks, and the path of their sum.

The model is y[t] = z[t]'c + x[t]'(b + u[t]) + e[t]. The constants b and c are diffuse, u[0] is
zero, and each step of each walk has q times the variance of e. The precision of all the u together
is a banded matrix, so one Cholesky factor gives the Kalman smoother's answer in linear time (Chan
and Jeliazkov 2009). The constants stay out of the state, so that many of them cost little.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky_banded, solve_triangular
from scipy.linalg.lapack import dtbtrs
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

from ..._runtime.types import FloatArray


class Path(NamedTuple):
    effect: FloatArray  # the smoothed sum of the moving coefficients, at each row
    error: FloatArray  # its standard error


class _Factors(NamedTuple):
    """The model at one value of q."""

    banded: FloatArray  # L, where LL' is the precision of u given the constants
    whitened: FloatArray  # L^-1 times the products of x with the columns z, x and y
    constants: FloatArray  # the Cholesky factor of those columns' products, with u integrated out


class RandomWalkRegression:
    def __init__(self, response: FloatArray, moving: FloatArray, fixed: FloatArray) -> None:
        """`moving` and `fixed` are rows by columns. With the response they must have full rank."""
        self._n_rows, self._n_moving = moving.shape
        self._freedom = self._n_rows - self._n_moving - fixed.shape[1]
        columns = np.column_stack([fixed, moving, response])
        self._gram = columns.T @ columns
        later = moving[1:]
        products = later[:, :, None] * columns[1:, None, :]
        self._products = np.asfortranarray(products.reshape(later.size, -1))
        # The two parts of the precision in LAPACK's lower band form: the data's, and the walks'.
        self._information = np.zeros((self._n_moving + 1, later.size))
        for offset in range(self._n_moving):
            shifted = np.pad(later[:, offset:], [(0, 0), (0, offset)])
            self._information[offset] = (later * shifted).ravel()
        self._smoothness = np.zeros_like(self._information)
        self._smoothness[0], self._smoothness[-1] = 2.0, -1.0
        self._smoothness[0, -self._n_moving :] = 1.0

    def _factors(self, q: float) -> _Factors:
        banded = cholesky_banded(self._information + self._smoothness / q, lower=True)
        whitened = dtbtrs(banded, self._products, uplo="L")[0]
        return _Factors(banded, whitened, np.linalg.cholesky(self._gram - whitened.T @ whitened))

    def deviance(self, q: float) -> float:
        """Return minus twice the restricted log likelihood, but for a constant."""
        banded, _, constants = self._factors(q)
        *pivots, residual = np.log(np.diagonal(constants) ** 2)
        return float(np.log(q * banded[0] ** 2).sum() + np.sum(pivots) + self._freedom * residual)

    def estimate_q(self) -> float:
        """Return the restricted maximum likelihood estimate of q.

        The search runs from walks that move a tenth of a constant's standard error over the whole
        sample, to walks whose every step is as large as the noise.
        """
        size = self._information[0].mean()
        grid = np.arange(0, -2 * np.log(10 * self._n_rows), -2.0) - np.log(size)
        best = int(np.argmin([self.deviance(q) for q in np.exp(grid)]))
        bounds = grid[min(best + 1, len(grid) - 1)], grid[max(best - 1, 0)]
        found = minimize_scalar(
            lambda log_q: self.deviance(np.exp(log_q)), bounds=bounds, options={"xatol": 0.01}
        )
        return float(np.exp(found.x))

    def smooth(self, q: float) -> Path:
        """Return the mean and the standard deviation of the sum, given all rows."""
        banded, whitened, constants = self._factors(q)
        n = self._n_moving
        solved = dtbtrs(banded, whitened, uplo="L", trans="T")[0]
        # Given the constants, the sum of u is the last of these less the others times them.
        sums = np.pad(solved.reshape(self._n_rows - 1, n, -1).sum(axis=1), [(1, 0), (0, 0)])
        weights = -sums[:, :-1]
        weights[:, -n:] += 1.0
        loadings = solve_triangular(constants[:-1, :-1], weights.T, lower=True)
        effect = sums[:, -1] + constants[-1, :-1] @ loadings
        variance = np.sum(loadings**2, axis=0) + np.append(0.0, _variances_of_sums(banded))
        return Path(effect, constants[-1, -1] * np.sqrt(variance / self._freedom))


def _variances_of_sums(banded: FloatArray) -> FloatArray:
    """Return the sum of each diagonal block of (LL')^-1, by the smoother's backward recursion."""
    n = len(banded) - 1
    bands = banded.reshape(n + 1, -1, n)
    blocks = np.zeros((bands.shape[1], 2 * n, n))  # each diagonal block of L, over the one below it
    for column in range(n):
        blocks[:, column : column + n + 1, column] = bands[:, :, column].T
    inverses = np.linalg.inv(blocks[:, :n])
    covariances, gains = inverses.mT @ inverses, blocks[:, n:] @ inverses
    for row in range(len(blocks) - 2, -1, -1):
        covariances[row] += gains[row].T @ covariances[row + 1] @ gains[row]
    return np.asarray(covariances.sum(axis=(1, 2)))


def local_volatility(residuals: FloatArray) -> FloatArray:
    """Return each row's standard deviation relative to the sample's, from its neighbours alone.

    The variance is a mean of the other rows' squares, whose weights fall exponentially with their
    distance, and of one imaginary row of average size. The Gaussian likelihood chooses the reach.
    """
    squares = np.stack([residuals**2 / np.mean(residuals**2), np.ones(len(residuals))])
    candidates = [np.ones(len(residuals))]
    for reach in 2.0 ** np.arange(1, np.log2(len(residuals))):
        decay = 1 - 1 / reach
        before = lfilter([0, 1], [1, -decay], squares)
        after = lfilter([0, 1], [1, -decay], squares[:, ::-1])[:, ::-1]
        total, count = before + after + 1
        candidates.append(total / count)
    return np.sqrt(min(candidates, key=lambda each: np.sum(np.log(each) + squares[0] / each)))
