"""The Granger test behind the protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._inference.records import (
    Decision,
    Evidence,
    FittedTest,
    HeldOut,
    Interpretation,
    LagColumn,
    MethodInfo,
)
from .._inference.windows import Windows
from .._profile.cycles import Seasons, periods_of
from .._profile.profile import profile_of
from .._runtime.parallel import Workers, one_thread
from .._runtime.types import FloatArray, IntArray
from . import wording
from .cautions import MOST_CHECKED, advise_exogenous, advise_logs, point_to_inverse_links
from .choices import Choices, names_of
from .findings.extra_lags import report_extra_lags, with_extra_lags
from .lag_columns import choose_lag_columns
from .numerics.spec import VarSpec
from .pairs import TimedPair, check_pair_rows, timed_pairs
from .remarks import remarks_on
from .resampling import Resampling
from .rolling import run_windows
from .score import forecast_losses, mean_skill
from .seasons import SeasonChoice, check_patterns, check_undated, choose_seasons, seasonality_of
from .static import observe_pairs, run_static
from .wald_tests import WaldTests


def attributes_of(pairs: Sequence[TimedPair], drawn: list[FloatArray]) -> dict[str, Any]:
    cycles = {cycle.name: cycle for pair in pairs for cycle in pair.cycles}
    return {"bootstrap_distribution_": drawn, "seasons_": periods_of(list(cycles.values()))}


@dataclass(frozen=True)
class GrangerMethod:
    spec: VarSpec
    resampling: Resampling
    seasons: Seasons = None
    tests_unit_roots: bool = False  # which may raise a pair's extra lags above the spec's
    choices: Choices | None = field(default=None, kw_only=True)  # of an earlier fit

    def following(self, choices: Choices | None) -> Self:
        """Return the method with a fit's choices, which it then repeats and does not make again."""
        if choices is None:
            return self
        spec = self.spec._replace(other_lags=choices.other_lags)
        return replace(self, spec=spec, choices=choices)

    @property
    def info(self) -> MethodInfo:
        spec = self.spec
        order = f"lags={spec.lags!r}"
        if isinstance(spec.lags, str) and spec.max_lags is not None:
            order = f"max_lags={spec.max_lags}"
        return MethodInfo(
            title=wording.TITLE,
            null=wording.NULL,
            ordered=True,
            claim=wording.claim,
            keys=wording.KEYS,
            inference=self.resampling.description,
            window_inference="a wild bootstrap" if self.resampling.n_resamples else wording.BOUND,
            name=f"the Granger test with {order}, extra_lags={spec.extra_lags}",
            layout=wording.LAYOUT,
            shown=wording.SHOWN,
            chart=wording.CHART,
            takes_text=True,
        )

    def min_samples(self, n_controls: int) -> int:
        return self.spec.rows_needed(n_controls)

    def choose_seasons(self, data: Dataset, hypotheses: Sequence[Hypothesis]) -> list[SeasonChoice]:
        if self.choices is not None:
            return self.choices.seasons(data, hypotheses)
        return choose_seasons(data, hypotheses, self.seasons)

    def pairs(
        self, data: Dataset, hypotheses: Sequence[Hypothesis], choices: Sequence[SeasonChoice] = ()
    ) -> list[TimedPair]:
        """Return the data of each hypothesis. Seasons that are given mark a new model."""
        seasons = choices or self.choose_seasons(data, hypotheses)
        pairs = timed_pairs(data, hypotheses, self.spec, seasons)
        if not self.tests_unit_roots:
            return pairs
        if self.choices is None or choices:
            return with_extra_lags(pairs, data, hypotheses)
        stored = [self.choices.extra_lags[names_of(data, each)] for each in hypotheses]
        return [
            pair._replace(spec=pair.spec._replace(extra_lags=extra_lags))
            for pair, extra_lags in zip(pairs, stored, strict=True)
        ]

    def with_choices(self, evidence: Evidence, pairs: Sequence[TimedPair]) -> Evidence:
        """Return the evidence with what was chosen for these pairs, for the fit to store."""
        evidence = replace(evidence, choices=Choices.of(pairs))
        return report_extra_lags(evidence, pairs) if self.tests_unit_roots else evidence

    def observe(self, pairs: Sequence[TimedPair]) -> WaldTests:
        """Return the pairs' tests with asymptotic p-values."""
        return observe_pairs(pairs, self.resampling.alpha, Workers(1))

    def check_links(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        pairs: Sequence[TimedPair],
        owners: IntArray,
        pvalues: FloatArray,
    ) -> None:
        """Look for remaining seasons in the linked pairs, and list the strongest pairs' outliers.

        `owners` holds the number of each test's pair.
        """
        linked = np.unique(owners[pvalues <= self.resampling.alpha])
        links = {hypotheses[number]: pairs[number].cycles for number in linked}
        check_patterns(data, links)
        if self.seasons == "auto":
            check_undated(data, list(links))
        strongest = np.unique(owners[np.argsort(pvalues, kind="stable")[:MOST_CHECKED]])
        cycles = {series: pairs[k].cycles for k in strongest for series in hypotheses[k]}
        differenced = self.spec.input_type == "levels"
        for series, own in cycles.items():
            profile_of(data).outliers(series, seasonality_of(data, own), differenced=differenced)

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        with one_thread():
            pairs = self.pairs(data, hypotheses)
            lengths = [pair.n_samples for pair in pairs]
            check_pair_rows(pairs, lengths, "the Granger test", "Give more rows")
            advise_logs(pairs)
            advise_exogenous(data)
            tests, drawn = run_static(pairs, self.resampling, workers)
        self.check_links(data, hypotheses, pairs, tests.pair, tests.pvalue)
        evidence = tests.to_evidence(self.spec, details=attributes_of(pairs, drawn))
        return self.with_choices(
            replace(evidence, remarks=remarks_on(pairs, tests, self.spec)), pairs
        )

    def scan(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        windows: Sequence[Windows],
        workers: Workers,
    ) -> Evidence:
        with one_thread():
            pairs = self.pairs(data, hypotheses)
            advise_logs(pairs)
            advise_exogenous(data)
            tests, places, runs = run_windows(pairs, windows, self.resampling, workers)
            pointers = point_to_inverse_links(pairs, self.resampling.seed)
        self.check_links(data, hypotheses, pairs, tests.pair, places.pvalue)
        remarks = [*remarks_on(pairs, tests, self.spec), *pointers]
        if self.resampling.n_resamples == 0:
            remarks.append(wording.WITHOUT_DRAWS)
        evidence = tests.to_evidence(self.spec, places, details=runs)
        return self.with_choices(replace(evidence, remarks=tuple(remarks)), pairs)

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        if decision.run_level is None:
            return Interpretation(attributes=evidence.details)
        runs = zip(evidence.details, decision.run_level, strict=True)
        needed = np.concatenate([run.critical_values(level) for run, level in runs])
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = needed / evidence.columns["critical_value"]
        return Interpretation(columns={"critical_ratio": ratio})

    def lag_columns(self, fit: FittedTest) -> list[LagColumn]:
        return choose_lag_columns(fit, self.spec.input_type)

    def score(self, held_out: HeldOut) -> float:
        method = self.following(held_out.choices)
        known = held_out.past if held_out.follows else held_out.training
        (choice,) = method.choose_seasons(known, [held_out.hypothesis])
        cycles = [cycle.name for cycle in choice.cycles]
        with one_thread():
            return mean_skill(forecast_losses(held_out, method.spec, self.seasons, cycles).values())
