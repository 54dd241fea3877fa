"""From the outcome of tests to rows of results. `_test` holds what a draw repeats of a row."""

import numpy as np
from scipy.special import chdtrc, chdtri

from .._inference.results import Rows, texts
from .._runtime.messages import join_notes
from .._runtime.types import Array
from .numerics.bootstrap import Test, bootstrap_pvalue, critical_value
from .numerics.model import Model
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


def _note(status: Status, components: str, model: Model) -> str:
    if status in _NOTES:
        return _NOTES[status]
    who = "target" if status == Status.FLAT_TARGET else "feature"
    if components == SYMMETRIC:
        return f"the {who} is constant"
    verb, adjective = _SIDES[components.split("->")[who == "target"]]
    if model.deterministic:
        verb = f"departs from its {model.deterministic}"
    return f"the {who} is constant or never {verb}, so it has no {adjective} component"


def describe(outcome: Outcome, components: str, model: Model, alpha: float, n: Array) -> Rows:
    """Rows with asymptotic p-values, which draws may then replace. `n` counts their samples."""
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
    return {
        "components": np.full(len(lags), components, dtype=object),
        "lags": freedom,
        "statistic": statistic,
        "critical_value": np.where(tested, chdtri(np.arange(lags.max() + 1), alpha)[lags], np.nan),
        "ratio": np.full(len(lags), np.nan),
        "pvalue": pvalue,
        "pvalue_adjusted": pvalue.copy(),
        "pvalue_asymptotic": pvalue.copy(),
        "selected": tested,
        "n_samples": n,
        "note": notes,
        "_strength": evidence(statistic, lags),
        "_test": tests,
    }


def untested(components: str, model: Model, n_samples: int, note: str) -> Rows:
    zero = np.zeros(1, dtype=int)
    nothing = Outcome(zero, np.array([np.nan]), zero, np.zeros((1, 2), dtype=bool))
    return describe(nothing, components, model, 0.5, zero + n_samples) | {"note": texts([note])}


def judge(statistic: float, drawn: Array, alpha: float) -> tuple[float, float]:
    """A row's bootstrap p-value and critical value."""
    return float(bootstrap_pvalue(statistic, drawn)), critical_value(drawn, alpha)


def finish(rows: Rows) -> Rows:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = rows["statistic"] / rows["critical_value"]
    lags = rows["lags"] if np.isnan(rows["lags"]).any() else rows["lags"].astype(int)
    return rows | {"lags": lags, "ratio": np.where(np.isinf(rows["statistic"]), np.inf, ratio)}
