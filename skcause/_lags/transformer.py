"""Lagged copies of columns."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data.history import Stretch
from .._runtime.limits import check_memory
from .._runtime.messages import warn
from .._runtime.parameters import LARGEST_INTEGER, check_option, is_integer, is_sequence
from .._runtime.types import Columns, FloatArray
from .._selection.columnwise import ColumnwiseTransformer
from .shifting import FILLS, Fill, lag_sources


class LagTransformer(ColumnwiseTransformer):
    """Replace each column by its past values, reaching back into the training rows.

    Read more in the :doc:`guide </pipelines>`.

    Parameters
    ----------
    lags : int or sequence of int, default=1
        An integer gives every lag from 1 to it, and a sequence those lags only.
    fill : {"first", "nan"}, default="first"
        What stands in where a row has no history: the first row, or NaN. The first row of a
        stacked series that `fit` did not see gets the training means, not its own values.
    groups : str, int or list of these, default=None
        The index levels or columns that tell stacked series apart. Such columns are not returned.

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

    lags_: list[int]
    _means: FloatArray  # of the columns, in the training rows
    _series: frozenset[str]  # those that fit saw

    def __init__(
        self,
        lags: int | Sequence[int] = 1,
        *,
        fill: Fill = "first",
        groups: Columns = None,
    ) -> None:
        self.lags = lags
        self.fill = fill
        self.groups = groups

    def _learn(self, series: dict[str, FloatArray]) -> dict[str, Any]:
        check_option("fill", self.fill, FILLS)
        lags: Any = self.lags
        if is_integer(lags):
            size = sum(rows.size for rows in series.values()) * lags
            check_memory(size, f"The output for lags={lags:,}", "Use fewer lags")
            lags = range(1, lags + 1)
        if not (is_sequence(lags) and len(lags) and all(map(_is_lag, lags))):
            raise ValueError(
                "lags must be an integer of at least 1, or a list of these; a smaller lag would "
                f"show a row its own present or future. Got lags={self.lags!r}."
            )
        lags = [int(lag) for lag in dict.fromkeys(lags)]
        n_samples = max(map(len, series.values()))
        if max(lags) >= n_samples > 1:
            warn(
                f"With n_samples={n_samples}, no training row has a history of {max(lags)} rows, "
                "so that lag holds only the fill. Use shorter lags, or give more rows."
            )
        return {
            "lags_": lags,
            "_means": _column_means(series.values()),
            "_series": frozenset(series),
        }

    def _depth(self) -> int:
        return max(self.lags_)

    def _expand(self, stretch: Stretch, index: pd.Index | None) -> FloatArray:
        size = len(stretch.new) * stretch.rows.shape[1] * len(self.lags_)
        check_memory(size, "The lagged columns", "Use fewer lags")
        fill = self._state.estimator.fill
        sources, unknown = lag_sources(stretch, np.array(self.lags_), fill, index)
        lagged = stretch.rows[sources]
        if fill == "nan":
            lagged[unknown] = np.nan
        elif stretch.series not in self._series:
            lagged[stretch.new == 0] = self._means
        return lagged.transpose(0, 2, 1)

    def _migrate_format_2(self, state: dict[str, Any]) -> dict[str, Any]:
        state = super()._migrate_format_2(state)
        if "_state" not in state:  # its only fit had failed
            return state
        tracks = state["_state"].history.tracks
        means = _column_means(track.rows for track in tracks.values())
        return state | {"_means": means, "_series": frozenset(tracks)}

    def _suffixes(self) -> list[str]:
        return [f"lag{lag}" for lag in self.lags_]


def _column_means(series: Iterable[FloatArray]) -> FloatArray:
    """Return each column's mean over the rows of all series; NaN if it has no values."""
    with np.errstate(over="ignore"):
        return np.asarray(pd.DataFrame(np.concatenate(list(series))).mean())


def _is_lag(value: Any) -> bool:
    return is_integer(value) and 1 <= int(value) <= LARGEST_INTEGER
