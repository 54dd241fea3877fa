"""Features that only correct a later driver for what could be expected of it.

If the target answers to the surprise in b, and a leads b, then a's earlier values help to predict
the target given b, although a change in a never reaches the target: its path through b and its own
term cancel. The PC algorithm leaves such a link out too, by the assumption of faithfulness.
"""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .algebra import log_pvalue, whitener
from .fit import Fit
from .problem import Model, Term, without
from .search import Search

_LEADS = np.log(1e-3)
_LEFT = 0.5  # the most that may remain of the feature's own term, for the two to have cancelled


class Offset(NamedTuple):
    drivers: tuple[int, ...] = ()
    log_pvalue: float = -np.inf  # of the feature without those drivers in the model


def find_offset(search: Search, model: Model, series: int) -> Offset:
    """The later drivers through which this member's effect cancels, if it does."""
    design, others = search.design, without(model, series)
    own = [term for term in sorted(model - others) if term.kind == "line" and term.series == series]
    between = {
        (term.series, term.lag)
        for term in others
        if term.kind == "line" and search.problem.features[term.series]
        if _leads(search, others, [mine for mine in own if mine.lag > term.lag], term)
    }
    if not between:
        return Offset()
    rest = frozenset(term for term in others if (term.series, term.lag) not in between)
    alone = search.best(rest, series).log_pvalue
    if alone < search.entry(len(search.members(others))):
        return Offset()
    places = design.places(own)
    direct, total = (_slopes(search.fit(given), places) for given in (others, rest))
    if np.sum(total**2) > _LEFT**2 * np.sum(direct**2):
        return Offset()
    return Offset(tuple(sorted({driver for driver, _ in between})), min(alone, 0.0))


def _leads(search: Search, others: Model, earlier: list[Term], later: Term) -> bool:
    """Whether the earlier terms predict the later one, given the rest of the model."""
    if not earlier:
        return False
    design = search.design
    fit = search.fit(frozenset(term for term in others if term[1:3] != later[1:3]))
    cause, effect = design.places(earlier), design.places([later])
    units = [whitener(fit.partial(side, side), design.tolerance) for side in (cause, effect)]
    trace = np.sum((units[0] @ fit.partial(cause, effect) @ units[1].T) ** 2)
    return bool(log_pvalue(trace, len(units[0]), len(units[1]), fit.df) < _LEADS)


def _slopes(fit: Fit, places: IntArray) -> FloatArray:
    unit = whitener(fit.partial(places, places), fit.design.tolerance)
    return unit.T @ unit @ fit.scores(places)
