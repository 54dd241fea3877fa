"""Statistics over their critical values."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._reports.drawing import (
    BLUE,
    GREY,
    PINK,
    RED,
    TEXT,
    Display,
    add_legend,
    label_rows,
    rows_size,
    shorten,
    strongest_rows,
)

_MINUS = "\N{MINUS SIGN}"
_SELECTED = {
    "+": ("selected, positive effect", BLUE),
    _MINUS: ("selected, negative effect", RED),
    "±": ("selected, no clear sign", PINK),
}


class GrangerDisplay(Display):
    """Wald statistics over their critical values, as `AsymmetricGrangerTest.plot` draws them.

    The ratio puts tests with different degrees of freedom on one scale. Beside each bar stand the
    sign of the effect, or ± where it is within a standard error of zero, and the adjusted p-value.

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
        statistic, ratio = rows[["statistic", "ratio"]].to_numpy().T
        edge = 1.08 * ratio[np.isfinite(ratio)].max(initial=1.0)
        places, selected, signs = np.arange(len(rows)), rows["selected"].to_numpy(), _signs(rows)
        kinds = {_SELECTED[sign]: selected & (signs == sign) for sign in _SELECTED}
        kinds["not selected", GREY] = ~selected
        handles = {
            label: ax.barh(places[chosen], np.minimum(ratio[chosen], edge), 0.6, color=colour)
            for (label, colour), chosen in kinds.items()
            if chosen.any()
        }
        handles["significant alone"] = ax.axvline(1, color="0.25", linestyle="--", linewidth=1)
        if edge > 20:
            ax.set_xscale("symlog", linthresh=2)
            ax.xaxis.set_major_formatter("{x:g}")
        ax.set(xlim=(0, edge), xlabel="Wald statistic / critical value")
        names = zip(rows["feature"], rows["components"], strict=True)
        remarks = np.select(
            [np.isnan(statistic), np.isinf(statistic)], ["not tested", "exact fit"], ""
        )
        label_rows(ax, [f"{shorten(name)}  {components}" for name, components in names], remarks)
        for place in places[~np.isnan(statistic)]:
            row = rows.iloc[place]
            pvalue = row["pvalue_adjusted"]
            shown = "< 0.001" if pvalue < 0.001 else f"= {pvalue:.3f}"
            text = f"{signs[place]}   adj. p {shown}   df = {row['lags']:.0f}"
            beside = {"transform": ax.get_yaxis_transform(), "va": "center", "fontsize": "small"}
            ax.text(1.015, place, text, **beside)
        ax.set_title(f"What leads {shorten(rows['target'].iloc[0])}{which}", **TEXT)
        add_legend(ax, handles, 3 if len(handles) > 4 else 4)


def _signs(rows: pd.DataFrame) -> NDArray[np.str_]:
    """Return each effect's sign, or ± where it is within a standard error of zero or unknown."""
    effect, error = rows.reindex(columns=["effect", "effect_se"]).to_numpy(float).T
    return np.select([effect > error, effect < -error], ["+", _MINUS], "±")
