"""Columns that a parameter gives by name or by position."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from .._runtime.messages import listing
from .._runtime.parameters import is_integer


def locate_column(wanted: object, names: Sequence[str]) -> int | None:
    if isinstance(wanted, str) and wanted in names:
        return list(names).index(wanted)
    if isinstance(wanted, Integral) and is_integer(wanted):
        return int(wanted) % len(names) if -len(names) <= int(wanted) < len(names) else None
    return None


def find_columns(parameter: str, wanted: Any, names: Sequence[str]) -> list[int]:
    """The positions of one or several columns given by name or position."""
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
