"""What a selector hands on to the next step of a pipeline, and what could go wrong there."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.containers import output_library, select_columns, to_frame
from .._data.tables import Table
from .._runtime.messages import listing, warn
from .._runtime.types import BoolArray, Data, TextArray


def kept_columns(step: object, X: Data, table: Table, kept: BoolArray) -> Any:
    """Return the kept columns of X, which was read as `table`, in the container of `set_output`."""
    library, has_text = output_library(step), kept[list(table.classes)].any()
    is_pandas = isinstance(X, pd.DataFrame | pd.Series)
    is_array = isinstance(X, np.ndarray | list)
    if library != "default" and (has_text or is_pandas or (library == "polars" and not is_array)):
        return select_columns(X, kept, library)
    if has_text:
        return to_frame(X)[0].iloc[:, kept].to_numpy(dtype=object, copy=True)
    plain = type(X) is np.ndarray and X.dtype.kind in "biuf"
    return (X if plain else table.values)[:, kept]


def warn_if_text_is_in_an_array(step: object, output: Any, names: TextArray) -> None:
    """Warn that a model, which would take categories in a frame, will fail on this array."""
    if not (isinstance(output, np.ndarray) and output.dtype == object):
        return
    are_text = [any(isinstance(cell, str | pd.Interval) for cell in column) for column in output.T]
    if any(are_text):
        warn(
            f"{type(step).__name__} keeps categories ({listing(names[are_text])}) and returns an "
            "array, in which a model cannot tell them from numbers. Advice: Call "
            'set_output(transform="pandas") on the pipeline, and use a model that takes '
            "categories, or encode them."
        )


def warn_if_target_is_reordered(step: object, X: Data, y: Data) -> None:
    """Warn, after a fit that matched X and y by label, that the next step will go by position."""
    frames = pd.DataFrame | pd.Series
    if isinstance(X, frames) and isinstance(y, frames) and not X.index.equals(y.index):
        warn(
            f"The rows of y are in another order than those of X. {type(step).__name__} matches "
            "them by label, but a model after it pairs them by position, and would learn from the "
            "wrong targets. Advice: Pass y.loc[X.index]."
        )
