"""Causality over time."""

from typing import Any

import numpy as np
import pandas as pd

from .display import (
    BLUE,
    GREEN,
    ORANGE,
    PINK,
    RED,
    SKY,
    TEXT,
    Display,
    add_legend,
    shorten,
    time_axis,
)

_COLOURS = [BLUE, RED, GREEN, PINK, ORANGE, SKY]
_SHADE = "#FBF1C2"


class RollingDisplay(Display):
    """Each window's ratio and the selected periods, as `RollingCausality.plot` draws them.

    Parameters
    ----------
    results : DataFrame
        Rows of `results_`. The six strongest runs of windows get a colour, and the rest are grey.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    """

    def __init__(self, results: pd.DataFrame) -> None:
        self.results = results

    def _size(self) -> tuple[float, float]:
        return 9.0, 4.5

    def _draw(self, ax: Any) -> None:
        from matplotlib.patches import Patch

        granger = "ratio" in self.results
        values = self.results["ratio" if granger else "statistic"].to_numpy()
        highest = values[np.isfinite(values)].max(initial=1.0)
        values = np.minimum(values, 1.5 * highest)  # an exact fit is drawn above all others
        times = time_axis(ax, self.results["window_end"])
        selected = self.results["selected"].to_numpy()
        table = self.results.reset_index(drop=True)
        runs = table.groupby(["feature", "components"] if granger else ["feature"], sort=False)
        ranking = runs.agg(p=("pvalue_adjusted", "min"), mean=("pvalue", "mean"))
        named = ranking.index.isin(ranking.sort_values(["p", "mean"]).index[: len(_COLOURS)])
        colours, handles = iter(_COLOURS), {}
        for (key, run), is_named in zip(runs, named, strict=True):
            x, y, chosen = times[run.index], values[run.index], selected[run.index]
            for first, stop in np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(
                -1, 2
            ):
                ax.axvspan(x[first], x[stop - 1], color=_SHADE, linewidth=2, zorder=0)
            if not is_named:
                ax.plot(x, y, color="0.85", linewidth=0.6, zorder=1)
                continue
            colour, label = next(colours), "  ".join(shorten(str(part)) for part in key)
            (handles[label],) = ax.plot(
                x, y, color=colour, linewidth=1.2, marker="o" * (len(x) == 1)
            )
            ax.plot(x[chosen], y[chosen], "o", color=colour, markersize=3)
        line = ax.axhline(1.0 if granger else 0.0, color="black", linestyle="--", linewidth=1)
        if granger:
            handles["significant in that window alone"] = line
            if highest > 12:
                ax.set_yscale("symlog", linthresh=1)
                ax.yaxis.set_major_formatter("{x:g}")
            ax.set_ylim(bottom=0)
        if selected.any():
            handles["selected, allowing for all windows"] = Patch(color=_SHADE)
        ylabel = "Statistic / critical value" if granger else "Statistic (positive: a cause)"
        ax.set(xlabel="End of the window", ylabel=ylabel)
        which = "" if named.all() else f": the {named.sum()} strongest of {len(named):,} in colour"
        ax.set_title(f"Links to {shorten(table['target'].iloc[0])} over time{which}", **TEXT)
        add_legend(ax, handles, columns=3 if len(handles) > 4 else 2)
