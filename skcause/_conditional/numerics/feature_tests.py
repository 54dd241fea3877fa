"""The test of one feature, given the terms chosen for all the others."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..._profile.numerics.outliers import winsorize
from ..._runtime.types import FloatArray
from .basis import bumps
from .problem import STRAIGHT_KINDS, Model, Term, is_interaction, lags_of, without
from .search import BestBlock, StepwiseSearch
from .thresholds import (
    FEWEST_DF,
    LOG_CERTAIN,
    LOG_CLEAR,
    LOG_IRRELEVANT,
    LOG_LENIENT,
    MOST_RETESTS,
    RESEMBLANCE,
)


class Retest(NamedTuple):
    """An outsider's result, given the stronger outsiders that are correlated with it."""

    log_pvalue: float
    explained_by: tuple[int, ...]  # those outsiders, if they take half of its evidence


class FeatureTests:
    """The final, robust test of each feature, with its results cached."""

    def __init__(self, search: StepwiseSearch) -> None:
        self.search = search
        self._reset_terms = lru_cache(maxsize=2)(partial(reset_test_terms, search))
        self._results: dict[tuple[Model, int], BestBlock] = {}

    def test(self, model: Model, series: int) -> BestBlock:
        """Return the least Bonferroni p-value of a series given the others, and its best block."""
        if (model, series) not in self._results:
            self._results[model, series] = self._test(model, series)
        return self._results[model, series]

    def drop_redundant_members(self, model: Model) -> Model:
        """Return the model less the members that fail their test, or that mask a better one.

        Two correlated members can split one driver's evidence, so that neither would be selected.
        """
        search = self.search

        def score(series: int) -> float:
            return self.test(model, series).log_pvalue

        # One pass from the weakest: each member that leaves strengthens the others.
        for series in sorted(search.members(model), key=score, reverse=True):
            if score(series) > search.entry_level(len(search.members(model)) - 1):
                model = without(model, series)
        surely_selected = LOG_CLEAR - np.log(2 * max(int(search.problem.features.sum()), 1))
        while True:
            doubtful = [each for each in search.members(model) if score(each) > surely_selected]
            doubtful.sort(key=lambda each: (score(each), search.best_block(model, each).log_pvalue))
            for series in reversed(doubtful):
                better = doubtful[: doubtful.index(series)]
                if any(self._masks(model, series, other) for other in better):
                    model = without(model, series)
                    break
            else:
                return model

    def retest_correlated_candidates(self, model: Model) -> dict[int, Retest]:
        """Retest each promising outsider given the stronger ones that are correlated with it.

        A weak driver may miss the model. Its copies would then lift each other over the threshold
        of a step-up correction.
        """
        search, penalties = self.search, self.search.blocks.log_penalties
        members = search.members(model)
        rough = (search.fit(model).factor_adjusted_log_pvalues + penalties).min(axis=1)
        promising = np.flatnonzero(search.problem.features & (rough < LOG_LENIENT)).tolist()
        outsiders = [each for each in promising if each not in members]
        outsiders.sort(key=lambda series: np.float32(self.test(model, series).log_pvalue))
        stronger: dict[int, FloatArray] = {}
        found = {}
        for series in outsiders:
            score, terms = self.test(model, series)
            if score >= LOG_LENIENT or len(stronger) >= MOST_RETESTS:
                break
            block = search.robust(model).orthonormal(search.design.residualized_terms(terms))
            alike = [
                k for k, each in stronger.items() if np.sum((block @ each.T) ** 2) > RESEMBLANCE
            ]
            if alike:
                given = np.vstack([stronger[each] for each in alike])
                penalty = penalties[series, search.blocks.number(terms)]
                again = min(search.robust_log_pvalue(model, terms, given) + penalty, 0.0)
                is_explained = again > score / 2
                found[series] = Retest(max(again, score), tuple(alike) if is_explained else ())
                if is_explained:
                    continue
            stronger[series] = block
        return found

    def _masks(self, model: Model, series: int, other: int) -> bool:
        """Return whether the other member's evidence is much stronger without this series."""
        rest = without(model, series)
        own = sorted(rest - without(rest, other))
        beside, alone = (
            self.search.fit(without(each, other)).test_adding(own) for each in (model, rest)
        )
        return bool(alone < 1.5 * min(beside, 0) - 2)

    def _test(self, model: Model, series: int) -> BestBlock:
        search, others = self.search, without(model, series)
        penalties = search.blocks.log_penalties[series]
        scores = search.fit(others).factor_adjusted_log_pvalues[series] + penalties
        block = int(scores.argmin())
        best, chosen = 0.0, search.blocks.terms(series, block)
        if scores[block] >= LOG_IRRELEVANT and others == model:
            return BestBlock(min(float(scores[block]), 0.0), chosen)
        for block in np.argsort(scores, kind="stable").tolist():
            if scores[block] >= best or best < LOG_CERTAIN:  # a robust p-value is never the smaller
                break
            terms, score = search.blocks.terms(series, block), scores[block]
            if score < LOG_IRRELEVANT:
                score = max(score, self._robust(model, series, terms) + penalties[block])
            if score < best:
                best, chosen = score, terms
        for term in sorted(filter(is_interaction, model - others)):
            penalty = search.blocks.product_log_penalties[series]
            best = min(best, self._robust(model, series, [term]) + penalty)
        return BestBlock(float(best), chosen)

    def _robust(self, model: Model, series: int, terms: list[Term]) -> float:
        """Return the robust test of a series' terms, allowing for two ways to mislead it."""
        design, basis = self.search.design, self.search.problem.basis
        others = without(model, series)
        # A proxy can stand in for a nonlinear link function. If the whole model shows none, one
        # could hide only in this feature's own curves.
        controls = self._reset_terms(model)
        if len(controls) or any(term.kind not in STRAIGHT_KINDS for term in model - others):
            controls = self._reset_terms(others)
        # Where a driver is missing, a correlated feature helps without driving anything.
        absent = np.zeros(design.n_rows, dtype=bool)
        for member in self.search.members(others):
            if not basis.known[member].all() and basis.are_correlated(member, series):
                for lag in lags_of(model, member):
                    absent |= ~design.lagged(basis.known[member], lag)
        if absent.any():
            columns = np.vstack([design.term_columns(term) for term in terms])
            controls = np.vstack([controls, design.partial_out(columns * absent)])
        return self.search.robust_log_pvalue(others, terms, controls)


def reset_test_terms(search: StepwiseSearch, model: Model) -> FloatArray:
    """Return curves of the fitted values if they pass Ramsey's RESET test, or else no columns.

    They matter where effects add up on another scale, such as the logit or the logarithm.
    """
    design, fit = search.design, search.fit(model)
    nothing = np.empty((0, design.n_rows))
    if not search.problem.nonlinear or len(search.members(model)) < 2 or fit.is_exact:
        return nothing
    fitted, excess, _ = winsorize(search.problem.response - fit.residuals() / design.root_weights)
    curves = np.concatenate([bumps(fitted)[0], ((fitted + excess) ** 2)[:, None]], axis=1)
    columns = design.partial_out(curves.reshape(-1, design.n_rows))
    if len(columns) > fit.df / FEWEST_DF:
        return nothing
    return columns if search.robust(model).classical_log_pvalue(columns) <= LOG_CLEAR else nothing
