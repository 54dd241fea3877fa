"""Which series are analysed in logs."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._data.columns import find_columns
from ..._data.dataset import Dataset
from ..._runtime.types import FloatArray

_SKEWED = 1.0  # the usual bound of a high skewness


def take_logs(data: Dataset, logs: Any) -> tuple[Dataset, list[str]]:
    """Return the data with logs of the series that `logs` asks for, and their names."""
    numeric = [each for each in (*data.features, *data.controls) if each not in data.nominal]
    if isinstance(logs, bool | np.bool_):
        chosen = numeric if logs else []
    elif isinstance(logs, str) and logs == "auto":
        chosen = [each for each in numeric if _is_positive_and_skewed(data.values[each])]
    else:
        chosen = find_columns("logs", logs, data.names)
    values = data.values.copy()
    for series in chosen:
        if series in data.nominal or (values[series] <= 0).any():
            held = "categories" if series in data.nominal else f"{np.nanmin(values[series]):g}"
            raise ValueError(
                f"logs needs positive numbers, but {data.names[series]!r} holds {held}. Give "
                "logs='auto', or a list of the other columns."
            )
        values[series] = np.log(values[series])
    return replace(data, values=values), [data.names[each] for each in sorted(chosen)]


def _is_positive_and_skewed(values: FloatArray) -> bool:
    distinct = np.unique(present := values[~np.isnan(values)])
    if len(distinct) <= 2 or distinct[0] <= 0:
        return False
    scaled = present / distinct[-1]
    deviations = scaled - scaled.mean()
    return bool(np.mean(deviations**3) > _SKEWED * np.mean(deviations**2) ** 1.5)
