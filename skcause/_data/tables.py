"""Turning what a user passes into floats, or into an error that says what was misread."""

import datetime as dt
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from .._runtime.messages import listing
from .._runtime.types import Data, FloatArray
from .columns import as_integers, key_columns
from .containers import has_columns, series_to_frame, to_frame, to_series
from .dates import looks_like_date
from .misreads import NUMBER_AS_TEXT, SAMPLED_CELLS, check_separator, date_error, text_error

Classes: TypeAlias = Mapping[int, tuple[str, ...]]  # for each column of text, what its codes mean


@dataclass(frozen=True)
class Table:
    values: FloatArray  # rows by columns; NaN where missing. May be the caller's: never write
    names: list[str]
    index: pd.Index | None  # that of a pandas object
    classes: Classes = field(default_factory=dict)
    nominal: frozenset[int] = frozenset()  # the columns of text, and categories that are numbers


@dataclass(frozen=True)
class Target:
    values: FloatArray
    name: str
    index: pd.Index | None  # that of a pandas object
    classes: tuple[str, ...] = ()  # what the values are the codes of; empty where they are numbers


def read_table(
    X: Data, what: str = "X", *, text: bool | Classes = False, key: object = None
) -> Table:
    """Read a table as numbers.

    With `text`, a column of words becomes the codes of its classes. Given the classes of an
    earlier table, the codes are the same, and a new class is missing. The columns that `key` names
    or numbers may hold any labels, and their classes are always their own.
    """
    if key is None and (text is True or not text) and _is_plain(X, 2):
        return Table(_with_plain_nan(X), [f"x{column}" for column in range(X.shape[1])], None)
    frame, index = to_frame(X, what)
    numbered = isinstance(frame.columns, pd.RangeIndex)
    names = [f"x{label}" if numbered else str(label) for label in frame.columns.tolist()]
    _check_layout(frame, names, what)
    keyed = key_columns(key, names)
    classes: dict[int, tuple[str, ...]] = {}
    nominal: set[int] = set()
    known = {} if isinstance(text, bool) else text
    if not keyed and not known and all(dtype.kind in "biuf" for dtype in frame.dtypes.tolist()):
        with np.errstate(invalid="ignore"):  # see _with_plain_nan
            values = frame.to_numpy(dtype=float, na_value=np.nan)
    else:
        values, classes, unread = _read_single_row(frame, keyed, known)
        nominal = set(classes)
        for j in unread:
            column = frame.iloc[:, j]
            if j in keyed:
                values[:, j], classes[j] = _to_codes(column)
            elif j in known:
                values[:, j], classes[j] = _to_codes(column, known[j])
            elif text is True and _holds_classes(column) and _classes_repeat(column):
                values[:, j], classes[j] = _to_codes(column)
            else:
                values[:, j] = _to_numbers(column, f"Column {names[j]!r}")
            if j in classes or isinstance(column.dtype, pd.CategoricalDtype):
                nominal.add(j)
    _check_finite(values, lambda j: f"Column {names[j]!r}", frame.index)
    return Table(_with_plain_nan(values), names, index, classes, frozenset(nominal))


def _read_single_row(
    frame: pd.DataFrame, keyed: list[int], known: Classes
) -> tuple[FloatArray, dict[int, tuple[str, ...]], list[int]]:
    """Return the values, the classes, and the columns still to be read: all, for a longer table.

    A row that is being served is read as a whole, which is several times faster.
    """
    values, unread = np.empty(frame.shape), []
    classes: dict[int, tuple[str, ...]] = {}
    if len(frame) > 1:
        return values, classes, list(range(frame.shape[1]))
    cells = frame.to_numpy(dtype=object)[0]
    for j, (cell, dtype) in enumerate(zip(cells, frame.dtypes.tolist(), strict=True)):
        if j in keyed and isinstance(cell, str | int):
            values[0, j], classes[j] = 0, (str(cell),)
        elif j not in keyed and j in known and isinstance(cell, str) and cell in known[j]:
            values[0, j], classes[j] = known[j].index(cell), known[j]
        elif j not in keyed and j not in known and dtype.kind in "biuf" and cell is not pd.NA:
            values[0, j] = cell
        else:
            unread.append(j)
    return values, classes, unread


def learn_feature_names(X: Data, table: Table) -> dict[str, Any]:
    """Return `n_features_in_` and `feature_names_in_`, to be set once the fit has succeeded."""
    scratch = BaseEstimator()
    X = series_to_frame(X)
    validate_data(scratch, X if has_columns(X) else table.values, skip_check_array=True)
    return vars(scratch)


def read_new_table(
    estimator: object, X: Data, *, text: bool | Classes = False, key: object = None
) -> Table:
    """Read a table whose columns must be those that the estimator was fitted on."""
    X = series_to_frame(X)
    if has_columns(X):  # a wrong set of columns explains more than what is in them
        if not _has_the_same_names(estimator, X):
            validate_data(estimator, X, reset=False, skip_check_array=True)
        return read_table(X, text=text, key=key)
    table = read_table(X, text=text, key=key)
    validate_data(estimator, table.values, reset=False, skip_check_array=True)
    return table


def _has_the_same_names(estimator: object, X: Data) -> bool:
    """scikit-learn's own check would take most of the time that serving one row may take."""
    names = getattr(estimator, "feature_names_in_", None)
    return names is not None and isinstance(X, pd.DataFrame) and X.columns.tolist() == list(names)


def read_target(y: Data, *, text: bool | tuple[str, ...] = False, what: str = "y") -> Target:
    """Read one column. With `text`, or given classes, words and categories become codes."""
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
    if isinstance(text, bool) and _is_plain(y, 1):
        return Target(_with_plain_nan(y), what, None)
    y, index = to_series(y, what)
    name = what if y.name is None else str(y.name)
    check_separator([name], y.index, y)
    known = text if isinstance(text, tuple) and text else None
    if known or (text and (isinstance(y.dtype, pd.CategoricalDtype) or _holds_classes(y))):
        codes, classes = _to_codes(y, known)
        return Target(codes, name, index, classes)
    subject = what if name == what else f"{what} ({name!r})"
    values = _to_numbers(y, subject)
    _check_finite(values[:, None], lambda _: subject, y.index)
    return Target(_with_plain_nan(values), name, index)


def read_weights(sample_weight: Data, n_samples: int) -> FloatArray:
    if sample_weight is None:
        return np.ones(n_samples)
    weights = read_target(sample_weight, what="sample_weight").values
    if len(weights) != n_samples or not (weights >= 0).all() or not weights.any():
        raise ValueError(
            f"sample_weight must hold one number for each of the {n_samples} rows, none missing "
            f"or negative and not all zero; got {len(weights)} numbers."
        )
    return weights / weights.max()


def align(table: Table, target: Target) -> FloatArray:
    """Return the target's values in the order of the table's rows."""
    ours, theirs = table.index, target.index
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


def _is_plain(data: Data, ndim: int) -> bool:
    """Return whether this is an array that needs no reading."""
    is_floats = type(data) is np.ndarray and data.dtype == float
    return is_floats and data.ndim == ndim and data.size > 0 and not np.isinf(data).any()


def _with_plain_nan(values: FloatArray) -> FloatArray:
    """Replace signalling NaNs, such as R's NA, at which every NumPy operation would warn."""
    missing = np.isnan(values)
    return np.where(missing, np.nan, values) if missing.any() else values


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
    """Return whether the column holds labels, and not numbers or dates that were misread."""
    if column.dtype.kind not in "OSU":
        return False
    cells = column.dropna()
    try:
        distinct = list(cells.unique())[:SAMPLED_CELLS]
    except TypeError:  # lists or dicts
        return False
    if distinct and all(isinstance(value, pd.Interval) for value in distinct):
        return True
    words = [
        value
        for value in distinct
        if isinstance(value, str)
        and not (NUMBER_AS_TEXT.fullmatch(value.strip()) or looks_like_date(value))
        and np.isnan(pd.to_numeric(value, errors="coerce"))
    ]
    if 2 * len(words) > len(distinct) or (words and isinstance(column.dtype, pd.CategoricalDtype)):
        return True
    # Among a few numbers, "3+" and "<5" are classes, whereas "." and "n/a" mark missing values.
    are_ranges = bool(words) and all(any(map(str.isdigit, word)) for word in words)
    return are_ranges and len(distinct) ** 2 <= len(cells)


def _classes_repeat(column: pd.Series) -> bool:
    """Return whether labels repeat, as classes do and names and identifiers do not."""
    return bool(2 * column.nunique() <= column.count())


def _to_codes(
    column: pd.Series, classes: tuple[str, ...] | None = None
) -> tuple[FloatArray, tuple[str, ...]]:
    """Return each row's position among the classes, which are the column's own if not given."""
    coded = pd.Categorical(column)
    own = tuple(str(each) for each in coded.categories)
    classes = tuple(dict.fromkeys(own)) if classes is None else classes
    numbers = {as_integers(name): float(code) for code, name in enumerate(classes)}
    numbers |= {name: float(code) for code, name in enumerate(classes)}
    translated = [numbers.get(name, numbers.get(as_integers(name), np.nan)) for name in own]
    return np.array([*translated, np.nan])[coded.codes], classes


def _to_numbers(column: pd.Series, subject: str) -> FloatArray:
    kind = column.dtype.kind
    if kind in "biuf":
        with np.errstate(invalid="ignore"):  # see _with_plain_nan
            return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    if kind == "c":
        raise ValueError(f"Complex data not supported. {subject} must hold real numbers.")
    cells = column.to_numpy(dtype=object, copy=True)
    present = ~pd.isna(cells)
    cells[~present] = np.nan
    for cell in cells[present][:1]:
        if kind in "mM" or isinstance(cell, dt.date | dt.timedelta | pd.Period):
            raise date_error(subject, cell)
        if isinstance(cell, pd.Interval):
            raise text_error(subject, cells[present].astype(str), column.index[present])
    try:
        return cells.astype(float)
    except ValueError:
        raise text_error(subject, cells[present], column.index[present]) from None
    except OverflowError:
        row = next(row for row, cell in enumerate(cells) if abs(cell) > sys.float_info.max)
        raise ValueError(
            f"{subject} holds an integer beyond the largest float, 1.8e308, in row "
            f"{column.index[row]}. Correct it, or rescale the column."
        ) from None
    except TypeError as error:
        raise TypeError(f"{subject} must hold numbers: {error}") from None


def _check_finite(values: FloatArray, subject: Callable[[int], str], labels: pd.Index) -> None:
    infinite = np.isinf(values)
    if infinite.any():
        row, column = np.argwhere(infinite)[0]
        raise ValueError(
            f"{subject(column)} contains infinity ({values[row, column]} in row "
            f"{labels[row]}), perhaps from a log of zero or a division by zero. Correct it, or "
            "mark it as missing with replace([np.inf, -np.inf], np.nan)."
        )
