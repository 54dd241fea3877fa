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
from .numerics.observe import Observed
from .numerics.partial_sums import DETERMINISTIC, SYMMETRIC, Components, sides
from .numerics.spec import VarSpec
from .numerics.wald import Status, evidence

_NOTES = {
    Status.TESTED: "",
    Status.EXACT: "exact fit: the feature's past determines the target",
    Status.REDUNDANT_FEATURE: "the feature is a copy of the target, or follows from the target, "
    "the controls and time",
    Status.DETERMINED_TARGET: "the target is fitted exactly without the feature",
    Status.STEADY_FEATURE: "the feature's changes are constant",
    Status.FEW_MOVES: "the target moves too seldom to be modelled",
    Status.SINGULAR_COVARIANCE: "the feature moves too seldom for covariance='hc3'",
}
_SIDES = {"pos": ("rises", "positive"), "neg": ("falls", "negative")}


@dataclass(frozen=True)
class WaldTests:
    """One entry for each test."""

    pair: IntArray
    components: TextArray
    lags: FloatArray  # NaN where the test is undefined, as all numbers are
    searched: IntArray  # the longest order in question
    other_lags: FloatArray  # of the target's other component; 0 where it is not held fixed
    statistic: FloatArray  # infinite for an exact fit
    statistic_published: FloatArray  # without that component
    critical_value: FloatArray
    pvalue: FloatArray
    pvalue_asymptotic: FloatArray
    strength: FloatArray  # minus log10 of that
    effect: FloatArray
    effect_se: FloatArray
    deterministic: IntArray  # a place in DETERMINISTIC
    fourier: IntArray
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
        columns = ([getattr(part, each.name) for part in parts] for each in fields(cls))
        return cls(*map(np.concatenate, columns))

    def take(self, tests: IntArray) -> "WaldTests":
        return WaldTests(*(getattr(self, each.name)[tests] for each in fields(self)))

    def of_pairs(self, pair: Sequence[int] | int) -> "WaldTests":
        return replace(self, pair=np.broadcast_to(pair, len(self)))

    def with_notes(self, notes: Sequence[str] | TextArray) -> "WaldTests":
        """Add a note, which may be empty, to each test that was run."""
        note = self.note.copy()
        for test in np.flatnonzero(self.tested & (np.asarray(notes, dtype=object) != "")).tolist():
            note[test] = join_notes(note[test], notes[test])
        return replace(self, note=note)

    def noted(self, of_pairs: Sequence[str]) -> "WaldTests":
        return self.with_notes(texts(of_pairs)[self.pair])

    def at_orders(self, lags: FloatArray) -> "WaldTests":
        """Return the tests with their regressions at the orders that a fit reported."""
        regression, lags = self.regression.copy(), np.where(self.tested, lags, np.nan)
        for test in np.flatnonzero(~np.isnan(lags)):
            regression[test] = regression[test]._replace(lags=int(lags[test]))
        return replace(self, lags=np.where(np.isnan(lags), self.lags, lags), regression=regression)

    def judged(self, tests: IntArray, judgements: Sequence[tuple[float, float]]) -> "WaldTests":
        """Return the tests with bootstrap p-values and critical values for some of them."""
        pvalue, critical = self.pvalue.copy(), self.critical_value.copy()
        pvalue[tests], critical[tests] = np.reshape(judgements, (-1, 2)).T
        return replace(self, pvalue=pvalue, critical_value=critical)

    def to_evidence(
        self, spec: VarSpec, windows: WindowRuns | None = None, details: Any = None
    ) -> Evidence:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = self.statistic / self.critical_value
        counts = int if self.tested.all() else float
        lags = self.lags.astype(counts)
        columns: dict[str, Array] = {
            "components": self.components,
            "lags": lags,
            "statistic": self.statistic,
            "critical_value": self.critical_value,
            "ratio": np.where(np.isinf(self.statistic), np.inf, ratio),
            "pvalue_asymptotic": self.pvalue_asymptotic,
            "df": lags,
            "effect": self.effect,
            "effect_se": self.effect_se,
            "statistic_published": self.statistic_published,
            "other_lags": self.other_lags.astype(counts),
        }
        if spec.deterministic == "auto":
            names = texts([each or "none" for each in DETERMINISTIC])
            columns["deterministic"] = names[self.deterministic]
        if spec.fourier == "auto":
            columns["fourier"] = self.fourier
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


def _note(status: Status, components: Components, deterministic: str | None) -> str:
    if status in _NOTES:
        return _NOTES[status]
    is_target = status == Status.FLAT_TARGET
    who = "target" if is_target else "feature"
    if components == SYMMETRIC:
        return f"the {who} is constant"
    verb, adjective = _SIDES[sides(components)[is_target]]
    if deterministic:
        verb = f"departs from its {deterministic}"
    return f"the {who} is constant or never {verb}, so it has no {adjective} component"


def describe(observed: Observed, components: Components, alpha: float, n: IntArray) -> WaldTests:
    """Tests with asymptotic p-values, which draws may then replace. `n` counts their samples."""
    lags, statistic, kept = observed.lags, observed.statistic, observed.kept
    tested = ~np.isnan(statistic)
    notes = texts([""] * len(lags))
    for row in np.flatnonzero(observed.status != Status.TESTED):
        deterministic = DETERMINISTIC[observed.deterministic[row]]
        notes[row] = _note(Status(observed.status[row]), components, deterministic)
    for row in np.flatnonzero(tested & ~kept.all(axis=1)):
        notes[row] = join_notes(notes[row], "a constant or redundant control series was left out")
    tests = np.full(len(lags), None)
    for row in np.flatnonzero(tested):
        series, other_lags = tuple(kept[row].nonzero()[0].tolist()), int(observed.other_lags[row])
        tests[row] = Test(components, int(lags[row]), series, other_lags=other_lags)
    freedom = np.where(tested, lags, np.nan)
    pvalue = chdtrc(freedom, statistic)
    critical_by_order = chdtri(np.arange(lags.max() + 1), alpha)
    return WaldTests(
        pair=np.zeros(len(lags), dtype=int),
        components=np.full(len(lags), components, dtype=object),
        lags=freedom,
        searched=observed.searched,
        other_lags=np.where(tested, observed.other_lags, np.nan),
        statistic=statistic,
        statistic_published=observed.statistic_published,
        critical_value=np.where(tested, critical_by_order[lags], np.nan),
        pvalue=pvalue,
        pvalue_asymptotic=pvalue,
        strength=evidence(statistic, lags),
        effect=observed.effect,
        effect_se=observed.effect_se,
        deterministic=observed.deterministic,
        fourier=observed.fourier,
        n_samples=n,
        note=notes,
        regression=tests,
    )


def untested(components: Components, n_samples: int, note: str) -> WaldTests:
    tests = describe(Observed.nothing(), components, 0.5, np.array([n_samples]))
    return replace(tests, note=texts([note]))


def judge(statistic: float, drawn: FloatArray, alpha: float) -> tuple[float, float]:
    """Return a statistic's bootstrap p-value and critical value."""
    return float(bootstrap_pvalue(statistic, drawn)), critical_value(drawn, alpha)
