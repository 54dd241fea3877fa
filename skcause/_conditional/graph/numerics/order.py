"""The causal order within the row that has the least loss, and how firmly it sets a direction."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from ...._runtime.types import BoolArray, IntArray
from .additive_noise import (
    Dependence,
    fits_better_backward,
    noise_dependence,
    only_a_curve_fits_backward,
)
from .equations import Equation, Equations
from .stepwise import RIDGE

Order = list[int]

_N_BLOCKS = 10  # enough for a t statistic, and long enough to be nearly independent


def with_precedence(before: BoolArray, first: int, second: int) -> BoolArray:
    """Return a transitive relation with one more pair, and with all that follows from it."""
    early, late = before[:, first].copy(), before[second].copy()
    early[first] = late[second] = True
    return before | np.outer(early, late)


class OrderSearch:
    """`before[a, b]` says that a must precede b. It is transitive, and has no cycle."""

    def __init__(self, equations: Equations, before: BoolArray) -> None:
        self.equations = equations
        self.before = before
        self._dependences: dict[tuple[int, bytes], list[Dependence]] = {}
        self._by_shape: set[tuple[int, int]] = set()  # the links that `turn_curved_links` turned

    def fitted(self, order: Order) -> list[Equation]:
        """Return the equation of each series, given the neighbours that precede it."""
        place = np.argsort(order).tolist()
        return [self.equations.fit(each, self._earlier(each, place)) for each in range(len(order))]

    def loss(self, order: Order) -> float:
        return sum(equation.loss for equation in self.fitted(order))

    def starts(self, first: Sequence[int]) -> list[Order]:
        """Return three orders to start from, each led by the series in `first` where it may be.

        A series that its neighbours explain little is likely to be early, and so is one that the
        past explains little. The third start is the first reversed.
        """
        fit, neighbours = self.equations.fit, self.equations.neighbours
        alone = np.array([fit(each, frozenset()).loss for each in range(len(neighbours))])
        gains = alone - [fit(each, near).loss for each, near in enumerate(neighbours)]
        follows = ~np.isin(np.arange(len(alone)), first)
        return [
            self._admissible(np.lexsort((key.round(8), follows)).tolist())
            for key in (gains, -alone, -gains)
        ]

    def descend(self, order: Order) -> Order:
        """Move one series at a time to its best place, until none moves."""
        return self._descend(order, self.before, order)

    def best(self, orders: Iterable[Order]) -> Order:
        """Return the best of these orders, after an attempt to reverse each of its links."""
        order, tried = self._least(orders), set()
        while links := [
            (cause, effect)
            for effect, equation in enumerate(self.fitted(order))
            for cause in sorted(equation.parents)
            if (cause, effect) not in tried and not self.before[cause, effect]
        ]:
            tried.add(links[0])
            other = self._reversed(order, *links[0])
            if self.loss(other) < self.loss(order) - RIDGE:
                order = self.descend(other)
        return order

    def turn_curved_links(self, order: Order) -> Order:
        """Return the order with each link turned that only a curve, the other way, fits.

        A curved effect of a normal cause is far from normal, so the entropy takes it for the cause.
        """
        links = [(a, b) for b, each in enumerate(self.fitted(order)) for a in sorted(each.parents)]
        for cause, effect in links:
            if self.before[cause, effect] or order.index(effect) < order.index(cause):
                continue
            forward, backward = self._noise_dependences(order, cause, effect)
            if only_a_curve_fits_backward(forward, backward):
                order = self._reversed(order, cause, effect)
                self.before = with_precedence(self.before, effect, cause)
                self._by_shape.add((effect, cause))
        return order

    def t_statistic(self, order: Order, cause: int, effect: int) -> float:
        """Return the evidence that the best order with this link reversed has a greater loss.

        The standard error is the jackknife's, over adjacent blocks of the rows that have both
        series. There is no evidence unless BIC alone also prefers our order, by half a term:
        otherwise the two are equivalent, or ours wins by leaving out a weak but real link. Nor is
        there any if the noise is clearly nearer to additive the other way.
        """
        if self.before[cause, effect]:
            return np.inf if (cause, effect) in self._by_shape else 0.0
        equations, rows = self.equations, self._rows_with(cause, effect)
        other = self._reversed(order, cause, effect)
        rivals = zip(self.fitted(order), self.fitted(other), strict=True)
        changed = [(ours, theirs) for ours, theirs in rivals if ours is not theirs]
        margin = sum(equations.bic(theirs) - equations.bic(ours) for ours, theirs in changed)
        if len(rows) < _N_BLOCKS**2 or margin < equations.prices.term / 2:
            return 0.0
        if any(each.is_exact for pair in changed for each in pair):  # an identity has no direction
            return 0.0
        forward, backward = self._noise_dependences(order, cause, effect)
        if fits_better_backward(forward, backward):
            return 0.0
        blocks = rows[len(rows) % _N_BLOCKS :].reshape(_N_BLOCKS, -1)
        samples = np.array([np.delete(blocks, each, axis=0).ravel() for each in range(_N_BLOCKS)])
        excess = np.zeros(_N_BLOCKS)
        for ours, theirs in changed:
            excess += equations.losses(theirs, samples) - equations.losses(ours, samples)
        return float(excess.mean() / (np.sqrt((_N_BLOCKS - 1) * excess.var()) + RIDGE))

    def _rows_with(self, *series: int) -> IntArray:
        """Return the rows that have these series, by date: stacked series may share shocks."""
        rows = np.flatnonzero(self.equations.known[list(series)].all(axis=0))
        return rows[np.argsort(self.equations.dates[rows], kind="stable")]

    def _noise_dependences(self, order: Order, cause: int, effect: int) -> list[Dependence]:
        """Return the `noise_dependence` of a link, and that of its reverse."""
        rows = self._rows_with(cause, effect)
        if len(rows) < _N_BLOCKS**2:
            return [Dependence(0.0, 0.0)] * 2
        equation = self.fitted(order)[effect]
        if (key := (cause, equation.columns.tobytes())) not in self._dependences:
            pair = self.equations.isolated(equation, cause, effect)[:, rows]
            self._dependences[key] = [noise_dependence(*pair), noise_dependence(*pair[::-1])]
        return self._dependences[key]

    def _earlier(self, series: int, place: Sequence[int]) -> frozenset[int]:
        near = self.equations.neighbours[series]
        return frozenset(each for each in near if place[each] < place[series])

    def _least(self, orders: Iterable[Order]) -> Order:
        orders = list(orders)
        losses = np.array([self.loss(order) for order in orders])
        return orders[np.argmax(losses <= losses.min() + RIDGE)]

    def _admissible(self, wanted: Order) -> Order:
        """Return the order in which each series is as early as it is wanted and allowed."""
        order, waiting = [], self.before.sum(axis=0)
        while wanted:
            order.append(next(each for each in wanted if not waiting[each]))
            wanted.remove(order[-1])
            waiting -= self.before[order[-1]]
        return order

    def _reversed(self, order: Order, cause: int, effect: int) -> Order:
        """Return the best order nearby in which the effect precedes the cause.

        Turning that one link would not do, since an equivalent graph may differ in several.
        """
        before = with_precedence(self.before, effect, cause)
        start, stop = order.index(cause), order.index(effect) + 1
        span = order[start:stop]
        effect_early = sorted(span, key=lambda each: not before[each, cause])
        cause_late = sorted(span, key=lambda each: bool(before[effect, each]))
        near = self.equations.neighbours
        movers = [cause, effect, *sorted((near[cause] | near[effect]) - {cause, effect})]
        return self._least(
            self._descend([*order[:start], *middle, *order[stop:]], before, movers)
            for middle in (effect_early, cause_late)
        )

    def _descend(self, order: Order, before: BoolArray, movers: Iterable[int]) -> Order:
        order, queue = list(order), deque(movers)
        while queue:
            series = queue.popleft()
            here, best = order.index(series), self._best_place(order, before, series)
            if best != here:
                order.insert(best, order.pop(here))
                queue.extend(sorted(self.equations.neighbours[series].difference(queue)))
        return order

    def _best_place(self, order: Order, before: BoolArray, series: int) -> int:
        """Only passing a neighbour changes the loss: that of the series, and the neighbour's."""
        fit, near = self.equations.fit, self.equations.neighbours[series]
        place = np.argsort(order).tolist()
        best = here = place[series]
        least = 0.0
        for path, barrier in (
            (order[:here][::-1], before[:, series]),
            (order[here + 1 :], before[series]),
        ):
            earlier = self._earlier(series, place)
            change = -fit(series, earlier).loss
            for other in path:
                if barrier[other]:
                    break
                if other in near:
                    theirs = self._earlier(other, place)
                    change += fit(other, theirs ^ {series}).loss - fit(other, theirs).loss
                    earlier ^= {other}
                    if (total := change + fit(series, earlier).loss) < least - RIDGE:
                        best, least = place[other], total
        return best
