"""Granger tests on many windows of one sample, and of its bootstrap draws."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray, IntArray
from .observe import Observed, observe
from .partial_sums import SYMMETRIC, Components, other_component, system, with_one_target
from .prepare import prepare, settle
from .samples import ProductSamples, WindowSamples
from .spec import VarSpec
from .terms import NO_TERMS, Terms
from .wald import Outcome, evidence, run_tests
from .wild import SKEWED_FOR_WINDOWS, WildSeries

_BATCH_NUMBERS = 2_000_000


def _of_equal_length(
    changes: FloatArray, starts: IntArray, stops: IntArray, spec: VarSpec, terms: Terms
) -> Iterator[tuple[IntArray, FloatArray, Terms]]:
    """Batches of windows: their numbers; series by (samples, windows) by changes; their terms."""
    n_series, n_samples, _ = changes.shape
    lengths = stops - starts
    width = spec.n_columns(int(lengths.max()), n_series - 2)
    order = np.argsort(lengths, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
        length = int(lengths[group[0]])
        view = sliding_window_view(changes, length, axis=-1)
        size = max(1, _BATCH_NUMBERS // (length * width * n_samples))
        for part in np.split(group, range(size, len(group), size)):
            windows = view[:, :, starts[part]].reshape(n_series, -1, length)
            yield part, windows, terms.windows(starts[part], length, n_samples)


def observe_windows(
    changes: FloatArray, starts: IntArray, stops: IntArray, spec: VarSpec, terms: Terms = NO_TERMS
) -> dict[Components, Observed]:
    """Test each window from its own rows alone, exactly as a stand-alone fit does."""
    numbers, parts = [], []
    for part, windows, own in _of_equal_length(changes[:, None], starts, stops, spec, terms):
        numbers.append(part)
        parts.append(observe(windows, spec, own))
    return {c: Observed.gather([part[c] for part in parts], numbers) for c in spec.components}


def shares_sums(components: Components, spec: VarSpec) -> bool:
    """Whether running sums serve all windows. Drifts, terms and leverages are each window's own."""
    same_series = components == SYMMETRIC or spec.deterministic is None
    return same_series and not spec.n_terms and spec.covariance == "classic"


def _outcomes_alone(
    changes: FloatArray, starts: IntArray, stops: IntArray, spec: VarSpec, terms: Terms
) -> Iterator[tuple[slice, Outcome]]:
    """All draws, and their tests on some of the windows, until all are covered."""
    for _, windows, own in _of_equal_length(changes, starts, stops, spec, terms):
        size = windows.shape[1]
        lags, statistic = np.zeros(size, dtype=int), np.full(size, np.nan)
        for members, prepared in settle(own.without_pattern(windows), spec, own):
            samples = prepared.samples(spec.components[0], ProductSamples)
            outcome = run_tests(samples, prepared.spec)
            lags[members], statistic[members] = outcome.lags, outcome.statistic
        yield slice(None), outcome._replace(lags=lags, statistic=statistic)


def _outcomes_from_sums(
    changes: FloatArray, starts: IntArray, stops: IntArray, spec: VarSpec, has_one_target: bool
) -> Iterator[tuple[slice, Outcome]]:
    """Ranges of draws, and their tests on some of the windows, until all are covered."""
    components = spec.components[0]
    longest = int((stops - starts).max())
    width = spec.n_columns(longest, len(changes) - 2)
    most = max(_BATCH_NUMBERS // width**2, 1024)
    origin = int(components != SYMMETRIC)
    # Running sums restart every few window lengths, before a trend can swamp a window's digits.
    stretch = starts // (4 * longest)
    for number in np.unique(stretch):
        group = np.flatnonzero(stretch == number)
        for part in np.array_split(group, -(-len(group) // most)):
            first, last = starts[part].min(), stops[part].max()
            size = max(1, most // max(len(part), last - first))
            for start in range(0, changes.shape[1], size):
                draws = slice(start, start + size)
                part_of_draws = changes[:, draws, first:last]
                own = with_one_target(part_of_draws) if has_one_target else part_of_draws
                other = other_component(own, components, None) if spec.other_lags else None
                bounds = starts[part] - first, stops[part] - first - origin
                samples = WindowSamples(system(own, components, None), *bounds, other)
                yield draws, run_tests(samples, spec)


class FamilyWise:
    """Draws of the strongest evidence that any window shows when there is no causality."""

    def __init__(
        self,
        changes: FloatArray,
        starts: IntArray,
        stops: IntArray,
        spec: VarSpec,
        terms: Terms = NO_TERMS,
    ) -> None:
        sample = prepare(changes, spec, terms)
        self._series = {
            keep: WildSeries(sample, skew_limit=SKEWED_FOR_WINDOWS, keep_target=keep)
            for keep in set(map(spec.keeps_target, spec.components))
        }
        self._starts, self._stops, self._spec, self._terms = starts, stops, spec, terms

    @np.errstate(all="ignore")
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        components = [self._spec.components[number] for number in wanted]
        chunks: dict[Components, list[FloatArray]] = {each: [] for each in components}
        for keep_target, series in self._series.items():
            own = [each for each in components if self._spec.keeps_target(each) == keep_target]
            for changes in series.chunks(draws) if own else ():
                for each in own:
                    chunks[each].append(self._strongest(changes, each, series.has_fixed_target[0]))
        return np.array([np.concatenate(chunks[each]) for each in components])

    def _strongest(
        self, changes: FloatArray, components: Components, has_one_target: bool
    ) -> FloatArray:
        """For each draw, the evidence of its best window, with all choices made again in each."""
        spec = self._spec._replace(components=(components,))
        if shares_sums(components, spec):
            outcomes = _outcomes_from_sums(changes, self._starts, self._stops, spec, has_one_target)
        else:
            outcomes = _outcomes_alone(changes, self._starts, self._stops, spec, self._terms)
        best = np.full(changes.shape[1], np.nan)
        for draws, outcome in outcomes:
            shape = (len(best[draws]), -1)
            lags, statistic = outcome.lags.reshape(shape), outcome.statistic.reshape(shape)
            for order in np.flatnonzero(np.bincount(outcome.lags)):
                largest = np.fmax.reduce(np.where(lags == order, statistic, np.nan), axis=1)
                best[draws] = np.fmax(best[draws], evidence(largest, int(order)))
        return best
