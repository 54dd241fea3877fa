"""The Granger test on whole samples."""

from collections.abc import Sequence

import numpy as np

from .._data.dataset import Pair
from .._inference.corrections import adjust
from .._inference.results import Rows, concatenate, sparse_note, take, with_names
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import join_notes
from .._runtime.parallel import Workers, batches
from .._runtime.types import Array
from .numerics.bootstrap import SAMPLERS, chunk_size, seconds_per_draw
from .numerics.model import Model
from .numerics.wald import observe
from .resampling import Job, Plan, draw_all
from .rows import describe, finish, judge, untested

SIMPLER = "Lower lags or max_lags, or use fewer controls"


def seconds_per_test(rows: float, n_controls: int, model: Model) -> float:
    """A rough cost of all of one sample's tests. Refuses a regression that is too large."""
    columns = model.n_columns(int(rows), n_controls)
    if isinstance(model.lags, int) or n_controls:
        check_memory(rows * columns, f"A regression of {rows:,.0f} rows on {columns:,}", SIMPLER)
    return len(model.components) * (1e-5 + rows * columns * (2e-8 + 1e-10 * min(columns, 100)))


def _observe(pairs: Sequence[Pair], model: Model, alpha: float) -> list[Rows]:
    changes = model.scaled_changes(np.stack([pair.stacked() for pair in pairs], axis=1))
    n = np.full(len(pairs), pairs[0].n_samples)
    return [
        describe(observe(changes, each, model), each, model, alpha, n) for each in model.components
    ]


def observe_pairs(pairs: Sequence[Pair], model: Model, alpha: float, workers: Workers) -> Rows:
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
        rows | {"_pair": np.array(group)}
        for group, result in zip(groups, results, strict=True)
        for rows in result
    ]
    parts += [
        untested(each, model, lengths[number], sparse_note(lengths[number], needed))
        | {"_pair": np.array([number])}
        for number in np.flatnonzero(lengths < needed)
        for each in model.components
    ]
    rows = concatenate(parts)
    return take(rows, np.argsort(rows["_pair"], kind="stable"))


def run_static(
    pairs: Sequence[Pair], model: Model, plan: Plan, workers: Workers
) -> tuple[Rows, list[Array]]:
    """The rows of results, and the draws of each."""
    rows = observe_pairs(pairs, model, plan.alpha, workers)
    drawn = [np.empty(0)] * len(rows["_pair"])
    tested = np.flatnonzero(~np.isnan(rows["statistic"]))
    if plan.n_resamples != 0 and len(tested):
        groups = np.split(tested, np.flatnonzero(np.diff(rows["_pair"][tested])) + 1)
        chosen = [(pairs[rows["_pair"][group[0]]], group) for group in groups]
        costs = [seconds_per_draw(pair.n_samples, rows["_test"][group]) for pair, group in chosen]
        plan.check_size(sum(costs), len(tested), workers)
        jobs = [
            Job(
                SAMPLERS[plan.bootstrap](
                    model.scaled_changes(pair.stacked()), list(rows["_test"][group]), model
                ),
                rows["statistic"][group],
                chunk_size(pair.n_samples),
                cost,
            )
            for (pair, group), cost in zip(chosen, costs, strict=True)
        ]
        flat = (each for job in draw_all(jobs, plan, len(tested), workers) for each in job)
        for row, values in zip(tested, flat, strict=True):
            drawn[row] = values
            if 2 * (usable := np.count_nonzero(~np.isnan(values))) < len(values):
                lost = f"only {usable} of {len(values)} draws could be tested; try logs or changes"
                rows["note"][row] = join_notes(rows["note"][row], lost)
            rows["pvalue"][row], rows["critical_value"][row] = judge(
                rows["statistic"][row], values, plan.alpha
            )
    rows["pvalue_adjusted"] = adjust(rows["pvalue"], plan.correction)
    return with_names(finish(rows), pairs), drawn
