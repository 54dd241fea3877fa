"""Tests of a VAR's residuals.

Each returns a statistic and its p-value, both NaN where the rows are too few or degenerate.
"""

import numpy as np
from scipy.special import chdtrc, fdtrc

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import FloatArray
from .samples import QR_TOLERANCE
from .terms import NO_TERMS, Terms
from .var import lagged, least_squares, regress, with_intercept

UNDEFINED = (np.nan, np.nan)


def var_residuals(
    levels: FloatArray, order: int, terms: Terms = NO_TERMS, held: FloatArray | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return the lagged regressors and the residuals of a VAR, less equations that fit exactly.

    `held` is further regressors, as the last rows by columns.
    """
    design = lagged(levels - levels.mean(axis=1, keepdims=True), order)
    if held is not None:
        rows = min(len(design), len(held))
        design = np.hstack([design[-rows:], held[-rows:]])
    changes = np.diff(levels)[:, -len(design) :].T
    residuals = regress(terms, design, changes).residuals
    noisy = np.linalg.norm(residuals, axis=0) > QR_TOLERANCE * np.linalg.norm(changes, axis=0)
    return design, residuals[:, noisy]


def _log_ratio(restricted: FloatArray, unrestricted: FloatArray) -> float:
    """Return the log of the ratio of the determinants of two sets of residuals' covariances."""
    both = np.stack([restricted, unrestricted]) / np.linalg.norm(restricted, axis=0)
    singular = np.linalg.svd(both, compute_uv=False)
    if singular.min() <= QR_TOLERANCE:
        return np.nan
    return float(2 * np.log(singular[0] / singular[1]).sum())


def normality(residuals: FloatArray) -> tuple[float, float]:
    """Test for normality by skewness and kurtosis, as Doornik and Hansen (2008) do."""
    rows, n = residuals.shape
    if rows < 8 or not n:
        return UNDEFINED
    scaled = (residuals - residuals.mean(axis=0)) / residuals.std(axis=0)
    eigenvalues, vectors = np.linalg.eigh(scaled.T @ scaled / rows)
    if eigenvalues[0] < ROUNDING:
        return UNDEFINED
    white = scaled @ (vectors / np.sqrt(eigenvalues)) @ vectors.T
    skewness, kurtosis = (white**3).mean(axis=0), (white**4).mean(axis=0)

    t = float(rows)
    beta = 3 * (t**2 + 27 * t - 70) * (t + 1) * (t + 3) / ((t - 2) * (t + 5) * (t + 7) * (t + 9))
    omega_squared = np.sqrt(2 * (beta - 1)) - 1
    y = skewness * np.sqrt((omega_squared - 1) * (t + 1) * (t + 3) / (12 * (t - 2)))
    z_skewness = np.arcsinh(y) / np.sqrt(np.log(omega_squared) / 2)

    common = (t + 5) * (t + 7) / (6 * (t - 3) * (t + 1) * (t**2 + 15 * t - 4))
    shape = common * ((t - 2) * (t**2 + 27 * t - 70) + skewness**2 * (t - 7) * (t**2 + 2 * t - 5))
    chi = (kurtosis - 1 - skewness**2) * common * (t**3 + 37 * t**2 + 11 * t - 313)
    z_kurtosis = (np.cbrt(chi / (2 * shape)) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)

    statistic = float(z_skewness @ z_skewness + z_kurtosis @ z_kurtosis)
    return statistic, chdtrc(2 * n, statistic)


def arch(residuals: FloatArray, order: int) -> tuple[float, float]:
    """Test whether past squared residuals explain the current ones (Hacker and Hatemi-J 2005)."""
    n, rows = residuals.shape[1], len(residuals) - order
    if not n or rows <= n * (order + 1) + 1:
        return UNDEFINED
    squares = residuals**2
    response = squares[order:]
    fit = least_squares(with_intercept(lagged(squares.T, order)), response)
    multiplier = rows - 1 - order * n + (n * (order - 1) - 1) / 2
    statistic = multiplier * _log_ratio(response - response.mean(axis=0), fit.residuals)
    return statistic, chdtrc(order * n**2, statistic)


def autocorrelation(
    design: FloatArray, residuals: FloatArray, order: int, terms: Terms = NO_TERMS
) -> tuple[float, float]:
    """Run the Breusch-Godfrey LM test in Rao's F form, which holds its size in short samples.

    The residuals are those of a regression on an intercept, the terms and the design.
    """
    rows, n = residuals.shape
    added, n_regressors = n * order, 1 + int(np.max(terms.rank(rows))) + design.shape[1]
    if not n or rows <= n_regressors + added + n:
        return UNDEFINED
    past = lagged(np.vstack([np.zeros((order, n)), residuals]).T, order)
    fit = regress(terms, np.column_stack([design, past]), residuals)
    spread = n**2 + added**2 - 5
    root = np.sqrt((n**2 * added**2 - 4) / spread) if spread > 0 else 1.0
    freedom = (rows - n_regressors - added - (n - added + 1) / 2) * root - n * added / 2 + 1
    statistic = np.expm1(_log_ratio(residuals, fit.residuals) / root) * freedom / (n * added)
    return statistic, fdtrc(n * added, freedom, statistic)
