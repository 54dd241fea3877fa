"""Kernel regression of standardized variables (Vinod 2018, equation 7), on any number of them."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import FloatArray
from . import bivariate_search, multivariate_search, univariate
from .bivariate import BivariateRegression
from .constants import BATCH_VALUES
from .multivariate import MultivariateRegression
from .univariate import KernelFit

Bandwidth: TypeAlias = Literal["cv", "silverman"] | float | FloatArray

_BIVARIATE_FROM = 1500  # rows. Shorter samples have many local minima: search them widely


class Scale(NamedTuple):
    """The mean and standard deviation of each variable; 1 for the deviation of a constant."""

    mean: FloatArray
    deviation: FloatArray

    @classmethod
    def of(cls, variables: FloatArray) -> "Scale":
        mean = variables.mean(axis=-1, keepdims=True)
        centred = variables - mean
        flat = np.ptp(variables, axis=-1, keepdims=True) == 0
        size = np.where(flat, 1.0, np.abs(centred).max(axis=-1, keepdims=True))
        centred /= size  # squares of very large or small numbers would leave the range of floats
        spread = np.sqrt(np.vecdot(centred, centred) / (variables.shape[-1] - 1))[..., None]
        return cls(mean, np.where(flat, 1.0, size * spread))

    def apply(self, variables: FloatArray) -> FloatArray:
        return (variables - self.mean) / self.deviation


def standardize(variables: FloatArray) -> FloatArray:
    return Scale.of(variables).apply(variables)


class Smoother(NamedTuple):
    """The settings of a kernel regression, and the regression itself."""

    bandwidth: Bandwidth = "cv"
    degree: int = 0

    @property
    def searches(self) -> bool:
        return isinstance(self.bandwidth, str) and self.bandwidth == "cv"

    def _given(self, n_regressors: int, n: int) -> FloatArray:
        """Return the bandwidths that were given, or those of Silverman's rule."""
        if isinstance(self.bandwidth, str):
            return np.full(n_regressors, 1.06 * n ** (-1 / (4 + n_regressors)))
        return np.full(n_regressors, self.bandwidth, dtype=float)

    def smooth_each(self, x: FloatArray, y: FloatArray, gradient: bool = False) -> KernelFit:
        """Regress each row of y on that of x."""
        given = None if self.searches else float(self._given(1, x.shape[1])[0])
        return _without_rounding(univariate.smooth(x, y, given, self.degree, gradient))

    def smooth(self, regressors: FloatArray, y: FloatArray, gradient: bool = False) -> KernelFit:
        """Regress one variable on all the regressors."""
        if len(regressors) == 1:
            return KernelFit(*(each[0] for each in self.smooth_each(regressors, y[None], gradient)))
        order = np.lexsort((y, *regressors))
        places = np.argsort(order)
        model = _model(regressors[:, order], y[order], self.degree)
        widths = self._choose(model, *regressors.shape)
        if isinstance(model, BivariateRegression):
            fitted, without, slopes = model.fit(widths, None, gradient)
            fitted, without = fitted[places], without[places]
            slopes = slopes[places] if gradient else slopes
        else:
            fitted, slopes = model.predict(widths, regressors.T)
            without, _ = model.predict(widths, regressors.T, own=places)
        first_slope = slopes[:, 0] if gradient else np.empty(0)
        return _without_rounding(KernelFit(widths, y - fitted, y - without, first_slope))

    def _choose(
        self, model: BivariateRegression | MultivariateRegression, n_regressors: int, n: int
    ) -> FloatArray:
        if not self.searches:
            return self._given(n_regressors, n)
        return (
            bivariate_search.search(model)
            if isinstance(model, BivariateRegression)
            else multivariate_search.search(model)
        )

    def choose_bandwidth(self, regressors: FloatArray, y: FloatArray) -> FloatArray:
        if not self.searches:
            return self._given(*regressors.shape)
        if len(regressors) == 1:
            return self.smooth(regressors, y).bandwidth
        order = np.lexsort((y, *regressors))
        return self._choose(_model(regressors[:, order], y[order], self.degree), *regressors.shape)

    def seconds(self, n: int, n_regressors: int) -> float:
        """Return the rough CPU time of one fit, to schedule work and to refuse too much."""
        if n_regressors == 1:
            search = (1 + 4 * self.degree) * (2e-4 + 2e-6 * min(n, 12_000))
            return 1e-4 + 5e-7 * n + self.searches * search
        if is_near_linear(n, n_regressors):
            return (1 + 3 * self.degree) * (4e-6 * n + self.searches * (0.3 + 2e-5 * n))
        passes = 2 * n + self.searches * n_regressors * (4 * n + 100 * min(n, 1000))
        search = self.searches * 1.2e-2 * n_regressors
        return passes * _seconds_per_pass(n, n_regressors, self.degree) + search


def both_directions(
    smooth: Callable[[FloatArray, FloatArray], KernelFit],
    forward: tuple[FloatArray, FloatArray],
    backward: tuple[FloatArray, FloatArray],
) -> tuple[KernelFit, KernelFit]:
    """Return the forward and the backward fits. Small ones share one call, and its overhead."""
    n_pairs = len(forward[0])
    if 2 * forward[0].size > BATCH_VALUES:
        return smooth(*forward), smooth(*backward)
    both = smooth(*(np.concatenate(each) for each in zip(forward, backward, strict=True)))
    return KernelFit(*(each[:n_pairs] for each in both)), KernelFit(
        *(each[n_pairs:] for each in both)
    )


def is_near_linear(n: int, n_regressors: int) -> bool:
    return n_regressors == 1 or (n_regressors == 2 and n > _BIVARIATE_FROM)


def _seconds_per_pass(n: int, n_regressors: int, degree: int) -> float:
    """Return the rough CPU time of the fit at one point."""
    return 3e-9 * (1 + degree) * (1 + n_regressors / 10) * n


def _model(
    regressors: FloatArray, y: FloatArray, degree: int
) -> BivariateRegression | MultivariateRegression:
    kind = (
        BivariateRegression if is_near_linear(len(y), len(regressors)) else MultivariateRegression
    )
    return kind(regressors, y, degree)


def _without_rounding(fit: KernelFit) -> KernelFit:
    """Set residuals that are rounding error to zero, so that they cannot decide a direction."""
    fit.residuals[np.abs(fit.residuals) < ROUNDING] = 0.0
    return fit


class FittedRegression(NamedTuple):
    """A fitted kernel regression, in the units of its data."""

    variables: FloatArray  # the regressors, then the response, one in each row
    bandwidth: FloatArray
    degree: int

    @classmethod
    def of(
        cls, regressors: FloatArray, response: FloatArray, smoother: Smoother
    ) -> "FittedRegression":
        variables = np.vstack([regressors, response])
        *x, y = standardize(variables)
        return cls(variables, smoother.choose_bandwidth(np.array(x), y), smoother.degree)

    @property
    def scale(self) -> Scale:
        return Scale.of(self.variables)

    def predict(self, at: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the fitted values at the columns of `at`, and a row of gradients for each."""
        mean, deviation = scale = self.scale
        variables = scale.apply(self.variables)
        x, y, at = variables[:-1], variables[-1], (at - mean[:-1]) / deviation[:-1]
        if len(x) == 1:
            local = univariate.predict(x[0], y, float(self.bandwidth[0]), self.degree, at[0])
            fitted, slopes = local.fitted, local.gradient[:, None]
        elif isinstance(model := _model(x, y, self.degree), BivariateRegression):
            fitted, _, slopes = model.fit(self.bandwidth, at, gradient=True)
        else:
            fitted, slopes = model.predict(self.bandwidth, at.T)
        with np.errstate(over="ignore"):  # a slope beyond the range of floats is infinite
            slopes = slopes * deviation[-1] / deviation[:-1, 0]
        return mean[-1] + deviation[-1] * fitted, slopes

    def seconds_to_predict(self, n_points: int) -> float:
        n_regressors, n = len(self.variables) - 1, self.variables.shape[1]
        if is_near_linear(n, n_regressors):
            return 1e-6 * n_regressors**2 * (1 + self.degree) * (n + n_points)
        return 3 * n_points * _seconds_per_pass(n, n_regressors, self.degree)

    def numbers_to_predict(self, n_points: int) -> int:
        """Return roughly how many numbers a prediction holds in memory."""
        n_regressors, n = len(self.variables) - 1, self.variables.shape[1]
        is_bivariate = n_regressors == 2 and is_near_linear(n, n_regressors)
        return n_points * (32 if is_bivariate else n_regressors)
