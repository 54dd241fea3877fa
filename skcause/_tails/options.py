"""The checked settings that both tests share, and the lags that they come to."""

from dataclasses import dataclass
from typing import Literal

from .._profile.cycles import Seasons

_MOST_AUTO_LAGS = 5  # a trading week
_FEWEST_ROWS = 30  # the shortest sample in the validation of false alarms


@dataclass(frozen=True)
class Options:
    lags: Literal["auto"] | int
    asymmetric: bool
    difference: Literal["auto"] | bool
    seasons: Seasons

    @property
    def searches(self) -> bool:
        return self.lags == "auto"

    def longest_lag(self, n_rows: int) -> int:
        if self.lags == "auto":
            return min(max(round(n_rows ** (1 / 3) / 3), 1), _MOST_AUTO_LAGS)
        return self.lags

    def rows_needed(self, n_controls: int, n_exogenous: int) -> int:
        """Return the fewest rows for a p-value: about two for each term of the larger model."""
        per_lag = 4 + self.asymmetric + 3 * n_controls
        return _FEWEST_ROWS + 2 * (
            per_lag * (self.longest_lag(0) - 1) + 3 * n_controls + n_exogenous
        )
