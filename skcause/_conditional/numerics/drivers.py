"""One target's drivers: search, weight the rows, search again, and test each feature."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .algebra import TINY, residualized
from .common_effects import dependence_pvalue
from .design import Design
from .error_correction import error_correction_terms
from .feature_tests import FeatureTests
from .findings import Finding, FindingBuilder
from .problem import Model, Term, own_past, without
from .same_row import SameRowLink, untested_same_row_links
from .search import StepwiseSearch
from .specification import specify
from .table import Table
from .thresholds import FEW_COLUMNS, FEWEST_DF, FEWEST_ROWS
from .weights import conditional_variance, outlier_weights


class Query(NamedTuple):
    """What is asked about one target."""

    target: int
    features: tuple[int, ...]  # the series to test; the others play no part, but for the controls
    same_row: frozenset[int] = frozenset()  # the features and controls that may enter at lag 0
    min_strength: float = 0.0  # weaker features leave the model, the weakest first
    keep: frozenset[int] = frozenset()  # features that are in the model, however weak
    for_summary: bool = False  # whether to run the checks that only a summary reports


@dataclass(frozen=True)
class Drivers:
    """The answer to a Query: a finding for each of its features, and the model behind them."""

    findings: list[Finding]
    n_rows: int
    model: Model = frozenset()
    members: tuple[int, ...] = ()  # the features in the model
    target_lags: tuple[int, ...] = ()
    skips_rows: bool = False  # whether the target has a lower frequency than the rows
    own_slopes: tuple[str, ...] = ()  # "trend" or "persistence", if stacked series differ in it
    helpful_levels: tuple[int, ...] = ()  # the features with an error correction term
    factor_pvalue: float = np.nan  # of the common factors, given the model
    weighted: bool = False  # by a changing variance
    n_outliers: int = 0  # rows with less weight for their outlying errors
    exact: bool = False  # the model leaves no error
    full: bool = False  # the search stopped for want of rows or memory
    autocorrelation: float = 0.0  # of the scores' terms, in a table that should have no order
    same_row_links: tuple[SameRowLink, ...] = ()  # of features that were not tested at lag 0
    dependence_pvalue: float = np.nan  # of Pesaran's CD test, given the target's own past


def find_drivers(table: Table, query: Query) -> Drivers:
    """Choose the target's model, and test each feature given the terms of all the others."""
    target, features = query.target, np.array(query.features, dtype=int)
    same_row = query.same_row - {target}
    n_rows = len(used := table.usable_rows(target, same_row))
    own_lags, _, skips_rows = table.own_past(target)
    untested = [Finding("no_room", n_rows)] * len(features)
    if n_rows <= FEWEST_DF:
        return Drivers(untested, n_rows, target_lags=own_lags)
    counts = table.rows_present(features, same_row, used)
    problem, own_slopes = specify(table, target, features[counts >= FEWEST_ROWS], same_row)
    search = StepwiseSearch(Design(problem), query.min_strength)
    start = search.fit(problem.forced)
    if start.df < FEWEST_DF or start.is_exact:
        return Drivers(untested, n_rows, target_lags=own_lags, exact=start.df >= FEWEST_DF)

    search = _with_or_without_same_row_factors(search, table, query)
    problem = search.problem
    weights, weighted, n_outliers = _row_weights(table, search)
    if weighted or n_outliers:
        del search, start  # their columns may be large
        search = StepwiseSearch(Design(problem, weights), query.min_strength)
    tests = FeatureTests(search)
    model = _without_weak_members(search, tests.drop_redundant_members(search.run()), query)

    builder, members = FindingBuilder(tests, model, target), search.members(model)
    findings, levels = {}, error_correction_terms(search, model, target)
    # Outsiders come first, since they all share one fit.
    for number in np.argsort(np.isin(features, members), kind="stable"):
        series = int(features[number])
        findings[number] = builder.finding(series, int(counts[number]))
        if series in levels:
            findings[number] = builder.with_level(findings[number], series, levels[series])
    factors, factor_pvalue, dependence = Term("factors"), np.nan, np.nan
    if factors in model:
        factor_pvalue = float(np.exp(search.robust_log_pvalue(model - {factors}, [factors])))
    if query.for_summary and table.rows.is_stacked and not table.common_effects:
        residuals = search.fit(own_past(model, target)).residuals()[0]
        dependence = dependence_pvalue(residuals, search.design.rows)
    deeper = {term.lag for term in model if term.series == target and term.kind == "linear"}
    return Drivers(
        findings=[findings[number] for number in range(len(features))],
        n_rows=n_rows,
        model=model,
        members=tuple(members),
        target_lags=tuple(sorted({*own_lags, *deeper})),
        skips_rows=skips_rows,
        own_slopes=own_slopes,
        helpful_levels=tuple(levels),
        factor_pvalue=factor_pvalue,
        weighted=weighted,
        n_outliers=n_outliers,
        exact=search.fit(model).is_exact,
        full=search.is_full(model),
        autocorrelation=0.0 if table.horizon else _score_autocorrelation(search, model),
        same_row_links=untested_same_row_links(search, model) if query.for_summary else (),
        dependence_pvalue=dependence,
    )


def _with_or_without_same_row_factors(
    search: StepwiseSearch, table: Table, query: Query
) -> StepwiseSearch:
    """Return the search without the factors of the same-row series, if it fits clearly better.

    Those factors keep a hidden common cause from making its proxies seem drivers. But several
    drivers that act in the same row make up such a factor themselves, which then hides them.
    """
    problem = search.problem
    if set(problem.factors) <= set(table.lags):
        return search
    factors = {lag: each for lag, each in problem.factors.items() if lag in table.lags}
    optional = [t for t in problem.optional if t.kind != "factor_curve" or t.lag in factors]
    design = Design(replace(problem, factors=factors, optional=tuple(optional)))
    plain = StepwiseSearch(design, query.min_strength)
    if len(plain.members(model := plain.preliminary_model())) < 2:
        return search

    def aic(each: StepwiseSearch, model: Model) -> float:
        """Return Akaike's criterion, in which the factors count as no parameters."""
        fit = each.fit(model)
        n_parameters = each.fit(problem.forced).df - fit.df
        return float(design.n_rows * np.log(max(fit.rss.trace(), TINY)) + 2 * n_parameters)

    # The best of many proxies can beat their factor by chance, by about this much.
    margin = 2 * np.log(problem.features.sum())
    return plain if aic(plain, model) + margin < aic(search, search.preliminary_model()) else search


def _without_weak_members(search: StepwiseSearch, model: Model, query: Query) -> Model:
    """Add the features to keep, then drop the weakest other until each is strong enough."""
    for series in sorted(query.keep.difference(search.members(model))):
        best = search.best_block(model, series)
        if search.problem.features[series] and np.isfinite(best.log_pvalue):
            model = model.union(search.with_excess(best.terms))
    while query.min_strength and (members := set(search.members(model)) - query.keep):
        total = search.fit(own_past(model, query.target)).rss.trace()
        gain, weakest = min((search.gain(model, each), each) for each in members)
        if gain >= query.min_strength * total:
            break
        model = without(model, weakest)
    return model


def _row_weights(table: Table, search: StepwiseSearch) -> tuple[FloatArray, bool, int]:
    """Return the weights, whether they follow a changing variance, and the number of outliers."""
    problem = search.problem
    weights = np.ones(len(problem.used))
    _, counts = np.unique(problem.response[0], return_counts=True)
    # The large errors of a class or of a mostly constant target are its signal.
    if len(counts) <= 2 or counts.max() > len(weights) / 2:
        return weights, False, 0
    fit = search.fit(search.preliminary_model())
    if fit.is_exact:
        return weights, False, 0
    residuals, variance = fit.residuals()[0], None
    if problem.horizon:
        variance = conditional_variance(problem, residuals, table.common_volatility)
    if variance is not None:
        weights /= variance
    for_outliers = outlier_weights(residuals * np.sqrt(weights))
    return weights * for_outliers, variance is not None, int(np.count_nonzero(for_outliers < 1))


def _score_autocorrelation(search: StepwiseSearch, model: Model) -> float:
    """Return the first autocorrelation of feature times residual, averaged over some features."""
    problem, design, fit = search.problem, search.design, search.fit(model)
    features = np.flatnonzero(problem.features)
    steps = np.diff(problem.response, axis=1)
    is_sorted = (steps >= 0).all() or (steps <= 0).all() or np.count_nonzero(steps[0]) <= 2
    if is_sorted or fit.is_exact or not len(features):  # a table sorted by its target is sound
        return 0.0
    chosen = features[:: len(features) // FEW_COLUMNS + 1]
    columns = [design.term_columns(Term("linear", each))[0] for each in chosen.tolist()]
    linear = design.partial_out(np.vstack(columns))
    outside = ~np.isin(chosen, search.members(model))
    linear[outside] = residualized(linear[outside], fit.orthonormal())
    terms = linear * fit.residuals()[0]
    squares = np.maximum(np.vecdot(terms, terms), design.tolerance)
    return float(np.mean(np.vecdot(terms[:, 1:], terms[:, :-1]) / squares))
