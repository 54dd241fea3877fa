"""What the user knows of the links beforehand: forbidden and required pairs, and tiers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from ..._data.columns import find_columns
from ..._data.dataset import Dataset
from ..._runtime.parameters import is_integer, is_sequence
from ..._runtime.types import BoolArray
from .numerics.order import with_precedence


@dataclass(frozen=True)
class Knowledge:
    """Each matrix is cause by effect, over all columns of the Dataset."""

    allowed: BoolArray
    required: BoolArray
    before: BoolArray  # the order within the row, as far as it is given; transitive

    def settles(self, cause: int, effect: int) -> bool:
        """Whether a link within the row could not run the other way."""
        return bool(self.before[cause, effect] or not self.allowed[effect, cause])


def read_knowledge(data: Dataset, forbidden: Any, required: Any, tiers: Any) -> Knowledge:
    """Check the three parameters against the columns and against each other."""
    is_forbidden, is_required = (
        _pairs(data, "forbidden", forbidden),
        _pairs(data, "required", required),
    )
    before = _tiers(data, tiers)
    for ruled_out, reason in ((is_forbidden, "it is forbidden"), (before.T, "tiers rules it out")):
        for cause, effect in np.argwhere(is_required & ruled_out):
            raise ValueError(
                f"The link from {data.names[cause]!r} to {data.names[effect]!r} is required, but "
                f"{reason}. Remove one of the two statements."
            )
    in_graph = np.isin(np.arange(len(data.names)), data.features)
    allowed = np.outer(in_graph, in_graph) & ~is_forbidden & ~before.T
    np.fill_diagonal(allowed, False)
    if not allowed.any():
        raise ValueError("forbidden and tiers rule out every link. Leave at least one to test.")

    # Required links may form a loop, since some can act with a lag. Those of a loop set no order.
    _, loops = connected_components(is_required | before, connection="strong")
    for cause, effect in np.argwhere(is_required & (loops[:, None] != loops)):
        before = with_precedence(before, cause, effect)
    return Knowledge(allowed, is_required, before)


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _series(data: Dataset, parameter: str, columns: Any) -> list[int]:
    found = find_columns(parameter, columns, data.names)
    for column in set(found).difference(data.features):
        raise ValueError(
            f"{parameter} names {data.names[column]!r}, which is held fixed or names the groups, "
            f"and so is no part of the graph. Remove it from {parameter}."
        )
    return found


def _pairs(data: Dataset, parameter: str, pairs: Any) -> BoolArray:
    matrix = np.zeros((len(data.names),) * 2, dtype=bool)
    if pairs is None:
        return matrix
    if isinstance(pairs, pd.DataFrame):
        pairs = pairs.to_numpy().tolist()
    for pair in pairs if _is_collection(pairs) else [pairs]:
        is_pair = is_sequence(pair) and len(pair) == 2
        if not (is_pair and all(isinstance(each, str) or is_integer(each) for each in pair)):
            raise ValueError(
                f"{parameter} must be a list of (cause, effect) pairs of columns, such as "
                f"[('rain', 'flow')]; got {pair!r} in place of a pair."
            )
        (cause,), (effect,) = (_series(data, parameter, each) for each in pair)
        if cause == effect:
            raise ValueError(
                f"{parameter} links {data.names[cause]!r} to itself. A series' own past is always "
                "in its model, and is no link: remove that pair."
            )
        matrix[cause, effect] = True
    return matrix


def _tiers(data: Dataset, tiers: Any) -> BoolArray:
    """Return for each pair of columns whether the first is in an earlier tier."""
    level = np.full(len(data.names), np.nan)
    if tiers is not None and not (is_sequence(tiers) and all(map(_is_collection, tiers))):
        raise ValueError(
            "tiers must be a list of lists of columns, the causes first, such as "
            f"[['rain'], ['upstream', 'downstream']]; got tiers={tiers!r}."
        )
    for number, tier in enumerate(() if tiers is None else tiers):
        for column in _series(data, "tiers", tier):
            if not np.isnan(level[column]):
                raise ValueError(f"{data.names[column]!r} is in two tiers. Keep it in one.")
            level[column] = number
    return level[:, None] < level
