"""The wild bootstrap of a panel: one sign for each date, so that shared shocks stay shared."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray, IntArray
from ..numerics.bootstrap import Test, drawn_statistics
from ..numerics.partial_sums import SYMMETRIC
from ..numerics.prepare import Prepared
from ..numerics.spec import VarSpec
from ..numerics.wild import IN_CACHE, WildSeries, null_var
from .members import Batch, Panel
from .order import order_of_levels
from .reversion import reversion_shares
from .statistics import PanelTest

# Imaginary series of average size at each date, so that few real ones give mild weights.
_CALM_SERIES = 4


def _shared_volatility(batches: Sequence[Batch], orders: Sequence[int], n_dates: int) -> FloatArray:
    """Return the relative size of all the series' shocks at each date.

    Unweighted, each series' VAR would fit the same few turbulent dates, and spread their shocks
    over the calm ones. The draws would then lack the volatility that inflates the real statistics.
    """
    squares, counts = np.full((2, n_dates), float(_CALM_SERIES))
    for batch, order in zip(batches, orders, strict=True):
        own = null_var(batch.prepared, order).residuals ** 2
        means, dates = own.mean(axis=1, keepdims=True), batch.residual_dates(order)
        squares[dates] += np.sum(own / np.where(means > 0, means, 1), axis=(0, 2))
        counts[dates] += np.count_nonzero(means)
    return np.sqrt(squares / counts)


def _most_lags(batch: Batch, spec: VarSpec) -> int:
    """Return the order that leaves a series as many residual degrees of freedom as coefficients."""
    n_terms, n_series = spec.n_terms + batch.n_means, len(batch.changes) + batch.n_means
    return (batch.n_rows - 2 - 2 * n_terms) // (2 * n_series + 1)


class _DatedSeries(WildSeries):
    def on_dates(self, signs: FloatArray, dates: IntArray) -> FloatArray:
        """Return what `simulate` takes, from draws by dates and the dates of the residuals."""
        return self._var.pad(signs[:, dates, None])


class PanelDraws:
    """Draws, for each of the components, the mean statistic and then each member's own.

    Any common effects keep the values that they have in the data, as exogenous columns do.
    """

    def __init__(self, panel: Panel, batches: Sequence[Batch], tests: Sequence[PanelTest]) -> None:
        self._n_dates, self._n_members = panel.n_dates, len(panel.members)
        self._regressions = [test.members.regression for test in tests]
        self._keeps_target = list(map(panel.spec.keeps_target, panel.spec.components))
        tested = np.any([test.members.tested for test in tests], axis=0)
        least = panel.spec.lags if isinstance(panel.spec.lags, int) else 1
        order = order_of_levels(batches, panel.spec)
        drawn = [batch for batch in batches if tested[batch.places].any()]
        orders = [max(min(order, _most_lags(batch, panel.spec)), least) for batch in drawn]
        nulls = [each.with_means(SYMMETRIC, k) for each, k in zip(drawn, orders, strict=True)]
        n_means = drawn[0].n_means
        reversion = reversion_shares([null.prepared for null in nulls], orders, n_means)
        volatility = _shared_volatility(nulls, orders, panel.n_dates)[:, None]
        n_lags = [int(np.nan_to_num(test.mean.lags[0])) + panel.spec.extra_lags for test in tests]
        self._batches = []
        for batch, null, order in zip(drawn, nulls, orders, strict=True):
            dates = batch.residual_dates(order)
            series = {
                keeps: _DatedSeries(
                    null.prepared,
                    order,
                    reversion=reversion,
                    volatility=volatility[dates],
                    keep_target=keeps,
                )
                for keeps in set(self._keeps_target)
            }
            models = [
                each.prepared for each in map(batch.with_means, panel.spec.components, n_lags)
            ]
            self._batches.append((batch.places, dates, models, series))

    @np.errstate(all="ignore")  # an explosive VAR can overflow; such a draw counts as untestable
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        runs, places = np.divmod(wanted, self._n_members + 1)
        chunks = []
        for signs in self._signs(draws):
            own = self._statistics(signs, set(runs.tolist()))
            valid = ~np.isnan(own)
            mean = np.sum(own, axis=1, where=valid) / valid.sum(axis=1)
            chunks.append(np.concatenate([mean[:, None], own], axis=1)[runs, places])
        return np.hstack(chunks)

    def _signs(self, draws: Draws) -> Iterator[FloatArray]:
        for rng, first, last in draws.chunks():
            yield 2.0 * rng.integers(2, size=(draws.chunk, self._n_dates))[first:last] - 1

    def _statistics(self, signs: FloatArray, runs: set[int]) -> FloatArray:
        """Return components by members by draws. `runs` numbers the components that are wanted."""
        found = np.full((len(self._regressions), self._n_members, len(signs)), np.nan)
        for places, dates, models, generators in self._batches:
            for keeps_target, series in generators.items():
                served = [run for run in runs if self._keeps_target[run] == keeps_target]
                own_signs = series.on_dates(signs, dates)
                size = max(IN_CACHE // own_signs.size, 1)
                for start in range(0, len(places) if served else 0, size):
                    part = np.arange(start, min(start + size, len(places)))
                    drawn = models[0].take(part).redrawn(series.simulate(own_signs, part))
                    for run in served:
                        terms = models[run].terms.subset(part.repeat(len(signs)))
                        redrawn = models[run]._replace(changes=drawn.changes, terms=terms)
                        tests = self._regressions[run][places[part]].tolist()
                        found[run, places[part]] = _test_draws(redrawn, tests)
        return found


def _test_draws(draws: Prepared, tests: Sequence[Test | None]) -> FloatArray:
    """Return members by draws, each tested in its own model. The draws stand member by member."""
    found = np.full((len(tests), draws.changes.shape[1] // len(tests)), np.nan)
    for test in filter(None, dict.fromkeys(tests)):
        has = np.array([each == test for each in tests])
        found[has] = drawn_statistics(draws, test).reshape(found.shape)[has]
    return found
