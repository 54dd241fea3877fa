"""How far a pair of series is from an additive noise model (Hoyer and others 2009)."""

from typing import NamedTuple

import numpy as np

from ...._runtime.types import FloatArray
from ...numerics.algebra import TOLERANCE, orthonormalized
from ...numerics.basis import linear_spline

_CHANCE = 1.0  # about the standard deviation of the difference between two figures of dependence


class Dependence(NamedTuple):
    """How much the residuals of an effect still depend on its cause.

    Each figure is a smooth test of independence, after Kallenberg and Ledwina (1999): n / ln(n)
    times the sum of nine squared correlations. Under independence its mean is about 9 / ln(n).
    """

    after_line: float
    after_spline: float


def noise_dependence(cause: FloatArray, effect: FloatArray) -> Dependence:
    """Regress the effect on the cause in both ways, and return the dependence that is left."""
    n_rows, of_cause = len(cause), _polynomials(cause)
    line = np.c_[np.ones(n_rows), cause]
    statistics = []
    for terms in (line, np.c_[line, linear_spline(cause, 10).T]):
        residuals = effect - terms @ np.linalg.lstsq(terms, effect)[0]
        correlations = of_cause @ _polynomials(residuals).T
        statistics.append(float(np.sum(correlations**2) * n_rows / np.log(n_rows)))
    return Dependence(*statistics)


def fits_better_backward(forward: Dependence, backward: Dependence) -> bool:
    """Whether the noise is clearly nearer to additive if the effect is taken for the cause.

    A line that nearly fits forward, and far from fits backward, settles it: with skewed noise a
    spline can mimic a line backward by chance.
    """
    is_linear = forward.after_line < min(backward.after_line / 4, 6 * _CHANCE)
    return not is_linear and min(forward) > min(backward) + _CHANCE


def only_a_curve_fits_backward(forward: Dependence, backward: Dependence) -> bool:
    """Whether the backward spline leaves independent noise, and the other three fits do not."""
    margin = min(*forward, backward.after_line) - backward.after_spline
    is_clear = margin > 2 * _CHANCE and backward.after_spline < 3 * _CHANCE
    return is_clear and fits_better_backward(forward, backward)


def _polynomials(values: FloatArray) -> FloatArray:
    """Return three orthonormal, centred polynomials of the values, squashed into (-1, 1).

    Ranks would do the squashing too sharply: at the edge of skewed noise they magnify the least
    error of a slope.
    """
    squashed = np.tanh((values - values.mean()) / (2 * values.std() + TOLERANCE))
    powers = np.vander(squashed, 4)[:, :-1].T
    return orthonormalized(powers - powers.mean(axis=1, keepdims=True), TOLERANCE)
