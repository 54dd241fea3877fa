"""The regression of the target's changes on the feature's rises and falls.

With lagged levels it is the nonlinear ARDL model of Shin, Yu and Greenwood-Nimmo (2014). The
feature enters as its changes and its rises, so the coefficients of the changes are those of a fall,
and the coefficients of the rises are what a rise adds to them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray
from ..numerics.partial_sums import running_sum
from ..numerics.robust import unexplained_share
from ..numerics.samples import QR_TOLERANCE
from ..numerics.terms import Terms
from ..numerics.var import least_squares, without_terms

UNDEFINED = (np.nan, np.nan)


class Form(NamedTuple):
    """Which terms the regression has."""

    same_row: bool = False
    error_correction: bool = False

    def n_columns(self, n_series: int, lags: int) -> int:
        return (n_series + 1) * (lags + self.same_row + self.error_correction)


class PassThrough:
    """The fitted regression. The intercept and the terms are partialled out of all its columns."""

    def __init__(self, changes: FloatArray, terms: Terms, lags: int, form: Form) -> None:
        """`changes` is series by rows: the target, the controls, the feature."""
        self.lags, self.form = lags, form
        self._scale = np.linalg.norm(changes[0, lags:])
        self.response = without_terms(terms, changes[0, lags:])
        self._absorbed = terms.leverage(len(self.response))[0] + 1 / len(self.response)
        target, *controls, feature = changes
        rises = np.maximum(feature, 0)
        first = 0 if form.same_row else 1
        blocks = {
            "own": self._lags(target, 1),
            "controls": self._columns([self._lags(each, first) for each in controls]),
            "changes": self._lags(feature, first),
            "rises": self._lags(rises, first),
        }
        if form.error_correction:
            levels = running_sum(np.vstack([changes, rises]))[:, lags:-1].T
            names = ["own level", "levels of controls", "level", "level of rises"]
            blocks |= dict(zip(names, np.split(levels, [1, -2, -1], axis=1), strict=True))
        self.design = without_terms(terms, np.hstack(list(blocks.values())))
        edges = np.cumsum([0, *(block.shape[1] for block in blocks.values())])
        self._places = {name: slice(*edges[k : k + 2]) for k, name in enumerate(blocks)}
        self.fit = least_squares(self.design, self.response, self._absorbed)

    def _lags(self, series: FloatArray, first: int) -> FloatArray:
        lags = range(first, self.lags + 1)
        return np.column_stack([series[self.lags - lag : len(series) - lag] for lag in lags])

    def _columns(self, blocks: list[FloatArray]) -> FloatArray:
        return np.hstack([np.empty((len(self.response), 0)), *blocks])

    def _apart(self, name: str) -> tuple[FloatArray, FloatArray]:
        """Return a block, and the other regressors."""
        place = self._places[name]
        return self.design[:, place], np.delete(self.design, place, axis=1)

    def is_identified(self, name: str) -> bool:
        """Return whether a block adds to the other regressors, and the fit is not exact."""
        block, others = self._apart(name)
        noise = np.linalg.norm(self.fit.residuals)
        if len(block) <= self.fit.rank or noise <= QR_TOLERANCE * self._scale:
            return False
        own = least_squares(others, block).residuals
        return bool(np.linalg.norm(own, -2) > QR_TOLERANCE * np.linalg.norm(block))

    def test(self, name: str, restricted: bool = False) -> tuple[float, float]:
        """Return the Wald statistic, with HC3 covariance, that a block is zero, and its p-value.

        `restricted` takes the residuals without the block. Where a few rows fix its coefficients,
        their residuals with it are too small.
        """
        if not self.is_identified(name):
            return UNDEFINED
        block, others = self._apart(name)
        own = least_squares(others, block).residuals
        fit = least_squares(others, self.response, self._absorbed) if restricted else self.fit
        scores = own * (fit.residuals / unexplained_share(fit.leverage))[:, None]
        total = own.T @ self.response
        statistic = float(total @ np.linalg.pinv(scores.T @ scores) @ total)
        return statistic, float(chdtrc(block.shape[1], statistic))

    def adjustment_ratio(self) -> float:
        """Return the t ratio of the target's lagged level."""
        level, others = self._apart("own level")
        own = least_squares(others, level[:, 0]).residuals
        freedom = len(own) - self.fit.rank
        spread = np.linalg.norm(self.fit.residuals) * np.linalg.norm(own) / np.sqrt(freedom)
        return float(own @ self.response / spread) if spread else 0.0

    def influence(self) -> FloatArray:
        """Return rows by coefficients: how far leaving out each row would move them (DFBETA)."""
        basis = self.fit.basis
        weights = basis @ least_squares(self.design, basis).coefficients.T
        return weights * (self.fit.residuals / unexplained_share(self.fit.leverage))[:, None]

    def bias_corrected_coefficients(self) -> FloatArray:
        """Return coefficients with the same long-run relation, and a less biased speed towards it.

        Least squares overstates that speed, and the long run then seems surer than it is. With m
        lagged levels the bias is about 2m / n, as in an AR(1), which is a share m / t^2 of it.
        """
        coefficients = self.fit.coefficients.copy()
        if self.form.error_correction:
            levels = slice(self._places["own level"].start, None)
            count = len(coefficients[levels])  # at most half of the speed is taken off
            coefficients[levels] *= 1 - count / max(self.adjustment_ratio() ** 2, 2 * count)
        return coefficients

    def drawn_errors(self, draws: Draws) -> Iterator[FloatArray]:
        """Yield draws by coefficients, from the wild bootstrap on fixed regressors."""
        influence = self.influence()
        for rng, first, last in draws.chunks():
            signs = 2.0 * rng.integers(2, size=(last, len(influence)), dtype=np.uint8)[first:] - 1
            yield signs @ influence

    @np.errstate(all="ignore")  # an explosive draw may overflow
    def paths(self, coefficients: FloatArray, horizon: int) -> FloatArray:
        """Return the target's level after a lasting rise, or fall, of the feature by one unit.

        Draws by coefficients give (rise, fall) by horizons from 0 by draws.
        """

        def of(name: str) -> FloatArray:
            return coefficients[:, self._places[name]].T

        first = 0 if self.form.same_row else 1
        pushes = np.zeros((2, max(horizon, self.lags) + 1, len(coefficients)))
        pushes[:, first : self.lags + 1] = [of("changes") + of("rises"), -of("changes")]
        adjustment = np.zeros(len(coefficients))
        if self.form.error_correction:
            pushes[:, 1:] += [of("level") + of("level of rises"), -of("level")]
            adjustment = of("own level")[0]
        own = of("own")[::-1]
        changes = np.zeros((2, self.lags + horizon + 1, len(coefficients)))
        level = np.zeros((2, len(coefficients)))
        for step in range(horizon + 1):
            momentum = (changes[:, step : step + self.lags] * own).sum(axis=1)
            changes[:, step + self.lags] = pushes[:, step] + momentum + adjustment * level
            level += changes[:, step + self.lags]
        return np.cumsum(changes[:, self.lags :], axis=1)
