"""Wald tests on their way to a table."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc, chdtri

from .._inference.records import Evidence, WindowRuns, texts
from .._runtime.messages import join_notes
from .._runtime.types import Array, BoolArray, FloatArray, IntArray, TextArray
from .numerics.bootstrap import Test, bootstrap_pvalue, critical_value
from .numerics.model import VarSpec
from .numerics.partial_sums import SYMMETRIC
from .numerics.wald import Outcome, Status, evidence

_NOTES = {
    Status.TESTED: "",
    Status.EXACT: "exact fit: the feature's past determines the target",
    Status.REDUNDANT_FEATURE: "the feature is a copy of the target, or follows from the target, "
    "the controls and time",
    Status.DETERMINED_TARGET: "the target is fitted exactly without the feature",
    Status.STEADY_FEATURE: "the feature's changes are constant",
    Status.FEW_MOVES: "the target moves too seldom to be modelled",
}
_SIDES = {"pos": ("rises", "positive"), "neg": ("falls", "negative")}


@dataclass(frozen=True)
class WaldTests:
    """One entry for each test."""

    pair: IntArray
    components: TextArray
    lags: FloatArray  # NaN where the test is undefined, as all numbers are
    statistic: FloatArray  # infinite for an exact fit
    critical_value: FloatArray
    pvalue: FloatArray
    pvalue_asymptotic: FloatArray
    strength: FloatArray  # minus log10 of that
    n_samples: IntArray
    note: TextArray
    regression: Array  # the `Test` that a draw repeats, or None

    def __len__(self) -> int:
        return len(self.pair)

    @property
    def tested(self) -> BoolArray:
        return ~np.isnan(self.statistic)

    @classmethod
    def concatenate(cls, parts: Sequence["WaldTests"]) -> "WaldTests":
        return cls(
            *(np.concatenate([getattr(p, each.name) for p in parts]) for each in fields(cls))
        )

    def take(self, tests: IntArray) -> "WaldTests":
        return WaldTests(*(getattr(self, each.name)[tests] for each in fields(self)))

    def of_pairs(self, pair: Sequence[int] | int) -> "WaldTests":
        return replace(self, pair=np.broadcast_to(pair, len(self)))

    def judged(self, tests: IntArray, judgements: Sequence[tuple[float, float]]) -> "WaldTests":
        """With the bootstrap's p-values and critical values for some of the tests."""
        pvalue, critical = self.pvalue.copy(), self.critical_value.copy()
        pvalue[tests], critical[tests] = np.reshape(judgements, (-1, 2)).T
        return replace(self, pvalue=pvalue, critical_value=critical)

    def to_evidence(self, windows: WindowRuns | None = None, details: Any = None) -> Evidence:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = self.statistic / self.critical_value
        columns = {
            "components": self.components,
            "lags": self.lags.astype(int) if self.tested.all() else self.lags,
            "statistic": self.statistic,
            "critical_value": self.critical_value,
            "ratio": np.where(np.isinf(self.statistic), np.inf, ratio),
            "pvalue_asymptotic": self.pvalue_asymptotic,
        }
        return Evidence(
            hypothesis=self.pair,
            tested=self.tested,
            eligible=self.tested,
            pvalue=self.pvalue,
            strength=self.strength,
            note=self.note,
            n_samples=self.n_samples,
            columns=columns,
            windows=windows,
            details=details,
        )


def _note(status: Status, components: str, model: VarSpec) -> str:
    if status in _NOTES:
        return _NOTES[status]
    who = "target" if status == Status.FLAT_TARGET else "feature"
    if components == SYMMETRIC:
        return f"the {who} is constant"
    verb, adjective = _SIDES[components.split("->")[who == "target"]]
    if model.deterministic:
        verb = f"departs from its {model.deterministic}"
    return f"the {who} is constant or never {verb}, so it has no {adjective} component"


def describe(
    outcome: Outcome, components: str, model: VarSpec, alpha: float, n: IntArray
) -> WaldTests:
    """Tests with asymptotic p-values, which draws may then replace. `n` counts their samples."""
    lags, statistic, status, kept = outcome
    tested = ~np.isnan(statistic)
    notes = texts([_note(each, components, model) for each in Status])[status]
    for row in np.flatnonzero(tested & ~kept.all(axis=1)):
        notes[row] = join_notes(notes[row], "a constant or redundant control series was left out")
    tests = np.full(len(lags), None)
    for row in np.flatnonzero(tested):
        tests[row] = Test(components, int(lags[row]), kept[row].nonzero()[0].tolist())
    freedom = np.where(tested, lags, np.nan)
    pvalue = chdtrc(freedom, statistic)
    return WaldTests(
        pair=np.zeros(len(lags), dtype=int),
        components=np.full(len(lags), components, dtype=object),
        lags=freedom,
        statistic=statistic,
        critical_value=np.where(tested, chdtri(np.arange(lags.max() + 1), alpha)[lags], np.nan),
        pvalue=pvalue,
        pvalue_asymptotic=pvalue,
        strength=evidence(statistic, lags),
        n_samples=n,
        note=notes,
        regression=tests,
    )


def untested(components: str, model: VarSpec, n_samples: int, note: str) -> WaldTests:
    zero = np.zeros(1, dtype=int)
    nothing = Outcome(zero, np.array([np.nan]), zero, np.zeros((1, 2), dtype=bool))
    return replace(describe(nothing, components, model, 0.5, zero + n_samples), note=texts([note]))


def judge(statistic: float, drawn: FloatArray, alpha: float) -> tuple[float, float]:
    """A row's bootstrap p-value and critical value."""
    return float(bootstrap_pvalue(statistic, drawn)), critical_value(drawn, alpha)
