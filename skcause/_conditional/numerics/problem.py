"""One target's regression, as the search sees it."""

from dataclasses import dataclass
from itertools import compress
from typing import Literal, NamedTuple

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .basis import Basis
from .factors import Factors
from .rows import Rows

NO_SERIES = -1

Kind = Literal[
    "line",
    "excess",  # what was clipped from a line
    "bumps",
    "spline",
    "product",
    "fill",  # one series' line, in the rows where another is missing
    "factors",
    "factor_bumps",
    "trend",
    "own_trends",  # of stacked series
    "own_slopes",  # of stacked series, on the last value of the target
    "shift",  # in the mean, on the used rows from its lag up to its partner's
]


class Term(NamedTuple):
    """A few columns that enter or leave the model together."""

    kind: Kind
    series: int = NO_SERIES
    lag: int = 0
    partner: int = NO_SERIES  # the other side of a product
    partner_lag: int = 0
    stand_in: tuple[int, ...] = ()  # of a fill: the series that fills, and the incomplete one

    def involves(self, series: int) -> bool:
        return series in (self.series, self.partner)

    def lag_of(self, series: int) -> int:
        return self.lag if series == self.series else self.partner_lag


Model = frozenset[Term]


def without(model: Model, series: int) -> Model:
    return frozenset(term for term in model if not term.involves(series))


def is_interaction(term: Term) -> bool:
    return term.kind == "product" and term.series != term.partner


def lags_of(model: Model, series: int) -> tuple[int, ...]:
    return tuple(sorted({term.lag_of(series) for term in model if term.involves(series)}))


@dataclass(frozen=True)
class Problem:
    basis: Basis
    rows: Rows
    used: IntArray  # the rows of the regression
    response: FloatArray  # one row of numbers, or the indicators of classes, on the used rows
    fixed: FloatArray  # what every model holds besides the intercepts, on the used rows
    factors: dict[int, Factors]  # for each lag at which common factors are held fixed
    lags: tuple[int, ...]  # all that some series may enter at; (0,) for a table with no order
    allowed: BoolArray  # series by lag: whether the series may enter at that lag
    first_lag: int  # the first lag of a series that is not known at the target's own row
    horizon: int  # 0 for a table with no order
    features: BoolArray  # over all series: those to test
    given: BoolArray  # the target, if it has a past, and the controls
    forced: Model  # the controls and the factors: terms, so that they can be named as explanations
    optional: tuple[Term, ...]  # further terms to condition on, if they matter
    nonlinear: bool

    def allowed_lags(self, series: int) -> list[int]:
        """Return the lags at which a series may enter the model."""
        return list(compress(self.lags, self.allowed[series]))
