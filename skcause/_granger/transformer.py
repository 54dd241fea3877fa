"""Positive and negative components as a transformer."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._data.columns import find_columns, key_columns
from .._data.containers import gives_pandas
from .._data.history import History, Stretch, describe_gap
from .._data.tables import read_table
from .._data.timeline import Timeline, read_timeline
from .._data.track import is_telling, starts_with
from .._runtime.messages import warn
from .._runtime.parameters import check_flag, check_option
from .._runtime.types import Columns, Data, FloatArray
from .._selection.columnwise import ColumnwiseTransformer
from .._selection.dropped_dates import KEEP_DATES
from .numerics.partial_sums import INPUT_TYPES, fit_deterministic
from .partial_sums_display import PartialSumsDisplay
from .running_sums import RunningSums

_SIDES = ["pos", "neg"]


class PartialSumsTransformer(ColumnwiseTransformer):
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
    groups : str or list of str, default=None
        The index level or column that tells stacked series apart. Such a column is not returned.

    Attributes
    ----------
    drift_ : ndarray of shape (n_features,)
        The intercept of each column's changes. With `groups`, one row for each series, in the
        order of their sorted names.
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

    _ends: dict[str, RunningSums]  # of each series, after its last known row

    def __init__(
        self,
        deterministic: Literal["drift", "trend"] | None = None,
        *,
        input_type: Literal["levels", "changes"] = "levels",
        cumulative: bool = True,
        groups: Columns = None,
    ) -> None:
        self.deterministic = deterministic
        self.input_type = input_type
        self.cumulative = cumulative
        self.groups = groups

    def _learn(self, series: dict[str, FloatArray]) -> dict[str, Any]:
        check_option("deterministic", self.deterministic, (None, "drift", "trend"))
        check_option("input_type", self.input_type, INPUT_TYPES)
        check_flag("cumulative", self.cumulative)
        are_levels, ends = self.input_type == "levels", {}
        for name, rows in series.items():
            present = [column[~np.isnan(column)] for column in rows.T]
            changes = map(np.diff, present) if are_levels else present
            line = np.array([fit_deterministic(each, self.deterministic) for each in changes])
            ends[name] = RunningSums.at_origin(line).advance(rows, are_levels)[2]
        lines = np.array([end.line for end in ends.values()])
        lines = lines[0] if self.groups is None else lines
        return {"drift_": lines[..., 0], "trend_": lines[..., 1], "_ends": ends}

    @property
    def _are_levels(self) -> bool:
        return bool(self._state.estimator.input_type == "levels")

    def _origin(self, series: str) -> RunningSums:
        if series in self._ends:
            return RunningSums.at_origin(self._ends[series].line)
        if self._state.estimator.deterministic:
            warn(
                f"The series {series!r} was not seen in fit, so it gets the mean "
                f"{self._state.estimator.deterministic} of the others. Fit again to give it one."
            )
        return RunningSums.at_origin(np.mean([end.line for end in self._ends.values()], axis=0))

    def _before(self, stretch: Stretch) -> RunningSums:
        """Return where the sums stand just before the new rows."""
        if stretch.continues:
            return self._ends[stretch.series]
        origin = self._origin(stretch.series)
        if stretch.past_forgotten:
            warn(
                "The rows before these are not stored, so their sums start afresh. Pass the rows "
                "from the start of training, or fit again and do not call remove_data()."
            )
        elif stretch.start:
            known = self._state.history.tracks[stretch.series].rows[: stretch.start]
            return origin.advance(known, self._are_levels)[2]
        return origin

    def _output(self, start: RunningSums, rows: FloatArray) -> FloatArray:
        steps, sums, _ = start.advance(rows, self._are_levels)
        return sums if self._state.estimator.cumulative else steps

    def _expand(self, stretch: Stretch, index: pd.Index | None) -> FloatArray:
        _warn_of_gap(stretch, index)
        output = self._output(self._before(stretch), stretch.rows[stretch.n_past :])
        output = output[stretch.new - stretch.n_past]
        if not gives_pandas(self) and _is_hard_to_find(stretch, output):
            warn(
                "These rows are from the middle of the training period, and without their dates a "
                f"later step could not tell where they stand. To avoid wrong lags, {KEEP_DATES}."
            )
        return output

    def _check_gaps(self, history: History, timeline: Timeline, index: pd.Index | None) -> None:
        if history.has_gaps():
            rows = np.concatenate([track.rows for track in history.tracks.values()])
            stretches = history.locate(rows, timeline)
            _warn_of_gap(max(stretches, key=lambda each: each.absent.any()), index)

    def _add(self, stretches: list[Stretch], timeline: Timeline, index: pd.Index | None) -> None:
        tracks, ends = self._state.history.tracks, {}
        for each in stretches:
            _warn_of_gap(each, index)
            rows = each.rows[each.n_past :]
            if each.stop < each.n_known:
                rows = np.vstack([rows, tracks[each.series].rows[each.stop :]])
            if each.past_forgotten and not each.continues:
                raise ValueError(
                    "These rows would change sums whose past is not stored. Add only rows that "
                    "follow the known ones, or fit again and do not call remove_data()."
                )
            ends[each.series] = self._before(each).advance(rows, self._are_levels)[2]
        super()._add(stretches, timeline, index)
        self._ends = self._ends | ends

    def _suffixes(self) -> list[str]:
        return _SIDES

    def inverse_transform(self, X: Data) -> FloatArray:
        """Join the components again.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, 2 * n_features)
            An output of `transform`. The changes of levels (`cumulative=False`) do not hold their
            starting level, so they must be among the known rows, or follow them.

        Returns
        -------
        ndarray of shape (n_samples, n_features)
            The columns that `transform` was given.
        """
        check_is_fitted(self)
        table = read_table(X)
        n_outputs = len(self.get_feature_names_out())
        if len(table.names) != n_outputs:
            raise ValueError(
                f"X has {len(table.names)} columns, but inverse_transform needs the {n_outputs} "
                "that transform returns."
            )
        if self._state.estimator.cumulative == self._are_levels:
            return table.values[:, ::2] + table.values[:, 1::2]
        outputs = self._history_of_outputs()
        timeline = outputs.match(
            read_timeline(table, self._state.groups, spelling=outputs.spelling)
        )
        parts = timeline.sort(table.values)
        joined = [self._join(each, outputs) for each in outputs.locate(parts, timeline)]
        return timeline.unsort(np.concatenate(joined))

    def _history_of_outputs(self) -> History:
        tracks = {}
        for name, track in self._state.history.tracks.items():
            head, rows = (
                self._output(self._origin(name), each).reshape(len(each), -1)
                for each in (track.head, track.rows)
            )
            tracks[name] = replace(track, head=head, rows=rows if track.complete else rows * np.nan)
        return replace(self._state.history, tracks=tracks)

    def _join(self, stretch: Stretch, outputs: History) -> FloatArray:
        parts = stretch.rows[stretch.n_past :]
        totals = parts[:, ::2] + parts[:, 1::2]
        start = self._before(stretch)
        if self._are_levels:
            level = self._first_levels(stretch, outputs, start.last)
            joined = level + np.nancumsum(totals, axis=0)
        else:
            origin = self._origin(stretch.series)
            if self._leads_to(origin, parts) and not self._leads_to(start, parts):
                start = origin  # an array has lost the dates that decided in `transform`
            sums = pd.DataFrame(np.vstack([start.sums.sum(axis=1), totals])).ffill().to_numpy()
            joined = np.diff(sums, axis=0)
        return np.where(np.isnan(totals), np.nan, joined)[stretch.new - stretch.n_past]

    def _first_levels(self, stretch: Stretch, outputs: History, last: FloatArray) -> FloatArray:
        """Return the level of each column before these rows, or its first if it had none."""
        track = outputs.tracks.get(stretch.series)
        placed = stretch.start > 0 and (stretch.continues or not stretch.past_forgotten)
        if track is None or not (placed or starts_with(stretch.rows[stretch.n_past :], track.head)):
            raise ValueError(
                "These rows are not among the training rows and do not follow them, and with "
                "cumulative=False their first level is lost. Use cumulative=True, or fit on them."
            )
        return np.where(np.isnan(last), self._ends[stretch.series].first, last)

    def _leads_to(self, start: RunningSums, parts: FloatArray) -> bool:
        """Return whether one change leads from these sums to the first row."""
        change = parts[:1, ::2] + parts[:1, 1::2] - start.sums.sum(axis=1)
        return np.allclose(self._output(start, change).ravel(), parts[0], equal_nan=True)

    def _migrate_format_1(self, state: dict[str, Any]) -> dict[str, Any]:
        if "_head" in state:
            line = np.column_stack([state["drift_"], state["trend_"]])
            old = [state.pop(name) for name in ("_first", "_last", "_elapsed", "_sums")]
            state |= {"_ends": {"": RunningSums(line, *old)}, "_tail": old[1][None]}
        return super()._migrate_format_1(state)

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
        table, timeline, stretches = self._locate(X)
        if len(stretches) > 1:
            raise ValueError("X holds several stacked series. Pass the rows of one of them.")
        keys = key_columns(self._state.groups, table.names)
        names = [name for number, name in enumerate(table.names) if number not in keys]
        (position,) = find_columns("column", column, names)
        parts = self._expand_all(table, timeline, stretches)[:, position]
        index = None if table.index is None else timeline.sort(table.index)
        components = pd.DataFrame(parts, index=index, columns=_SIDES)
        return PartialSumsDisplay(components, names[position]).plot(ax)


def _warn_of_gap(stretch: Stretch, index: pd.Index | None) -> None:
    gaps = np.flatnonzero(stretch.absent[stretch.n_past :])
    if len(gaps):
        warn(
            f"{describe_gap(stretch, stretch.n_past + int(gaps[0]), index)}. The gap is closed up, "
            "so one change spans it, and the sums after it lack its rises and falls. Pass the rows "
            "in between too, or add them with partial_fit as they arrive."
        )


def _is_hard_to_find(stretch: Stretch, output: FloatArray) -> bool:
    """Return whether a later step could not locate these rows by their values alone."""
    leaves_out_rows = len(stretch.rows) - stretch.n_past > len(stretch.new)
    inside = 0 < stretch.start < stretch.n_known and stretch.stamps is not None
    return leaves_out_rows or (inside and not is_telling(output.reshape(len(output), -1)))
