"""Series that carry nearly the same information, of which the model should hold one."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from .algebra import TOLERANCE, orthonormalized, whitener
from .blocks import explained_by_blocks
from .design import Design
from .problem import Model, Term, lags_of, without
from .regression import Regression
from .thresholds import LOG_STAY, NEAR_DUPLICATE


class Collinear(NamedTuple):
    """How a series nearly equals another, given the fixed part."""

    lag: int
    r_squared: float  # for categories, the mean squared canonical correlation

    @property
    def log_penalty(self) -> float:
        """The log of the factor by which evidence that the two differ in effect is discounted.

        The closer they are, the larger and less plausible are the opposite coefficients by which
        their difference would act. So the factor grows as those do, from 1 at the threshold.
        """
        return float(np.log((1 - NEAR_DUPLICATE) / max(1 - self.r_squared, TOLERANCE)) / 2)


def collinear_series(design: Design, series: int, lag: int) -> dict[int, Collinear]:
    """Return the series that, at some lag, nearly equal this one given the fixed part."""
    term = Term("linear", series, lag)
    indices = design.indices([term])
    unit = whitener(design.gram[np.ix_(indices, indices)], design.tolerance)
    crossed = zip(design.moments, design.cross_products([term]), strict=True)
    moments = [each._replace(response=block) for each, block in crossed]
    lags = design.problem.lags
    sums, ranks = (table[:, : len(lags)] for table in explained_by_blocks(design, moments, unit))
    shares = sums / np.maximum(ranks, max(len(unit), 1))
    return {
        other: Collinear(lags[shares[other].argmax()], shares[other].max())
        for other in np.flatnonzero(shares.max(axis=1) >= NEAR_DUPLICATE).tolist()
        if other != series
    }


def are_near_duplicates(design: Design, first: Term, second: Term) -> bool:
    """Return whether two linear terms are nearly equal as they stand, with nothing held fixed."""
    columns = (design.term_columns(term) for term in (first, second))
    a, b = (
        orthonormalized(each - each.mean(axis=1, keepdims=True), design.tolerance)
        for each in columns
    )
    return bool(np.sum((a @ b.T) ** 2) >= NEAR_DUPLICATE * max(len(a), len(b)))


def merge_duplicates(fit: Regression, members: list[int]) -> Model:
    """Return the model with the terms of near-duplicate members given to one of them.

    The search takes each curve or product from whichever duplicate fits a hair better, and both
    then seem needed. They stay apart if an F test shows that their difference matters.
    """
    design = fit.design
    collinear = {
        each: collinear_series(design, each, lags_of(fit.model, each)[0]) for each in members
    }
    for pair in combinations(members, 2):
        if pair[1] not in collinear[pair[0]] or not all(lags_of(fit.model, each) for each in pair):
            continue
        options, level = [], LOG_STAY - collinear[pair[0]][pair[1]].log_penalty
        for kept, dropped in (pair, pair[::-1]):
            if (model := _reassigned(fit, dropped, kept)) is not None:
                merged = Regression(design, model)
                if merged.test_adding(sorted(fit.model - model)) > level:
                    options.append(merged)
        # Exact duplicates tie but for rounding, and the first is kept.
        fit = min(options, key=lambda each: np.float32(each.rss.trace()), default=fit)
    return fit.model


def _reassigned(fit: Regression, dropped: int, kept: int) -> Model | None:
    """Return the model with one series' terms moved to another, or None if it cannot take them."""
    problem, others = fit.design.problem, without(fit.model, dropped)
    basis = problem.basis
    if basis.is_numeric(dropped) != basis.is_numeric(kept):
        return None
    if not set(lags_of(fit.model, dropped)) <= set(problem.allowed_lags(kept)):
        return None
    applies = {"excess": kept in basis.excess, "missing": problem.incomplete[kept]}
    return others | {
        term._replace(
            series=kept if term.series == dropped else term.series,
            partner=kept if term.partner == dropped else term.partner,
        )
        for term in fit.model - others
        if applies.get(term.kind, True)
    }
