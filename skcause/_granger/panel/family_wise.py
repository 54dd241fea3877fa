"""P-values of a panel's single series that allow for their number."""

import numpy as np
from scipy.stats import rankdata

from ..._runtime.types import FloatArray


def step_down_pvalues(statistics: FloatArray, drawn: FloatArray) -> FloatArray:
    """Return Westfall and Young's (1993) step-down p-values, from series by joint draws.

    A series' p-value is the share of draws in which the smallest p-value, over it and the weaker
    series, is as small as its own. Among many series, most draws hold one at the smallest p-value
    that the draws can give, so equal p-values are told apart by the size of their statistics.
    """
    pooled = np.nan_to_num(np.column_stack([statistics, drawn]), nan=0.0, posinf=np.inf)
    n_as_large = rankdata(-pooled, "max", axis=1)
    n_valid = 1 + np.count_nonzero(~np.isnan(drawn), axis=1)[:, None]
    # The ranks are whole numbers, and the second term lies between 0 and 1.
    weakness = np.round(n_as_large * pooled.shape[1] / n_valid) + 1 / (2 + np.abs(pooled))
    order = np.argsort(weakness[:, 0], kind="stable")
    strongest = np.minimum.accumulate(weakness[order][::-1])[::-1]
    shares = np.mean(strongest <= weakness[order, :1], axis=1)
    alone = n_as_large[:, 0] / n_valid[:, 0]
    adjusted = np.empty(len(statistics))
    adjusted[order] = np.maximum.accumulate(np.maximum(shares, alone[order]))
    return np.where(np.isinf(statistics), 0.0, adjusted)
