"""The lags that all series of a panel share: the order, and those of the other component."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc

from ..._runtime.types import FloatArray
from ..numerics.order import PENALTIES, PRETEST_LEVEL, criterion_values
from ..numerics.partial_sums import SYMMETRIC, Components
from ..numerics.samples import ProductSamples
from ..numerics.spec import VarSpec
from ..numerics.wald import by_kept_series, independent_series
from ..numerics.whole_past import lags_from_gains, other_lag_gains
from .common_effects import affordable_order
from .members import Batch

FEWEST_FREEDOM = 5  # of the residuals; with less, a Wald statistic has no variance
# That of Mallows' Cp, 16%: for choices in which a miss gives false alarms, and a hit costs little.
LENIENT_LEVEL = chdtrc(1, 2)


def longest_order(batches: Sequence[Batch], components: Components, spec: VarSpec) -> int:
    """Return the largest order in question: that for the series of median length."""
    lengths = np.concatenate([[batch.n_rows] * len(batch.places) for batch in batches])
    levels = int(np.median(lengths)) - spec.origin_rows + (components == SYMMETRIC)
    n_series = len(batches[0].prepared.system(components))
    return affordable_order(spec, levels, n_series, batches[0].n_means)


def _order_statistics(
    batches: Sequence[Batch], components: Components, spec: VarSpec
) -> FloatArray:
    """Return three rows by orders, each summed over the series.

    They are the criterion, the likelihood ratio of the last lag with Bartlett's correction, and
    that ratio's degrees of freedom.
    """
    longest = longest_order(batches, components, spec)
    orders = np.arange(1, longest + 1)
    totals = np.zeros((3, longest))
    for batch in batches:
        prepared = batch.with_means(components, longest).prepared
        samples = ProductSamples(prepared.system(components), prepared.terms)
        n_terms = spec.n_terms + batch.n_means * (longest + 1)
        rows = samples.rows[0] - longest
        for series, members in by_kept_series(independent_series(samples)[1]):
            n = len(series)
            freedom = rows - 1 - n_terms - n * orders
            if freedom[-1] < n + 2:  # too short to judge the longest order
                continue
            values = criterion_values(samples.subset(members), series, longest, spec.criterion)
            weighted = rows * values.sum(axis=1)
            penalty = members.sum() * n**2 * PENALTIES[spec.criterion](rows)
            totals[0] += weighted
            totals[1, 1:] += (penalty - np.diff(weighted)) * (freedom[1:] - 0.5) / rows
            totals[2] += members.sum() * n**2
    return totals


def common_order(batches: Sequence[Batch], components: Components, spec: VarSpec) -> int:
    """Return the order with the least sum of criteria, or a longer one that controls call for."""
    if isinstance(spec.lags, int):
        return spec.lags
    order = 1 + int(np.argmin(_order_statistics(batches, components, spec)[0]))
    has_controls = len(batches[0].changes) > 2
    return max(order, order_of_levels(batches, spec)) if has_controls else order


def common_other_lags(batches: Sequence[Batch], components: Components, spec: VarSpec) -> int:
    """Return the lags of the target's other component that all series hold fixed, or 0.

    `spec` has the test's order. The series' evidence is pooled, because an effect that is too weak
    to show in any one of them still shifts the mean statistic. A useless lag has the same chance
    to enter as in one series.
    """
    if spec.other_lags != "auto" or components == SYMMETRIC or not batches:
        return 0 if spec.other_lags == "auto" else spec.other_lags
    order, found = cast(int, spec.lags), []
    for batch in batches:
        samples = batch.prepared.samples(components, ProductSamples)
        for series, members in by_kept_series(independent_series(samples)[1]):
            gains = other_lag_gains(samples.subset(members), series, order, spec)
            n_columns = len(series) * (order + spec.extra_lags) + 2 * len(gains)
            freedom = max(samples.rows[0] - n_columns - batch.prepared.spec.n_terms, 1)
            found += list(chdtri(1, fdtrc(1, freedom, gains)).T)  # in short series they follow F
    pooled, counts = np.zeros((2, max(map(len, found), default=0)))
    for gains in found:
        pooled[: len(gains)] += gains
        counts[: len(gains)] += gains > 0
    penalties = chdtri(np.maximum(counts, 1), LENIENT_LEVEL)
    return int(lags_from_gains((pooled - penalties)[:, None], order, spec, penalty=0.0)[0])


def order_of_levels(batches: Sequence[Batch], spec: VarSpec) -> int:
    """Return the order up to which each lag clearly matters in the panel as a whole.

    A lag that is too weak for any one series' criterion shifts every statistic a little, and so
    shifts their mean by many of its standard errors.
    """
    if isinstance(spec.lags, int):
        spec = spec._replace(lags=spec.criterion, max_lags=None)
    criterion, ratio, freedom = _order_statistics(batches, SYMMETRIC, spec)
    order = 1 + int(np.argmin(criterion))
    while order < len(ratio) and freedom[0] and ratio[order] > chdtri(freedom[0], PRETEST_LEVEL):
        order += 1
    return order
