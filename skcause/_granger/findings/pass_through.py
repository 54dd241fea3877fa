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
from ..numerics.terms import Terms
from ..numerics.var import least_squares

UNDEFINED = (np.nan, np.nan)


class Form(NamedTuple):
    """Which terms the regression has."""

    same_row: bool = False
    error_correction: bool = False

    def n_columns(self, n_series: int, lags: int) -> int:
        return (n_series + 1) * (lags + self.same_row + self.error_correction)


class PassThrough:
    def __init__(self, changes: FloatArray, terms: Terms, lags: int, form: Form) -> None:
        """`changes` is series by rows: the target, the controls, the feature."""
        self.lags, self.form = lags, form
        self.response = changes[0, lags:]
        target, *controls, feature = changes
        rises = np.maximum(feature, 0)
        first = 0 if form.same_row else 1
        blocks = {
            "terms": terms.design(len(self.response)),
            "own": self._lags(target, 1),
            "controls": self._columns([self._lags(each, first) for each in controls]),
            "changes": self._lags(feature, first),
            "rises": self._lags(rises, first),
        }
        if form.error_correction:
            levels = running_sum(np.vstack([changes, rises]))[:, lags:-1].T
            levels -= levels.mean(axis=0)
            names = ["own level", "levels of controls", "level", "level of rises"]
            blocks |= dict(zip(names, np.split(levels, [1, -2, -1], axis=1), strict=True))
        self.design = np.hstack(list(blocks.values()))
        edges = np.cumsum([0, *(block.shape[1] for block in blocks.values())])
        self._places = {name: slice(*edges[k : k + 2]) for k, name in enumerate(blocks)}
        self.fit = least_squares(self.design, self.response)

    def _lags(self, series: FloatArray, first: int) -> FloatArray:
        lags = range(first, self.lags + 1)
        return np.column_stack([series[self.lags - lag : len(series) - lag] for lag in lags])

    def _columns(self, blocks: list[FloatArray]) -> FloatArray:
        return np.hstack([np.empty((len(self.response), 0)), *blocks])

    def _apart(self, name: str) -> tuple[FloatArray, FloatArray]:
        """A block, and the other regressors."""
        place = self._places[name]
        return self.design[:, place], np.delete(self.design, place, axis=1)

    def is_identified(self, name: str) -> bool:
        """Whether a block adds to the other regressors, and errors are left to judge it by."""
        block, others = self._apart(name)
        noise = np.linalg.norm(self.fit.residuals)
        if len(block) <= self.design.shape[1] or noise <= 1e-8 * np.linalg.norm(self.response):
            return False
        own = least_squares(others, block).residuals
        return bool(np.linalg.svd(own, compute_uv=False)[-1] > 1e-8 * np.linalg.norm(block))

    def test(self, name: str, restricted: bool = False) -> tuple[float, float]:
        """The Wald test, with HC3 covariance, that a block is zero; and its p-value.

        `restricted` takes the residuals without the block. Where a few rows fix its coefficients,
        their residuals with it are too small.
        """
        if not self.is_identified(name):
            return UNDEFINED
        block, others = self._apart(name)
        own = least_squares(others, block).residuals
        fit = least_squares(others, self.response) if restricted else self.fit
        scores = own * (fit.residuals / unexplained_share(fit.leverage))[:, None]
        total = own.T @ self.response
        statistic = float(total @ np.linalg.pinv(scores.T @ scores) @ total)
        return statistic, float(chdtrc(block.shape[1], statistic))

    def adjustment_ratio(self) -> float:
        """The t ratio of the target's lagged level."""
        level, others = self._apart("own level")
        own = least_squares(others, level[:, 0]).residuals
        freedom = len(own) - self.fit.rank
        spread = np.linalg.norm(self.fit.residuals) * np.linalg.norm(own) / np.sqrt(freedom)
        return float(own @ self.response / spread) if spread else 0.0

    def pulls(self) -> FloatArray:
        """Rows by coefficients: how far each row's error, as HC3 measures it, moves them."""
        basis = self.fit.basis
        weights = basis @ least_squares(self.design, basis).coefficients.T
        return weights * (self.fit.residuals / unexplained_share(self.fit.leverage))[:, None]

    def with_less_adjustment(self) -> FloatArray:
        """The coefficients with the same long-run relation, and about the true speed towards it.

        Least squares overstates that speed, and the long run then seems surer than it is. With m
        lagged levels the bias is about 2m / n, as in an AR(1), which is a share m / t^2 of it.
        """
        coefficients = self.fit.coefficients.copy()
        if self.form.error_correction:
            levels = slice(self._places["own level"].start, None)
            bias = len(coefficients[levels]) / max(self.adjustment_ratio() ** 2, 1e-9)
            coefficients[levels] *= max(1 - bias, 0.5)
        return coefficients

    def drawn_errors(self, draws: Draws) -> Iterator[FloatArray]:
        """Draws by coefficients, from the wild bootstrap on fixed regressors."""
        pulls = self.pulls()
        for rng, first, last in draws.chunks():
            signs = 2.0 * rng.integers(2, size=(last, len(pulls)), dtype=np.uint8)[first:] - 1
            yield signs @ pulls

    @np.errstate(all="ignore")  # an explosive draw may overflow
    def paths(self, coefficients: FloatArray, horizon: int) -> FloatArray:
        """The target's level after the feature rises, or falls, by one unit and stays there.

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
