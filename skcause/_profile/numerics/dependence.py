"""Cross-sectional dependence: whether stacked series share their shocks."""

import numpy as np
from scipy.special import ndtr

from ..._runtime.types import FloatArray
from .thresholds import CHUNK, NEGLIGIBLE


def pesaran_cd(residuals: FloatArray) -> tuple[float, float]:
    """Return Pesaran's (2004) CD statistic and its two-sided p-value, or NaN for both.

    `residuals` is groups by dates, with NaN where missing. Each pair of groups is correlated over
    the dates that both have, and pairs with fewer than two are left out.
    """
    known = ~np.isnan(residuals)
    filled = np.nan_to_num(residuals)
    filled = filled / np.maximum(np.abs(filled).max(axis=1, keepdims=True), np.finfo(float).tiny)
    if (known == known[0]).all():  # a balanced panel takes linear time
        total, n_pairs = _balanced_sum(filled[:, known[0]])
    else:
        total, n_pairs = _unbalanced_sum(filled, known.astype(float))
    if not n_pairs:
        return np.nan, np.nan
    statistic = total / np.sqrt(n_pairs)
    return float(statistic), float(2 * ndtr(-abs(statistic)))


def _balanced_sum(residuals: FloatArray) -> tuple[float, int]:
    """Return the sum of √T times each pair's correlation, and the number of pairs."""
    if residuals.shape[1] < 2:
        return 0.0, 0
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(centred, axis=1)
    units = centred[norms > NEGLIGIBLE] / norms[norms > NEGLIGIBLE, None]
    correlations = (np.sum(units.sum(axis=0) ** 2) - len(units)) / 2
    return np.sqrt(residuals.shape[1]) * correlations, len(units) * (len(units) - 1) // 2


def _unbalanced_sum(filled: FloatArray, known: FloatArray) -> tuple[float, int]:
    """Return the same, where `filled` is zero wherever `known` is."""
    total, n_pairs, squared = 0.0, 0, filled**2
    step = max(CHUNK // len(filled), 1)
    for start in range(0, len(filled), step):
        own, later = slice(start, start + step), slice(start, None)
        counts = np.maximum(known[own] @ known[later].T, 1)
        first, second = filled[own] @ known[later].T, known[own] @ filled[later].T
        covariances = filled[own] @ filled[later].T - first * second / counts
        first_variances = squared[own] @ known[later].T - first**2 / counts
        second_variances = known[own] @ squared[later].T - second**2 / counts
        used = np.triu(np.minimum(first_variances, second_variances) > NEGLIGIBLE, k=1)
        variances = first_variances[used] * second_variances[used]
        total += np.sum(covariances[used] * np.sqrt(counts[used] / variances))
        n_pairs += int(used.sum())
    return total, n_pairs
