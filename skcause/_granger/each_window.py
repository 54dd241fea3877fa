"""The bootstrap of each window on its own, as the paper reads it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._inference.records import WindowRuns
from .._runtime.parallel import Workers, batches
from .._runtime.types import FloatArray, IntArray
from .numerics.bootstrap import Bootstrap, Test, seconds_per_draw
from .numerics.spec import VarSpec
from .numerics.terms import Terms
from .pairs import TimedPair
from .resampling import BATCH_ROWS, Resampling, Schedule, draw_all, jobs_of_batch
from .wald_tests import WaldTests, judge


class Batch(NamedTuple):
    """Windows of one length within a stretch of one pair's rows, with their tests."""

    changes: FloatArray
    terms: Terms
    starts: IntArray
    length: int
    spec: VarSpec
    tests: list[Test]
    statistics: FloatArray
    family_pvalues: FloatArray


def _batches(
    tests: WaldTests, windows: WindowRuns, pairs: Sequence[TimedPair]
) -> tuple[list[Batch], list[int]]:
    """Return the windows to draw, and the places of their tests. A window's tests share draws."""
    alike: dict[tuple[int, int], dict[int, list[int]]] = {}  # by pair and length, then by start
    for test in np.flatnonzero(tests.tested).tolist():
        of_start = alike.setdefault((tests.pair[test], tests.n_samples[test]), {})
        of_start.setdefault(windows.start[test], []).append(test)
    changes = {number: pairs[number].changes for number in {number for number, _ in alike}}
    found, order = [], []
    for (number, rows), of_start in alike.items():
        pair, every = pairs[number], np.array(list(of_start))
        length, size = rows - pair.spec.origin_rows, max(BATCH_ROWS // rows, 1)
        for starts in np.split(every, range(size, len(every), size)):
            places = [test for start in starts for test in of_start[start]]
            own = [
                tests.regression[test]._replace(sample=sample)
                for sample, start in enumerate(starts)
                for test in of_start[start]
            ]
            first, last = starts.min(), starts.max() + length
            stretch = changes[number][:, first:last], pair.terms.between(first, last)
            statistics = tests.statistic[places], windows.pvalue[places]
            found.append(Batch(*stretch, starts - first, length, pair.spec, own, *statistics))
            order += places
    return found, order


def judge_windows(
    tests: WaldTests,
    windows: WindowRuns,
    pairs: Sequence[TimedPair],
    resampling: Resampling,
    schedule: Schedule,
    workers: Workers,
) -> WaldTests:
    """Return the tests with each window's own bootstrap p-value and critical value."""
    work, order = _batches(tests, windows, pairs)
    seconds = schedule.usual * sum(seconds_per_draw(each.length, each.tests) for each in work)
    settings = resampling.bootstrap, schedule, resampling.alpha
    tasks = [(some, *settings) for some in batches(work, seconds)]
    results = workers.map(_bootstrap_windows, tasks, seconds, "Bootstrap of each window")
    return tests.judged(np.array(order, dtype=int), [each for result in results for each in result])


def _bootstrap_windows(
    work: Sequence[Batch], bootstrap: Bootstrap, schedule: Schedule, alpha: float
) -> list[tuple[float, float]]:
    judgements = []
    for batch in work:
        changes = sliding_window_view(batch.changes, batch.length, axis=-1)[:, batch.starts]
        terms = batch.terms.windows(batch.starts, batch.length)
        places = np.arange(len(batch.tests))
        jobs = list(jobs_of_batch(changes, batch.spec, terms, batch.tests, places, bootstrap))
        drawn = draw_all(jobs, batch.statistics, schedule, Workers(1))
        for statistic, own, family in zip(
            batch.statistics, drawn, batch.family_pvalues, strict=True
        ):
            pvalue, critical = judge(statistic, own, alpha)
            # Where no draw reached the statistic, the family's further draws give a finer bound.
            is_beyond_draws = pvalue <= alpha and not (own >= statistic).any()
            judgements.append((min(pvalue, family) if is_beyond_draws else pvalue, critical))
    return judgements
