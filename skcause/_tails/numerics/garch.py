"""The GJR-GARCH(1, 1) variance of Glosten, Jagannathan and Runkle (1993)."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.signal import lfilter

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import FloatArray

# The search starts at the best of a persistent variance, a brief one and a nearly constant one.
_STARTS = ((0.03, 0.05, 0.09, 0.9), (0.4, 0.2, 0.3, 0.35), (0.5, 0.01, 0.02, 0.485))


class Garch(NamedTuple):
    """h(t) = constant + (rise or fall, by the sign of e(t-1)) e(t-1)^2 + memory h(t-1)."""

    constant: float
    rise: float
    fall: float
    memory: float
    initial: float  # stands in for the variance and the squared error before the first row

    def variance(self, errors: FloatArray) -> FloatArray:
        """Return the variance of each row, given the errors before it."""
        news = np.array(self[:3]) @ self._inputs(errors)
        news[:1] += self.memory * self.initial
        return self._accumulate(news)

    def loss(self, errors: FloatArray) -> float:
        """Return minus twice the mean Gaussian log-likelihood, without its constant."""
        variance = self.variance(errors)
        return float(np.mean(np.log(variance) + errors**2 / variance))

    def log_slopes(self, errors: FloatArray) -> FloatArray:
        """Return the derivatives of the log variance in the four parameters, as terms by rows."""
        variance = self.variance(errors)
        inputs = np.vstack([self._inputs(errors), np.append(self.initial, variance[:-1])])
        return self._accumulate(inputs) / variance

    def _inputs(self, errors: FloatArray) -> FloatArray:
        """Return what the first three parameters multiply."""
        inputs = np.ones((3, len(errors)))
        inputs[1:, 0] = self.initial / 2
        inputs[1, 1:] = np.maximum(errors[:-1], 0) ** 2
        inputs[2, 1:] = np.minimum(errors[:-1], 0) ** 2
        return inputs

    def _accumulate(self, inputs: FloatArray) -> FloatArray:
        return np.asarray(lfilter([1.0], [1.0, -self.memory], inputs))


def constant_variance(errors: FloatArray) -> Garch:
    """Return it with a usual memory, so that its slopes still point to a faint GARCH effect."""
    variance, memory = float(np.mean(errors**2)), _STARTS[0][-1]
    return Garch((1 - memory) * variance, 0.0, 0.0, memory, variance)


def fit_garch(errors: FloatArray) -> Garch | None:
    """Return the Gaussian quasi-maximum likelihood fit, or None if no search converges.

    Screens and windows need hundreds of fits, so a search with the exact gradient goes first. It
    has the model and the start-up of `arch`, which takes over where it fails. Without a GARCH
    effect the likelihood has several flat peaks, so the variance is then taken as constant.
    """
    unit = float(np.mean(errors**2))
    scaled = errors / np.sqrt(unit)
    first = scaled[:75] ** 2  # the backcast of `arch`
    initial = float(np.average(first, weights=0.94 ** np.arange(len(first))))
    start = min((Garch(*each, initial) for each in _STARTS), key=lambda each: each.loss(scaled))
    for search in (_search_by_gradient, _search_by_arch):
        with np.errstate(all="ignore"):
            model = search(scaled, start)
        # A search may report success at a point that is worse than where it began.
        if model is None or not model.loss(scaled) <= start.loss(scaled):
            continue
        if len(errors) * (1 - model.loss(scaled)) < 2 * 3:  # AIC, for three more parameters
            return constant_variance(errors)
        return model._replace(constant=model.constant * unit, initial=initial * unit)
    return None


def _search_by_gradient(errors: FloatArray, start: Garch) -> Garch | None:
    lowest, highest = np.array([NEGLIGIBLE, 0, 0, 0]), np.array([10, 2, 2, 1])
    persistence = np.array([0, 0.5, 0.5, 1])

    def model_at(point: FloatArray) -> Garch:
        return Garch._make([*np.clip(point, lowest, highest).tolist(), start.initial])

    def gradient(point: FloatArray) -> FloatArray:
        model = model_at(point)
        return model.log_slopes(errors) @ (1 - errors**2 / model.variance(errors)) / len(errors)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
        result = minimize(
            lambda point: model_at(point).loss(errors),
            start[:4],
            jac=gradient,
            method="SLSQP",
            bounds=Bounds(lowest, highest),
            constraints={
                "type": "ineq",
                "fun": lambda point: 1 - persistence @ point,
                "jac": lambda point: -persistence,
            },
            options={"ftol": NEGLIGIBLE},
        )
    return model_at(result.x) if result.success else None


def _search_by_arch(errors: FloatArray, start: Garch) -> Garch | None:
    from arch import arch_model

    result = arch_model(errors, mean="Zero", o=1, rescale=False).fit(disp="off", show_warning=False)
    constant, rise, extra, memory = np.asarray(result.params).tolist()
    model = Garch(constant, rise, max(rise + extra, 0.0), memory, start.initial)
    return None if result.convergence_flag else model
