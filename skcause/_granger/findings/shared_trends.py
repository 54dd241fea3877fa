"""A caution for links that a trend or a smooth break, which both series have, accounts for."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..._runtime.messages import listing
from ..numerics.spec import VarSpec
from ..pairs import TimedPair
from ..panel.members import Panel, batches_of
from ..panel.method import PanelMethod
from ..panel.statistics import observe_panel
from .study import Study, at_order, panel_at

_MOST_CHECKED = 20
_FACTOR = 3.0  # by which the statistic's excess over its degrees of freedom must shrink


def _alternatives(spec: VarSpec) -> Iterator[tuple[str, str, dict[str, Any]]]:
    if not spec.trend:
        yield "A trend", "trend=True", {"trend": True}
    if not spec.fourier:
        yield "A smooth break", "fourier=1", {"fourier": 1}


def _statistic(study: Study, sample: TimedPair | Panel, row: Any, terms: dict[str, Any]) -> float:
    """Of the row's test with further terms."""
    if isinstance(sample, Panel):
        panel = panel_at(sample, row.components, row.lags)
        panel = panel.with_spec(panel.spec._replace(**terms))
        tests = observe_panel(panel, list(batches_of(panel)), row.components, 0.5).mean
    else:
        pair = at_order(sample, row.components, row.lags)
        tests = study.method.observe([pair._replace(spec=pair.spec._replace(**terms))])
    return float(tests.statistic[0])


def shared_trends(study: Study) -> list[str]:
    results, method, spec = study.results, study.method, study.method.spec
    chosen = results[results["selected"]].nsmallest(_MOST_CHECKED, "pvalue_asymptotic")
    if chosen.empty:
        return []
    owners = (chosen.index // len(spec.components)).tolist()
    numbers = list(dict.fromkeys(owners))
    build = method.panels if isinstance(method, PanelMethod) else method.pairs
    built: Sequence[TimedPair | Panel] = build(study.data, [study.hypotheses[k] for k in numbers])
    samples = dict(zip(numbers, built, strict=True))
    found: dict[tuple[str, str], list[str]] = {}
    for row, owner in zip(chosen.itertuples(), owners, strict=True):
        small = min(row.critical_value, row.lags + (row.statistic - row.lags) / _FACTOR)
        for cause, option, terms in _alternatives(spec):
            if _statistic(study, samples[owner], row, terms) < small:
                found.setdefault((cause, option), []).append(f"{row.feature} {row.components}")
                break
    return [
        f"{cause} in both series could account for {listing(names, 4)}: with {option} the link "
        "is gone."
        for (cause, option), names in found.items()
    ]
