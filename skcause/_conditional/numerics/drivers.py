"""One target's drivers: search, weight the rows, search again, and test."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .design import Design
from .examine import Examiner, Finding
from .explain import own_past
from .final import FinalTest
from .levels import helpful_levels
from .problem import Model, Term, without
from .same_row import SameRowLink, untested_same_row_links
from .search import Search
from .table import Table
from .weights import outlier_weights, volatility

LEAST_ROWS = 6  # in which a feature is present
LEAST_DF = 5  # beyond the columns that every model holds
_WITNESSES = 20  # features that show whether rows are independent


class Query(NamedTuple):
    """What is asked about one target."""

    target: int
    features: tuple[int, ...]  # the series to test; the others play no part, but for the controls
    same_row: frozenset[int] = frozenset()  # the features and controls that may enter at lag 0
    min_strength: float = 0.0  # weaker features leave the model, the weakest first
    keep: frozenset[int] = frozenset()  # features that are in the model, however weak
    report_same_row: bool = False  # whether to look at lag 0 of the other features, for a remark


@dataclass(frozen=True)
class Drivers:
    findings: list[Finding]
    n_rows: int
    model: Model = frozenset()
    members: tuple[int, ...] = ()  # the features in the model
    target_lags: tuple[int, ...] = ()
    helpful_levels: tuple[int, ...] = ()
    factor_pvalue: float = np.nan
    weighted: bool = False  # by a changing variance
    n_outliers: int = 0
    exact: bool = False  # the model leaves no error
    full: bool = False  # the search stopped for want of rows or memory
    autocorrelation: float = 0.0  # of the scores' terms, in a table that should have no order
    same_row_links: tuple[SameRowLink, ...] = ()  # of features that were not tested at lag 0


def find_drivers(table: Table, query: Query) -> Drivers:
    """Choose the target's model, and test each feature given the terms of all the others."""
    target, features = query.target, np.array(query.features, dtype=int)
    same_row = query.same_row - {target}
    n_rows = len(used := table.usable(target, same_row))
    counts = table.rows_present(features, same_row, used)
    untested = [Finding("no_room", n_rows)] * len(features)
    if n_rows <= LEAST_DF:
        return Drivers(untested, n_rows, target_lags=table.own_lags)
    problem = table.problem(target, features[counts >= LEAST_ROWS], same_row)
    search = Search(Design(problem))
    start = search.fit(problem.forced)
    if start.df < LEAST_DF or start.is_exact:
        return Drivers(untested, n_rows, target_lags=table.own_lags, exact=start.df >= LEAST_DF)

    weights, weighted, n_outliers = _weights(table, search, search.sketch())
    if weighted or n_outliers:
        del search, start  # their columns may be large
        search = Search(Design(problem, weights))
    test = FinalTest(search)
    model = _without_weak_members(search, test.untangle(search.run()), query)

    examiner, members = Examiner(test, model, target), search.members(model)
    findings, pulls = {}, helpful_levels(search, model, target, table.levels)
    # Outsiders come first, since they all share one fit.
    for number in np.argsort(np.isin(features, members), kind="stable"):
        findings[number] = examiner.finding(int(features[number]), int(counts[number]))
        if pull := pulls.get(int(features[number])):
            findings[number] = examiner.with_level(
                findings[number], pull, features[number] in members
            )
    factors = Term("factors")
    factor_pvalue = np.nan
    if factors in model:
        factor_pvalue = float(np.exp(search.confirm(model - {factors}, [factors])))
    deeper = {term.lag for term in model if term.series == target and term.kind == "line"}
    return Drivers(
        findings=[findings[number] for number in range(len(features))],
        n_rows=n_rows,
        model=model,
        members=tuple(members),
        target_lags=tuple(sorted({*table.own_lags, *deeper})),
        helpful_levels=tuple(pulls),
        factor_pvalue=factor_pvalue,
        weighted=weighted,
        n_outliers=n_outliers,
        exact=search.fit(model).is_exact,
        full=search.is_full(model),
        autocorrelation=0.0 if table.horizon else _autocorrelation(search, model),
        same_row_links=untested_same_row_links(search, model) if query.report_same_row else (),
    )


def _without_weak_members(search: Search, model: Model, query: Query) -> Model:
    """Add the features to keep, then drop the weakest other until each is strong enough."""
    for series in sorted(query.keep.difference(search.members(model))):
        best = search.best(model, series)
        if search.problem.features[series] and np.isfinite(best.log_pvalue):
            model = model.union(search.with_excess(best.terms))
    while query.min_strength and (members := set(search.members(model)) - query.keep):
        total = search.fit(own_past(model, query.target)).rss.trace()
        gain, weakest = min((search.gain(model, each), each) for each in members)
        if gain >= query.min_strength * total:
            break
        model = without(model, weakest)
    return model


def _weights(table: Table, search: Search, model: Model) -> tuple[FloatArray, bool, int]:
    """The weights, whether they follow a changing variance, and the number of outliers."""
    problem, fit = search.problem, search.fit(model)
    weights = np.ones(len(problem.used))
    _, counts = np.unique(problem.response[0], return_counts=True)
    # The large errors of a class or of a mostly constant target are its signal.
    if fit.is_exact or len(counts) <= 2 or counts.max() > len(weights) / 2:
        return weights, False, 0
    residuals = fit.residuals()[0]
    variance = volatility(problem, residuals, table.turbulence) if problem.horizon else None
    if variance is not None:
        weights /= variance
    trust = outlier_weights(residuals * np.sqrt(weights))
    return weights * trust, variance is not None, int(np.count_nonzero(trust < 1))


def _autocorrelation(search: Search, model: Model) -> float:
    """The mean, over some features, of that of their products with the residuals."""
    problem, design, fit = search.problem, search.design, search.fit(model)
    features = np.flatnonzero(problem.features)
    steps = np.diff(problem.response, axis=1)
    is_sorted = (steps >= 0).all() or (steps <= 0).all() or np.count_nonzero(steps[0]) <= 2
    if is_sorted or fit.is_exact or not len(features):  # a table sorted by its target is sound
        return 0.0
    chosen = features[:: len(features) // _WITNESSES + 1]
    lines = design.clear(np.vstack([design.raw(Term("line", each))[0] for each in chosen.tolist()]))
    outside = ~np.isin(chosen, search.members(model))
    basis = fit.orthonormal()
    lines[outside] -= (lines[outside] @ basis.T) @ basis
    terms = lines * fit.residuals()[0]
    squares = np.maximum(np.vecdot(terms, terms), design.tolerance)
    return float(np.mean(np.vecdot(terms[:, 1:], terms[:, :-1]) / squares))
