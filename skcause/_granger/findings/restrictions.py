"""Wald tests of other restrictions on the target's equation: several features, or one frequency."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray, IntArray
from ..numerics.bootstrap import Test, samples_of
from ..numerics.prepare import Prepared
from ..numerics.robust import orthonormal_fit, unexplained_share
from ..numerics.samples import (
    Column,
    ExactSamples,
    ProductSamples,
    Samples,
    cholesky,
    diagonal,
    solve_lower,
)
from ..numerics.wald import wald_columns
from ..numerics.wild import WildSeries


class Restriction(NamedTuple):
    """That the last series of a test do not lead the first: at all, or at each frequency."""

    sample: Prepared
    test: Test
    n_features: int = 1
    frequencies: tuple[float, ...] = ()

    @property
    def n_tests(self) -> int:
        return len(self.frequencies) or 1

    @property
    def df(self) -> IntArray:
        if not self.frequencies:
            return np.array([self.n_features * self.test.lags])
        has_sine = np.abs(np.sin(self.frequencies)) > NEGLIGIBLE
        return 1 + (has_sine & (self.test.lags > 1))

    def columns(self, extra_lags: int) -> list[Column]:
        """Return the target's equation, with the tested regressors next to the response."""
        n_series, lags = len(self.test.series), self.test.lags
        *regressors, response = wald_columns(
            range(n_series), lags, extra_lags, self.test.other_lags
        )

        def is_tested(column: Column) -> bool:
            return column.series >= n_series - self.n_features and column.lag <= lags

        return [*sorted(regressors, key=is_tested), response]

    def observed(self) -> FloatArray:
        return self._statistics(samples_of(self.sample, self.test, ExactSamples))[:, 0]

    def drawn(self, draws: Prepared) -> FloatArray:
        """Return tests by draws. The draws get the settings and the terms of this test."""
        draws = draws._replace(spec=self.sample.spec, terms=self.sample.terms)
        return self._statistics(samples_of(draws, self.test, ProductSamples))

    def _statistics(self, samples: Samples) -> FloatArray:
        spec = self.sample.spec
        columns = self.columns(spec.extra_lags)
        skip, tested = samples.first_row(columns), slice(-1 - self.n_features * self.test.lags, -1)
        factor = samples.factor(columns, skip)
        # With L the tested block and s the response's row, the coefficients c solve L'c = s.
        block, scores = factor[tested, tested], factor[-1, tested]
        if spec.covariance == "hc3":
            basis, residuals, leverage = orthonormal_fit(samples, columns, skip, factor)
            pulls = basis[:, -len(scores) :] * (residuals / unexplained_share(leverage))[:, None]
            covariance = (pulls @ pulls.mT).transpose(1, 2, 0)
        else:
            freedom = samples.freedom(columns)
            covariance = np.eye(len(scores))[..., None] * factor[-1, -1] ** 2 / freedom
        if self.frequencies:
            statistics = self._by_frequency(block, scores, covariance)
        else:
            statistics = _quadratic_form(scores, covariance)[None]
        defined = diagonal(block).all(axis=0) & (factor[-1, -1] != 0)
        return np.where(defined, statistics, np.nan)

    def _by_frequency(
        self, block: FloatArray, scores: FloatArray, covariance: FloatArray
    ) -> FloatArray:
        """Test that sum b[j] cos(jw) = sum b[j] sin(jw) = 0 (Breitung and Candelon 2006)."""
        lags, size = scores.shape
        angles = np.outer(np.arange(1, lags + 1), self.frequencies)
        # The regressors are changes, so the coefficient of level j is c[j] - c[j - 1].
        waves = -np.diff([np.cos(angles), np.sin(angles)], axis=1, append=0.0).transpose(1, 0, 2)
        statistics = np.empty((len(self.frequencies), size))
        for rank in np.unique(self.df):
            chosen = self.df == rank
            rules = np.linalg.svd(waves[..., chosen].transpose(2, 0, 1), full_matrices=False)[0]
            rules = rules[..., :rank].transpose(1, 2, 0)[..., None]  # lags, rank, frequencies, 1
            right = np.broadcast_to(rules, (*rules.shape[:-1], size))
            weights = solve_lower(block[:, :, None, None], right)
            sums = np.einsum("krfb,kb->rfb", weights, scores)
            spread = np.einsum("krfb,klb->lrfb", weights, covariance)
            statistics[chosen] = _quadratic_form(
                sums, np.einsum("lrfb,lsfb->rsfb", spread, weights)
            )
        return statistics


def _quadratic_form(values: FloatArray, covariance: FloatArray) -> FloatArray:
    """Return v'C^-1 v, or NaN where C is singular. The batch is on the last axes."""
    factor = cholesky(covariance.copy(), NEGLIGIBLE * diagonal(covariance))
    statistic = (solve_lower(factor, values) ** 2).sum(axis=0)
    return np.where(diagonal(factor).all(axis=0), statistic, np.nan)


class RestrictionDraws:
    """The wild bootstrap of one sample, in which its last `n_features` series lead nothing."""

    def __init__(
        self, sample: Prepared, restrictions: Sequence[Restriction], n_features: int
    ) -> None:
        self._sample, self._restrictions = sample, restrictions
        self._fixed_design = [each.test.has_fixed_design for each in restrictions]
        self._series = {
            fixed: WildSeries(sample, n_features=n_features, fixed_design=fixed)
            for fixed in set(self._fixed_design)
        }

    @np.errstate(all="ignore")  # an explosive VAR can overflow; such a draw counts as untestable
    def draw(self, draws: Draws, wanted: Sequence[int]) -> FloatArray:
        chunks: list[list[FloatArray]] = [[] for _ in self._restrictions]
        for fixed_design, series in self._series.items():
            for changes in series.chunks(draws):
                redrawn = self._sample.redrawn(changes)
                for number, restriction in enumerate(self._restrictions):
                    if self._fixed_design[number] == fixed_design:
                        chunks[number].append(restriction.drawn(redrawn))
        return np.vstack([np.hstack(each) for each in chunks])[list(wanted)]
