"""Positive and negative components as a transformer."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._data.dataset import find_columns
from .._data.tables import read_table
from .._data.timeline import follows, read_timeline, starts_with
from .._reports.partial_sums_display import PartialSumsDisplay
from .._runtime.parameters import check_option
from .._runtime.types import Array, Data
from .._timed import TimedTransformer
from .numerics.partial_sums import DETERMINISTIC, INPUT_TYPES, component, fit_deterministic

_SIDES = ["pos", "neg"]


class PartialSumsTransformer(TimedTransformer):
    """Split each column into the running sums of its rises and of its falls.

    Each component starts from half of the first value, so the two add up to the column. A missing
    value stays missing, and the sums go on after it.

    Parameters
    ----------
    deterministic : {None, "drift", "trend"}, default=None
        What is fitted to the training changes and shared equally between the components: nothing,
        a constant, or a line. The rest counts as a rise or a fall.
    input_type : {"levels", "changes"}, default="levels"
        "changes" is for columns such as returns, which are summed from zero.
    cumulative : bool, default=True
        False gives the components' changes; those of a first level are zero.

    Attributes
    ----------
    drift_ : ndarray of shape (n_features,)
        The intercept of each column's changes.
    trend_ : ndarray of shape (n_features,)
        Their slope against t = 1, 2, ...
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> from skcause import PartialSumsTransformer
    >>> PartialSumsTransformer().fit_transform([[10], [13], [11]])
    array([[5., 5.],
           [8., 5.],
           [8., 3.]])
    """

    def __init__(
        self,
        deterministic: str | None = None,
        *,
        input_type: str = "levels",
        cumulative: bool = True,
    ) -> None:
        self.deterministic = deterministic
        self.input_type = input_type
        self.cumulative = cumulative

    def _learn(self, rows: Array) -> None:
        check_option("deterministic", self.deterministic, DETERMINISTIC)
        check_option("input_type", self.input_type, INPUT_TYPES)
        if not isinstance(self.cumulative, bool | np.bool_):
            raise ValueError(f"cumulative must be True or False; got {self.cumulative!r}.")
        n = rows.shape[1]
        self.drift_, self.trend_ = np.zeros(n), np.zeros(n)
        self._first, self._last = np.full(n, np.nan), np.full(n, np.nan)
        self._elapsed, self._sums = np.zeros(n, dtype=int), np.zeros((n, 2))
        for column, _, values in _present(rows):
            changes = np.diff(values) if self.input_type == "levels" else values
            self.drift_[column], self.trend_[column] = fit_deterministic(
                changes, self.deterministic
            )
            self._first[column], self._last[column] = values[0], values[-1]
            self._elapsed[column] = len(changes)
            self._sums[column] = self._split(values, column, after=False, cumulative=True)[-1]

    def _split(self, values: Array, column: int, after: bool, cumulative: bool) -> Array:
        after = after and not np.isnan(self._last[column])
        start = self._sums[column] if after else np.zeros(2)
        changes = values
        if self.input_type == "levels":
            changes = np.diff(values, prepend=self._last[column]) if after else np.diff(values)
            start = start if after else np.full(2, values[0] / 2)
        line = np.array([self.drift_[column], self.trend_[column]])
        steps = np.zeros((len(values) + 1, 2))
        steps[0] = start
        steps[len(steps) - len(changes) :] = np.column_stack(
            [component(changes, side, line, self._elapsed[column] * after) for side in _SIDES]
        )
        return (np.cumsum(steps, axis=0) if cumulative else steps)[1:]

    def _expand(self, rows: Array, after: bool) -> Array:
        parts = np.full((*rows.shape, 2), np.nan)
        for column, present, values in _present(rows):
            parts[present, column] = self._split(values, column, after, self.cumulative)
        return parts

    def _suffixes(self) -> list[str]:
        return _SIDES

    def inverse_transform(self, X: Data) -> Array:
        """Join the components again.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, 2 * n_features)
            An output of `transform`. The changes of levels (`cumulative=False`) do not hold their
            starting level, so they must start where the training rows did, or follow them.

        Returns
        -------
        ndarray of shape (n_samples, n_features)
            The columns that `transform` was given.
        """
        check_is_fitted(self)
        table = read_table(X)
        if len(table.names) != 2 * self.n_features_in_:
            raise ValueError(
                f"X has {len(table.names)} columns, but inverse_transform needs the "
                f"{2 * self.n_features_in_} that transform returns."
            )
        if self.cumulative == (self.input_type == "levels"):
            return table.values[:, ::2] + table.values[:, 1::2]
        timeline = read_timeline(table.labels, table.values)
        parts = timeline.sort(table.values)
        head = self._expand(self._head, after=False).reshape(len(self._head), -1)
        after = follows(parts, timeline.dates, head, self._dates)
        totals = parts[:, ::2] + parts[:, 1::2]
        if self.input_type == "changes" and self._opens(parts, not after) > self._opens(
            parts, after
        ):
            after = not after  # an array has lost the dates that decided in `transform`
        if self.input_type == "levels" and not (after or starts_with(parts, head)):
            raise ValueError(
                "These rows neither start where the training rows did nor follow them, and with "
                "cumulative=False their first level is lost. Use cumulative=True, or fit on them."
            )
        for column, present, values in _present(totals):
            if self.input_type == "levels":
                start = (self._last if after else self._first)[column]
                totals[present, column] = start + np.cumsum(values)
            else:
                totals[present, column] = np.diff(values, prepend=after * self._sums[column].sum())
        return np.asarray(timeline.unsort(totals))

    def _opens(self, parts: Array, after: bool) -> bool:
        """Whether one change leads to the first row, from the training sums or from zero."""
        change = parts[:1, ::2] + parts[:1, 1::2] - after * self._sums.sum(axis=1)
        return np.allclose(self._expand(change, after).ravel(), parts[0], equal_nan=True)

    def plot(self, X: Data, column: str | int = 0, *, ax: Any = None) -> PartialSumsDisplay:
        """Draw a series with its two components.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Time series with the columns seen in `fit`.
        column : str or int, default=0
            The name or position of the series.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        PartialSumsDisplay
        """
        check_is_fitted(self)
        table, timeline = self._read(X, reset=False)
        (position,) = find_columns("column", column, table.names)
        rows = timeline.sort(table.values)
        parts = self._expand(rows, follows(rows, timeline.dates, self._head, self._dates))
        index = None if table.labels is None else timeline.sort(table.labels)
        components = pd.DataFrame(parts[:, position], index=index, columns=_SIDES)
        return PartialSumsDisplay(components, table.names[position]).plot(ax)


def _present(rows: Array) -> list[tuple[int, Array, Array]]:
    """For each column that has values: its position, where they are, and the values."""
    masks = enumerate(~np.isnan(rows.T))
    return [(column, mask, rows[mask, column]) for column, mask in masks if mask.any()]
