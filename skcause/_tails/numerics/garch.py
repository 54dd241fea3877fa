"""The GJR-GARCH(1, 1) variance of Glosten, Jagannathan and Runkle (1993)."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ..._runtime.types import FloatArray

# Where a search may start: a persistent variance, a brief one, and a nearly constant one. arch's
# own grid of starts costs as much as the search, so it is the last resort.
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
        return self._accumulate(
            np.array(self[:3]) @ self._inputs(errors), self.memory * self.initial
        )

    def log_slopes(self, errors: FloatArray) -> FloatArray:
        """Return the derivatives of the log variance in the four parameters, as terms by rows."""
        variance = self.variance(errors)
        inputs = [*self._inputs(errors), np.append(self.initial, variance[:-1])]
        return np.array([self._accumulate(each, 0.0) for each in inputs]) / variance

    def _inputs(self, errors: FloatArray) -> FloatArray:
        sides = np.maximum(errors[:-1], 0), np.minimum(errors[:-1], 0)
        squares = [np.append(self.initial / 2, side**2) for side in sides]
        return np.array([np.ones(len(errors)), *squares])

    def _accumulate(self, inputs: FloatArray, first: float) -> FloatArray:
        return np.asarray(lfilter([1.0], [1.0, -self.memory], inputs, zi=[first])[0])


def constant_variance(errors: FloatArray) -> Garch:
    variance = float(np.mean(errors**2))
    return Garch(variance, 0.0, 0.0, 0.0, variance)


def fit_garch(errors: FloatArray) -> Garch | None:
    """Return the Gaussian quasi-maximum likelihood fit, or None if no search converges."""
    from arch.univariate import GARCH, ZeroMean

    unit = float(np.mean(errors**2))
    scaled = errors / np.sqrt(unit)
    process = GARCH(p=1, o=1, q=1)
    initial = float(process.backcast(scaled))

    def loss(model: Garch) -> float:
        variance = model.variance(scaled)
        return float(np.sum(np.log(variance) + scaled**2 / variance))

    starts = sorted((Garch(*each, initial) for each in _STARTS), key=loss)
    guesses = [
        np.array([constant, rise, fall - rise, memory])
        for constant, rise, fall, memory, _ in starts
    ]
    for guess in (*guesses, None):
        with np.errstate(all="ignore"):
            result = ZeroMean(scaled, volatility=process, rescale=False).fit(
                disp="off",
                show_warning=False,
                starting_values=guess,
            )
        constant, rise, extra, memory = np.asarray(result.params).tolist()
        model = Garch(constant, rise, max(rise + extra, 0.0), memory, initial)
        # A search may report success at a point that is worse than where it began.
        if result.convergence_flag == 0 and loss(model) <= loss(starts[0]):
            return model._replace(constant=constant * unit, initial=initial * unit)
    return None
