"""Kernel causality for many pairs: sharing out the work, and naming directions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.dataset import Pair
from .._inference.records import Evidence, texts
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import listing, warn
from .._runtime.parallel import Draws, Workers, batches
from .._runtime.types import Array
from .examine import examine_all
from .numerics.criteria import Comparison, Settings, chunk_size, draw_statistics, varying_controls
from .numerics.independence import autocorrelation

ROLES = ("cause", "effect", "undecided", "independent")
MOST_ROWS_JOINTLY = 50_000
_STRONG_AUTOCORRELATION = 0.6


class DirectionRule(NamedTuple):
    """How a direction is named, and which are kept."""

    threshold: float
    keep_roles: tuple[str, ...]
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


def check_size(
    seconds: float, n_tests: int, rule: DirectionRule, workers: Workers, remedy: str
) -> None:
    work = f"{n_tests:,} kernel test(s) with n_resamples={rule.n_resamples:,}"
    remedy += 'Lower n_resamples, use fewer rows or columns, set bandwidth="silverman"'
    check_time(seconds * (1 + rule.n_resamples), workers.n_jobs, work, f"{remedy} or raise n_jobs")
    check_memory(n_tests * (100 + rule.n_resamples), work, remedy)


def run_pairs(
    pairs: Sequence[Pair], settings: Settings, rule: DirectionRule, workers: Workers
) -> Evidence:
    """Each role is the direction that a dependent pair would get. The details are the draws."""
    n_controls = len(pairs[0].controls)
    check_joint_size(max(pair.n_samples for pair in pairs), 1 + n_controls)
    costs = [settings.seconds(pair.n_samples, n_controls) for pair in pairs]
    check_size(sum(costs), len(pairs), rule, workers, "")
    tasks = [(batch, settings) for batch in batches(pairs, sum(costs))]
    results = workers.map(examine_all, tasks, sum(costs), "Kernel fits")
    found = [examination for result in results for examination in result]
    compared = np.array([each.comparison for each in found]).T
    columns: dict[str, Array] = dict(zip(Comparison._fields, compared, strict=True))
    skill, statistic = columns.pop("skill"), columns["statistic"]
    columns["pearson"] = np.array([each.pearson for each in found])
    columns["pearson_pvalue"] = np.array([each.pearson_pvalue for each in found])

    tested = ~np.isnan(statistic)
    drawn = np.full((len(pairs), rule.n_resamples), np.nan)
    if rule.n_resamples and tested.any():
        chosen = [
            (pairs[row], costs[row] * rule.n_resamples) for row in np.flatnonzero(tested).tolist()
        ]
        drawn[tested] = _draw(chosen, settings, rule, workers)
    columns |= _summarize_draws(drawn, rule)
    low, high = (columns[each] if rule.n_resamples else statistic for each in ("ci_low", "ci_high"))
    directed = np.array([each.directed for each in found])
    roles = texts(["undecided" if each else None for each in tested])
    roles[directed & (low > rule.threshold)] = "cause"
    roles[directed & (high < -rule.threshold)] = "effect"
    return Evidence(
        hypothesis=np.arange(len(pairs)),
        tested=tested,
        eligible=np.array([role in rule.keep_roles for role in roles]),
        pvalue=np.array([each.pvalue for each in found]),
        strength=skill,
        note=texts([each.note for each in found]),
        n_samples=np.array([pair.n_samples for pair in pairs]),
        columns={"role": roles, **columns},
        details=drawn,
    )


def _summarize_draws(drawn: Array, rule: DirectionRule) -> dict[str, Array]:
    low = high = np.full(len(drawn), np.nan)
    if rule.n_resamples:
        tail = (1 - rule.confidence_level) / 2
        low, high = np.quantile(drawn, [tail, 1 - tail], axis=1, method="weibull")
    causes = np.sum(drawn > rule.threshold, axis=1)
    effects = np.sum(drawn < -rule.threshold, axis=1)
    decided = np.where(causes + effects > 0, causes + effects, np.nan)
    shares = {"prob_cause": causes / decided, "prob_effect": effects / decided}
    return {"ci_low": low, "ci_high": high, **shares}


def _draw(
    work: Sequence[tuple[Pair, float]], settings: Settings, rule: DirectionRule, workers: Workers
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
        if not pair.target_is_class and is_smooth(pair.target) and is_smooth(pair.feature)
    ]
    if suspects:
        warn(
            f"{listing(suspects)} and the target are strongly autocorrelated, but the "
            "independence test assumes independent rows, so its p-values may be far too small. "
            "For time series, use their changes or AsymmetricGrangerTest. If the rows are merely "
            "sorted, the results stand."
        )
