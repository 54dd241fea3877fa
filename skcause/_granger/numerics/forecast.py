"""Held-out one-step forecasts of the target's component."""

import numpy as np

from ..._runtime.types import FloatArray
from .bootstrap import Test
from .partial_sums import SYMMETRIC, Deterministic, fit_deterministic, running_sum, split
from .spec import VarSpec
from .terms import Terms, time_columns
from .var import lagged, least_squares, with_intercept


class Forecaster:
    """The target's equation at a test's order, fitted once, and run along any later rows."""

    def __init__(
        self,
        series: FloatArray,
        terms: Terms,
        test: Test,
        spec: VarSpec,
        deterministic: Deterministic,
        fourier: int,
    ) -> None:
        """`series` holds the training rows, in the input's own form."""
        self._test, self._spec, self._fourier = test, spec, fourier
        self._origin = series[:, :1]
        changes = spec.to_changes(series)
        self._n_levels = changes.shape[1] + 1
        self._pattern: FloatArray = np.zeros((len(series), 0))
        if terms.pattern.shape[2]:
            self._pattern = terms.pattern_coefficients(changes[:, None])[:, 0]
        changes = changes - self._seasonal(terms, changes.shape[1])
        self._line = fit_deterministic(changes, deterministic)

        levels = self._levels(changes)
        given = self._given(terms, changes.shape[1])
        if test.components != SYMMETRIC:
            levels, given = levels[:, 1:], given[1:]
        given = given[test.lags - 1 :]
        # Centred, a term that is constant in training gets no share of the intercept.
        self._centre = np.median(given, axis=0)
        design = with_intercept(given - self._centre, lagged(levels, test.lags))
        response = np.diff(levels[0])[test.lags - 1 :]
        self._coefficients = least_squares(design, response).coefficients

    def _seasonal(self, terms: Terms, count: int) -> FloatArray:
        if not self._pattern.size:
            return np.zeros((len(self._pattern), count))
        return self._pattern @ terms.pattern[0].T

    def _levels(self, changes: FloatArray) -> FloatArray:
        series = split(changes, self._test.components, self._line)
        return running_sum(np.array([series[number] for number in self._test.series]))

    def _given(self, terms: Terms, count: int) -> FloatArray:
        time = np.arange(2.0, count + 2)
        timed = time_columns(time, self._n_levels, self._spec.trend, self._fourier)
        return np.hstack([terms.columns[0], timed]) if terms.width else timed

    def errors(self, series: FloatArray, terms: Terms) -> tuple[FloatArray, FloatArray]:
        """Of the equation and of a no-change forecast, for every row that has a change.

        Time counts from the first of these rows. They are all forecast, whatever the order, so that
        orders can be compared.
        """
        test, changes = self._test, self._spec.to_changes(series)
        if not changes.size:
            return np.empty(0), np.empty(0)
        seasonal = self._seasonal(terms, changes.shape[1])
        levels = self._levels(changes - seasonal)
        share = 1.0 if test.components == SYMMETRIC else 0.5  # of the origin, and of the pattern
        if self._spec.origin_rows:
            shift = series[:, :1] - self._origin
            if test.components != SYMMETRIC:
                shift = np.vstack([shift[:1], shift[1:-1].repeat(2, axis=0), shift[-1:]])
            levels += share * shift[list(test.series)]
        past = lagged(np.pad(levels, [(0, 0), (test.lags - 1, 0)], "edge"), test.lags)
        design = with_intercept(self._given(terms, len(past)) - self._centre, past)
        moves = np.diff(levels[0])
        return moves - design @ self._coefficients, moves + share * seasonal[0]
