"""The effect at each quantile, and the effect on the variance."""

from typing import Any

import numpy as np
import pandas as pd

from .._reports.drawing import (
    ARROW,
    BLUE,
    GREY,
    RED,
    TEXT,
    Display,
    add_legend,
    label_rows,
    pyplot,
    rows_size,
    shorten,
    strongest_rows,
)

MOST_PANELS = 6
_COLOURS = {"effect": BLUE, "rises": BLUE, "falls": RED}


def _require_columns(results: Any, columns: list[str], attribute: str) -> None:
    if not (isinstance(results, pd.DataFrame) and len(results) and set(columns) <= set(results)):
        raise ValueError(
            f"results must be rows of a fitted test's {attribute}, with the columns "
            f"{', '.join(columns)}."
        )


class QuantileDisplay(Display):
    """The effect against the quantile, as `QuantileGrangerTest.plot` draws it.

    Each feature has a panel. A filled marker is a quantile that is significant after all
    corrections. The band is a 95% interval for each quantile alone.

    Parameters
    ----------
    results : DataFrame
        Rows of `quantile_results_`. Of more than six features, the strongest are drawn.
    alpha : float, default=0.05
        The level that `pvalue_adjusted` must reach for a filled marker.

    Attributes
    ----------
    ax_ : matplotlib Axes, or an array of them for several features
    figure_ : matplotlib Figure
    """

    def __init__(self, results: pd.DataFrame, *, alpha: float = 0.05) -> None:
        self.results = results
        self.alpha = alpha

    def _features(self) -> list[str]:
        columns = ["feature", "target", "quantile", "effect", "ci_low", "ci_high", "pvalue"]
        _require_columns(self.results, [*columns, "pvalue_adjusted"], "quantile_results_")
        return list(self.results.sort_values("pvalue", kind="stable")["feature"].unique())

    def _new_axes(self) -> Any:
        count = min(len(self._features()), MOST_PANELS)
        n_rows = 1 if count <= 3 else 2
        n_columns = -(-count // n_rows)
        size = 3.0 + 3.2 * n_columns, 0.8 + 3.2 * n_rows
        figure = pyplot().figure(figsize=size, layout="constrained")
        axes = [figure.add_subplot(n_rows, n_columns, place + 1) for place in range(count)]
        return axes[0] if count == 1 else np.array(axes)

    def _draw(self, ax: Any) -> None:
        from matplotlib.lines import Line2D

        panels = list(zip(np.ravel(ax), self._features(), strict=False))
        for panel, feature in panels:
            handles = self._draw_feature(panel, self.results[self.results["feature"] == feature])
        for label, face in {"significant": "black", "not significant": "white"}.items():
            handles[label] = Line2D([], [], color="black", ls="", marker="o", mfc=face)
        add_legend(panels[-1][0], handles, columns=4 if len(panels) == 1 else 2)

    def _draw_feature(self, ax: Any, rows: pd.DataFrame) -> dict[str, Any]:
        ax.axhline(0, color="black", linewidth=0.8)
        handles = {}
        parts = rows.groupby("component", sort=False) if "component" in rows else [("effect", rows)]
        for name, own in parts:
            quantiles, colour = own["quantile"], _COLOURS[name]
            band = ax.fill_between(quantiles, own["ci_low"], own["ci_high"], fc=colour, alpha=0.18)
            (line,) = ax.plot(quantiles, own["effect"], color=colour)
            faces = np.where(own["pvalue_adjusted"] <= self.alpha, colour, "white")
            ax.scatter(quantiles, own["effect"], c=faces, edgecolors=colour, zorder=3)
            handles[f"{name}, with 95% band"] = band, line
        feature, target = (shorten(str(name)) for name in rows[["feature", "target"]].iloc[0])
        ax.set_title(f"{feature}\n{ARROW} {target}", fontsize="medium", **TEXT)
        ax.set_xlabel(f"Quantile of {target}", **TEXT)
        ax.set(xlim=(0, 1), ylabel="Effect of one unit")
        return handles


class VarianceDisplay(Display):
    """Each feature's effect on the target's variance, as `VarianceGrangerTest.plot` draws it.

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
        columns = ["feature", "target", "effect", "pvalue", "pvalue_adjusted", "selected"]
        _require_columns(self.results, columns, "results_")
        width, height = rows_size(self.results)
        return width, height + 0.4

    def _draw(self, ax: Any) -> None:
        from matplotlib.ticker import PercentFormatter

        rows, which = strongest_rows(self.results.sort_values("pvalue", kind="stable"), ["pvalue"])
        places, effects = np.arange(len(rows)), rows["effect"].to_numpy()
        selected = rows["selected"].to_numpy(dtype=bool)
        kinds = {"selected": (selected, BLUE), "not selected": (~selected, GREY)}
        handles = {
            kind: ax.barh(places[where], effects[where], 0.6, color=colour)
            for kind, (where, colour) in kinds.items()
            if where.any()
        }
        beside = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        for place, effect, pvalue in zip(places, effects, rows["pvalue_adjusted"], strict=True):
            if not np.isnan(pvalue):
                text = f"adjusted p = {pvalue:.2g}"
                ax.annotate(text, (max(effect, 0), place), fontsize="small", **beside)
        low, high = np.nanmin([*effects, 0.0]), np.nanmax([*effects, 0.1])
        ax.set_xlim(1.05 * low, high + 0.4 * (high - low))
        ax.axvline(0, color="black", linewidth=0.8)
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_xlabel("Change in variance for each unit of the feature's squared shock")
        labels = [shorten(str(name)) for name in rows["feature"]]
        if "component" in rows:
            labels = [
                f"{name}, {side}" for name, side in zip(labels, rows["component"], strict=True)
            ]
        label_rows(ax, labels, np.where(np.isnan(effects), "not tested", ""))
        target = shorten(str(rows["target"].iloc[0]))
        ax.set_title(f"What leads the volatility of {target}{which}", **TEXT)
        add_legend(ax, handles)
