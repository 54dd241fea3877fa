"""Arrays, lists, pandas and polars objects on their way in, and arrays on their way out."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn import get_config

from .._runtime.types import Array, Data


def to_frame(X: Data, what: str = "X") -> tuple[pd.DataFrame, pd.Index | None]:
    """Any table as a pandas frame, and its index if it came with one."""
    if issparse(X):
        raise TypeError(f"Sparse input is not supported. Pass {what}.toarray().")
    if isinstance(X, dict) or type(X).__name__ == "LazyFrame":
        remedy = f"pd.DataFrame({what})" if isinstance(X, dict) else f"{what}.collect()"
        raise TypeError(f"{what} is a {type(X).__name__}, not a table. Pass {remedy}.")
    X = series_to_frame(X)
    if isinstance(X, pd.DataFrame):
        return X, X.index
    if _is_polars(X):
        return pd.DataFrame({column.name: _from_polars(column) for column in X.get_columns()}), None
    array = _as_array(X)
    if array.ndim != 2:
        raise ValueError(
            f"Expected a 2D table for {what}, got {array.ndim}D with shape {array.shape}. "
            f"Reshape your data with {what}.reshape(-1, 1) if it is a single column."
        )
    return pd.DataFrame(array, copy=False), None


def _is_polars(data: Data) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def has_columns(data: Data) -> bool:
    return isinstance(data, pd.DataFrame) or (_is_polars(data) and hasattr(data, "get_columns"))


def series_to_frame(data: Data) -> Data:
    is_polars_series = _is_polars(data) and type(data).__name__ == "Series"
    return data.to_frame() if isinstance(data, pd.Series) or is_polars_series else data


def _from_polars(column: Any) -> Any:
    if str(column.dtype).startswith(("Categorical", "Enum")):
        return pd.Categorical(column.to_list())
    return column.to_numpy()


def _as_array(data: Data) -> Array:
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    array = np.asarray(data)
    return array.astype(float) if array.dtype.kind in "biuf" and array.dtype != float else array


def to_series(y: Data, what: str) -> tuple[pd.Series, pd.Index | None]:
    """Any column as a pandas series, and its index if it came with one."""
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
    return y, index


def gives_pandas(transformer: object) -> bool:
    """Whether `set_output` or the global setting makes this transformer return pandas."""
    setting = getattr(transformer, "_sklearn_output_config", {})
    return bool(setting.get("transform", get_config()["transform_output"]) == "pandas")
