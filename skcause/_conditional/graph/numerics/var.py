"""The reduced-form VAR: its innovations, and draws from it for the values that are missing."""

from typing import NamedTuple

import numpy as np

from ...._runtime.types import FloatArray, IntArray
from .stepwise import RIDGE

_ROWS_PER_TERM = 3  # with fewer, each series is regressed on its own lags alone
_SWEEPS = 12  # of the Gibbs sampler; the fitted VAR has settled by then


class Var(NamedTuple):
    slopes: FloatArray  # equation, series, lag
    innovations: FloatArray  # series by row
    whitener: FloatArray  # times the innovations, it gives uncorrelated ones of unit variance


def lagged(values: FloatArray, used: IntArray, lags: tuple[int, ...]) -> FloatArray:
    """Return the used rows at lag 0 and at each of the lags, as series by lag by row."""
    return np.stack([values[:, used - lag] for lag in (0, *lags)], axis=1)


def fit_var(lines: FloatArray) -> Var:
    """Fit a VAR by least squares to what `lagged` returns. The series have about unit variance."""
    now, past = lines[:, 0], lines[:, 1:]
    n_series, n_lags, n_rows = past.shape
    flat = past.reshape(-1, n_rows)
    gram, scores = flat @ flat.T, flat @ now.T
    if n_rows < _ROWS_PER_TERM * len(flat):
        own = np.repeat(np.eye(n_series), n_lags, axis=0)
        gram, scores = gram * (own @ own.T), scores * own
    slopes = np.linalg.solve(gram + RIDGE * n_rows * np.eye(len(gram)), scores).T
    innovations = now - slopes @ flat
    covariance = innovations @ innovations.T / n_rows
    # Shrinkage that vanishes in a long table, and keeps a wide one's covariance invertible.
    covariance += np.diag((n_series / n_rows) ** 2 * covariance.diagonal() + RIDGE)
    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    return Var(slopes.reshape(n_series, n_series, n_lags), innovations, whitener)


def fill_missing(values: FloatArray, used: IntArray, lags: tuple[int, ...]) -> FloatArray:
    """Return standardized series with each missing value drawn given all others (stochastic EM).

    A mean or an interpolation would lack the noise of a real value, and the search would take that
    for a sign of direction. Draws from the reduced form favour no direction.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    rng, n_rows = np.random.default_rng(0), values.shape[1]
    filled, span = np.nan_to_num(values), max(lags) + 1
    incomplete = np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1))
    for series in incomplete:
        known = np.flatnonzero(~missing[series])
        filled[series] = np.interp(np.arange(n_rows), known, values[series, known])
    has_equation = np.isin(np.arange(n_rows + span), used)
    for _ in range(_SWEEPS):
        var = fit_var(lagged(filled, used, lags))
        shocks = np.zeros((n_rows + span, len(values)))
        shocks[used] = (var.whitener @ var.innovations).T
        for series in incomplete:
            # How the whitened shocks of this row, and of each later one, move with the value.
            slopes = np.c_[var.whitener[:, series], -var.whitener @ var.slopes[:, series]].T
            gaps = np.flatnonzero(missing[series])
            for phase in np.unique(gaps % span):  # values this far apart share no equation
                rows = gaps[gaps % span == phase]
                reached = rows[:, None] + (0, *lags)
                moves = slopes * has_equation[reached][..., None]
                prior = ~has_equation[rows]  # a series' first rows are standard normal
                precision = prior + np.sum(moves**2, axis=(1, 2))
                gradient = prior * filled[series, rows] + np.sum(moves * shocks[reached], (1, 2))
                step = rng.normal(size=len(rows)) / np.sqrt(precision) - gradient / precision
                filled[series, rows] += step
                shocks[reached] += moves * step[:, None, None]
    return filled
