"""Responses over the horizons, statistics over the frequencies, and effects over time."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from ..._reports.drawing import (
    ARROW,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    TEXT,
    Display,
    add_legend,
    pyplot,
    shorten,
    time_axis,
)
from ..numerics.partial_sums import COMPONENTS

_COLOURS = dict(zip(COMPONENTS, [BLUE, RED, ORANGE, PINK, GREEN], strict=True))
_RESPONSE = ["response", "ci_low", "ci_high"]
_DIFFERENCE = ["difference", "difference_low", "difference_high"]
_MOST_BARS = 16


def _of_one_series(table: pd.DataFrame, method: str) -> pd.DataFrame:
    for column in table.columns.intersection(["feature", "group", "window_end"]):
        if (count := table[column].nunique()) > 1:
            raise ValueError(
                f"These rows of {method} have {count:,} values of {column!r}, and a plot shows "
                f"one. Select its rows first, as in table[table[{column!r}] == ...]."
            )
    if table.empty:
        raise ValueError(f"There are no rows of {method} to draw. Pass at least one.")
    return table


def _where(table: pd.DataFrame) -> str:
    return f" in {shorten(table['group'].iloc[0])}" if "group" in table else ""


def _draw_band(ax: Any, x: Any, rows: pd.DataFrame, columns: list[str], colour: str) -> Any:
    """Draw an estimate with its band, and return the handle of both for a legend."""
    middle, low, high = rows[columns].to_numpy(float).T
    (line,) = ax.plot(x, middle, color=colour)
    return ax.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0), line


def _band_label(table: pd.DataFrame) -> str:
    return f"{100 * table.attrs['coverage']:g}% band" if "coverage" in table.attrs else "band"


class ResponseDisplay(Display):
    """The target's path after a rise and after a fall, as `plot_responses` draws it.

    Parameters
    ----------
    responses : DataFrame
        The rows of `AsymmetricGrangerTest.responses` for one feature, and one series of a panel.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    """

    def __init__(self, responses: pd.DataFrame) -> None:
        self.responses = _of_one_series(responses, "responses()")
        if responses["response"].isna().all():
            raise ValueError(f"There are no responses to draw: {responses['note'].iloc[0]}.")

    def _draw(self, ax: Any) -> None:
        rises, falls = (self.responses[self.responses["shock"] == s] for s in ("rise", "fall"))
        curves = {
            "after a unit rise": (rises, _RESPONSE, BLUE, "^-"),
            "after a unit fall": (falls, _RESPONSE, RED, "v-"),
            "their sum: zero if they mirror each other": (rises, _DIFFERENCE, "0.25", "o--"),
        }
        ax.axhline(0, color=GREY, linewidth=0.8)
        horizon = self.responses["horizon"].max()
        # A bar at evenly spaced horizons, the three side by side, so that none hides another.
        every = max(-(-horizon // _MOST_BARS), 1)
        handles = {}
        for side, (label, (rows, columns, colour, style)) in enumerate(curves.items()):
            middle, low, high = rows[columns].to_numpy(float).T
            steps = rows["horizon"].to_numpy() + (-1, 1, 0)[side] * every / 10
            (handles[label],) = ax.plot(steps, middle, style, color=colour, markevery=every, ms=4)
            ax.vlines(steps[::every], low[::every], high[::every], color=colour, linewidth=1)
        feature, target = (shorten(self.responses[k].iloc[0]) for k in ("feature", "target"))
        ax.xaxis.get_major_locator().set_params(integer=True)
        ax.margins(x=0.02)
        unit = self.responses.attrs.get("time_unit", "periods")
        ax.set_xlabel(f"{unit.capitalize()} since the move")
        ax.set_ylabel(f"Change in {target}", **TEXT)
        where = f"{_where(self.responses)}, with {_band_label(self.responses)}s"
        ax.set_title(f"Response of {target} to {feature}{where}", **TEXT)
        add_legend(ax, handles)


class SpectrumDisplay(Display):
    """The statistic at each frequency over its critical value, as `plot_spectrum` draws it.

    Parameters
    ----------
    spectrum : DataFrame
        The rows of `AsymmetricGrangerTest.spectrum` for one feature, and one series or window.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    """

    def __init__(self, spectrum: pd.DataFrame) -> None:
        self.spectrum = _of_one_series(spectrum, "spectrum()")

    def _draw(self, ax: Any) -> None:
        handles = {}
        ordered = self.spectrum.sort_values("frequency", kind="stable")
        for components, rows in ordered.groupby("components", sort=False):
            colour = _COLOURS[components]
            ratio = rows["statistic"] / rows["critical_value"]
            # At 0 and pi the test has one restriction, so its statistic is not on the curve.
            inside = rows["df"] == rows["df"].max()
            (handles[components],) = ax.plot(rows["frequency"][inside], ratio[inside], color=colour)
            ax.plot(rows["frequency"][~inside], ratio[~inside], "o", color=colour, clip_on=False)
        line = ax.axhline(1, color="0.25", linestyle="--", linewidth=1)
        handles["significant at that frequency alone"] = line
        periods = np.array([32, 12, 8, 6, 4, 3, 2])
        ticks = 2 * np.pi / periods
        ax.set_xticks(ticks, list(map(str, periods)))
        ax.set(xlim=(0, np.pi), ylim=(0, None), ylabel="Statistic / critical value")
        feature = shorten(self.spectrum["feature"].iloc[0])
        ax.set_title(f"Causality from {feature}{_where(self.spectrum)} by frequency", **TEXT)
        ax.set_xlabel(f"Length of the cycle in {self.spectrum.attrs.get('time_unit', 'periods')}")
        ax.secondary_xaxis("top").set_xlabel("Frequency in radians")
        add_legend(ax, handles)


class TimeVaryingDisplay(Display):
    """A feature's effect at each date with its band, as `plot_time_varying` draws it.

    Parameters
    ----------
    time_varying : DataFrame
        The rows of `AsymmetricGrangerTest.time_varying` for one feature, and one series of a panel.

    Attributes
    ----------
    ax_ : matplotlib Axes, or an array of them with one for each of the components
    figure_ : matplotlib Figure
    """

    def __init__(self, time_varying: pd.DataFrame) -> None:
        self.time_varying = _of_one_series(time_varying, "time_varying()")
        self._paths = time_varying.dropna(subset="effect").groupby("components", sort=False)
        if not len(self._paths):
            raise ValueError(f"There is no effect to draw: {time_varying['note'].iloc[0]}.")

    def _new_axes(self) -> Any:
        count = len(self._paths)
        size = 8.0, 2.0 + 1.6 * count
        return pyplot().subplots(count, sharex=True, figsize=size, layout="constrained")[1]

    def _draw(self, ax: Any) -> None:
        axes, table = np.ravel(ax), self.time_varying
        if len(axes) not in (1, len(self._paths)):
            raise ValueError(f"ax must be one Axes, or {len(self._paths)}: one for each test.")
        handles = {}
        for own, (components, rows) in zip(cycle(axes), self._paths):
            x = time_axis(own, rows["date"])
            band = _draw_band(own, x, rows, ["effect", "ci_low", "ci_high"], _COLOURS[components])
            handles[components.replace("->", ARROW)] = band
        for own in axes:
            own.axhline(0, color="0.25", linewidth=0.8)
            own.margins(x=0)
            own.set_ylabel("Effect")
        feature, target = (shorten(table[k].iloc[0]) for k in ("feature", "target"))
        where = f"{_where(table)}, with {_band_label(table)}s for each date"
        axes[0].set_title(f"Effect of {feature} on {target}{where}", **TEXT)
        add_legend(axes[-1], handles, columns=5)
