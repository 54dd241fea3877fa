"""Trends and persistence in which stacked series differ. A feature would otherwise supply them."""

import numpy as np
from scipy.special import chdtrc

from ..._runtime.types import FloatArray
from .absorbed import AbsorbedEffects, Effects
from .algebra import TINY, TOLERANCE, f_test_log_pvalue, orthonormalized, residualized
from .rows import Rows
from .thresholds import LOG_CLEAR, LOG_LENIENT

_LEAST_LENGTH = 20  # of the average series; own slopes in shorter ones would add Nickell's bias


def heterogeneous_slopes(
    response: FloatArray,
    fixed: FloatArray,
    effects: list[Effects],
    candidates: dict[str, FloatArray],
    rows: Rows,
) -> list[str]:
    """Return the names of the candidate columns on which each series needs a slope of its own.

    A robust score test asks first, as it is cheap, and an F test confirms it.
    """
    n_groups, n_rows = len(rows.starts), len(response)
    if not 1 < n_groups <= n_rows / _LEAST_LENGTH:
        return []

    def fit(slopes_on: tuple[FloatArray, ...]) -> tuple[FloatArray, int]:
        """Return the residuals and their degrees of freedom, with own slopes on these columns."""
        sets = [*effects, Effects(rows.groups, slopes_on)] if slopes_on else effects
        absorbed = AbsorbedEffects(sets, np.ones(n_rows))
        basis = orthonormalized(absorbed.residuals(fixed), TOLERANCE * n_rows)
        residuals = residualized(absorbed.residuals(response[None]), basis)[0]
        return residuals, n_rows - absorbed.rank - len(basis)

    chosen: list[str] = []
    residuals, df = fit(())
    for name, column in candidates.items():
        products = rows.centred(column) * residuals
        scores, squares = np.add.reduceat([products, products**2], rows.starts, axis=1)
        if chdtrc(n_groups, np.sum(scores**2 / np.maximum(squares, TINY))) >= np.exp(LOG_LENIENT):
            continue
        left, df_left = fit(tuple(candidates[each] for each in (*chosen, name)))
        explained = 1 - (left @ left) / (residuals @ residuals)
        if f_test_log_pvalue(explained, df - df_left, 1, df) < LOG_CLEAR:
            chosen.append(name)
            residuals, df = left, df_left
    return chosen
