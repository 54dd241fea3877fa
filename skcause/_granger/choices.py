"""What a fit chose from its data, which its further tests and its score then follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .._data.dataset import Dataset, Hypothesis
from .._runtime.storage import storable
from .pairs import TimedPair
from .seasons import SeasonChoice


def names_of(data: Dataset, hypothesis: Hypothesis) -> tuple[str, str]:
    return data.names[hypothesis.feature], data.names[hypothesis.target]


@storable("granger choices")
@dataclass(frozen=True)
class Choices:
    """The dictionaries have an entry for each pair, under the names of its feature and target.

    Orders, drifts and Fourier terms are not here, since they stand in the results.
    """

    cycles: dict[tuple[str, str], tuple[str, ...]]  # by name
    extra_lags: dict[tuple[str, str], int]
    other_lags: int | Literal["auto"]  # 0 in fits that were stored before the test could hold any

    @classmethod
    def of(cls, pairs: Sequence[TimedPair]) -> "Choices":
        own = {(pair.feature_name, pair.target_name): pair for pair in pairs}
        return cls(
            cycles={key: tuple(cycle.name for cycle in pair.cycles) for key, pair in own.items()},
            extra_lags={key: pair.spec.extra_lags for key, pair in own.items()},
            other_lags=pairs[0].spec.other_lags,
        )

    def seasons(self, data: Dataset, hypotheses: Sequence[Hypothesis]) -> list[SeasonChoice]:
        """Return the chosen cycles of each hypothesis, on the rows of `data`."""
        names = [self.cycles[names_of(data, each)] for each in hypotheses]
        built = {each: SeasonChoice.named(data, each) for each in set(names)}
        return [built[each] for each in names]
