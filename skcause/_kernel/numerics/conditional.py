"""A test of conditional independence: a generalized covariance measure (Shah and Peters 2020).

Polynomials of each variable's ranks are regressed on splines of the controls, and the covariances
of their residuals are tested. A plain rank test on residuals would fail for discrete, skewed or
outlying variables, whose residuals still depend on the controls.
"""

import numpy as np
from scipy.special import chdtrc, ndtri

from ..._runtime.types import FloatArray, IntArray
from .constants import NEGLIGIBLE_SHARE
from .controls import Controls
from .independence import BLOCKS
from .ranks import DEGREE, RankBasis, mid_ranks, rank_basis
from .splines import Basis, interactions, row_blocks, splines

_MAX_SPLINES, _MAX_INDEX_SPLINES, _MAX_INTERACTIONS = 40, 16, 100
_MAX_PRODUCTS = 200  # of the two variables' rank functions
_DISCRETE_SHARE = 0.15  # of the rows at one value, from which a variable counts as discrete
_STRONG_SHARE = 0.3  # of the variance of a variable's ranks, explained by the controls
_RARE_KURTOSIS = 12.0  # of a product of functions; that of continuous variables is about 6
_MIN_VARIANCE = 0.8  # of a sum of products, relative to its variance under constant spread


class ConditionalTest:
    """Tests features against one target given controls, and does the shared work once."""

    def __init__(self, target: FloatArray, is_class: bool, given: Controls) -> None:
        """Build the spline basis of the controls. Numeric variables must be standardized."""
        controls, classes = given
        n = len(target)
        # The product of two biases must fall faster than 1 / sqrt(n), so splines grow with n.
        self._n_splines = int(min(1.2 * n**0.4, n / 6 / len(controls), _MAX_SPLINES))
        ranks = [
            rank_basis(values, kind, n) for values, kind in zip(controls, classes, strict=True)
        ]
        levels = [splines(each, 0) for each in ranks if each.is_class]
        linear = Basis().extended([np.ones(n), *controls[~np.array(classes)], *levels])
        curves = [splines(each, self._n_splines) for each in ranks if not each.is_class]
        additive = linear.extended(curves)
        most = int(min(n / 8, 2 * np.sqrt(n), _MAX_INTERACTIONS))
        self._full = additive.extended(interactions(ranks, most))
        self._nested = {each.width: each for each in (self._full, additive, linear)}.values()

        self._target_is_class = is_class
        self._target, index = self._prepare(target, is_class)
        self._basis = self._full.extended(index)

    def pvalue(self, feature: FloatArray, is_class: bool) -> float:
        """Return the Bonferroni p-value over nested blocks of the residual covariances."""
        both = is_class and self._target_is_class
        most = int(np.sqrt(_MAX_PRODUCTS)) if both else _MAX_PRODUCTS // DEGREE
        feature, index = self._prepare(feature, is_class)
        basis = self._basis.extended(index)
        first = rank_basis(feature, is_class, most)
        second = rank_basis(self._target, self._target_is_class, most)
        left, left_kept = _residuals(first, basis)
        right, right_kept = _residuals(second, basis)
        if not (left.size and right.size):
            return 1.0
        sums = np.sqrt(len(feature) - basis.width) * (left.T @ right).ravel()
        covariances = _covariances(left, right, basis)

        pvalues = []
        for rows, columns in {
            (first.n_functions(size), second.n_functions(size)) for size in BLOCKS
        }:
            block = np.flatnonzero(np.outer(left_kept < rows, right_kept < columns))
            if block.size:
                within = np.ix_(block, block)
                statistic = min(_wald_statistic(sums[block], each[within]) for each in covariances)
                pvalues.append(float(chdtrc(block.size, statistic)))
        return min(len(pvalues) * min(pvalues), 1.0)

    def residuals(self, values: FloatArray) -> FloatArray:
        return values - self._best_fit(values)

    def _best_fit(self, values: FloatArray) -> FloatArray:
        """Return the linear, additive or interacted fit, chosen by generalized cross-validation."""

        def loss(basis: Basis) -> float:
            residual = values @ values - np.sum(basis.loadings(values) ** 2)
            return float(residual / max(len(values) - basis.width, NEGLIGIBLE_SHARE) ** 2)

        return min(self._nested, key=loss).fit(values)

    def _explained(self, ranks: RankBasis) -> float:
        """Return how much the controls explain of a variable's location and spread in ranks."""
        return float(np.sum(self._full.loadings(ranks.basis[ranks.codes, :2]) ** 2))

    def _prepare(self, values: FloatArray, is_class: bool) -> tuple[FloatArray, list[FloatArray]]:
        """Return the values to rank, and extra regressors for their rank polynomials.

        Subtracting a function of the controls changes no conditional independence, and gains power
        for a continuous variable. Residuals of the values keep a linear link linear, and those of
        the normal scores withstand outliers and skew. The ones that depend less on the controls are
        used.
        """
        if is_class:
            return values, []
        ranks = rank_basis(values, is_class=False)
        scores = ndtri((mid_ranks(ranks.counts) + 1) / 2)[ranks.codes]
        # Rounding error must not rank rows that are equal.
        if ranks.counts.max() > max(_DISCRETE_SHARE * len(values), 2):
            index = rank_basis(np.round(self._best_fit(scores), 9), is_class=False)
            return values, self._index_splines(ranks, index)
        candidates = [np.round(self.residuals(each), 9) for each in (values, scores)]
        return min(
            candidates, key=lambda residual: self._explained(rank_basis(residual, is_class=False))
        ), []

    def _index_splines(self, ranks: RankBasis, index: RankBasis) -> list[FloatArray]:
        """Return splines of a variable's fitted values (a single index), if they explain much of
        it.

        The rank of a count with mean exp(z1 + z2) is not additive in z1 and z2, but it is a
        function of the fitted values.
        """
        n = len(ranks.codes)
        share = np.sum((ranks.basis[ranks.codes, 0] @ index.basis[index.codes, :1] / n) ** 2)
        count = min(
            max(self._n_splines, DEGREE), _MAX_INDEX_SPLINES, n // 4 - self._full.width // 2
        )
        return [splines(index, count)] if share > _STRONG_SHARE and count > 0 else []


def _residuals(ranks: RankBasis, basis: Basis) -> tuple[FloatArray, IntArray]:
    """Return the functions' residuals, orthonormalized, and the positions of those not zero."""
    residual = ranks.per_row() / np.sqrt(len(ranks.codes))
    residual -= basis.fit(residual)
    kept: list[int] = []
    for term in range(residual.shape[1]):
        earlier = residual[:, kept]
        column = residual[:, term] - earlier @ (residual[:, term] @ earlier)
        if column @ column > NEGLIGIBLE_SHARE:
            residual[:, term] = column / np.linalg.norm(column)
            kept.append(term)
    return residual[:, kept], np.array(kept, dtype=int)


def _products(first: FloatArray, second: FloatArray) -> FloatArray:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _covariances(left: FloatArray, right: FloatArray, basis: Basis) -> list[FloatArray]:
    """Return estimates of the covariance of the residual products. The test takes the most
    cautious.

    The first models each variable's conditional variance on the controls. The second, used where
    rare values give the products heavy tails, is their empirical covariance.
    """
    (n, j), k = left.shape, right.shape[1]
    # A fit shrinks a row's variance by 1 - leverage.
    shrink = np.maximum(1 - basis.leverage(), NEGLIGIBLE_SHARE)[:, None] ** 0.25
    left, right = left / shrink, right / shrink
    spreads = [
        sum(basis.loadings(_products(each[rows], each[rows]), rows) for rows in row_blocks(n))
        for each in (left, right)
    ]
    fitted = np.transpose(spreads[0]) @ spreads[1]
    estimates = [fitted.reshape(j, j, k, k).transpose(0, 2, 1, 3).reshape(j * k, j * k)]
    kurtosis = np.prod([n * np.max(np.vecdot(each.T**2, each.T**2)) for each in (left, right)])
    if kurtosis * np.mean(shrink**4) ** 2 > _RARE_KURTOSIS:
        blocks = (_products(left[rows], right[rows]) for rows in row_blocks(n))
        estimates.append(sum((block.T @ block for block in blocks), np.zeros((j * k, j * k))))
    return [(n - basis.width) * each for each in estimates]


def _wald_statistic(sums: FloatArray, covariance: FloatArray) -> float:
    """Return the Wald statistic, with a floor under the eigenvalues of the covariance."""
    variances, axes = np.linalg.eigh(covariance)
    return float(np.sum((sums @ axes) ** 2 / np.maximum(variances, _MIN_VARIANCE)))
