"""Granger tests on many windows of one sample, and of its bootstrap draws."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._profile.numerics.thresholds import CHUNK
from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray, IntArray
from .observe import Observed, observe
from .partial_sums import SYMMETRIC, Components
from .prepare import Prepared, group_by_choices, prepare
from .samples import ProductSamples, WindowSamples
from .spec import VarSpec
from .terms import NO_TERMS, Terms
from .wald import Outcome, evidence, run_tests
from .wild import SKEWED_FOR_WINDOWS, WildSeries


def _of_equal_length(
    changes: FloatArray, starts: IntArray, stops: IntArray, spec: VarSpec, terms: Terms
) -> Iterator[tuple[IntArray, FloatArray, Terms]]:
    """Yield windows of one length: their numbers, series by (samples, windows), and terms."""
    n_series, n_samples, _ = changes.shape
    lengths = stops - starts
    width = spec.n_columns(int(lengths.max()), n_series - 2)
    order = np.argsort(lengths, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
        length = int(lengths[group[0]])
        view = sliding_window_view(changes, length, axis=-1)
        size = max(1, CHUNK // (length * width * n_samples))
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
    """Return whether running sums serve all windows: not with drifts, terms or leverages."""
    same_series = components == SYMMETRIC or spec.deterministic is None
    return same_series and not spec.n_terms and spec.covariance == "classic"


def _outcomes_alone(
    drawn: Prepared, starts: IntArray, stops: IntArray
) -> Iterator[tuple[slice, Outcome]]:
    """Yield all draws, with their tests on some of the windows, until all are covered."""
    changes, spec, n_series = drawn.changes, drawn.spec, len(drawn.changes)
    if drawn.response is not None:  # it goes through the windows as a last series
        shared = changes.repeat(len(drawn.response), axis=1)
        changes = np.concatenate([shared, drawn.response[None]])
    for _, windows, terms in _of_equal_length(changes, starts, stops, spec, drawn.terms):
        windows, size = terms.without_pattern(windows), windows.shape[1]
        lags, statistic = np.zeros(size, dtype=int), np.full(size, np.nan)
        for members, prepared in group_by_choices(windows[:n_series], spec, terms):
            if drawn.response is not None:
                prepared = prepared._replace(response=windows[-1, members])
            outcome = run_tests(prepared.samples(spec.components[0], ProductSamples), prepared.spec)
            lags[members], statistic[members] = outcome.lags, outcome.statistic
        yield slice(None), outcome._replace(lags=lags, statistic=statistic)


def _outcomes_from_sums(
    drawn: Prepared, starts: IntArray, stops: IntArray
) -> Iterator[tuple[slice, Outcome]]:
    """Yield ranges of draws, with their tests on some of the windows, until all are covered."""
    spec = drawn.spec._replace(deterministic=None)  # or the test is symmetric, and ignores it
    components = spec.components[0]
    longest = int((stops - starts).max())
    width = spec.n_columns(longest, len(drawn.changes) - 2)
    most = max(CHUNK // width**2, 1024)
    origin = int(components != SYMMETRIC)
    # Running sums restart every few window lengths, before a trend can swamp a window's digits.
    stretch = starts // (4 * longest)
    for number in np.unique(stretch):
        group = np.flatnonzero(stretch == number)
        for part in np.array_split(group, -(-len(group) // most)):
            first, last = starts[part].min(), stops[part].max()
            size = max(1, most // max(len(part), last - first))
            bounds = starts[part] - first, stops[part] - first - origin
            for start in range(0, drawn.n_samples, size):
                draws = slice(start, start + size)
                own = drawn._replace(spec=spec).take(draws).between(first, last)
                extra = own.extra_series(components, bool(spec.other_lags))
                yield draws, run_tests(WindowSamples(own.system(components), *bounds, extra), spec)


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
        # The whole sample decides which kind of draws each test gets.
        whole = observe(changes[:, None], spec, terms) if spec.other_lags else {}
        self._fixed = {each for each, found in whole.items() if found.other_lags[0]}
        self._series = [
            WildSeries(sample, skew_limit=SKEWED_FOR_WINDOWS, fixed_design=fixed_design)
            for fixed_design in {each in self._fixed for each in spec.components}
        ]
        self._past = sample.changes
        self._starts, self._stops, self._spec, self._terms = starts, stops, spec, terms

    @np.errstate(all="ignore")
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        components = [self._spec.components[number] for number in wanted]
        chunks: dict[Components, list[FloatArray]] = {each: [] for each in components}
        for series in self._series:
            own = [each for each in components if (each in self._fixed) == series.fixed_design]
            for changes in series.chunks(draws) if own else ():
                drawn = Prepared(changes, self._spec, self._terms)
                if series.fixed_design:
                    drawn = drawn._replace(changes=self._past, response=changes[0])
                for each in own:
                    chunks[each].append(self._strongest(drawn, each))
        return np.array([np.concatenate(chunks[each]) for each in components])

    def _strongest(self, drawn: Prepared, components: Components) -> FloatArray:
        """Return the evidence of each draw's best window, with all choices made again in each."""
        drawn = drawn._replace(spec=self._spec._replace(components=(components,)))
        test_windows = (
            _outcomes_from_sums if shares_sums(components, self._spec) else _outcomes_alone
        )
        best = np.full(drawn.n_samples, np.nan)
        for draws, outcome in test_windows(drawn, self._starts, self._stops):
            shape = (len(best[draws]), -1)
            lags, statistic = outcome.lags.reshape(shape), outcome.statistic.reshape(shape)
            for order in np.flatnonzero(np.bincount(outcome.lags)):
                largest = np.fmax.reduce(np.where(lags == order, statistic, np.nan), axis=1)
                best[draws] = np.fmax(best[draws], evidence(largest, int(order)))
        return best
