"""One family of tests, from a method and its data to the table of results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._data.dataset import Dataset, Hypothesis
from .._data.reading import ColumnRoles
from .._runtime.messages import listing
from .._runtime.parallel import Workers
from .._runtime.parameters import check_rows
from .._runtime.types import IntArray
from .axis import rows_of
from .corrections import Correction
from .decision import decide
from .notes import note_gaps, warn_of_interpolation, warn_of_untested
from .protocol import Interprets, Method
from .records import Decision, Evidence, Interpretation, MethodInfo, texts

DESCRIPTION = "skcause"  # the key in a table's attrs under which it says how it is to be drawn


@dataclass(frozen=True)
class Settings:
    """All that a selector's parameters come to."""

    method: Method
    roles: ColumnRoles
    alpha: float
    correction: Correction
    workers: Workers


@dataclass(frozen=True)
class Analysis:
    evidence: Evidence
    decision: Decision
    interpretation: Interpretation
    results: pd.DataFrame
    is_ordered: bool  # whether the series were time series


def require_rows(method: Method, data: Dataset, hypotheses: Sequence[Hypothesis]) -> None:
    """Raise only if nothing can be tested."""
    info, needed, most = method.info, method.min_samples(len(data.controls)), 0
    for hypothesis in hypotheses:
        most = max(most, len(rows_of(info, data, hypothesis)))
        if most >= needed:
            return
    held = f" and {len(data.controls)} control(s)" if data.controls else ""
    remedy = "Give more complete rows, or use a smaller model"
    used = {*data.features, *data.controls, *data.exogenous}
    counts = {data.names[j]: np.count_nonzero(~np.isnan(data.values[j])) for j in sorted(used)}
    sparse = [f"{name!r} has {count}" for name, count in counts.items() if count < needed]
    if sparse and data.n_rows >= needed:
        remedy = f"Of {data.n_rows:,} values, {listing(sparse, 3)}. Pass columns with more of them"
    check_rows(most, needed, info.name + held, remedy)


def analyse(settings: Settings, data: Dataset, hypotheses: Sequence[Hypothesis]) -> Analysis:
    method, info = settings.method, settings.method.info
    require_rows(method, data, hypotheses)
    evidence = method.test(data, hypotheses, settings.workers)
    warn_of_untested(evidence, data, hypotheses)
    if info.ordered and info.pairwise:
        evidence = note_gaps(evidence, data, hypotheses)
    decision = decide(evidence, settings.alpha, settings.correction)
    interpretation = Interpretation()
    if isinstance(method, Interprets):
        interpretation = method.interpret(data, hypotheses, evidence, decision)
    if interpretation.selected is not None:
        decision = replace(decision, selected=interpretation.selected)
    if info.ordered:
        linked = np.unique(evidence.hypothesis[decision.selected])
        warn_of_interpolation(data, [hypotheses[number] for number in linked])

    columns: dict[str, Any] = {
        **name_tests(data, hypotheses, evidence.hypothesis),
        **evidence.columns,
        **interpretation.columns,
        "pvalue": evidence.pvalue,
        "pvalue_adjusted": decision.pvalue_adjusted,
        "selected": decision.selected,
        "n_samples": evidence.n_samples,
        "note": evidence.note,
    }
    order = dict.fromkeys(["feature", "target", *info.keys, *info.layout, *columns])
    ordered = {name: columns[name] for name in order if name in columns}
    results = pd.DataFrame(ordered, index=pd.RangeIndex(len(evidence)))
    return Analysis(evidence, decision, interpretation, described(results, info), info.ordered)


def name_tests(data: Dataset, hypotheses: Sequence[Hypothesis], which: IntArray) -> dict[str, Any]:
    features, targets = texts(data.names)[np.array(hypotheses)[which].T]
    return {"feature": features, "target": targets}


def described(results: pd.DataFrame, info: MethodInfo) -> pd.DataFrame:
    """Let the table carry its keys and its chart, so that a Display needs nothing else."""
    results.attrs[DESCRIPTION] = {"keys": list(info.keys), "chart": dict(vars(info.chart))}
    return results
