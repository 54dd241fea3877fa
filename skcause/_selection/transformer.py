"""The base of transformers whose output for a row depends on the rows before it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._data.columns import key_columns
from .._data.containers import gives_pandas
from .._data.history import History, Stretch
from .._data.reading import warn_of_odd_date_column
from .._data.tables import Classes, Table, read_new_table
from .._data.timeline import Timeline, read_timeline
from .._runtime.messages import collect_warnings, warn
from .._runtime.storage import storable
from .._runtime.types import Columns, Data, FloatArray, TextArray
from .dropped_dates import require_sorted_or_pandas
from .stored import StoredEstimator


@storable("transformer")
@dataclass(frozen=True, eq=False)
class TransformerState:
    estimator: Any  # an unfitted copy, with the parameters that the fit ran under
    names: tuple[str, ...]  # of the columns of X
    history: History
    groups: Columns = None
    classes: Classes = field(default_factory=dict)  # of the columns that hold text


class HistoryTransformer(TransformerMixin, StoredEstimator, ABC):
    """Row t of its output depends on rows up to t only."""

    _state: TransformerState

    @abstractmethod
    def _expand(self, stretch: Stretch, index: pd.Index | None) -> FloatArray:
        """Return the output for the new rows. `index` labels the sorted table, for warnings."""

    @abstractmethod
    def _name_outputs(self, names: list[str]) -> list[str]:
        """Return the names of the output, given those of X less the keys of `groups`."""

    def _depth(self) -> int:
        """Return how many of the rows before it a row needs."""
        return 1

    def _add(self, stretches: list[Stretch], timeline: Timeline, index: pd.Index | None) -> None:
        self._state.history.add(stretches, timeline)

    @abstractmethod
    def fit(self, X: Data, y: Data = None, **fit_params: Any) -> Self: ...

    def fit_transform(self, X: Data, y: Data = None, **fit_params: Any) -> Any:
        """Fit, and transform the training rows. The parameters are those of `fit`."""
        with collect_warnings(mute=True) as cautions:
            output = self.fit(X, y, **fit_params).transform(X)
        for caution in dict.fromkeys(cautions):
            warn(caution)
        return output

    def partial_fit(self, X: Data, y: Data = None) -> Self:
        """Add rows to the history, so that later ones find their past. Nothing is learnt anew.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows that have arrived. One with a known date replaces the known values. On an
            unfitted transformer this is `fit`.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        if not self.__sklearn_is_fitted__():
            return self.fit(X, y)
        table, timeline, stretches = self._locate(X, adding=True)
        self._add(stretches, timeline, sorted_index(table, timeline))
        return self

    def remove_data(self) -> Self:
        """Forget all but the first few rows and the last, which later rows need.

        Returns
        -------
        self
        """
        check_is_fitted(self)
        self._state = replace(self._state, history=self._state.history.last(self._depth()))
        return self

    def _locate(self, X: Data, adding: bool = False) -> tuple[Table, Timeline, list[Stretch]]:
        check_is_fitted(self)
        groups, history = self._state.groups, self._state.history
        table = read_new_table(self, X, text=self._state.classes, key=groups)
        timeline = history.match(read_timeline(table, groups, spelling=history.spelling))
        rows = timeline.sort(_values(table, groups))
        return table, timeline, history.locate(rows, timeline, self._depth(), adding=adding)

    def _expand_all(self, table: Table, timeline: Timeline, stretches: list[Stretch]) -> FloatArray:
        index = sorted_index(table, timeline)
        with collect_warnings(mute=True) as cautions:
            parts = [self._expand(each, index) for each in stretches]
        # One of each kind for all stacked series. Those of a kind end in the same words.
        remedies = [caution.split()[-3:] for caution in cautions]
        for number, remedy in enumerate(remedies):
            if remedies.index(remedy) == number:
                warn(cautions[number])
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def transform(self, X: Data) -> Any:
        """Transform rows, with the training rows and those of `partial_fit` as their past.

        Dates, periods and rising integers say where rows stand. Rows without any, or numbered
        afresh from 0, follow the known rows unless their values are among them.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Time series with the columns seen in `fit`.

        Returns
        -------
        ndarray or DataFrame
            The columns of `get_feature_names_out`, with the rows in the order given.
        """
        table, timeline, stretches = self._locate(X)
        require_sorted_or_pandas(self, timeline)
        expanded = self._expand_all(table, timeline, stretches)
        output = timeline.unsort(expanded.reshape(len(expanded), math.prod(expanded.shape[1:])))
        if isinstance(X, pd.Series) and gives_pandas(self):  # scikit-learn 1.6.0 drops its index
            return pd.DataFrame(output, index=X.index)
        return output

    def get_feature_names_out(self, input_features: Data = None) -> TextArray:
        """Name the output columns, from `input_features` or from the names seen in `fit`."""
        check_is_fitted(self)
        names = list(self._state.names)
        if input_features is not None:
            names = list(OneToOneFeatureMixin.get_feature_names_out(self, input_features))
        keys = key_columns(self._state.groups, self._state.names)
        names = [name for column, name in enumerate(names) if column not in keys]
        return np.array(_distinct(self._name_outputs(names)), dtype=object)

    def _migrate_format_2(self, state: dict[str, Any]) -> dict[str, Any]:
        if "_state" in state:
            state["_state"].history.relearn_months()
        return state

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_state")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def remember(
    frozen: HistoryTransformer, table: Table, groups: Columns
) -> tuple[TransformerState, Timeline]:
    """Keep a copy of the training rows."""
    timeline = read_timeline(table, groups)
    warn_of_odd_date_column(table, timeline)
    rows = np.array(timeline.sort(_values(table, groups)))
    if not rows.shape[1]:
        raise ValueError(f"X holds only groups={groups!r}. Pass the series beside it.")
    history = History.of(rows, timeline)
    return TransformerState(frozen, tuple(table.names), history, groups, table.classes), timeline


def _distinct(names: list[str]) -> list[str]:
    """Number the repeats of a name, as that of the change in `a` and of a column `a_diff`."""
    taken, distinct = set(names), {}
    for name in names:
        if name in distinct:
            name = next(new for number in count(2) if (new := f"{name}_{number}") not in taken)
            taken.add(name)
        distinct[name] = True
    return list(distinct)


def _values(table: Table, groups: Columns) -> FloatArray:
    keys = key_columns(groups, table.names)
    return np.delete(table.values, keys, axis=1) if keys else table.values


def sorted_index(table: Table, timeline: Timeline) -> pd.Index | None:
    return None if table.index is None else timeline.sort(table.index)
