"""Whether series have a pattern over a cycle, and whether it stays the same.

`changes` is series by rows, with NaN where missing, and must not trend.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.special import eval_legendre, fdtrc

from .._runtime.messages import listing, warn
from .._runtime.types import BoolArray, FloatArray, IntArray
from .cycles import WEEKENDS_APART, Cycle

CLEAR_PATTERN = 0.002  # the p-value below which a pattern is clear: two series, under 1 in 100
LIKELY_PATTERN = 0.01
# Sought where there are no dates. The longer wins a tie, since it may hold the shorter.
USUAL_PERIODS = (24, 12, 7, 4)
_OWN_LAGS = 2
_MOST_DRIFT = 3
_MOST_FINE_SEASONS = 672  # the quarter hours of a week
_MOST_INDICATORS = 20_000_000  # rows times fine seasons
_LINGERS = 0.15  # the least autocorrelation, one cycle apart, that marks a changing pattern


def pattern_pvalues(changes: FloatArray, cycle: Cycle) -> FloatArray:
    """For each series, the test that it has no pattern that needs this cycle."""
    if cycle.name == WEEKENDS_APART:
        return np.ones(len(changes))
    if not cycle.coarser:
        return _equal_means(changes, cycle.codes)
    pvalues = np.ones(len(changes))
    if cycle.period > min(_MOST_FINE_SEASONS, _MOST_INDICATORS / len(cycle.codes)):
        return pvalues
    by_hour = _equal_means(changes, cycle.coarser[0].codes)
    if len(cycle.coarser) == 1:  # steps by the hour would leave a sawtooth of a smooth pattern
        return np.minimum(by_hour, _equal_means(changes, cycle.codes))
    if (daily := by_hour < LIKELY_PATTERN).any():
        pvalues[daily] = _equal_means(_without_patterns(changes[daily], cycle.coarser), cycle.codes)
    return pvalues


def own_pattern_pvalues(changes: FloatArray, cycle: Cycle, groups: IntArray) -> FloatArray:
    """For each series, the test that stacked groups do not differ in their patterns."""
    if cycle.period > _MOST_FINE_SEASONS:
        return np.ones(len(changes))
    left = _without_patterns(changes, [Cycle("group", groups)])
    for values in left:  # weighted, or the largest group would decide, with the freedom of all
        known, filled = ~np.isnan(values), np.nan_to_num(values)
        squares = np.bincount(groups, filled**2)
        weights = (np.bincount(groups, known) / np.where(squares > 0, squares, np.inf))[groups]
        mass = np.maximum(np.bincount(cycle.codes, weights * known), 1e-12)
        values -= (np.bincount(cycle.codes, weights * filled) / mass)[cycle.codes]
        values *= np.sqrt(weights)
    return _equal_means(left, cycle.within(groups).codes, groups)


def drift_degree(changes: FloatArray, cycle: Cycle, time: FloatArray, level: float) -> int:
    """Of the polynomial in time, from -1 to 1, by which the pattern of some series drifts."""
    degree = 0
    while degree < _MOST_DRIFT and 2 * (degree + 2) * cycle.period <= len(time):
        left = _without_patterns(changes, [cycle], time, degree)
        if not (_equal_means(left * eval_legendre(degree + 1, time), cycle.codes) < level).any():
            break
        degree += 1
    return degree


def have_changing_patterns(
    changes: FloatArray,
    cycles: Sequence[Cycle],
    periods: Iterable[int],
    time: FloatArray | None = None,
    degree: int = 0,
) -> BoolArray:
    """Whether what these cycles leave of each series still repeats after one of the periods.

    The patterns may drift by a polynomial of this degree in the time.
    """
    left = _without_patterns(changes, cycles, time, degree)
    return np.asarray(are_alike_after(left, periods, _LINGERS, errors=3).any(axis=0))


def are_alike_after(
    changes: FloatArray, periods: Iterable[int], least: float = 0.0, errors: float = 1.5
) -> BoolArray:
    """Periods by series: whether that autocorrelation is over `least`, and so many errors."""
    left = np.nan_to_num(_tamed(changes))
    # Smooth changes are alike at any distance, so only their surprises count.
    slopes = np.vecdot(left[:, 1:], left[:, :-1]) / np.maximum(np.vecdot(left, left), 1.0)
    left = left[:, 1:] - slopes[:, None] * left[:, :-1]
    bound = np.maximum(least, errors / np.sqrt(np.sum(~np.isnan(changes), axis=1) + 1))
    products = [np.vecdot(left[:, period:], left[:, :-period]) for period in periods]
    return np.reshape(products, (-1, len(left))) > bound * np.maximum(np.vecdot(left, left), 1.0)


def warn_of_changing_patterns(names: Sequence[str], period: int) -> None:
    """It takes two such series to make a false link."""
    if names:
        warn(
            f"The seasonal patterns of {listing(names)} change over time, and what a fixed pattern "
            "leaves of them can pass for a link. Take logs if the swings grow with the level; "
            f"otherwise test the changes over a whole cycle, as with diff({period})."
        )


def _without_patterns(
    changes: FloatArray, cycles: Sequence[Cycle], time: FloatArray | None = None, degree: int = 0
) -> FloatArray:
    """Less each season's mean, or its polynomial in time, for one cycle after another."""
    present = ~np.isnan(changes)
    sizes = np.abs(np.nan_to_num(changes)).max(axis=1, keepdims=True)
    left = np.nan_to_num(changes) / np.where(sizes > 0, sizes, 1.0)

    def fitted(values: FloatArray, on: FloatArray, codes: IntArray) -> FloatArray:
        slopes = np.bincount(codes, values * on) / np.maximum(np.bincount(codes, on**2), 1e-12)
        return slopes[codes] * on

    for cycle in cycles:
        for values, ones in zip(left, present.astype(float), strict=True):
            powers: list[FloatArray] = []  # orthogonal within each season
            for _ in range(degree + 1):
                power = ones if time is None or not powers else time * powers[-1]
                powers.append(power - sum(fitted(power, each, cycle.codes) for each in powers))
                values -= fitted(values, powers[-1], cycle.codes)
    left[np.abs(left) < 1e-12] = 0.0  # rounding would repeat too
    return np.where(present, left, np.nan)


def _equal_means(
    changes: FloatArray, codes: IntArray, groups: IntArray | None = None
) -> FloatArray:
    """For each series, the F test that its mean is the same in every season of a group.

    The regression holds each series' own lags and level: changes that tend to reverse would pass
    for a pattern.
    """
    values = _tamed(changes)
    n_rows, n_seasons = values.shape[1] - _OWN_LAGS, int(codes.max()) + 1
    if n_rows < 2 * n_seasons + _OWN_LAGS:
        return np.ones(len(values))
    level = np.nancumsum(values, axis=1)[:, :n_rows]
    lagged = [values[:, lag : lag + n_rows] for lag in range(_OWN_LAGS + 1)]
    columns = np.stack([level, *lagged], axis=1)
    used = np.isfinite(columns.sum(axis=1))
    columns = np.where(used[:, None], columns, 0.0)
    products = columns @ columns.transpose(0, 2, 1)

    def unexplained(cells: IntArray) -> tuple[FloatArray, IntArray]:
        """With a mean for each cell: the sum of squares, and the number of those means."""
        adder = csr_array((np.ones(n_rows), (cells[_OWN_LAGS:], np.arange(n_rows))))
        counts = (adder @ used.T).T[:, None]
        totals = (adder @ columns.reshape(-1, n_rows).T).T.reshape(*columns.shape[:2], -1)
        gram = products - (totals / np.maximum(counts, 1)) @ totals.transpose(0, 2, 1)
        own = gram[:, :-1, :-1] + 1e-9 * np.eye(_OWN_LAGS + 1)
        slopes = np.linalg.solve(own, gram[:, :-1, -1:])
        squares = gram[:, -1, -1] - (gram[:, -1:, :-1] @ slopes)[:, 0, 0]
        return squares, np.count_nonzero(counts[:, 0], axis=1)

    restricted, n_groups = unexplained(np.zeros_like(codes) if groups is None else groups)
    full, present = unexplained(codes)
    tested, left = present - n_groups, used.sum(axis=1) - present - _OWN_LAGS - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        gain = np.maximum(restricted - full, 0) / np.maximum(full, 1e-6)
        pvalues = fdtrc(tested, left, gain * left / tested)
    return np.where((tested > 0) & (left >= present), pvalues, 1.0)


def _tamed(values: FloatArray) -> FloatArray:
    """Standardized, and clipped, so that an outlier neither makes a pattern nor hides one."""
    present = ~np.isnan(values)
    count = np.maximum(present.sum(axis=1, keepdims=True), 1)
    tamed = np.where(present, values, 0.0)
    tamed = tamed / np.maximum(np.abs(tamed).max(axis=1, keepdims=True), np.finfo(float).tiny)
    for _ in range(2):
        tamed = (tamed - tamed.sum(axis=1, keepdims=True) / count) * present
        spread = np.sqrt(np.vecdot(tamed, tamed)[:, None] / count)
        tamed = np.clip(tamed / np.where(spread > 1e-10, spread, np.inf), -4, 4)
    return np.where(present, tamed, np.nan)
