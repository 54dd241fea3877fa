"""The graph of direct links."""

from typing import Any

import numpy as np
import pandas as pd

from .._reports.drawing import TEXT, Display, add_legend, shorten
from .display import COLOURS, kinds_of

_MOST_NODES = 40
_MOST_LABELS = 25  # links up to which each shows its lags
_BEND = 0.15


class GraphDisplay(Display):
    """The selected links of `pairwise_causality` with a conditional estimator, as arrows.

    An arrow's colour is the sign of its effect, and its label the lags. A table with no order gives
    no direction, so its links are lines.

    Parameters
    ----------
    results : DataFrame
        What `pairwise_causality` returned. Of more than 40 columns, those with the strongest links
        are drawn.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure

    Examples
    --------
    >>> from skcause import ConditionalGrangerTest, GraphDisplay, pairwise_causality
    >>> from skcause.datasets import load_us_macro
    >>> frame = load_us_macro().frame[["unemp", "tbilrate", "infl"]]
    >>> display = GraphDisplay(pairwise_causality(frame, ConditionalGrangerTest())).plot()
    """

    def __init__(self, results: pd.DataFrame) -> None:
        self.results = results

    def _size(self) -> tuple[float, float]:
        side = min(5.0 + 0.12 * self.results["target"].nunique(), 10.0)
        return side, side

    def _draw(self, ax: Any) -> None:
        results = self.results
        if not {"shape", "effect"} <= set(results):
            raise ValueError(
                "GraphDisplay draws direct links, from pairwise_causality with "
                "ConditionalGrangerTest or ConditionalSelector. Otherwise use PairwiseDisplay."
            )
        names = list(dict.fromkeys([*results["target"], *results["feature"]]))
        links = results[results["selected"]].sort_values("pvalue", kind="stable")
        if "lags" not in links:
            pairs = [frozenset(pair) for pair in links[["feature", "target"]].to_numpy()]
            links = links[~pd.Index(pairs).duplicated()]
        title = f"{len(links):,} direct link(s)"
        if len(names) > _MOST_NODES:
            linked = pd.unique(links[["feature", "target"]].to_numpy().ravel())
            shown = set(linked[:_MOST_NODES])
            title += f": the {len(shown)} most linked of {len(names):,} columns"
            names = [name for name in names if name in shown]
            links = links[links["feature"].isin(shown) & links["target"].isin(shown)]
        points = _draw_nodes(ax, names)

        handles = {}
        for link, kind in zip(links.itertuples(), kinds_of(links), strict=True):
            ends = points[link.feature], points[link.target]
            _draw_link(ax, *ends, getattr(link, "lags", None), COLOURS[kind], len(links))
            if kind not in handles:
                (handles[kind],) = ax.plot([], [], color=COLOURS[kind])
        reach = 1.15 + 0.025 * max(map(len, map(shorten, names)), default=0)
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", title=title)
        ax.set_axis_off()
        if handles:
            add_legend(ax, {kind: handles[kind] for kind in COLOURS if kind in handles})


def _draw_nodes(ax: Any, names: list[str]) -> dict[str, complex]:
    """On a circle, clockwise from the top."""
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(names)) / max(len(names), 1)
    points = np.exp(1j * angles)
    ax.plot(points.real, points.imag, "o", color="0.25", ms=7)
    for name, point in zip(names, points, strict=True):
        right = point.real > -1e-9
        place: dict[str, Any] = {"ha": "left" if right else "right", "va": "center"}
        if len(names) > 12:
            place |= {"rotation": np.angle(point if right else -point, deg=True)}
        elif abs(point.real) < 1e-9:
            place["ha"] = "center"
        where = 1.09 * point
        ax.text(where.real, where.imag, shorten(name), rotation_mode="anchor", **place, **TEXT)
    return dict(zip(names, points, strict=True))


def _draw_link(ax: Any, start: complex, end: complex, lags: Any, colour: str, n_links: int) -> None:
    directed = lags is not None
    style = {
        "arrowstyle": "-|>" if directed else "-",
        "connectionstyle": f"arc3,rad={_BEND * directed}",
        "color": colour,
        "shrinkA": 6,
        "shrinkB": 6,
        "mutation_scale": 14,
    }
    ax.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=style)
    if directed and n_links <= _MOST_LABELS:
        middle = (start + end) / 2 - 0.5j * _BEND * (end - start)
        text = lags if isinstance(lags, str) else ", ".join(map(str, lags))
        box = {"color": "white", "pad": 1}
        ax.text(middle.real, middle.imag, text, ha="center", va="center", size="small", bbox=box)
