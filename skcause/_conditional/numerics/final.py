"""The test of one feature, given the terms chosen for all the others."""

from functools import lru_cache, partial

import numpy as np

from ..._runtime.types import FloatArray
from .basis import bumps, standardize
from .problem import Model, Term, is_interaction, lags_of, without
from .search import Search

_CONFIRM = np.log(0.2)  # larger p-values decide nothing, and stay those of the F tests
_CERTAIN = np.log(1e-20)  # no further block could change a verdict
_PROMISING = np.log(0.05)
_MOST_LEADERS = 50
_ALIKE = 0.2  # the squared correlation, given the model
_BENT = np.log(0.01)
_SAFE = 0.005  # the level, after Bonferroni over the features, at which a member is surely selected
_HINDERS = 2.0  # by so much of the log of another's p-value


class FinalTest:
    def __init__(self, search: Search) -> None:
        self.search = search
        self._bend = lru_cache(maxsize=2)(partial(_bend, search))
        self._results: dict[tuple[Model, int], tuple[float, list[Term]]] = {}

    def __call__(self, model: Model, series: int) -> tuple[float, list[Term]]:
        if (model, series) not in self._results:
            self._results[model, series] = self._test(model, series)
        return self._results[model, series]

    def untangle(self, model: Model) -> Model:
        """Of doubtful members that share their evidence, keep the better, or both would be lost."""
        search = self.search
        safe = np.log(_SAFE / max(int(search.problem.features.sum()), 1))
        # One sweep from the weakest: each member that leaves makes the case of the others.
        members = search.members(model)
        for series in sorted(members, key=lambda series: -self(model, series)[0]):
            if self(model, series)[0] > search.entry(len(search.members(model)) - 1):
                model = without(model, series)
        while True:
            scores = {series: self(model, series)[0] for series in search.members(model)}
            doubtful = [series for series, score in scores.items() if score > safe]
            doubtful.sort(key=lambda series: (scores[series], search.best(model, series)[0]))
            for series in reversed(doubtful):
                better = doubtful[: doubtful.index(series)]
                if any(self._hinders(model, series, other) for other in better):
                    model = without(model, series)
                    break
            else:
                return model

    def shadows(self, model: Model) -> dict[int, tuple[float, tuple[int, ...]]]:
        """Retest each promising outsider given the better ones that resemble it, and name those.

        A weak driver may miss the model. Its copies would then lift each other over the threshold
        of a step-up correction.
        """
        search, design = self.search, self.search.design
        fit, members = search.fit(model), search.members(model)
        rough = (fit.guarded_scan + search.blocks.costs).min(axis=1)
        promising = np.flatnonzero(search.problem.features & (rough < _PROMISING)).tolist()
        outsiders = [each for each in promising if each not in members]
        outsiders.sort(key=lambda series: round(self(model, series)[0], 6))
        leaders: dict[int, FloatArray] = {}
        found = {}
        for series in outsiders:
            score, terms = self(model, series)
            if score >= _PROMISING or len(leaders) >= _MOST_LEADERS:
                break
            columns = design.clear(np.vstack([design.raw(term) for term in terms]))
            block = search.robust(model).orthonormal(columns)
            alike = [k for k, other in leaders.items() if np.sum((block @ other.T) ** 2) > _ALIKE]
            if alike:
                given = np.vstack([leaders[each] for each in alike])
                cost = search.blocks.costs[series, search.blocks.number(terms)]
                again = min(search.confirm(model, terms, given) + cost, 0.0)
                explained = again > score / 2
                found[series] = (max(again, score), tuple(alike) if explained else ())
                if explained:
                    continue
            leaders[series] = block
        return found

    def _hinders(self, model: Model, series: int, other: int) -> bool:
        rest = without(model, series)
        own = sorted(rest - without(rest, other))
        beside, alone = (
            self.search.fit(without(each, other)).test([own])[0] for each in (model, rest)
        )
        return bool(alone < min(beside, 0) * 1.5 - _HINDERS)

    def _test(self, model: Model, series: int) -> tuple[float, list[Term]]:
        """The least Bonferroni p-value over the series' blocks, and that block."""
        search, others = self.search, without(model, series)
        costs = search.blocks.costs[series]
        scores = search.fit(others).guarded_scan[series] + costs
        block = int(scores.argmin())
        best, chosen = 0.0, search.blocks.terms(series, block)
        if scores[block] >= _CONFIRM and others == model:
            return min(float(scores[block]), 0.0), chosen
        for block in np.argsort(scores, kind="stable").tolist():
            if scores[block] >= best or best < _CERTAIN:  # a robust p-value is never the smaller
                break
            terms = search.blocks.terms(series, block)
            score = scores[block]
            if score < _CONFIRM:
                robust = search.confirm(others, terms, self._guards(model, series, terms))
                score = max(score, robust + costs[block])
            if score < best:
                best, chosen = score, terms
        for term in sorted(filter(is_interaction, model - others)):
            score = search.confirm(others, [term], self._guards(model, series, [term]))
            best = min(best, score + search.blocks.product_costs[series])
        return float(best), chosen

    def _guards(self, model: Model, series: int, terms: list[Term]) -> FloatArray:
        """Further columns to condition on, for two ways in which a proxy can seem to add."""
        design, basis = self.search.design, self.search.problem.basis
        others = without(model, series)
        # A bend that the whole model does not show could hide only in this feature's own curves.
        is_curved = any(term.kind not in ("line", "excess") for term in model - others)
        bend = self._bend(model)
        if is_curved or len(bend):
            bend = self._bend(others)
        # Where a driver is missing, a correlated feature helps without driving anything.
        absent = np.zeros(design.n_rows, dtype=bool)
        for member in self.search.members(others):
            if not basis.known[member].all() and basis.are_alike(member, series):
                for lag in lags_of(model, member):
                    absent |= ~design.lagged(basis.known[member], lag)
        if not absent.any():
            return bend
        columns = np.vstack([design.raw(term) for term in terms])
        return np.vstack([bend, design.clear(columns * absent)])


def _bend(search: Search, model: Model) -> FloatArray:
    """Curves of the fitted values, where effects add up on another scale (logit, log)."""
    design, fit = search.design, search.fit(model)
    nothing = np.empty((0, design.n_rows))
    if not search.problem.nonlinear or len(search.members(model)) < 2 or fit.is_exact:
        return nothing
    lines, excess, _ = standardize(search.problem.response - fit.residuals() / design.root)
    curves = np.concatenate([bumps(lines)[0], ((lines + excess) ** 2)[:, None]], axis=1)
    columns = design.clear(curves.reshape(-1, design.n_rows))
    if len(columns) > fit.df / 5 or search.robust(model).plain_log_pvalue(columns) > _BENT:
        return nothing
    return columns
