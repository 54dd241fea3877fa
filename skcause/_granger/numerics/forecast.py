"""Held-out one-step forecasts of the target's component."""

import numpy as np

from ..._runtime.types import FloatArray
from .bootstrap import Test
from .partial_sums import (
    SYMMETRIC,
    Deterministic,
    component,
    fit_deterministic,
    other_side,
    running_sum,
    split,
)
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
        """Fit the equation to `series`, which holds the training rows as they were given."""
        self._test, self._spec, self._fourier = test, spec, fourier
        self._origin = series[:, :1]
        changes = spec.to_changes(series)
        self._n_levels = changes.shape[1] + 1
        self._pattern = terms.fit_pattern(changes)
        changes = changes - terms.pattern_values(self._pattern)
        self._line = fit_deterministic(changes, deterministic)

        levels = self._levels(changes)
        first = (test.components != SYMMETRIC) + max(test.lags, test.other_lags) - 1
        given = self._given(terms, changes)[first:]
        # Centred, a term that is constant in training gets no share of the intercept.
        self._centre = np.median(given, axis=0)
        design = with_intercept(given - self._centre, lagged(levels, test.lags)[-len(given) :])
        response = np.diff(levels[0])[first:]
        within = terms.without_long_cycle(np.column_stack([design, response]).T[None])[0].T
        self._coefficients = least_squares(within[:, :-1], within[:, -1]).coefficients
        self._season_means = np.zeros(1)  # the last is for a season that training did not see
        for cycle in terms.cycles:
            own = cycle.last(len(response))
            totals = np.bincount(own.codes, response - design @ self._coefficients, own.period)
            self._season_means = np.append(totals / np.maximum(own.counts, 1), 0.0)

    def _levels(self, changes: FloatArray) -> FloatArray:
        series = split(changes, self._test.components, self._line)
        return running_sum(np.array([series[number] for number in self._test.series]))

    def _given(self, terms: Terms, changes: FloatArray) -> FloatArray:
        """Return changes by regressors: the terms, and the other component's lagged changes."""
        test, count = self._test, changes.shape[1]
        time = np.arange(2.0, count + 2)
        blocks = [time_columns(time, self._n_levels, self._spec.trend, self._fourier)]
        if terms.width:
            blocks.append(terms.columns[0])
        if (n_changes := test.other_lags - 1) > 0:
            other = component(changes[0], other_side(test.components), self._line[0])
            blocks.append(lagged(np.pad(other, (n_changes, 0))[None], n_changes))
        return np.hstack(blocks)

    def errors(self, series: FloatArray, terms: Terms) -> tuple[FloatArray, FloatArray]:
        """Return the errors of the equation and of a no-change forecast, for each change.

        Time counts from the first of these rows. They are all forecast, whatever the order, so that
        orders can be compared.
        """
        test, changes = self._test, self._spec.to_changes(series)
        if not changes.size:
            return np.empty(0), np.empty(0)
        seasonal = np.broadcast_to(terms.pattern_values(self._pattern), changes.shape)
        changes = changes - seasonal
        levels = self._levels(changes)
        share = 1.0 if test.components == SYMMETRIC else 0.5  # of the origin, and of the pattern
        if self._spec.origin_rows:
            shift = series[:, :1] - self._origin
            if test.components != SYMMETRIC:
                shift = np.vstack([shift[:1], shift[1:-1].repeat(2, axis=0), shift[-1:]])
            levels += share * shift[list(test.series)]
        past = lagged(np.pad(levels, [(0, 0), (test.lags - 1, 0)], "edge"), test.lags)
        design = with_intercept(self._given(terms, changes) - self._centre, past)
        moves = np.diff(levels[0])
        forecasts = design @ self._coefficients
        for cycle in terms.cycles:
            forecasts += self._season_means[cycle.codes]
        return moves - forecasts, moves + share * seasonal[0]
