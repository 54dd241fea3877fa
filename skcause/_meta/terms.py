"""The lagged columns of `LagSelector`: which there are, and what each is called."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._inference.records import Part
from .._runtime.storage import storable
from .._runtime.types import FloatArray

_FEWEST_CYCLES = 4  # for a seasonal lag, since the rows of the first cycle hold only the fill


@storable("term")
@dataclass(frozen=True, order=True)
class Term:
    """One column of output."""

    column: int  # among the columns of X, less the keys of `groups`
    is_change: bool = False
    side: Part = ""
    lag: int = 0
    code: int = -1  # the class that it indicates, for a column of text
    same_row: bool = False  # whether lag 0 was tested; an exogenous column is only passed on
    profile: tuple[float, ...] = ()  # in place of indicators: the target's usual value by class

    def name(self, column: str, classes: tuple[str, ...]) -> str:
        parts = [column, classes[self.code] if self.code >= 0 else "", self.side]
        parts += ["profile" * bool(self.profile)]
        parts += ["diff" * self.is_change, f"lag{self.lag}" * (self.lag > 0 or self.same_row)]
        return "_".join(filter(None, parts))

    def apply(self, values: FloatArray) -> FloatArray:
        """Return the term, given the column's lagged values or changes."""
        if self.side == "missing":
            return np.isnan(values).astype(float)
        if self.profile:
            codes = np.where(np.isnan(values), -1, values).astype(int)
            return np.array([*self.profile, np.nan])[codes]
        if self.code >= 0:
            return np.where(np.isnan(values), np.nan, values == self.code)
        if self.side in ("pos", "neg"):
            return np.maximum(values, 0) if self.side == "pos" else np.minimum(values, 0)
        if self.side:
            return np.abs(values) if self.side == "abs" else values**2
        return values

    def training_mean(self, series: Sequence[FloatArray]) -> float:
        """Return the term's mean over the rows of all stacked series; zero for a signed change."""
        if self.is_change and self.side not in ("abs", "sq"):
            return 0.0
        columns = [rows[:, self.column] for rows in series]
        values = np.concatenate([np.diff(each) for each in columns] if self.is_change else columns)
        values = self.apply(values)
        known = values[~np.isnan(values)]
        return float(known.mean()) if len(known) else 0.0


def seasonal_terms(own: Iterable[Term], periods: Iterable[int], n_rows: int) -> set[Term]:
    """Return the target's values one cycle earlier, given its other terms.

    They follow what indicators cannot: a pattern that changes, one that differs between stacked
    series, or one in rows without dates.
    """
    nearest = min(own, key=lambda term: (term.lag, not term.is_change))
    terms = set()
    for period in periods:
        lag = -(-nearest.lag // period) * period
        if _FEWEST_CYCLES * lag <= n_rows:
            lags = [lag] if nearest.is_change else [lag, lag + nearest.lag]
            terms |= {Term(nearest.column, nearest.is_change, lag=each) for each in lags}
    return terms


def for_each_class(terms: Iterable[Term], n_classes: Mapping[int, int]) -> list[Term]:
    """Return the terms in order, with an indicator for each class of a column of text."""
    expanded = []
    for term in sorted(terms):
        codes = range(0 if term.side or term.profile else n_classes.get(term.column, 0))
        expanded += [replace(term, code=code) for code in codes] or [term]
    return expanded
