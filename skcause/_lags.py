"""Lagged copies of columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._runtime.limits import check_memory
from ._runtime.messages import warn
from ._runtime.parameters import check_option, is_integer, is_sequence
from ._runtime.types import Array
from ._timed import TimedTransformer


class LagTransformer(TimedTransformer):
    """Replace each column by its past values, reaching back into the training rows.

    Parameters
    ----------
    lags : int or sequence of int, default=1
        An integer gives every lag from 1 to it, and a sequence those lags only.
    fill : {"first", "nan"}, default="first"
        What stands in where a row has no history: the first row, or NaN.

    Attributes
    ----------
    lags_ : list of int
        The lags of each column, in the order of the output.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> from skcause import LagTransformer
    >>> lagger = LagTransformer(2).fit([[1], [2], [3]])
    >>> lagger.transform([[4], [5]])
    array([[3., 2.],
           [4., 3.]])
    """

    def __init__(self, lags: int | Sequence[int] = 1, *, fill: str = "first") -> None:
        self.lags = lags
        self.fill = fill

    def _learn(self, rows: Array) -> None:
        check_option("fill", self.fill, ["first", "nan"])
        lags: Any = self.lags
        if is_integer(lags):
            check_memory(rows.size * int(lags), f"The output for lags={lags:,}", "Use fewer lags")
            lags = range(1, lags + 1)
        if not (is_sequence(lags) and len(lags) and all(is_integer(k) and k >= 1 for k in lags)):
            raise ValueError(
                "lags must be an integer of at least 1, or a list of these; a smaller lag would "
                f"show a row its own present or future. Got lags={self.lags!r}."
            )
        self.lags_ = [int(lag) for lag in dict.fromkeys(lags)]
        longest = max(self.lags_)
        if longest >= len(rows) > 1:
            warn(
                f"With n_samples={len(rows)}, no training row has a history of {longest} rows, so "
                "that lag holds only the fill. Use shorter lags, or give more rows."
            )
        self._tail = rows[-longest:].copy()

    def _expand(self, rows: Array, after: bool) -> Array:
        check_memory(rows.size * len(self.lags_), "The lagged columns", "Use fewer lags")
        history = np.vstack([self._tail, rows]) if after else rows
        past = np.arange(len(history) - len(rows), len(history))[:, None] - np.array(self.lags_)
        lagged = history[np.maximum(past, 0)]
        if self.fill == "nan":
            lagged[past < 0] = np.nan
        return lagged.transpose(0, 2, 1)

    def _suffixes(self) -> list[str]:
        return [f"lag{lag}" for lag in self.lags_]
