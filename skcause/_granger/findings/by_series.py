"""The residual checks of a panel, for each series alone."""

import pandas as pd

from ..checks import diagnostics_table
from .study import Study, check_regressions


def diagnostics_by_series(study: Study, order: int) -> pd.DataFrame:
    cases = study.cases()
    sizes = [
        (pair.n_samples, pair.spec.n_series(pair.n_controls) * (order + (case.longest_order or 0)))
        for case in cases
        for pair in [case.pair] * len(case.orders)
    ]
    check_regressions(sizes, f"diagnostics(lags={order:,})", "Lower lags")
    tables = []
    for case in cases:
        tables.append(diagnostics_table([case.pair], case.tests(), order))
        tables[-1].insert(0, "group", case.labels["group"])
    return pd.concat(tables, ignore_index=True)
