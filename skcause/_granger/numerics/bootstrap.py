"""The three bootstraps. Each draws the statistics of one pair's tests under the null."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray
from .partial_sums import Components, running_sum
from .prepare import Prepared
from .robust import hc3_statistic
from .samples import ProductSamples
from .var import NullVar, lagged, least_squares, with_terms
from .wald import wald
from .wild import WildSeries

Bootstrap: TypeAlias = Literal["wild", "leverage", "leverage_fixed"]


class Test(NamedTuple):
    """What a draw repeats of the test on the data."""

    components: Components
    lags: int
    series: list[int]  # those that entered the model


class Sampler(Protocol):
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        """The wanted tests by draws. NaN where a draw cannot be tested."""


def chunk_size(rows: int) -> int:
    """Draws that share a seed: few enough to stay in cache, enough to hide Python's overhead."""
    fewest = min(max(800_000 // rows, 2), 16)
    return min(max(2**16 // rows, fewest), 512)


def seconds_per_draw(rows: float, tests: Iterable[Test]) -> float:
    """A rough cost, for scheduling and for refusals."""
    operations = 0.0
    for test in tests:
        n_series = len(test.series)
        width = n_series * (test.lags + 2)
        operations += rows * n_series * (4 + width / 5) + width**3 / 2
    return 3e-9 * operations


def kept_series(samples: Prepared, test: Test) -> list[FloatArray]:
    """The series of a test, each as samples by changes."""
    series = samples.system(test.components)
    return [series[number] for number in test.series]


def kept_levels(sample: Prepared, test: Test) -> FloatArray:
    """The series of one sample's test, by levels."""
    return running_sum(np.concatenate(kept_series(sample, test)))


def statistics(series: list[FloatArray], lags: int, sample: Prepared) -> FloatArray:
    """Test draws of a test's series as the sample was tested."""
    draws = ProductSamples(series, sample.terms)
    return wald(draws, range(len(series)), lags, sample.spec)[0]


class Wild:
    """Draw the levels, then split them afresh. One set of draws serves all the tests."""

    def __init__(self, sample: Prepared, tests: Sequence[Test]) -> None:
        self._sample, self._tests = sample, tests
        self._series = WildSeries(sample)

    @np.errstate(all="ignore")  # an explosive VAR can overflow; such a draw counts as untestable
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        tests = [self._tests[number] for number in wanted]
        chunks = []
        for changes in self._series.chunks(draws):
            drawn = self._sample.redrawn(changes)
            chunks.append([statistics(kept_series(drawn, t), t.lags, drawn) for t in tests])
        return np.hstack(chunks)


def _resampled(residuals: FloatArray, draws: Draws) -> Iterator[FloatArray]:
    """Rows drawn with replacement, each sample centred."""
    for rng, first, last in draws.chunks():
        rows = rng.integers(len(residuals), size=(last, len(residuals)))[first:]
        shocks = residuals.take(rows, axis=0)
        shocks -= np.einsum("dt...->d...", shocks)[:, None] / len(residuals)
        yield shocks


class Leverage:
    """Draw the components recursively, as Hatemi-J's programs do."""

    def __init__(self, sample: Prepared, tests: Sequence[Test]) -> None:
        self._sample, self._tests = sample, tests
        self._vars = [NullVar(kept_levels(sample, t), t.lags, sample.terms) for t in tests]

    @np.errstate(all="ignore")
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        return np.array([self._draw(self._vars[i], self._tests[i], draws) for i in wanted])

    def _draw(self, var: NullVar, test: Test, draws: Draws) -> FloatArray:
        chunks = []
        for shocks in _resampled(var.residuals, draws):
            series = list(var.simulate(var.pad(shocks)))
            chunks.append(statistics(series, test.lags, self._sample))
        return np.concatenate(chunks)


class LeverageFixed:
    """Keep the regressors, as the paper's text does. The statistic then needs the errors alone."""

    def __init__(self, sample: Prepared, tests: Sequence[Test]) -> None:
        self._sample, self._tests = sample, tests

    @np.errstate(all="ignore")
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        return np.array([self._draw(self._tests[number], draws) for number in wanted])

    def _draw(self, test: Test, draws: Draws) -> FloatArray:
        spec, levels = self._sample.spec, kept_levels(self._sample, test)
        n, total = len(levels), test.lags + spec.extra_lags
        centred = levels - levels.mean(axis=1, keepdims=True)
        design = with_terms(self._sample.terms, lagged(centred, total))
        tested = [design.shape[1] - 1 - n * lag for lag in range(test.lags)]
        null = least_squares(np.delete(design, tested, axis=1), levels[0, total:])
        full = least_squares(design, levels[0, total:])
        added = design[:, tested] - null.basis @ (null.basis.T @ design[:, tested])
        rank = full.basis.shape[1] - null.basis.shape[1]
        added = np.linalg.svd(added, full_matrices=False)[0][:, :rank]
        freedom = design.shape[0] - design.shape[1]

        chunks = []
        for errors in _resampled(null.adjusted_residuals(), draws):
            scores, fitted = (errors @ added).T, errors @ full.basis
            whole = np.vecdot(errors, errors)
            left = whole - np.vecdot(fitted, fitted)
            if spec.covariance == "hc3":
                residuals = errors - fitted @ full.basis.T
                drawn = hc3_statistic(added.T, scores, residuals, full.leverage)
            else:
                drawn = (scores**2).sum(axis=0) * freedom / left
            chunks.append(np.where(left > 1e-12 * whole, drawn, np.nan))
        return np.concatenate(chunks)


SAMPLERS: dict[Bootstrap, Callable[[Prepared, Sequence[Test]], Sampler]] = {
    "wild": Wild,
    "leverage": Leverage,
    "leverage_fixed": LeverageFixed,
}


def bootstrap_pvalue(statistic: FloatArray | float, drawn: FloatArray) -> FloatArray:
    """Draws that could not be tested do not count: the data could be. An exact fit has 0."""
    valid = np.sort(drawn[~np.isnan(drawn)])
    as_large = len(valid) - np.searchsorted(valid, statistic)
    pvalue = np.where(np.isinf(statistic), 0.0, (1 + as_large) / (len(valid) + 1))
    return np.where(np.isnan(statistic), np.nan, pvalue)


def critical_value(drawn: FloatArray, alpha: float) -> float:
    """Infinite where there are too few draws for any statistic to reject."""
    valid = np.sort(drawn[~np.isnan(drawn)])
    rank = int(np.ceil((1 - alpha) * (len(valid) + 1) - 1e-9))
    return float(valid[rank - 1]) if rank <= len(valid) else np.inf
