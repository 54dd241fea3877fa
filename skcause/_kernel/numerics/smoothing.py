"""Kernel regression of standardized variables (Vinod 2018, equation 7)."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import Array
from . import line, product_search
from .product import Product

Bandwidth = str | float | Array
_ROUNDING = 1e-12


class Scale(NamedTuple):
    """The mean and standard deviation of each variable; 1 for the deviation of a constant."""

    mean: Array
    deviation: Array

    @classmethod
    def of(cls, variables: Array) -> "Scale":
        mean = variables.mean(axis=-1, keepdims=True)
        centred = variables - mean
        flat = np.ptp(variables, axis=-1, keepdims=True) == 0
        size = np.where(flat, 1.0, np.abs(centred).max(axis=-1, keepdims=True))
        centred /= size  # squares of very large or small numbers would leave the range of floats
        spread = np.sqrt(np.vecdot(centred, centred) / (variables.shape[-1] - 1))[..., None]
        return cls(mean, np.where(flat, 1.0, size * spread))

    def apply(self, variables: Array) -> Array:
        return (variables - self.mean) / self.deviation


def standardize(variables: Array) -> Array:
    return Scale.of(variables).apply(variables)


class Smooth(NamedTuple):
    bandwidth: Array
    residuals: Array
    left_out: Array  # the leave-one-out residuals
    gradient: Array  # along the first regressor; empty unless asked for


def rule_of_thumb(bandwidth: Bandwidth, n_regressors: int, n: int) -> Array | None:
    """The bandwidths, unless they must be searched for."""
    if not isinstance(bandwidth, str):
        return np.full(n_regressors, bandwidth, dtype=float)
    return (
        None if bandwidth == "cv" else np.full(n_regressors, 1.06 * n ** (-1 / (4 + n_regressors)))
    )


def smooth(
    regressors: Array, response: Array, bandwidth: Bandwidth, degree: int, gradient: bool = False
) -> Smooth:
    widths = rule_of_thumb(bandwidth, *regressors.shape)
    if len(regressors) == 1:
        given = None if widths is None else float(widths[0])
        width, residuals, left_out, slopes = line.smooth(
            regressors[0], response, given, degree, gradient
        )
        widths = np.array([width])
    else:
        order = np.lexsort((response, *regressors))
        product = Product(regressors[:, order], response[order], degree)
        widths = product_search.search(product) if widths is None else widths
        fitted, gradients = product.predict(widths, regressors.T)
        without, _ = product.predict(widths, regressors.T, own=np.argsort(order))
        residuals, left_out, slopes = response - fitted, response - without, gradients[:, 0]
    residuals[np.abs(residuals) < _ROUNDING] = 0.0  # or rounding would decide between exact fits
    return Smooth(widths, residuals, left_out, slopes)


def choose_bandwidth(
    regressors: Array, response: Array, bandwidth: Bandwidth, degree: int
) -> Array:
    widths = rule_of_thumb(bandwidth, *regressors.shape)
    return smooth(regressors, response, bandwidth, degree).bandwidth if widths is None else widths


def predict(
    regressors: Array, response: Array, bandwidth: Array, degree: int, at: Array
) -> tuple[Array, Array]:
    """Fitted values, and gradients as points by regressors."""
    if len(regressors) > 1:
        return Product(regressors, response, degree).predict(bandwidth, at.T)
    local = line.predict(regressors[0], response, float(bandwidth[0]), degree, at[0])
    return local.fitted, local.gradient[:, None]


def seconds_per_fit(n: int, n_regressors: int, bandwidth: Bandwidth, degree: int) -> float:
    """A rough cost, for scheduling and for refusals."""
    searched = isinstance(bandwidth, str) and bandwidth == "cv"
    if n_regressors == 1:
        return 2e-4 + 6e-7 * n + searched * (1 + 4 * degree) * (3e-4 + 4e-6 * min(n, 12_000))
    one = 3e-9 * (1 + degree) * (1 + n_regressors / 10) * n
    passes = 2 * n + searched * n_regressors * (4 * n + 100 * min(n, 1000))
    return one * passes + searched * 4e-3 * n_regressors
