"""Statistics against their critical values."""

from typing import Any

import numpy as np
import pandas as pd

from .._reports.drawing import (
    BLUE,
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


class GrangerDisplay(Display):
    """Wald statistics against their critical values, as `AsymmetricGrangerTest.plot` draws them.

    Parameters
    ----------
    results : DataFrame
        Rows of `results_`. Of more than 30, the strongest are drawn.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    """

    def __init__(self, results: pd.DataFrame) -> None:
        self.results = results

    def _size(self) -> tuple[float, float]:
        return rows_size(self.results)

    def _draw(self, ax: Any) -> None:
        rows, which = strongest_rows(self.results, ["pvalue", "pvalue_asymptotic"])
        statistic, critical = rows[["statistic", "critical_value"]].to_numpy().T
        values = np.concatenate([statistic, critical])
        edge = 1.08 * values[np.isfinite(values)].max(initial=1.0)
        places, selected = np.arange(len(rows)), rows["selected"].to_numpy()
        handles = {
            label: ax.barh(places[chosen], np.minimum(statistic[chosen], edge), 0.6, color=colour)
            for label, chosen, colour in [
                ("selected", selected, BLUE),
                ("not selected", ~selected, GREY),
            ]
            if chosen.any()
        }
        (handles["critical value of the test alone"],) = ax.plot(
            critical, places, "|", color=RED, markersize=14, markeredgewidth=2
        )
        if edge > 20 * critical[np.isfinite(critical)].max(initial=0.0) > 0:
            ax.set_xscale("symlog", linthresh=10)
            ax.xaxis.set_major_formatter("{x:g}")
        ax.set(xlim=(0, edge), xlabel="Wald statistic")
        names = zip(rows["feature"], rows["components"], strict=True)
        remarks = np.select(
            [np.isnan(statistic), np.isinf(statistic)], ["not tested", "exact fit"], ""
        )
        label_rows(ax, [f"{shorten(name)}  {components}" for name, components in names], remarks)
        ax.set_title(f"What leads {shorten(rows['target'].iloc[0])}{which}", **TEXT)
        add_legend(ax, handles)
