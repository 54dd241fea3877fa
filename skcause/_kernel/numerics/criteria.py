"""Which direction wins? The unanimity index (Vinod 2018, section 3) and the likelihood score.

Variables are tables of pairs by rows, and results have one entry for each pair.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from ..._runtime.types import BoolArray, FloatArray
from .confirmation import CLEAR, supported_directions
from .controls import Controls
from .correlation import from_residuals, partial_correlations, r_squared
from .dominance import Compat, dominance_signs
from .likelihood import likelihood_scores
from .line import Smooth
from .smoothing import Smoother, both_ways, standardize

CriterionName: TypeAlias = Literal["unanimity", "unanimity_gradient", "likelihood"]
CRITERIA = get_args(CriterionName)


class Criterion(NamedTuple):
    """How two directions are compared."""

    name: CriterionName
    smoother: Smoother
    weights: tuple[float, ...]
    compat: Compat
    dominance_tolerance: float

    @property
    def by_gradient(self) -> bool:
        return self.name == "unanimity_gradient"

    @property
    def by_likelihood(self) -> bool:
        return self.name == "likelihood"

    def seconds(self, n: int, n_controls: int) -> float:
        """A rough cost of one comparison."""
        one, fewer, joint = (
            self.smoother.seconds(n, max(d, 1)) for d in (1, n_controls, n_controls + 1)
        )
        likelihood = 2 * Smoother().seconds(n, 1) * self.by_likelihood
        return 2 * joint + likelihood + (2 * fewer + 2 * one) * (n_controls > 0)


class Comparison(NamedTuple):
    """Each criterion is positive where the forward model, feature to target, wins."""

    statistic: FloatArray
    cr1: FloatArray
    cr2: FloatArray
    cr3: FloatArray
    corr_forward: FloatArray
    corr_backward: FloatArray
    bandwidth_forward: FloatArray
    bandwidth_backward: FloatArray
    skill: FloatArray  # the forward leave-one-out R squared
    supported: FloatArray  # the sign that the second check confirms; 0 if none, or not asked for


def _vote(forward: FloatArray, backward: FloatArray, criterion: Criterion) -> FloatArray:
    compat, tolerance = criterion.compat, criterion.dominance_tolerance
    signs = dominance_signs(np.abs(forward), np.abs(backward), compat, tolerance)
    return signs @ np.array(criterion.weights) / 4


class _Scores(NamedTuple):
    likelihood: FloatArray  # NaN where it was not asked for
    supported: FloatArray

    @classmethod
    def none(cls, n_pairs: int) -> "_Scores":
        return cls(np.full(n_pairs, np.nan), np.zeros(n_pairs))


def _score(
    x: FloatArray,
    y: FloatArray,
    left_out: tuple[FloatArray, FloatArray],
    criterion: Criterion,
    to_confirm: BoolArray,
) -> _Scores:
    scores = likelihood_scores(x, y, criterion.smoother, left_out)
    # As the statistic, the score has passed the user's own threshold.
    needed = 0.0 if criterion.by_likelihood else CLEAR
    supported: FloatArray = np.zeros(len(x))
    if to_confirm.any():
        pairs = standardize(x), standardize(y), np.where(to_confirm, scores, 0.0)
        supported = supported_directions(*pairs, left_out, criterion.smoother, needed)
    return _Scores(scores, supported)


def _judge(
    regressors: tuple[FloatArray, FloatArray],
    fits: tuple[Smooth, Smooth],
    correlations: FloatArray,
    skill: FloatArray,
    scores: _Scores,
    criterion: Criterion,
) -> Comparison:
    (x, y), (forward, backward) = regressors, fits
    if criterion.by_gradient:
        cr1 = _vote(forward.gradient, backward.gradient, criterion)
    else:
        cr1 = _vote(forward.residuals * x, backward.residuals * y, criterion)
    cr2 = _vote(forward.residuals, backward.residuals, criterion)
    lead = np.abs(correlations[0]) - np.abs(correlations[1])
    cr3 = np.where(np.abs(lead) > 1e-12, np.sign(lead), 0.0)
    index = np.round(100 * (cr1 + cr2 + cr3) / (sum(criterion.weights) / 2 + 1), 10)
    return Comparison(
        statistic=scores.likelihood if criterion.by_likelihood else index,
        cr1=cr1,
        cr2=cr2,
        cr3=cr3,
        corr_forward=correlations[0],
        corr_backward=correlations[1],
        bandwidth_forward=forward.bandwidth[:, 0],
        bandwidth_backward=backward.bandwidth[:, 0],
        skill=skill,
        supported=scores.supported,
    )


def compare(
    features: FloatArray, targets: FloatArray, criterion: Criterion, to_confirm: BoolArray
) -> Comparison:
    """Fit both directions without controls. The pairs `to_confirm` get the second check too."""

    def smooth(cause: FloatArray, effect: FloatArray) -> Smooth:
        return criterion.smoother.smooth_each(cause, effect, criterion.by_gradient)

    x, y = standardize(features), standardize(targets)
    forward, backward = fits = both_ways(smooth, (x, y), (y, x))
    scores = _Scores.none(len(x))
    if (scored := to_confirm | criterion.by_likelihood).any():
        pairs = features[scored], targets[scored]
        left_out = forward.left_out[scored], backward.left_out[scored]
        found = _score(*pairs, left_out, criterion, to_confirm[scored])
        scores.likelihood[scored], scores.supported[scored] = found
    correlations = from_residuals(x, y, forward.residuals, backward.residuals, criterion.compat)
    regressors = (features, targets) if criterion.compat else (x, y)
    skill = r_squared(y, forward.left_out)
    return _judge(regressors, fits, correlations, skill, scores, criterion)


class Regression(NamedTuple):
    """One fit that a worker can do on its own."""

    smoother: Smoother
    controls: Controls
    response: FloatArray
    cause: FloatArray | None = None
    gradient: bool = False

    def run(self) -> Smooth:
        regressors = self.controls.regressors_for(self.response)
        if self.cause is not None:
            regressors = np.vstack([self.cause, regressors])
        return self.smoother.smooth(regressors, self.response, self.gradient)

    def seconds(self) -> float:
        n_regressors = self.controls.size + (self.cause is not None)
        return self.smoother.seconds(len(self.response), n_regressors)


Runner: TypeAlias = Callable[[Sequence[Regression]], list[Smooth]]


def run_in_turn(regressions: Sequence[Regression]) -> list[Smooth]:
    return [each.run() for each in regressions]


def detrended(values: FloatArray, controls: Controls, smoother: Smoother) -> Regression:
    """The fit whose leave-one-out residuals go into the likelihood score.

    A local mean flattens a slope, most of all in the tails, and would leave the same trace of a
    common driver in both variables. So the linear part goes first.
    """
    return Regression(smoother, controls, standardize(controls.linear_residuals(values)))


class ComparisonGiven:
    """Compares features with one target, given controls. The target is smoothed on them once."""

    def __init__(
        self, target: FloatArray, controls: Controls, criterion: Criterion, run: Runner
    ) -> None:
        self._y, self._controls, self._criterion = standardize(target), controls, criterion
        self._run = run
        self._of_target: dict[str, Smooth] = {}

    def _fit(self, x: FloatArray, scored: BoolArray) -> dict[str, Smooth]:
        """All the regressions in one call, so that even one pair's are spread over the workers."""
        y, controls, smoother = self._y, self._controls, self._criterion.smoother
        gradient = self._criterion.by_gradient
        wanted = {
            "forward": [Regression(smoother, controls, y, each, gradient) for each in x],
            "backward": [Regression(smoother, controls, each, y, gradient) for each in x],
            "x": [Regression(smoother, controls, each) for each in x],
            "y": [Regression(smoother, controls, y)],
        }
        if scored.any():
            wanted["x detrended"] = [detrended(each, controls, smoother) for each in x[scored]]
            wanted["y detrended"] = [detrended(y, controls, smoother)]
        wanted = {name: each for name, each in wanted.items() if name not in self._of_target}
        done = iter(self._run([job for jobs in wanted.values() for job in jobs]))
        fits = {name: _stacked([next(done) for _ in jobs]) for name, jobs in wanted.items()}
        self._of_target |= {name: fits[name] for name in ("y", "y detrended") if name in fits}
        return fits | self._of_target

    def compare(self, features: FloatArray, to_confirm: BoolArray) -> Comparison:
        criterion, smoother = self._criterion, self._criterion.smoother
        x, scored = standardize(features), to_confirm | criterion.by_likelihood
        y = np.broadcast_to(self._y, x.shape)
        fits = self._fit(x, scored)
        scores = _Scores.none(len(x))
        if scored.any():
            rests = np.broadcast_arrays(fits["x detrended"].left_out, fits["y detrended"].left_out)
            x_rest, y_rest = map(standardize, rests)
            ahead, back = both_ways(smoother.smooth_each, (x_rest, y_rest), (y_rest, x_rest))
            left_out = ahead.left_out, back.left_out
            found = _score(x_rest, y_rest, left_out, criterion, to_confirm[scored])
            scores.likelihood[scored], scores.supported[scored] = found
        y_rest = np.broadcast_to(fits["y"].residuals, x.shape)
        correlations = partial_correlations(fits["x"].residuals, y_rest, criterion.compat, smoother)
        skill = r_squared(y, fits["forward"].left_out)
        both = fits["forward"], fits["backward"]
        return _judge((x, y), both, correlations, skill, scores, criterion)


def _stacked(fits: Sequence[Smooth]) -> Smooth:
    return Smooth(*(np.array(field) for field in zip(*fits, strict=True)))
