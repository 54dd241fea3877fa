"""The F tests of one series, and the weighted Bonferroni correction over them.

Tables of series by block have, in this order: the linear term at each lag; that with its curve at
each lag; the linear terms of all lags together; and, if any series is incomplete, the indicator of
a missing value at each lag.
"""

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .algebra import nested_sums_of_squares, stacked_matmul
from .design import Design, Moments
from .problem import Problem, Term
from .thresholds import ALL_LAGS_WEIGHT, CURVE_WEIGHT, LINEAR_WEIGHT, RARE_WEIGHT


def explained_by_blocks(
    design: Design, moments: list[Moments], response_whitener: FloatArray
) -> tuple[FloatArray, IntArray]:
    """Return each block's explained sum of squares of the whitened responses, and its rank."""
    problem = design.problem
    n_lags = len(problem.lags)
    all_lags = 2 * n_lags
    sums = np.zeros((len(problem.features), all_lags + 1 + n_lags * problem.incomplete.any()))
    ranks = np.zeros(sums.shape, dtype=int)
    for batch, own in zip(problem.basis.batches, moments, strict=True):
        scores = stacked_matmul(own.response, response_whitener.T)
        within = nested_sums_of_squares(own.within, scores, design.tolerance)
        for table, result in zip((sums, ranks), within, strict=True):
            if batch.kind == "missing":
                table[batch.series, all_lags + 1 :] = result[..., 0]
                continue
            table[batch.series, :n_lags] = result[..., 0 if batch.kind == "numeric" else -1]
            table[batch.series, n_lags:all_lags] = result[..., -1]
        if n_lags > 1 and batch.kind == "numeric":
            across = nested_sums_of_squares(own.across, scores[:, :, 0], design.tolerance)
            for table, result in zip((sums, ranks), across, strict=True):
                table[batch.series, all_lags] = result[:, -1]
    return sums, ranks


class CandidateBlocks:
    """The terms of each block, and the log of the factor by which its p-value is multiplied.

    The inverse factors of a series' blocks and products sum to at most 1, so the least corrected
    p-value is a valid one for the series. A block that does not apply has an infinite penalty.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        basis, allowed = problem.basis, problem.allowed
        n_lags, numeric = allowed.sum(axis=1), ~np.isnan(basis.scale)
        weights = np.column_stack(
            [
                np.full(len(numeric), LINEAR_WEIGHT),
                CURVE_WEIGHT * basis.curved,
                ALL_LAGS_WEIGHT * (numeric & (n_lags > 1)),
                RARE_WEIGHT * problem.incomplete,
                np.full(len(numeric), RARE_WEIGHT * problem.nonlinear),
            ]
        )
        weights /= weights.sum(axis=1, keepdims=True)
        # A number has a product with any other series, and a category with any number.
        lags_in_use = n_lags * (problem.features | problem.given)
        n_partners = np.where(numeric, lags_in_use.sum() - n_lags, lags_in_use[numeric].sum())
        n_products = np.maximum(n_lags * np.maximum(n_partners, n_lags), 1)
        # Recent lags are the likelier, so a long search costs them little.
        recency = allowed / np.sqrt(np.maximum(allowed.cumsum(axis=1), 1))
        with np.errstate(divide="ignore"):
            linear, curve, all_lags, missing, product = -np.log(weights.T[:, :, None])
            by_lag = -np.log(recency / np.maximum(recency.sum(axis=1, keepdims=True), 1))
        penalties = [linear + by_lag, curve + by_lag, all_lags]
        if problem.incomplete.any():
            penalties.append(missing + by_lag)
        self.log_penalties = np.hstack(penalties)
        self.product_log_penalties = product[:, 0] + np.log(n_products)

    def terms(self, series: int, block: int) -> list[Term]:
        """Return the terms of one block of a series."""
        lags = self.problem.lags
        if block > 2 * len(lags):
            return [Term("missing", series, lags[block - 2 * len(lags) - 1])]
        if block == 2 * len(lags):
            return [Term("linear", series, lag) for lag in self.problem.allowed_lags(series)]
        lag = lags[block % len(lags)]
        linear = Term("linear", series, lag)
        return [linear] if block < len(lags) else [linear, Term("curve", series, lag)]

    def number(self, terms: list[Term]) -> int:
        """Return the block that has these terms."""
        lags = self.problem.lags
        position = lags.index(terms[0].lag)
        if terms[-1].kind == "missing":
            return 2 * len(lags) + 1 + position
        if terms[-1].kind == "curve":
            return len(lags) + position
        return position if len(terms) == 1 else 2 * len(lags)
