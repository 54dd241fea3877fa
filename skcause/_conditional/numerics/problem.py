"""One target's regression: its rows, what every model holds, and the terms that may enter."""

from dataclasses import dataclass
from itertools import compress
from typing import Literal, NamedTuple

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .absorbed import Effects
from .basis import Basis
from .factors import Factors
from .rows import Rows

NO_SERIES = -1

Kind = Literal[
    "linear",  # a series' winsorized values, or its dummies, at one lag
    "excess",  # what winsorizing clipped from them
    "curve",  # Gaussian bumps along them
    "spline",  # a finer basis, for a strong curve
    "product",  # of two series, or the square of one
    "missing",  # the indicator that the series is missing
    "stand_in",  # one series' values, in the rows where another is missing
    "factors",  # the common factors, at all their lags
    "factor_curve",  # bumps along the first factor
    "trend",  # a smooth function of time
    "shift",  # a dummy for the rows from `lag` up to `partner_lag`
]
STRAIGHT_KINDS = ("linear", "excess", "missing")  # those of a feature that has no curve or product


class Term(NamedTuple):
    """A few columns that enter or leave the model together."""

    kind: Kind
    series: int = NO_SERIES
    lag: int = 0
    partner: int = NO_SERIES  # the other side of a product
    partner_lag: int = 0
    stand_in: tuple[int, ...] = ()  # the series that stands in, and the incomplete one

    def involves(self, series: int) -> bool:
        return series in (self.series, self.partner)

    @property
    def sides(self) -> list[tuple[int, int]]:
        """Each series of the term, with its lag."""
        sides = [(self.series, self.lag), (self.partner, self.partner_lag)]
        return [side for side in sides if side[0] != NO_SERIES]


Model = frozenset[Term]


def without(model: Model, series: int) -> Model:
    """Return the model less every term that involves the series."""
    return frozenset(term for term in model if not term.involves(series))


def is_interaction(term: Term) -> bool:
    return term.kind == "product" and term.series != term.partner


def lags_of(model: Model, series: int) -> tuple[int, ...]:
    """Return the lags at which the series is in the model."""
    own = model - without(model, series)
    return tuple(sorted({lag for term in own for each, lag in term.sides if each == series}))


def own_past(model: Model, target: int) -> Model:
    """Return the terms of the target's own past, with its trend and shifts."""
    return frozenset(
        term
        for term in model
        if term.kind in ("trend", "shift") or term.series == target
        if not is_interaction(term)
    )


@dataclass(frozen=True)
class Problem:
    """Arrays cover all rows of the table, unless their comment names the used rows."""

    basis: Basis
    rows: Rows
    used: IntArray  # the rows of the regression
    response: FloatArray  # one row of numbers, or the dummies of classes, on the used rows
    effects: tuple[Effects, ...]  # of groups and seasons, on the used rows; the intercepts first
    fixed: FloatArray  # the other columns that every model holds, on the used rows
    factors: dict[int, Factors]  # for each lag at which common factors are held fixed
    lags: tuple[int, ...]  # all that some series may enter at; (0,) for a table with no order
    allowed: BoolArray  # series by lag: whether the series may enter at that lag
    first_lag: int  # the first lag of a series that is not known at the target's own row
    horizon: int  # 0 for a table with no order
    features: BoolArray  # for each series, whether it is tested
    given: BoolArray  # for each series, whether it is a control, or the target with its past
    incomplete: BoolArray  # for each series, whether its being missing is tested
    forced: Model  # the controls and the factors: terms, so that they can be named as explanations
    optional: tuple[Term, ...]  # further terms to hold fixed, if they matter
    levels: dict[int, FloatArray]  # the differenced series as they were before, in their own units
    nonlinear: bool
    common_effects: bool

    def allowed_lags(self, series: int) -> list[int]:
        """Return the lags at which a series may enter the model."""
        return list(compress(self.lags, self.allowed[series]))
