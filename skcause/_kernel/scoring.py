"""The models that `score` and `plot_fit` use, and the choice of their feature."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sklearn.metrics import r2_score

from .._data.dataset import Pair
from .._runtime.limits import check_time
from .._runtime.parallel import one_thread
from .._runtime.types import FloatArray
from .blocks import read_block
from .examine import Examiner, forward_skills
from .numerics.classes import indicators
from .numerics.controls import has_two_values
from .numerics.smoothing import Fitted, Smoother

_MOST_SECONDS = 1.0  # to spend on choosing among the candidates


def count_candidates(pvalues: FloatArray, has_controls: bool) -> int:
    """How many of the most dependent pairs to try. With controls, each costs much more."""
    return int(np.clip(np.count_nonzero(pvalues <= 0.01), 1, 2)) if has_controls else 5


def best_candidate(candidates: Sequence[Pair], skills: FloatArray, examiner: Examiner) -> int:
    """Of the most dependent pairs, in that order, the one that the default smoother fits best.

    It is the same whatever the fit's own smoother, so a grid search compares like with like.
    """
    usual, first = Smoother(), candidates[0]
    seconds = len(candidates) * usual.seconds(first.n_samples, 1 + len(first.controls))
    if first.target_is_class:
        seconds *= len(indicators(first.target)[1])
    if len(candidates) == 1 or seconds > _MOST_SECONDS:
        return 0
    if examiner.criterion.smoother != usual:
        blocks = (read_block([pair], examiner.control_is_class)[0] for pair in candidates)
        with one_thread():
            skills = np.concatenate([forward_skills(each, usual) for each in blocks if each])
    return int(np.argmax(skills))


class Design(NamedTuple):
    """One direction of a pair."""

    regressors: FloatArray  # the cause, then the controls, by rows
    response: FloatArray

    @classmethod
    def both_ways(cls, pair: Pair) -> list["Design"]:
        directions = [(pair.feature, pair.target), (pair.target, pair.feature)]
        return [cls(np.vstack([cause, pair.controls]), effect) for cause, effect in directions]


class Model:
    """A kernel regression in which each class stands at its mean response."""

    def __init__(self, design: Design, is_class: Sequence[bool], smoother: Smoother) -> None:
        self.design = design
        self._classes = np.flatnonzero(np.array(is_class) & ~has_two_values(design.regressors))
        self.regressors = self.placed(design.regressors)
        with one_thread():
            self.fitted = Fitted.of(self.regressors, design.response, smoother)

    def placed(self, regressors: FloatArray) -> FloatArray:
        """A class that training did not see stands at the mean of all."""
        regressors, response = regressors.copy(), self.design.response
        for row in self._classes:
            known, codes = np.unique(self.design.regressors[row], return_inverse=True)
            means = np.bincount(codes, response) / np.bincount(codes)
            places = np.minimum(np.searchsorted(known, regressors[row]), len(known) - 1)
            is_known = known[places] == regressors[row]
            regressors[row] = np.where(is_known, means[places], response.mean())
        return regressors

    def predict(self, placed: FloatArray) -> FloatArray:
        seconds = self.fitted.seconds_to_predict(placed.shape[1])
        check_time(seconds, 1, f"Predicting {placed.shape[1]:,} rows", "Pass fewer rows")
        with one_thread():
            return self.fitted.predict(placed)[0]

    def score(self, new: Design, weights: FloatArray) -> float:
        predicted = self.predict(self.placed(new.regressors))
        # In standard deviations, whose squares stay within the range of floats.
        unit = self.fitted.scale.deviation[-1]
        return float(r2_score(new.response / unit, predicted / unit, sample_weight=weights))

    def curve(self) -> FloatArray:
        """Points along the first regressor, with the others at their medians, and the fit there."""
        at = np.tile(np.median(self.regressors, axis=1)[:, None], 300)
        at[0] = np.linspace(self.regressors[0].min(), self.regressors[0].max(), at.shape[1])
        return np.column_stack([at[0], self.predict(at)])


def holds_classes(pair: Pair) -> bool:
    return pair.feature_is_class and not has_two_values(pair.feature)


def fit_models(pair: Pair, examiner: Examiner) -> list[Model]:
    """The forward model, and the backward one unless the feature holds classes."""
    forward, backward = Design.both_ways(pair)
    classes, smoother = examiner.control_is_class, examiner.criterion.smoother
    if holds_classes(pair):
        return [Model(forward, [True, *classes], smoother)]
    return [Model(design, [False, *classes], smoother) for design in (forward, backward)]
