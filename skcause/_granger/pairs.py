"""From a Dataset to what the numerics test: each pair's changes, and the terms beside them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._data.dataset import Dataset, Hypothesis, Pair
from .._inference.notes import sparse_note
from .._profile.cycles import WEEKENDS_APART, Cycle
from .._runtime.types import FloatArray, IntArray
from .numerics.prepare import Prepared, prepare
from .numerics.spec import VarSpec
from .numerics.terms import NO_TERMS, Terms
from .seasons import SeasonChoice

_MOST_CLASSES = 60  # in a control or an exogenous column
_MOST_DUMMIES = 24  # seasons, up to which products with their dummies are as fast as their means


class TimedPair(NamedTuple):
    """One feature with its target and controls, on the rows where none is missing."""

    feature_name: str
    target_name: str
    series: FloatArray  # series by rows, as given: the target, the controls, the feature
    terms: Terms  # exogenous and seasonal
    spec: VarSpec
    cycles: tuple[Cycle, ...] = ()  # those that the terms allow for
    note: str = ""  # for each of its tests
    testable: bool = True  # else the note says why not

    @property
    def n_samples(self) -> int:
        return self.series.shape[1]

    @property
    def n_controls(self) -> int:
        return len(self.series) - 2

    @property
    def rows_needed(self) -> int:
        return self.spec.rows_needed(self.n_controls)

    @property
    def changes(self) -> FloatArray:
        return self.spec.to_changes(self.series)

    def obstacle(self, rows_needed: int | None = None) -> str:
        """Return why the pair cannot be tested, or an empty string if it can."""
        needed = rows_needed or self.rows_needed
        if not self.testable:
            return self.note
        return sparse_note(self.n_samples, needed) if self.n_samples < needed else ""

    def prepared(self) -> Prepared:
        return prepare(self.changes, self.spec, self.terms)

    def with_spec(self, **changes: Any) -> "TimedPair":
        return self._replace(spec=self.spec._replace(**changes))

    def window(self, start: int, stop: int) -> "TimedPair":
        """Return the pair on these rows alone: no change or term reaches back before the first."""
        terms = self.terms.between(start, max(stop - self.spec.origin_rows, start))
        return self._replace(series=self.series[:, start:stop], terms=terms)


def timed_pairs(
    data: Dataset, hypotheses: Sequence[Hypothesis], spec: VarSpec, choices: Sequence[SeasonChoice]
) -> list[TimedPair]:
    _check_classes(data)
    if spec.fourier != "auto" and spec.fourier > max((data.n_rows - 1) // 2, 3):
        raise ValueError(
            f"fourier={spec.fourier} counts cycles over the whole sample, and {data.n_rows} rows "
            f"hold at most {(data.n_rows - 1) // 2}. Smooth breaks need 1 to 3; for a period in "
            "rows, use seasons."
        )
    pairs = []
    for hypothesis, pair, choice in zip(hypotheses, data.pairs(hypotheses), choices, strict=True):
        codes = [cycle.codes[pair.positions()] for cycle in choice.cycles]
        terms = terms_of(pair.exogenous, choice.cycles, codes, spec)
        classes = data.classes.get(hypothesis.feature, ())
        notes = [each for each in (_class_note(classes), choice.note) if each]
        timed = TimedPair(
            feature_name=pair.feature_name,
            target_name=pair.target_name,
            series=series_of(pair, data),
            terms=terms,
            spec=spec._replace(n_given=terms.width) if terms.width else spec,
            cycles=choice.cycles,
            note="; ".join(notes),
            testable=len(classes) <= 2,
        )
        pairs.append(timed)
    return pairs


def series_of(pair: Pair, data: Dataset) -> FloatArray:
    """Return series by rows. A text control becomes indicators of all its classes but the first."""
    if not data.classes:
        return pair.stacked()
    series = [pair.target]
    for column, values in zip(data.controls, pair.controls, strict=True):
        if column in data.classes:
            series += [values == code for code in np.unique(values)[1:]]
        else:
            series.append(values)
    return np.array([*series, pair.feature], dtype=float)


def terms_of(
    exogenous: FloatArray, cycles: Sequence[Cycle], codes: Sequence[IntArray], spec: VarSpec
) -> Terms:
    """Return a sample's terms, from exogenous columns by rows and each cycle's seasons there."""
    if not len(exogenous) and not cycles:
        return NO_TERMS
    by_period = sorted(zip(cycles, codes, strict=True), key=lambda each: each[0].period)
    long_cycle = None
    # Dummies would not keep the pattern of a level whose days follow each other in several orders.
    if any(cycle.period > _MOST_DUMMIES or cycle.name == WEEKENDS_APART for cycle in cycles):
        longest, own = by_period.pop()
        long_cycle = own, longest.period
    dummies = [np.empty((exogenous.shape[1], 0))]
    for cycle, own in by_period:
        dummies.append((own[:, None] == np.arange(1, cycle.period)) - 1 / cycle.period)
    return Terms.of(exogenous.T, np.hstack(dummies), spec.origin_rows, long_cycle)


def _class_note(classes: Sequence[str]) -> str:
    if len(classes) == 2:
        return f"the feature is text, so a rise is a move from {classes[0]!r} to {classes[1]!r}"
    if len(classes) > 2:
        return (
            f"text with {len(classes):,} classes has no rises or falls; map it to numbers, test "
            "its columns from pandas.get_dummies, or name it in exogenous"
        )
    return ""


def _check_classes(data: Dataset) -> None:
    for column in (*data.controls, *data.exogenous):
        if (count := len(data.classes.get(column, ()))) > _MOST_CLASSES:
            raise ValueError(
                f"{data.names[column]!r} holds text with {count:,} classes, each of which would "
                f"be a regressor; the limit is {_MOST_CLASSES}. Merge its rare classes, map it to "
                "numbers, or drop it."
            )


def check_pair_rows(pairs: Sequence[TimedPair], rows: Sequence[int], what: str, more: str) -> None:
    """Raise where terms or text controls leave no pair enough of its `rows`."""
    testable = [(n, pair) for n, pair in zip(rows, pairs, strict=True) if pair.testable]
    if not testable or any(n >= pair.rows_needed for n, pair in testable):
        return
    given, pair = max(testable, key=lambda each: each[0])
    remedy = "set seasons=None" if pair.cycles else "use fewer exogenous columns or classes"
    raise ValueError(
        f"Too few rows: n_samples={given}, but {what} with {pair.terms.width} exogenous or "
        f"seasonal term(s) and {pair.n_controls} control series needs at least "
        f"{pair.rows_needed}. {more}, or {remedy}."
    )
