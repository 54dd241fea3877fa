"""From X and y to a Dataset."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._runtime.messages import listing, warn
from .._runtime.types import Columns, FloatArray
from .calendar import FIRST_YEAR
from .columns import find_columns, key_columns
from .dataset import Dataset
from .history import History
from .stacking import NAME_GROUPS, warn_of_dependent_rows
from .tables import Table, Target, align
from .timeline import Timeline, read_timeline

_OVERFLOWING = 1e100  # times a column's median size; near 1e150 the squares of such ratios overflow
_DATE_NAME = re.compile(r"\W*(\w+_)?(year|date|time|timestamp|period)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class ColumnRoles:
    """The columns of X that are not tested, as the user named them."""

    controls: Columns = None
    exogenous: Columns = None
    groups: Columns = None


def make_dataset(
    table: Table,
    target: Target | None,
    roles: ColumnRoles,
    *,
    ordered: bool,
    like: History | None = None,
) -> Dataset:
    """Match the table with its target, and sort both by date if the order matters.

    Dates and series are read as those of `like` were, for rows that come after a fit.
    """
    keys = key_columns(roles.groups, table.names)  # each series has its own intercept anyway
    controls = [j for j in find_columns("controls", roles.controls, table.names) if j not in keys]
    exogenous = [
        j for j in find_columns("exogenous", roles.exogenous, table.names) if j not in keys
    ]
    if both := set(controls) & set(exogenous):
        raise ValueError(
            f"{table.names[min(both)]!r} is in both controls and exogenous. A control enters with "
            "its lags, and an exogenous column at its own row: choose one."
        )
    held = {*controls, *exogenous, *keys}
    features = [column for column in range(len(table.names)) if column not in held]
    if not features:
        raise ValueError(
            f"Every column is a control ({listing(table.names)}), so there is no feature to "
            "test. Pass the features and the controls together in X."
        )

    names, classes, nominal = list(table.names), dict(table.classes), set(table.nominal)
    values = np.empty((len(names) + (target is not None), len(table.values)))
    values[: len(names)] = table.values.T
    if target is not None:
        values[-1] = align(table, target)
        if target.classes:
            classes[len(names)] = target.classes
            nominal.add(len(names))
        names.append(target.name)
        if table.index is None:
            table = replace(table, index=target.index)

    _drop_overflowing_cells(values, names)
    timeline = Timeline()
    if ordered:
        empty = np.asarray(np.isnan(values).all(axis=0))
        spelling = None if like is None else like.spelling
        timeline = read_timeline(table, roles.groups, spelling=spelling, empty=empty)
        timeline = timeline if like is None else like.match(timeline)
        warn_of_odd_date_column(table, timeline)
    else:
        warn_of_dependent_rows(table.index)
    values[keys] = 0.0  # their codes depend on which series a table holds; the timeline has them
    index = pd.RangeIndex(len(table.values)) if table.index is None else table.index
    return Dataset(
        values=values if timeline.order is None else values.take(timeline.order, axis=1),
        names=tuple(names),
        features=tuple(features),
        controls=tuple(controls),
        index=timeline.sort(index),
        timeline=timeline,
        exogenous=tuple(exogenous),
        classes=classes,
        nominal=frozenset(nominal),
    )


def _drop_overflowing_cells(values: FloatArray, names: list[str]) -> None:
    """Mark as missing, in place, each cell that would overflow a sum of squares."""
    found = []
    largest = np.maximum(np.fmax.reduce(values, axis=1), -np.fmin.reduce(values, axis=1))
    for series in np.flatnonzero(largest > _OVERFLOWING):
        sizes = np.abs(values[series])
        usual = np.quantile(sizes[sizes > 0], 0.5, method="lower")
        if (huge := sizes / _OVERFLOWING > usual).any():
            found.append(f"{values[series, huge.argmax()]:.3g} in {names[series]!r}")
            values[series, huge] = np.nan
    if found:
        warn(
            f"Values too large to be measurements are taken as missing: {listing(found)}. "
            "Advice: Correct them, or replace them by NaN."
        )


def warn_of_odd_date_column(table: Table, timeline: Timeline) -> None:
    """Warn if a column of years, or of dates such as 20240131, falls or starts over."""
    if timeline.has_dates:
        return
    first_series = next(iter(timeline.series(len(table.values)).values()))
    for column, name in enumerate(table.names):
        if not _DATE_NAME.fullmatch(name) or column in table.classes:
            continue
        values = timeline.sort(table.values[:, column])[first_series]
        values = values[~np.isnan(values)]
        if len(values) > 1 and values[0] > values[-1] and (np.diff(values) <= 0).all():
            warn(
                f"Column {name!r} falls from {values[0]:.10g} to {values[-1]:.10g}, so the "
                "rows may be newest first. They are taken as given, oldest first. If that "
                f"is wrong, call set_index({name!r}).sort_index()."
            )
        elif re.search("year|date", name, re.IGNORECASE) and _starts_over(values):
            warn(f"Column {name!r} starts over, as that of stacked series does. {NAME_GROUPS}")


def _starts_over(dates: FloatArray) -> bool:
    steps = np.diff(dates)
    falls, rises = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
    return bool(
        0 < 3 * falls <= rises and dates.min() >= FIRST_YEAR and len(set(dates)) < len(dates)
    )


def check_target(data: Dataset) -> None:
    name, values = data.names[-1], data.values[-1]
    present = values[~np.isnan(values)]
    if not len(present):
        raise ValueError(
            f"The target {name!r} has no values (n_samples=0). Pass another column, or check how "
            "the file was read."
        )
    if len(present) > 2 and present.min() == present.max():
        raise ValueError(
            f"The target {name!r} is constant, so nothing can cause it. Pass a column that varies."
        )
    classes = data.classes.get(len(data.names) - 1, ())
    if len(classes) > max(data.n_rows / 2, 2):
        raise ValueError(
            f"The target {name!r} holds text, such as {classes[0]!r}, with {len(classes)} distinct "
            f"values in {data.n_rows} rows: too many for classes. Pass numbers, or a label whose "
            "classes each have several rows."
        )


def check_held_columns(data: Dataset) -> None:
    for parameter, columns in {"controls": data.controls, "exogenous": data.exogenous}.items():
        for column in columns:
            if np.isnan(data.values[column]).all():
                what = "control" if parameter == "controls" else "exogenous column"
                raise ValueError(
                    f"The {what} {data.names[column]!r} has no values, which leaves n_samples=0 "
                    f"for every test. Drop it from X and from {parameter}."
                )
