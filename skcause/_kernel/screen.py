"""Kernel causality for many pairs: sharing out the work, and naming directions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.dataset import Pair
from .._inference.results import Rows, texts
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import listing, warn
from .._runtime.parallel import Draws, Workers, batches
from .._runtime.types import Array
from .examine import examine_all
from .numerics.criteria import Settings, chunk_size, draw_statistics, varying_controls
from .numerics.independence import autocorrelation

ROLES = ("cause", "effect", "undecided", "independent")
MOST_ROWS_JOINTLY = 50_000
_STRONG_AUTOCORRELATION = 0.6


class Rule(NamedTuple):
    """How a direction is named."""

    threshold: float
    n_resamples: int
    confidence_level: float
    seed: int


def check_joint_size(n_samples: int, n_regressors: int) -> None:
    if n_regressors > 1 and n_samples > MOST_ROWS_JOINTLY:
        raise ValueError(
            f"A kernel regression on {n_regressors} columns takes time in the square of the rows; "
            f"the limit is {MOST_ROWS_JOINTLY:,} rows, and n_samples={n_samples:,}. Use a sample "
            "of the rows, or one regressor (no controls), which has no such limit."
        )


def check_size(seconds: float, n_tests: int, rule: Rule, workers: Workers, remedy: str) -> None:
    work = f"{n_tests:,} kernel test(s) with n_resamples={rule.n_resamples:,}"
    remedy += 'Lower n_resamples, use fewer rows or columns, set bandwidth="silverman"'
    check_time(seconds * (1 + rule.n_resamples), workers.n_jobs, work, f"{remedy} or raise n_jobs")
    check_memory(n_tests * (100 + rule.n_resamples), work, remedy)


def run_pairs(
    pairs: Sequence[Pair], settings: Settings, rule: Rule, workers: Workers
) -> tuple[Rows, Array]:
    """Rows whose role is the direction that a dependent pair would get, and their draws."""
    n_controls = len(pairs[0].controls)
    check_joint_size(max(pair.n_samples for pair in pairs), 1 + n_controls)
    costs = [settings.seconds(pair.n_samples, n_controls) for pair in pairs]
    check_size(sum(costs), len(pairs), rule, workers, "")
    tasks = [(batch, settings) for batch in batches(pairs, sum(costs))]
    results = workers.map(examine_all, tasks, sum(costs), "Kernel fits")
    records = [record for result in results for record in result]
    rows = {
        name: (texts if name in ("role", "note") else np.array)([each[name] for each in records])
        for name in records[0]
    }
    tested = np.flatnonzero(~np.isnan(rows["statistic"]))
    drawn = np.full((len(pairs), rule.n_resamples), np.nan)
    low = high = rows["statistic"]
    if rule.n_resamples and len(tested):
        chosen = [(pairs[row], costs[row] * rule.n_resamples) for row in tested.tolist()]
        drawn[tested] = _draw(chosen, settings, rule, workers)
        tail = (1 - rule.confidence_level) / 2
        low, high = np.quantile(drawn, [tail, 1 - tail], axis=1, method="weibull")
        causes, effects = (np.sum(sign * drawn > rule.threshold, axis=1) for sign in (1, -1))
        decided = np.where(causes + effects > 0, causes + effects, np.nan)
        rows |= {"ci_low": low, "ci_high": high}
        rows |= {"prob_cause": causes / decided, "prob_effect": effects / decided}
    rows["role"][tested] = "undecided"
    rows["role"][rows["_directed"] & (low > rule.threshold)] = "cause"
    rows["role"][rows["_directed"] & (high < -rule.threshold)] = "effect"
    return rows, drawn


def _draw(
    work: Sequence[tuple[Pair, float]], settings: Settings, rule: Rule, workers: Workers
) -> Array:
    tasks = []
    for pair, seconds in work:
        draws = Draws(rule.seed, 0, rule.n_resamples, chunk_size(pair.n_samples))
        columns = pair.feature, pair.target, varying_controls(pair.controls)
        tasks += [(*columns, settings, part) for part in draws.split(seconds)]
    results = workers.map(draw_statistics, tasks, sum(each[1] for each in work), "Bootstrap")
    return np.concatenate(results).reshape(len(work), -1)


def warn_of_autocorrelation(pairs: Sequence[Pair]) -> None:
    def is_smooth(values: Array) -> bool:
        return len(values) > 10 and abs(autocorrelation(values)) > _STRONG_AUTOCORRELATION

    suspects = [
        pair.feature_name
        for pair in pairs
        if not pair.is_label and is_smooth(pair.target) and is_smooth(pair.feature)
    ]
    if suspects:
        warn(
            f"{listing(suspects)} and the target are strongly autocorrelated, but the "
            "independence test assumes independent rows, so its p-values may be far too small. "
            "For time series, use their changes or AsymmetricGrangerTest. If the rows are merely "
            "sorted, the results stand."
        )
