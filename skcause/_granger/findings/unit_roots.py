"""The table of pre-tests: each series' order of integration, and cointegration with the target."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._data.dataset import Dataset, Hypothesis
from ..._profile.profile import profile_of
from ..._profile.seasonality import Seasonality
from ..._profile.table import describe_shifts
from ..._runtime.limits import check_time
from ..._runtime.messages import join_notes
from ..._runtime.types import FloatArray
from ..numerics.partial_sums import SIDES, SYMMETRIC, Components, running_sum, system
from ..numerics.prepare import Prepared
from ..pairs import TimedPair
from .extra_lags import check_pretests, levels_of
from .stationarity import (
    CRITICAL_COLUMNS,
    Pretest,
    UnitRootTest,
    cointegration,
    integration,
    longest_lag,
)
from .study import Case, Study, regression_seconds, table_of


def unit_roots_table(
    study: Study, tests: Sequence[UnitRootTest], trend: bool, components: bool
) -> pd.DataFrame:
    cases, data = study.cases(), study.data
    _check_size(study, cases, tests, components)
    held = {data.names[each.feature]: _control_names(data, each) for each in study.hypotheses}
    # For each group, series and side: the rows of its longest sample, and its records.
    orders: dict[tuple[Any, ...], tuple[int, list[dict[str, Any]]]] = {}
    columns = {name: column for column, name in enumerate(data.names)}
    relations = []
    for case in cases:
        pair, group = case.pair, case.labels.get("group")
        names = [pair.target_name, *held[pair.feature_name], pair.feature_name]
        if obstacle := pair.obstacle():
            row = _record(case, pair.feature_name, "", Pretest(tests[0], note=obstacle), np.nan, 0)
            orders[group, pair.feature_name, ""] = 0, [row]
            continue
        sample = pair.prepared()
        for place, side, levels in _series(case, sample, components):
            key = group, (name := names[place]), side
            if name and (key not in orders or orders[key][0] < len(levels)):
                order, found = integration(levels, trend, tests)
                if not side:
                    found = _with_shift_note(found, order, data, columns[name], pair)
                rows = [_record(case, name, side, each, order, len(levels)) for each in found]
                orders[key] = len(levels), rows
        for side, levels in _systems(case, sample, components):
            test = cointegration(levels[0], levels[1:], trend)
            name = f"{pair.target_name} ~ {pair.feature_name}"
            relations.append(_record(case, name, side, test, np.nan, levels.shape[1]))
    table = table_of([row for _, rows in orders.values() for row in rows] + relations)
    wanted = {"components": components, "break_date": "zivot-andrews" in tests}
    return table.drop(columns=[name for name, is_wanted in wanted.items() if not is_wanted])


def _check_size(
    study: Study, cases: Sequence[Case], tests: Sequence[UnitRootTest], components: bool
) -> None:
    copies = (3 if components else 1) * (3 + len(study.data.controls))
    sizes = [case.pair.n_samples for case in cases] * copies
    check_pretests(sizes, "unit_roots()", "Fit fewer features or rows, and call it on that fit")
    if "zivot-andrews" in tests:  # which runs a regression for each candidate break
        regressions = [(rows, longest_lag(rows) // 2) for rows in sizes]
        seconds = sum(rows * regression_seconds(rows, lags, 5e-5) for rows, lags in regressions)
        check_time(seconds, 1, "The Zivot-Andrews test", "Leave it out, or fit fewer rows")


def _with_shift_note(
    tests: list[Pretest], order: float, data: Dataset, column: int, pair: TimedPair
) -> list[Pretest]:
    """Add a note where these tests see a unit root in a column, and the profile only a shift."""
    differences = int(pair.spec.input_type == "changes")  # at which the column stands as given
    if not order > differences or data.timeline.groups is not None:
        return tests
    profile = profile_of(data)
    seasonality = Seasonality(shared=tuple(cycle.name for cycle in pair.cycles))
    profile.random_walks([column], seasonality)
    reading = profile.readings[column]
    if reading.persistence != "stationary but for a shift" or not reading.shifts:
        return tests
    shifts = describe_shifts(data, reading.shifts)
    note = f"it is stationary but for {shifts}, which a test without breaks takes for a unit root"
    return [
        test._replace(note=join_notes(note, test.note)) if test.differences == differences else test
        for test in tests
    ]


def _control_names(data: Dataset, hypothesis: Hypothesis) -> list[str]:
    """Return the controls' names, with an empty one for each indicator of a text control."""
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
    """Yield each series' position, its side, and its levels."""
    for place, levels in enumerate(levels_of(case.pair)):
        yield place, "", levels
        twice = sample.changes[[place, place], 0]
        for side in SIDES if components else ():
            changes = system(
                twice, "pos->pos" if side == "pos" else "neg->neg", sample.deterministic
            )
            yield place, side, running_sum(changes[0])


def _systems(case: Case, sample: Prepared, components: bool) -> Iterator[tuple[str, FloatArray]]:
    """Yield the levels of the target, the controls that vary, and the feature."""
    wanted: list[Components] = [SYMMETRIC, *(case.orders if components else ())]
    for each in dict.fromkeys(wanted):
        target, *controls, feature = sample.system(each)
        moving = [control for control in controls if control.any()]
        levels = running_sum(np.concatenate([target, *moving, feature]))
        yield each, levels


def _record(
    case: Case, name: str, side: str, test: Pretest, order: float, rows: int
) -> dict[str, Any]:
    group = {key: label for key, label in case.labels.items() if key == "group"}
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
        **dict(zip(CRITICAL_COLUMNS, test.critical_values, strict=True)),
        "break_date": None if test.break_row is None else case.dates[test.break_row],
    }
