"""A heat map of all pairs."""

from typing import Any

import numpy as np
import pandas as pd

from .._reports.drawing import TEXT, Display, add_legend, shorten
from .charts import chart_of, values_of

_MOST_NAMES = 40


class PairwiseDisplay(Display):
    """A heat map of `pairwise_causality`, with a row for each feature and a column for each target.

    The colour is the kernel statistic of the dependent pairs, or the Granger test's largest ratio
    of statistic to critical value, or else the smallest p-value. A dot marks each selected pair.

    Parameters
    ----------
    results : DataFrame
        What `pairwise_causality` returned. To see one pair of components, pass only its rows.
        Of more than 40 columns, those with the strongest links are drawn.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure

    Examples
    --------
    >>> from skcause import PairwiseDisplay, pairwise_causality
    >>> from skcause.datasets import load_airquality
    >>> results = pairwise_causality(load_airquality().frame[["Ozone", "Wind", "Solar.R"]])
    >>> display = PairwiseDisplay(results).plot()
    """

    def __init__(self, results: pd.DataFrame) -> None:
        self.results = results

    def _all_names(self) -> list[str]:
        return list(dict.fromkeys([*self.results["target"], *self.results["feature"]]))

    def _names(self) -> list[str]:
        ranked = self.results.sort_values("pvalue", kind="stable")[["feature", "target"]]
        strongest = set(pd.unique(ranked.to_numpy().ravel())[:_MOST_NAMES])
        return [name for name in self._all_names() if name in strongest]

    def _size(self) -> tuple[float, float]:
        side = min(3.5 + 0.22 * len(self._names()), 10.0)
        return side + 1.3, side

    def _grid(self, values: pd.Series) -> Any:
        best = values.groupby([self.results["feature"], self.results["target"]]).max()
        return best.unstack().reindex(index=self._names(), columns=self._names()).to_numpy(float)

    def _draw(self, ax: Any) -> None:
        results, names = self.results, self._names()
        _, chart = chart_of(results)
        values = pd.Series(values_of(results, chart), results.index)
        if chart.hide:
            values = values.mask(results[chart.hide[0]].isin(chart.hide[1:]))
        grid = self._grid(values)
        reach = np.abs(grid[np.isfinite(grid)]).max(initial=1.0)
        colours = {"cmap": "RdBu", "vmin": -reach} if chart.signed else {"cmap": "Blues", "vmin": 0}
        image = ax.imshow(np.minimum(grid, reach), vmax=reach, **colours)
        ax.set_facecolor("0.85")
        ax.figure.colorbar(image, ax=ax, label=chart.label, shrink=0.8)
        rows, columns = np.nonzero(self._grid(results["selected"]) == 1)
        size = min(7, 250 / len(names))
        (dots,) = ax.plot(columns, rows, "o", mfc="white", mec="black", ms=size, mew=size / 8)
        ticks, labels = range(len(names)), [shorten(name) for name in names]
        if len(names) < (total := len(self._all_names())):
            ax.set_title(f"The {len(names)} most linked of {total:,} columns")
        ax.set_yticks(ticks, labels, fontsize="small", **TEXT)
        ax.set_xticks(ticks, labels, fontsize="small", rotation=90, **TEXT)
        ax.xaxis.tick_top()
        grey = ", or ".join([*chart.hide[1:], "not tested"])
        ax.set(xlabel=f"Target (grey: {grey})", ylabel="Feature")
        add_legend(ax, {"selected": dots})
