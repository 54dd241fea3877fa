"""The stepwise search for the terms that each feature is then tested against."""

from collections import Counter, defaultdict
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .blocks import CandidateBlocks
from .design import Design
from .duplicates import merge_duplicates
from .pairs import promising_pairs
from .problem import NO_SERIES, Model, Term, is_interaction, without
from .regression import Regression
from .robust import RobustTest
from .thresholds import ENTRY_LEVEL, LOG_LENIENT, LOG_STAY, MOST_RETESTS, NEARLY_ZERO, WORKSPACE

_ROUNDS = 8  # of forward and backward steps, each followed by one swap or some pairs
_MOST_PRODUCTS = 12  # with more, they are approximating a surface, and name no new series


class BestBlock(NamedTuple):
    """A series' strongest block, and its log p-value after Bonferroni over its blocks."""

    log_pvalue: float
    terms: list[Term]


def first_argmin(values: FloatArray) -> int:
    """Return the position of the minimum. Of duplicates the first wins, whatever the rounding."""
    least = values.min()
    return int(np.argmax(values <= least + NEARLY_ZERO * abs(least))) if least < np.inf else 0


class StepwiseSearch:
    """Forward and backward selection by F tests, each entry confirmed by the robust test.

    `fit(model)` and `robust(model)` return the cached regression and robust test of a model. With
    `min_strength`, a feature's block enters only if it explains a quarter of that share.
    """

    def __init__(self, design: Design, min_strength: float = 0.0) -> None:
        self.design = design
        self.problem = design.problem
        self.blocks = CandidateBlocks(self.problem)
        size = sum(moments.within.size + moments.across.size for moments in design.moments)
        # These must not refer to self: the design would then outlive its use.
        fit = lru_cache(int(np.clip(WORKSPACE / size, 4, 256)))(partial(Regression, design))
        self.fit = fit
        self.robust = lru_cache(maxsize=1)(lambda model: RobustTest(fit(model)))
        start = self.fit(self.problem.forced)
        # The model may use half of the degrees of freedom, and a bounded amount of memory.
        self._min_df = max(start.df / 2, start.df - max(4 * WORKSPACE / design.n_rows, 50))
        self.min_gain = min_strength / 4 * start.rss.trace()

    def run(self) -> Model:
        """Return the chosen model."""
        model = self.problem.forced
        seen = set()
        for _ in range(_ROUNDS):
            model = self._backward_steps(self._forward_steps(model))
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
            model = self._backward_steps(self._forward_steps(model))
        merged = merge_duplicates(self.fit(model), self.members(model))
        return model if merged == model else self._backward_steps(merged)

    def preliminary_model(self) -> Model:
        """Return the plainest drivers, by forward steps alone: enough to weight the rows."""
        model = self.problem.forced
        while terms := self._next_block(model, set(), tries=1):
            model = model.union(terms)
        return model

    def members(self, model: Model) -> list[int]:
        """Return the features that have a term in the model."""
        series = {side for term in model for side in (term.series, term.partner)} - {NO_SERIES}
        return sorted(side for side in series if self.problem.features[side])

    def is_full(self, model: Model) -> bool:
        """Return whether the rows or the memory allow no further term."""
        return self.fit(model).df <= self._min_df

    def entry_level(self, n_members: int) -> float:
        """Return the log p-value that the next feature needs, by the Benjamini-Hochberg rule."""
        n_features = max(int(self.problem.features.sum()), 1)
        return float(np.log(ENTRY_LEVEL * min((n_members + 1) / n_features, 1)))

    def with_excess(self, terms: list[Term]) -> list[Term]:
        """Return the terms, and for each linear one what winsorizing clipped from it."""
        excess = self.problem.basis.excess
        clipped = [term for term in terms if term.kind == "linear" and term.series in excess]
        return terms + [term._replace(kind="excess") for term in clipped]

    def lower_order_terms(self, product: Term) -> list[Term]:
        """Return the linear terms and squares: a driver times its proxy imitates its square."""
        numeric = [side for side in product.sides if self.problem.basis.is_numeric(side[0])]
        squares = [Term("product", *side, *side) for side in numeric]
        return [Term("linear", *side) for side in product.sides] + squares

    def robust_log_pvalue(
        self, model: Model, terms: list[Term], given: FloatArray | None = None
    ) -> float:
        """Return the robust test of adding the terms, given their outliers or lower-order terms."""
        design = self.design
        beside = self.with_excess(terms)[len(terms) :]
        if is_interaction(terms[0]):
            beside = self.lower_order_terms(terms[0])
        extra = design.columns(design.indices(beside))
        if given is not None:
            extra = np.vstack([extra, given])
        return self.robust(model).log_pvalue(design.residualized_terms(terms), extra)

    def best_block(self, model: Model, series: int) -> BestBlock:
        """Return a series' strongest block or product by the F tests, given the other series."""
        others = without(model, series)
        scores = self.fit(others).block_log_pvalues[series] + self.blocks.log_penalties[series]
        block = first_argmin(scores)
        options = [BestBlock(scores[block], self.blocks.terms(series, block))]
        for term in sorted(filter(is_interaction, model - others)):
            score = self.fit(others.union(self.lower_order_terms(term))).test_adding([term])
            options.append(BestBlock(score + self.blocks.product_log_penalties[series], [term]))
        return min(options, key=lambda option: option.log_pvalue)

    def gain(self, model: Model, series: int) -> float:
        """Return by how much a member's terms lower the residual sum of squares."""
        rise = self.fit(without(model, series)).rss - self.fit(model).rss
        return max(float(rise.trace()), 0.0)

    def _forward_steps(self, model: Model) -> Model:
        """Add blocks until none passes. A curve is followed at once by its spline, if it helps."""
        model = self._add_nuisance_terms(model)
        refuted: set[tuple[int, int]] = set()
        is_settled = True
        while terms := self._next_block(model, refuted, tries=MOST_RETESTS):
            model = model.union(terms)
            if is_settled := any(term.kind == "curve" for term in terms):
                model = self._add_nuisance_terms(model)
        return model if is_settled else self._add_nuisance_terms(model)

    def _next_block(self, model: Model, refuted: set[tuple[int, int]], tries: int) -> list[Term]:
        """Return the strongest block that passes both tests, or no terms.

        The F test ranks the blocks, since it is the less noisy. Those that fail join `refuted`.
        """
        if self.is_full(model):
            return []
        problem, fit, members = self.problem, self.fit(model), self.members(model)
        levels = np.where(problem.features, self.entry_level(len(members)), -np.inf)
        levels[members], levels[problem.given] = LOG_STAY, LOG_LENIENT
        penalties = self.blocks.log_penalties - levels[:, None]
        passes = fit.factor_adjusted_log_pvalues + penalties < 0
        if self.min_gain:
            passes &= (fit.explained[0] * fit.rss.trace() >= self.min_gain) | problem.given[:, None]
        scores = np.where(passes, fit.block_log_pvalues + penalties, np.inf)
        for place in refuted:
            scores[place] = np.inf
        for _ in range(tries):
            place = divmod(first_argmin(scores.ravel()), scores.shape[1])
            if scores[place] >= 0:
                break
            terms = self.blocks.terms(*place)
            is_new = not model.issuperset(terms)
            if is_new and self.robust_log_pvalue(model, terms) + penalties[place] < 0:
                return self.with_excess(terms)
            refuted.add(place)
            scores[place] = np.inf
        return []

    def _add_nuisance_terms(self, model: Model) -> Model:
        """Add optional terms and splines where they matter, or a proxy would stand in for them."""
        splines = [term._replace(kind="spline") for term in sorted(model) if term.kind == "curve"]
        if len(self.problem.response) > 1:  # every curve of a class would be a step
            splines = []
        options = [term for term in (*self.problem.optional, *splines) if term not in model]
        self.design.indices(options)  # pools all their columns in one pass
        level = LOG_LENIENT - np.log(max(len(options), 1))
        while options and not self.is_full(model):
            scores = self.fit(model).test_adding_each([term] for term in options)
            if scores.min() >= level:
                break
            term = options.pop(first_argmin(scores))
            # Overlapping errors would let the F test alone pass almost anything.
            if self.problem.horizon < 2 or self.robust_log_pvalue(model, [term]) < LOG_STAY:
                model = model.union(self.with_excess([term]))
        return model

    def _backward_steps(self, model: Model) -> Model:
        """Drop the features, and then the single terms, that later ones made needless."""
        while members := self.members(model):
            level = self.entry_level(len(members) - 1)
            joint = self.fit(model).test_dropping(model - without(model, each) for each in members)
            # A member's strongest block is sought only where its terms together leave a doubt.
            scores = [
                self.best_block(model, series).log_pvalue if score > 3 * level - 10 else -np.inf
                for series, score in zip(members, joint, strict=True)
            ]
            worst = len(scores) - 1 - int(np.argmax(scores[::-1]))
            if scores[worst] < level:
                break
            model = without(model, members[worst])
        while options := self._removable_terms(model):
            scores = self.fit(model).test_dropping(options).tolist()
            if max(scores) < LOG_STAY:
                break
            model = model.difference(options[int(np.argmax(scores))])
        return model

    def _removable_terms(self, model: Model) -> list[list[Term]]:
        """Return the terms that may leave, each with its excess.

        A member keeps its last term, and a term stays while one of higher order rests on it.
        """
        kinds: dict[tuple[int, int], set[str]] = defaultdict(set)
        counts: Counter[int] = Counter()
        for term in model:
            if term.kind != "excess":
                for side in term.sides:
                    kinds[side].add(term.kind)
                counts.update({term.series, term.partner})

        def is_removable(term: Term) -> bool:
            if term.series == NO_SERIES:
                return True
            if counts[term.series] == 1 and self.problem.features[term.series]:
                return False
            beside = kinds[term.series, term.lag]
            if term.kind == "linear":
                return beside <= {"linear", "missing"}
            return term.kind != "excess" and (term.kind != "curve" or "spline" not in beside)

        terms = filter(is_removable, sorted(model - self.problem.forced))
        return [[each for each in self.with_excess([term]) if each in model] for term in terms]

    def _swap(self, model: Model) -> Model:
        """Replace one member by an outsider that does better in its place, if there is one."""
        members, penalties = self.members(model), self.blocks.log_penalties
        outside = self.problem.features.copy()
        outside[members] = False
        for series in members:
            others = without(model, series)
            fit = self.fit(others)
            scores = np.where(outside[:, None], fit.block_log_pvalues + penalties, np.inf)
            place = divmod(first_argmin(scores.ravel()), scores.shape[1])
            own = self.best_block(model, series).log_pvalue
            if scores[place] < own - NEARLY_ZERO * abs(own):
                terms = self.blocks.terms(*place)
                robust = self.robust_log_pvalue(others, terms)
                score = max(robust, fit.factor_adjusted_log_pvalues[place]) + penalties[place]
                if score < self.entry_level(len(members) - 1):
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
        level = self.entry_level(len(members) - 1)
        for series in members:
            others = without(model, series)
            scores = self.fit(others).factor_adjusted_log_pvalues + self.blocks.log_penalties
            scores = np.where(incomplete, scores.min(axis=1), np.inf)
            rival = first_argmin(scores)
            if scores[rival] >= level or not problem.basis.are_correlated(series, rival):
                continue
            linear = [term for term in model - others if term.kind == "linear"]
            others |= {Term("stand_in", lag=term.lag, stand_in=(series, rival)) for term in linear}
            best = self.best_block(others, rival)
            adds = self.fit(others.union(linear)).test_adding(best.terms) < LOG_STAY
            suffices = self.fit(others.union(best.terms)).test_adding(linear) > LOG_STAY
            if best.log_pvalue < level and adds and suffices:
                return others.union(self.with_excess(best.terms))
        return model

    def _add_pairs(self, model: Model) -> Model:
        """Add two linear terms that matter only together, or else the products that pass."""
        if self.is_full(model):
            return model
        problem = self.problem
        entry = self.entry_level(len(self.members(model)))
        n_lags = int(problem.allowed.sum(axis=1).max())
        n_columns = max(int(problem.allowed[problem.features].sum()), n_lags)
        level = entry - np.log(n_columns * n_lags)
        pairs = promising_pairs(self.fit(model), level)
        for linear in pairs.contrasts:
            # Each must need the other, or chance would pair the copies of one weak driver.
            each = self.fit(model.union(linear)).test_dropping([term] for term in linear)
            if each.max() < level and self.robust_log_pvalue(model, [*linear]) < level:
                return model.union(self.with_excess([*linear]))
        for term in pairs.products:
            if sum(map(is_interaction, model)) >= _MOST_PRODUCTS or term in model:
                continue
            penalty = self.blocks.product_log_penalties[term.series]
            if self.robust_log_pvalue(model, [term]) + penalty < entry:
                model = model.union(self.with_excess([term, *self.lower_order_terms(term)]))
        return model
