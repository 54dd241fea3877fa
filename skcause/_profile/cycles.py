"""The cycles that dates follow."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from .._data.calendar import DAY, HOUR, learn_calendar, seconds_of, weekdays_of
from .._data.dataset import Dataset
from .._data.timeline import Timeline
from .._runtime.parameters import check_integer
from .._runtime.types import Array, FloatArray, IntArray
from .numerics.seasonal import Contrast
from .numerics.thresholds import ANNUAL_HARMONICS, FEWEST_CYCLES, HOURS_IN_A_BLOCK

Seasons = Literal["auto"] | int | None

_UNDATED = "place in a cycle"
TIME_OF_DAY, TIME_OF_WEEK, TIME_OF_YEAR = "time of day", "time of the week", "time of year"
WEEKENDS_APART = "time of day, with weekends apart"
_SATURDAY = 5
_MINUTES_IN_A_DAY = 1440
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PARTS_OF_A_YEAR = {1: "month", 2: "two-month period", 3: "quarter", 4: "third", 6: "half-year"}
_MONTHS_IN = {name: months for months, name in _PARTS_OF_A_YEAR.items()}


class Cycle(NamedTuple):
    name: str  # what one season is called, as in "a fixed pattern by month"
    codes: IntArray  # the season of each row of the Dataset: 0, 1, ...
    whole: bool = True  # False for the year in weekly or daily rows, which can only be noted
    coarser: tuple["Cycle", ...] = ()  # whose seasons this one divides further: the hour first
    broad: tuple[Contrast, ...] = ()  # fewer seasons, in which a smooth pattern shows better
    refines: "Cycle | None" = None  # whose pattern is taken as given, in a test for this one

    @property
    def period(self) -> int:
        return int(self.codes.max()) + 1

    def within(self, groups: IntArray) -> "Cycle":
        """With seasons of its own for each of some stacked series."""
        return Cycle(self.name, groups * self.period + self.codes, self.whole)

    def indicators(self) -> FloatArray:
        """Terms by rows: one for each season but the first."""
        return (self.codes == np.arange(1, self.period)[:, None]).astype(float)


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


def cycle_named(data: Dataset, name: str) -> Cycle:
    """Return a cycle of an earlier fit, on these rows, however few of its cycles they hold."""
    if name.startswith(_UNDATED):
        return _counted_cycle(data, int(name.split()[-2]))
    seasons = seasons_at(data.timeline, name)
    assert seasons is not None, "only dates give a cycle such a name"
    return Cycle(name, _numbered(seasons), whole=name != TIME_OF_YEAR)


def annual_harmonics(data: Dataset) -> FloatArray:
    """Return terms by rows, for the year in weekly or daily rows."""
    days = np.asarray(data.timeline.stamps).astype("datetime64[D]").astype(float)
    angles = 2 * np.pi * np.outer(np.arange(1, ANNUAL_HARMONICS + 1), days / 365.25)
    return np.vstack([np.sin(angles), np.cos(angles)])


def finest(cycles: Sequence[Cycle]) -> tuple[Cycle, ...]:
    """Without those that another one holds."""
    held = {each.name for cycle in cycles for each in cycle.coarser}
    return tuple(cycle for cycle in cycles if cycle.name not in held)


def periods_of(cycles: Sequence[Cycle]) -> dict[str, int | None]:
    """The `seasons_` of a fit."""
    return {cycle.name: max(whole_periods([cycle]), default=None) for cycle in cycles}


def whole_periods(cycles: Sequence[Cycle]) -> set[int]:
    """In rows, of which a season may have several in a run."""
    periods = set()
    for cycle in cycles:
        runs = 1 + np.count_nonzero(np.diff(cycle.codes))
        if cycle.name == WEEKENDS_APART:  # its two days stand for seven
            periods.add(7 * cycle.period // 2 * round(len(cycle.codes) / runs))
        elif cycle.whole:
            periods.add(cycle.period * round(len(cycle.codes) / runs))
    return periods


def _repeats(codes: IntArray) -> bool:
    return bool(np.median(np.bincount(codes)) >= FEWEST_CYCLES)


def _numbered(values: IntArray) -> IntArray:
    return (np.cumsum(np.bincount(values) > 0) - 1)[values]


def _given_cycle(data: Dataset, period: int) -> Cycle:
    if 2 * period > data.n_rows:
        raise ValueError(
            f"seasons={period} needs at least two whole cycles, {2 * period} rows, but "
            f"n_samples={data.n_rows}. Give more rows, or set seasons=None."
        )
    for cycle in _cycles_of_dates(data):  # dates keep their place across holidays
        if cycle.whole and cycle.period == period and cycle.name != WEEKENDS_APART:
            return cycle
    return _counted_cycle(data, period)


def _counted_cycle(data: Dataset, period: int) -> Cycle:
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
    old, new = seasons_at(known.timeline, cycle.name), seasons_at(rows.timeline, cycle.name)
    if old is not None and new is not None:
        codes = np.full(7 * _MINUTES_IN_A_DAY, -1)
        codes[old] = cycle.codes
        return codes[new]
    last = min(max(elapsed, 1), known.n_rows) - 1
    first = cycle.codes[last] + elapsed - last
    return (first + np.arange(rows.n_rows) + np.cumsum(rows.absent)) % cycle.period


def seasons_at(timeline: Timeline, cycle: str) -> IntArray | None:
    """The season of each row, by numbers that hold for any rows. None where dates do not tell."""
    local = _local_times(timeline)
    return None if local is None or cycle.startswith(_UNDATED) else _fields(local, cycle)


def season_labels(cycle: str, seasons: IntArray) -> list[str]:
    """For the numbers of `seasons_at`."""

    def label(season: int) -> str:
        day, minute = divmod(season, _MINUTES_IN_A_DAY)
        time = f"{minute // 60:02}h{minute % 60:02}"
        if cycle in (TIME_OF_WEEK, TIME_OF_DAY):
            return f"{_DAYS[day]}_{time}" if cycle == TIME_OF_WEEK else time
        if cycle == WEEKENDS_APART:
            return f"{'weekend' if day else 'workday'}_{time}"
        if cycle == "hour":
            return f"{season:02}h"
        if cycle == "quarter":
            return f"q{season // 3 + 1}"
        return _DAYS[season] if cycle == "weekday" else _MONTHS[season]

    return [label(season) for season in seasons.tolist()]


def _local_times(timeline: Timeline) -> Array | None:
    stamps, offsets = timeline.stamps, timeline.zone_offsets
    if stamps is None or stamps.dtype.kind != "M":
        return None
    return stamps if offsets is None else stamps + offsets


def _fields(local: Array, cycle: str) -> IntArray:
    """The minute of the day or week, the hour, the weekday, or else the season's first month."""
    if cycle == TIME_OF_WEEK:
        return weekdays_of(local) * _MINUTES_IN_A_DAY + _fields(local, TIME_OF_DAY)
    if cycle == WEEKENDS_APART:
        return (weekdays_of(local) >= _SATURDAY) * _MINUTES_IN_A_DAY + _fields(local, TIME_OF_DAY)
    if cycle == TIME_OF_DAY:
        return (seconds_of(local) % DAY // 60).astype(int)
    if cycle == "hour":
        return (seconds_of(local) % DAY // HOUR).astype(int)
    if cycle == "weekday":
        return weekdays_of(local)
    months = local.astype("datetime64[M]").astype(int) % 12
    return months - months % _MONTHS_IN.get(cycle, 1)


def _cycles_of_dates(data: Dataset) -> list[Cycle]:
    local = _local_times(data.timeline)
    if local is None or len(local) < 2:
        return []
    calendar = learn_calendar(local, data.timeline.groups)
    months = _fields(local, "month")
    if calendar.unit == "months":
        name = _PARTS_OF_A_YEAR.get(int(calendar.step))
        return [Cycle(name, _numbered(months))] if name else []
    days = ((local.max() - local.min()) / np.timedelta64(1, "s") + calendar.step) / DAY
    is_subdaily = calendar.step < 20 * HOUR
    cycles = _cycles_within_days(local, days) if is_subdaily else []
    if calendar.step <= 1.5 * DAY and days >= 7 * FEWEST_CYCLES:
        weekday = Cycle("weekday", _numbered(weekdays_of(local)))
        if cycles:
            week = _divided(TIME_OF_WEEK, local, (*cycles, weekday), cycles[-1])
            cycles += [weekday, *week]
        else:
            cycles = [weekday]
    if not is_subdaily and days > 2 * 365:
        cycles.append(Cycle(TIME_OF_YEAR, _numbered(months), whole=False))
    return cycles


def _cycles_within_days(local: Array, days: float) -> list[Cycle]:
    """Return the hour, the time of day, and that with weekends apart: each divides the last."""
    if days < 2:
        return []
    hour = Cycle("hour", _numbered(_fields(local, "hour")))
    cycles = [hour]
    time_of_day = _numbered(_fields(local, TIME_OF_DAY))
    if time_of_day.max() >= hour.period and _repeats(time_of_day):
        # No refinement: steps by the hour would leave a sawtooth of a smooth pattern.
        cycles.append(
            Cycle(TIME_OF_DAY, time_of_day, coarser=(hour,), broad=(Contrast(hour.codes),))
        )
    apart = _divided(WEEKENDS_APART, local, tuple(cycles), cycles[-1])
    return cycles + [each for each in apart if _repeats(each.codes)]


def scarce_week(data: Dataset, cycles: Sequence[Cycle]) -> list[Cycle]:
    """Return the week, if the rows hold it just twice: enough to see a pattern, not to fit it."""
    local = _local_times(data.timeline)
    if local is None or not cycles or cycles[-1].name != WEEKENDS_APART:
        return []
    if len(np.unique(local.astype("datetime64[D]"))) < 2 * 7:
        return []
    return _divided(TIME_OF_WEEK, local, tuple(cycles), cycles[-1])


def _divided(name: str, local: Array, coarser: tuple[Cycle, ...], parent: Cycle) -> list[Cycle]:
    """Return the cycle that tells more kinds of day apart than its parent, if it does."""
    day, minute = np.divmod(_fields(local, name), _MINUTES_IN_A_DAY)
    codes = _numbered(day * _MINUTES_IN_A_DAY + minute)
    if any(codes.max() < each.period for each in coarser):
        return []
    parent_day = day >= _SATURDAY if parent.name == WEEKENDS_APART else 0
    broad = [
        Contrast(_numbered(24 * day + block), _numbered(24 * parent_day + block))
        for block in (minute // (60 * HOURS_IN_A_BLOCK), minute // 60)
    ]
    broad = [each for each in broad if each.seasons.max() < codes.max()]
    return [Cycle(name, codes, coarser=coarser, broad=tuple(broad), refines=parent)]
