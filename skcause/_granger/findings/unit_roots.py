"""The table of pre-tests: each series' order of integration, and cointegration with the target."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._data.dataset import Dataset, Hypothesis
from ..._runtime.types import FloatArray
from ..numerics.partial_sums import SIDES, SYMMETRIC, Components, running_sum, system
from ..numerics.prepare import Prepared
from .extra_lags import check_pretests, levels_of
from .stationarity import Pretest, cointegration, integration
from .study import Case, Study, table_of


def unit_roots_table(study: Study, trend: bool, components: bool) -> pd.DataFrame:
    cases = study.cases()
    copies = 3 if components else 1
    sizes = [case.pair.n_samples for case in cases] * copies * (3 + len(study.data.controls))
    check_pretests(sizes, "unit_roots()", "Fit fewer features or rows, and call it on that fit")
    data = study.data
    held = {data.names[each.feature]: _control_names(data, each) for each in study.hypotheses}
    orders: dict[tuple[Any, ...], tuple[int, list[dict[str, Any]]]] = {}
    relations = []
    for case in cases:
        pair, group = case.pair, {k: v for k, v in case.labels.items() if k == "group"}
        names = [pair.target_name, *held[pair.feature_name], pair.feature_name]
        if obstacle := pair.obstacle():
            row = _record(group, pair.feature_name, "", Pretest("adf", 0, note=obstacle), np.nan, 0)
            orders[*group.values(), pair.feature_name, ""] = 0, [row]
            continue
        sample = pair.prepared()
        for place, side, levels in _series(case, sample, components):
            if not (name := names[place]):
                continue
            key = (*group.values(), name, side)
            # Of the samples that its pairs leave a series, the longest counts.
            if key not in orders or orders[key][0] < len(levels):
                order, tests = integration(levels, trend)
                rows = [_record(group, name, side, each, order, len(levels)) for each in tests]
                orders[key] = len(levels), rows
        for side, levels in _systems(case, sample, components):
            test = cointegration(levels[0], levels[1:], trend)
            name = f"{pair.target_name} ~ {pair.feature_name}"
            relations.append(_record(group, name, side, test, np.nan, levels.shape[1]))
    table = table_of([row for _, rows in orders.values() for row in rows] + relations)
    return table if components else table.drop(columns="components")


def _control_names(data: Dataset, hypothesis: Hypothesis) -> list[str]:
    """With an empty name for each indicator of a control that holds text."""
    names = []
    for column in data.controls:
        if column in data.classes:
            names += [""] * (
                len(np.unique(data.values[column, data.complete_rows(hypothesis)])) - 1
            )
        else:
            names.append(data.names[column])
    return names


def _series(
    case: Case, sample: Prepared, components: bool
) -> Iterator[tuple[int, str, FloatArray]]:
    """Each series' place, its side, and its levels."""
    for place, levels in enumerate(levels_of(case.pair)):
        yield place, "", levels
        twice = sample.changes[[place, place], 0]
        for side in SIDES if components else ():
            changes = system(
                twice, "pos->pos" if side == "pos" else "neg->neg", sample.deterministic
            )
            yield place, side, running_sum(changes[0])


def _systems(case: Case, sample: Prepared, components: bool) -> Iterator[tuple[str, FloatArray]]:
    """The levels of the target, the controls that count, and the feature."""
    wanted: list[Components] = [SYMMETRIC, *(case.orders if components else ())]
    for each in dict.fromkeys(wanted):
        target, *controls, feature = sample.system(each)
        moving = [control for control in controls if control.any()]
        levels = running_sum(np.concatenate([target, *moving, feature]))
        yield each, levels


def _record(
    group: dict[str, Any], name: str, side: str, test: Pretest, order: float, rows: int
) -> dict[str, Any]:
    return group | {
        "series": name,
        "components": side or SYMMETRIC,
        "test": test.test,
        "differences": test.differences,
        "lags": test.lags,
        "statistic": test.statistic,
        "pvalue": test.pvalue,
        "order": order,
        "n_samples": rows - test.differences,
        "note": test.note,
    }
