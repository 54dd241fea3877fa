"""The cycles that dates follow, and whether a series has a fixed pattern over one."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import fdtrc

from .._data.calendar import DAY, HOUR, learn_calendar, seconds_of, weekdays_of
from .._data.dataset import Dataset
from .._runtime.parameters import check_integer
from .._runtime.types import Array, FloatArray, IntArray

Seasons = Literal["auto"] | int | None

CLEAR_PATTERN = 0.002  # the p-value below which a pattern is clear: two series, under 1 in 100
_UNDATED = "place in a cycle"
_OWN_LAGS = 2
_FEWEST_CYCLES = 3
_PARTS_OF_A_YEAR = {1: "month", 2: "two-month period", 3: "quarter", 4: "third", 6: "half-year"}


class Cycle(NamedTuple):
    name: str  # what one season is called, as in "a fixed pattern by month"
    codes: IntArray  # the season of each row of the Dataset: 0, 1, ...
    whole: bool = True  # False for the year in weekly or daily rows, which can only be noted

    def indicators(self) -> FloatArray:
        """Terms by rows: one for each season but the first."""
        return (self.codes == np.arange(1, self.codes.max() + 1)[:, None]).astype(float)


def check_seasons(seasons: object) -> None:
    check_integer("seasons", seasons, 2, also=["auto", None])


def cycles_of(data: Dataset, seasons: Seasons) -> list[Cycle]:
    """The cycles to look for: the one given, or those that the dates have several of."""
    if seasons is None:
        return []
    if seasons != "auto":
        return [_given_cycle(data, seasons)]
    return [
        cycle for cycle in _cycles_of_dates(data) if _repeats(cycle.codes) and cycle.codes.any()
    ]


def _repeats(codes: IntArray) -> bool:
    return bool(np.median(np.bincount(codes)) >= _FEWEST_CYCLES)


def _numbered(values: IntArray) -> IntArray:
    return (np.cumsum(np.bincount(values) > 0) - 1)[values]


def _given_cycle(data: Dataset, period: int) -> Cycle:
    if 2 * period > data.n_rows:
        raise ValueError(
            f"seasons={period} needs at least two whole cycles, {2 * period} rows, but "
            f"n_samples={data.n_rows}. Give more rows, or set seasons=None."
        )
    for cycle in _cycles_of_dates(data):  # dates keep their place across holidays
        if cycle.whole and cycle.codes.max() + 1 == period:
            return cycle
    places = np.arange(data.n_rows) + np.cumsum(data.absent)
    if (groups := data.timeline.groups) is not None:
        stamps = data.timeline.stamps
        if stamps is not None and len(np.unique(stamps)) < len(stamps):
            places = np.unique(stamps, return_inverse=True)[1]
        else:
            places -= places[np.searchsorted(groups, groups)]
    return Cycle(f"{_UNDATED} of {period} rows", _numbered(places % period))


def continue_cycle(cycle: Cycle, known: Dataset, rows: Dataset, elapsed: int) -> IntArray:
    """The codes that a cycle of `known` gives to other rows; -1 for a season that it lacks.

    Where dates cannot tell, the rows are taken to follow the first `elapsed` of `known`.
    """
    old, new = _local_times(known), _local_times(rows)
    if old is not None and new is not None and not cycle.name.startswith(_UNDATED):
        codes = np.full(24, -1)
        codes[_fields(old, cycle.name)] = cycle.codes
        return codes[_fields(new, cycle.name)]
    first = cycle.codes[elapsed - 1] + 1 if elapsed else cycle.codes[0]
    return (first + np.arange(rows.n_rows) + np.cumsum(rows.absent)) % (cycle.codes.max() + 1)


def _local_times(data: Dataset) -> Array | None:
    stamps, offsets = data.timeline.stamps, data.timeline.zone_offsets
    if stamps is None or stamps.dtype.kind != "M":
        return None
    return stamps if offsets is None else stamps + offsets


def _fields(local: Array, cycle: str) -> IntArray:
    """The hour, the weekday or, for any other cycle, the month."""
    if cycle == "hour":
        return (seconds_of(local) % DAY // HOUR).astype(int)
    if cycle == "weekday":
        return weekdays_of(local)
    return local.astype("datetime64[M]").astype(int) % 12


def _cycles_of_dates(data: Dataset) -> list[Cycle]:
    local = _local_times(data)
    if local is None or len(local) < 2:
        return []
    calendar = learn_calendar(local, data.timeline.groups)
    months = _fields(local, "month")
    if calendar.unit == "months":
        name = _PARTS_OF_A_YEAR.get(int(calendar.step))
        return [Cycle(name, _numbered(months))] if name else []
    span = (local.max() - local.min()) / np.timedelta64(1, "s")
    cycles = []
    if calendar.step < 20 * HOUR and span >= _FEWEST_CYCLES * DAY:
        cycles.append(Cycle("hour", _numbered(_fields(local, "hour"))))
    if calendar.step <= 1.5 * DAY and span >= 7 * _FEWEST_CYCLES * DAY:
        cycles.append(Cycle("weekday", _numbered(_fields(local, "weekday"))))
    if calendar.step >= 20 * HOUR and span >= 2 * 365 * DAY:
        cycles.append(Cycle("time of year", _numbered(months), whole=False))
    return cycles


def pattern_pvalues(changes: FloatArray, codes: IntArray) -> FloatArray:
    """For each series, the F test that its mean is the same in every season.

    `changes` is series by rows, with NaN where missing, and must not trend. The regression holds
    each series' own lags and level: changes that tend to reverse would pass for a pattern.
    """
    values = _tamed(changes)
    n_rows, n_seasons = values.shape[1] - _OWN_LAGS, int(codes.max()) + 1
    if n_rows < 2 * n_seasons + _OWN_LAGS:
        return np.ones(len(values))
    level = np.nancumsum(values, axis=1)[:, :n_rows]
    lagged = [values[:, lag : lag + n_rows] for lag in range(_OWN_LAGS + 1)]
    columns = np.stack([level, *lagged], axis=1)
    used = ~np.isnan(columns).any(axis=1, keepdims=True)
    columns = np.where(used, columns, 0.0)
    seasons = (codes[_OWN_LAGS:, None] == np.arange(n_seasons)).astype(float)
    counts, totals = used @ seasons, columns @ seasons
    products = columns @ columns.transpose(0, 2, 1)

    def unexplained(totals: FloatArray, counts: FloatArray) -> FloatArray:
        gram = products - (totals / np.maximum(counts, 1)) @ totals.transpose(0, 2, 1)
        own = gram[:, :-1, :-1] + 1e-9 * np.eye(_OWN_LAGS + 1)
        slopes = np.linalg.solve(own, gram[:, :-1, -1:])
        return gram[:, -1, -1] - (gram[:, -1:, :-1] @ slopes)[:, 0, 0]

    restricted = unexplained(totals.sum(axis=2, keepdims=True), counts.sum(axis=2, keepdims=True))
    full = unexplained(totals, counts)
    present = np.count_nonzero(counts[:, 0], axis=1)
    tested, left = present - 1, counts[:, 0].sum(axis=1) - present - _OWN_LAGS - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        gain = np.maximum(restricted - full, 0) / np.maximum(full, 1e-6)
        pvalues = fdtrc(tested, left, gain * left / tested)
    return np.where((tested > 0) & (left >= present), pvalues, 1.0)


def _tamed(values: FloatArray) -> FloatArray:
    """Standardized, and clipped, so that an outlier neither makes a pattern nor hides one."""
    present = ~np.isnan(values)
    count = np.maximum(present.sum(axis=1, keepdims=True), 1)
    tamed = np.where(present, values, 0.0)
    tamed = tamed / np.maximum(np.abs(tamed).max(axis=1, keepdims=True), np.finfo(float).tiny)
    for _ in range(2):
        tamed = (tamed - tamed.sum(axis=1, keepdims=True) / count) * present
        spread = np.sqrt(np.vecdot(tamed, tamed)[:, None] / count)
        tamed = np.clip(tamed / np.where(spread > 1e-10, spread, np.inf), -4, 4)
    return np.where(present, tamed, np.nan)
