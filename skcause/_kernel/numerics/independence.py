"""A smooth rank test of independence, after Kallenberg and Ledwina (1999).

It detects curves and changing spread, in near-linear time.
"""

import numpy as np
from scipy.special import chdtrc

from ..._runtime.types import FloatArray
from .constants import NEGLIGIBLE_SHARE
from .ranks import DEGREE, MAX_CLASSES, RankBasis, rank_basis, untied_polynomials

BLOCKS = (1, 2, DEGREE)  # the highest degree in each of the nested tests
_TIED_SHARE = 1 / 3  # of the rows at one value, from which the chi-squared tail is too light
_TOLERATED_KURTOSIS = 3.0  # χ² holds up to this excess kurtosis or squared skewness of one row


def independence_pvalue(feature: RankBasis, target: RankBasis) -> float:
    """Return the Bonferroni p-value over three nested blocks of squared rank correlations."""
    n = len(feature.codes)
    correlations = _correlations(feature, target)
    tied = _is_tied(feature) or _is_tied(target) or (feature.is_class and target.is_class)
    smallest = 1.0
    for rows, columns in {(feature.n_functions(size), target.n_functions(size)) for size in BLOCKS}:
        block = correlations[:rows, :columns]
        statistic = (n - 1) * float(np.sum(block**2))
        if tied and statistic > block.size:
            jump = _poisson_jump(feature, target, block)
            statistic = block.size + _deviance(statistic, jump) - _deviance(block.size, jump)
        smallest = min(smallest, float(chdtrc(block.size, statistic)))
    return min(len(BLOCKS) * smallest, 1.0)


def independence_pvalues(features: FloatArray, target: RankBasis) -> FloatArray:
    """Return `independence_pvalue` for each numeric feature, at once for those without ties."""
    n = features.shape[1]
    order = np.argsort(features, axis=1)
    ordered = np.take_along_axis(features, order, axis=1)
    no_ties = (ordered[:, 1:] > ordered[:, :-1]).all(axis=1)
    no_ties &= not (_is_tied(target) or target.is_class)
    pvalues = np.ones(len(features))
    if no_ties.any():
        correlations = untied_polynomials(n).T @ target.basis[target.codes[order[no_ties]]] / n
        for size in BLOCKS:
            block = correlations[:, :size, :size]
            tail = chdtrc(block[0].size, (n - 1) * np.sum(block**2, axis=(1, 2)))
            pvalues[no_ties] = np.minimum(pvalues[no_ties], len(BLOCKS) * tail)
    for row in np.flatnonzero(~no_ties):
        pvalues[row] = independence_pvalue(rank_basis(features[row], is_class=False), target)
    return pvalues


def _is_tied(ranks: RankBasis) -> bool:
    return bool(ranks.counts.max() > _TIED_SHARE * len(ranks.codes))


def _correlations(first: RankBasis, second: RankBasis) -> FloatArray:
    """Return the correlations between the functions of the first (rows) and of the second."""
    n = len(first.codes)
    if not (first.is_class or second.is_class):
        return first.per_row().T @ second.per_row() / n
    if second.basis.shape[1] > first.basis.shape[1]:
        return _correlations(second, first).T
    sums = [np.bincount(first.codes, term[second.codes]) for term in second.basis.T]
    return first.basis.T @ np.transpose(sums) / n


def _coarsened(ranks: RankBasis) -> tuple[FloatArray, FloatArray]:
    """Return each value's share of the rows and its functions, merging neighbours if there are
    many.
    """
    shares = ranks.counts / len(ranks.codes)
    if len(shares) <= MAX_CLASSES:
        return shares, ranks.basis
    groups = np.floor((np.cumsum(shares) - shares / 2) * MAX_CLASSES)
    starts = np.unique(groups, return_index=True)[1]
    merged = np.add.reduceat(shares, starts)
    return merged, np.add.reduceat(shares[:, None] * ranks.basis, starts) / merged[:, None]


def _poisson_jump(feature: RankBasis, target: RankBasis, block: FloatArray) -> float:
    """Return how far one coincidence of rare values moves the root of the statistic.

    That root is a sum over the rows. Its skewness and excess kurtosis under permutation are matched
    to those of a scaled Poisson count, which are the size of one jump and its square.
    """
    (down, left), (across, right) = _coarsened(feature), _coarsened(target)
    direction = block / np.linalg.norm(block)
    summand = left[:, : block.shape[0]] @ direction @ right[:, : block.shape[1]].T
    square = summand * summand
    skewness = down @ (square * summand) @ across
    margins = down @ (square @ across) ** 2 + (down @ square) ** 2 @ across
    kurtosis = down @ (square * square) @ across - 3 * margins + 6
    excess = (
        np.max([np.maximum(skewness, 0) ** 2, kurtosis, _TOLERATED_KURTOSIS]) - _TOLERATED_KURTOSIS
    )
    return float(np.sqrt(excess / len(feature.codes)))


def _deviance(statistic: float, jump: float) -> float:
    """Return a Poisson count's deviance, given its Pearson statistic. Its tail is nearer χ²."""
    excess = jump * np.sqrt(statistic)
    if excess**2 < NEGLIGIBLE_SHARE:
        return statistic
    return float(2 * ((1 + excess) * np.log1p(excess) - excess) / jump**2)
