"""Kernel causality in windows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._data.dataset import Pair
from .._inference.records import Evidence, WindowRuns
from .._inference.windows import Windows, allow_for_windows, strongest_per_end
from .._runtime.parallel import Workers, batches
from .pair_tests import PairSettings, independence_tests
from .screen import DirectionRule, check_size, run_pairs


def run_windows(
    pairs: Sequence[Pair],
    grids: Sequence[Windows],
    pair_settings: PairSettings,
    rule: DirectionRule,
    workers: Workers,
) -> Evidence:
    """Test each pair in each of its windows, with Bonferroni's correction over the windows."""
    n_controls = len(pairs[0].controls)
    grids = [grid._replace(size=min(grid.size, grid.n_samples)) for grid in grids]
    costs = [pair_settings.criterion.seconds(int(grid.mean_size), n_controls) for grid in grids]
    # Choosing among windows takes the independence test alone.
    slower = 1 + 5 * n_controls
    choices = [grid.total * slower * (5e-4 + 5e-7 * grid.mean_size) for grid in grids]
    seconds = sum(len(grid.ends()) * cost for grid, cost in zip(grids, costs, strict=True))
    seconds += sum(choices) / (1 + rule.n_resamples)
    check_size(seconds, sum(grid.total for grid in grids), rule, workers, "Raise step. ")

    bounds = [grid.bounds() for grid in grids]
    candidate_pvalues = {}
    for number, (starts, stops) in enumerate(bounds):
        if len(stops) > len(grids[number].ends()):
            candidates = [[pairs[number].window(*each)] for each in zip(starts, stops, strict=True)]
            tasks = [(batch, pair_settings) for batch in batches(candidates, choices[number])]
            found = workers.map(independence_tests, tasks, choices[number], "Strongest windows")
            pvalues = np.concatenate(found)
            best = strongest_per_end(stops, -pvalues)
            bounds[number] = starts[best], stops[best]
            candidate_pvalues[number] = pvalues
    series = np.repeat(np.arange(len(pairs)), [len(stops) for _, stops in bounds])
    starts, stops = np.hstack(bounds)
    windows = [
        pairs[n].window(a, b) for n, a, b in zip(series.tolist(), starts, stops, strict=True)
    ]
    evidence = run_pairs(windows, pair_settings, rule, workers)
    runs = np.split(evidence.pvalue, np.flatnonzero(np.diff(series)) + 1)
    within = [allow_for_windows(run, candidate_pvalues.get(n, run)) for n, run in enumerate(runs)]
    placed = WindowRuns(series, starts, stops, np.concatenate(within))
    return replace(evidence, hypothesis=series, windows=placed)
