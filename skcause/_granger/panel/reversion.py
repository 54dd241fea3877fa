"""How much of the series' pull towards their levels is more than least squares finds in any walk.

A VAR fitted to a short random walk reverts to its mean, and its draws give slightly different
statistics. That is nothing in one series, but the mean of hundreds shifts by its standard error.
"""

from collections.abc import Sequence

import numpy as np

from ..._runtime.types import FloatArray
from ..numerics.partial_sums import running_sum
from ..numerics.prepare import Prepared
from ..numerics.var import lagged, least_squares


def true_reversion(batches: Sequence[Prepared], orders: Sequence[int]) -> FloatArray:
    """For each equation the share to keep: one less the evidence expected over that found."""
    found, expected = np.sum(list(map(_evidence, batches, orders)), axis=0)
    return np.maximum(1 - expected / np.maximum(found, 1e-9), 0.0)


def _evidence(batch: Prepared, order: int) -> FloatArray:
    """By equations: the likelihood ratios of the lagged levels, and their mean under unit roots."""
    changes, spec = batch.changes, batch.spec
    n_series, n_samples, count = changes.shape
    rows, has_trend = count + 1 - order, spec.trend or batch.deterministic == "trend"
    basis = batch.terms.with_time(count, trend=has_trend).basis(rows)
    given = np.ones((n_samples, rows, 1 + basis.shape[2]))
    given[..., 1:] = basis
    levels = running_sum(changes)[..., order - 1 : -1].transpose(1, 2, 0)
    totals = np.zeros((2, n_series))
    for equation in range(n_series):
        held = n_series - (equation == 0)  # the feature is not in the target's equation
        short = given
        if order > 1:
            short = np.concatenate([given, lagged(changes[:held], order - 1)], axis=2)
        long = np.concatenate([short, levels[..., :held]], axis=2)
        response = changes[equation, :, -rows:, None]
        fits = [least_squares(design, response) for design in (short, long)]
        before, after = ((fit.residuals**2).sum(axis=(1, 2)) for fit in fits)
        noisy = after > 1e-16 * (response**2).sum(axis=(1, 2))
        added = (fits[1].rank - fits[0].rank)[noisy]
        freedom = rows - fits[1].rank[noisy] + added / 2
        totals[0, equation] = freedom @ np.log(before[noisy] / after[noisy])
        # Each integrated regressor and each term in time adds about 2 to Dickey and Fuller's mean.
        totals[1, equation] = np.sum(1 + 2 * added + 2 * has_trend + 4 * bool(spec.fourier))
    return totals
