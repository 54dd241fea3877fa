"""Why a feature was not needed: what accounts for it, and what it nearly duplicates."""

import numpy as np

from ..._runtime.types import BoolArray, FloatArray
from .algebra import times, whitener
from .design import Design
from .fit import Fit, block_sums
from .problem import NO_SERIES, Model, Term, is_interaction
from .search import Search

FACTORS = NO_SERIES  # stands for the common factors among the explaining series
_LEAST_SHARE = 0.15
_MOST_NAMED = 3
_TWIN = 0.9  # the squared correlation of near-duplicates


def own_past(model: Model, target: int) -> Model:
    """Return the terms of the target's own past, with its trends and shifts."""
    return frozenset(
        term
        for term in model
        if term.kind in ("trend", "shift", "own_trends") or term.series == target
        if not is_interaction(term)
    )


def explain(search: Search, model: Model, target: int) -> tuple[FloatArray, list[tuple[int, ...]]]:
    """Each series' p-value given the target's past alone, and the series that account for it.

    A series' score alone is the sum of its cross-products with each part of the full model's fit
    and with the residuals. A part's share is how much of the score goes when it is taken away.
    """
    design = search.design
    own = own_past(model, target)
    alone, full = search.fit(own), search.fit(model)
    scores = alone.scan + search.blocks.costs
    best = (np.arange(len(scores)), scores.argmin(axis=1))
    pvalues = np.exp(np.minimum(scores[best], 0))

    owners = np.array([_owner(term, target) for term in full.terms for _ in design.places([term])])
    parts = np.array([term not in own for term in full.terms for _ in design.places([term])])
    if not parts.any():
        return pvalues, [()] * len(scores)
    moments = alone.moments()
    whole = block_sums(design, moments, alone.response_whitener)[0][best]
    shared = alone.whitener @ design.gram[np.ix_(alone.places, full.places)]
    crossed = design.crossed(full.terms)
    if own:
        projection = alone.whitener.T @ shared
        for number, block in enumerate(design.crossed(alone.terms)):
            crossed[number] = crossed[number] - times(block, projection)

    candidates = np.unique(owners[parts])
    shares = np.empty((len(scores), len(candidates)))
    for number, owner in enumerate(candidates):
        mine = parts & (owners == owner)
        rest = [
            bank._replace(response=bank.response - block[..., mine] @ full.coefficients[mine])
            for bank, block in zip(moments, crossed, strict=True)
        ]
        left = block_sums(design, rest, alone.response_whitener)[0][best]
        shares[:, number] = 1 - np.sqrt(left / np.maximum(whole, 1e-300))
    shares[candidates[candidates >= 0], candidates >= 0] = 0  # nothing explains itself
    orders = np.argsort(-shares, axis=1)[:, :_MOST_NAMED]
    named = np.take_along_axis(shares, orders, axis=1) >= _LEAST_SHARE
    return pvalues, [tuple(candidates[o[n]].tolist()) for o, n in zip(orders, named, strict=True)]


def _owner(term: Term, target: int) -> int:
    if term.kind == "fill":
        return term.stand_in[1]
    return term.partner if term.series == target and is_interaction(term) else term.series


def near_duplicates(design: Design, series: int, lag: int) -> list[int]:
    """The series that, at some lag, nearly equal this one at this lag."""
    term = Term("line", series, lag)
    places = design.places([term])
    unit = whitener(design.gram[np.ix_(places, places)], design.tolerance)
    crossed = design.crossed([term])
    moments = [
        bank._replace(response=block) for bank, block in zip(design.moments, crossed, strict=True)
    ]
    n_lags = len(design.problem.lags)
    sums, ranks = (table[:, :n_lags] for table in block_sums(design, moments, unit))
    close = (sums / np.maximum(ranks, max(len(unit), 1)) >= _TWIN).any(axis=1)
    return [other for other in np.flatnonzero(close).tolist() if other != series]


def is_spanned(fit: Fit) -> BoolArray:
    """For each series, whether the fit leaves nothing of its lines to test."""
    n_lags = len(fit.design.problem.lags)
    return fit.sums[1][:, :n_lags].sum(axis=1) == 0
