"""A fit's data, cleaned once at the door, and the pairs of columns that it tests."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._runtime.messages import listing, warn
from .._runtime.parameters import is_integer
from .._runtime.types import Array, Columns, Data
from .tables import Table, align, read_features, read_target
from .timeline import Timeline, read_timeline

_MOST_CODES = 10  # whole numbers with no more distinct values than this may be classes


class Pair(NamedTuple):
    """One feature with the target and the controls, on the rows where none is missing."""

    feature_name: str
    target_name: str
    feature: Array
    target: Array
    controls: Array  # controls by rows
    rows: Array | None  # where these rows stand in the table; None for all of them
    is_label: bool = False

    @property
    def n_samples(self) -> int:
        return len(self.target)

    @property
    def n_gaps(self) -> int:
        """Rows missing between the first and the last."""
        if self.rows is None or not len(self.rows):
            return 0
        return int(self.rows[-1] - self.rows[0]) + 1 - len(self.rows)

    def positions(self) -> Array:
        return np.arange(self.n_samples) if self.rows is None else self.rows

    def stacked(self) -> Array:
        """Series by rows: the target, the controls, the feature."""
        return np.vstack([self.target, self.controls, self.feature])

    def window(self, start: int | None, stop: int | None) -> "Pair":
        return self._replace(
            feature=self.feature[start:stop],
            target=self.target[start:stop],
            controls=self.controls[:, start:stop],
            rows=self.positions()[start:stop],
        )


class Dataset(NamedTuple):
    """A copy of the user's data. Estimators keep its fields as a dict, which pickles outlive."""

    columns: Array  # columns by rows, oldest first where time matters
    names: list[str]
    target: Array
    target_name: str
    controls: list[int]
    labels: pd.Index  # of the rows
    dates: pd.Index | None  # None where the labels are not dates, or time does not matter
    order: Array | None  # where each row stood in the caller's table; None if it has not moved
    is_label: bool = False
    classes: tuple[str, ...] = ()  # of a label that is not given as numbers

    @property
    def features(self) -> list[int]:
        return [column for column in range(len(self.names)) if column not in self.controls]

    @property
    def control_names(self) -> list[str]:
        return [self.names[column] for column in self.controls]

    def pair(self, column: int) -> Pair:
        return self.pairs([column])[0]

    def pairs(self, columns: Iterable[int] | None = None) -> list[Pair]:
        controls = self.columns[self.controls]
        shared = np.isnan(self.target) | np.isnan(controls).any(axis=0)
        pairs = []
        for column in self.features if columns is None else columns:
            feature = self.columns[column]
            missing = shared | np.isnan(feature)
            rows = np.flatnonzero(~missing) if missing.any() else None
            keep = slice(None) if rows is None else rows
            arrays = feature[keep], self.target[keep], controls[:, keep]
            pairs.append(Pair(self.names[column], self.target_name, *arrays, rows, self.is_label))
        return pairs

    def coded_like(self, other: "Dataset") -> "Dataset":
        """Number the classes as `other` does. Those that it has not seen become missing."""
        if not self.classes:
            return self
        codes = np.append(pd.Index(other.classes).get_indexer(pd.Index(self.classes)), -1)
        target = codes[np.nan_to_num(self.target, nan=-1).astype(int)]
        return self._replace(target=np.where(target < 0, np.nan, target), classes=other.classes)

    def feature_position(self, feature: str | int) -> int:
        (position,) = find_columns("feature", feature, self.names)
        if position in self.controls:
            raise ValueError(f"feature={feature!r} is a control. Choose a column that was tested.")
        return position


def read_dataset(
    estimator: object,
    X: Data,
    y: Data,
    controls: Columns,
    *,
    timed: bool,
    labels: bool = False,
    reset: bool = True,
) -> Dataset:
    """Read and match X and y. `timed` sorts them by date; `labels` allows classes in y."""
    table = read_features(estimator, X, reset=reset)
    target = read_target(y, labels=labels)
    values = align(table, target)
    index = target.labels if table.labels is None else table.labels
    data = make_dataset(table._replace(labels=index), values, target.name, controls, timed=timed)
    if reset:
        _check_target(data)
        if len(target.classes) > max(len(values) / 2, 2):
            raise ValueError(
                f"The target {target.name!r} holds text, such as {target.classes[0]!r}, with "
                f"{len(target.classes)} distinct values in {len(values)} rows: too many for "
                "classes. Pass numbers, or a label whose classes each have several rows."
            )
    is_label = bool(target.classes) or (labels and _looks_like_codes(values))
    return data._replace(is_label=is_label, classes=tuple(target.classes))


def _looks_like_codes(target: Array) -> bool:
    if (np.abs(target - np.round(target)) > 0).any():
        return False
    present = target[~np.isnan(target)]
    return len(np.unique(present)) <= min(_MOST_CODES, len(present) // 2)


def make_dataset(
    table: Table, target: Array, target_name: str, controls: Columns, *, timed: bool
) -> Dataset:
    positions = find_columns("controls", controls, table.names)
    if len(positions) == len(table.names):
        raise ValueError(
            f"Every column is a control ({listing(table.names)}), so there is no feature to "
            "test. Pass the features and the controls together in X."
        )
    timeline = Timeline()
    if timed:
        timeline = read_timeline(table.labels, np.column_stack([table.values, target]))
        if timeline.dates is None:
            warn_of_falling_date_column(table)
    index = pd.RangeIndex(len(target)) if table.labels is None else table.labels
    return Dataset(
        columns=np.array(timeline.sort(table.values).T, order="C"),
        names=table.names,
        target=np.array(timeline.sort(target)),
        target_name=target_name,
        controls=positions,
        labels=timeline.sort(index),
        dates=timeline.dates,
        order=timeline.order,
    )


def find_columns(parameter: str, wanted: Columns, names: list[str]) -> list[int]:
    """The positions of columns given by name or position."""
    if wanted is None:
        return []
    positions = set()
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    for item in np.array(list(wanted) if several else [wanted], dtype=object):  # type: ignore[arg-type]
        if isinstance(item, str) and item in names:
            positions.add(names.index(item))
        elif is_integer(item) and -len(names) <= item < len(names):
            positions.add(int(item) % len(names))
        else:
            raise ValueError(
                f"{parameter} must give columns by name ({listing(names)}) or by position (0 to "
                f"{len(names) - 1}); got {item!r}. After a pipeline step that returns arrays, use "
                'positions or set_output(transform="pandas").'
            )
    return sorted(positions)


def warn_of_falling_date_column(table: Table) -> None:
    """Years and dates like 20240131 are numbers, so nothing else would notice their order."""
    for column, name in enumerate(table.names):
        if re.fullmatch(r"\W*(\w+_)?(year|date|time|timestamp|period)\W*", name, re.IGNORECASE):
            values = table.values[:, column]
            values = values[~np.isnan(values)]
            if len(values) > 1 and values[0] > values[-1] and (np.diff(values) <= 0).all():
                warn(
                    f"Column {name!r} falls from {values[0]:.10g} to {values[-1]:.10g}, so the "
                    "rows may be newest first. They are taken as given, oldest first. If that "
                    f"is wrong, call set_index({name!r}).sort_index()."
                )


def _check_target(data: Dataset) -> None:
    present = data.target[~np.isnan(data.target)]
    if not len(present):
        raise ValueError(
            f"The target {data.target_name!r} has no values (n_samples=0). Pass another column, or "
            "check how the file was read."
        )
    if len(present) > 2 and present.min() == present.max():
        raise ValueError(
            f"The target {data.target_name!r} is constant, so nothing can cause it. Pass a "
            "column that varies."
        )
    for control in data.controls:
        if np.isnan(data.columns[control]).all():
            raise ValueError(
                f"The control {data.names[control]!r} has no values, which leaves n_samples=0 "
                "for every test. Drop it from X and from controls."
            )
