"""Granger tests on many windows of one sample, and of its bootstrap draws."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._runtime.parallel import Draws
from ..._runtime.types import Array
from .bootstrap import WildSeries
from .model import VarSpec
from .partial_sums import SYMMETRIC, system
from .samples import ProductSamples, WindowSamples
from .wald import Outcome, evidence, observe, run_tests

_BATCH_NUMBERS = 2_000_000


def _of_equal_length(
    changes: Array, starts: Array, stops: Array, width: int
) -> Iterator[tuple[Array, Array]]:
    """Batches of window numbers, and their changes: series by (samples, windows) by changes."""
    lengths = stops - starts
    order = np.argsort(lengths, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
        length = int(lengths[group[0]])
        view = sliding_window_view(changes, length, axis=-1)
        size = max(1, _BATCH_NUMBERS // (length * width * changes.shape[1]))
        for part in np.split(group, range(size, len(group), size)):
            yield part, view[:, :, starts[part]].reshape(len(changes), -1, length)


def observe_windows(
    changes: Array, starts: Array, stops: Array, components: str, model: VarSpec
) -> Outcome:
    """Test each window from its own rows alone, exactly as a stand-alone fit does."""
    width = model.n_columns(int((stops - starts).max()), len(changes) - 2)
    numbers, outcomes = [], []
    for part, windows in _of_equal_length(changes[:, None], starts, stops, width):
        numbers.append(part)
        outcomes.append(observe(windows, components, model))
    order = np.argsort(np.concatenate(numbers))
    return Outcome(*(np.concatenate(field)[order] for field in zip(*outcomes, strict=True)))


def shares_sums(components: str, model: VarSpec) -> bool:
    """A drift or trend is fitted in each window, so each has components of its own."""
    return components == SYMMETRIC or model.deterministic is None


def _drawn_outcomes(
    changes: Array, starts: Array, stops: Array, components: str, model: VarSpec
) -> Iterator[tuple[slice, Outcome]]:
    """Ranges of draws, and their tests on some of the windows, until all are covered."""
    longest = int((stops - starts).max())
    width = model.n_columns(longest, len(changes) - 2)
    if not shares_sums(components, model):
        for _, windows in _of_equal_length(changes, starts, stops, width):
            series = system(windows, components, model.deterministic)
            yield slice(None), run_tests(ProductSamples(series), model)
        return
    # Running sums restart every few window lengths, before a trend can swamp a window's digits.
    stretch = starts // (4 * longest)
    most = max(_BATCH_NUMBERS // width**2, 1024)
    for number in np.unique(stretch):
        group = np.flatnonzero(stretch == number)
        for part in np.array_split(group, -(-len(group) // most)):
            first, last = starts[part].min(), stops[part].max()
            size = max(1, most // max(len(part), last - first))
            for start in range(0, changes.shape[1], size):
                draws = slice(start, start + size)
                series = system(changes[:, draws, first:last], components, None)
                dropped = components != SYMMETRIC
                samples = WindowSamples(series, starts[part] - first, stops[part] - first - dropped)
                yield draws, run_tests(samples, model)


def strongest_evidence(
    changes: Array, starts: Array, stops: Array, components: str, model: VarSpec
) -> Array:
    """For each draw, the evidence of its best window, with the lag chosen again in each."""
    best = np.full(changes.shape[1], np.nan)
    for draws, outcome in _drawn_outcomes(changes, starts, stops, components, model):
        lags, statistic = (field.reshape(len(best[draws]), -1) for field in outcome[:2])
        for order in np.flatnonzero(np.bincount(outcome.lags)):
            largest = np.fmax.reduce(np.where(lags == order, statistic, np.nan), axis=1)
            best[draws] = np.fmax(best[draws], evidence(largest, int(order)))
    return best


class FamilyWise:
    """Draws of the strongest evidence that any window shows when there is no causality."""

    def __init__(self, changes: Array, starts: Array, stops: Array, model: VarSpec) -> None:
        self._series = WildSeries(changes, model)
        self._starts, self._stops, self._model = starts, stops, model

    @np.errstate(all="ignore")
    def draw(self, draws: Draws, wanted: Sequence[int]) -> Array:
        components = [self._model.components[number] for number in wanted]
        return np.hstack(
            [
                [
                    strongest_evidence(changes, self._starts, self._stops, each, self._model)
                    for each in components
                ]
                for changes in self._series.chunks(draws)
            ]
        )
