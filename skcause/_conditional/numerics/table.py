"""A table made ready once, for any number of targets."""

from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .basis import Basis, build_basis, standardize
from .breaks import find_shifts
from .factors import Factors, common_factors
from .levels import Level
from .own_terms import own_terms
from .problem import Problem, Term
from .rows import Rows
from .weights import turbulence

_DEEPER = 4  # how far beyond the searched lags the target's own may reach
_MOST_DEEPER = 24


@dataclass(frozen=True)
class Table:
    basis: Basis
    rows: Rows
    lags: tuple[int, ...]  # (0,) for a table with no order
    same_row_lags: tuple[int, ...]  # those of a series that is known at the target's own row
    horizon: int  # 0 for a table with no order
    nonlinear: bool
    controls: IntArray
    exogenous: FloatArray
    seasons: FloatArray
    periods: tuple[int, ...]  # of the seasons
    factors: Factors
    turbulence: FloatArray
    levels: dict[int, Level]  # of the differenced series

    @property
    def own_lags(self) -> tuple[int, ...]:
        """The target's lags that every model holds."""
        return tuple(sorted({self.horizon, *self.lags})) if self.horizon else ()

    def lags_of(self, series: int, same_row: Set[int]) -> tuple[int, ...]:
        """Return the lags at which a series is searched."""
        return self.same_row_lags if series in same_row else self.lags

    def rows_present(self, features: IntArray, same_row: Set[int], used: IntArray) -> IntArray:
        """Return for each feature the number of used rows that have it, at its sparsest lag."""
        counts = np.full(len(features), len(used))
        for number in np.flatnonzero(~self.basis.known[features].all(axis=1)):
            known, lags = (
                self.basis.known[features[number]],
                self.lags_of(features[number], same_row),
            )
            counts[number] = min(np.count_nonzero(known[used - lag]) for lag in lags)
        return counts

    def adjusted(self, series: IntArray) -> FloatArray:
        """Return numeric series as tested, less their intercepts, seasons and exogenous terms.

        They are standardized and winsorized first. Missing values are NaN.
        """
        known = self.basis.known[series]
        lines = np.vstack([self.basis.line(each) for each in series.tolist()])
        lines = self.rows.centred(np.where(known, lines, np.nan))
        fixed = self.rows.centred(np.vstack([self.seasons, self.exogenous]))
        lines -= (lines @ fixed.T) @ np.linalg.pinv(fixed @ fixed.T) @ fixed
        return np.where(known, lines, np.nan)

    def usable(self, target: int, same_row: Set[int] = frozenset()) -> IntArray:
        """The rows with the target, its lags and all that is given. Features may be missing."""
        known = self.basis.known
        usable = known[target] & (self.rows.age >= max(self.lags))
        usable &= ~np.isnan(self.exogenous).any(axis=0)
        for lag in self.own_lags:
            usable &= np.roll(known[target], lag)
        for control in self.controls.tolist():
            for lag in self.lags_of(control, same_row):
                usable &= np.roll(known[control], lag)
        return np.flatnonzero(usable)

    def problem(self, target: int, features: IntArray, same_row: Set[int] = frozenset()) -> Problem:
        basis, used = self.basis, self.usable(target, same_row)
        own = basis.line(target)
        response = own + basis.excess.get(target, 0.0)
        if target in basis.excess:
            own = np.vstack([own, basis.excess[target]])
        exogenous = np.nan_to_num(self.exogenous)
        fixed = [self.seasons[:, used], exogenous[:, used]]
        if target in self.levels:  # an effect on the level is one of the exogenous columns' changes
            fixed.append(exogenous[:, used - 1])
        fixed += [own[:, used - lag] for lag in self.own_lags]
        fixed_columns = np.vstack(fixed)

        factors = self._factors_by_lag(same_row)
        forced = [Term("factors")] if factors else []
        for control in self.controls.tolist():
            forced += [Term("line", control, lag) for lag in self.lags_of(control, same_row)]
            if control in basis.excess:
                forced += [Term("excess", control, lag) for lag in self.lags_of(control, same_row)]
        tested, given = np.zeros((2, len(basis.known)), dtype=bool)
        tested[features] = True
        given[self.controls] = True
        given[target] = self.horizon > 0
        lags = tuple(sorted({*self.lags, *self.same_row_lags})) if same_row else self.lags
        allowed = np.tile(np.isin(lags, self.lags), (len(tested), 1))
        allowed[list(same_row)] = np.isin(lags, self.same_row_lags)
        optional = self._optional(target)
        if self.nonlinear:
            optional += tuple(Term("factor_bumps", lag=lag) for lag in factors)
        return Problem(
            basis=basis.restricted_to(tested | given | (np.arange(len(tested)) == target)),
            rows=self.rows,
            used=used,
            response=response[:, used],
            fixed=fixed_columns,
            factors=factors,
            lags=lags,
            allowed=allowed,
            first_lag=self.lags[0],
            horizon=self.horizon,
            features=tested,
            given=given,
            forced=frozenset(forced),
            optional=optional + self._found(target, response, fixed_columns, used, tested),
            nonlinear=self.nonlinear,
        )

    def _factors_by_lag(self, same_row: Set[int]) -> dict[int, Factors]:
        """Return the factors to hold fixed at each lag.

        Those of the whole table hold the target, so before the horizon only the factors of the
        series that are known then can be used.
        """
        if not len(self.factors.values):
            return {}
        by_lag = dict.fromkeys(self.lags, self.factors)
        wanted = np.isin(self.basis.banks[0].series, list(same_row - set(self.controls.tolist())))
        lines, _ = _pooled_lines(self.basis, self.rows, wanted)
        early = common_factors(lines, self.rows, None, most=len(self.factors.values))
        if len(early.values):
            by_lag = dict.fromkeys(self.same_row_lags, early) | by_lag
        return by_lag

    def _found(
        self,
        target: int,
        response: FloatArray,
        fixed: FloatArray,
        used: IntArray,
        tested: BoolArray,
    ) -> tuple[Term, ...]:
        """Optional terms that the target's errors suggest, if these are not correlated."""
        if self.horizon != 1 or len(response) > 1:
            return ()
        if len(self.rows.starts) > 1:
            rows = self.rows.take(used)
            candidates = {
                Term("own_trends"): rows.dates.astype(float),
                Term("own_slopes", target, 1): self.basis.line(target)[0, used - 1],
            }
            return own_terms(response[0, used], fixed, candidates, rows)
        bank = self.basis.banks[0]
        lines = [bank.columns[each, 0] for each in np.flatnonzero(tested[bank.series])]
        shifts = find_shifts(response[0, used], fixed, lines, used)
        return tuple(Term("shift", lag=start, partner_lag=stop) for start, stop in shifts)

    def _optional(self, target: int) -> tuple[Term, ...]:
        """A trend and more of the target's past: whatever follows it would otherwise bring them."""
        if not self.horizon:
            return ()
        near = range(self.horizon, self.horizon + _MOST_DEEPER)
        lags = {lag for lag in near if lag <= max(self.lags) + _DEEPER}
        lags |= {lag + step for lag in (*self.periods, max(self.lags)) for step in (0, 1)}
        reach = range(self.horizon, self.rows.lengths.max() // 3 + 1)
        deeper = sorted(lag for lag in lags - set(self.own_lags) if lag in reach)
        terms = [Term("trend"), *(Term("line", target, lag) for lag in deeper)]
        if self.basis.curved[target] and self.horizon not in self.lags:
            terms.append(Term("bumps", target, self.horizon))
        return tuple(terms)


def prepare(
    values: FloatArray,
    categorical: BoolArray,
    rows: Rows,
    *,
    lags: tuple[int, ...] = (0,),
    same_row_lags: tuple[int, ...] = (),
    horizon: int = 0,
    nonlinear: bool = True,
    n_factors: int | None = 0,
    controls: IntArray | None = None,
    exogenous: FloatArray | None = None,
    seasons: FloatArray | None = None,
    periods: tuple[int, ...] = (),
    levels: dict[int, FloatArray] | None = None,
) -> Table:
    """`values` holds features, targets and controls, in the form in which they are tested.

    `levels` has those that are differenced, as they were before.
    """
    n_rows = values.shape[1]
    nothing = np.empty((0, n_rows))
    controls = np.empty(0, dtype=int) if controls is None else controls
    basis = build_basis(values, categorical, nonlinear)
    factors = Factors.none(n_rows)
    shared: FloatArray = np.ones(n_rows)
    if horizon and not categorical.all():
        lines, known = _pooled_lines(basis, rows, ~np.isin(basis.banks[0].series, controls))
        factors = common_factors(lines, rows, n_factors, most=n_rows // (10 * len(lags)))
        shared = turbulence(lines, known, rows, factors.values)
    return Table(
        basis=basis,
        rows=rows,
        lags=lags,
        same_row_lags=same_row_lags,
        horizon=horizon,
        nonlinear=nonlinear,
        controls=controls,
        exogenous=nothing if exogenous is None else _plain(exogenous),
        seasons=nothing if seasons is None else seasons,
        periods=periods,
        factors=factors,
        turbulence=shared,
        levels={each: _level(level) for each, level in (levels or {}).items()},
    )


def _pooled_lines(basis: Basis, rows: Rows, wanted: BoolArray) -> tuple[FloatArray, BoolArray]:
    """Return the wanted series that vary, less their group means, and where each is known."""
    bank = basis.banks[0]
    pooled = wanted & bank.columns[:, 0].any(axis=1)
    lines, known = bank.columns[pooled, 0], basis.known[bank.series[pooled]]
    if len(rows.starts) > 1:
        lines = rows.centred(np.where(known, lines, np.nan))
    return lines, known


def _plain(values: FloatArray) -> FloatArray:
    """Standardized, with nothing clipped."""
    lines, excess, _ = standardize(values)
    return lines + excess


def _level(values: FloatArray) -> Level:
    lines, excess, scales = standardize(values[None])
    return Level(lines[0] + excess[0], float(scales[0]))
