"""The table of each test's critical values at the three customary levels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._runtime.types import FloatArray
from ..numerics.bootstrap import critical_value
from .stationarity import CRITICAL_COLUMNS
from .study import Study


def _labels(results: pd.DataFrame) -> pd.DataFrame:
    return results[["feature", "components", "statistic"]].copy()


def drawn_critical_values(results: pd.DataFrame, drawn: Sequence[FloatArray]) -> pd.DataFrame:
    table = _labels(results)
    for name, level in CRITICAL_COLUMNS.items():
        table[name] = [critical_value(each, level) if len(each) else np.nan for each in drawn]
    return table.assign(n_resamples=[np.count_nonzero(~np.isnan(each)) for each in drawn])


def asymptotic_critical_values(study: Study) -> pd.DataFrame:
    table, samples = _labels(study.results), study.samples(study.hypotheses)
    for name, level in CRITICAL_COLUMNS.items():
        resampling = study.method.resampling._replace(alpha=level)
        table[name] = study.run(samples, resampling).critical_value
    return table.assign(n_resamples=0)
