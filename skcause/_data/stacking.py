"""Stacked series: which series each row belongs to, and what is left of the index to tell time."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._runtime.messages import listing, warn
from .._runtime.parameters import is_integer
from .._runtime.types import IntArray
from .columns import locate_column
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


def read_stacking(table: Table, groups: str | int | None) -> Stacking:
    if groups is None:
        return Stacking(_single_series(table.index))
    index, column = table.index, locate_column(groups, table.names)
    if column is not None:
        codes = np.nan_to_num(table.values[:, column], nan=-1).astype(int)
        names = table.classes[column]
        if index is not None and groups in index.names:
            index = index.droplevel(groups) if index.nlevels > 1 else None
    elif index is not None and isinstance(groups, str) and groups in index.names:
        codes, labels = index.get_level_values(groups).factorize(sort=True)
        names = tuple(str(label) for label in labels)
        index = index.droplevel(groups) if index.nlevels > 1 else None
    else:
        levels = [] if index is None else [name for name in index.names if name is not None]
        raise ValueError(
            f"groups must name an index level ({listing(levels) or 'none has a name'}) or a column "
            f"({listing(table.names)}); got groups={groups!r}. In a pipeline, make it an index "
            'level and keep it with set_output(transform="pandas").'
        )
    if (codes < 0).any():
        raise ValueError(
            f"groups={groups!r} is missing in the row at position {np.argmin(codes)}, so that row "
            "belongs to no series. Fill it in, or drop the row."
        )
    return Stacking(_single_series(index), codes, names)


def check_groups(groups: object) -> None:
    if not (groups is None or isinstance(groups, str) or is_integer(groups)):
        raise ValueError(
            "groups must be None, or the name of the index level or column that tells stacked "
            f"series apart; got a {type(groups).__name__}. Add such labels to X as a column."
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
    """For a test that ignores order, and so has no `groups`."""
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
    """Years, quarters and hours split one series; firms and countries tell several apart."""
    if _PART_OF_TIME.fullmatch(str(level.name)) or looks_like_date(level[0]):
        return True
    if level.dtype.kind not in "iuf":
        return looks_like_date(f"2000 {level[0]}") and not str(level[0]).isdigit()
    low, high = level.min(), level.max()
    is_year = low >= 1700 and high <= 2100
    is_part = (low, high) in _CALENDAR_RANGES or (level.is_unique and 0 <= low <= high <= 53)
    return bool(is_year or (level.name is None and is_part))
