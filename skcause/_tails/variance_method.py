"""The test in variance behind the protocol."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import GammaRegressor

from .._inference.records import HeldOut, MethodInfo, Part
from .._profile.numerics.thresholds import NEGLIGIBLE
from .._runtime.parallel import one_thread
from .._runtime.types import FloatArray
from .held_out import split_rows
from .method import Outcome, TailMethod
from .numerics.algebra import NotTestable, nested_basis, orthonormal_basis
from .numerics.location_scale import Sample, Series, fit_location_scale, fit_target
from .numerics.orders import order_weights
from .numerics.spillover import (
    SpilloverTest,
    normal_scores,
    null_terms,
    squared_shocks,
    with_feature_in_mean,
)
from .stretch import MANY_TIES, Stretch
from .wording import describe_variance_test

_CONSTANT_SCALE = "its GARCH model did not converge, so its shocks are taken at a constant scale"


@dataclass(frozen=True)
class VarianceMethod(TailMethod):
    columns = ("lags", "statistic", "effect")
    features_per_task = 10  # which share the controls' models
    splits_values = False

    @property
    def info(self) -> MethodInfo:
        return describe_variance_test(self.options)

    def seconds(self, n_rows: int, n_terms: int) -> float:
        return 0.04 + n_rows * (1e-5 + 2e-9 * n_terms**2)

    def parts(self, sign: int) -> tuple[Part, ...]:
        return ("pos",) if sign > 0 else ("neg",) if sign < 0 else ("abs",)

    def test_features(self, stretch: Stretch, features: Sequence[int]) -> list[Outcome]:
        sample = stretch.sample
        if (share := stretch.tied_shares().max()) > MANY_TIES:
            raise NotTestable(
                f"{share:.0%} of the target's values are tied, which a GARCH model cannot describe"
            )
        controls = [_control_scores(sample, stretch.series(each)) for each in stretch.data.controls]
        control_scores = np.reshape(controls, (-1, len(sample.response)))
        outcomes = []
        for number in features:
            try:
                outcomes += self._test_feature(stretch, number, control_scores)
            except NotTestable as cause:
                outcomes += [Outcome(note=str(cause))] * len(self.signs)
        return outcomes

    def _test_feature(
        self, stretch: Stretch, number: int, control_scores: FloatArray
    ) -> list[Outcome]:
        sample, feature = stretch.sample, stretch.feature(number)
        in_mean, _ = orthonormal_basis(sample.mean_terms())
        if not nested_basis(sample.lagged(feature.values), in_mean).any():
            raise NotTestable("its lags repeat what is held fixed")
        own = fit_location_scale(sample.alone(feature), "feature")
        shocks = normal_scores(own.shocks(sample.alone(feature)))
        extended = with_feature_in_mean(sample, feature)
        model = fit_target(extended)
        scores = normal_scores(model.shocks(extended))
        held = null_terms(sample, model.log_slopes(extended), np.vstack([scores, control_scores]))
        weights = order_weights(sample.lags, self.options.searches)
        outcomes = []
        for sign in self.signs:
            other_side = [squared_shocks(shocks, -sign, sample.lags)] if sign else []
            test = SpilloverTest.of(
                scores**2,
                np.vstack([held, *other_side]),
                squared_shocks(shocks, sign, sample.lags),
                weights,
                stretch.form.df_share,
            )
            columns = {"lags": test.order, "statistic": test.statistic, "effect": test.effect}
            outcomes.append(Outcome(test.pvalue, "" if own.converged else _CONSTANT_SCALE, columns))
        return outcomes

    def score(self, held_out: HeldOut) -> float:
        """Return one less the exponential of the QLIKE loss in excess of a constant variance's.

        The forecast is the GARCH variance, times a factor that is log-linear in the sizes of the
        feature's last shocks.
        """
        with one_thread():
            split = split_rows(self, held_out)
            number = held_out.hypothesis.feature
            samples = [
                with_feature_in_mean(each.sample, each.series(number))
                for each in (split.training, split.new)
            ]
            alone = [each.sample.alone(each.series(number)) for each in (split.training, split.new)]
            model, own = fit_target(samples[0]), fit_location_scale(alone[0], "feature")

            def sizes(sample: Sample) -> FloatArray:
                shocks = normal_scores(own.shocks(sample), own.shocks(alone[0]))
                sides = [squared_shocks(shocks, sign, split.order) for sign in self.signs]
                return np.sqrt(np.vstack(sides)).T

            squares = np.maximum(model.shocks(samples[0]) ** 2, NEGLIGIBLE)
            factor = GammaRegressor(alpha=0).fit(sizes(alone[0]), squares).predict(sizes(alone[1]))
            forecast = factor * model.scale(samples[1]) ** 2
            usual = np.mean(model.errors(samples[0]) ** 2)
            squares = model.errors(samples[1]) ** 2
            excess = np.log(forecast / usual) + squares / forecast - squares / usual
            with np.errstate(over="ignore"):
                return float(-np.expm1(np.average(excess, weights=split.weights)))


def _control_scores(sample: Sample, control: Series) -> FloatArray:
    alone = sample.alone(control)
    try:
        return normal_scores(fit_location_scale(alone, "control").shocks(alone))
    except NotTestable:  # it has no shocks to hold fixed
        return np.zeros(len(sample.response))
