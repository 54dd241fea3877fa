"""The one order that all series of a panel share."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from ..._runtime.types import FloatArray
from ..numerics.order import PENALTIES, criterion_values
from ..numerics.partial_sums import SYMMETRIC, Components
from ..numerics.samples import ProductSamples
from ..numerics.spec import VarSpec
from ..numerics.wald import by_kept_series, independent_series
from .members import Batch

FEWEST_FREEDOM = 5  # of the residuals; with less, a Wald statistic has no variance
_LEVEL = 0.01  # of the pooled test that one more lag matters


def longest_order(batches: Sequence[Batch], components: Components, spec: VarSpec) -> int:
    """The largest order in question: that for the series of median length."""
    lengths = np.concatenate([[batch.n_rows] * len(batch.places) for batch in batches])
    levels = int(np.median(lengths)) - spec.origin_rows + (components == SYMMETRIC)
    n_series = len(batches[0].prepared.system(components))
    return int(spec.longest_lag(levels, n_series, spec.n_terms))


def _gains(batches: Sequence[Batch], components: Components, spec: VarSpec) -> FloatArray:
    """For each order, summed over the series: the criterion, and a test that its last lag matters.

    The test is the likelihood ratio with Bartlett's correction, then its degrees of freedom.
    """
    longest = longest_order(batches, components, spec)
    orders = np.arange(1, longest + 1)
    totals = np.zeros((3, longest))
    for batch in batches:
        samples = ProductSamples(batch.prepared.system(components), batch.prepared.terms)
        rows = samples.rows[0] - longest
        for series, members in by_kept_series(independent_series(samples)[1]):
            n = len(series)
            freedom = rows - 1 - spec.n_terms - n * orders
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
    """The order with the least sum of the series' criteria. Controls may call for a longer one."""
    if isinstance(spec.lags, int):
        return spec.lags
    order = 1 + int(np.argmin(_gains(batches, components, spec)[0]))
    has_controls = len(batches[0].changes) > 2
    return max(order, order_of_levels(batches, spec)) if has_controls else order


def order_of_levels(batches: Sequence[Batch], spec: VarSpec) -> int:
    """The order up to which each lag clearly matters in the panel as a whole.

    A lag that is too weak for any one series' criterion shifts every statistic a little, and so
    shifts their mean by many of its standard errors.
    """
    if isinstance(spec.lags, int):
        spec = spec._replace(lags=spec.criterion, max_lags=None)
    criterion, ratio, freedom = _gains(batches, SYMMETRIC, spec)
    order = 1 + int(np.argmin(criterion))
    while order < len(ratio) and freedom[0] and ratio[order] > chdtri(freedom[0], _LEVEL):
        order += 1
    return order
