"""Checks on links within a row: those that were not asked about, and those that mislead."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .algebra import TOLERANCE, residualized
from .problem import Model, Term, without
from .search import StepwiseSearch
from .thresholds import LOG_CLEAR, SHORTLIST


class SameRowLink(NamedTuple):
    """A feature that moves with the target within the row."""

    series: int
    correlation: float  # partial, given the model; NaN where either side has categories


def needed_same_row_series(search: StepwiseSearch, model: Model, series: int) -> tuple[int, ...]:
    """Return the series at lag 0 in the model, if a member's lags show no link without them.

    A column that the target moves within the row is a collider: holding it fixed makes its other
    causes seem to lead the target.
    """
    if not search.problem.horizon:
        return ()
    at_lag_0 = {side for term in model for side in term.sides if side[1] == 0}
    unlagged = {term for term in model if at_lag_0.intersection(term.sides)}
    lagged = sorted(model - without(model, series) - unlagged)
    if not (unlagged and lagged):
        return ()
    rest = model.difference(lagged)
    given, alone = (search.fit(each).test_adding(lagged) for each in (rest, rest - unlagged))
    if alone < max(given / 2, LOG_CLEAR):
        return ()
    return tuple(sorted(each for each, _ in at_lag_0))


def untested_same_row_links(search: StepwiseSearch, model: Model) -> tuple[SameRowLink, ...]:
    """Return the clearest links at lag 0 among the features that were searched at later lags only.

    Each is tested given the model and the links before it, with a Bonferroni correction.
    """
    problem, design, fit = search.problem, search.design, search.fit(model)
    features = np.flatnonzero(problem.features).tolist()
    features = [each for each in features if problem.allowed_lags(each)[0] > 0]
    if fit.is_exact or not features:
        return ()
    robust = search.robust(model)
    owners = np.repeat(features, [len(problem.basis.linear(each)) for each in features])
    columns: FloatArray = design.residualized_terms(Term("linear", each, 0) for each in features)
    columns = residualized(columns, robust.basis)
    residuals: FloatArray = robust.residuals
    given: FloatArray = columns[:0]
    links: list[SameRowLink] = []
    while len(links) < SHORTLIST and np.sum(residuals**2) > TOLERANCE:
        lengths = np.maximum(np.vecdot(columns, columns), design.tolerance)
        correlations = columns @ residuals.T / np.sqrt(lengths * np.sum(residuals**2))[:, None]
        best = int(np.sum(correlations**2, axis=1).argmax())
        series = int(owners[best])
        block = columns[owners == series]
        if robust.log_pvalue(block, given) > LOG_CLEAR - np.log(len(owners)):
            break
        is_signed = problem.basis.is_numeric(series) and len(residuals) == 1
        links.append(SameRowLink(series, float(correlations[best, 0]) if is_signed else np.nan))
        block = robust.orthonormal(block)
        given = np.vstack([given, block])
        columns, residuals = residualized(columns, block), residualized(residuals, block)
    return tuple(links)
