"""The Granger test on whole samples."""

from collections.abc import Sequence

import numpy as np

from .._data.dataset import Pair
from .._inference.notes import sparse_note
from .._inference.records import Evidence
from .._runtime.limits import check_memory, check_time
from .._runtime.parallel import Workers, batches
from .._runtime.types import FloatArray
from .numerics.bootstrap import SAMPLERS, chunk_size, seconds_per_draw
from .numerics.model import VarSpec
from .numerics.wald import observe
from .resampling import Job, Resampling, draw_all
from .wald_tests import WaldTests, describe, judge, untested

SIMPLER = "Lower lags or max_lags, or use fewer controls"


def seconds_per_test(rows: float, n_controls: int, model: VarSpec) -> float:
    """A rough cost of all of one sample's tests. Refuses a regression that is too large."""
    columns = model.n_columns(int(rows), n_controls)
    if isinstance(model.lags, int) or n_controls:
        check_memory(rows * columns, f"A regression of {rows:,.0f} rows on {columns:,}", SIMPLER)
    return len(model.components) * (1e-5 + rows * columns * (2e-8 + 1e-10 * min(columns, 100)))


def _observe(pairs: Sequence[Pair], model: VarSpec, alpha: float) -> list[WaldTests]:
    changes = model.scaled_changes(np.stack([pair.stacked() for pair in pairs], axis=1))
    n = np.full(len(pairs), pairs[0].n_samples)
    return [
        describe(observe(changes, each, model), each, model, alpha, n) for each in model.components
    ]


def observe_pairs(
    pairs: Sequence[Pair], model: VarSpec, alpha: float, workers: Workers
) -> WaldTests:
    """Asymptotic tests. Pairs of equal length share their calls to NumPy."""
    n_controls = len(pairs[0].controls)
    needed = model.rows_needed(n_controls)
    lengths = np.array([pair.n_samples for pair in pairs])
    groups: list[Sequence[int]] = []
    seconds = 0.0
    for length in np.unique(lengths[lengths >= needed]):
        members = np.flatnonzero(lengths == length).tolist()
        cost = len(members) * seconds_per_test(length, n_controls, model)
        groups += batches(members, cost)
        seconds += cost
    check_time(seconds, workers.n_jobs, f"Testing {len(pairs):,} features", SIMPLER)
    tasks = [([pairs[number] for number in group], model, alpha) for group in groups]
    results = workers.map(_observe, tasks, seconds, "Granger tests")
    parts = [
        tests.of_pairs(group)
        for group, result in zip(groups, results, strict=True)
        for tests in result
    ]
    parts += [
        untested(each, model, lengths[number], sparse_note(lengths[number], needed)).of_pairs(
            number
        )
        for number in np.flatnonzero(lengths < needed).tolist()
        for each in model.components
    ]
    tests = WaldTests.concatenate(parts)
    return tests.take(np.argsort(tests.pair, kind="stable"))


def run_static(
    pairs: Sequence[Pair], model: VarSpec, resampling: Resampling, workers: Workers
) -> Evidence:
    """Its details are the draws of each test."""
    tests = observe_pairs(pairs, model, resampling.alpha, workers)
    drawn: list[FloatArray] = [np.empty(0)] * len(tests)
    tested = np.flatnonzero(tests.tested)
    if resampling.n_resamples == 0 or not len(tested):
        return tests.to_evidence(details=drawn)

    own = _draw(pairs, tests.take(tested), model, resampling, workers)
    for number, values in zip(tested, own, strict=True):
        drawn[number] = values
    judgements = [judge(tests.statistic[each], drawn[each], resampling.alpha) for each in tested]
    evidence = tests.judged(tested, judgements).to_evidence(details=drawn)
    for number in tested:
        usable, total = np.count_nonzero(~np.isnan(drawn[number])), len(drawn[number])
        if 2 * usable < total:
            lost = f"only {usable} of {total} draws could be tested; try logs or changes"
            evidence = evidence.with_note(np.arange(len(tests)) == number, lost)
    return evidence


def _draw(
    pairs: Sequence[Pair],
    tests: WaldTests,
    model: VarSpec,
    resampling: Resampling,
    workers: Workers,
) -> list[FloatArray]:
    groups = np.split(np.arange(len(tests)), np.flatnonzero(np.diff(tests.pair)) + 1)
    owners = [pairs[tests.pair[group[0]]] for group in groups]
    costs = [
        seconds_per_draw(pair.n_samples, tests.regression[group])
        for pair, group in zip(owners, groups, strict=True)
    ]
    resampling.check_size(sum(costs), len(tests), workers)
    jobs = []
    for pair, group, cost in zip(owners, groups, costs, strict=True):
        changes = model.scaled_changes(pair.stacked())
        sampler = SAMPLERS[resampling.bootstrap](changes, list(tests.regression[group]), model)
        jobs.append(Job(sampler, tests.statistic[group], chunk_size(pair.n_samples), cost))
    return [each for job in draw_all(jobs, resampling, len(tests), workers) for each in job]
