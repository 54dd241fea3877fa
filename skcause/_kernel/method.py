"""Kernel causality as a `Method`, which selectors, windows and `pairwise_causality` can run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._data.dataset import Dataset, Hypothesis, Pair
from .._inference.records import (
    Decision,
    Evidence,
    HeldOut,
    Interpretation,
    MethodInfo,
    Scored,
    reduce_by,
)
from .._inference.windows import Windows
from .._profile.labels import are_few_whole_numbers
from .._profile.numerics.thresholds import ROUNDING
from .._runtime.limits import check_memory
from .._runtime.parallel import Workers
from . import wording
from .blocks import rows_needed
from .cautions import warn_of_autocorrelation, warn_of_repeats
from .numerics.classes import are_unordered_codes
from .numerics.criteria import Criterion
from .pair_tests import PairSettings
from .rolling import run_windows
from .scoring import Design, best_candidate, count_score_candidates, fit_models
from .screen import DirectionRule, run_pairs

_MAX_CONTROL_CLASSES = 2000


@dataclass(frozen=True)
class KernelMethod:
    criterion: Criterion
    rule: DirectionRule
    alpha: float

    @property
    def info(self) -> MethodInfo:
        rule, criterion = self.rule, wording.STATISTIC_NAMES[self.criterion.name]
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
            takes_text=True,
            takes_class_target=True,
        )

    def min_samples(self, n_controls: int) -> int:
        return rows_needed(n_controls)

    def pair_settings(self, data: Dataset) -> PairSettings:
        control_is_class = tuple(control in data.nominal for control in data.controls)
        nominal = frozenset(data.names[column] for column in data.nominal)
        return PairSettings(self.criterion, control_is_class, nominal, self.alpha)

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        pairs = _pairs(data, hypotheses)
        _check_class_controls(data)
        evidence = run_pairs(pairs, self.pair_settings(data), self.rule, workers)
        return self._with_cautions(data, pairs, evidence)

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
        _check_class_controls(data)
        evidence = run_windows(pairs, windows, self.pair_settings(data), self.rule, workers)
        return self._with_cautions(data, pairs, evidence)

    def _with_cautions(self, data: Dataset, pairs: Sequence[Pair], evidence: Evidence) -> Evidence:
        evidence = replace(evidence, remarks=_remarks_on_target(data, pairs))
        if warn_of_repeats(data):
            return evidence
        pvalues = evidence.pvalue if evidence.windows is None else evidence.windows.pvalue
        smallest = reduce_by(np.fmin, evidence.hypothesis, pvalues)
        classes = self.pair_settings(data).control_is_class
        remarks = warn_of_autocorrelation(pairs, smallest, self.alpha, classes)
        return replace(evidence, remarks=(*evidence.remarks, *remarks))

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        independent = evidence.tested & ~decision.significant
        selected = decision.selected | (independent & ("independent" in self.rule.keep_roles))
        counted = selected | ~evidence.tested
        return Interpretation(
            selected=selected,
            columns={
                "role": np.where(independent, "independent", evidence.columns["role"]),
                "confirmed": evidence.columns["confirmed"] & ~independent,
            },
            attributes={"bootstrap_distribution_": evidence.details},
            scores=np.where(counted, np.maximum(evidence.strength, ROUNDING), 0.0),
            pvalues=np.where(counted, evidence.pvalue, 1.0),
            scored=self._scored(data, hypotheses, evidence),
        )

    def _scored(
        self, data: Dataset, hypotheses: Sequence[Hypothesis], evidence: Evidence
    ) -> Scored | None:
        """Return the model that `score` measures: that of the best of the most dependent features.

        In windows, each feature's last window is its candidate. Numeric features are preferred.
        """
        tests = np.flatnonzero(np.diff(evidence.hypothesis, append=-1))
        tests = tests[evidence.tested[tests]]
        if not tests.size or len({each.target for each in hypotheses}) > 1:
            return None
        numeric = tests[~np.isnan(evidence.columns["statistic"][tests])]
        tests = numeric if numeric.size else tests
        count = count_score_candidates(evidence.pvalue[tests], bool(data.controls))
        tests = tests[np.argsort(evidence.pvalue[tests], kind="stable")[:count]]
        choices = [Scored(number) for number in evidence.hypothesis[tests].tolist()]
        if windows := evidence.windows:
            bounds = evidence.hypothesis[tests], windows.start[tests], windows.stop[tests]
            choices = [Scored(*each) for each in np.transpose(bounds).tolist()]
        pairs = _pairs(data, [hypotheses[each.hypothesis] for each in choices])
        pairs = [p.window(each.start, each.stop) for p, each in zip(pairs, choices, strict=True)]
        return choices[best_candidate(pairs, evidence.strength[tests], self.pair_settings(data))]

    def score(self, held_out: HeldOut) -> float:
        trained = held_out.training.pair(held_out.hypothesis)
        new = held_out.new.pair(held_out.hypothesis)
        weights = held_out.weights[new.positions()]
        models = fit_models(trained, self.pair_settings(held_out.training))
        designs = Design.both_directions(new)[: len(models)]
        scores = [model.score(each, weights) for model, each in zip(models, designs, strict=True)]
        return float(np.mean(scores))


def _pairs(data: Dataset, hypotheses: Sequence[Hypothesis]) -> list[Pair]:
    def is_coded(target: int) -> bool:
        others = (each for each in data.features if each != target and each not in data.nominal)
        values, features = data.values[target], (data.values[each] for each in others)
        return are_few_whole_numbers(values) or are_unordered_codes(values, features)

    targets = {hypothesis.target for hypothesis in hypotheses} - data.nominal
    coded = set(filter(is_coded, targets))
    return [
        pair._replace(target_is_class=True) if hypothesis.target in coded else pair
        for pair, hypothesis in zip(data.pairs(hypotheses), hypotheses, strict=True)
    ]


def _remarks_on_target(data: Dataset, pairs: Sequence[Pair]) -> tuple[str, ...]:
    """Return how a single target of whole numbers was read: as classes, or as numbers."""
    target, name = len(data.names) - 1, pairs[0].target_name
    if target in data.nominal or any(pair.target_name != name for pair in pairs):
        return ()
    values = data.values[target][~np.isnan(data.values[target])]
    if (values != np.round(values)).any() or (n_values := len(np.unique(values))) < 2:
        return ()
    return (wording.describe_whole_numbers(name, n_values, pairs[0].target_is_class),)


def _check_class_controls(data: Dataset) -> None:
    """Refuse a control with too many classes, each of which takes a dummy in the test."""
    for control in data.nominal.intersection(data.controls):
        values, name = data.values[control], data.names[control]
        n_classes = len(np.unique(values[~np.isnan(values)]))
        most = min(max(data.n_rows // 2, 2), _MAX_CONTROL_CLASSES)
        remedy = "Merge its rare classes, or convert it to numbers"
        if n_classes > most:
            raise ValueError(
                f"The control {name!r} has {n_classes:,} classes in {data.n_rows:,} rows; the "
                f"limit is {most:,}. {remedy}."
            )
        check_memory(2 * n_classes * data.n_rows, f"The control {name!r}", remedy)
