"""Kernel regression of standardized variables (Vinod 2018, equation 7)."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..._runtime.types import FloatArray
from . import line, plane_search, product_search
from .line import Smooth
from .plane import Plane
from .product import Product

Bandwidth: TypeAlias = Literal["cv", "silverman"] | float | FloatArray

_ROUNDING = 1e-12
_FEW_NUMBERS = 1500
_PLANE_FROM = 1500  # rows. Shorter samples have many valleys, and get a wider search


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
        if isinstance(self.bandwidth, str):
            return np.full(n_regressors, 1.06 * n ** (-1 / (4 + n_regressors)))
        return np.full(n_regressors, self.bandwidth, dtype=float)

    def smooth_each(self, x: FloatArray, y: FloatArray, gradient: bool = False) -> Smooth:
        """Regress each row of y on that of x."""
        given = None if self.searches else float(self._given(1, x.shape[1])[0])
        return _without_rounding(line.smooth(x, y, given, self.degree, gradient))

    def smooth(self, regressors: FloatArray, y: FloatArray, gradient: bool = False) -> Smooth:
        """Regress one variable on all the regressors."""
        if len(regressors) == 1:
            return Smooth(*(each[0] for each in self.smooth_each(regressors, y[None], gradient)))
        order = np.lexsort((y, *regressors))
        places = np.argsort(order)
        model = _model(regressors[:, order], y[order], self.degree)
        widths = self._choose(model, *regressors.shape)
        if isinstance(model, Plane):
            fitted, without, slopes = model.fit(widths, None, gradient)
            fitted, without = fitted[places], without[places]
            slopes = slopes[places] if gradient else slopes
        else:
            fitted, slopes = model.predict(widths, regressors.T)
            without, _ = model.predict(widths, regressors.T, own=places)
        first_slope = slopes[:, 0] if gradient else np.empty(0)
        return _without_rounding(Smooth(widths, y - fitted, y - without, first_slope))

    def _choose(self, model: Plane | Product, n_regressors: int, n: int) -> FloatArray:
        if not self.searches:
            return self._given(n_regressors, n)
        return (
            plane_search.search(model) if isinstance(model, Plane) else product_search.search(model)
        )

    def choose_bandwidth(self, regressors: FloatArray, y: FloatArray) -> FloatArray:
        if not self.searches:
            return self._given(*regressors.shape)
        if len(regressors) == 1:
            return self.smooth(regressors, y).bandwidth
        order = np.lexsort((y, *regressors))
        return self._choose(_model(regressors[:, order], y[order], self.degree), *regressors.shape)

    def seconds(self, n: int, n_regressors: int) -> float:
        """A rough cost of one fit, for scheduling and for refusals."""
        if n_regressors == 1:
            search = (1 + 4 * self.degree) * (2e-4 + 2e-6 * min(n, 12_000))
            return 1e-4 + 5e-7 * n + self.searches * search
        if is_near_linear(n, n_regressors):
            return (1 + 3 * self.degree) * (4e-6 * n + self.searches * (0.3 + 2e-5 * n))
        passes = 2 * n + self.searches * n_regressors * (4 * n + 100 * min(n, 1000))
        search = self.searches * 1.2e-2 * n_regressors
        return passes * _seconds_per_pass(n, n_regressors, self.degree) + search


def both_ways(
    smooth: Callable[[FloatArray, FloatArray], Smooth],
    forward: tuple[FloatArray, FloatArray],
    backward: tuple[FloatArray, FloatArray],
) -> tuple[Smooth, Smooth]:
    """Smooth two tables of regressors and responses: small ones in one call, to share its cost."""
    n_pairs = len(forward[0])
    if forward[0].size > _FEW_NUMBERS:
        return smooth(*forward), smooth(*backward)
    both = smooth(*(np.concatenate(each) for each in zip(forward, backward, strict=True)))
    return Smooth(*(each[:n_pairs] for each in both)), Smooth(*(each[n_pairs:] for each in both))


def is_near_linear(n: int, n_regressors: int) -> bool:
    return n_regressors == 1 or (n_regressors == 2 and n > _PLANE_FROM)


def _seconds_per_pass(n: int, n_regressors: int, degree: int) -> float:
    """Of one point over all the rows."""
    return 3e-9 * (1 + degree) * (1 + n_regressors / 10) * n


def _model(regressors: FloatArray, y: FloatArray, degree: int) -> Plane | Product:
    kind = Plane if is_near_linear(len(y), len(regressors)) else Product
    return kind(regressors, y, degree)


def _without_rounding(fit: Smooth) -> Smooth:
    """Or rounding would decide between exact fits."""
    fit.residuals[np.abs(fit.residuals) < _ROUNDING] = 0.0
    return fit


class Fitted(NamedTuple):
    """A regression in the units of its data."""

    variables: FloatArray  # the regressors, then the response, by rows
    bandwidth: FloatArray
    degree: int

    @classmethod
    def of(cls, regressors: FloatArray, response: FloatArray, smoother: Smoother) -> "Fitted":
        variables = np.vstack([regressors, response])
        *x, y = standardize(variables)
        return cls(variables, smoother.choose_bandwidth(np.array(x), y), smoother.degree)

    @property
    def scale(self) -> Scale:
        return Scale.of(self.variables)

    def predict(self, at: FloatArray) -> tuple[FloatArray, FloatArray]:
        """At regressors by points: fitted values, and gradients as points by regressors."""
        mean, deviation = scale = self.scale
        variables = scale.apply(self.variables)
        x, y, at = variables[:-1], variables[-1], (at - mean[:-1]) / deviation[:-1]
        if len(x) == 1:
            local = line.predict(x[0], y, float(self.bandwidth[0]), self.degree, at[0])
            fitted, slopes = local.fitted, local.gradient[:, None]
        elif isinstance(model := _model(x, y, self.degree), Plane):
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
        """Held at once, roughly."""
        n_regressors, n = len(self.variables) - 1, self.variables.shape[1]
        on_a_plane = n_regressors == 2 and is_near_linear(n, n_regressors)
        return n_points * (32 if on_a_plane else n_regressors)
