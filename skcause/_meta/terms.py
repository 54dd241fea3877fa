"""The lagged columns that a fitted Granger test has found useful."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._conditional.granger import ConditionalGrangerTest
from .._granger.estimator import AsymmetricGrangerTest
from .._runtime.storage import storable
from .._runtime.types import FloatArray

GrangerTest = ConditionalGrangerTest | AsymmetricGrangerTest
Side = Literal["", "pos", "neg"]

_FEWEST_CYCLES = 4  # since the rows of the first hold only the fill


@storable("term")
@dataclass(frozen=True, order=True)
class Term:
    """One column of output."""

    column: int
    is_change: bool = False
    side: Side = ""  # only the rises, or only the falls
    lag: int = 0
    code: int = -1  # the class that it indicates, for a column of text

    def name(self, column: str, classes: tuple[str, ...]) -> str:
        parts = [column, classes[self.code] if self.code >= 0 else "", self.side]
        parts += ["diff" * self.is_change, f"lag{self.lag}" * (self.lag > 0)]
        return "_".join(filter(None, parts))

    def of(self, values: FloatArray) -> FloatArray:
        """From the column's lagged values or changes."""
        if self.code >= 0:
            return np.where(np.isnan(values), np.nan, values == self.code)
        if self.side:
            return np.maximum(values, 0) if self.side == "pos" else np.minimum(values, 0)
        return values

    def usual(self, column: FloatArray) -> float:
        """What stands in for a missing value: the mean, or no change."""
        known = column[~np.isnan(column)]
        return 0.0 if self.is_change or not len(known) else float(self.of(known).mean())


def _lags(column: int, lags: Iterable[int], is_change: bool = False, side: Side = "") -> set[Term]:
    return {Term(column, is_change, side, int(lag)) for lag in lags}


@dataclass(frozen=True)
class Chosen:
    """Positions among `names`."""

    names: list[str]
    features: list[int]  # those that the test keeps
    controls: list[int]
    target: int | None


def conditional_terms(test: ConditionalGrangerTest, chosen: Chosen) -> set[Term]:
    best = dict(zip(test.results_["feature"], test.results_["lags"], strict=True))
    lags = {column: best[chosen.names[column]] for column in chosen.features}
    lags |= dict.fromkeys(chosen.controls, test.lags_)
    if chosen.target is not None:
        lags[chosen.target] = test.target_lags_
    terms = set()
    for column, own in lags.items():
        terms |= _lags(column, own, chosen.names[column] in test.differenced_)
    levels = [column for column in chosen.features if chosen.names[column] in test.levels_]
    terms |= {Term(column, lag=min(test.lags_)) for column in levels}
    if chosen.target is not None and chosen.names[chosen.target] in test.differenced_:
        terms.add(Term(chosen.target, lag=min(test.lags_)))  # the model must predict a level
    return terms


def asymmetric_terms(test: AsymmetricGrangerTest, chosen: Chosen) -> set[Term]:
    """A VAR of order p with an extra lag holds p lagged changes of each series."""
    are_levels = test.input_type == "levels"
    tested = test.results_[test.results_["statistic"].notna()]
    terms, longest = set(), 1

    def whole_series(column: int, order: int) -> set[Term]:
        return _lags(column, range(1, order + are_levels + 1))

    for column in chosen.features:
        rows = tested[tested["feature"] == chosen.names[column]]
        for row in (rows[rows["selected"]] if rows["selected"].any() else rows).itertuples():
            order, side = int(row.lags), row.components.partition("->")[0]
            longest = max(longest, order)
            if row.components == "symmetric":
                terms |= whole_series(column, order)
            else:
                terms |= _lags(column, range(1, order + 1), are_levels, side)
    for column in chosen.controls if chosen.target is None else [*chosen.controls, chosen.target]:
        terms |= whole_series(column, longest)
    return terms


def seasonal_terms(own: set[Term], periods: Iterable[int], n_rows: int) -> set[Term]:
    """The target a cycle earlier, which follows what indicators cannot: a pattern that changes,
    one that differs between series, or one without dates. `own` holds the target's other terms.
    """
    nearest = min(own, key=lambda term: (term.lag, not term.is_change))
    terms: set[Term] = set()
    for period in periods:
        lag = -(-nearest.lag // period) * period
        if _FEWEST_CYCLES * lag <= n_rows:
            lags = [lag] if nearest.is_change else [lag, lag + nearest.lag]
            terms |= _lags(nearest.column, lags, nearest.is_change)
    return terms
