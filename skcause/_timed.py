"""What the two transformers share: rows in order of time, and a memory of the training rows."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ._data.dataset import warn_of_falling_date_column
from ._data.tables import Table, read_features
from ._data.timeline import Timeline, follows, head_of, read_timeline, require_sorted_or_pandas
from ._runtime.types import Array, Data


class TimedTransformer(TransformerMixin, BaseEstimator, ABC):
    """Turns each column into several, of which row t depends on rows up to t only."""

    @abstractmethod
    def _learn(self, rows: Array) -> None:
        """Check the parameters, and remember what later rows will need."""

    @abstractmethod
    def _expand(self, rows: Array, after: bool) -> Array:
        """Rows by columns by outputs. `after` says that the rows follow the training rows."""

    @abstractmethod
    def _suffixes(self) -> list[str]:
        """For the names of each column's outputs."""

    def _read(self, X: Data, *, reset: bool) -> tuple[Table, Timeline]:
        table = read_features(self, X, reset=reset)
        return table, read_timeline(table.labels, table.values)

    def fit(self, X: Data, y: Data = None) -> Self:
        """Remember where the training rows start and end.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Time series: oldest first, or in any order with an index of dates.
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted transformer.
        """
        table, timeline = self._read(X, reset=True)
        if timeline.dates is None:
            warn_of_falling_date_column(table)
        rows = timeline.sort(table.values)
        self._learn(rows)
        self._head, self._dates = head_of(rows), timeline.dates
        return self

    def transform(self, X: Data) -> Any:
        """Transform rows that start where the training rows did, or that follow them.

        Rows that begin with the first training rows start from the origin; any others continue
        from the last training row. Dates overrule this guess: rows that do not come after the
        training period start afresh.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Time series with the columns seen in `fit`.

        Returns
        -------
        ndarray or DataFrame
            The columns of `get_feature_names_out`, with the rows in the order given.
        """
        check_is_fitted(self)
        table, timeline = self._read(X, reset=False)
        require_sorted_or_pandas(self, timeline)
        rows = timeline.sort(table.values)
        after = follows(rows, timeline.dates, self._head, self._dates)
        return timeline.unsort(self._expand(rows, after).reshape(len(rows), -1))

    def get_feature_names_out(self, input_features: Data = None) -> Array:
        """Name the output columns, from `input_features` or from the names seen in `fit`."""
        check_is_fitted(self)
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array([f"{name}_{end}" for name in names for end in self._suffixes()], object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_head")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
