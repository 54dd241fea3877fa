"""What the two conditional estimators share."""

from typing import Any

import numpy as np

from .._reports.summary import Summary
from .._selection.selector import CausalSelector
from .display import ConditionalDisplay
from .wording import conditional_summary


class ConditionalBase(CausalSelector):
    def summary(self) -> Summary:
        """Report the drivers, what explains their proxies, and the choices made from the data."""
        return conditional_summary(self._report())

    def plot(self, ax: Any = None) -> ConditionalDisplay:
        """Draw each feature's evidence, with the drivers' lags and what explains the others."""
        return ConditionalDisplay(self._report().results).plot(ax)

    def _migrate_format_2(self, state: dict[str, Any]) -> dict[str, Any]:
        state = super()._migrate_format_2(state)
        results = state["results_"]
        results.insert(results.columns.get_loc("effect") + 1, "strength", np.nan)
        return state
