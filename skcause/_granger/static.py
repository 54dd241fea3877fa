"""The Granger test on whole samples."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._runtime.limits import check_memory, check_time
from .._runtime.parallel import Workers, batches
from .._runtime.types import FloatArray
from .numerics.bootstrap import seconds_per_draw
from .numerics.observe import observe
from .numerics.spec import VarSpec
from .numerics.terms import Terms
from .pairs import TimedPair
from .resampling import Job, Resampling, draw_all, jobs_of_batch
from .wald_tests import WaldTests, describe, judge, untested

SIMPLER = "Lower lags or max_lags, or use fewer controls"
_WIDE_SCREEN = 25  # pairs, from which plain results get fewer draws
_ROWS_IN_A_JOB = 2**10  # short pairs are drawn together; a long one travels to its worker alone


def seconds_per_test(rows: float, n_controls: int, spec: VarSpec) -> float:
    """Return a rough cost of one sample's tests, and refuse a regression that is too large."""
    columns = spec.n_columns(int(rows), n_controls)
    if isinstance(spec.lags, int) or n_controls or spec.n_given:
        check_memory(rows * columns, f"A regression of {rows:,.0f} rows on {columns:,}", SIMPLER)
    return len(spec.components) * (1e-5 + rows * columns * (2e-8 + 1e-10 * min(columns, 100)))


def alike_pairs(pairs: Sequence[TimedPair], numbers: Iterable[int]) -> list[list[int]]:
    """Return these pairs' numbers in groups of one shape and model, which can be stacked."""
    groups: dict[object, list[int]] = {}
    for number in numbers:
        pair = pairs[number]
        key = pair.series.shape, pair.spec, pair.terms.layout
        groups.setdefault(key, []).append(number)
    return list(groups.values())


def stacked(pairs: Sequence[TimedPair]) -> tuple[FloatArray, VarSpec, Terms]:
    """Return alike pairs as series by samples by changes, with their spec and their terms."""
    spec, series = pairs[0].spec, np.stack([pair.series for pair in pairs], axis=1)
    return spec.to_changes(series), spec, Terms.stack([pair.terms for pair in pairs])


def _observe(pairs: Sequence[TimedPair], alpha: float) -> list[WaldTests]:
    n = np.full(len(pairs), pairs[0].n_samples)
    observed = observe(*stacked(pairs))
    return [describe(each, components, alpha, n) for components, each in observed.items()]


def observe_pairs(pairs: Sequence[TimedPair], alpha: float, workers: Workers) -> WaldTests:
    """Return the tests with asymptotic p-values, in the order of their pairs."""
    parts, usable = [], []
    for alike in alike_pairs(pairs, range(len(pairs))):
        needed = pairs[alike[0]].rows_needed
        for number in alike:
            pair = pairs[number]
            if obstacle := pair.obstacle(needed):
                own = [untested(each, pair.n_samples, obstacle) for each in pair.spec.components]
                parts += [tests.of_pairs(number) for tests in own]
            else:
                usable.append(number)

    groups: list[Sequence[int]] = []
    seconds = 0.0
    for alike in alike_pairs(pairs, usable):
        pair = pairs[alike[0]]
        cost = len(alike) * seconds_per_test(pair.n_samples, pair.n_controls, pair.spec)
        groups += batches(alike, cost)
        seconds += cost
    check_time(seconds, workers.n_jobs, f"Testing {len(pairs):,} features", SIMPLER)
    tasks = [([pairs[number] for number in group], alpha) for group in groups]
    results = workers.map(_observe, tasks, seconds, "Granger tests")
    for group, result in zip(groups, results, strict=True):
        parts += [tests.of_pairs(group) for tests in result]
    tests = WaldTests.concatenate(parts)
    return tests.take(np.argsort(tests.pair, kind="stable")).noted([pair.note for pair in pairs])


def run_static(
    pairs: Sequence[TimedPair], resampling: Resampling, workers: Workers
) -> tuple[WaldTests, list[FloatArray]]:
    """Return the tests with their bootstrap p-values, and the draws of each."""
    tests = observe_pairs(pairs, resampling.alpha, workers)
    tested = np.flatnonzero(tests.tested)
    if resampling.n_resamples == 0 or not len(tested):
        return tests, [np.empty(0)] * len(tests)

    seconds = sum(seconds_per_draw(tests.n_samples[k], [tests.regression[k]]) for k in tested)
    resampling.check_size(seconds, len(tested), workers)
    schedule = resampling.schedule(len(tested), stop_early=len(pairs) >= _WIDE_SCREEN)
    drawn = draw_all(_jobs(pairs, tests, resampling), tests.statistic, schedule, workers)
    judgements = [judge(tests.statistic[k], drawn[k], resampling.alpha) for k in tested]
    return tests.judged(tested, judgements).with_notes(
        [_note_on_lost_draws(each) for each in drawn]
    ), drawn


def _note_on_lost_draws(drawn: FloatArray) -> str:
    usable = np.count_nonzero(~np.isnan(drawn))
    if 2 * usable >= len(drawn):
        return ""
    return f"only {usable} of {len(drawn)} draws could be tested, as happens in explosive series"


def _jobs(pairs: Sequence[TimedPair], tests: WaldTests, resampling: Resampling) -> list[Job]:
    of_pair: dict[int, list[int]] = {}
    for test in np.flatnonzero(tests.tested).tolist():
        of_pair.setdefault(int(tests.pair[test]), []).append(test)
    jobs: list[Job] = []
    for alike in alike_pairs(pairs, of_pair):
        size = max(_ROWS_IN_A_JOB // pairs[alike[0]].n_samples, 1)
        for start in range(0, len(alike), size):
            group = alike[start : start + size]
            places = np.concatenate([of_pair[number] for number in group])
            own = [
                tests.regression[test]._replace(sample=sample)
                for sample, number in enumerate(group)
                for test in of_pair[number]
            ]
            batch = stacked([pairs[number] for number in group])
            jobs += jobs_of_batch(*batch, own, places, resampling.bootstrap)
    return jobs
