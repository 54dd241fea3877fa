"""The regression of one target: what every model of it holds, and what may be added."""

from collections.abc import Set

import numpy as np

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .common_effects import defactored, defactored_basis, means_of_others
from .heterogeneity import heterogeneous_slopes
from .problem import Problem, Term
from .table import OwnPast, Table
from .thresholds import FEWEST_ROWS, MOST_AUTO_LAGS, USUAL_LAGS

_STEP_LIKE = 0.04  # the share of rows in which a switch, or a rate that is set, moves at most


def specify(
    table: Table, target: int, features: IntArray, same_row: Set[int] = frozenset()
) -> tuple[Problem, tuple[str, ...]]:
    """Return the target's regression, and the names of the slopes that differ between series."""
    used, past = table.usable_rows(target, same_row), table.own_past(target)
    tested, given, incomplete = np.zeros((3, len(table.basis.known)), dtype=bool)
    tested[features] = True
    given[list(table.controls)] = True
    given[target] = bool(past.lags) and not past.skips_rows
    incomplete[features] = len(used) - table.rows_present(features, same_row, used) >= FEWEST_ROWS
    basis = table.basis.restricted_to(tested | given | (np.arange(len(tested)) == target))
    basis = basis.with_missing_indicators(np.flatnonzero(incomplete))
    levels = {each: level for each, level in table.levels.items() if each in basis.place}

    response = basis.linear(target) + basis.excess.get(target, 0.0)
    fixed = _fixed_columns(table, target, past, used)
    slopes_on: list[FloatArray] = []
    if table.common_effects:
        basis = defactored_basis(basis, table.rows, target)
        levels = {each: _defactored_level(table, level) for each, level in levels.items()}
        means = np.nan_to_num(
            means_of_others(basis.linear(target), basis.known[target], table.rows)
        )
        slopes_on = [*means, *(column[sources] for column in means for sources in past.sources)]
    own_slopes: list[str] = []
    if table.horizon == 1 and len(response) == 1 and table.rows.is_stacked:
        candidates = {
            "trend": table.rows.time,
            "persistence": basis.linear(target)[0, past.sources[0]],
        }
        own_slopes = heterogeneous_slopes(
            response[0, used],
            fixed,
            [each.take(used) for each in table.effects(tuple(slopes_on))],
            {name: column[used] for name, column in candidates.items()},
            table.rows.take(used),
        )
        slopes_on += [candidates[name] for name in own_slopes]

    lags = tuple(sorted({*table.lags, *table.same_row_lags})) if same_row else table.lags
    allowed = np.tile(np.isin(lags, table.lags), (len(tested), 1))
    allowed[list(same_row)] = np.isin(lags, table.same_row_lags)
    factors = table.factors_by_lag(same_row)
    optional = _optional_own_terms(table, target, past)
    optional += [Term("factor_curve", lag=lag) for lag in factors if table.nonlinear]
    problem = Problem(
        basis=basis,
        rows=table.rows,
        used=used,
        response=response[:, used],
        effects=tuple(each.take(used) for each in table.effects(tuple(slopes_on))),
        fixed=fixed,
        factors=factors,
        lags=lags,
        allowed=allowed,
        first_lag=table.lags[0],
        horizon=table.horizon,
        features=tested,
        given=given,
        incomplete=incomplete,
        forced=frozenset(_control_terms(table, same_row) + [Term("factors")] * bool(factors)),
        optional=(*optional, *_shift_terms(table, target, tested)),
        levels={} if past.skips_rows else levels,
        nonlinear=table.nonlinear,
        common_effects=table.common_effects,
    )
    return problem, tuple(own_slopes)


def _fixed_columns(table: Table, target: int, past: OwnPast, used: IntArray) -> FloatArray:
    """Return the harmonics, the exogenous columns and the target's lags, on the used rows."""
    own, exogenous = table.basis.linear(target), table.standardized_exogenous
    if target in table.basis.excess:
        own = np.vstack([own, table.basis.excess[target]])
    columns = [*(each[used] for each in table.seasons.harmonics), exogenous[:, used]]
    if target in table.levels:  # an effect on the level is one of the exogenous columns' changes
        columns.append(exogenous[:, past.sources[0, used] if past.skips_rows else used - 1])
    return np.vstack([*columns, *(own[:, sources[used]] for sources in past.sources)])


def _defactored_level(table: Table, level: FloatArray) -> FloatArray:
    known = ~np.isnan(level)
    unit = np.abs(level[known]).max()  # keeps the squares within the range of a float
    return np.where(known, unit * defactored(level[None] / unit, known, table.rows)[0], np.nan)


def _control_terms(table: Table, same_row: Set[int]) -> list[Term]:
    linear = [
        Term("linear", control, lag)
        for control in table.controls
        for lag in table.lags_of(control, same_row)
    ]
    clipped = [term for term in linear if term.series in table.basis.excess]
    return linear + [term._replace(kind="excess") for term in clipped]


def _optional_own_terms(table: Table, target: int, past: OwnPast) -> list[Term]:
    """Return a trend and more of the target's past, which a follower would otherwise supply."""
    if not table.horizon:
        return []
    if past.skips_rows:
        return [Term("trend")]
    first, last = table.horizon, max(table.lags)
    lags = set(range(first, min(first + 2 * MOST_AUTO_LAGS, last + USUAL_LAGS + 1)))
    lags |= {lag + step for lag in (*table.seasons.periods, last) for step in (0, 1)}
    reach = range(first, table.rows.lengths.max() // 3 + 1)
    deeper = sorted(lag for lag in lags - set(past.lags) if lag in reach)
    terms = [Term("trend"), *(Term("linear", target, lag) for lag in deeper)]
    if table.basis.curved[target] and first not in table.lags:
        terms.append(Term("curve", target, first))
    return terms


def _shift_terms(table: Table, target: int, tested: BoolArray) -> list[Term]:
    """Return a dummy for each shift in the target's mean, lest what shifts too seem a driver.

    A shift that coincides with a change in a step-like feature, such as a policy rate, is credited
    to that feature.
    """
    if not (shifts := table.shifts.get(target)):
        return []
    n_rows, moves = len(table.rows.groups), []
    for series in np.flatnonzero(tested).tolist():
        known = np.flatnonzero(table.basis.known[series])
        own = known[:-1][np.diff(table.basis.linear(series)[:, known]).any(axis=0)]
        if len(own) <= _STEP_LIKE * n_rows:
            moves += own.tolist()
    return [
        Term("shift", lag=start, partner_lag=stop)
        for start, stop in shifts
        if not any(
            abs(move - end) <= MOST_AUTO_LAGS
            for end in (start, stop)
            if 0 < end < n_rows
            for move in moves
        )
    ]
