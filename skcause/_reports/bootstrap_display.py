"""The histogram of a test's draws."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._runtime.types import FloatArray
from .drawing import BLUE, GREY, RED, TEXT, Display, add_legend


class BootstrapDisplay(Display):
    """The histogram of one test's draws, as `plot_bootstrap` draws it.

    Parameters
    ----------
    draws : ndarray of shape (n_resamples,)
        The drawn statistics.
    lines : mapping
        For each label, where to draw one or several vertical lines.
    title, xlabel : str
        The words above and below.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    """

    def __init__(
        self, draws: FloatArray, lines: Mapping[str, Any], title: str, xlabel: str
    ) -> None:
        if not len(draws):
            raise ValueError("This test has no draws to plot. Fit with n_resamples=999, say.")
        self.draws = draws
        self.lines = lines
        self.title = title
        self.xlabel = xlabel

    def _draw(self, ax: Any) -> None:
        draws = self.draws[np.isfinite(self.draws)]
        handles = {f"{len(draws):,} draws": ax.hist(draws, bins=40, color=GREY)[2][0]}
        for number, (label, places) in enumerate(self.lines.items()):
            style = {"color": RED, "linestyle": "--"} if number else {"color": BLUE, "linewidth": 3}
            for place in np.ravel(places)[np.isfinite(np.ravel(places))]:
                handles[label] = ax.axvline(place, **style)
        ax.set(xlabel=self.xlabel, ylabel="Draws")
        ax.set_title(self.title, **TEXT)
        add_legend(ax, handles)
