"""The Lagrange multiplier test of causality in variance, after Hafner and Herwartz (2006)."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from ..._runtime.types import FloatArray
from .algebra import lags_of, least_squares, orthonormal_basis
from .location_scale import Sample, Series
from .orders import NestedLags
from .saddlepoint import empirical_cumulants, saddlepoint_pvalues


def normal_scores(values: FloatArray, reference: FloatArray | None = None) -> FloatArray:
    """Return signed scores whose sizes are half-normal, by the rank of the distance to the median.

    These are the scores of Fligner and Killeen (1976). The ranks are those within `reference`,
    which is the values themselves unless it is given.
    """
    reference = values if reference is None else reference
    centre = np.median(reference)
    distances = np.sort(np.abs(reference - centre))
    ranks = np.interp(np.abs(values - centre), distances, rankdata(distances))
    return np.where(values < centre, -1, 1) * ndtri((1 + ranks / (len(reference) + 1)) / 2)


def with_feature_in_mean(sample: Sample, feature: Series) -> Sample:
    """Return the sample whose mean holds the feature's lags, so that a link there cannot count."""
    return sample._replace(
        exogenous=np.vstack([sample.exogenous, lags_of(feature.values, sample.lags)])
    )


def shock_terms(scores: FloatArray, lags: int) -> FloatArray:
    """Return the lags of normal scores, of their sizes and of their squares, about their means."""
    shapes = scores, np.abs(scores) - np.sqrt(2 / np.pi), scores**2 - 1
    return lags_of(np.vstack(shapes), lags)


def squared_shocks(scores: FloatArray, sign: int, lags: int) -> FloatArray:
    """Return the lags of the squared scores: the positive (1), the negative (-1) or all (0)."""
    return lags_of(np.where(sign * scores < 0, 0.0, scores**2), lags, before=0.5 if sign else 1.0)


def null_terms(sample: Sample, log_slopes: FloatArray, scores: FloatArray) -> FloatArray:
    """Return the terms that may explain the target's squared scores without the feature.

    `scores` holds those of the target and of the controls.
    """
    exogenous = sample.exogenous[:, sample.own_lags :]
    ones = np.ones(len(sample.response))
    lagged = shock_terms(scores, sample.lags)
    return np.vstack([ones, log_slopes, lagged, exogenous, np.abs(exogenous)])


class SpilloverTest(NamedTuple):
    """The test at the order with the strongest evidence."""

    order: int
    statistic: float
    pvalue: float  # it allows for the choice of the order
    effect: float  # the sum of the coefficients of the feature's squared scores

    @classmethod
    def of(
        cls,
        squares: FloatArray,
        held: FloatArray,
        lags: FloatArray,
        weights: FloatArray,
        df_share: float = 1.0,
    ) -> "SpilloverTest":
        """`df_share` is the share of degrees of freedom that seasonal adjustment has left."""
        null, _ = orthonormal_basis(held)
        nested = NestedLags.of(lags, null, weights)
        residuals = squares - null @ squares @ null
        scaled = residuals * np.sqrt(
            df_share * (len(squares) - len(null)) / (residuals @ residuals)
        )
        statistics = np.cumsum((nested.basis @ scaled) ** 2)
        order = nested.best_order(statistics)

        # A score of either sign counts, so the tail of the statistic is the mean of two tails.
        basis = nested.up_to(order)
        score, cumulants = basis @ scaled, empirical_cumulants(residuals)
        tails = saddlepoint_pvalues(basis, np.array([score, -score]), cumulants)
        pvalue = nested.allowing_for_search(tails, order).mean()
        effect = least_squares(np.vstack([null, lags[:order]]), squares)[-order:].sum()
        return cls(order, float(statistics[order - 1]), float(pvalue), float(effect))
