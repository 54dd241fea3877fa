"""The cross-products of lagged columns, in time linear in the number of lags.

The product of two columns is that of the same two one row later, but for its first and last terms.
So only the columns with the shortest lags need a pass over the rows.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray


class Column(NamedTuple):
    """One regressor: a series' level or change at a lag."""

    series: int
    is_level: bool  # else a change
    lag: int

    @property
    def first_row(self) -> int:
        """The first level's row at which the column has a value."""
        return self.lag + (not self.is_level)


INTERCEPT = Column(-1, True, 0)


class _Plan(NamedTuple):
    """Which products are summed over the rows, and how the others follow from them."""

    summed: list[tuple[int, int]]
    stages: list[IntArray]  # the changes whose products follow from those of the stage before
    partners: IntArray  # the columns whose values one row later are known from the others
    later: IntArray  # for each column, the place of its values one row later
    levels: IntArray  # the partners that are levels, which one row later are themselves...
    increments: IntArray  # ...plus these changes


@lru_cache(maxsize=1024)
def _plan(columns: tuple[Column, ...]) -> _Plan:
    place = {column: j for j, column in enumerate(columns)}
    later = np.arange(len(columns))
    by_lag: dict[int, list[int]] = {}
    increments: dict[int, int] = {}
    for j, (series, is_level, lag) in enumerate(columns):
        if (change := place.get(Column(series, False, lag - 1))) is None:
            continue
        if is_level:
            increments[j] = change
        else:
            later[j] = change
            by_lag.setdefault(lag, []).append(j)
    changes = {j for stage in by_lag.values() for j in stage}
    partners = changes | set(increments) | ({place[INTERCEPT]} if INTERCEPT in place else set())
    summed = [
        (i, j)
        for i in range(len(columns))
        for j in range(i + 1)
        if not ({i, j} & changes and {i, j} <= partners)
    ]
    ordered = sorted(partners)
    return _Plan(
        summed,
        [np.array(by_lag[lag]) for lag in sorted(by_lag)],
        np.array(ordered, dtype=int),
        later,
        np.array([ordered.index(j) for j in increments], dtype=int),
        np.array(list(increments.values()), dtype=int),
    )


def lagged_products(
    columns: Sequence[Column], values: Sequence[FloatArray], n_samples: int
) -> FloatArray:
    """Return columns by columns by samples, from each column's values as samples by rows."""
    plan = _plan(tuple(columns))
    gram = np.zeros((len(columns), len(columns), n_samples))
    for i, j in plan.summed:
        gram[i, j] = gram[j, i] = np.vecdot(values[i], values[j])
    if not plan.stages:
        return gram
    first, last = np.empty((2, len(columns), n_samples))
    for j, each in enumerate(values):
        first[j], last[j] = each[:, 0], each[:, -1]
    later = plan.later[plan.partners]
    gained, lost = first[plan.partners], last[later]
    lost[plan.levels] += last[plan.increments]
    for stage in plan.stages:
        before = gram[plan.later[stage]]
        rows = before[:, later]
        rows[:, plan.levels] += before[:, plan.increments]
        rows += first[stage, None] * gained - last[plan.later[stage], None] * lost
        gram[stage[:, None], plan.partners] = rows
        gram[plan.partners, stage[:, None]] = rows
    return gram
