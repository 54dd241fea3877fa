"""Finding columns, group keys and classes by their names or positions."""

import re
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import pandas as pd

from .._runtime.messages import listing
from .._runtime.parameters import is_integer, is_sequence

KEY_SEPARATOR = ", "  # between the labels of several keys, in the name of a series
_WHOLE_NUMBER = re.compile(r"(-?\d+)\.0+")


def as_integers(name: str) -> str:
    """Return the name of a class or a series with 7.0 written as 7, so that the two match."""
    if ".0" not in name:
        return name
    labels = name.split(KEY_SEPARATOR)
    return KEY_SEPARATOR.join(
        whole[1] if (whole := _WHOLE_NUMBER.fullmatch(label)) else label for label in labels
    )


def locate_column(wanted: object, names: Sequence[str]) -> int | None:
    """Return the position of a column given by name or position, or None if there is none."""
    if isinstance(wanted, str) and wanted in names:
        return list(names).index(wanted)
    if isinstance(wanted, Integral) and is_integer(wanted):
        return int(wanted) % len(names) if -len(names) <= int(wanted) < len(names) else None
    return None


def group_keys(groups: Any) -> list[Any]:
    """Return the `groups` parameter as a list of names and positions."""
    if groups is None:
        return []
    return list(groups) if is_sequence(groups) or isinstance(groups, pd.Index) else [groups]


def key_columns(groups: object, names: Sequence[str]) -> list[int]:
    """Return the positions of the keys in `groups` that are columns, and not index levels."""
    positions = (locate_column(key, names) for key in group_keys(groups))
    return [position for position in positions if position is not None]


def find_columns(parameter: str, wanted: Any, names: Sequence[str]) -> list[int]:
    """Return the positions of one or several columns given by name or position."""
    if wanted is None:
        return []
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    positions = set()
    for item in wanted if several else [wanted]:
        position = locate_column(item, names)
        if position is None:
            raise ValueError(
                f"{parameter} must give columns by name ({listing(names)}) or by position (0 to "
                f"{len(names) - 1}); got {item!r}. After a pipeline step that returns arrays, use "
                'positions or set_output(transform="pandas").'
            )
        positions.add(position)
    return sorted(positions)
