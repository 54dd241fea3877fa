"""The bootstrap distribution of the statistic of direction."""

from itertools import compress

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray
from .constants import BATCH_CELLS
from .controls import Controls
from .criteria import (
    ConditionalComparison,
    Criterion,
    compare,
    regression_on_controls,
    run_sequentially,
)
from .entropy_bootstrap import resample


def chunk_size(n: int) -> int:
    """Return the number of draws that share a seed."""
    return 8 if n <= 1000 else 1


def draw_statistics(
    feature: FloatArray,
    target: FloatArray,
    controls: Controls,
    criterion: Criterion,
    resample_controls: bool,
    draws: Draws,
) -> FloatArray:
    """Return each draw's statistic. Variables are resampled alone, and bandwidths chosen anew."""
    moved = np.logical_not(controls.classes) & resample_controls
    series = [feature, target, *compress(controls.values, moved)]
    statistics, waiting = [], []
    for number, (rng, first, last) in enumerate(chunks := list(draws.chunks()), start=1):
        waiting.append(rng.random((last, len(series), len(target)))[first:])
        if number < len(chunks) and len(waiting) * waiting[-1].size < BATCH_CELLS:
            continue
        uniforms, waiting = np.concatenate(waiting), []
        x, y, *others = (
            resample(each, uniforms[:, place], shift_tails=not criterion.compat)
            for place, each in enumerate(series)
        )
        if not controls.size:
            statistics.append(_without_controls(x, y, criterion))
            continue
        for draw in range(len(x)):
            given = controls
            if others:
                values = controls.values.copy()
                values[moved] = [each[draw] for each in others]
                given = Controls.of(values, controls.classes)
            statistics.append(_with_controls(x[draw], y[draw], given, criterion))
    return np.concatenate(statistics)


def _without_controls(x: FloatArray, y: FloatArray, criterion: Criterion) -> FloatArray:
    if criterion.by_likelihood:
        return criterion.scores(x, y)
    return compare(x, y, criterion, np.zeros(len(x), dtype=bool)).statistic


def _with_controls(
    x: FloatArray, y: FloatArray, controls: Controls, criterion: Criterion
) -> FloatArray:
    if criterion.by_likelihood:
        x, y = (
            regression_on_controls(each, controls, criterion.smoother).run().loo_residuals
            for each in (x, y)
        )
        return criterion.scores(x[None], y[None])
    given = ConditionalComparison(y, controls, criterion, run_sequentially)
    return given.compare(x[None], np.zeros(1, dtype=bool)).statistic
