"""The stepwise search for the terms that each feature is then tested against."""

from collections import Counter, defaultdict
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .design import Design
from .fit import Blocks, Fit
from .pairs import promising_pairs
from .problem import NO_SERIES, Model, Term, is_interaction, without
from .robust import RobustTest

# Features enter as by the Benjamini-Hochberg rule at this level. It is above the usual alpha, so
# that a driver is in the model before its proxies could be selected.
_ENTER = 0.1
_REFINE = np.log(0.05)  # for terms that are only conditioned on, after Bonferroni
_KEEP = np.log(0.02)  # for a member's further block, after Bonferroni, and for a term to stay
_ROUNDS = 8
_TRIES = 200  # blocks in a row that the robust test may refute
_MOST_PRODUCTS = 12
_MOST_CACHED = 1e7  # numbers in the cross-products of recent fits
_MOST_NUMBERS = 4e7  # in the model's columns


class Best(NamedTuple):
    """A series' strongest block, and its log p-value after Bonferroni over its blocks."""

    log_pvalue: float
    terms: list[Term]


def margins(product: Term) -> list[Term]:
    """What a product must beat: a driver times its proxy imitates the driver's square."""
    sides = [(product.series, product.lag), (product.partner, product.partner_lag)]
    return [term for side in sides for term in (Term("line", *side), Term("product", *side, *side))]


def first_least(values: FloatArray) -> int:
    """The position of the minimum. Of duplicates the first wins, whatever the rounding."""
    least = values.min()
    return int(np.argmax(values <= least + 1e-7 * abs(least))) if least < np.inf else 0


class Search:
    def __init__(self, design: Design) -> None:
        self.design = design
        self.problem = design.problem
        self.blocks = Blocks(self.problem)
        size = sum(bank.within.size + bank.across.size for bank in design.moments)
        # These must not refer to self: the design would then outlive its use.
        fit = lru_cache(int(np.clip(_MOST_CACHED / size, 4, 256)))(partial(Fit, design))
        self.fit = fit
        self.robust = lru_cache(maxsize=1)(lambda model: RobustTest(fit(model)))
        start = self.fit(self.problem.forced).df
        self.least_df = max(start / 2, start - max(_MOST_NUMBERS / design.n_rows, 50))

    def run(self) -> Model:
        model = self.problem.forced
        seen = set()
        for _ in range(_ROUNDS):
            model = self._prune(self._grow(model))
            if model in seen:
                break
            seen.add(model)
            changed = self._swap(model)
            if changed == model:
                changed = self._swap_incomplete(model)
            if changed == model:
                changed = self._add_pairs(model)
            if changed == model:
                break
            model = changed
        else:
            model = self._prune(self._grow(model))
        return model

    def members(self, model: Model) -> list[int]:
        """The features that have a term in the model."""
        series = {side for term in model for side in (term.series, term.partner)} - {NO_SERIES}
        return sorted(side for side in series if self.problem.features[side])

    def is_full(self, model: Model) -> bool:
        return self.fit(model).df <= self.least_df

    def with_excess(self, terms: list[Term]) -> list[Term]:
        """The terms, and what was clipped from their lines."""
        excess = self.problem.basis.excess
        clipped = [term for term in terms if term.kind == "line" and term.series in excess]
        return terms + [term._replace(kind="excess") for term in clipped]

    def confirm(self, model: Model, terms: list[Term], given: FloatArray | None = None) -> float:
        """The robust log p-value of adding the terms. Outliers and margins count for nothing."""
        design = self.design
        beside = self.with_excess(terms)[len(terms) :]
        if is_interaction(terms[0]):
            beside = margins(terms[0])
        extra = design.columns(design.places(beside))
        if given is not None:
            extra = np.vstack([extra, given])
        columns = design.clear(np.vstack([design.raw(term) for term in terms]))
        return self.robust(model).log_pvalue(columns, extra)

    def best(self, model: Model, series: int) -> Best:
        """The F tests' case for a series, given the rest of the model."""
        others = without(model, series)
        scores = self.fit(others).scan[series] + self.blocks.costs[series]
        block = first_least(scores)
        options = [Best(scores[block], self.blocks.terms(series, block))]
        for term in sorted(model - others):
            if is_interaction(term):
                score = self.fit(others.union(margins(term))).test([[term]])[0]
                options.append(Best(score + self.blocks.product_costs[series], [term]))
        return min(options, key=lambda option: option.log_pvalue)

    def gain(self, model: Model, series: int) -> float:
        """Return by how much a member's terms lower the residual sum of squares."""
        rise = self.fit(without(model, series)).rss - self.fit(model).rss
        return max(float(rise.trace()), 0.0)

    def entry(self, n_members: int) -> float:
        n_features = max(int(self.problem.features.sum()), 1)
        return float(np.log(_ENTER * min((n_members + 1) / n_features, 1)))

    def sketch(self) -> Model:
        """The plain drivers, quickly: enough to weight the rows by their residuals."""
        model = self.problem.forced
        while terms := self._next(model, set(), tries=1):
            model = model.union(terms)
        return model

    def _grow(self, model: Model) -> Model:
        model = self._refine(model)
        refuted: set[tuple[int, int]] = set()
        grown = False
        while terms := self._next(model, refuted, tries=_TRIES):
            model = model.union(terms)
            grown = not any(term.kind == "bumps" for term in terms)
            if not grown:
                model = self._refine(model)
        return self._refine(model) if grown else model

    def _next(self, model: Model, refuted: set[tuple[int, int]], tries: int) -> list[Term]:
        """The strongest block that passes both tests. The F test orders rivals more surely."""
        if self.is_full(model):
            return []
        problem, fit, members = self.problem, self.fit(model), self.members(model)
        levels = np.where(problem.features, self.entry(len(members)), -np.inf)
        levels[members], levels[problem.given] = _KEEP, _REFINE
        costs = self.blocks.costs - levels[:, None]
        scores = np.where(fit.guarded_scan + costs < 0, fit.scan + costs, np.inf)
        for place in refuted:
            scores[place] = np.inf
        for _ in range(tries):
            place = divmod(first_least(scores.ravel()), scores.shape[1])
            if scores[place] >= 0:
                break
            terms = self.blocks.terms(*place)
            if not model.issuperset(terms) and self.confirm(model, terms) + costs[place] < 0:
                return self.with_excess(terms)
            refuted.add(place)
            scores[place] = np.inf
        return []

    def _refine(self, model: Model) -> Model:
        """Add optional terms and splines where they matter, or a proxy would stand in for them."""
        splines = [term._replace(kind="spline") for term in sorted(model) if term.kind == "bumps"]
        if len(self.problem.response) > 1:  # every curve of a class would be a step
            splines = []
        options = [term for term in (*self.problem.optional, *splines) if term not in model]
        self.design.places(options)
        level = _REFINE - np.log(max(len(options), 1))
        while options and not self.is_full(model):
            scores = self.fit(model).test([term] for term in options)
            if scores.min() >= level:
                break
            term = options.pop(first_least(scores))
            # Overlapping errors would let the F test alone pass almost anything.
            if self.problem.horizon < 2 or self.confirm(model, [term]) < _KEEP:
                model = model.union(self.with_excess([term]))
        return model

    def _prune(self, model: Model) -> Model:
        """Drop the features, and then the single terms, that later ones made needless."""
        while members := self.members(model):
            level = self.entry(len(members) - 1)
            whole = self.fit(model).test_within(model - without(model, each) for each in members)
            # A member's strongest block is sought only where its terms together leave a doubt.
            scores = [
                self.best(model, series).log_pvalue if score > 3 * level - 10 else -np.inf
                for series, score in zip(members, whole, strict=True)
            ]
            worst = len(scores) - 1 - int(np.argmax(scores[::-1]))
            if scores[worst] < level:
                break
            model = without(model, members[worst])
        while options := self._spare_terms(model):
            scores = self.fit(model).test_within(options).tolist()
            if max(scores) < _KEEP:
                break
            model = model.difference(options[int(np.argmax(scores))])
        return model

    def _spare_terms(self, model: Model) -> list[list[Term]]:
        """Those that could leave, each with its excess. A line stays while a curve rests on it."""
        kinds: dict[tuple[int, int], set[str]] = defaultdict(set)
        counts: Counter[int] = Counter()
        for term in model:
            if term.kind != "excess":
                for side in {(term.series, term.lag), (term.partner, term.partner_lag)}:
                    kinds[side].add(term.kind)
                counts.update({term.series, term.partner})

        def is_spare(term: Term) -> bool:
            if term.series == NO_SERIES:
                return True
            if counts[term.series] == 1 and self.problem.features[term.series]:
                return False
            beside = kinds[term.series, term.lag]
            if term.kind == "line":
                return beside == {"line"}
            return term.kind != "excess" and (term.kind != "bumps" or "spline" not in beside)

        terms = filter(is_spare, sorted(model - self.problem.forced))
        return [[each for each in self.with_excess([term]) if each in model] for term in terms]

    def _swap(self, model: Model) -> Model:
        """Replace a feature by an outsider that does better in its place."""
        members = self.members(model)
        outside = self.problem.features.copy()
        outside[members] = False
        for series in members:
            others = without(model, series)
            scores = self.fit(others).scan + self.blocks.costs
            scores[~outside] = np.inf
            place = divmod(first_least(scores.ravel()), scores.shape[1])
            own = self.best(model, series).log_pvalue
            if scores[place] < own - 1e-6 * abs(own):
                terms = self.blocks.terms(*place)
                robust = max(self.confirm(others, terms), self.fit(others).guarded_scan[place])
                if robust + self.blocks.costs[place] < self.entry(len(members) - 1):
                    return others.union(self.with_excess(terms))
        return model

    def _swap_incomplete(self, model: Model) -> Model:
        """Let an incomplete driver replace the proxy that beat it only by having more rows.

        The proxy stays in the model, unnamed, for the rows that the driver lacks.
        """
        problem, members = self.problem, self.members(model)
        incomplete = problem.features & ~problem.basis.known.all(axis=1)
        incomplete[members] = False
        if not (members and incomplete.any()):
            return model
        level = self.entry(len(members) - 1)
        for series in members:
            others = without(model, series)
            scores = (self.fit(others).guarded_scan + self.blocks.costs).min(axis=1)
            rival = first_least(np.where(incomplete, scores, np.inf))
            if not (incomplete[rival] and scores[rival] < level):
                continue
            if not problem.basis.are_alike(series, rival):
                continue
            lines = [term for term in model - others if term.kind == "line"]
            others |= {Term("fill", lag=term.lag, stand_in=(series, rival)) for term in lines}
            best = self.best(others, rival)
            adds = self.fit(others.union(lines)).test([best.terms])[0] < _KEEP
            suffices = self.fit(others.union(best.terms)).test([lines])[0] > _KEEP
            if best.log_pvalue < level and adds and suffices:
                return others.union(self.with_excess(best.terms))
        return model

    def _add_pairs(self, model: Model) -> Model:
        if self.is_full(model):
            return model
        entry = self.entry(len(self.members(model)))
        n_lags = int(self.problem.allowed.sum(axis=1).max())
        n_columns = max(int(self.problem.allowed[self.problem.features].sum()), n_lags)
        # Half of the chi-square that a pair will need, since the shortlist's scores are rough.
        pairs = promising_pairs(self.fit(model), least=np.log(n_columns * n_lags) - entry)
        for lines in pairs.contrasts:
            level = entry - np.log(n_columns * n_lags)
            # Each must need the other, or chance would pair the copies of one weak driver.
            each = self.fit(model.union(lines)).test_within([line] for line in lines)
            if each.max() < level and self.confirm(model, [*lines]) < level:
                return model.union(self.with_excess([*lines]))
        for term in pairs.products:
            if sum(map(is_interaction, model)) >= _MOST_PRODUCTS or term in model:
                continue
            level = entry - self.blocks.product_costs[term.series]
            if self.confirm(model, [term]) < level:
                model = model.union(self.with_excess([term, *margins(term)]))
        return model
