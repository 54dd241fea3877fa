"""The wild bootstrap of a panel: one sign for each date, so that shared shocks stay shared."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray, IntArray
from ..numerics.bootstrap import Test, drawn_statistics
from ..numerics.partial_sums import SYMMETRIC
from ..numerics.prepare import Prepared
from ..numerics.spec import VarSpec
from ..numerics.var import least_squares
from ..numerics.wild import IN_CACHE, WildSeries, null_var
from .members import Batch, Panel
from .order import order_of_levels
from .reversion import reversion_shares
from .statistics import PanelTest
from .volatility import has_sign_bias, shared_volatility


def _most_lags(batch: Batch, spec: VarSpec) -> int:
    """Return the order that leaves a series as many residual degrees of freedom as coefficients."""
    n_terms, n_series = spec.n_terms + batch.n_means, len(batch.changes) + batch.n_means
    return (batch.n_rows - 2 - 2 * n_terms) // (2 * n_series + 1)


class _DatedSeries(WildSeries):
    def on_dates(self, signs: FloatArray, dates: IntArray) -> FloatArray:
        """Return what `simulate` takes, from draws by dates and the dates of the residuals."""
        return self._var.pad(signs[:, dates, None])

    def keep_target(self) -> None:
        """Keep the shocks of the target and the controls, and flip only the feature's own.

        Random signs would remove any link from the sign of the target's moves to the size of its
        later ones. One series draws with a fixed design instead, but that has a slight error in
        short samples, which a mean over many series turns into false alarms.
        """
        own = np.zeros_like(self._residuals)
        own[..., -1:] = least_squares(
            self._residuals[..., :-1], self._residuals[..., -1:]
        ).residuals
        self._var.add_to_drift(self._residuals - own)
        self._residuals = own


class PanelDraws:
    """Draws, for each of the components, the mean statistic and then each member's own.

    Any common effects keep the values that they have in the data, as exogenous columns do.
    """

    def __init__(self, panel: Panel, batches: Sequence[Batch], tests: Sequence[PanelTest]) -> None:
        self._n_dates, self._n_members = panel.n_dates, len(panel.members)
        self._regressions = [test.members.regression for test in tests]
        tested = np.any([test.members.tested for test in tests], axis=0)
        least = panel.spec.lags if isinstance(panel.spec.lags, int) else 1
        order = order_of_levels(batches, panel.spec)
        drawn = [batch for batch in batches if tested[batch.places].any()]
        orders = [max(min(order, _most_lags(batch, panel.spec)), least) for batch in drawn]
        nulls = [each.with_means(SYMMETRIC, k) for each, k in zip(drawn, orders, strict=True)]
        n_means = drawn[0].n_means
        reversion = reversion_shares([null.prepared for null in nulls], orders, n_means)
        residuals = [
            null_var(null.prepared, k).residuals for null, k in zip(nulls, orders, strict=True)
        ]
        dates = list(map(Batch.residual_dates, drawn, orders))
        volatility = shared_volatility(residuals, dates, panel.n_dates)[:, None]
        biased = bool(panel.spec.other_lags) and has_sign_bias(residuals, dates, panel.n_dates)
        self._keeps_target = [biased and each != SYMMETRIC for each in panel.spec.components]
        n_lags = [int(np.nan_to_num(test.mean.lags[0])) + panel.spec.extra_lags for test in tests]
        self._batches = []
        for batch, null, order, own_dates in zip(drawn, nulls, orders, dates, strict=True):
            series = {}
            for keeps_target in set(self._keeps_target):
                series[keeps_target] = _DatedSeries(
                    null.prepared, order, reversion=reversion, volatility=volatility[own_dates]
                )
                if keeps_target:
                    series[keeps_target].keep_target()
            models = [
                each.prepared for each in map(batch.with_means, panel.spec.components, n_lags)
            ]
            self._batches.append((batch.places, own_dates, models, series))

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
                        redrawn = drawn._replace(spec=models[run].spec, terms=terms)
                        tests = self._regressions[run][places[part]].tolist()
                        found[run, places[part]] = _test_draws(redrawn, tests)
        return found


def _test_draws(draws: Prepared, tests: Sequence[Test | None]) -> FloatArray:
    """Return members by draws, each tested in its own model. The draws stand member by member."""
    found = np.full((len(tests), draws.n_samples // len(tests)), np.nan)
    for test in filter(None, dict.fromkeys(tests)):
        has = np.array([each == test for each in tests])
        found[has] = drawn_statistics(draws, test).reshape(found.shape)[has]
    return found
