"""Runs kernel causality on many pairs in parallel, with the bootstrap, and names directions."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np
from joblib import effective_n_jobs

from .._data.dataset import Pair
from .._inference.records import Evidence, texts
from .._runtime.limits import check_memory, check_time
from .._runtime.parallel import Draws, Workers, batches, one_thread
from .._runtime.types import Array, BoolArray, FloatArray, TextArray
from .blocks import group_into_blocks
from .numerics.controls import Controls
from .numerics.criteria import Comparison
from .numerics.draws import chunk_size, draw_statistics
from .numerics.smoothing import is_near_linear
from .pair_tests import PairResult, PairSettings, evaluate_blocks

Role = Literal["cause", "effect", "undecided", "independent"]
ROLES = get_args(Role)
MAX_ROWS_QUADRATIC = 50_000


class DirectionRule(NamedTuple):
    """When a statistic names a direction, and which roles are selected."""

    threshold: float
    keep_roles: tuple[str, ...]
    n_resamples: int
    resample_controls: bool
    confidence_level: float
    seed: int


def check_quadratic_cost(n_samples: int, n_regressors: int) -> None:
    """Refuse a regression whose time, quadratic in the rows, would be too long."""
    if (
        n_samples > MAX_ROWS_QUADRATIC
        and n_regressors
        and not is_near_linear(n_samples, n_regressors)
    ):
        raise ValueError(
            f"A kernel regression on {n_regressors} columns takes time in the square of the rows; "
            f"the limit is {MAX_ROWS_QUADRATIC:,} rows, and n_samples={n_samples:,}. Use a sample "
            "of the rows, or at most two regressors (one control), which have no such limit."
        )


def check_size(
    seconds: float, n_tests: int, rule: DirectionRule, workers: Workers, remedy: str
) -> None:
    """Refuse a fit that would take too much time or memory."""
    work = f"{n_tests:,} kernel test(s) with n_resamples={rule.n_resamples:,}"
    remedy += 'Lower n_resamples, use fewer rows or columns, set bandwidth="silverman"'
    check_time(seconds * (1 + rule.n_resamples), workers.n_jobs, work, f"{remedy} or raise n_jobs")
    check_memory(n_tests * (100 + rule.n_resamples), work, remedy)


def run_pairs(
    pairs: Sequence[Pair], pair_settings: PairSettings, rule: DirectionRule, workers: Workers
) -> Evidence:
    """Test all pairs. The `details` of the result are the bootstrap statistics.

    Each `role` is the one that the pair gets if it proves dependent after the correction.
    """
    n_controls = len(pairs[0].controls)
    check_quadratic_cost(max(pair.n_samples for pair in pairs), 1 + n_controls)
    cost_of = {
        n: pair_settings.criterion.seconds(n, n_controls) for n in {p.n_samples for p in pairs}
    }
    costs = [cost_of[pair.n_samples] for pair in pairs]
    check_size(sum(costs), len(pairs), rule, workers, "")
    found = _evaluate_in_parallel(pairs, pair_settings, costs, workers)
    compared = Comparison(*np.array([each.comparison for each in found]).T)
    pvalue = np.array([each.pvalue for each in found])

    drawn = np.full((len(pairs), rule.n_resamples), np.nan)
    if rule.n_resamples and (rows := np.flatnonzero(~np.isnan(compared.statistic))).size:
        work = [(pairs[row], costs[row] * rule.n_resamples) for row in rows.tolist()]
        drawn[rows] = _draw(work, pair_settings, rule, workers)
    columns: dict[str, Array] = compared._asdict() | _summarize_draws(drawn, rule)
    del columns["loo_r2"], columns["confirmed_sign"]
    columns["pearson"] = np.array([each.pearson for each in found])
    columns["pearson_pvalue"] = np.array([each.pearson_pvalue for each in found])

    tested, directed = ~np.isnan(pvalue), np.array([each.directed for each in found])
    low = high = compared.statistic
    if rule.n_resamples:
        low, high = columns["ci_low"], columns["ci_high"]
    is_cause, is_effect = directed & (low > rule.threshold), directed & (high < -rule.threshold)
    roles = texts(["undecided" if each else None for each in tested])
    roles[is_cause], roles[is_effect] = "cause", "effect"
    confirmed = (is_cause & (compared.confirmed_sign > 0)) | (
        is_effect & (compared.confirmed_sign < 0)
    )
    return Evidence(
        hypothesis=np.arange(len(pairs)),
        tested=tested,
        eligible=_eligible(roles, confirmed, rule.keep_roles),
        pvalue=pvalue,
        strength=compared.loo_r2,
        note=texts([each.note for each in found]),
        n_samples=np.array([pair.n_samples for pair in pairs]),
        columns={"role": roles, **columns, "confirmed": confirmed},
        details=drawn,
    )


def _eligible(roles: TextArray, confirmed: BoolArray, keep_roles: Sequence[str]) -> BoolArray:
    """Return which pairs are selected if they are dependent.

    The index alone calls half of all linear causes effects, so an unconfirmed effect counts as
    undecided too.
    """
    eligible = np.array([role in keep_roles for role in roles])
    if "undecided" in keep_roles:
        eligible |= (roles == "effect") & ~confirmed
    return eligible


def _evaluate_in_parallel(
    pairs: Sequence[Pair], pair_settings: PairSettings, costs: Sequence[float], workers: Workers
) -> list[PairResult]:
    # A block must be large enough to hide the overhead of each scale's calls.
    per_scale = [cost / pair_settings.criterion.n_scales for cost in costs]
    numbers, seconds = group_into_blocks(pairs, per_scale), sum(costs)
    blocks = [[pairs[number] for number in block] for block in numbers]
    if len(pairs[0].controls) and len(blocks) <= effective_n_jobs(workers.n_jobs):
        # Too few blocks to keep the workers busy, so they share the regressions of each.
        with one_thread():
            results = [evaluate_blocks(blocks, pair_settings, workers)]
    else:
        tasks = [(batch, pair_settings, Workers(1)) for batch in batches(blocks, seconds)]
        results = workers.map(evaluate_blocks, tasks, seconds, "Kernel fits")
    found = [pair_result for result in results for pair_result in result]
    return [found[place] for place in np.argsort(np.concatenate(numbers))]


def _summarize_draws(drawn: FloatArray, rule: DirectionRule) -> dict[str, FloatArray]:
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
    work: Sequence[tuple[Pair, float]],
    pair_settings: PairSettings,
    rule: DirectionRule,
    workers: Workers,
) -> FloatArray:
    tasks = []
    for pair, seconds in work:
        draws = Draws(rule.seed, 0, rule.n_resamples, chunk_size(pair.n_samples))
        controls = Controls.of(pair.controls, pair_settings.control_is_class)
        task = pair.feature, pair.target, controls, pair_settings.criterion, rule.resample_controls
        tasks += [(*task, part) for part in draws.split(seconds)]
    results = workers.map(draw_statistics, tasks, sum(each[1] for each in work), "Bootstrap")
    return np.concatenate(results).reshape(len(work), -1)
