"""The Granger test in windows: each on its own, and all of them as one family."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.dataset import Pair
from .._inference.notes import sparse_note
from .._inference.records import Evidence, WindowRuns
from .._inference.windows import Windows, allow_for_windows, strongest_per_end
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import warn
from .._runtime.parallel import Draws, Workers, batches
from .._runtime.types import FloatArray, IntArray
from .numerics.bootstrap import SAMPLERS, Test, bootstrap_pvalue, chunk_size, seconds_per_draw
from .numerics.model import VarSpec
from .numerics.wald import Outcome, evidence
from .numerics.windows import FamilyWise, observe_windows, shares_sums
from .resampling import Job, Resampling, draw_all
from .static import seconds_per_test
from .wald_tests import WaldTests, describe, judge, untested

_SHORT_WINDOW = 50  # rows
_FEWER = "Raise step, or use a shorter window with scheme='rolling'"


class Run(NamedTuple):
    """The reported windows of one pair and components."""

    tests: WaldTests
    start: IntArray
    stop: IntArray
    pvalue: FloatArray  # allowing for all its windows

    @property
    def pair(self) -> int:
        return int(self.tests.pair[0])

    @property
    def strength(self) -> FloatArray:
        return np.where(np.isinf(self.tests.statistic), np.inf, self.tests.strength)


def run_windows(
    pairs: Sequence[Pair],
    grids: Sequence[Windows],
    model: VarSpec,
    resampling: Resampling,
    workers: Workers,
) -> Evidence:
    n_controls = len(pairs[0].controls)
    usable = [number for number, grid in enumerate(grids) if grid.n_samples >= grid.size]
    usable_grids = [grids[number] for number in usable]
    seconds = _check_size(usable_grids, n_controls, model, resampling, workers)
    changes = {number: model.scaled_changes(pairs[number].stacked()) for number in usable}
    tasks = [
        (changes[number], grids[number], each, model, resampling.alpha)
        for number in usable
        for each in model.components
    ]
    observed = iter(workers.map(_observe, tasks, seconds, "Windows"))
    runs = []
    for number, grid in enumerate(grids):
        for each in model.components:
            run = next(observed) if number in changes else _too_short(grid, each, model)
            runs.append(run._replace(tests=run.tests.of_pairs(number)))
    if resampling.n_resamples != 0:
        runs = _judge_families(runs, changes, grids, model, resampling, workers)

    tests = WaldTests.concatenate([run.tests for run in runs])
    windows = WindowRuns(
        run=np.repeat(np.arange(len(runs)), [len(run.tests) for run in runs]),
        start=np.concatenate([run.start for run in runs]),
        stop=np.concatenate([run.stop for run in runs]),
        pvalue=np.concatenate([run.pvalue for run in runs]),
    )
    doubtful = (windows.pvalue <= resampling.alpha) & (tests.n_samples < _SHORT_WINDOW)
    if resampling.n_resamples != 0:
        tests = _judge_windows(tests, windows, changes, model, resampling, workers)
    elif doubtful.any():
        shortest = tests.n_samples[doubtful].min()
        warn(
            f"Asymptotic p-values are far too small in windows of {shortest} rows, so those that "
            'seem significant may be false alarms. Confirm them with n_resamples="auto".'
        )
    return tests.to_evidence(windows)


def _family_seconds(grid: Windows, n_controls: int, model: VarSpec) -> float:
    """A rough cost of one draw of all windows."""
    columns = model.n_columns(int(grid.mean_size), n_controls)
    shared = columns**2 * (1.2e-8 + 2e-10 * columns)
    alone = shared + 5e-9 * columns * grid.mean_size
    return grid.total * sum(shared if shares_sums(c, model) else alone for c in model.components)


def _check_size(
    grids: Sequence[Windows],
    n_controls: int,
    model: VarSpec,
    resampling: Resampling,
    workers: Workers,
) -> float:
    """Refuse hopeless work, and return the rough cost of testing the windows of the data."""
    work = f"Testing {sum(grid.total for grid in grids):,} windows"
    seconds = sum(g.total * seconds_per_test(g.mean_size, n_controls, model) for g in grids)
    check_time(seconds, workers.n_jobs, work, _FEWER)
    check_memory(20 * max(grid.total for grid in grids), work, _FEWER)
    typical = [Test(c, 2, list(range(model.n_series(n_controls)))) for c in model.components]
    per_draw = sum(
        _family_seconds(grid, n_controls, model)
        + len(grid.ends()) * seconds_per_draw(grid.mean_size, typical)
        for grid in grids
    )
    resampling.check_size(per_draw, len(grids) * len(typical), workers, f"{_FEWER}. ")
    return seconds


def _observe(
    changes: FloatArray, grid: Windows, components: str, model: VarSpec, alpha: float
) -> Run:
    starts, stops = grid.bounds()
    outcome = observe_windows(changes, starts, stops - model.origin_rows, components, model)
    best = strongest_per_end(stops, evidence(outcome.statistic, outcome.lags))
    reported = Outcome(*(field[best] for field in outcome))
    tests = describe(reported, components, model, alpha, (stops - starts)[best])
    return Run(tests, starts[best], stops[best], allow_for_windows(tests.pvalue, outcome.statistic))


def _too_short(grid: Windows, components: str, model: VarSpec) -> Run:
    tests = untested(components, model, grid.n_samples, sparse_note(grid.n_samples, grid.size))
    return Run(tests, np.array([0]), np.array([grid.n_samples]), tests.pvalue)


def _judge_families(
    runs: list[Run],
    changes: dict[int, FloatArray],
    grids: Sequence[Windows],
    model: VarSpec,
    resampling: Resampling,
    workers: Workers,
) -> list[Run]:
    """Hold each window against the strongest window of samples with no causality."""
    testable = [number for number, run in enumerate(runs) if run.tests.tested.any()]
    by_pair: dict[int, list[Run]] = {}
    for number in testable:
        by_pair.setdefault(runs[number].pair, []).append(runs[number])
    jobs = []
    for pair, own in by_pair.items():
        grid = grids[pair]
        starts, stops = grid.bounds()
        tested = model._replace(components=tuple(run.tests.components[0] for run in own))
        sampler = FamilyWise(changes[pair], starts, stops - model.origin_rows, tested)
        strongest = np.array([np.nanmax(run.strength) for run in own])
        seconds = _family_seconds(grid, len(changes[pair]) - 2, tested)
        jobs.append(Job(sampler, strongest, chunk_size(max(grid.total, grid.n_samples)), seconds))
    drawn = (each for job in draw_all(jobs, resampling, len(testable), workers) for each in job)
    judged = list(runs)
    for number, values in zip(testable, drawn, strict=True):
        judged[number] = runs[number]._replace(
            pvalue=bootstrap_pvalue(runs[number].strength, values)
        )
    return judged


def _judge_windows(
    tests: WaldTests,
    windows: WindowRuns,
    changes: dict[int, FloatArray],
    model: VarSpec,
    resampling: Resampling,
    workers: Workers,
) -> WaldTests:
    """Bootstrap each window alone. The tests on one window share their draws."""
    sharing: dict[tuple[int, int, int], list[int]] = {}
    for test in np.flatnonzero(tests.tested).tolist():
        key = tests.pair[test], windows.start[test], windows.stop[test] - model.origin_rows
        sharing.setdefault(key, []).append(test)
    work = [
        (changes[pair][:, start:stop], list(tests.regression[own]), list(tests.statistic[own]))
        for (pair, start, stop), own in sharing.items()
    ]
    per_draw = sum(seconds_per_draw(rows.shape[1], regressions) for rows, regressions, _ in work)
    seconds = resampling.first_draws * per_draw
    tasks = [(batch, model, resampling) for batch in batches(work, seconds)]
    results = workers.map(_bootstrap_windows, tasks, seconds, "Bootstrap of each window")
    order = np.array([test for own in sharing.values() for test in own], dtype=int)
    return tests.judged(order, [judgement for result in results for judgement in result])


def _bootstrap_windows(
    work: Sequence[tuple[FloatArray, list[Test], list[float]]],
    model: VarSpec,
    resampling: Resampling,
) -> list[tuple[float, float]]:
    judgements = []
    for changes, tests, statistics in work:
        draws = Draws(
            resampling.seed,
            0,
            resampling.first_draws,
            chunk_size(changes.shape[1] + model.origin_rows),
        )
        drawn = SAMPLERS[resampling.bootstrap](changes, tests, model).draw(draws, range(len(tests)))
        judgements += [
            judge(s, d, resampling.alpha) for s, d in zip(statistics, drawn, strict=True)
        ]
    return judgements
