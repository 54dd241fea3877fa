"""The rank-score test of Gutenbrunner, Jureckova, Koenker and Portnoy (1993), over quantiles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray
from .algebra import lags_of, orthonormal_basis
from .location_scale import LocationScale, Sample
from .orders import NestedLags
from .quantile_regression import fit_quantiles, powell_error
from .saddlepoint import rank_score_cumulants, saddlepoint_pvalues

# A share of draws is too coarse where it rests on fewer (Besag and Clifford 1991).
_LEAST_EXCEEDANCES = 10


class QuantileDesign(NamedTuple):
    """A quantile regression in which every row is divided by the target's scale."""

    terms: FloatArray
    response: FloatArray
    scale: FloatArray

    @classmethod
    def of(cls, sample: Sample, model: LocationScale) -> "QuantileDesign":
        """Return the null model: the mean's terms, the sizes of the last shocks, and the scale."""
        scale = model.scale(sample)
        sizes = lags_of(np.abs(model.errors(sample)), sample.lags)
        terms = np.vstack([sample.mean_terms(), sizes, sample.lagged(np.abs(sample.controls))])
        return cls(np.vstack([terms, scale]) / scale, sample.response / scale, scale)

    def extended(self, terms: FloatArray) -> "QuantileDesign":
        return self._replace(terms=np.vstack([self.terms, terms / self.scale]))

    def fit(self, quantiles: FloatArray) -> FloatArray:
        """Return the coefficients, as quantiles by terms."""
        basis, to_basis = orthonormal_basis(self.terms)
        return fit_quantiles(basis, self.response, quantiles).coefficients @ to_basis

    def effects(self, lags: FloatArray, quantiles: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the sum of the coefficients of these lags at each quantile, and its error."""
        basis, to_basis = orthonormal_basis(self.extended(lags).terms)
        coefficients = fit_quantiles(basis, self.response, quantiles).coefficients
        contrast = to_basis[:, -len(lags) :].sum(axis=1)
        errors = [
            powell_error(basis, self.response - own @ basis, quantile, contrast)
            for own, quantile in zip(coefficients, quantiles, strict=True)
        ]
        return coefficients @ contrast, np.array(errors)


class NullFits(NamedTuple):
    """The quantile regressions without the feature, which all features share."""

    basis: FloatArray
    scores: FloatArray  # quantiles by rows
    scale: FloatArray
    quantiles: FloatArray

    @classmethod
    def of(cls, design: QuantileDesign, quantiles: FloatArray) -> "NullFits":
        basis, _ = orthonormal_basis(design.terms)
        scores = fit_quantiles(basis, design.response, quantiles).scores
        return cls(basis, scores, design.scale, quantiles)


class RankScoreTest(NamedTuple):
    """One feature's test at each quantile, at the order with the strongest evidence."""

    nested: NestedLags
    order: int
    statistics: FloatArray
    pvalues: FloatArray  # from the saddlepoint; they allow for the choice of the order

    @classmethod
    def of(
        cls, null: NullFits, lags: FloatArray, weights: FloatArray, df_share: float = 1.0
    ) -> "RankScoreTest":
        """`df_share` is the share of degrees of freedom that seasonal adjustment has left."""
        nested, quantiles = NestedLags.of(lags / null.scale, null.basis, weights), null.quantiles
        scores = null.scores * np.sqrt(df_share)
        statistics = np.cumsum((scores @ nested.basis.T) ** 2, axis=1)
        statistics /= (quantiles * (1 - quantiles))[:, None]
        order = nested.best_order(statistics.max(axis=0))
        basis = nested.up_to(order)
        pvalues = saddlepoint_pvalues(basis, scores @ basis.T, rank_score_cumulants(quantiles))
        pvalues = nested.allowing_for_search(pvalues, order)
        return cls(nested, order, statistics[:, order - 1], pvalues)

    def family_wise_pvalues(self, largest: FloatArray) -> FloatArray:
        """Return each quantile's p-value, allowing for all quantiles and orders.

        `largest` holds the largest statistic over the quantiles, as draws by orders. Beyond the
        reach of the draws, Bonferroni's bound takes over; it is nearly exact so far in the tail.
        """
        at_each_order = np.repeat(self.statistics[:, None], largest.shape[1], axis=1)
        observed = self.nested.weighted_pvalues(at_each_order)[:, self.order - 1]
        drawn = self.nested.weighted_pvalues(largest).min(axis=1)
        counts = np.count_nonzero(drawn <= observed[:, None], axis=1)
        reach = min(_LEAST_EXCEEDANCES / (len(drawn) + 1), 1.0)
        bound = np.minimum(len(self.pvalues) * self.pvalues, reach)
        pvalues = np.where(counts < _LEAST_EXCEEDANCES, bound, (counts + 1) / (len(drawn) + 1))
        return np.maximum(pvalues, self.pvalues)


def draw_largest_statistics(
    tests: Sequence[RankScoreTest], quantiles: FloatArray, draws: Draws
) -> FloatArray:
    """Return the largest statistic over the quantiles under the null, as tests by draws by orders.

    A row's rank score is drawn as tau - 1{U < tau}, with one uniform U for all quantiles. The
    bases are orthogonal to a constant, so only the indicator counts.
    """
    bases = np.vstack([test.nested.basis for test in tests], dtype=np.float32)
    shape = len(tests), len(bases) // len(tests)
    largest = [np.empty((0, *shape))]
    for rng, start, stop in draws.chunks():
        uniform = rng.random((stop, bases.shape[1]), dtype=np.float32)[start:]
        best = np.zeros((len(uniform), *shape))
        for tau in quantiles.tolist():
            sums = ((uniform < tau).astype(np.float32) @ bases.T).reshape(best.shape)
            np.maximum(best, np.cumsum(sums**2, axis=2) / (tau * (1 - tau)), out=best)
        largest.append(best)
    return np.concatenate(largest).transpose(1, 0, 2)


def pinball_loss(errors: FloatArray, quantiles: FloatArray) -> FloatArray:
    """Return each row's loss, summed over the quantiles. `errors` is quantiles by rows."""
    return np.asarray(np.sum(errors * (quantiles[:, None] - (errors < 0)), axis=0))
