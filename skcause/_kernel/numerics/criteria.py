"""The criteria of causal direction: Vinod's unanimity index (2018, section 3), and the scores.

Arrays of observations have one row for each pair, and results have one entry for each pair.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import BoolArray, FloatArray
from .confirmation import STRONG_SCORE, confirmed_directions
from .controls import Controls
from .correlation import correlations_from_residuals, partial_correlations, r_squared
from .dominance import Compat, dominance_signs
from .likelihood import consensus_scores, likelihood_scores
from .smoothing import Smoother, both_directions, standardize
from .univariate import KernelFit

CriterionName: TypeAlias = Literal["unanimity", "unanimity_gradient", "likelihood", "consensus"]
CRITERIA = get_args(CriterionName)


class Criterion(NamedTuple):
    """The settings by which the two directions are compared."""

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
        """Whether the statistic is a z-score of likelihoods, and not Vinod's index."""
        return self.name in ("likelihood", "consensus")

    @property
    def n_scales(self) -> int:
        """The number of scales on which the directions are compared, one after the other."""
        return 3 if self.name == "consensus" else 1

    def scores(
        self,
        x: FloatArray,
        y: FloatArray,
        loo_residuals: tuple[FloatArray, FloatArray] | None = None,
    ) -> FloatArray:
        """Return the z-scores that are the statistic, or that confirm Vinod's index."""
        score = consensus_scores if self.name == "consensus" else likelihood_scores
        return score(x, y, self.smoother, loo_residuals)

    def seconds(self, n: int, n_controls: int) -> float:
        """Return the rough CPU time of one comparison."""
        one, fewer, joint = (
            self.smoother.seconds(n, max(d, 1)) for d in (1, n_controls, n_controls + 1)
        )
        likelihood = 2 * Smoother().seconds(n, 1) * self.by_likelihood
        other_scales = (self.n_scales - 1) * (likelihood + 2 * one)
        return 2 * joint + likelihood + other_scales + (2 * fewer + 2 * one) * (n_controls > 0)


class Comparison(NamedTuple):
    """Results for each pair. A criterion is positive where the feature seems to be the cause."""

    statistic: FloatArray
    cr1: FloatArray
    cr2: FloatArray
    cr3: FloatArray
    corr_forward: FloatArray
    corr_backward: FloatArray
    bandwidth_forward: FloatArray
    bandwidth_backward: FloatArray
    loo_r2: FloatArray  # the forward leave-one-out R squared
    confirmed_sign: FloatArray  # the direction that is confirmed; 0 if none, or not asked for


def _dominance_vote(forward: FloatArray, backward: FloatArray, criterion: Criterion) -> FloatArray:
    """Return the weighted vote of four orders of stochastic dominance, for the smaller values."""
    compat, tolerance = criterion.compat, criterion.dominance_tolerance
    signs = dominance_signs(np.abs(forward), np.abs(backward), compat, tolerance)
    return signs @ np.array(criterion.weights) / 4


class _Scores(NamedTuple):
    likelihood: FloatArray  # NaN where it was not asked for
    confirmed_sign: FloatArray

    @classmethod
    def none(cls, n_pairs: int) -> "_Scores":
        return cls(np.full(n_pairs, np.nan), np.zeros(n_pairs))


def _score(
    x: FloatArray,
    y: FloatArray,
    loo_residuals: tuple[FloatArray, FloatArray],
    criterion: Criterion,
    to_confirm: BoolArray,
) -> _Scores:
    """Return the score of each pair, and the confirmed direction of the pairs `to_confirm`."""
    scores = criterion.scores(x, y, loo_residuals)
    # As the statistic, the score has passed the user's own threshold.
    min_score = 0.0 if criterion.by_likelihood else STRONG_SCORE
    confirmed_sign: FloatArray = np.zeros(len(x))
    if to_confirm.any():
        pairs = standardize(x), standardize(y), np.where(to_confirm, scores, 0.0)
        confirmed_sign = confirmed_directions(*pairs, loo_residuals, criterion.smoother, min_score)
    return _Scores(scores, confirmed_sign)


def _combine_criteria(
    regressors: tuple[FloatArray, FloatArray],
    fits: tuple[KernelFit, KernelFit],
    correlations: FloatArray,
    loo_r2: FloatArray,
    scores: _Scores,
    criterion: Criterion,
) -> Comparison:
    """Compute Vinod's three criteria and his index, and collect all results."""
    (x, y), (forward, backward) = regressors, fits
    if criterion.by_gradient:
        cr1 = _dominance_vote(forward.gradient, backward.gradient, criterion)
    else:
        cr1 = _dominance_vote(forward.residuals * x, backward.residuals * y, criterion)
    cr2 = _dominance_vote(forward.residuals, backward.residuals, criterion)
    lead = np.abs(correlations[0]) - np.abs(correlations[1])
    cr3 = np.where(np.abs(lead) > ROUNDING, np.sign(lead), 0.0)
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
        loo_r2=loo_r2,
        confirmed_sign=scores.confirmed_sign,
    )


def compare(
    features: FloatArray, targets: FloatArray, criterion: Criterion, to_confirm: BoolArray
) -> Comparison:
    """Compare both directions without controls, and check those of the pairs `to_confirm`."""

    def smooth(cause: FloatArray, effect: FloatArray) -> KernelFit:
        return criterion.smoother.smooth_each(cause, effect, criterion.by_gradient)

    x, y = standardize(features), standardize(targets)
    forward, backward = fits = both_directions(smooth, (x, y), (y, x))
    scores = _Scores.none(len(x))
    if (scored := to_confirm | criterion.by_likelihood).any():
        pairs = features[scored], targets[scored]
        loo_residuals = forward.loo_residuals[scored], backward.loo_residuals[scored]
        found = _score(*pairs, loo_residuals, criterion, to_confirm[scored])
        scores.likelihood[scored], scores.confirmed_sign[scored] = found
    correlations = correlations_from_residuals(
        x, y, forward.residuals, backward.residuals, criterion.compat
    )
    regressors = (features, targets) if criterion.compat else (x, y)
    loo_r2 = r_squared(y, forward.loo_residuals)
    return _combine_criteria(regressors, fits, correlations, loo_r2, scores, criterion)


class Regression(NamedTuple):
    """One kernel regression on the controls and perhaps a cause, as a task for a worker."""

    smoother: Smoother
    controls: Controls
    response: FloatArray
    cause: FloatArray | None = None
    gradient: bool = False

    def run(self) -> KernelFit:
        regressors = self.controls.regressors_for(self.response)
        if self.cause is not None:
            regressors = np.vstack([self.cause, regressors])
        return self.smoother.smooth(regressors, self.response, self.gradient)

    def seconds(self) -> float:
        n_regressors = self.controls.size + (self.cause is not None)
        return self.smoother.seconds(len(self.response), n_regressors)


Runner: TypeAlias = Callable[[Sequence[Regression]], list[KernelFit]]


def run_sequentially(regressions: Sequence[Regression]) -> list[KernelFit]:
    return [each.run() for each in regressions]


def regression_on_controls(
    values: FloatArray, controls: Controls, smoother: Smoother
) -> Regression:
    """Return the regression that removes the controls from a variable, for the likelihood score.

    A local mean flattens a slope, most of all in the tails, and would leave the same trace of a
    common driver in both variables. So the linear part is removed first.
    """
    return Regression(smoother, controls, standardize(controls.linear_residuals(values)))


class ConditionalComparison:
    """Compares directions given controls, for features that share one target.

    The target's regressions on the controls are fitted once.
    """

    def __init__(
        self, target: FloatArray, controls: Controls, criterion: Criterion, run: Runner
    ) -> None:
        self._y, self._controls, self._criterion = standardize(target), controls, criterion
        self._run = run
        self._of_target: dict[str, KernelFit] = {}

    def _fit(self, x: FloatArray, scored: BoolArray) -> dict[str, KernelFit]:
        """Run all regressions in one call, so that even one pair's are spread over the workers."""
        y, controls, smoother = self._y, self._controls, self._criterion.smoother
        gradient = self._criterion.by_gradient
        wanted = {
            "forward": [Regression(smoother, controls, y, each, gradient) for each in x],
            "backward": [Regression(smoother, controls, each, y, gradient) for each in x],
            "x": [Regression(smoother, controls, each) for each in x],
            "y": [Regression(smoother, controls, y)],
        }
        if scored.any():
            wanted["x detrended"] = [
                regression_on_controls(each, controls, smoother) for each in x[scored]
            ]
            wanted["y detrended"] = [regression_on_controls(y, controls, smoother)]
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
            residuals = np.broadcast_arrays(
                fits["x detrended"].loo_residuals, fits["y detrended"].loo_residuals
            )
            x_residuals, y_residuals = map(standardize, residuals)
            ahead, back = both_directions(
                smoother.smooth_each, (x_residuals, y_residuals), (y_residuals, x_residuals)
            )
            loo_residuals = ahead.loo_residuals, back.loo_residuals
            found = _score(x_residuals, y_residuals, loo_residuals, criterion, to_confirm[scored])
            scores.likelihood[scored], scores.confirmed_sign[scored] = found
        y_residuals = np.broadcast_to(fits["y"].residuals, x.shape)
        correlations = partial_correlations(
            fits["x"].residuals, y_residuals, criterion.compat, smoother
        )
        loo_r2 = r_squared(y, fits["forward"].loo_residuals)
        both = fits["forward"], fits["backward"]
        return _combine_criteria((x, y), both, correlations, loo_r2, scores, criterion)


def _stacked(fits: Sequence[KernelFit]) -> KernelFit:
    return KernelFit(*(np.array(field) for field in zip(*fits, strict=True)))
