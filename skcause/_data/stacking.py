"""Stacked series: which series each row belongs to, and what is left of the index to tell time."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._runtime.messages import listing, warn
from .._runtime.parameters import is_integer
from .._runtime.types import Columns, IntArray
from .calendar import FIRST_YEAR, LAST_YEAR, are_parts_of_a_year
from .columns import KEY_SEPARATOR, group_keys, locate_column
from .dates import looks_like_date
from .tables import Table

NAME_GROUPS = (
    "The rows are taken as one series, so one's values pass for another's past. Name the index "
    "level or the column that tells the series apart with groups=."
)
_PART_OF_TIME = re.compile(
    r"(\w*[_ ])?(y|yr|year|q|qtr|quarter|m|mo|mon|month|w|wk|week|d|day|date|h|hr|hour|min|minute"
    r"|second|time|timestamp|period|half|semester|weekday|dayofweek|dayofyear)s?",
    re.IGNORECASE,
)
_CALENDAR_RANGES = {(1, 4), (1, 12), (1, 31), (1, 52), (1, 53), (0, 23)}


@dataclass(frozen=True)
class Stacking:
    index: pd.Index | None  # without the level that names the series
    codes: IntArray | None = None  # each row's series
    names: tuple[str, ...] = ()


def read_stacking(table: Table, groups: Columns) -> Stacking:
    """Number the series that the keys in `groups` tell apart."""
    keys = group_keys(groups)
    if not keys:
        return Stacking(_single_series(table.index))
    read = [_read_key(table, key) for key in keys]
    codes, names = read[0]
    for more_codes, more_names in read[1:]:
        present, codes = np.unique(codes * len(more_names) + more_codes, return_inverse=True)
        pairs = (divmod(each, len(more_names)) for each in present.tolist())
        names = tuple(
            f"{names[first]}{KEY_SEPARATOR}{more_names[second]}" for first, second in pairs
        )
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise ValueError(
            f"Two different series of groups={groups!r} are both written {repeated!r}. Give each "
            "key one type, and labels without commas."
        )
    index = table.index
    if index is not None and (levels := [key for key in keys if key in index.names]):
        left = [number for number, name in enumerate(index.names) if name not in levels]
        if len(left) == 1:  # the usual case, and faster so
            index = index.get_level_values(left[0])
        else:
            index = index.droplevel(levels) if left else None
    return Stacking(_single_series(index), codes, names)


def _read_key(table: Table, key: str | int) -> tuple[IntArray, tuple[str, ...]]:
    """Return each row's code for one key, and the labels that the codes stand for."""
    index, column = table.index, locate_column(key, table.names)
    if column is not None:
        values = table.values[:, column]
        codes, names = np.where(np.isnan(values), -1, values).astype(int), table.classes[column]
    elif index is not None and isinstance(key, str) and key in index.names:
        codes, labels = _factorize_level(index, key)
        names = tuple(str(label) for label in labels)
    else:
        levels = [] if index is None else [name for name in index.names if name is not None]
        raise ValueError(
            f"groups must name an index level ({listing(levels) or 'none has a name'}) or a column "
            f"({listing(table.names)}); got groups={key!r}. In a pipeline, make it an index "
            'level and keep it with set_output(transform="pandas").'
        )
    if (codes < 0).any():
        raise ValueError(
            f"groups={key!r} is missing in the row at position {np.argmin(codes)}, so that row "
            "belongs to no series. Fill it in, or drop the row."
        )
    return codes.astype(np.int64), names


def _factorize_level(index: pd.Index, name: str) -> tuple[IntArray, Iterable[object]]:
    """Return a level's codes and its sorted labels. A row being served needs no sorting."""
    if len(index) == 1 and isinstance(index, pd.MultiIndex):
        number = index.names.index(name)
        if (code := index.codes[number][0]) >= 0:
            return np.zeros(1, dtype=int), [index.levels[number][code]]
    codes, labels = index.get_level_values(name).factorize(sort=True)
    return codes, labels


def check_groups(groups: Any) -> None:
    keys = group_keys(groups)
    are_keys = all(isinstance(key, str) or is_integer(key) for key in keys)
    if not (groups is None or (keys and are_keys and len(set(keys)) == len(keys))):
        raise ValueError(
            "groups must be None, or name the index levels or columns that tell stacked series "
            f"apart, each once; got a {type(groups).__name__}. If it holds a label for each row, "
            "add it to X as a column."
        )


def _single_series(index: pd.Index | None) -> pd.Index | None:
    """Drop the levels that never change, and warn of one that seems to name several series."""
    if index is None or index.nlevels == 1:
        return index
    levels = [index.get_level_values(number) for number in range(index.nlevels)]
    for level in levels:
        if looks_like_date(level[0]) and level.is_unique and len(level) > 1:
            return level
    varying = [level for level in levels if level.nunique() > 1]
    constant = [level for level in levels if level.nunique() <= 1]
    if len(varying) == 1 and varying[0].is_unique and not any(map(_is_part_of_time, constant)):
        return varying[0]
    if sign := _sign_of_panel(varying):
        warn(f"{sign} {NAME_GROUPS}")
        return None
    return index


def warn_of_dependent_rows(index: pd.Index | None) -> None:
    """Warn of an index that looks like a panel, for a test that takes rows as independent."""
    if index is None or index.nlevels == 1:
        return
    levels = [index.get_level_values(number) for number in range(index.nlevels)]
    repeating = [level for level in levels if 1 < level.nunique() <= len(level) / 2]
    if any(map(_is_part_of_time, repeating)) and (sign := _sign_of_panel(repeating)):
        warn(
            f"{sign} This test takes the rows as independent, so series that persist will seem "
            "related. Use ConditionalGrangerTest or AsymmetricGrangerTest with groups=, or, if the "
            "rows are independent, reset_index(drop=True)."
        )


def _sign_of_panel(levels: list[pd.Index]) -> str:
    suspects = [level for level in levels if not _is_part_of_time(level)]
    if not suspects:
        return ""
    level = min(suspects, key=lambda each: each.nunique())
    where = "a level" if level.name is None else f"its level {level.name!r}"
    return f"The index looks like a panel: {where} holds {listing(level.unique(), 3)}."


def _is_part_of_time(level: pd.Index) -> bool:
    """Return whether a level splits one series, as years do, and names no firms or countries."""
    if _PART_OF_TIME.fullmatch(str(level.name)) or looks_like_date(level[0]):
        return True
    if level.dtype.kind not in "iuf":
        return looks_like_date(f"2000 {level[0]}") and not str(level[0]).isdigit()
    low, high = level.min(), level.max()
    is_year = low >= FIRST_YEAR and high <= LAST_YEAR
    is_part = (low, high) in _CALENDAR_RANGES or (
        level.is_unique and are_parts_of_a_year(level.to_numpy())
    )
    return bool(is_year or (level.name is None and is_part))
