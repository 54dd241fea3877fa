"""Independence given controls, by a generalized covariance measure (Shah and Peters 2020).

Each variable's terms are regressed on splines of the controls, and the sums of the products of
their residuals are tested. To rank residuals and stop there fails for discrete, skewed or outlying
variables, whose residuals still depend on the controls.
"""

import numpy as np
from scipy.special import chdtrc, ndtri

from ..._runtime.types import FloatArray, IntArray
from .controls import Controls
from .independence import BLOCKS
from .ranks import DEGREE, Terms, mid_ranks, terms_of
from .splines import NOTHING, Basis, interactions, row_blocks, splines

_MOST_SPLINES, _MOST_INDEX_SPLINES, _MOST_INTERACTIONS = 40, 16, 100
_MOST_PRODUCTS = 200  # of the two variables' terms
_ATOM_SHARE = 0.15  # of the rows at one value, from which a variable counts as discrete
_STRONG_SHARE = 0.3  # of the variance of a variable's ranks, explained by the controls
_RARE_KURTOSIS = 12.0  # of a product of terms; that of continuous variables is about 6
_LEAST_VARIANCE = 0.8  # of a sum of products, relative to its variance under constant spread


class ConditionalTest:
    """Tests of features against one target, which share all the work that they can."""

    def __init__(self, target: FloatArray, is_class: bool, given: Controls) -> None:
        """Numeric variables are standardized."""
        controls, classes = given
        n = len(target)
        # The product of two biases must fall faster than 1 / sqrt(n), so the splines multiply.
        self._n_splines = int(min(1.2 * n**0.4, n / 6 / len(controls), _MOST_SPLINES))
        terms = [terms_of(values, kind, n) for values, kind in zip(controls, classes, strict=True)]
        levels = [splines(each, 0) for each in terms if each.is_class]
        linear = Basis().extended([np.ones(n), *controls[~np.array(classes)], *levels])
        curves = [splines(each, self._n_splines) for each in terms if not each.is_class]
        additive = linear.extended(curves)
        most = int(min(n / 8, 2 * np.sqrt(n), _MOST_INTERACTIONS))
        self._full = additive.extended(interactions(terms, most))
        self._nested = {each.width: each for each in (self._full, additive, linear)}.values()

        self._target_is_class = is_class
        self._target, index = self._prepare(target, is_class)
        self._basis = self._full.extended(index)

    def pvalue(self, feature: FloatArray, is_class: bool) -> float:
        """The smallest p-value of the nested blocks of residual covariances, times their number."""
        both = is_class and self._target_is_class
        most = int(np.sqrt(_MOST_PRODUCTS)) if both else _MOST_PRODUCTS // DEGREE
        feature, index = self._prepare(feature, is_class)
        basis = self._basis.extended(index)
        first = terms_of(feature, is_class, most)
        second = terms_of(self._target, self._target_is_class, most)
        left, left_terms = _residuals(first, basis)
        right, right_terms = _residuals(second, basis)
        if not (left.size and right.size):
            return 1.0
        sums = np.sqrt(len(feature) - basis.width) * (left.T @ right).ravel()
        covariances = _covariances(left, right, basis)

        pvalues = []
        for rows, columns in {(first.leading(size), second.leading(size)) for size in BLOCKS}:
            block = np.flatnonzero(np.outer(left_terms < rows, right_terms < columns))
            if block.size:
                within = np.ix_(block, block)
                statistic = min(_quadratic(sums[block], each[within]) for each in covariances)
                pvalues.append(float(chdtrc(block.size, statistic)))
        return min(len(pvalues) * min(pvalues), 1.0)

    def residuals(self, values: FloatArray) -> FloatArray:
        return values - self._best_fit(values)

    def _best_fit(self, values: FloatArray) -> FloatArray:
        """Linear, additive or with interactions, by generalized cross-validation."""

        def loss(basis: Basis) -> float:
            rest = values @ values - np.sum(basis.loadings(values) ** 2)
            return float(rest / max(len(values) - basis.width, NOTHING) ** 2)

        return min(self._nested, key=loss).fit(values)

    def _explained(self, terms: Terms) -> float:
        """How much the controls tell of a variable's location and spread."""
        return float(np.sum(self._full.loadings(terms.basis[terms.codes, :2]) ** 2))

    def _prepare(self, values: FloatArray, is_class: bool) -> tuple[FloatArray, list[FloatArray]]:
        """The values to rank, and more columns to regress their terms on.

        To subtract a function of the controls changes no conditional independence, and gains
        power for a continuous variable. The values themselves keep a linear link linear; normal
        scores withstand outliers and skew.
        """
        if is_class:
            return values, []
        terms = terms_of(values, is_class=False)
        scores = ndtri((mid_ranks(terms.counts) + 1) / 2)[terms.codes]
        # Rounding error must not rank rows that are equal.
        if terms.counts.max() > max(_ATOM_SHARE * len(values), 2):
            index = terms_of(np.round(self._best_fit(scores), 9), is_class=False)
            return values, self._index_splines(terms, index)
        rests = [np.round(self.residuals(each), 9) for each in (values, scores)]
        return min(rests, key=lambda rest: self._explained(terms_of(rest, is_class=False))), []

    def _index_splines(self, terms: Terms, index: Terms) -> list[FloatArray]:
        """Splines of a variable's fit on the controls, where that explains much of it.

        A term of a count whose mean is exp(z1 + z2) is no sum of functions of z1 and of z2, but
        it is a function of the fit.
        """
        n = len(terms.codes)
        share = np.sum((terms.basis[terms.codes, 0] @ index.basis[index.codes, :1] / n) ** 2)
        count = min(
            max(self._n_splines, DEGREE), _MOST_INDEX_SPLINES, n // 4 - self._full.width // 2
        )
        return [splines(index, count)] if share > _STRONG_SHARE and count > 0 else []


def _residuals(terms: Terms, basis: Basis) -> tuple[FloatArray, IntArray]:
    """Orthonormal residuals of the terms in turn, and the numbers of those that had any."""
    rest = terms.per_row() / np.sqrt(len(terms.codes))
    rest -= basis.fit(rest)
    kept: list[int] = []
    for term in range(rest.shape[1]):
        earlier = rest[:, kept]
        column = rest[:, term] - earlier @ (rest[:, term] @ earlier)
        if column @ column > NOTHING:
            rest[:, term] = column / np.linalg.norm(column)
            kept.append(term)
    return rest[:, kept], np.array(kept, dtype=int)


def _products(first: FloatArray, second: FloatArray) -> FloatArray:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _covariances(left: FloatArray, right: FloatArray, basis: Basis) -> list[FloatArray]:
    """Estimates of the covariance of the sums of products. A sum must be large by each of them.

    The first fits each variable's spread to the controls. Where rare values make the sums jump,
    the second is the products' own covariance, which grows with each coincidence.
    """
    (n, j), k = left.shape, right.shape[1]
    # A fit shrinks a row's variance by 1 - leverage.
    shrink = np.maximum(1 - basis.leverage(), NOTHING)[:, None] ** 0.25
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


def _quadratic(sums: FloatArray, covariance: FloatArray) -> float:
    variances, axes = np.linalg.eigh(covariance)
    return float(np.sum((sums @ axes) ** 2 / np.maximum(variances, _LEAST_VARIANCE)))
