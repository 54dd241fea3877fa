"""The checked settings of a conditional test, and the lags that they come to."""

from dataclasses import dataclass, replace
from typing import Literal

from .._inference.corrections import Correction
from .._profile.cycles import Seasons
from .numerics.thresholds import MOST_AUTO_LAGS, USUAL_LAGS


@dataclass(frozen=True)
class Options:
    """The settings of both estimators. The defaults are those of a table with no order."""

    nonlinear: bool
    alpha: float
    correction: Correction
    lags: Literal["auto"] | int | tuple[int, ...] = (0,)
    horizon: int = 0
    n_factors: Literal["auto"] | int = 0
    difference: Literal["auto"] | bool = False
    seasons: Seasons = None
    same_row: bool | tuple[str | int, ...] = False  # True for all columns
    common_effects: bool = False

    @property
    def ordered(self) -> bool:
        return self.horizon > 0

    def searched_lags(self, n_rows: int, length: int, n_controls: int) -> tuple[int, ...]:
        """Return the lags from the horizon on. `length` is that of one of the stacked series."""
        if isinstance(self.lags, tuple):
            return self.lags
        if self.lags == "auto":
            wanted = min(max(USUAL_LAGS, int(length**0.25)), MOST_AUTO_LAGS)
            allowed = min(n_rows // (8 + 2 * n_controls), (length - self.horizon) // 3)
            count = max(min(wanted, allowed), 1)
        else:
            count = self.lags
        return tuple(range(self.horizon, self.horizon + count))

    def same_row_lags(self, n_rows: int, length: int, n_controls: int) -> tuple[int, ...]:
        """Return lag 0 and the lags that would be searched at a horizon of 1."""
        last = max(self.searched_lags(n_rows, length, n_controls))
        lags = replace(self, horizon=1).searched_lags(n_rows, length, n_controls)
        return (0, *(lag for lag in lags if 0 < lag <= last))

    def rows_needed(self, n_controls: int, least_df: int) -> int:
        """Return the fewest rows that leave so many residual degrees of freedom."""
        if isinstance(self.lags, tuple):
            count, last = len(self.lags), max(self.lags)
        else:
            count = 1 if self.lags == "auto" else self.lags
            last = self.horizon + count - 1
        lost = last + (self.difference is not False)
        return lost + 1 + count * (self.ordered + n_controls) + least_df
