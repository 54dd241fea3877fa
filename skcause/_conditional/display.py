"""Each feature's evidence, given the others."""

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
from .._runtime.messages import listing
from .._runtime.types import TextArray
from .wording import lags_in_words

COLOURS = {"positive": BLUE, "negative": RED, "nonlinear or unsigned": GREEN, "not selected": GREY}


def kinds_of(results: pd.DataFrame) -> TextArray:
    """The key in COLOURS of each row."""
    effect = results["effect"].where(results["shape"] == "linear")
    choices = [~results["selected"], effect > 0, effect < 0]
    return np.select(choices, ["not selected", "positive", "negative"], "nonlinear or unsigned")


class ConditionalDisplay(Display):
    """Each feature's evidence given the others, as the conditional estimators' `plot` draws it.

    A selected feature is marked with its lags, and a proxy with what explains it.

    Parameters
    ----------
    results : DataFrame
        Rows of `results_`. Of more than 30, the selected, the explained and then the strongest
        are drawn.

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
        explained = self.results["explained_by"].map(len) > 0
        order = np.select([self.results["selected"], explained], [0, 1], 2)
        ranked = self.results.assign(order=order).sort_values(["order", "pvalue"], kind="stable")
        rows, _ = strongest_rows(ranked, ["order", "pvalue"])
        lengths = np.abs(np.log10(np.maximum(rows["pvalue"].to_numpy(), 1e-300)))
        places, kinds = np.arange(len(rows)), kinds_of(rows)
        handles = {
            kind: ax.barh(places[kinds == kind], lengths[kinds == kind], 0.6, color=colour)
            for kind, colour in COLOURS.items()
            if kind in kinds
        }
        longest = np.nanmax([*lengths, 3.0])
        if longest > 40:
            ax.set_xscale("symlog", linthresh=10, linscale=2)
            ax.xaxis.set_major_formatter("{x:g}")
        ax.set(xlim=(0, longest * (2 if longest > 40 else 1.2)))
        ax.set_xlabel("-log10 p, given the other features")
        beside = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        for place, row in enumerate(rows.itertuples()):
            if text := _remark(row):
                ax.annotate(text, (lengths[place], place), fontsize="small", **beside, **TEXT)
        untested = np.where(np.isnan(lengths), "not tested", "")
        label_rows(ax, [shorten(name) for name in rows["feature"]], untested)
        which = f": {len(rows)} of {len(ranked):,} features" if len(rows) < len(ranked) else ""
        ax.set_title(f"What helps to predict {shorten(rows['target'].iloc[0])}{which}", **TEXT)
        add_legend(ax, handles)


def _remark(row: Any) -> str:
    if row.selected:
        return lags_in_words(row.lags) if hasattr(row, "lags") else ""
    if len(row.explained_by):
        return f"explained by {listing(map(shorten, row.explained_by))}"
    return ""
