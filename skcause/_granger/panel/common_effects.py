"""Common correlated effects (Pesaran 2006): the other series' means stand in for shared shocks."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from scipy.sparse.linalg import LinearOperator, minres

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import FloatArray, IntArray
from ..numerics.partial_sums import (
    SYMMETRIC,
    Components,
    component,
    fit_deterministic,
    running_sum,
    sides,
)
from ..numerics.spec import VarSpec
from ..pairs import TimedPair

# For the whole series and for each tested pair of components, the other series' means: (the summed
# mean changes, the mean levels) by (target, features) by one series' own levels. Empty if unwanted.
Means: TypeAlias = Mapping[Components, FloatArray]

# A series whose moves are more than this many times those of the median series is scaled down to
# that size. Otherwise a panel in mixed units would have the noise of one series for its mean.
_LARGEST_WEIGHT = 3.0


def means_of_others(
    pairs: Sequence[TimedPair], dates: Sequence[IntArray], n_features: int = 1
) -> list[Means]:
    """Return the `Means` of each series of a panel, given the positions of its dates.

    In a balanced panel the two kinds of mean differ by a constant. Otherwise the mean level jumps
    where a random walk enters or leaves, and the summed changes stray from stationary levels. The
    last `n_features` of each pair's series are features.
    """
    found: list[dict[Components, FloatArray]] = [{} for _ in pairs]
    usable = [number for number, pair in enumerate(pairs) if not pair.obstacle()]
    if not usable:
        return list(found)
    steps = [_steps_of_levels(dates[number], pairs[0].spec) for number in usable]
    changes = [_changes(pairs[number], n_features) for number in usable]
    weights = _weights(changes)
    present = np.zeros((len(usable), 1, max(own[-1] for own in steps)))
    for row, own in enumerate(steps):
        present[row, :, own[0] : own[-1]] = 1.0
    n_others = np.maximum(present.sum(axis=0) - present, 1.0)
    has_level = np.maximum(*(np.pad(present, [(0, 0), (0, 0), ends]) for ends in [(0, 1), (1, 0)]))
    n_other_levels = np.maximum(has_level.sum(axis=0) - has_level, 1.0)
    for components in dict.fromkeys([SYMMETRIC, *pairs[0].spec.components]):
        moves = np.zeros((*weights.shape, present.shape[2]))
        for row, (number, own) in enumerate(zip(usable, steps, strict=True)):
            split = _split(changes[row], components, pairs[number])
            # A change across missing dates is spread evenly over them.
            spans = np.diff(own)
            moves[row, :, own[0] : own[-1]] = np.repeat(split / spans, spans, axis=1)
        moves *= weights[..., None]
        summed = running_sum((moves.sum(axis=0) - moves) / n_others)
        levels = _less_series_effects(running_sum(moves), has_level)
        both = np.stack([summed, (levels.sum(axis=0) - levels) / n_other_levels], axis=1)
        for row, number in enumerate(usable):
            found[number][components] = both[row][..., steps[row]]
    return list(found)


def _less_series_effects(levels: FloatArray, present: FloatArray) -> FloatArray:
    """Return series by columns by dates, less each series' intercept in a model with date effects.

    The result is zero where a series is absent.
    """
    mask = present[:, 0]
    shares = mask / np.maximum(mask.sum(axis=0), 1.0)
    deviations = (levels - np.einsum("it,ikt->kt", shares, levels)) * present
    totals = deviations.sum(axis=2)
    normal = LinearOperator(
        (len(mask), len(mask)), lambda each: mask.sum(axis=1) * each - mask @ (each @ shares)
    )
    intercepts = [minres(normal, column, rtol=NEGLIGIBLE)[0] for column in totals.T]
    return (levels - np.transpose(intercepts)[..., None]) * present


def _steps_of_levels(dates: IntArray, spec: VarSpec) -> IntArray:
    """Return where a series' levels stand in time. Changes have one more before their first."""
    return dates + 1 if spec.origin_rows else np.append(dates[0], dates + 1)


def _changes(pair: TimedPair, n_features: int) -> FloatArray:
    return pair.terms.without_pattern(pair.changes[[0, *range(-n_features, 0)], None])[:, 0]


def _weights(changes: Sequence[FloatArray]) -> FloatArray:
    """Return series by (target, features): 1 but for very large series, at a common unit scale."""
    sizes = np.array([np.abs(own).mean(axis=1) for own in changes])
    typical = np.array([np.median(own[own > 0]) if own.any() else 1.0 for own in sizes.T])
    return np.asarray(1 / np.maximum(typical, sizes / _LARGEST_WEIGHT))


def _split(changes: FloatArray, components: Components, pair: TimedPair) -> FloatArray:
    if components == SYMMETRIC:
        return changes
    deterministic = pair.spec.deterministic
    if deterministic == "auto":
        deterministic = pair.prepared().deterministic
    line = fit_deterministic(changes, deterministic)
    feature_side, target_side = sides(components)
    target = component(changes[:1], target_side, line[:1])
    return np.vstack([target, component(changes[1:], feature_side, line[1:])])


def lagged_means(means: FloatArray, n_lags: int) -> FloatArray:
    """Return series by changes by regressors that span the means at lags 0 to `n_lags`.

    `means` holds each series' entry of `Means`. The regressors are the mean changes, and the oldest
    mean level. Where a lag reaches before the first level it repeats that level, in rows that a
    regression with this many lags drops.
    """
    rows = np.maximum(np.arange(1, means.shape[-1])[:, None] - np.arange(n_lags + 1), 0)
    columns = np.concatenate([np.diff(means[:, 0][..., rows]), means[:, 1][..., rows[:, -1:]]], -1)
    return columns.swapaxes(1, 2).reshape(len(means), len(rows), -1)


def affordable_order(spec: VarSpec, n_levels: int, n_series: int, n_means: int) -> int:
    """Return the largest order in question, where each mean costs one coefficient for each lag."""
    return int(spec.longest_lag(n_levels, n_series + n_means, spec.n_terms + n_means))


def with_means(pair: TimedPair, means: FloatArray, least_lags: int = 0) -> TimedPair:
    """Return one series' pair with these means among its terms, at every lag that it may use."""
    spec = pair.spec
    _, n_means, n_levels = means.shape
    order = affordable_order(spec, n_levels, spec.n_series(pair.n_controls), n_means)
    added = lagged_means(means[None], max(order + spec.extra_lags, least_lags))
    spec = spec._replace(max_lags=order, n_given=spec.n_given + added.shape[2])
    return pair._replace(terms=pair.terms.with_columns(added), spec=spec)


def is_same_for_all(values: FloatArray, dates: IntArray) -> bool:
    """Return whether stacked series have one value at each date, as a world price does."""
    _, first, date_of_row = np.unique(dates, return_index=True, return_inverse=True)
    differences = np.abs(values - values[first][date_of_row])
    return bool(len(first) < len(values) and differences.max() < NEGLIGIBLE * np.ptp(values))
