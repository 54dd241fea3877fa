"""Which seasonal patterns each pair's test allows for."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._profile.cycles import Cycle, Seasons, cycles_of, finest, whole_periods
from .._profile.patterns import (
    CLEAR_PATTERN,
    LIKELY_PATTERN,
    USUAL_PERIODS,
    are_alike_after,
    have_changing_patterns,
    own_pattern_pvalues,
    pattern_pvalues,
    warn_of_changing_patterns,
)
from .._runtime.messages import listing, warn
from .._runtime.types import BoolArray, FloatArray
from .numerics.partial_sums import InputType
from .numerics.var import least_squares, with_intercept

# Hourly rows have two cycles, and together they may alter 1 in 100 tests of data with no pattern.
_CLEAR_PATTERN = CLEAR_PATTERN / 2
_YEARLY = (
    "both series follow a yearly pattern, which can pass for a link and has no whole period in "
    "these rows; name the month, as text, in exogenous, or use seasonally adjusted data"
)


class SeasonChoice(NamedTuple):
    cycles: tuple[Cycle, ...] = ()
    note: str = ""


def choose_seasons(
    data: Dataset, hypotheses: Sequence[Hypothesis], seasons: Seasons, input_type: InputType
) -> list[SeasonChoice]:
    """A period that was given always counts. One read from the dates needs a clear pattern."""
    cycles = cycles_of(data, seasons)
    if seasons != "auto" or not cycles:
        return [SeasonChoice(tuple(cycles))] * len(hypotheses)
    changes = _changes(data, input_type)
    places, groups = np.array(hypotheses), data.timeline.groups
    used: list[BoolArray] = []
    noted = np.zeros(len(hypotheses), dtype=bool)
    for cycle in cycles:
        pvalues = pattern_pvalues(changes, cycle)[places]
        if groups is not None and cycle.whole and not cycle.coarser:  # own patterns cancel, pooled
            pvalues = np.minimum(pvalues, own_pattern_pvalues(changes, cycle, groups)[places])
        if cycle.whole:
            # It takes two patterns to make a false link, so weaker signs count if both show them.
            clear, likely = pvalues < _CLEAR_PATTERN, pvalues < LIKELY_PATTERN
            used.append(np.asarray(clear.any(axis=1) | likely.all(axis=1)))
        else:
            used.append(np.zeros(len(hypotheses), dtype=bool))
            noted |= (pvalues < LIKELY_PATTERN).all(axis=1)
    return [
        SeasonChoice(
            finest([cycle for cycle, mask in zip(cycles, used, strict=True) if mask[number]]),
            _YEARLY if noted[number] else "",
        )
        for number in range(len(hypotheses))
    ]


def check_patterns(
    data: Dataset, links: Mapping[Hypothesis, Sequence[Cycle]], input_type: InputType
) -> None:
    """Of the pairs that look linked, each with the cycles that its tests allow for."""
    links = {pair: cycles for pair, cycles in links.items() if cycles}
    if not links:
        return
    changes = _changes(data, input_type)
    dated = cycles_of(data, "auto")
    names, periods = [], set()
    for (feature, target), cycles in links.items():
        periods = whole_periods([*cycles, *dated])
        if data.timeline.groups is not None:
            cycles = [cycle.within(data.timeline.groups) for cycle in cycles]
        if have_changing_patterns(changes[[feature, target]], cycles, periods).all():
            names += [data.names[target], data.names[feature]]
    warn_of_changing_patterns(names, max(periods))


def check_undated(data: Dataset, links: Sequence[Hypothesis], input_type: InputType) -> None:
    """Of the pairs that look linked, where seasons="auto" has no dates to read."""
    if data.timeline.has_dates or not links:
        return
    changes, places = _changes(data, input_type), np.array(links)
    glances = are_alike_after(changes, USUAL_PERIODS)  # which spare most fits the tests
    pvalues = {
        period: pattern_pvalues(changes, cycles_of(data, period)[0])[places].max(axis=1)
        for period, alike in zip(USUAL_PERIODS, glances, strict=True)
        if alike[places].all(axis=1).any() and 4 * period <= data.n_rows
    }
    period = min(pvalues, key=lambda each: pvalues[each].min(), default=None)
    if period is not None and len(seasonal := places[pvalues[period] < CLEAR_PATTERN]):
        names = listing(data.names[each] for each in seasonal[:, ::-1].ravel())
        warn(
            f"The series {names} repeat every {period} rows, and two seasonal series can pass for "
            f"a link. Set seasons={period}, or put the dates in the index."
        )


def _changes(data: Dataset, input_type: InputType) -> FloatArray:
    """Series by rows. A pattern that the exogenous columns explain needs no terms of its own."""
    changes = data.values.copy()
    if input_type == "levels":
        changes[:, 1:] = np.diff(changes)
        starts = [rows.start for rows in data.timeline.series(data.n_rows).values()]
        changes[:, starts] = np.nan
    if data.exogenous:
        changes = _less_exogenous(changes, data.design(data.exogenous))
    return changes


def _less_exogenous(changes: FloatArray, exogenous: FloatArray) -> FloatArray:
    design = with_intercept(exogenous.T)
    present = ~np.isnan(changes) & ~np.isnan(exogenous).any(axis=0)
    left = np.full(changes.shape, np.nan)
    sharing: dict[bytes, list[int]] = {}
    for series, rows in enumerate(present):
        sharing.setdefault(rows.tobytes(), []).append(series)
    for alike in sharing.values():
        if (rows := present[alike[0]]).any():
            block = np.ix_(alike, rows)
            left[block] = least_squares(design[rows], changes[block].T).residuals.T
    return left
