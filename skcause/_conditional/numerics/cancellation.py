"""Features whose direct effect only cancels the one that they have through a later driver.

If the target answers to the surprise in b, and a leads b, then a's earlier values help to predict
the target given b, although a change in a never reaches the target: its path through b and its own
term cancel. The PC algorithm leaves such a link out too, by the assumption of faithfulness.
"""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .algebra import f_test_log_pvalue, whitener
from .problem import Model, Term, without
from .regression import Regression
from .search import StepwiseSearch

_LOG_LEADS = np.log(1e-3)  # strict, since a false mediator would cost a true link


class Cancellation(NamedTuple):
    mediators: tuple[int, ...] = ()
    log_pvalue: float = -np.inf  # of the feature without the mediators in the model


def find_cancellation(search: StepwiseSearch, model: Model, series: int) -> Cancellation:
    """Return the later drivers through which a member's effect cancels, if it does.

    It does if its total effect is not significant, and is less than half of its direct effect.
    """
    others = without(model, series)
    own = [term for term in sorted(model - others) if term.kind == "linear"]
    mediators = {
        (term.series, term.lag)
        for term in others
        if term.kind == "linear" and search.problem.features[term.series]
        if _leads(search, others, [mine for mine in own if mine.lag > term.lag], term)
    }
    if not mediators:
        return Cancellation()
    rest = frozenset(term for term in others if (term.series, term.lag) not in mediators)
    alone = search.best_block(rest, series).log_pvalue
    if alone < search.entry_level(len(search.members(others))):
        return Cancellation()
    indices = search.design.indices(own)
    direct, total = (_slopes(search.fit(given), indices) for given in (others, rest))
    if np.linalg.norm(total) > np.linalg.norm(direct) / 2:
        return Cancellation()
    return Cancellation(tuple(sorted({each for each, _ in mediators})), min(alone, 0.0))


def _leads(search: StepwiseSearch, others: Model, earlier: list[Term], later: Term) -> bool:
    """Return whether the earlier terms predict the later one, given the rest of the model."""
    if not earlier:
        return False
    design = search.design
    fit = search.fit(frozenset(term for term in others if term.sides[:1] != later.sides))
    cause, effect = design.indices(earlier), design.indices([later])
    units = [whitener(fit.partial_gram(side, side), design.tolerance) for side in (cause, effect)]
    trace = np.sum((units[0] @ fit.partial_gram(cause, effect) @ units[1].T) ** 2)
    return bool(f_test_log_pvalue(trace, len(units[0]), len(units[1]), fit.df) < _LOG_LEADS)


def _slopes(fit: Regression, indices: IntArray) -> FloatArray:
    """Return the coefficients that pooled columns get when they are added to the fit."""
    unit = whitener(fit.partial_gram(indices, indices), fit.design.tolerance)
    return unit.T @ unit @ fit.scores(indices)
