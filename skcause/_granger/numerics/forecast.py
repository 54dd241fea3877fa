"""Held-out one-step forecasts of the target's component."""

import numpy as np

from ..._runtime.types import Array
from .bootstrap import Test
from .model import VarSpec
from .partial_sums import SYMMETRIC, fit_deterministic, running_sum, split
from .var import lagged, least_squares, with_intercept


def forecast_errors(
    trained: Array, new: Array, follows: bool, test: Test, model: VarSpec
) -> tuple[Array, Array]:
    """The errors of the target's equation and of a no-change forecast, on the last rows of `new`.

    Every row with a change is forecast, whatever the order, so that orders can be compared.
    """
    changes = model.to_changes(trained)
    line = fit_deterministic(changes, model.deterministic)

    def levels_of(changes: Array, elapsed: int = 0) -> Array:
        return running_sum(np.array(split(changes, test.components, line, elapsed))[test.series])

    old = levels_of(changes)
    used = old if test.components == SYMMETRIC else old[:, 1:]
    fit = least_squares(with_intercept(lagged(used, test.lags)), np.diff(used[0])[test.lags - 1 :])

    if follows:
        joined = np.hstack([trained[:, -1:], new]) if model.origin_rows else new
        ahead = old[:, -1:] + levels_of(model.to_changes(joined), changes.shape[1])
        levels = np.hstack([old[:, -test.lags : -1], ahead])
    else:
        levels = np.pad(levels_of(model.to_changes(new)), [(0, 0), (test.lags - 1, 0)], "edge")
        if model.origin_rows:  # each component starts from half of the first level
            shift = new[:, :1] - trained[:, :1]
            if test.components != SYMMETRIC:
                shift = np.vstack([shift[:1], np.repeat(shift[1:-1], 2, axis=0), shift[-1:]]) / 2
            levels += shift[test.series]
    actual = np.diff(levels[0])[test.lags - 1 :]
    if not len(actual):
        return actual, actual
    return actual - with_intercept(lagged(levels, test.lags)) @ fit.coefficients, actual
