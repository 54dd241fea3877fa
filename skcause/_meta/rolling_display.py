"""A plot of causality over time."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._inference.records import Chart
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
    time_places,
    time_zone,
)
from .._runtime.parameters import check_flag
from .._runtime.types import Array, BoolArray, FloatArray
from .charts import chart_of, values_of

_COLOURS = [BLUE, RED, GREEN, PINK, ORANGE, SKY]
_MARKS = {
    0: ("o", "selected window"),
    1: ("^", "selected window, positive effect"),
    -1: ("v", "selected window, negative effect"),
}
_SHADE = "#FBF1C2"


class RollingDisplay(Display):
    """Each window's statistic and the selected periods, as `RollingCausality.plot` draws them.

    A window is drawn at its end. The shading covers `periods_`, from the start of the first
    selected window to the end of the last.

    Parameters
    ----------
    results : DataFrame
        Rows of `results_`. The six strongest runs of windows get a colour, and the rest are grey.
    family_wise : bool, default=True
        Whether the dashed line allows for all windows, so that the selected ones lie above it, or
        is that of each window alone, as in Hatemi-J's figures.
    alpha : float, default=None
        The significance level, at which to draw the line if the test has p-values only.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    """

    def __init__(
        self, results: pd.DataFrame, *, family_wise: bool = True, alpha: float | None = None
    ) -> None:
        check_flag("family_wise", family_wise)
        self.results = results
        self.family_wise = family_wise
        self.alpha = alpha

    def _size(self) -> tuple[float, float]:
        return 9.0, 4.5

    def _scaled(self, table: pd.DataFrame, chart: Chart) -> tuple[FloatArray, Chart]:
        """Return the values to draw, on a scale on which one flat line marks significance."""
        all_windows = "significance threshold, allowing for all windows"
        one_window = "significance threshold of one window alone"
        if chart.value == "pvalue":
            line = None if self.alpha is None else -np.log10(self.alpha)
            chart = replace(chart, line=line, line_label=one_window)
            if self.family_wise:
                table = table.assign(pvalue=table["pvalue_adjusted"])
                chart = replace(chart, label="-log10 adjusted p", line_label=all_windows)
        values = values_of(table, chart)
        if not chart.threshold:
            return values, chart
        needed = table.get(chart.threshold, np.nan)  # old fits have none
        if not (self.family_wise and np.isfinite(needed).any()):
            return values, replace(chart, line_label=one_window)
        with np.errstate(divide="ignore", invalid="ignore"):
            values = values / needed.to_numpy(dtype=float)
        label = "Statistic / family-wise critical value"
        return values, replace(chart, label=label, line=1.0, line_label=all_windows)

    def _draw(self, ax: Any) -> None:
        from matplotlib.patches import Patch

        table = self.results.reset_index(drop=True)
        keys, chart = chart_of(table)
        values, chart = self._scaled(table, chart)
        highest = values[np.isfinite(values)].max(initial=1.0)
        values = np.minimum(values, 1.5 * highest)  # an exact fit is drawn above all others
        starts, ends, shaded = _window_bounds(ax, table)
        selected = table["selected"].to_numpy()
        runs = table.groupby(["feature", *keys], sort=False)
        ranking = runs.agg(p=("pvalue_adjusted", "min"), mean=("pvalue", "mean"))
        named = ranking.index.isin(ranking.sort_values(["p", "mean"]).index[: len(_COLOURS)])
        colours, handles, bars = iter(_COLOURS), {}, []
        marks: dict[str, Any] = {}
        for (key, run), is_named in zip(runs, named, strict=True):
            x, y, chosen = ends[run.index], values[run.index], selected[run.index]
            periods = _periods(starts[run.index][chosen], x[chosen])
            for period in periods:
                ax.axvspan(*period, color=_SHADE, linewidth=1, zorder=0)
            if not is_named:
                ax.plot(x, y, color="0.85", linewidth=0.6, zorder=1)
                continue
            colour, label = next(colours), "  ".join(shorten(str(part)) for part in key)
            marker = "o" if len(x) == 1 else ""
            (handles[label],) = ax.plot(x, y, color=colour, linewidth=1.4, marker=marker)
            signs = np.sign(run[chart.sign]).fillna(0) if chart.sign in run else np.zeros(len(run))
            marks |= _mark_selected(ax, x, y, chosen, np.asarray(signs), colour)
            bars += [(periods, colour)] if periods else []
        if chart.line is not None:
            line = ax.axhline(chart.line, color="black", linestyle="--", linewidth=1)
            marks |= {chart.line_label: line} if chart.line_label else {}
        if selected.any():
            marks[shaded] = Patch(color=_SHADE)
        _draw_period_bars(ax, bars)
        if not chart.signed:
            if highest > 12 * (chart.line or 1):  # the line would be pressed against the axis
                ax.set_yscale("symlog", linthresh=chart.line or 1)
                ax.yaxis.set_major_formatter("{x:g}")
            ax.set_ylim(bottom=0)
        zone = time_zone(table["window_end"])
        ax.set(xlabel="End of the window" + (f" ({zone})" if zone else ""), ylabel=chart.label)
        which = "" if named.all() else f": the {named.sum()} strongest of {len(named):,} in colour"
        ax.set_title(f"Links to {shorten(table['target'].iloc[0])} over time{which}", **TEXT)
        add_legend(ax, handles | marks, columns=3 if len(handles | marks) > 4 else 2)


def _window_bounds(ax: Any, table: pd.DataFrame) -> tuple[Array, Array, str]:
    """Return where each window starts and ends on the x axis, and what the shading then means."""
    labels = pd.concat([table["window_start"], table["window_end"]])
    if time_places(labels) is None:  # such labels do not tell how far back a window starts
        ends = time_axis(ax, table["window_end"])
        return ends - 1, ends, "ends of selected windows"
    starts, ends = np.split(time_axis(ax, labels), 2)
    return starts, ends, "period with a link"


def _periods(starts: Array, ends: Array) -> list[tuple[Any, Any]]:
    """Return the start and end of each stretch that overlapping windows cover."""
    if not len(starts):
        return []
    order = np.argsort(starts, kind="stable")
    starts, reached = starts[order], np.maximum.accumulate(ends[order])
    breaks = np.flatnonzero(starts[1:] > reached[:-1])
    return list(zip(starts[np.append(0, breaks + 1)], reached[np.append(breaks, -1)], strict=True))


def _mark_selected(
    ax: Any, x: Array, y: FloatArray, chosen: BoolArray, signs: FloatArray, colour: str
) -> dict[str, Any]:
    """Mark the selected windows by the sign of their effect, and return handles for the legend."""
    from matplotlib.lines import Line2D

    handles = {}
    for sign, (shape, meaning) in _MARKS.items():
        if (marked := chosen & (signs == sign)).any():
            ax.plot(x[marked], y[marked], shape, color=colour, markersize=4)
            handles[meaning] = Line2D([], [], linestyle="", marker=shape, color="0.3", markersize=4)
    return handles


def _draw_period_bars(ax: Any, bars: list[tuple[list[tuple[Any, Any]], str]]) -> None:
    """Where several runs share the shading, draw each one's periods along the top in its colour."""
    if len(bars) < 2:
        return
    ax.margins(y=0.05 + 0.025 * len(bars))
    for number, (periods, colour) in enumerate(bars):
        first, last = (ax.convert_xunits(np.array(each)) for each in zip(*periods, strict=True))
        heights = np.full(len(periods), 0.985 - 0.02 * number)
        ax.hlines(heights, first, last, colour, linewidth=3, transform=ax.get_xaxis_transform())
