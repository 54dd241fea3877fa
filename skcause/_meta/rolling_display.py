"""Causality over time."""

from typing import Any

import numpy as np
import pandas as pd

from .._reports.drawing import (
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
from .charts import chart_of, values_of

_COLOURS = [BLUE, RED, GREEN, PINK, ORANGE, SKY]
_MARKS = {0: ("o", ""), 1: ("^", "positive effect"), -1: ("v", "negative effect")}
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

        table = self.results.reset_index(drop=True)
        keys, chart = chart_of(table)
        values = values_of(table, chart)
        highest = values[np.isfinite(values)].max(initial=1.0)
        values = np.minimum(values, 1.5 * highest)  # an exact fit is drawn above all others
        times = time_axis(ax, table["window_end"])
        selected = table["selected"].to_numpy()
        runs = table.groupby(["feature", *keys], sort=False)
        ranking = runs.agg(p=("pvalue_adjusted", "min"), mean=("pvalue", "mean"))
        named = ranking.index.isin(ranking.sort_values(["p", "mean"]).index[: len(_COLOURS)])
        colours, handles, thresholds = iter(_COLOURS), {}, []
        marks: dict[str, Any] = {}
        for (key, run), is_named in zip(runs, named, strict=True):
            x, y, chosen = times[run.index], values[run.index], selected[run.index]
            edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
            for first, stop in edges.reshape(-1, 2):
                ax.axvspan(x[first], x[stop - 1], color=_SHADE, linewidth=2, zorder=0)
            if not is_named:
                ax.plot(x, y, color="0.85", linewidth=0.6, zorder=1)
                continue
            colour, label = next(colours), "  ".join(shorten(str(part)) for part in key)
            marker = "o" if len(x) == 1 else ""
            (handles[label],) = ax.plot(x, y, color=colour, linewidth=1.2, marker=marker)
            signs = np.sign(run[chart.sign]).fillna(0) if chart.sign in run else np.zeros(len(run))
            for sign, (shape, meaning) in _MARKS.items():
                if (marked := chosen & np.asarray(signs == sign)).any():
                    (mark,) = ax.plot(x[marked], y[marked], shape, color=colour, markersize=4)
                    if meaning:
                        marks.setdefault(meaning, mark)
            if chart.threshold in run and np.isfinite(run[chart.threshold]).any():
                thresholds += ax.plot(x, run[chart.threshold], ":", color=colour, linewidth=1.2)
                highest = max(highest, run[chart.threshold].replace(np.inf, 0).max())
        handles |= marks
        if thresholds:
            handles["significant, allowing for all windows"] = thresholds[0]
        if chart.line is not None:
            line = ax.axhline(chart.line, color="black", linestyle="--", linewidth=1)
            if chart.line_label:
                handles[chart.line_label] = line
        if not chart.signed:
            if highest > 12:
                ax.set_yscale("symlog", linthresh=1)
                ax.yaxis.set_major_formatter("{x:g}")
            ax.set_ylim(bottom=0)
        if selected.any():
            handles["selected"] = Patch(color=_SHADE)
        ax.set(xlabel="End of the window", ylabel=chart.label)
        which = "" if named.all() else f": the {named.sum()} strongest of {len(named):,} in colour"
        ax.set_title(f"Links to {shorten(table['target'].iloc[0])} over time{which}", **TEXT)
        add_legend(ax, handles, columns=3 if len(handles) > 4 else 2)
