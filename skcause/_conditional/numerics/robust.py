"""Wald tests that are robust to heteroskedasticity, overlapping errors and shared shocks."""

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .algebra import TINY, TOLERANCE, f_test_log_pvalue, log_beta_cdf, orthonormalized, residualized
from .regression import Regression
from .rows import sums_by
from .thresholds import LARGE_SAMPLE, NEARLY_ZERO

# The design effects, less 1, from which the scores of stacked series are clustered by date.
_SHARED_ERRORS = 0.3  # of the errors
_SHARED_SCORES = 0.1  # of their products with the feature, by Moulton's formula


class RobustTest:
    """Wald tests of columns added to a fit, with a sandwich: HC3 for them, HC2 for the rest.

    No direction gets less variance than the classical one. A sandwich alone is far too small where
    a few rows decide, as when a rare feature never meets a rare outcome.
    """

    def __init__(self, fit: Regression) -> None:
        self.design = fit.design
        self.basis = fit.orthonormal()
        residuals = self.design.response - fit.coordinates.T @ self.basis
        self.residuals = fit.response_whitener @ residuals  # orthonormal
        self.leverage = self.design.leverage + np.einsum("ij,ij->j", self.basis, self.basis)
        self.df = fit.df

    def orthonormal(self, columns: FloatArray) -> FloatArray:
        """Return an orthonormal basis of what the fit leaves of some columns of the design."""
        return orthonormalized(residualized(columns, self.basis), self.design.tolerance)

    def classical_log_pvalue(self, columns: FloatArray) -> float:
        """Return the F test alone, which is enough to choose what to hold fixed."""
        scores = self.orthonormal(columns) @ self.residuals.T
        trace = np.sum(scores**2)
        return float(f_test_log_pvalue(trace, len(scores), len(self.residuals), self.df))

    def log_pvalue(self, columns: FloatArray, also_given: FloatArray | None = None) -> float:
        """Return the larger of the F test's and the robust log p-value of adding the columns.

        Both arguments have been through `Design.partial_out`.
        """
        residuals: FloatArray = self.residuals
        leverage, df = self.leverage, self.df
        extra: FloatArray = columns[:0]
        if also_given is not None and len(also_given):
            extra = self.orthonormal(also_given)
            columns = residualized(columns, extra)
            residuals = orthonormalized(residualized(residuals, extra), TOLERANCE)
            leverage = leverage + np.sum(extra**2, axis=0)
            df -= len(extra)
        block = self.orthonormal(columns)
        scores = block @ residuals.T
        classical = float(f_test_log_pvalue(np.sum(scores**2), len(block), len(residuals), df))
        if classical == np.inf:
            return 0.0
        df -= len(block)

        # Scaled so that the classical covariance of the scores is the identity.
        errors = residuals - scores.T @ block
        variances, axes = np.linalg.eigh(errors @ errors.T)
        rotation = (axes / np.sqrt(np.maximum(variances, TOLERANCE) / df)).T
        before = np.maximum(1 - leverage, NEARLY_ZERO)
        divisor = (before - np.sum(block**2, axis=0)) / np.sqrt(before)
        # A row that the block fits exactly has no residual to show: its whole score is in doubt.
        inflated = rotation @ np.where(
            divisor > NEARLY_ZERO, errors / np.maximum(divisor, NEARLY_ZERO), residuals
        )
        instruments = self._half_panel_jackknife(block)
        scores = instruments @ (rotation @ residuals).T

        clusters, cluster_df = self.design.problem.used, float(df)
        if self._needs_date_clusters(block, residuals):
            clusters = self.design.rows.dates
            adjustment, cluster_df = self._leave_dates_out(rotation @ errors, [extra, block])
            inflated += adjustment
        overlap = max(self.design.problem.horizon - 1, 0)
        terms = (instruments[:, None] * inflated).reshape(-1, block.shape[1])
        wald = _wald(scores.ravel(), _hac_covariance(terms, clusters, overlap))
        if overlap:
            covariance = self._homoskedastic_covariance(instruments, errors, overlap)
            wald = min(wald, _wald(scores, covariance))
        cluster_df = max(cluster_df / (2 * overlap + 1), 1.0)
        robust = log_beta_cdf(cluster_df / 2, scores.size / 2, cluster_df / (wald + cluster_df))
        return min(max(classical, float(robust)), 0.0)

    def _half_panel_jackknife(self, block: FloatArray) -> FloatArray:
        """Return the columns whose scores are free of Nickell's bias (Dhaene and Jochmans, 2015).

        A group's mean holds its future errors, which biases each group's score alike. Halves have
        twice that bias, so twice the whole less the halves has none of order 1/T.
        """
        design = self.design
        if not design.rows.is_stacked:
            return block
        return block + design.root_weights * design.effects_by_halves.fitted(block)

    def _needs_date_clusters(self, block: FloatArray, residuals: FloatArray) -> bool:
        """Return whether the scores of stacked series are correlated within a date."""
        rows = self.design.rows
        if not rows.is_stacked:
            return False
        if self.design.problem.common_effects:  # each series' equation holds the others' errors
            return True
        of_errors, of_block = (
            np.sum(sums_by(side, rows.dates) ** 2) / np.sum(side**2) - 1
            for side in (residuals, block)
        )
        sizes = np.bincount(rows.dates)
        if np.count_nonzero(sizes) >= LARGE_SAMPLE:
            return bool(of_errors > _SHARED_ERRORS)
        # Few dates leave a weak test, so they count only if the feature moves together too.
        n_others = max(sizes @ sizes / sizes.sum() - 1, 1)
        return bool(of_errors > _SHARED_ERRORS and of_errors * of_block / n_others > _SHARED_SCORES)

    def _leave_dates_out(
        self, errors: FloatArray, added: list[FloatArray]
    ) -> tuple[FloatArray, float]:
        """Return the CR3 adjustment of each date's mean error, and the cluster degrees of freedom.

        The adjustment is what that mean gains when the date is left out of the fit.
        """
        dates, dummies = self.design.rows.dates, self.design.date_dummies
        fitted = sums_by(np.vstack([self.basis, *added]) * dummies, dates)
        leverage = self.design.date_leverage + np.sum(fitted**2, axis=0)
        factors = 1 / np.maximum(1 - leverage, 0.01) - 1
        adjustment = (sums_by(errors * dummies, dates) * factors)[:, dates] * dummies
        return adjustment, np.count_nonzero(np.bincount(dates)) - float(leverage.sum())

    def _homoskedastic_covariance(
        self, block: FloatArray, errors: FloatArray, overlap: int
    ) -> FloatArray:
        """Return the scores' covariance if overlapping errors had a constant variance.

        It is much less noisy than the sandwich, and so bounds it as the F test does otherwise.
        """
        used = self.design.problem.used
        block, errors = sums_by(block, used), sums_by(errors, used)
        covariance = block @ block.T
        for lag in range(1, overlap + 1):
            correlation = np.sum(errors[:, lag:] * errors[:, :-lag]) / (np.sum(errors**2) + TINY)
            products = block[:, lag:] @ block[:, :-lag].T
            covariance += correlation * (products + products.T)
        return covariance


def _hac_covariance(terms: FloatArray, clusters: IntArray, overlap: int) -> FloatArray:
    """Return the clustered covariance of the terms' sums, with Hansen and Hodrick's lags."""
    if overlap or (clusters[1:] <= clusters[:-1]).any():
        terms = sums_by(terms, clusters)
    covariance = terms @ terms.T
    for lag in range(1, overlap + 1):
        products = terms[:, lag:] @ terms[:, :-lag].T
        covariance += products + products.T
    return covariance


def _wald(scores: FloatArray, covariance: FloatArray) -> float:
    """Return the Wald statistic, with no eigenvalue of the covariance below the classical 1."""
    variances, axes = np.linalg.eigh(covariance)
    return float(np.sum((scores.T @ axes) ** 2 / np.maximum(variances, 1.0)))
