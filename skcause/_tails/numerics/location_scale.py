"""A series' own model: an autoregression whose errors have a GJR-GARCH scale."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .algebra import COLLINEAR, NotTestable, lags_of, least_squares, nested_basis, orthonormal_basis
from .garch import Garch, constant_variance, fit_garch


class Series(NamedTuple):
    """A stationary series, in units of its own spread and around its median."""

    values: FloatArray
    seasonal_scale: FloatArray  # the factor by which each row's season widens its errors
    unit: float = 1.0  # in the user's units
    zero: float = 0.0  # the value that parts rises from falls


class Sample(NamedTuple):
    """A target, and what is held fixed in its tests."""

    target: Series
    controls: FloatArray  # series by rows; their lags are held fixed
    exogenous: FloatArray  # terms by rows; held fixed at the target's own row
    lags: int  # of the feature and the controls
    own_lags: int  # of the target; at least `lags`. The models leave out so many first rows

    @property
    def response(self) -> FloatArray:
        return self.target.values[self.own_lags :]

    def lagged(self, series: FloatArray) -> FloatArray:
        """Return the lags of whole series, on the rows of the response."""
        return lags_of(series, self.lags)[:, self.own_lags :]

    def mean_terms(self) -> FloatArray:
        values = self.target.values
        terms = np.vstack([np.ones(len(values)), lags_of(values, self.own_lags), self.exogenous])
        return np.vstack([terms[:, self.own_lags :], self.lagged(self.controls)])

    def alone(self, series: Series) -> "Sample":
        """Return the sample that explains another series by its own past."""
        nothing = self.controls[:0]
        return self._replace(target=series, controls=nothing, exogenous=nothing)


class LocationScale(NamedTuple):
    """A fitted model. Its methods work on the rows that it was fitted to, or on others."""

    coefficients: FloatArray  # of the sample's mean terms
    garch: Garch
    converged: bool  # if not, the variance is constant

    def errors(self, sample: Sample) -> FloatArray:
        return sample.response - self.coefficients @ sample.mean_terms()

    def scale(self, sample: Sample) -> FloatArray:
        """Return the standard deviation of each error, given the earlier ones."""
        seasonal = sample.target.seasonal_scale[sample.own_lags :]
        return seasonal * np.sqrt(self.garch.variance(self.errors(sample) / seasonal))

    def shocks(self, sample: Sample) -> FloatArray:
        """Return the standardized errors."""
        return self.errors(sample) / self.scale(sample)

    def log_slopes(self, sample: Sample) -> FloatArray:
        seasonal = sample.target.seasonal_scale[sample.own_lags :]
        return self.garch.log_slopes(self.errors(sample) / seasonal)


def fit_location_scale(sample: Sample, role: str) -> LocationScale:
    """Fit the mean by least squares, then the scale, then the mean again with its weights."""
    terms, response = sample.mean_terms(), sample.response
    coefficients = least_squares(terms, response)
    errors = response - coefficients @ terms
    if np.linalg.norm(errors) <= COLLINEAR * np.linalg.norm(response):
        raise NotTestable(f"the {role} is predicted exactly, so it has no shocks")
    errors /= sample.target.seasonal_scale[sample.own_lags :]
    garch = fit_garch(errors)
    model = LocationScale(coefficients, garch or constant_variance(errors), garch is not None)
    scale = model.scale(sample)
    return model._replace(coefficients=least_squares(terms / scale, response / scale))


def fit_target(sample: Sample) -> LocationScale:
    """Return the target's model. Without its scale no p-value would be right."""
    model = fit_location_scale(sample, "target")
    if not model.converged:
        raise NotTestable("the GARCH model of the target did not converge")
    return model


def autoregressive_order(values: FloatArray, least: int, most: int) -> int:
    """Return the order, from `least` to `most`, with the smallest BIC."""
    response = values[most:] - values[most:].mean()
    n_rows = len(response)
    basis = nested_basis(lags_of(values, most)[:, most:], np.full((1, n_rows), n_rows**-0.5))
    squares = np.maximum(response @ response - np.cumsum((basis @ response) ** 2), COLLINEAR)
    criterion = n_rows * np.log(squares) + np.log(n_rows) * np.arange(most)
    return least + int(np.argmin(criterion[least - 1 :]))


def robust_wald(values: FloatArray, term: FloatArray, held: FloatArray) -> float:
    """Return White's squared t statistic of a term, given the last two values and those held."""
    table = np.vstack([np.ones(len(values)), lags_of(values, 2, np.nan), held, term, values])
    table = table[:, ~np.isnan(table).any(axis=0)]
    if table.shape[1] <= len(table):
        return 0.0
    null, _ = orthonormal_basis(table[:-2])
    direction, errors = nested_basis(table[-2:], null)
    variance = np.sum((direction * errors) ** 2) * (errors @ table[-1]) ** 2
    return float((direction @ table[-1]) ** 2 / variance) if variance else 0.0
