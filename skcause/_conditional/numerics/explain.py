"""Why a feature that is related to the target was not needed: which members account for it."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .algebra import TINY, stacked_matmul
from .blocks import explained_by_blocks
from .problem import NO_SERIES, Model, Term, is_interaction, own_past
from .search import StepwiseSearch
from .thresholds import SHORTLIST

FACTORS = NO_SERIES  # stands for the common factors among the explaining series
_LEAST_SHARE = 0.15  # of a feature's score, for a series to be named as accounting for it


class Explanations(NamedTuple):
    """One entry for each series."""

    pvalues_alone: FloatArray  # given only the target's own past
    explained_by: list[tuple[int, ...]]


def explain(search: StepwiseSearch, model: Model, target: int) -> Explanations:
    """Return each series' p-value on its own, and the series that account for its link.

    This is the omitted-variable decomposition. A series' score on its own is the sum of its
    cross-products with each other series' part of the full fit, and with the residuals. A part's
    share is how much of the score goes when that part is taken away.
    """
    design = search.design
    own = own_past(model, target)
    alone, full = search.fit(own), search.fit(model)
    scores = alone.block_log_pvalues + search.blocks.log_penalties
    best = (np.arange(len(scores)), scores.argmin(axis=1))
    pvalues = np.exp(np.minimum(scores[best], 0))

    column_terms = [term for term in full.terms for _ in design.indices([term])]
    owners = np.array([_owner(term, target) for term in column_terms])
    is_added = np.array([term not in own for term in column_terms])
    if not is_added.any():
        return Explanations(pvalues, [()] * len(scores))
    whole = alone.explained[0][best]
    crossed = design.cross_products(full.terms)
    if own:
        shared = alone.whitener @ design.gram[np.ix_(alone.indices, full.indices)]
        for number, block in enumerate(design.cross_products(alone.terms)):
            crossed[number] = crossed[number] - stacked_matmul(block, alone.whitener.T @ shared)

    candidates = np.unique(owners[is_added])
    shares = np.empty((len(scores), len(candidates)))
    for number, owner in enumerate(candidates):
        part = is_added & (owners == owner)
        rest = [
            each._replace(response=each.response - block[..., part] @ full.coefficients[part])
            for each, block in zip(alone.moments, crossed, strict=True)
        ]
        left = explained_by_blocks(design, rest, alone.response_whitener)[0][best]
        shares[:, number] = 1 - np.sqrt(left) / np.sqrt(np.maximum(whole, TINY))
    shares[candidates[candidates >= 0], candidates >= 0] = 0  # nothing explains itself
    orders = np.argsort(-shares, axis=1)[:, :SHORTLIST]
    named = np.take_along_axis(shares, orders, axis=1) >= _LEAST_SHARE
    names = [candidates[order[kept]].tolist() for order, kept in zip(orders, named, strict=True)]
    return Explanations(pvalues, [tuple(each) for each in names])


def _owner(term: Term, target: int) -> int:
    """Return the series that is credited with a term."""
    if term.kind == "stand_in":
        return term.stand_in[1]
    return term.partner if term.series == target and is_interaction(term) else term.series
