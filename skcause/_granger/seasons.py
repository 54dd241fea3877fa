"""Which seasonal patterns each pair's test allows for, and warnings of those that remain."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._profile.cycles import Cycle, Seasons, cycle_named
from .._profile.profile import profile_of
from .._profile.seasonality import Seasonality
from .._profile.table import warn_of_changing_patterns
from .._runtime.messages import listing, warn

_YEARLY = (
    "both series follow a yearly pattern, which has no whole period in these rows and can pass "
    "for a link, unless the months are held fixed as exogenous indicators"
)


class SeasonChoice(NamedTuple):
    cycles: tuple[Cycle, ...] = ()
    note: str = ""

    @classmethod
    def named(cls, data: Dataset, names: Iterable[str]) -> "SeasonChoice":
        """Return the cycles that a fit chose, on the rows of `data`."""
        return cls(tuple(cycle_named(data, name) for name in names))


def choose_seasons(
    data: Dataset, hypotheses: Sequence[Hypothesis], seasons: Seasons
) -> list[SeasonChoice]:
    """Return each pair's cycles. The year in daily or weekly rows gets a note instead."""
    profile, choices = profile_of(data), []
    for pair, cycles in zip(hypotheses, profile.seasonal_cycles(hypotheses, seasons), strict=True):
        whole = tuple(cycle for cycle in cycles if cycle.whole)
        yearly = {cycle.name for cycle in cycles if not cycle.whole}
        in_both = yearly and all(yearly & set(profile.shown_cycles(each)) for each in pair)
        choices.append(SeasonChoice(whole, _YEARLY if in_both else ""))
    return choices


def seasonality_of(data: Dataset, cycles: Sequence[Cycle]) -> Seasonality:
    """Return these cycles in the profile's terms. Each series of a panel has its own pattern."""
    names = tuple(cycle.name for cycle in cycles)
    return Seasonality(shared=names) if data.timeline.groups is None else Seasonality(own=names)


def check_patterns(data: Dataset, links: Mapping[Hypothesis, Sequence[Cycle]]) -> None:
    """Warn where both series of a link still repeat, after the cycles that its tests allow for."""
    names, period = [], 0
    for (feature, target), cycles in links.items():
        if cycles:
            seasonality = seasonality_of(data, cycles)
            repeats, longest = profile_of(data).changing_patterns([feature, target], seasonality)
            if repeats.all():
                names += [data.names[target], data.names[feature]]
                period = max(period, longest)
    warn_of_changing_patterns(names, period)


def check_undated(data: Dataset, links: Sequence[Hypothesis]) -> None:
    """Warn where both series of a link repeat, and seasons="auto" has no dates to read."""
    if links and (found := profile_of(data).undated_pairs(links)):
        period, seasonal = found
        names = listing(data.names[each] for each in np.array(links)[seasonal, ::-1].ravel())
        warn(
            f"The series {names} repeat every {period} rows, and two seasonal series can pass for "
            f"a link. Advice: Set seasons={period}, or put the dates in the index."
        )
