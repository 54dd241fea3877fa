"""Kernel causality behind the protocol."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from .._data.dataset import Dataset, Hypothesis, Pair
from .._inference.records import Decision, Evidence, HeldOut, Interpretation, MethodInfo
from .._inference.windows import Windows
from .._runtime.parallel import Workers
from .._runtime.types import FloatArray
from . import wording
from .examine import rows_needed
from .numerics.criteria import Settings
from .regressor import KernelRegressor
from .rolling import run_windows
from .screen import DirectionRule, run_pairs, warn_of_autocorrelation

_MOST_CODES = 10  # whole numbers with no more distinct values than this may be classes


@dataclass(frozen=True)
class KernelMethod:
    settings: Settings
    rule: DirectionRule
    alpha: float

    @property
    def info(self) -> MethodInfo:
        rule, criterion = self.rule, wording.CRITERION_NAMES[self.settings.criterion]
        inference = f"Direction by the {criterion}, beyond ±{rule.threshold:g}"
        if rule.n_resamples:
            level = 100 * rule.confidence_level
            inference += f" in a {level:g}% interval of {rule.n_resamples:,} draws"
        return MethodInfo(
            title=wording.TITLE,
            null=wording.NULL,
            ordered=False,
            claim=wording.claim,
            inference=inference,
            name="the kernel test",
            layout=wording.LAYOUT,
            period_columns={"roles": "role"},
            chart=wording.CHART,
            takes_class_target=True,
            selects_null="independent" in rule.keep_roles,
        )

    def min_samples(self, n_controls: int) -> int:
        return rows_needed(n_controls)

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        pairs = _pairs(data, hypotheses)
        evidence = run_pairs(pairs, self.settings, self.rule, workers)
        warn_of_autocorrelation(list(compress(pairs, evidence.pvalue <= self.alpha)))
        return evidence

    def scan(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        windows: Sequence[Windows],
        workers: Workers,
    ) -> Evidence:
        if "independent" in self.rule.keep_roles:
            raise ValueError(
                "RollingCausality selects the windows in which there is a link, so keep_roles "
                'cannot hold "independent". Remove it.'
            )
        pairs = _pairs(data, hypotheses)
        evidence = run_windows(pairs, windows, self.settings, self.rule, workers)
        warn_of_autocorrelation(pairs)
        return evidence

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        independent = evidence.tested & ~decision.significant
        counted = decision.selected | ~evidence.tested
        return Interpretation(
            columns={"role": np.where(independent, "independent", evidence.columns["role"])},
            attributes={"bootstrap_distribution_": evidence.details},
            scores=np.where(counted, np.maximum(evidence.strength, 1e-12), 0.0),
            pvalues=np.where(counted, evidence.pvalue, 1.0),
        )

    def fit_both_ways(self, pair: Pair) -> list[KernelRegressor]:
        """The forward model and the backward one."""
        bandwidth, degree = self.settings.bandwidth, self.settings.degree
        return [KernelRegressor(bandwidth, degree=degree).fit(*each) for each in designs(pair)]  # type: ignore[arg-type]

    def score(self, held_out: HeldOut) -> float:
        trained, new = (
            each.pair(held_out.hypothesis) for each in (held_out.training, held_out.new)
        )
        weights = held_out.weights[new.positions()]
        models = zip(self.fit_both_ways(trained), designs(new), strict=True)
        return float(np.mean([model.score(*design, weights) for model, design in models]))


def designs(pair: Pair) -> list[tuple[FloatArray, FloatArray]]:
    """The regressors and the response of the forward model, and of the backward one."""
    directions = [(pair.feature, pair.target), (pair.target, pair.feature)]
    return [(np.vstack([cause, pair.controls]).T, effect) for cause, effect in directions]


def _pairs(data: Dataset, hypotheses: Sequence[Hypothesis]) -> list[Pair]:
    targets = {hypothesis.target for hypothesis in hypotheses}
    coded = {target for target in targets if _looks_like_codes(data.values[target])}
    return [
        pair._replace(target_is_class=True) if hypothesis.target in coded else pair
        for pair, hypothesis in zip(data.pairs(hypotheses), hypotheses, strict=True)
    ]


def _looks_like_codes(target: FloatArray) -> bool:
    present = target[~np.isnan(target)]
    if (present != np.round(present)).any():
        return False
    return len(np.unique(present)) <= min(_MOST_CODES, len(present) // 2)
