"""Which direction wins? The unanimity index (Vinod 2018, section 3) and the likelihood score."""

from typing import NamedTuple

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import Array
from .correlation import partial_correlations, r_squared, signed_root
from .dominance import dominance_signs
from .entropy_bootstrap import resample
from .likelihood import likelihood_statistic
from .smoothing import Bandwidth, seconds_per_fit, smooth, standardize

CRITERIA = ("unanimity", "unanimity_gradient", "likelihood")


class Settings(NamedTuple):
    bandwidth: Bandwidth
    degree: int
    criterion: str
    weights: tuple[float, ...]
    compat: str | None

    def seconds(self, n: int, n_controls: int) -> float:
        """A rough cost of one comparison."""
        one, fewer, joint = (
            seconds_per_fit(n, max(d, 1), self.bandwidth, self.degree)
            for d in (1, n_controls, n_controls + 1)
        )
        likelihood = 4 * one * (self.criterion == "likelihood")
        return 2 * joint + likelihood + (4 * fewer + 2 * one) * (n_controls > 0)


class Comparison(NamedTuple):
    """Each criterion is positive where the forward model, feature to target, wins."""

    statistic: float
    cr1: float
    cr2: float
    cr3: float
    corr_forward: float
    corr_backward: float
    bandwidth_forward: float
    bandwidth_backward: float
    skill: float  # the forward leave-one-out R squared


def compare(feature: Array, target: Array, controls: Array, settings: Settings) -> Comparison:
    """Fit both directions. The controls are standardized already."""
    bandwidth, degree, criterion, weights, compat = settings
    x, y = standardize(np.stack([feature, target]))
    by_gradient = criterion == "unanimity_gradient"
    forward, backward = (
        smooth(np.vstack([cause, controls]), effect, bandwidth, degree, by_gradient)
        for cause, effect in [(x, y), (y, x)]
    )

    def vote(a: Array, b: Array) -> float:
        return float(dominance_signs(np.abs(a), np.abs(b), compat) @ weights / 4)

    if by_gradient:
        cr1 = vote(forward.gradient, backward.gradient)
    elif compat and not len(controls):
        cr1 = vote(forward.residuals * feature, backward.residuals * target)
    else:
        cr1 = vote(forward.residuals * x, backward.residuals * y)
    cr2 = vote(forward.residuals, backward.residuals)
    if len(controls):
        corr = partial_correlations(y, x, controls, compat, bandwidth, degree).tolist()
    else:
        fits = (y, forward.residuals), (x, backward.residuals)
        corr = [signed_root(x @ y, r_squared(*fit, compat)) for fit in fits]
    lead = abs(corr[0]) - abs(corr[1])
    cr3 = float(np.sign(lead)) if abs(lead) > 1e-12 else 0.0
    index = round(100 * (cr1 + cr2 + cr3) / (sum(weights) / 2 + 1), 10)
    widths = forward.bandwidth[0], backward.bandwidth[0]
    return Comparison(
        index, cr1, cr2, cr3, corr[0], corr[1], *widths, r_squared(y, forward.left_out)
    )


def without_controls(values: Array, controls: Array, settings: Settings) -> Array:
    """Leave-one-out residuals on the controls.

    A local mean flattens a slope, most of all in the tails, and would leave the same trace of a
    common driver in both variables. So the linear part goes first.
    """
    if not len(controls):
        return values
    rest = standardize(linear_residuals(values, controls))
    return smooth(controls, rest, settings.bandwidth, settings.degree).left_out


def linear_residuals(values: Array, regressors: Array) -> Array:
    """What standardized regressors leave of the standardized values."""
    values = standardize(values)
    return values - np.linalg.lstsq(regressors.T, values)[0] @ regressors


def varying_controls(controls: Array) -> Array:
    """Standardized, and without any that is constant."""
    return standardize(controls[np.ptp(controls, axis=1) > 0])


def is_explained(values: Array, controls: Array) -> bool:
    """Whether the values are constant, or a linear combination of standardized controls."""
    return bool(np.abs(linear_residuals(values, controls)).max() < 1e-6)


def chunk_size(n: int) -> int:
    """Draws that share a seed."""
    return 8 if n <= 1000 else 1


def draw_statistics(
    feature: Array, target: Array, controls: Array, settings: Settings, draws: Draws
) -> Array:
    """Resample the two variables, each on its own, and search the bandwidths again."""
    statistics = []
    for rng, first, last in draws.chunks():
        uniforms = rng.random((last, 2, len(target)))[first:]
        features = resample(feature, uniforms[:, 0], shift_tails=not settings.compat)
        targets = resample(target, uniforms[:, 1], shift_tails=not settings.compat)
        for x, y in zip(features, targets, strict=True):
            if settings.criterion == "likelihood":
                x, y = (without_controls(each, controls, settings) for each in (x, y))
                statistics.append(likelihood_statistic(x, y, settings.bandwidth, settings.degree))
            else:
                statistics.append(compare(x, y, controls, settings).statistic)
    return np.array(statistics)
