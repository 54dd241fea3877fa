"""The direction statistic of each feature."""

from typing import Any

import numpy as np
import pandas as pd

from .._reports.drawing import (
    BLUE,
    GREEN,
    GREY,
    RED,
    TEXT,
    Display,
    add_legend,
    label_rows,
    rows_size,
    shorten,
    strongest_rows,
)

_ROLES = {
    "cause": (BLUE, ">"),
    "effect": (RED, "<"),
    "undecided": (GREEN, "D"),
    "independent": (GREY, "o"),
}


class KernelDisplay(Display):
    """Each feature's statistic, interval and role, as `KernelCausalityEstimator.plot` draws them.

    Parameters
    ----------
    results : DataFrame
        Rows of `results_`. Of more than 30, the most dependent are drawn.
    threshold : float, default=15.0
        The half-width of the band in which no direction is named.
    criterion : str, default="unanimity"
        The criterion that gave the statistics.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    """

    def __init__(
        self, results: pd.DataFrame, threshold: float = 15.0, criterion: str = "unanimity"
    ) -> None:
        self.results = results
        self.threshold = threshold
        self.criterion = criterion

    def _size(self) -> tuple[float, float]:
        return rows_size(self.results)

    def _draw(self, ax: Any) -> None:
        rows, which = strongest_rows(self.results, ["pvalue"])
        places, handles = np.arange(len(rows)), {}
        for role, (colour, marker) in _ROLES.items():
            if (chosen := rows["role"].isin([role]).to_numpy()).any():
                own = rows[chosen]
                ax.hlines(places[chosen], own["ci_low"], own["ci_high"], color=colour)
                (handles[role],) = ax.plot(
                    own["statistic"], places[chosen], marker, color=colour, ms=7
                )
        handles["no direction"] = ax.axvspan(
            -self.threshold, self.threshold, color="0.92", zorder=0
        )
        name, reach = "Unanimity index", 100.0
        if self.criterion == "likelihood":
            values = rows[["statistic", "ci_low", "ci_high"]].abs().fillna(0).to_numpy()
            name, reach = "Likelihood score", max(values.max(), 2 * self.threshold, 1.0)
        ax.set(
            xlim=(-1.08 * reach, 1.08 * reach),
            xlabel=f"{name} (positive: the feature is the cause)",
        )
        ax.grid(axis="y", color="0.92")
        ax.set_axisbelow(True)
        remarks = np.where(rows["statistic"].isna(), "not tested", "")
        label_rows(ax, [shorten(name) for name in rows["feature"]], remarks)
        ax.set_title(f"What drives {shorten(rows['target'].iloc[0])}{which}", **TEXT)
        add_legend(ax, handles, columns=5)
