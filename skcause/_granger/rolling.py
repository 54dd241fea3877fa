"""The Granger test in windows: each on its own, and all of them as one family."""

from collections.abc import Sequence

import numpy as np

from .._data.dataset import Pair
from .._inference.results import Rows, concatenate, sparse_note, with_names
from .._inference.windows import Windows, strongest_per_end
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import warn
from .._runtime.parallel import Draws, Workers, batches
from .._runtime.types import Array
from .numerics.bootstrap import SAMPLERS, Test, bootstrap_pvalue, chunk_size, seconds_per_draw
from .numerics.model import Model
from .numerics.wald import Outcome, evidence
from .numerics.windows import FamilyWise, observe_windows, shares_sums
from .resampling import Job, Plan, draw_all
from .rows import describe, finish, judge, untested
from .static import seconds_per_test

_SHORT_WINDOW = 50  # rows
_FEWER = "Raise step, or use a shorter window with scheme='rolling'"


def run_windows(
    pairs: Sequence[Pair], grids: Sequence[Windows], model: Model, plan: Plan, workers: Workers
) -> Rows:
    """One run of rows for each pair and components."""
    n_controls = len(pairs[0].controls)
    usable = [number for number, grid in enumerate(grids) if grid.n_samples >= grid.size]
    seconds = _check_size([grids[number] for number in usable], n_controls, model, plan, workers)
    changes = {number: model.scaled_changes(pairs[number].stacked()) for number in usable}
    tasks = [
        (changes[number], grids[number], each, model, plan.alpha)
        for number in usable
        for each in model.components
    ]
    observed = iter(workers.map(_observe, tasks, seconds, "Windows"))
    runs = [
        [
            next(observed) if number in changes else _too_short(grid, each, model)
            for each in model.components
        ]
        for number, grid in enumerate(grids)
    ]
    if plan.n_resamples != 0:
        testable = {n: runs[n] for n in usable if any(run["selected"].any() for run in runs[n])}
        _judge_families(testable, changes, grids, model, plan, workers)
        _judge_windows(testable, changes, model, plan, workers)
    rows = concatenate([run for own in runs for run in own])
    sizes = [len(run["note"]) for own in runs for run in own]
    rows["_series"] = np.repeat(np.arange(len(sizes)), sizes)
    rows["_pair"] = rows["_series"] // len(model.components)
    doubtful = (rows["pvalue_adjusted"] <= plan.alpha) & (rows["n_samples"] < _SHORT_WINDOW)
    if plan.n_resamples == 0 and doubtful.any():
        shortest = rows["n_samples"][doubtful].min()
        warn(
            f"Asymptotic p-values are far too small in windows of {shortest} rows, so those that "
            'seem significant may be false alarms. Confirm them with n_resamples="auto".'
        )
    return with_names(finish(rows), pairs)


def _family_seconds(grid: Windows, n_controls: int, model: Model) -> float:
    """A rough cost of one draw of all windows."""
    columns = model.n_columns(int(grid.mean_size), n_controls)
    shared = columns**2 * (1.2e-8 + 2e-10 * columns)
    alone = shared + 5e-9 * columns * grid.mean_size
    return grid.total * sum(shared if shares_sums(c, model) else alone for c in model.components)


def _check_size(
    grids: Sequence[Windows], n_controls: int, model: Model, plan: Plan, workers: Workers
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
    plan.check_size(per_draw, len(grids) * len(typical), workers, f"{_FEWER}. ")
    return seconds


def _observe(changes: Array, grid: Windows, components: str, model: Model, alpha: float) -> Rows:
    starts, stops = grid.bounds()
    outcome = observe_windows(changes, starts, stops - model.origin_rows, components, model)
    best = strongest_per_end(stops, evidence(outcome.statistic, outcome.lags))
    reported = Outcome(*(field[best] for field in outcome))
    rows = describe(reported, components, model, alpha, (stops - starts)[best])
    n_tests = np.count_nonzero(~np.isnan(outcome.statistic))
    bonferroni = np.minimum(rows["pvalue"] * n_tests, 1.0)
    return rows | {"pvalue_adjusted": bonferroni, "_start": starts[best], "_stop": stops[best]}


def _too_short(grid: Windows, components: str, model: Model) -> Rows:
    rows = untested(components, model, grid.n_samples, sparse_note(grid.n_samples, grid.size))
    return rows | {"_start": np.array([0]), "_stop": np.array([grid.n_samples])}


def _judge_families(
    runs: dict[int, list[Rows]],
    changes: dict[int, Array],
    grids: Sequence[Windows],
    model: Model,
    plan: Plan,
    workers: Workers,
) -> None:
    """Hold each window against the strongest window of samples with no causality."""
    jobs = []
    judged: list[Rows] = []
    for number, own in runs.items():
        grid = grids[number]
        live = {
            c: run for c, run in zip(model.components, own, strict=True) if run["selected"].any()
        }
        starts, stops = grid.bounds()
        tested = model._replace(components=tuple(live))
        sampler = FamilyWise(changes[number], starts, stops - model.origin_rows, tested)
        strongest = np.array([np.nanmax(_evidence(run)) for run in live.values()])
        seconds = _family_seconds(grid, len(changes[number]) - 2, tested)
        jobs.append(Job(sampler, strongest, chunk_size(max(grid.total, grid.n_samples)), seconds))
        judged += live.values()
    drawn = (each for job in draw_all(jobs, plan, len(judged), workers) for each in job)
    for run, values in zip(judged, drawn, strict=True):
        run["pvalue_adjusted"] = bootstrap_pvalue(_evidence(run), values)


def _evidence(run: Rows) -> Array:
    return np.where(np.isinf(run["statistic"]), np.inf, run["_strength"])


def _judge_windows(
    runs: dict[int, list[Rows]],
    changes: dict[int, Array],
    model: Model,
    plan: Plan,
    workers: Workers,
) -> None:
    """Bootstrap each window alone. The tests on one window share their draws."""
    windows: dict[tuple[int, int, int], list[tuple[Rows, int]]] = {}
    for number, own in runs.items():
        for run in own:
            for row in np.flatnonzero(run["selected"]).tolist():
                key = number, run["_start"][row], run["_stop"][row] - model.origin_rows
                windows.setdefault(key, []).append((run, row))
    work = [
        (
            changes[number][:, start:stop],
            [run["_test"][row] for run, row in places],
            [run["statistic"][row] for run, row in places],
        )
        for (number, start, stop), places in windows.items()
    ]
    seconds = plan.first_draws * sum(seconds_per_draw(each[0].shape[1], each[1]) for each in work)
    tasks = [(batch, model, plan) for batch in batches(work, seconds)]
    results = workers.map(_bootstrap_windows, tasks, seconds, "Bootstrap of each window")
    judgements = (judgement for result in results for judgement in result)
    for places in windows.values():
        for run, row in places:
            run["pvalue"][row], run["critical_value"][row] = next(judgements)


def _bootstrap_windows(
    work: Sequence[tuple[Array, list[Test], list[float]]], model: Model, plan: Plan
) -> list[tuple[float, float]]:
    judgements = []
    for changes, tests, statistics in work:
        draws = Draws(
            plan.seed, 0, plan.first_draws, chunk_size(changes.shape[1] + model.origin_rows)
        )
        drawn = SAMPLERS[plan.bootstrap](changes, tests, model).draw(draws, range(len(tests)))
        judgements += [judge(s, d, plan.alpha) for s, d in zip(statistics, drawn, strict=True)]
    return judgements
