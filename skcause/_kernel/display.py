"""A plot of each feature's statistic of direction."""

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
from .wording import STATISTIC_NAMES

_ROLES = {
    "cause": (BLUE, ">", "full"),
    "cause, unconfirmed": (BLUE, ">", "none"),
    "effect": (RED, "<", "full"),
    "effect, unconfirmed": (RED, "<", "none"),
    "undecided": (GREEN, "D", "full"),
    "independent": (GREY, "o", "full"),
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
        roles = rows["role"].astype(object)
        if "confirmed" in rows:
            doubtful = roles.isin(["cause", "effect"]) & ~rows["confirmed"]
            roles = roles.where(~doubtful, roles[doubtful] + ", unconfirmed")
        for role, (colour, marker, fill) in _ROLES.items():
            if (chosen := roles.isin([role]).to_numpy()).any():
                own = rows[chosen]
                ax.hlines(places[chosen], own["ci_low"], own["ci_high"], color=colour)
                style = {"color": colour, "markersize": 7, "fillstyle": fill}
                (handles[role],) = ax.plot(own["statistic"], places[chosen], marker, **style)
        handles["no direction"] = ax.axvspan(
            -self.threshold, self.threshold, color="0.92", zorder=0
        )
        name, reach = STATISTIC_NAMES.get(self.criterion, "statistic").capitalize(), 100.0
        if not self.criterion.startswith("unanimity"):
            values = rows[["statistic", "ci_low", "ci_high"]].abs().fillna(0).to_numpy()
            reach = max(values.max(), 2 * self.threshold, 1.0)
        ax.set(
            xlim=(-1.08 * reach, 1.08 * reach),
            xlabel=f"{name} (positive: the feature is the cause)",
        )
        ax.grid(axis="y", color="0.92")
        ax.set_axisbelow(True)
        remarks = np.array([_remark(row) for row in rows.itertuples()])
        label_rows(ax, [shorten(name) for name in rows["feature"]], remarks)
        ax.set_title(f"What drives {shorten(rows['target'].iloc[0])}{which}", **TEXT)
        add_legend(ax, handles, columns=4)


def _remark(row: Any) -> str:
    """Return the label of a feature that has no statistic to draw, or else ""."""
    if np.isnan(row.pvalue):
        return "not tested"
    return f"classes: {row.role}" if np.isnan(row.statistic) else ""
