"""A caution for links that a trend or a smooth break, which both series have, accounts for."""

from collections.abc import Iterator
from typing import Any

from ..._data.dataset import Hypothesis
from ..._runtime.messages import listing
from ..numerics.spec import VarSpec
from ..panel.members import batches_of
from ..panel.method import PanelMethod
from ..panel.statistics import observe_panel
from .study import Study, at_order

_MOST_CHECKED = 20
_FACTOR = 3.0  # by which the statistic's excess over its degrees of freedom must shrink


def _alternatives(spec: VarSpec) -> Iterator[tuple[str, str, dict[str, Any]]]:
    if not spec.trend:
        yield "A trend", "trend=True", {"trend": True}
    if not spec.fourier:
        yield "A smooth break", "fourier=1", {"fourier": 1}


def _statistic(study: Study, hypothesis: Hypothesis, row: Any, terms: dict[str, Any]) -> float:
    """Of the row's test with further terms."""
    method = study.method
    if isinstance(method, PanelMethod):
        (panel,) = method.panels(study.data, [hypothesis])
        spec = at_order(panel.whole, row.components, row.lags).spec._replace(**terms)
        panel = panel.with_spec(spec)
        tests = observe_panel(panel, list(batches_of(panel)), row.components, 0.5).mean
    else:
        (pair,) = method.pairs(study.data, [hypothesis])
        pair = at_order(pair, row.components, row.lags)
        tests = method.observe([pair._replace(spec=pair.spec._replace(**terms))])
    return float(tests.statistic[0])


def shared_trends(study: Study) -> list[str]:
    results, spec = study.results, study.method.spec
    chosen = results[results["selected"]].nsmallest(_MOST_CHECKED, "pvalue_asymptotic")
    found: dict[tuple[str, str], list[str]] = {}
    for row in chosen.itertuples():
        hypothesis = study.hypotheses[row.Index // len(spec.components)]
        small = min(row.critical_value, row.lags + (row.statistic - row.lags) / _FACTOR)
        for cause, option, terms in _alternatives(spec):
            if _statistic(study, hypothesis, row, terms) < small:
                found.setdefault((cause, option), []).append(f"{row.feature} {row.components}")
                break
    return [
        f"{cause} in both series could account for {listing(names, 4)}: with {option} the link "
        "is gone."
        for (cause, option), names in found.items()
    ]
