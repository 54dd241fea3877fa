"""Responses over the horizons, and statistics over the frequencies."""

from typing import Any

import numpy as np
import pandas as pd

from ..._reports.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    TEXT,
    Display,
    add_legend,
    shorten,
)
from ..numerics.partial_sums import COMPONENTS

_COLOURS = dict(zip(COMPONENTS, [BLUE, RED, ORANGE, PINK, GREEN], strict=True))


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
        band = ["response", "ci_low", "ci_high"]
        curves = {
            "after a unit rise": (rises, band, BLUE, "-"),
            "after a unit fall": (falls, band, RED, "-"),
            "their sum: zero if they mirror each other": (
                rises,
                ["difference", "difference_low", "difference_high"],
                "0.25",
                "--",
            ),
        }
        ax.axhline(0, color=GREY, linewidth=0.8)
        handles = {}
        for label, (rows, columns, colour, style) in curves.items():
            middle, low, high = rows[columns].to_numpy().T
            (handles[label],) = ax.plot(rows["horizon"], middle, style, color=colour)
            ax.fill_between(rows["horizon"], low, high, color=colour, alpha=0.15, linewidth=0)
        feature, target = (shorten(self.responses[k].iloc[0]) for k in ("feature", "target"))
        ax.xaxis.get_major_locator().set_params(integer=True)
        ax.margins(x=0)
        ax.set_xlabel("Rows since the move")
        ax.set_ylabel(f"Change in {target}", **TEXT)
        ax.set_title(f"Response of {target} to {feature}{_where(self.responses)}", **TEXT)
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
        tests = self.spectrum.sort_values("frequency", kind="stable").groupby("components")
        for components, rows in tests:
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
        ax.set_xticks(ticks, [f"{w:.2f}\n({p})" for w, p in zip(ticks, periods, strict=True)])
        ax.set(xlim=(0, np.pi), ylim=(0, None), ylabel="Statistic / critical value")
        feature = shorten(self.spectrum["feature"].iloc[0])
        title = f"Causality from {feature}{_where(self.spectrum)} by frequency (period in rows)"
        ax.set_title(title, **TEXT)
        add_legend(ax, handles)
