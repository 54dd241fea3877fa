"""The three bootstraps. Each draws the statistics of a batch of samples' tests under the null."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray
from .fixed_regressors import FixedRegressors
from .null_var import NullVar
from .partial_sums import Components, running_sum
from .prepare import Prepared, S
from .robust import hc3_statistic
from .samples import RESPONSE, ProductSamples
from .var import lagged, regress, without_terms
from .wald import wald, wald_columns
from .wild import IN_CACHE, WildSeries, orders_of_levels

Bootstrap: TypeAlias = Literal["wild", "leverage", "leverage_fixed"]

# With more terms, as under a fine cycle, removing them from drawn regressors takes most of the
# time. A fixed design removes them once.
_MOST_TERMS_REDRAWN = 100


class Test(NamedTuple):
    """What a draw repeats of the test on the data."""

    components: Components
    lags: int
    series: tuple[int, ...]  # those that entered the model
    sample: int = 0  # its place in the batch
    other_lags: int = 0  # of the target's other component; 0 where it is not held fixed

    @property
    def has_fixed_design(self) -> bool:
        """Whether its wild draws keep the data's own regressors: see `WildSeries`."""
        return self.other_lags > 0


class Sampler(Protocol):
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        """Return the wanted tests by draws, with NaN where a draw cannot be tested."""


def chunk_size(rows: int) -> int:
    """Return how many draws share a seed: few enough for the cache, enough to hide overhead."""
    fewest = min(max(800_000 // rows, 2), 16)
    return min(max(2**16 // rows, fewest), 512)


def seconds_per_draw(rows: float, tests: Iterable[Test]) -> float:
    """Return a rough cost, for scheduling and for refusals."""
    operations = 0.0
    for test in tests:
        n_series = len(test.series)
        width = n_series * (test.lags + 2) + test.other_lags
        operations += rows * n_series * (4 + width / 5) + width**3 / 2
    return 3e-9 * operations


def kept_series(samples: Prepared, test: Test) -> list[FloatArray]:
    """Return the series of a test, each as samples by changes."""
    series = samples.system(test.components)
    return [series[number] for number in test.series]


def kept_levels(sample: Prepared, test: Test) -> FloatArray:
    """Return the levels of one sample's test, as series by rows."""
    return running_sum(np.concatenate(kept_series(sample, test)))


def samples_of(batch: Prepared, test: Test, kind: type[S]) -> S:
    """Return a test's series, numbered from 0, with the target's other component if it is held."""
    extra = batch.extra_series(test.components, with_other=test.other_lags > 0)
    return kind(kept_series(batch, test), batch.terms, extra)


def drawn_statistics(draws: Prepared, test: Test) -> FloatArray:
    """Return the statistic of each draw, in the model that the data chose."""
    samples = samples_of(draws, test, ProductSamples)
    return wald(samples, range(samples.n_series), test.lags, draws.spec, test.other_lags)[0]


class Wild:
    """Draw the series, then split them afresh. A sample's tests share the draws of their kind.

    Samples are drawn and tested several at a time, as a few draws of one are mostly overhead.
    """

    def __init__(self, batch: Prepared, tests: Sequence[Test]) -> None:
        self._tests = tests
        has_many_terms = batch.terms.width > _MOST_TERMS_REDRAWN
        self._is_fixed = [test.has_fixed_design or has_many_terms for test in tests]
        self._groups = []  # of samples whose levels have the same order, for each kind of draws
        orders = orders_of_levels(batch)
        for fixed_design in set(self._is_fixed):
            own = zip(tests, self._is_fixed, strict=True)
            used = np.unique([test.sample for test, fixed in own if fixed == fixed_design])
            for order in np.unique(orders[used]).tolist():
                places = used[orders[used] == order]
                alike = batch.take(places)
                series = WildSeries(alike, order, fixed_design=fixed_design)
                if not fixed_design:  # the workers need only its choices
                    alike = alike._replace(changes=alike.changes[..., :0].copy())
                self._groups.append((places.tolist(), alike, series))

    @np.errstate(all="ignore")  # an explosive VAR can overflow; such a draw counts as untestable
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        drawn = np.empty((len(wanted), draws.size))
        # The rows of `drawn`: by the kind of draws and the sample, then by the test.
        rows: dict[tuple[bool, int], dict[Test, int]] = defaultdict(dict)
        for row, number in enumerate(wanted):
            test = self._tests[number]
            rows[self._is_fixed[number], test.sample][test._replace(sample=0)] = row
        for places, batch, series in self._groups:
            keys = [(series.fixed_design, place) for place in places]
            own = {sample: rows[key] for sample, key in enumerate(keys) if key in rows}
            if own:
                self._draw_group(batch, series, own, draws, drawn)
        return drawn

    @staticmethod
    def _draw_group(
        batch: Prepared,
        series: WildSeries,
        rows: dict[int, dict[Test, int]],
        draws: Draws,
        drawn: FloatArray,
    ) -> None:
        samples = np.array(sorted(rows, key=lambda sample: list(rows[sample])))  # alike together

        @cache
        def regressors(test: Test, members: tuple[int, ...]) -> FixedRegressors:
            data = samples_of(batch.take(members), test, ProductSamples)
            lags = test.lags, batch.spec.extra_lags, test.other_lags
            return FixedRegressors(data, wald_columns(range(data.n_series), *lags), test.lags)

        done = 0
        for signs in series.signs(draws):
            count, steps, _ = signs.shape
            size = max(IN_CACHE // (count * steps), 1)
            for part in np.split(samples, range(size, len(samples), size)):
                redrawn = batch.redrawn(series.simulate(signs, part), part)
                for test in dict.fromkeys(test for sample in part for test in rows[sample]):
                    has = np.array([test in rows[sample] for sample in part])
                    own = redrawn if has.all() else redrawn.take(np.flatnonzero(has.repeat(count)))
                    if series.fixed_design and batch.spec.covariance == "classic":
                        responses = own.extra_series(test.components, with_other=False)[RESPONSE]
                        responses = responses.reshape(has.sum(), count, -1)
                        found = regressors(test, tuple(part[has].tolist())).statistics(responses)
                    else:
                        found = drawn_statistics(own, test)
                    targets = [rows[sample][test] for sample in part[has]]
                    drawn[targets, done : done + count] = found.reshape(-1, count)
            done += count


def _resampled(residuals: FloatArray, draws: Draws) -> Iterator[FloatArray]:
    """Yield rows drawn with replacement, each sample centred."""
    for rng, first, last in draws.chunks():
        rows = rng.integers(len(residuals), size=(last, len(residuals)))[first:]
        shocks = residuals.take(rows, axis=0)
        shocks -= np.einsum("dt...->d...", shocks)[:, None] / len(residuals)
        yield shocks


class Leverage:
    """Draw the components recursively, as Hatemi-J's programs do."""

    def __init__(self, batch: Prepared, tests: Sequence[Test]) -> None:
        self._batch, self._tests = batch, tests

    @np.errstate(all="ignore")
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        tests = [self._tests[number] for number in wanted]
        return np.array([self._draw(self._batch.take([t.sample]), t, draws) for t in tests])

    def _draw(self, sample: Prepared, test: Test, draws: Draws) -> FloatArray:
        var = NullVar(kept_levels(sample, test)[:, None], test.lags, sample.terms)
        chunks = []
        for shocks in _resampled(var.residuals[0], draws):
            changes = var.simulate(var.pad(shocks[None]))
            terms = sample.terms.subset(np.zeros(len(shocks), dtype=int))
            drawn = ProductSamples(list(changes), terms)
            chunks.append(wald(drawn, range(len(changes)), test.lags, sample.spec)[0])
        return np.concatenate(chunks)


class LeverageFixed(Leverage):
    """Keep the regressors, as the paper's text does. The statistic then needs the errors alone."""

    def _draw(self, sample: Prepared, test: Test, draws: Draws) -> FloatArray:
        spec, levels = sample.spec, kept_levels(sample, test)
        n, total = len(levels), test.lags + spec.extra_lags
        centred = levels - levels.mean(axis=1, keepdims=True)
        design = lagged(centred, total)
        tested = [design.shape[1] - 1 - n * lag for lag in range(test.lags)]
        null = regress(sample.terms, np.delete(design, tested, axis=1), levels[0, total:])
        full = regress(sample.terms, design, levels[0, total:])
        added = without_terms(sample.terms, design[:, tested])
        added -= null.basis @ (null.basis.T @ added)
        added = np.linalg.svd(added, full_matrices=False)[0][:, : full.rank - null.rank]
        freedom = len(design) - design.shape[1] - 1 - sample.terms.rank(len(design))

        chunks = []
        for shocks in _resampled(null.adjusted_residuals(), draws):
            errors = sample.terms.residuals(shocks[None])[0]
            scores, fitted = (errors @ added).T, errors @ full.basis
            whole = np.vecdot(shocks, shocks)
            left = np.vecdot(errors, errors) - np.vecdot(fitted, fitted)
            if spec.covariance == "hc3":
                residuals = errors - fitted @ full.basis.T
                drawn = hc3_statistic(added.T, scores, residuals, full.leverage)
            else:
                drawn = (scores**2).sum(axis=0) * freedom / left
            chunks.append(np.where(left > ROUNDING * whole, drawn, np.nan))
        return np.concatenate(chunks)


SAMPLERS: dict[Bootstrap, Callable[[Prepared, Sequence[Test]], Sampler]] = {
    "wild": Wild,
    "leverage": Leverage,
    "leverage_fixed": LeverageFixed,
}


def bootstrap_pvalue(statistic: FloatArray | float, drawn: FloatArray) -> FloatArray:
    """Return the share of draws, with the data, that are as large; 0 for an exact fit.

    Draws that could not be tested do not count, since the data could be.
    """
    valid = np.sort(drawn[~np.isnan(drawn)])
    as_large = len(valid) - np.searchsorted(valid, statistic)
    pvalue = np.where(np.isinf(statistic), 0.0, (1 + as_large) / (len(valid) + 1))
    return np.where(np.isnan(statistic), np.nan, pvalue)


def critical_value(drawn: FloatArray, alpha: float) -> float:
    """Return the bootstrap's critical value: infinite where the draws are too few to reject."""
    valid = np.sort(drawn[~np.isnan(drawn)])
    rank = int(np.ceil((1 - alpha) * (len(valid) + 1) - 1e-9))
    return float(valid[rank - 1]) if rank <= len(valid) else np.inf
