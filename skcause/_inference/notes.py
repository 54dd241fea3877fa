"""Notes and warnings that every method's tests get."""

from collections.abc import Sequence

import numpy as np

from .._data.dataset import Dataset, Hypothesis, is_rescaled_copy
from .._profile.profile import profile_of
from .._runtime.messages import listing, spell_label, warn
from .._runtime.types import IntArray
from .records import Evidence

# A note that begins so marks a feature that a method left untested on purpose.
IS_THE_TARGET = "it is the target"


def sparse_note(given: int, needed: int) -> str:
    return f"too few rows: n_samples={given}, and {needed} are needed"


def count_gaps(data: Dataset, rows: IntArray) -> int:
    """The rows that are missing, and the dates that are absent, between these of each series."""
    skipped = np.diff(rows) - 1 + np.diff(np.cumsum(data.absent)[rows])
    if data.timeline.groups is not None:
        skipped = skipped[np.diff(data.timeline.groups[rows]) == 0]
    return int(skipped.sum())


def note_gaps(evidence: Evidence, data: Dataset, hypotheses: Sequence[Hypothesis]) -> Evidence:
    """Say which time series had missing rows inside them."""
    incomplete = data.incomplete
    if not (incomplete.any() or data.absent.any()):
        return evidence
    everywhere = data.absent.any() or incomplete[[*data.controls, *data.exogenous]].any()
    counts = np.array(
        [
            count_gaps(data, data.complete_rows(each))
            if everywhere or incomplete[each.feature] or incomplete[each.target]
            else 0
            for each in hypotheses
        ]
    )
    for count in np.unique(counts[counts > 0]).tolist():
        note = f"{count} missing row{'s' * (count != 1)} inside the series closed up"
        evidence = evidence.with_note(counts[evidence.hypothesis] == count, note)
    if counts.any():
        cause = "Missing values inside the series were dropped"
        if data.absent.any():
            label = spell_label(data.index[int(data.absent.argmax())])
            cause = f"Dates are absent, the most of them before {label}. Missing rows were dropped"
        may_be_holidays = data.timeline.has_dates and not data.absent.any()
        names = listing(
            data.names[hypotheses[number].feature] for number in np.flatnonzero(counts).tolist()
        )
        warn(
            f"{cause} and the gaps closed up, so some lags span a gap, in the tests of {names}. "
            "Advice: If the gaps are long, fit each stretch alone. Do not interpolate them."
            + " If a market was closed on those days, drop them with dropna()."
            * may_be_holidays
        )
    return evidence


def warn_of_interpolation(data: Dataset, links: Sequence[Hypothesis]) -> None:
    """A filled row holds part of the next true value, so it seems to lead what really leads it."""
    series = sorted({each for link in links for each in link} - data.nominal)
    if names := [data.names[each] for each in series if profile_of(data).is_interpolated(each)]:
        warn(
            f"Straight lines fill much of {listing(names)}, as after interpolation. A filled row "
            "holds part of a later value, so such a series can seem to lead one that it follows. "
            "Advice: Test at the frequency at which it was observed, or carry each value forward "
            "with ffill()."
        )


def warn_of_untested(evidence: Evidence, data: Dataset, hypotheses: Sequence[Hypothesis]) -> None:
    """X may hold the target, as when it gives its own lags, and that is no fault."""
    untested = [
        test
        for test in np.flatnonzero(~evidence.tested).tolist()
        if not evidence.note[test].startswith(IS_THE_TARGET)
        and not is_the_target(data, hypotheses[evidence.hypothesis[test]])
    ]
    if untested:
        causes = {
            data.names[hypotheses[evidence.hypothesis[test]].feature]: evidence.note[test]
            for test in untested
        }
        warn(
            f"{len(untested):,} of {len(evidence):,} tests could not be run, and are not "
            f"selected: {listing((f'{name} ({note})' for name, note in causes.items()), 5)}. "
            "Advice: The note column of the results gives each cause; drop or repair those columns."
        )


def is_the_target(data: Dataset, hypothesis: Hypothesis) -> bool:
    """Return whether the feature is the target itself, under the same name and in any units."""
    feature, target = hypothesis
    if data.names[feature] != data.names[target]:
        return False
    return is_rescaled_copy(data.values[feature], data.values[target])
