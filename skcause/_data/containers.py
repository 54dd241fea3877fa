"""Arrays, lists, pandas and polars objects on their way in, and arrays on their way out."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn import get_config

from .._runtime.types import Array, BoolArray, Data


def to_frame(X: Data, what: str = "X") -> tuple[pd.DataFrame, pd.Index | None]:
    """Return any table as a pandas frame, and its index if it came with one."""
    if issparse(X):
        raise TypeError(
            f"Sparse input is not supported. Pass {what}.toarray(). In a pipeline, make the step "
            "before return a dense table: OneHotEncoder(sparse_output=False), or "
            "ColumnTransformer(..., sparse_threshold=0)."
        )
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
    if str(column.dtype).endswith("Int128"):  # NumPy has no such type
        return np.array(column.to_list(), dtype=object)
    return column.to_numpy()


def _as_array(data: Data) -> Array:
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    array = np.asarray(data)
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return array.astype(float, copy=False) if array.dtype.kind in "biuf" else array


def to_series(y: Data, what: str) -> tuple[pd.Series, pd.Index | None]:
    """Return any column as a pandas series, and its index if it came with one."""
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


def output_library(transformer: object) -> str:
    """Return "default", "pandas" or "polars", as `set_output` or the global setting has it."""
    setting = getattr(transformer, "_sklearn_output_config", {})
    return str(setting.get("transform", get_config()["transform_output"]))


def gives_pandas(transformer: object) -> bool:
    return output_library(transformer) == "pandas"


def select_columns(X: Data, kept: BoolArray, library: str) -> Any:
    """Return some columns of X as a pandas or polars frame, in which each keeps its type."""
    X = series_to_frame(X)
    if library == "polars" and _is_polars(X):
        return X[:, np.flatnonzero(kept).tolist()]
    frame = to_frame(X)[0].iloc[:, kept]
    if library == "pandas":
        return frame.copy() if has_columns(X) else frame.infer_objects()
    import polars as pl

    def converted(column: pd.Series) -> Any:  # pl.from_pandas would need pyarrow
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            return pl.Series(column.to_numpy(copy=True))
        cells = column.to_numpy(dtype=object, na_value=None).tolist()
        cells = [str(cell) if isinstance(cell, pd.Interval) else cell for cell in cells]
        series = pl.Series(cells, strict=False)
        is_category = isinstance(column.dtype, pd.CategoricalDtype) and series.dtype == pl.String
        return series.cast(pl.Categorical) if is_category else series

    return pl.DataFrame({str(name): converted(column) for name, column in frame.items()})
