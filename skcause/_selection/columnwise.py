"""The base of transformers that treat every column alike."""

from abc import abstractmethod
from typing import Any, Self

import pandas as pd

from .._data.history import History
from .._data.stacking import check_groups
from .._data.tables import learn_feature_names, read_table
from .._data.timeline import Timeline
from .._runtime.parameters import refuse_fit_params
from .._runtime.types import Columns, Data, FloatArray
from .migrations import history_from_format_1
from .transformer import HistoryTransformer, TransformerState, remember, sorted_index


class ColumnwiseTransformer(HistoryTransformer):
    """Turns every column into the same few."""

    groups: Columns

    @abstractmethod
    def _learn(self, series: dict[str, FloatArray]) -> dict[str, Any]:
        """Check the parameters, and return the fitted attributes for these series' rows."""

    @abstractmethod
    def _suffixes(self) -> list[str]:
        """Return the endings of the names of each column's outputs."""

    def _check_gaps(self, history: History, timeline: Timeline, index: pd.Index | None) -> None:
        """Warn if a gap in the training rows spoils the output for all later ones."""

    def _name_outputs(self, names: list[str]) -> list[str]:
        return [f"{name}_{suffix}" for name in names for suffix in self._suffixes()]

    def fit(self, X: Data, y: Data = None, **fit_params: Any) -> Self:
        """Remember the training rows, as the past of those that come later.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Time series: oldest first, or in any order with an index of dates.
        y : None
            Ignored.
        **fit_params
            None are supported, nor are sample weights.

        Returns
        -------
        self
            The fitted transformer.
        """
        refuse_fit_params(self, fit_params)
        frozen = self._frozen()
        check_groups(frozen.groups)
        table = read_table(X, key=frozen.groups)
        feature_names = learn_feature_names(X, table)
        state, timeline = remember(frozen, table, frozen.groups)
        rows = {name: track.rows for name, track in state.history.tracks.items()}
        learnt = frozen._learn(rows)
        frozen._check_gaps(state.history, timeline, sorted_index(table, timeline))
        state.history.drop_undated_rows()
        self._set_fitted(feature_names | learnt | {"_state": state})
        return self

    def _migrate_format_1(self, state: dict[str, Any]) -> dict[str, Any]:
        if "_head" not in state:  # its only fit had failed
            return state
        history = history_from_format_1(state.pop("_head"), state.pop("_tail"), state.pop("_dates"))
        numbered = [f"x{column}" for column in range(state["n_features_in_"])]
        names = tuple(state.get("feature_names_in_", numbered))
        return state | {"_state": TransformerState(self._frozen(), names, history)}
