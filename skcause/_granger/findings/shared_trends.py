"""A caution for links that are gone once the model holds something that it left out."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..._runtime.messages import listing
from ..cautions import CLEAR_CHANGE, MOST_CHECKED, ResultRow, result_rows
from ..numerics.partial_sums import SYMMETRIC
from ..numerics.spec import VarSpec
from .study import Sample, Study


class _Omission(NamedTuple):
    cause: str
    term: str  # what allows for it, in words
    option: str  # and as the user would set it
    changes: dict[str, Any]  # to the VarSpec


_TREND = _Omission("A trend in both series", "a linear trend", "trend=True", {"trend": True})
_BREAK = _Omission("A smooth break in both series", "Fourier terms", "fourier=1", {"fourier": 1})
_OWN_PAST = _Omission(
    "The target's own past",
    "its other component held fixed",
    'bootstrap="wild" and n_resamples="auto"',
    {"other_lags": "auto"},
)


def _omissions(spec: VarSpec, components: str) -> list[_Omission]:
    is_published = not spec.other_lags and components != SYMMETRIC
    return [_OWN_PAST] * is_published + [_TREND] * (not spec.trend) + [_BREAK] * (not spec.fourier)


def shared_trends(
    study: Study[Sample], samples: Sequence[Sample] = (), rows: Sequence[ResultRow] = ()
) -> list[str]:
    """Return a caution for each omission that accounts for some selected link.

    The `samples` of all hypotheses and the `rows` of the results save time, if they are at hand.
    """
    spec, rows = study.method.spec, rows or result_rows(study.results)
    selected = [(k // len(spec.components), row) for k, row in enumerate(rows) if row.selected]
    selected = sorted(selected, key=lambda each: each[1].pvalue_asymptotic)[:MOST_CHECKED]
    if not selected:
        return []
    samples = samples or study.samples(study.hypotheses)

    def is_gone(sample: Sample, row: ResultRow, omissions: list[_Omission]) -> bool:
        changes = {name: value for each in omissions for name, value in each.changes.items()}
        statistic = study.observe(study.at(sample, row.components, row.lags, **changes)).statistic
        small = min(row.critical_value, row.lags + (row.statistic - row.lags) / CLEAR_CHANGE)
        return bool(statistic[0] < small)

    found: dict[tuple[str, str, str], list[str]] = {}
    for owner, row in selected:
        omissions = _omissions(spec, row.components)
        # Most links survive all terms at once, which then takes one regression.
        if omissions and is_gone(samples[owner], row, omissions):
            for each in omissions:
                if len(omissions) == 1 or is_gone(samples[owner], row, [each]):
                    names = found.setdefault((each.cause, each.term, each.option), [])
                    names.append(f"{row.feature} {row.components}")
                    break
    return [
        f"{cause} could account for {listing(names, 4)}: with {term} the link is gone. Advice: Fit "
        f"with {option}."
        for (cause, term, option), names in found.items()
    ]
