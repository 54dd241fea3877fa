"""The terms by which the conditional test allows for the seasonal patterns that were found."""

from collections.abc import Sequence
from itertools import compress

from .._data.dataset import Dataset, Hypothesis
from .._profile.cycles import annual_harmonics, cycles_of, whole_periods
from .._profile.profile import profile_of
from .._profile.seasonality import Seasonality
from .._profile.table import warn_of_changing_patterns
from .._runtime.types import FloatArray
from .numerics.absorbed import Effects
from .numerics.table import SeasonalTerms


def seasonal_terms(data: Dataset, seasonality: Seasonality) -> SeasonalTerms:
    """Return a mean for each season; for the year in weekly or daily rows, its first harmonics.

    Where a pattern drifts, each season or harmonic also gets a polynomial in time.
    """
    time, cycles = profile_of(data).rows.time, seasonality.shared_cycles(data)
    shared: list[Effects] = []
    harmonics: list[FloatArray] = []
    for cycle in cycles:
        degrees = range(1, seasonality.drifting.get(cycle.name, 0) + 1)
        powers = tuple(time**degree for degree in degrees)
        if not cycle.whole:
            waves = annual_harmonics(data)
            harmonics += [*waves, *powers, *(wave * power for power in powers for wave in waves)]
        elif powers or cycle.name not in seasonality.own:  # else the own means span it
            shared.append(Effects(cycle.codes, powers))
    own = next((cycle.codes for cycle in seasonality.own_cycles(data)), None)
    return SeasonalTerms(tuple(shared), own, tuple(harmonics))


def seasonal_periods(data: Dataset, seasonality: Seasonality) -> tuple[int, ...]:
    """Return the lengths in rows of the shared cycles and of those within them, such as the day."""
    known = cycles_of(data, seasonality.seasons) if seasonality.shared else []
    cycles = [cycle for cycle in known if cycle.name in seasonality.shared]
    coarser = [each for cycle in cycles for each in cycle.coarser]
    return tuple(sorted(whole_periods(cycles + coarser)))


def check_patterns(data: Dataset, seasonality: Seasonality, links: Sequence[Hypothesis]) -> None:
    """Warn where both series of a pair that looks linked repeat beyond these patterns."""
    series = sorted({each for link in links for each in link} - data.nominal)
    if series and seasonality:
        found, period = profile_of(data).changing_patterns(series, seasonality)
        changing = set(compress(series, found))
        suspects = [each for link in links if changing.issuperset(link) for each in reversed(link)]
        warn_of_changing_patterns([data.names[each] for each in suspects], period)
