"""Kernel causality in windows."""

from collections.abc import Sequence

import numpy as np

from .._data.dataset import Pair
from .._inference.results import Rows
from .._inference.windows import Windows, strongest_per_end
from .._runtime.parallel import Workers, batches
from .examine import dependence_pvalues
from .numerics.criteria import Settings
from .screen import Rule, check_size, run_pairs


def run_windows(
    pairs: Sequence[Pair],
    grids: Sequence[Windows],
    settings: Settings,
    rule: Rule,
    workers: Workers,
) -> Rows:
    """One run of rows for each pair, with Bonferroni's correction over its windows."""
    n_controls = len(pairs[0].controls)
    grids = [grid._replace(size=min(grid.size, grid.n_samples)) for grid in grids]
    costs = [settings.seconds(int(grid.mean_size), n_controls) for grid in grids]
    # Choosing among windows takes the independence test alone, which is cheap without controls.
    choices = [
        grid.total * (cost / 2 if n_controls else 3e-4 + 3e-7 * grid.mean_size)
        for grid, cost in zip(grids, costs, strict=True)
    ]
    seconds = sum(len(grid.ends()) * cost for grid, cost in zip(grids, costs, strict=True))
    seconds += sum(choices) / (1 + rule.n_resamples)
    check_size(seconds, sum(grid.total for grid in grids), rule, workers, "Raise step. ")

    bounds = [grid.bounds() for grid in grids]
    n_candidates = np.zeros(len(pairs))
    for number, (starts, stops) in enumerate(bounds):
        if len(stops) > len(grids[number].ends()):
            candidates = [pairs[number].window(*each) for each in zip(starts, stops, strict=True)]
            tasks = [(batch, settings) for batch in batches(candidates, choices[number])]
            found = workers.map(dependence_pvalues, tasks, choices[number], "Strongest windows")
            pvalues = np.concatenate(found)
            best = strongest_per_end(stops, -pvalues)
            bounds[number] = starts[best], stops[best]
            n_candidates[number] = np.count_nonzero(~np.isnan(pvalues))
    series = np.repeat(np.arange(len(pairs)), [len(stops) for _, stops in bounds])
    starts, stops = np.hstack(bounds)
    windows = [
        pairs[n].window(a, b) for n, a, b in zip(series.tolist(), starts, stops, strict=True)
    ]
    rows, _ = run_pairs(windows, settings, rule, workers)
    n_tests = np.maximum(n_candidates, np.bincount(series, ~np.isnan(rows["pvalue"])))
    rows["pvalue_adjusted"] = np.minimum(rows["pvalue"] * n_tests[series], 1.0)
    return rows | {"_pair": series, "_series": series, "_start": starts, "_stop": stops}
