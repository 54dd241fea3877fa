"""The Granger test in windows: each on its own, and all of them as one family."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._inference.records import WindowRuns
from .._inference.windows import Windows, strongest_per_end
from .._runtime.limits import check_memory, check_time
from .._runtime.parallel import Workers
from .._runtime.types import FloatArray, IntArray
from .each_window import judge_windows
from .numerics.bootstrap import Test, chunk_size, seconds_per_draw
from .numerics.family import Drawn, Family, bound, strength
from .numerics.observe import Observed
from .numerics.partial_sums import Components
from .numerics.spec import VarSpec
from .numerics.wald import evidence
from .numerics.windows import FamilyWise, observe_windows, shares_sums
from .pairs import TimedPair, check_pair_rows
from .resampling import Job, Resampling, draw_all
from .static import seconds_per_test
from .wald_tests import WaldTests, describe, untested

_FEWER = "Raise step, or use a shorter window with scheme='rolling'"
_MANY_WINDOWS = 50  # from which plain results get fewer draws


class Run(NamedTuple):
    """The reported windows of one pair and components."""

    pair: int
    components: Components
    tests: WaldTests
    start: IntArray
    stop: IntArray
    observed: Observed
    family: Family | None = None  # None where no window could be tested

    def pvalues(self) -> FloatArray:
        """Return each window's p-value, allowing for all windows of the run."""
        return self.tests.pvalue if self.family is None else self.family.pvalues()

    def critical_values(self, level: float) -> FloatArray:
        """Return the statistic that each window must exceed to be selected at this level."""
        if self.family is None:
            return np.full(len(self.tests), np.nan)
        needed, alone = self.family.critical_values(level), self.tests
        return np.where(alone.pvalue > level, np.maximum(needed, alone.statistic), needed)


def run_windows(
    pairs: Sequence[TimedPair], grids: Sequence[Windows], resampling: Resampling, workers: Workers
) -> tuple[WaldTests, WindowRuns, list[Run]]:
    """Return each reported window's test, its place and family-wise p-value, and the runs."""
    grids = [_with_room_for_terms(grid, pair) for grid, pair in zip(grids, pairs, strict=True)]
    sizes = [min(grid.size, grid.n_samples) for grid in grids]
    check_pair_rows(pairs, sizes, "each window of the Granger test", "Raise window")
    obstacles = [_obstacle(pair, grid) for pair, grid in zip(pairs, grids, strict=True)]
    usable = [number for number, obstacle in enumerate(obstacles) if not obstacle]
    seconds = _check_size([(pairs[k], grids[k]) for k in usable], resampling, workers)

    tasks = [
        (number, pairs[number], grids[number], components, resampling)
        for number in usable
        for components in pairs[number].spec.components
    ]
    observed = iter(workers.map(_observe, tasks, seconds, "Windows"))
    runs = [
        _untested(number, pair, components, obstacle) if obstacle else next(observed)
        for number, (pair, obstacle) in enumerate(zip(pairs, obstacles, strict=True))
        for components in pair.spec.components
    ]
    stop_early = sum(grids[number].total for number in usable) >= _MANY_WINDOWS
    if resampling.n_resamples != 0:
        runs = _judge_families(runs, pairs, grids, resampling, stop_early, workers)

    tests = WaldTests.concatenate([run.tests.of_pairs(run.pair) for run in runs])
    windows = WindowRuns(
        run=np.repeat(np.arange(len(runs)), [len(run.tests) for run in runs]),
        start=np.concatenate([run.start for run in runs]),
        stop=np.concatenate([run.stop for run in runs]),
        pvalue=np.concatenate([run.pvalues() for run in runs]),
    )
    if resampling.n_resamples != 0:
        # A window's own p-value is not corrected, so the schedule has nothing to extend or warn of.
        schedule = resampling.schedule(0, stop_early=stop_early, both_ways=True)
        tests = judge_windows(tests, windows, pairs, resampling, schedule, workers)
        # A window is no more significant among all windows than on its own.
        windows = replace(windows, pvalue=np.maximum(windows.pvalue, tests.pvalue))
        own = np.split(np.arange(len(tests)), np.flatnonzero(np.diff(windows.run)) + 1)
        runs = [run._replace(tests=tests.take(k)) for run, k in zip(runs, own, strict=True)]
    return tests.noted([pair.note for pair in pairs]), windows, runs


def _with_room_for_terms(grid: Windows, pair: TimedPair) -> Windows:
    """Lengthen an automatic window by its terms, and by as many degrees of freedom."""
    if not grid.automatic or not pair.testable:
        return grid
    ample = min(pair.rows_needed + pair.spec.n_given, pair.n_samples)
    return grid._replace(size=max(grid.size, ample, pair.rows_needed))


def _obstacle(pair: TimedPair, grid: Windows) -> str:
    if obstacle := pair.obstacle(grid.size):
        return obstacle
    if grid.size < pair.rows_needed:
        return f"too few rows in a window: {grid.size}, and its terms need {pair.rows_needed}"
    return ""


def _family_seconds(grid: Windows, n_controls: int, spec: VarSpec) -> float:
    """Return a rough cost of one draw of all windows."""
    columns = spec.n_columns(int(grid.mean_size), n_controls)
    shared = columns**2 * (1.2e-8 + 2e-10 * columns)
    alone = shared + 5e-9 * columns * grid.mean_size
    return grid.total * sum(shared if shares_sums(c, spec) else alone for c in spec.components)


def _check_size(
    work: Sequence[tuple[TimedPair, Windows]], resampling: Resampling, workers: Workers
) -> float:
    """Refuse hopeless work, and return the rough cost of testing the windows of the data."""
    seconds = per_draw = 0.0
    n_runs = 0
    for pair, grid in work:
        spec, n_controls = pair.spec, pair.n_controls
        typical = [Test(c, 2, tuple(range(spec.n_series(n_controls)))) for c in spec.components]
        seconds += grid.total * seconds_per_test(grid.mean_size, n_controls, spec)
        per_draw += _family_seconds(grid, n_controls, spec)
        per_draw += len(grid.ends()) * seconds_per_draw(grid.mean_size, typical)
        n_runs += len(typical)
    totals = [grid.total for _, grid in work]
    name = f"Testing {sum(totals):,} windows"
    check_time(seconds, workers.n_jobs, name, _FEWER)
    check_memory(30 * max(totals, default=0), name, _FEWER)
    resampling.check_size(per_draw, n_runs, workers, f"{_FEWER}. ")
    return seconds


def _observe(
    number: int, pair: TimedPair, grid: Windows, components: Components, resampling: Resampling
) -> Run:
    spec, changes = pair.spec._replace(components=(components,)), pair.changes
    starts, stops = grid.bounds()
    ends = stops - spec.origin_rows  # among the changes
    every = observe_windows(changes, starts, ends, spec, pair.terms)[components]
    best = strongest_per_end(stops, evidence(every.statistic, every.lags))
    reported = every.take(best)
    tests = describe(reported, components, resampling.alpha, (stops - starts)[best])
    run = Run(number, components, tests, starts[best], stops[best], reported)
    if resampling.n_resamples != 0:
        return run
    n_windows = int(np.count_nonzero(~np.isnan(every.statistic)))
    family = bound(changes, (starts[best], ends[best]), reported, n_windows, spec, pair.terms)
    return run._replace(family=family)


def _untested(number: int, pair: TimedPair, components: Components, obstacle: str) -> Run:
    tests = untested(components, pair.n_samples, obstacle)
    start, stop = np.array([0]), np.array([pair.n_samples])
    return Run(number, components, tests, start, stop, Observed.nothing())


def _judge_families(
    runs: list[Run],
    pairs: Sequence[TimedPair],
    grids: Sequence[Windows],
    resampling: Resampling,
    stop_early: bool,
    workers: Workers,
) -> list[Run]:
    """Hold each window against the strongest window of samples with no causality."""
    strongest = np.array([np.fmax.reduce(strength(run.observed)) for run in runs])
    testable = np.flatnonzero(~np.isnan(strongest)).tolist()
    of_pair: dict[int, list[int]] = {}
    for place in testable:
        of_pair.setdefault(runs[place].pair, []).append(place)
    jobs = []
    for number, places in of_pair.items():
        pair, grid = pairs[number], grids[number]
        spec = pair.spec._replace(components=tuple(runs[place].components for place in places))
        starts, stops = grid.bounds()
        sampler = FamilyWise(pair.changes, starts, stops - spec.origin_rows, spec, pair.terms)
        seconds = _family_seconds(grid, pair.n_controls, spec) / len(places)
        chunk = chunk_size(max(grid.total, grid.n_samples))
        jobs.append(Job(sampler, np.array(places), chunk, seconds))
    schedule = resampling.schedule(len(testable), stop_early=stop_early, both_ways=True)
    drawn = draw_all(jobs, strongest, schedule, workers)
    return [
        run._replace(family=Drawn(run.observed, values)) if len(values) else run
        for run, values in zip(runs, drawn, strict=True)
    ]
