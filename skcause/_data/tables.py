"""Turning what a user passes into floats, or into an error that says what was misread."""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.utils.validation import validate_data

from .._runtime.messages import listing
from .._runtime.types import Array, Data
from .dates import looks_like_date
from .misreads import NUMBER_AS_TEXT, check_separator, date_error, text_error


class Table(NamedTuple):
    values: Array  # rows by columns; NaN where missing. May be the caller's array: never write
    names: list[str]
    labels: pd.Index | None  # the index of a pandas object


class Target(NamedTuple):
    values: Array
    name: str
    labels: pd.Index | None  # the index of a pandas object
    classes: list[str]  # what the values are the codes of; empty where they are numbers


def read_table(X: Data, what: str = "X") -> Table:
    """Read a table of numbers. Only a pandas object has an index."""
    if issparse(X):
        raise TypeError(f"Sparse input is not supported. Pass {what}.toarray().")
    if isinstance(X, dict) or type(X).__name__ == "LazyFrame":
        remedy = f"pd.DataFrame({what})" if isinstance(X, dict) else f"{what}.collect()"
        raise TypeError(f"{what} is a {type(X).__name__}, not a table. Pass {remedy}.")
    if _is_polars(X) and not hasattr(X, "columns"):
        X = X.to_frame()
    if isinstance(X, pd.Series):
        X = X.to_frame()
    index = X.index if isinstance(X, pd.DataFrame) else None
    if isinstance(X, pd.DataFrame):
        frame = X
    elif _is_polars(X):
        frame = pd.DataFrame({column.name: _from_polars(column) for column in X.get_columns()})
    else:
        array = _as_array(X)
        if array.ndim != 2:
            raise ValueError(
                f"Expected a 2D table for {what}, got {array.ndim}D with shape {array.shape}. "
                f"Reshape your data with {what}.reshape(-1, 1) if it is a single column."
            )
        frame = pd.DataFrame(array, copy=False)
    numbered = isinstance(frame.columns, pd.RangeIndex)
    names = [f"x{label}" if numbered else str(label) for label in frame.columns.tolist()]
    _check_layout(frame, names, what)
    if all(dtype.kind in "biuf" for dtype in set(frame.dtypes)):
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    else:
        columns = [_to_numbers(frame.iloc[:, j], f"Column {n!r}") for j, n in enumerate(names)]
        values = np.column_stack(columns)
    _check_finite(values, [f"Column {name!r}" for name in names], frame.index)
    return Table(values, names, index)


def read_features(estimator: object, X: Data, *, reset: bool) -> Table:
    """Read X, and record or check its column names and count as scikit-learn does."""
    named = isinstance(X, pd.DataFrame) or (_is_polars(X) and hasattr(X, "get_columns"))
    if named and not reset:  # a wrong set of columns explains more than what is in them
        validate_data(estimator, X, reset=False, skip_check_array=True)
        return read_table(X)
    table = read_table(X)
    if isinstance(X, pd.Series) or (_is_polars(X) and not named):
        X, named = X.to_frame(), True
    validate_data(estimator, X if named else table.values, reset=reset, skip_check_array=True)
    return table


def read_target(y: Data, *, labels: bool = False, what: str = "y") -> Target:
    """Read one column. With `labels`, text and categories are classes rather than an error."""
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
    if _is_polars(y) and hasattr(y, "columns") and y.width == 1:
        y = y.to_series()
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    index = y.index if isinstance(y, pd.Series) else None
    if _is_polars(y) and not hasattr(y, "columns"):
        y = pd.Series(_from_polars(y), name=y.name or None)
    elif index is None:
        array = _as_array(y)
        if array.ndim == 0 or array.shape[1:] not in [(), (1,)]:
            raise ValueError(
                f"{what} should be a 1d array: one column; got shape {array.shape}. Pass one "
                "column at a time."
            )
        y = pd.Series(array.reshape(-1), copy=False)
    name = what if y.name is None else str(y.name)
    check_separator([name], y.index, y)
    subject = what if name == what else f"{what} ({name!r})"
    if labels and _holds_classes(y):
        coded = pd.Categorical(y)
        codes = np.where(coded.codes < 0, np.nan, coded.codes.astype(float))
        return Target(codes, name, index, [str(each) for each in coded.categories])
    values = _to_numbers(y, subject)
    _check_finite(values[:, None], [subject], y.index)
    return Target(values, name, index, [])


def read_weights(sample_weight: Data, n_samples: int) -> Array:
    if sample_weight is None:
        return np.ones(n_samples)
    weights = read_target(sample_weight, what="sample_weight").values
    if len(weights) != n_samples or not (weights >= 0).all() or not weights.any():
        raise ValueError(
            f"sample_weight must hold one number for each of the {n_samples} rows, none missing "
            f"or negative and not all zero; got {len(weights)} numbers."
        )
    return weights


def align(table: Table, target: Target) -> Array:
    """The target's values in the order of the table's rows."""
    ours, theirs = table.labels, target.labels
    if ours is not None and theirs is not None and not ours.equals(theirs):
        if len(ours) == len(theirs) and ours.is_unique and theirs.is_unique:
            positions = theirs.get_indexer(ours)
            if (positions >= 0).all():
                return target.values[positions]
        lone = ours.astype(object).symmetric_difference(theirs.astype(object), sort=False)
        cause = f"{lone[0]!r} is in only one" if len(lone) else "labels repeat, in different orders"
        raise ValueError(
            f"X ({len(ours)} rows) and y ({len(theirs)} rows) have different indexes: {cause}. "
            'Match them with X, y = X.align(y, join="inner", axis=0), or pass y.to_numpy() to '
            "pair the rows by position."
        )
    if len(table.values) != len(target.values):
        raise ValueError(
            f"X has {len(table.values)} rows and y has {len(target.values)}: inconsistent "
            "numbers of samples. Pass one value of y for each row of X."
        )
    return target.values


def _is_polars(data: Data) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def _from_polars(column: Any) -> Any:
    if str(column.dtype).startswith(("Categorical", "Enum")):
        return pd.Categorical(column.to_list())
    return column.to_numpy()


def _as_array(data: Data) -> Array:
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    array = np.asarray(data)
    return array.astype(float) if array.dtype.kind in "biuf" and array.dtype != float else array


def _check_layout(frame: pd.DataFrame, names: list[str], what: str) -> None:
    first = frame.iloc[:, 0] if len(names) == 1 else None
    check_separator([*names, str(frame.index.name)], frame.index, first)
    if not names:
        raise ValueError(
            f"Found array with 0 feature(s) (shape={frame.shape}) while a minimum of 1 is "
            "required. If a screen ahead of this step selected nothing, give it min_features=1."
        )
    if not len(frame):
        raise ValueError(f"{what} has no rows (n_samples=0). Check how it was read or filtered.")
    if len(set(names)) < len(names):
        repeated = listing(repr(name) for name in names if names.count(name) > 1)
        raise ValueError(f"Column names must be unique, but {repeated} repeats. Rename it.")


def _holds_classes(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if column.dtype.kind not in "OSU":
        return False
    distinct = column.dropna().unique()
    words = [
        value
        for value in distinct
        if isinstance(value, str)
        and not (NUMBER_AS_TEXT.fullmatch(value.strip()) or looks_like_date(value))
        and np.isnan(pd.to_numeric(value, errors="coerce"))
    ]
    return 2 * len(words) > len(distinct) and all(isinstance(value, str) for value in distinct)


def _to_numbers(column: pd.Series, subject: str) -> Array:
    kind = column.dtype.kind
    if kind in "biuf":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    if kind == "c":
        raise ValueError(f"Complex data not supported. {subject} must hold real numbers.")
    cells = column.to_numpy(dtype=object, copy=True)
    present = ~pd.isna(cells)
    cells[~present] = np.nan
    for cell in cells[present][:1]:
        if kind in "mM" or isinstance(cell, dt.date | dt.timedelta | pd.Period):
            raise date_error(subject, cell)
    try:
        return cells.astype(float)
    except ValueError:
        raise text_error(subject, cells[present], column.index[present]) from None
    except TypeError as error:
        raise TypeError(f"{subject} must hold numbers: {error}") from None


def _check_finite(values: Array, subjects: list[str], labels: pd.Index) -> None:
    infinite = np.isinf(values)
    if infinite.any():
        row, column = np.argwhere(infinite)[0]
        raise ValueError(
            f"{subjects[column]} contains infinity ({values[row, column]} in row "
            f"{labels[row]}), perhaps from a log of zero or a division by zero. Correct it, or "
            "mark it as missing with replace([np.inf, -np.inf], np.nan)."
        )
