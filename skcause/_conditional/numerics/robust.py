"""The test that confirms an F test, without its assumptions about the errors."""

import numpy as np
from scipy.sparse import csr_array

from ..._runtime.types import FloatArray, IntArray
from .algebra import log_beta_tail, log_pvalue, whitener
from .fit import Fit
from .rows import Rows

_COMMON_SHOCKS = 0.3  # the excess variance of a date's total that calls for clustering
_MANY_DATES = 60


class RobustTest:
    """Wald tests of columns added to a fit, with a sandwich: HC3 for them, HC2 for the rest.

    No direction gets less variance than the classical one. A sandwich alone is far too small where
    a few rows decide, as when a rare feature never meets a rare outcome.
    """

    def __init__(self, fit: Fit) -> None:
        self.design = fit.design
        self.basis = fit.orthonormal()
        self.residuals = fit.response_whitener @ (
            self.design.response - fit.coordinates.T @ self.basis
        )
        self.leverage = self.design.leverage + np.einsum("ij,ij->j", self.basis, self.basis)
        self.df = fit.df

    def plain_log_pvalue(self, columns: FloatArray) -> float:
        """The F test alone, which is enough to choose what to condition on."""
        scores = self.orthonormal(columns) @ self.residuals.T
        return float(log_pvalue(np.sum(scores**2), len(scores), len(self.residuals), self.df))

    def log_pvalue(self, columns: FloatArray, also_given: FloatArray | None = None) -> float:
        """Test cleared columns, given the fit and perhaps further cleared columns."""
        residuals, leverage, df = self.residuals, self.leverage, self.df
        extra = columns[:0]
        if also_given is not None and len(also_given):
            extra = self.orthonormal(also_given)
            columns = columns - (columns @ extra.T) @ extra
            residuals = residuals - (residuals @ extra.T) @ extra
            residuals = whitener(residuals @ residuals.T, 1e-13) @ residuals
            leverage = leverage + np.sum(extra**2, axis=0)
            df -= len(extra)
        block = self.orthonormal(columns)
        scores = block @ residuals.T
        classical = float(log_pvalue(np.sum(scores**2), len(block), len(residuals), df))
        if classical == np.inf:
            return 0.0
        df -= len(block)

        errors = residuals - scores.T @ block
        variances, axes = np.linalg.eigh(errors @ errors.T)
        rotation = (axes / np.sqrt(np.maximum(variances, 1e-12) / df)).T
        before = np.maximum(1 - leverage, 1e-6)
        room = (before - np.sum(block**2, axis=0)) / np.sqrt(before)
        # A row that the block fits exactly has no residual to show: its whole score is in doubt.
        left_out = rotation @ np.where(room > 1e-6, errors / np.maximum(room, 1e-6), residuals)
        instruments = self._instruments(block)
        scores = instruments @ (rotation @ residuals).T

        slots, n_slots = self.design.problem.used, float(df)
        if self._shares_shocks(block, residuals):
            slots = self.design.rows.dates
            inflation, n_slots = self._leave_dates_out(rotation @ errors, [extra, block])
            left_out += inflation
        overlap = max(self.design.problem.horizon - 1, 0)
        terms = (instruments[:, None] * left_out).reshape(-1, block.shape[1])
        wald = _wald(scores.ravel(), _long_run(terms, slots, overlap))
        if overlap:
            wald = min(wald, _wald(scores, self._stationary(instruments, errors, overlap)))
        n_slots = max(n_slots / (2 * overlap + 1), 1.0)
        robust = log_beta_tail(n_slots / 2, scores.size / 2, n_slots / (wald + n_slots))
        return min(max(classical, float(robust)), 0.0)

    def orthonormal(self, columns: FloatArray) -> FloatArray:
        """A basis of what the fit leaves of cleared columns."""
        columns = columns - (columns @ self.basis.T) @ self.basis
        return whitener(columns @ columns.T, self.design.tolerance) @ columns

    def _instruments(self, block: FloatArray) -> FloatArray:
        """The half-panel jackknife of the score (Dhaene and Jochmans, 2015).

        A group's mean holds its future errors, which biases each group's score alike. Halves have
        twice that bias, so twice the whole less the halves has none.
        """
        rows, root = self.design.rows, self.design.root
        if len(rows.starts) == 1:
            return block
        late = 2 * rows.age >= np.repeat(rows.lengths, rows.lengths)
        halves = Rows(2 * rows.groups + late, rows.dates, rows.seasons)
        return block + root * halves.totals(block * root) / halves.totals(root**2)

    def _shares_shocks(self, block: FloatArray, residuals: FloatArray) -> bool:
        """Whether the scores of stacked series have to be summed by date."""
        rows = self.design.rows
        if len(rows.starts) == 1:
            return False
        excess = [
            np.sum(_in_slots(side, rows.dates) ** 2) / np.sum(side**2) - 1
            for side in (residuals, block)
        ]
        sizes = np.bincount(rows.dates)
        if np.count_nonzero(sizes) >= _MANY_DATES:
            return bool(excess[0] > _COMMON_SHOCKS)
        # Few dates leave a weak test, so they count only if the feature moves together too.
        others = max(sizes @ sizes / sizes.sum() - 1, 1)
        return bool(excess[0] > _COMMON_SHOCKS and excess[0] * excess[1] / others > 0.1)

    def _leave_dates_out(
        self, errors: FloatArray, added: list[FloatArray]
    ) -> tuple[FloatArray, float]:
        """What each date's mean error gains if that date is not fitted, and the dates' freedom."""
        dates, root = self.design.rows.dates, self.design.root
        direction = root / np.sqrt(np.bincount(dates, root**2))[dates]
        fitted = np.vstack([self.design.fixed, self.basis, *added])
        n_dates = len(np.unique(dates))
        leverage = np.sum(_in_slots(fitted * direction, dates) ** 2, axis=0)
        factors = 1 / np.maximum(1 - leverage - 1 / n_dates, 0.01) - 1
        inflation = (_in_slots(errors * direction, dates) * factors)[:, dates] * direction
        return inflation, n_dates - 1 - float(leverage.sum())

    def _stationary(self, block: FloatArray, errors: FloatArray, overlap: int) -> FloatArray:
        """The scores' covariance if overlapping errors had a constant variance.

        It is much less noisy than the sandwich, and so guards that as the F test does otherwise.
        """
        used = self.design.problem.used
        block, errors = _in_slots(block, used), _in_slots(errors, used)
        covariance = block @ block.T
        for lag in range(1, overlap + 1):
            correlation = np.sum(errors[:, lag:] * errors[:, :-lag]) / np.sum(errors**2 + 1e-300)
            products = block[:, lag:] @ block[:, :-lag].T
            covariance += correlation * (products + products.T)
        return covariance


def _in_slots(columns: FloatArray, slots: IntArray) -> FloatArray:
    adder = csr_array((np.ones(len(slots)), (slots, np.arange(len(slots)))))
    return (adder @ columns.T).T


def _long_run(terms: FloatArray, slots: IntArray, overlap: int) -> FloatArray:
    """The covariance of the terms' sums, where those up to `overlap` slots apart are correlated."""
    if overlap or (slots[1:] <= slots[:-1]).any():
        terms = _in_slots(terms, slots)
    covariance = terms @ terms.T
    for lag in range(1, overlap + 1):
        products = terms[:, lag:] @ terms[:, :-lag].T
        covariance += products + products.T
    return covariance


def _wald(scores: FloatArray, covariance: FloatArray) -> float:
    variances, axes = np.linalg.eigh(covariance)
    return float(np.sum((scores.T @ axes) ** 2 / np.maximum(variances, 1.0)))
