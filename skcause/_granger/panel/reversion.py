"""How much of the series' mean reversion is real, and not the bias of least squares in a walk.

A VAR fitted to a short random walk reverts to its mean, and its draws give slightly different
statistics. That is nothing in one series, but the mean of hundreds shifts by its standard error.
"""

from collections.abc import Sequence

import numpy as np

from ..._runtime.types import FloatArray
from ..numerics.partial_sums import running_sum
from ..numerics.prepare import Prepared
from ..numerics.samples import QR_TOLERANCE
from ..numerics.var import lagged, least_squares


def reversion_shares(
    batches: Sequence[Prepared], orders: Sequence[int], n_means: int = 0
) -> FloatArray:
    """Return, for each equation, the share of the estimated mean reversion that draws should keep.

    It is the share of the lagged levels' likelihood ratio that exceeds its mean under unit roots.
    `n_means` counts the common effects among the terms.
    """
    ratios = [_likelihood_ratios(*each, n_means) for each in zip(batches, orders, strict=True)]
    found, expected = np.sum(ratios, axis=0)
    return 1 - expected / np.maximum(found, np.maximum(expected, np.finfo(float).tiny))


def _likelihood_ratios(batch: Prepared, order: int, n_means: int) -> FloatArray:
    """Return, by equations, the lagged levels' summed likelihood ratios, and their null mean."""
    changes, spec = batch.changes, batch.spec
    n_series, n_samples, count = changes.shape
    rows, has_trend = count + 1 - order, spec.trend or batch.deterministic == "trend"
    terms = batch.terms.with_time(count, trend=has_trend)
    n_trending = has_trend + 2 * bool(spec.fourier) + n_means
    levels = running_sum(changes)[..., order - 1 : -1].transpose(1, 2, 0)
    totals = np.zeros((2, n_series))
    for equation in range(n_series):
        held = n_series - (equation == 0)  # the feature is not in the target's equation
        short = np.ones((n_samples, rows, 1))
        if order > 1:
            short = np.concatenate([short, lagged(changes[:held], order - 1)], axis=2)
        long = np.concatenate([short, levels[..., :held]], axis=2)
        response = changes[equation, :, -rows:, None]
        short, long, left = (terms.residuals(each.mT).mT for each in (short, long, response))
        fits = [least_squares(design, left) for design in (short, long)]
        before, after = ((fit.residuals**2).sum(axis=(1, 2)) for fit in fits)
        noisy = after > QR_TOLERANCE**2 * (response**2).sum(axis=(1, 2))
        added = (fits[1].rank - fits[0].rank)[noisy]
        freedom = (rows - fits[1].rank - terms.rank(rows))[noisy] + added / 2
        totals[0, equation] = freedom @ np.log(before[noisy] / after[noisy])
        # Each integrated regressor and each term in time adds about 2 to Dickey and Fuller's mean.
        totals[1, equation] = np.sum(1 + 2 * (added + n_trending))
    return totals
