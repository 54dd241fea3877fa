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
from .numerics.classes import class_dummies
from .numerics.controls import has_two_values
from .numerics.smoothing import FittedRegression, Smoother
from .pair_tests import PairSettings, forward_loo_r2

_MAX_SECONDS = 1.0  # to spend on choosing among the candidates


def count_score_candidates(pvalues: FloatArray, has_controls: bool) -> int:
    """Return how many of the most dependent pairs to try. With controls, each costs much more."""
    return int(np.clip(np.count_nonzero(pvalues <= 0.01), 1, 2)) if has_controls else 5


def best_candidate(
    candidates: Sequence[Pair], loo_r2: FloatArray, pair_settings: PairSettings
) -> int:
    """Return the position of the candidate with the best leave-one-out R² at default settings.

    It is the same whatever the fit's own bandwidth, so a grid search compares like with like. If
    that would take long, it is the first, which is the most dependent.
    """
    usual, first = Smoother(), candidates[0]
    seconds = len(candidates) * usual.seconds(first.n_samples, 1 + len(first.controls))
    if first.target_is_class:
        seconds *= len(class_dummies(first.target)[1])
    if len(candidates) == 1 or seconds > _MAX_SECONDS:
        return 0
    if pair_settings.criterion.smoother != usual:
        blocks = (read_block([pair], pair_settings.control_is_class)[0] for pair in candidates)
        with one_thread():
            loo_r2 = np.concatenate([forward_loo_r2(each, usual) for each in blocks if each])
    return int(np.argmax(loo_r2))


class Design(NamedTuple):
    """The regressors and the response of one direction of a pair."""

    regressors: FloatArray  # the cause, then the controls, one in each row
    response: FloatArray

    @classmethod
    def both_directions(cls, pair: Pair) -> list["Design"]:
        directions = [(pair.feature, pair.target), (pair.target, pair.feature)]
        return [cls(np.vstack([cause, pair.controls]), effect) for cause, effect in directions]


class Model:
    """A kernel regression in which each class of a regressor is replaced by its mean response."""

    def __init__(self, design: Design, is_class: Sequence[bool], smoother: Smoother) -> None:
        self.design = design
        self._classes = np.flatnonzero(np.array(is_class) & ~has_two_values(design.regressors))
        self.regressors = self.encoded(design.regressors)
        with one_thread():
            self.fitted = FittedRegression.of(self.regressors, design.response, smoother)

    def encoded(self, regressors: FloatArray) -> FloatArray:
        """Return the regressors with classes replaced. A new class gets the overall mean."""
        regressors, response = regressors.copy(), self.design.response
        for row in self._classes:
            known, codes = np.unique(self.design.regressors[row], return_inverse=True)
            means = np.bincount(codes, response) / np.bincount(codes)
            places = np.minimum(np.searchsorted(known, regressors[row]), len(known) - 1)
            is_known = known[places] == regressors[row]
            regressors[row] = np.where(is_known, means[places], response.mean())
        return regressors

    def predict(self, encoded: FloatArray) -> FloatArray:
        seconds = self.fitted.seconds_to_predict(encoded.shape[1])
        check_time(seconds, 1, f"Predicting {encoded.shape[1]:,} rows", "Pass fewer rows")
        with one_thread():
            return self.fitted.predict(encoded)[0]

    def score(self, new: Design, weights: FloatArray) -> float:
        predicted = self.predict(self.encoded(new.regressors))
        # In standard deviations, whose squares stay within the range of floats.
        unit = self.fitted.scale.deviation[-1]
        return float(r2_score(new.response / unit, predicted / unit, sample_weight=weights))

    def curve(self) -> FloatArray:
        """Return points along the first regressor and the fit there, with the others at their
        medians.
        """
        at = np.tile(np.median(self.regressors, axis=1)[:, None], 300)
        at[0] = np.linspace(self.regressors[0].min(), self.regressors[0].max(), at.shape[1])
        return np.column_stack([at[0], self.predict(at)])


def holds_classes(pair: Pair) -> bool:
    return pair.feature_is_class and not has_two_values(pair.feature)


def fit_models(pair: Pair, pair_settings: PairSettings) -> list[Model]:
    """Return the forward model, and the backward one unless the feature is categorical."""
    forward, backward = Design.both_directions(pair)
    classes, smoother = pair_settings.control_is_class, pair_settings.criterion.smoother
    if holds_classes(pair):
        return [Model(forward, [True, *classes], smoother)]
    return [Model(design, [False, *classes], smoother) for design in (forward, backward)]
