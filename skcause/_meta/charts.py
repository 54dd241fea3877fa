"""How a table of results is to be drawn."""

import numpy as np
import pandas as pd

from .._granger import wording as granger
from .._inference.analysis import DESCRIPTION
from .._inference.records import Chart
from .._kernel import wording as kernel
from .._runtime.types import FloatArray

# For tables that have lost their attrs, as in a file: the methods of the first release.
_RELEASED = [(granger.KEYS, granger.CHART), ((), kernel.CHART)]


def chart_of(results: pd.DataFrame) -> tuple[list[str], Chart]:
    """Return the columns that tell one pair's tests apart, and how the results are drawn."""
    if description := results.attrs.get(DESCRIPTION):
        return [key for key in description["keys"] if key in results], Chart(**description["chart"])
    for keys, chart in _RELEASED:
        if {chart.value, *chart.hide[:1]} <= set(results):
            return [key for key in keys if key in results], chart
    return [], Chart()


def values_of(results: pd.DataFrame, chart: Chart) -> FloatArray:
    values = results[chart.value].to_numpy(dtype=float)
    return -np.log10(np.maximum(values, 1e-300)) if chart.value == "pvalue" else values
