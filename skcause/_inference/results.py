"""Results on their way to a table: a dict of columns, with one row for each test.

Columns whose names start with an underscore are for our own use, and never reach the user:
`_pair` numbers the pair that a row tests, and `_strength` ranks rows that the scores leave tied.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._data.dataset import Pair
from .._runtime.messages import join_notes, listing, warn
from .._runtime.types import Array

Rows: TypeAlias = dict[str, Array]


class Findings(NamedTuple):
    """What a fit learns. The three arrays have one entry for each pair."""

    rows: Rows
    scores: Array
    pvalues: Array
    kept: Array
    attributes: dict[str, Any]  # further fitted attributes, by name


def texts(items: Sequence[str]) -> Array:
    return np.array(items, dtype=object)


def concatenate(parts: Sequence[Rows]) -> Rows:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def take(rows: Rows, chosen: Array) -> Rows:
    return {name: column[chosen] for name, column in rows.items()}


def with_names(rows: Rows, pairs: Sequence[Pair]) -> Rows:
    return {
        "feature": texts([pair.feature_name for pair in pairs])[rows["_pair"]],
        "target": texts([pair.target_name for pair in pairs])[rows["_pair"]],
        **rows,
    }


def to_frame(rows: Rows) -> pd.DataFrame:
    return pd.DataFrame({name: column for name, column in rows.items() if name[0] != "_"})


def reduce_by(function: np.ufunc, groups: Array, values: Array) -> Array:
    """Reduce the values of groups 0, 1, 2, ..., whose rows stand together and in that order."""
    return function.reduceat(values, np.flatnonzero(np.diff(groups, prepend=-1)))


def bonferroni_by(groups: Array, pvalues: Array) -> Array:
    """One p-value for each group: its smallest, allowing for all its tests that ran."""
    n_tests = np.bincount(groups, ~np.isnan(pvalues))
    return np.minimum(reduce_by(np.fmin, groups, pvalues) * n_tests, 1.0)


def sparse_note(given: int, needed: int) -> str:
    return f"too few rows: n_samples={given}, and {needed} are needed"


def note_gaps(rows: Rows, pairs: Sequence[Pair]) -> None:
    """Say which time series had missing rows inside them."""
    gapped = {number: pair for number, pair in enumerate(pairs) if pair.n_gaps}
    for number, pair in gapped.items():
        own = rows["_pair"] == number
        closed = f"{pair.n_gaps} missing row(s) inside the series closed up"
        rows["note"][own] = [join_notes(note, closed) for note in rows["note"][own]]
    if gapped:
        warn(
            "Missing values inside the series were dropped and the gaps closed up, so some lags "
            f"span a gap, in the tests of {listing(pair.feature_name for pair in gapped.values())}"
            ". If the gaps are long, fill them or fit each stretch alone."
        )


def warn_of_untested(rows: Rows) -> None:
    untested = np.isnan(rows["statistic"])
    if untested.any():
        causes = dict(zip(rows["feature"][untested], rows["note"][untested], strict=True))
        warn(
            f"{untested.sum():,} of {len(untested):,} tests could not be run, and are not "
            f"selected: {listing((f'{name} ({note})' for name, note in causes.items()), 5)}. "
            "The note column of the results gives each cause; drop or repair those columns."
        )
