"""What the two conditional estimators share."""

from typing import Any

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
