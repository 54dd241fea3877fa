"""The three bootstraps. Each draws the statistics of one pair's tests under the null."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import Array
from .model import VarSpec
from .partial_sums import running_sum, system
from .samples import ProductSamples
from .var import NullVar, lagged, least_squares, with_intercept
from .wald import choose_lags, independent_series, wald


class Test(NamedTuple):
    """What a draw repeats of the test on the data."""

    components: str
    lags: int
    series: list[int]  # those that entered the model


class Sampler(Protocol):
    def draw(self, draws: Draws, wanted: Sequence[int]) -> Array:
        """The wanted tests by draws. NaN where a draw cannot be tested."""


def chunk_size(rows: int) -> int:
    """Draws that share a seed: few enough to stay in cache, enough to hide Python's overhead."""
    return int(np.clip(2**16 // rows, np.clip(800_000 // rows, 2, 16), 512))


def seconds_per_draw(rows: float, tests: Iterable[Test]) -> float:
    """A rough cost, for scheduling and for refusals."""
    sizes = [(len(test.series), len(test.series) * (test.lags + 2)) for test in tests]
    return 3e-9 * sum(rows * n * (4 + width / 5) + width**3 / 2 for n, width in sizes)


@cache
def _sign_table(n_series: int) -> Array:
    """For each byte its eight signs, each repeated for every series."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    return np.repeat(2.0 * bits - 1, n_series, axis=1)


class WildSeries:
    """Whole samples with no causality, in which each row of residuals keeps its size and date."""

    def __init__(self, changes: Array, model: VarSpec) -> None:
        self._var = NullVar(
            running_sum(changes), _order_of_levels(changes, model), model.deterministic == "trend"
        )
        self._residuals = self._var.pad(self._var.residuals)

    def chunks(self, draws: Draws) -> Iterator[Array]:
        steps, n = self._residuals.shape
        for rng, first, last in draws.chunks():
            codes = rng.integers(256, size=(last, steps // 8), dtype=np.uint8)[first:]
            shocks = _sign_table(n).take(codes, axis=0).reshape(-1, steps, n)
            shocks *= self._residuals
            yield self._var.simulate(shocks)


def _order_of_levels(changes: Array, model: VarSpec) -> int:
    """A fixed order is only a floor here: draws must keep all the dynamics of the data."""
    least = model.lags if isinstance(model.lags, int) else 1
    criterion = model.lags if isinstance(model.lags, str) else "hjc"
    if isinstance(model.lags, int):
        model = model._replace(lags=criterion, max_lags=None)
    samples = ProductSamples(list(changes[:, None]))
    series = [0, len(changes) - 1]
    if len(changes) > 2:
        series = sorted({*series, *np.flatnonzero(independent_series(samples)[1][0]).tolist()})
    longest = int(model.longest_lag(samples.rows[0], len(changes)))
    return max(least, int(choose_lags(samples, series, longest, criterion)[0]))


def _statistics(series: list[Array], test: Test, model: VarSpec) -> Array:
    return wald(ProductSamples(series), range(len(series)), test.lags, model.extra_lags)[0]


def kept_series(changes: Array, test: Test, model: VarSpec) -> list[Array]:
    series = system(changes, test.components, model.deterministic)
    return [series[number] for number in test.series]


class Wild:
    """Draw the levels, then split them afresh. One set of draws serves all the tests."""

    def __init__(self, changes: Array, tests: Sequence[Test], model: VarSpec) -> None:
        self._series, self._tests, self._model = WildSeries(changes, model), tests, model

    @np.errstate(all="ignore")  # an explosive VAR can overflow; such a draw counts as untestable
    def draw(self, draws: Draws, wanted: Sequence[int]) -> Array:
        tests, model = [self._tests[number] for number in wanted], self._model
        return np.hstack(
            [
                [_statistics(kept_series(changes, test, model), test, model) for test in tests]
                for changes in self._series.chunks(draws)
            ]
        )


def _resampled(residuals: Array, draws: Draws) -> Iterator[Array]:
    """Rows drawn with replacement, each sample centred."""
    for rng, first, last in draws.chunks():
        rows = rng.integers(len(residuals), size=(last, len(residuals)))[first:]
        shocks = residuals.take(rows, axis=0)
        shocks -= np.einsum("dt...->d...", shocks)[:, None] / len(residuals)
        yield shocks


class Leverage:
    """Draw the components recursively, as Hatemi-J's programs do."""

    def __init__(self, changes: Array, tests: Sequence[Test], model: VarSpec) -> None:
        self._tests, self._model = tests, model
        self._vars = [
            NullVar(running_sum(np.array(kept_series(changes, test, model))), test.lags)
            for test in tests
        ]

    @np.errstate(all="ignore")
    def draw(self, draws: Draws, wanted: Sequence[int]) -> Array:
        return np.array([self._draw(self._vars[i], self._tests[i], draws) for i in wanted])

    def _draw(self, var: NullVar, test: Test, draws: Draws) -> Array:
        samples = (var.simulate(var.pad(shocks)) for shocks in _resampled(var.residuals, draws))
        return np.concatenate([_statistics(list(each), test, self._model) for each in samples])


class LeverageFixed:
    """Keep the regressors, as the paper's text does. The statistic then needs the errors alone."""

    def __init__(self, changes: Array, tests: Sequence[Test], model: VarSpec) -> None:
        self._changes, self._tests, self._model = changes, tests, model

    @np.errstate(all="ignore")
    def draw(self, draws: Draws, wanted: Sequence[int]) -> Array:
        return np.array([self._draw(self._tests[number], draws) for number in wanted])

    def _draw(self, test: Test, draws: Draws) -> Array:
        levels = running_sum(np.array(kept_series(self._changes, test, self._model)))
        n, total = len(levels), test.lags + self._model.extra_lags
        design = with_intercept(lagged(levels - levels.mean(axis=1, keepdims=True), total))
        tested = [design.shape[1] - 1 - n * lag for lag in range(test.lags)]
        null = least_squares(np.delete(design, tested, axis=1), levels[0, total:])
        full = least_squares(design, levels[0, total:])
        statistics = []
        for errors in _resampled(null.adjusted_residuals(), draws):
            parts = (errors, errors @ null.basis, errors @ full.basis)
            whole, by_null, by_full = (np.vecdot(part, part) for part in parts)
            left = np.where(whole - by_full > 1e-12 * whole, whole - by_full, np.nan)
            statistics.append(np.maximum(by_full - by_null, 0) / left)
        return np.concatenate(statistics) * (design.shape[0] - design.shape[1])


SAMPLERS: dict[str, Callable[[Array, Sequence[Test], VarSpec], Sampler]] = {
    "wild": Wild,
    "leverage": Leverage,
    "leverage_fixed": LeverageFixed,
}


def bootstrap_pvalue(statistic: Array | float, drawn: Array) -> Array:
    """Draws that could not be tested do not count: the data could be. An exact fit has 0."""
    valid = np.sort(drawn[~np.isnan(drawn)])
    pvalue = (1 + len(valid) - np.searchsorted(valid, statistic)) / (len(valid) + 1)
    return np.select([np.isnan(statistic), np.isinf(statistic)], [np.nan, 0.0], pvalue)


def critical_value(drawn: Array, alpha: float) -> float:
    """Infinite where there are too few draws for any statistic to reject."""
    valid = np.sort(drawn[~np.isnan(drawn)])
    rank = int(np.ceil((1 - alpha) * (len(valid) + 1) - 1e-9))
    return float(valid[rank - 1]) if rank <= len(valid) else np.inf
