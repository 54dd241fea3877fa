"""What the two estimators share."""

from typing import Literal

import numpy as np

from .._profile.cycles import Seasons, check_seasons
from .._runtime.parameters import check_flag, check_integer
from .._selection.selector import CausalSelector
from .options import Options


class TailTest(CausalSelector):
    lags: Literal["auto"] | int
    asymmetric: bool
    difference: Literal["auto"] | bool
    seasons: Seasons

    differenced_: list[str]
    seasons_: dict[str, int | None]

    def _options(self) -> Options:
        check_integer("lags", self.lags, 1, also=["auto"])
        check_flag("asymmetric", self.asymmetric)
        check_seasons(self.seasons)
        difference = self.difference
        if not (isinstance(difference, bool | np.bool_) or str(difference) == "auto"):
            raise ValueError(
                f"difference must be 'auto', True or False; got difference={difference!r}."
            )
        return Options(self.lags, self.asymmetric, difference, self.seasons)
