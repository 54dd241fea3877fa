"""What the two conditional estimators share."""

from typing import Any

from .._reports.summary import Summary
from .._selection.selector import CausalSelector
from .display import ConditionalDisplay
from .stored import corrected_in_any_fit, with_advice_to_refit, with_strength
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
        if "_state" not in state:
            return state
        return with_advice_to_refit(with_strength(state), self._corrected_since_format_2(state))

    def _corrected_since_format_2(self, state: dict[str, Any]) -> list[str]:
        """Return the steps of a stored fit that today's code would take otherwise."""
        return corrected_in_any_fit(state)

    def _migrate_windows(self, state: dict[str, Any]) -> dict[str, Any]:
        """Turn the attributes of a fit in windows with this test, of format 2, into today's."""
        return with_strength(state)
