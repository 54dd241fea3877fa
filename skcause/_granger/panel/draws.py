"""The wild bootstrap of a panel: one sign for each date, so that shared shocks stay shared."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray, IntArray
from ..numerics.bootstrap import Test, kept_series, statistics
from ..numerics.wild import IN_CACHE, WildSeries, null_var
from .members import Batch, Panel
from .order import order_of_levels
from .reversion import true_reversion
from .statistics import PanelTest

# Imaginary series of average size at each date, so that few real ones give mild weights.
_CALM_SERIES = 4


def _shared_volatility(batches: Sequence[Batch], orders: Sequence[int], n_dates: int) -> FloatArray:
    """The relative size of all the series' shocks at each date.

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


class _DatedSeries(WildSeries):
    def on_dates(self, signs: FloatArray, dates: IntArray) -> FloatArray:
        """From draws by dates to what `simulate` takes, given the dates of the residuals."""
        return self._var.pad(signs[:, dates, None])


class PanelDraws:
    """Its tests are, for each of the components, the mean and then each member's own."""

    def __init__(self, panel: Panel, batches: Sequence[Batch], tests: Sequence[PanelTest]) -> None:
        self._n_dates, self._n_members = panel.n_dates, len(panel.members)
        self._regressions = [test.members.regression for test in tests]
        tested = np.any([test.members.tested for test in tests], axis=0)
        least = panel.spec.lags if isinstance(panel.spec.lags, int) else 1
        order = order_of_levels(batches, panel.spec)
        drawn = [batch for batch in batches if tested[batch.places].any()]
        orders = []
        for batch in drawn:
            # A short series keeps as many residual degrees of freedom as coefficients.
            most = (batch.n_rows - 2 - 2 * panel.spec.n_terms) // (2 * len(batch.changes) + 1)
            orders.append(max(min(order, most), least))
        reversion = true_reversion([batch.prepared for batch in drawn], orders)
        volatility = _shared_volatility(drawn, orders, panel.n_dates)[:, None]
        self._batches = []
        for batch, order in zip(drawn, orders, strict=True):
            dates, prepared = batch.residual_dates(order), batch.prepared
            series = _DatedSeries(
                prepared, order, reversion=reversion, volatility=volatility[dates]
            )
            self._batches.append((batch.places, dates, prepared, series))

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
        """Components by members by draws."""
        count = len(signs)
        found = np.full((len(self._regressions), self._n_members, count), np.nan)
        for places, dates, prepared, series in self._batches:
            own_signs = series.on_dates(signs, dates)
            size = max(IN_CACHE // own_signs.size, 1)
            for part in np.split(np.arange(len(places)), range(size, len(places), size)):
                redrawn = prepared.take(part).redrawn(series.simulate(own_signs, part))
                for run in runs:
                    tests: list[Test | None] = self._regressions[run][places[part]].tolist()
                    for test in filter(None, dict.fromkeys(tests)):
                        has = np.array([each == test for each in tests])
                        drawn = statistics(kept_series(redrawn, test), test.lags, redrawn)
                        found[run, places[part][has]] = drawn.reshape(-1, count)[has]
        return found
