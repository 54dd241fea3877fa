"""A rank test of independence that sees curves and changing spread, in near-linear time."""

import numpy as np
from scipy.special import chdtrc

from ..._runtime.types import FloatArray
from .ranks import DEGREE, Terms, terms_of, untied_polynomials

BLOCKS = (1, 2, DEGREE)  # the highest degree in each of the nested tests
_TIED_SHARE = 1 / 3  # of the rows at one value, from which the chi-squared tail is too light
_HARMLESS = 3.0  # a squared skewness or excess kurtosis of one row that the chi-squared withstands
_MOST_VALUES = 256  # in the table from which the statistic's skewness is taken


def independence_pvalue(feature: Terms, target: Terms) -> float:
    """Three times the smallest p-value of three nested blocks of squared correlations."""
    n = len(feature.codes)
    correlations = _correlations(feature, target)
    tied = _is_tied(feature) or _is_tied(target) or (feature.is_class and target.is_class)
    smallest = 1.0
    for rows, columns in {(feature.leading(size), target.leading(size)) for size in BLOCKS}:
        block = correlations[:rows, :columns]
        statistic = (n - 1) * float(np.sum(block**2))
        if tied and statistic > block.size:
            jump = _jump(feature, target, block)
            statistic = block.size + _deviance(statistic, jump) - _deviance(block.size, jump)
        smallest = min(smallest, float(chdtrc(block.size, statistic)))
    return min(len(BLOCKS) * smallest, 1.0)


def independence_pvalues(features: FloatArray, target: Terms) -> FloatArray:
    """The same for each row of numeric features. Those without ties share their polynomials."""
    n = features.shape[1]
    order = np.argsort(features, axis=1)
    ordered = np.take_along_axis(features, order, axis=1)
    plain = (ordered[:, 1:] > ordered[:, :-1]).all(axis=1)
    plain &= not (_is_tied(target) or target.is_class)
    pvalues = np.ones(len(features))
    if plain.any():
        correlations = untied_polynomials(n).T @ target.basis[target.codes[order[plain]]] / n
        for size in BLOCKS:
            block = correlations[:, :size, :size]
            tail = chdtrc(block[0].size, (n - 1) * np.sum(block**2, axis=(1, 2)))
            pvalues[plain] = np.minimum(pvalues[plain], len(BLOCKS) * tail)
    for row in np.flatnonzero(~plain):
        pvalues[row] = independence_pvalue(terms_of(features[row], is_class=False), target)
    return pvalues


def _is_tied(terms: Terms) -> bool:
    return bool(terms.counts.max() > _TIED_SHARE * len(terms.codes))


def _correlations(first: Terms, second: Terms) -> FloatArray:
    """Terms of the first by terms of the second."""
    n = len(first.codes)
    if not (first.is_class or second.is_class):
        return first.per_row().T @ second.per_row() / n
    if second.basis.shape[1] > first.basis.shape[1]:
        return _correlations(second, first).T
    sums = [np.bincount(first.codes, term[second.codes]) for term in second.basis.T]
    return first.basis.T @ np.transpose(sums) / n


def _coarse(terms: Terms) -> tuple[FloatArray, FloatArray]:
    """The shares of rows and their terms, with neighbours in rank merged where there are many."""
    shares = terms.counts / len(terms.codes)
    if len(shares) <= _MOST_VALUES:
        return shares, terms.basis
    groups = np.floor((np.cumsum(shares) - shares / 2) * _MOST_VALUES)
    starts = np.unique(groups, return_index=True)[1]
    merged = np.add.reduceat(shares, starts)
    return merged, np.add.reduceat(shares[:, None] * terms.basis, starts) / merged[:, None]


def _jump(feature: Terms, target: Terms, block: FloatArray) -> float:
    """How far one coincidence of rare values moves the root of the statistic.

    That root is a sum over the rows. Its skewness and excess kurtosis under shuffling are matched
    to those of a Poisson count, which are the size of a jump and its square.
    """
    (down, left), (across, right) = _coarse(feature), _coarse(target)
    direction = block / np.linalg.norm(block)
    summand = left[:, : block.shape[0]] @ direction @ right[:, : block.shape[1]].T
    square = summand * summand
    skewness = down @ (square * summand) @ across
    margins = down @ (square @ across) ** 2 + (down @ square) ** 2 @ across
    kurtosis = down @ (square * square) @ across - 3 * margins + 6
    excess = np.max([np.maximum(skewness, 0) ** 2, kurtosis, _HARMLESS]) - _HARMLESS
    return float(np.sqrt(excess / len(feature.codes)))


def _deviance(statistic: float, jump: float) -> float:
    """A Poisson count's deviance, from its Pearson statistic. Its tail is near chi-squared."""
    excess = jump * np.sqrt(statistic)
    if excess < 1e-5:
        return statistic
    return float(2 * ((1 + excess) * np.log1p(excess) - excess) / jump**2)
