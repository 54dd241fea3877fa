"""A series with its two components."""

from typing import Any

import pandas as pd

from .._reports.drawing import BLUE, RED, TEXT, Display, add_legend, shorten, time_axis


class PartialSumsDisplay(Display):
    """A series and its two components, as `PartialSumsTransformer.plot` draws them.

    Parameters
    ----------
    components : DataFrame
        The columns `pos` and `neg`, oldest first. The series is their sum.
    name : str
        The name of the series.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    """

    def __init__(self, components: pd.DataFrame, name: str) -> None:
        self.components = components
        self.name = name

    def _draw(self, ax: Any) -> None:
        times, name = time_axis(ax, self.components.index), shorten(self.name)
        rises, falls = self.components["pos"], self.components["neg"]
        lines = {
            name: (rises + falls, "black"),
            "positive component": (rises, BLUE),
            "negative component": (falls, RED),
        }
        add_legend(ax, {label: ax.plot(times, y, color=c)[0] for label, (y, c) in lines.items()})
        ax.set_title(f"The rises and falls of {name}", **TEXT)
