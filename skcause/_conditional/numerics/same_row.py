"""Checks on links within a row: those that were not asked about, and those that mislead."""

from typing import NamedTuple

import numpy as np

from .algebra import CLEAR_EVIDENCE
from .problem import Model, Term, without
from .search import Search

MOST_NAMED = 3  # series in one sentence of a summary


class SameRowLink(NamedTuple):
    """A feature that moves with the target within the row."""

    series: int
    correlation: float  # partial, given the model; NaN where either side has categories


def needed_same_row_series(search: Search, model: Model, series: int) -> tuple[int, ...]:
    """Return the series at lag 0 in the model, if a member's lags show no link without them.

    A column that the target moves within the row is a collider: holding it fixed makes its other
    causes seem to lead the target.
    """
    if not search.problem.horizon:
        return ()
    at_lag_0 = {term: sides for term in model if (sides := _sides_at_lag_0(term))}
    lagged = sorted(model - without(model, series) - at_lag_0.keys())
    if not (at_lag_0 and lagged):
        return ()
    rest = model.difference(lagged)
    given, alone = (search.fit(each).test([lagged])[0] for each in (rest, rest - set(at_lag_0)))
    if alone < max(given / 2, CLEAR_EVIDENCE):
        return ()
    return tuple(sorted({side for sides in at_lag_0.values() for side in sides}))


def _sides_at_lag_0(term: Term) -> list[int]:
    sides = [(term.series, term.lag), (term.partner, term.partner_lag)]
    return [series for series, lag in sides if series >= 0 and lag == 0]


def untested_same_row_links(search: Search, model: Model) -> tuple[SameRowLink, ...]:
    """Return the clearest links at lag 0 among the features that were searched at later lags only.

    Each is tested given the model and the links before it, with a Bonferroni correction.
    """
    problem, design, fit = search.problem, search.design, search.fit(model)
    features = np.flatnonzero(problem.features).tolist()
    features = [each for each in features if problem.allowed_lags(each)[0] > 0]
    if fit.is_exact or not features:
        return ()
    robust = search.robust(model)
    blocks = [design.raw(Term("line", each, 0)) for each in features]
    owners = np.repeat(features, [len(block) for block in blocks])
    columns = design.clear(np.vstack(blocks))
    columns -= (columns @ robust.basis.T) @ robust.basis
    residuals, given = robust.residuals, columns[:0]
    links: list[SameRowLink] = []
    for _ in range(MOST_NAMED):
        lengths = np.maximum(np.vecdot(columns, columns), design.tolerance)
        correlations = columns @ residuals.T / np.sqrt(lengths * np.sum(residuals**2))[:, None]
        best = int(np.sum(correlations**2, axis=1).argmax())
        series = int(owners[best])
        block = columns[owners == series]
        if robust.log_pvalue(block, given) > CLEAR_EVIDENCE - np.log(len(owners)):
            break
        signed = problem.basis.is_numeric(series) and len(residuals) == 1
        links.append(SameRowLink(series, float(correlations[best, 0]) if signed else np.nan))
        block = robust.orthonormal(block)
        given = np.vstack([given, block])
        columns -= (columns @ block.T) @ block
        residuals = residuals - (residuals @ block.T) @ block
        if np.sum(residuals**2) < design.tolerance:
            break
    return tuple(links)
