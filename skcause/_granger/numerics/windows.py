"""Granger tests on many windows of one sample, and of its bootstrap draws."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray, IntArray
from .observe import Observed, observe
from .partial_sums import SYMMETRIC, Components, system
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
            samples = ProductSamples(prepared.system(spec.components[0]), prepared.terms)
            outcome = run_tests(samples, prepared.spec)
            lags[members], statistic[members] = outcome.lags, outcome.statistic
        yield slice(None), outcome._replace(lags=lags, statistic=statistic)


def _outcomes_from_sums(
    changes: FloatArray, starts: IntArray, stops: IntArray, spec: VarSpec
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
                series = system(changes[:, draws, first:last], components, None)
                samples = WindowSamples(series, starts[part] - first, stops[part] - first - origin)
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
        self._series = WildSeries(prepare(changes, spec, terms), skew_limit=SKEWED_FOR_WINDOWS)
        self._starts, self._stops, self._spec, self._terms = starts, stops, spec, terms

    @np.errstate(all="ignore")
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        components = [self._spec.components[number] for number in wanted]
        chunks = []
        for changes in self._series.chunks(draws):
            chunks.append([self._strongest(changes, each) for each in components])
        return np.hstack(chunks)

    def _strongest(self, changes: FloatArray, components: Components) -> FloatArray:
        """For each draw, the evidence of its best window, with all choices made again in each."""
        spec = self._spec._replace(components=(components,))
        if shares_sums(components, spec):
            outcomes = _outcomes_from_sums(changes, self._starts, self._stops, spec)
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
