"""The picture of a graph of direct links."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._data.columns import find_columns
from .._reports.drawing import TEXT, Display, add_legend, shorten
from .._runtime.types import FloatArray
from .display import COLOURS, kinds_of
from .graph.layout import Layout, Link, import_networkx, lay_out

_MOST_LINKS = 80  # more cannot be told apart on a page
# Sizes in inches, for names in 9-point type.
_LETTER, _HALF_HEIGHT, _GAP, _LAYER, _SPAN = 0.072, 0.09, 0.22, 0.75, 7.0
_STRETCH = 1.4  # a figure of our own is this much wider than its names need


class GraphDisplay(Display):
    """Direct links, with causes above their effects.

    A link's width shows its strength, its label the lags, and its colour the sign of its effect:
    that within the row, if it has one. A link with no direction is a dashed line without an arrow.
    An arrow that points up closes a loop.

    Parameters
    ----------
    results : DataFrame or CausalGraph
        A fitted `CausalGraph`, its `results_` or `links_`, or what `pairwise_causality` returned
        for a conditional estimator. Of more than 80 links, the strongest are drawn.
    target : str or int, default=None
        Draw only this series, all that leads to it, and its direct effects.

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

    def __init__(self, results: Any, *, target: str | int | None = None) -> None:
        self.results = results
        self.target = target

    def plot(self, ax: Any = None) -> "GraphDisplay":
        """Draw on `ax`, or in a new figure. The Display keeps them as `ax_` and `figure_`."""
        names, links = _read_links(self.results)
        self._focus, title = None, ""
        if self.target is not None:
            self._focus = names[find_columns("target", [self.target], names)[0]]
            links = _around(links, self._focus)
            names, title = [self._focus], f" around {shorten(self._focus)}"
        title = f"{len(links):,} direct link{'s' * (len(links) != 1)}{title}"
        if len(links) > _MOST_LINKS:
            links, title = links.head(_MOST_LINKS), f"The {_MOST_LINKS} strongest of {title}"
        linked = [name for pair in _pairs(links) for name in pair]
        if len(unlinked := set(names).difference(linked)) > _MOST_LINKS / 4:
            names, title = [], f"{title}; {len(unlinked):,} series are not drawn"
        self._links, self._title = links, title
        self._labels = _distinct_labels(list(dict.fromkeys([*linked, *names])))
        self._widths = {name: _LETTER * (len(text) + 1) for name, text in self._labels.items()}
        self._layout = lay_out(_pairs(links), self._widths, _GAP, _SPAN)
        self._extent = _extent(self._layout, self._widths)
        return super().plot(ax)

    def _size(self) -> tuple[float, float]:
        left, right, depth = self._extent
        return max(_STRETCH * (right - left), 5.5), _LAYER * (depth + 1) + 1.1

    def _draw(self, ax: Any) -> None:
        left, right, depth = self._extent
        margin = max(5.5 / _STRETCH - (right - left), 0) / 2
        left, right = left - margin, right + margin
        ax.set(xlim=(left, right), ylim=(depth + 0.4, -0.4))
        ax.set_title(self._title, **TEXT)
        ax.set_axis_off()
        # On axes that are smaller than the layout, the type shrinks with it.
        width, height = ax.get_window_extent().size / ax.figure.dpi
        scale = min(width / (right - left), height / _LAYER / (depth + 1), 0.7) / 0.7
        for name, point in self._layout.points.items():
            fill, ink = ("0.15", "white") if name == self._focus else ("0.95", "black")
            box = {"boxstyle": "round,pad=0.3", "facecolor": fill, "edgecolor": "0.4", "lw": 0.6}
            style = {"ha": "center", "va": "center", "size": 9 * scale, "color": ink, "bbox": box}
            ax.text(*point, self._labels[name], **style, **TEXT)

        links = self._links
        unit = scale * np.array([(right - left) / width, (depth + 0.8) / height])  # of an inch
        routes = _routes(self._layout, self._widths, unit)
        for link, kind in zip(links.itertuples(), kinds_of(links), strict=True):
            _draw_link(ax, link, routes[link.feature, link.target], COLOURS[kind], scale)
        sizes = np.reshape([(0.06 * len(text) + 0.03, 0.11) for text in links["label"]], (-1, 2))
        places = _label_places([routes[pair] for pair in _pairs(links)], sizes * unit)
        for text, place in zip(links["label"], places, strict=True):
            box = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.85}
            ax.text(*place, text, ha="center", va="center", size=7 * scale, bbox=box)
        kinds = [kind for kind in COLOURS if kind in kinds_of(links)]
        handles = {kind: ax.plot([], [], color=COLOURS[kind])[0] for kind in kinds}
        if not links["directed"].all():
            (handles["no direction"],) = ax.plot([], [], color="0.3", linestyle="--")
        if handles:
            add_legend(ax, handles)
            legend = ax.get_legend()
            legend.set_bbox_to_anchor((0.5, 0), ax.transAxes)
            if links["label"].any():
                widths = "; width is strength" if links["strength"].notna().any() else ""
                legend.set_title(f"Labels are lags{widths}", prop={"size": "small"})


def _read_links(results: Any) -> tuple[list[str], pd.DataFrame]:
    """Return the names of all series, and the links, the strongest first."""
    table = results.results_ if hasattr(results, "links_") else results
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            "GraphDisplay takes a fitted CausalGraph, or a table of results such as "
            f"pairwise_causality(data, ConditionalGrangerTest()); got {type(results).__name__}. "
            "Fit the estimator, and pass its results_."
        )
    if absent := [name for name in ("feature", "target", "shape", "effect") if name not in table]:
        raise ValueError(
            "GraphDisplay draws direct links, from CausalGraph or from pairwise_causality with "
            f"ConditionalGrangerTest or ConditionalSelector, but the table has no {absent[0]!r} "
            "column. For other tests use PairwiseDisplay."
        )
    # A table that was read from a file has numbers for names like "1", and text for its lags.
    table = table.astype({"feature": str, "target": str}).reset_index(drop=True)
    names = list(dict.fromkeys([*table["target"], *table["feature"]]))
    table = table.assign(
        selected=table.get("selected", True),
        effect=table.get("same_row_effect", table["effect"]).fillna(table["effect"]),
        strength=table.get("strength", np.nan),
        directed=("lags" in table) & (table.get("direction", "") != "undecided"),
        label=table["lags"].map(_lags_label) if "lags" in table else "",
    )
    if table["selected"].dtype != bool:
        raise ValueError("The selected column must hold True or False in every row.")
    ranks = [name for name in ("strength", "pvalue") if name in table]
    links = table[table["selected"]].sort_values(ranks, ascending=[False, True][: len(ranks)])
    either_way = [frozenset(pair) if "lags" not in table else pair for pair in _pairs(links)]
    return names, links[~pd.Series(either_way, index=links.index, dtype=object).duplicated()]


def _pairs(links: pd.DataFrame) -> list[Link]:
    return list(zip(links["feature"], links["target"], strict=True))


def _lags_label(cell: Any) -> str:
    """Return a cell's lags, with each run of three or more as a range."""
    lags = [int(lag) for lag in re.findall(r"(?<![\w.])\d+", str(cell))]
    runs = np.split(lags, np.flatnonzero(np.diff(lags) != 1) + 1)
    return ",".join(
        f"{run[0]}\N{EN DASH}{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs
    )


def _around(links: pd.DataFrame, target: str) -> pd.DataFrame:
    """Return the links on the paths to the target, and those that leave it. Its own come first."""
    nx = import_networkx()
    graph = nx.DiGraph(_pairs(links))
    graph.add_node(target)
    upstream = links["target"].isin(nx.ancestors(graph, target))
    own = (links["feature"] == target) | (links["target"] == target)
    return pd.concat([links[own], links[upstream & ~own]])


def _distinct_labels(names: Sequence[str]) -> dict[str, str]:
    """Return each name shortened, unless it would then read as another does."""
    short = [shorten(name) for name in names]
    return {a: b if short.count(b) == 1 else a for a, b in zip(names, short, strict=True)}


def _extent(layout: Layout, widths: dict[str, float]) -> tuple[float, float, int]:
    """Return the left and right edges of the picture, and its last layer."""
    xs = [x + side * widths[name] / 2 for name, (x, _) in layout.points.items() for side in (-1, 1)]
    xs += [x for path in layout.paths.values() for x, _ in path]
    depth = max((layer for _, layer in layout.points.values()), default=0)
    return min(xs, default=0.0) - _GAP, max(xs, default=0.0) + _GAP, depth


def _routes(layout: Layout, widths: dict[str, float], unit: FloatArray) -> dict[Link, FloatArray]:
    """Return the points of each link. Its ends are spread along the edges of the two boxes."""
    routes = {link: np.array(path, dtype=float) for link, path in layout.paths.items()}
    ports = defaultdict(list)
    for (cause, effect), points in routes.items():
        down = np.sign(points[-1, 1] - points[0, 1])
        if (effect, cause) in routes:  # two opposite links run side by side
            points[1:-1, 0] += down * _GAP / 3
        ports[cause, down].append((points[1, 0], down, points[0]))
        ports[effect, -down].append((points[-2, 0], down, points[-1]))
    for (name, side), ends in ports.items():
        offsets = np.linspace(-0.5, 0.5, len(ends) + 2)[1:-1] * widths[name]
        for (*_, point), offset in zip(sorted(ends, key=lambda end: end[:2]), offsets, strict=True):
            point += unit * (offset, side * _HALF_HEIGHT)
    return routes


def _draw_link(ax: Any, link: Any, points: FloatArray, colour: str, scale: float) -> None:
    """Draw a smooth curve that is upright at each point, and so passes between the boxes."""
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    vertices = [points[0]]
    for start, stop in pairwise(points):
        handle = np.array([0, (stop[1] - start[1]) / 3])
        vertices += [start + handle, stop - handle, stop]
    vertices.insert(-1, 0.3 * vertices[-2] + 0.7 * vertices[-1])
    vertices.insert(-1, (vertices[-2] + vertices[-1]) / 2)
    codes = [Path.MOVETO, *[Path.CURVE4] * (len(vertices) - 3), Path.CURVE3, Path.CURVE3]
    width = 1.2 if np.isnan(link.strength) else 0.3 + 3.2 * min(link.strength, 1) ** 0.5
    arrow = FancyArrowPatch(
        path=Path(vertices, codes),
        arrowstyle="-|>" if link.directed else "-",
        mutation_scale=10 * scale,
        color=colour,
        linewidth=width * scale,
        linestyle="-" if link.directed else (0, (2.5, 1.2)),
        joinstyle="miter",
        capstyle="butt",
    )
    ax.add_patch(arrow)


def _label_places(routes: Sequence[FloatArray], sizes: FloatArray) -> list[FloatArray]:
    """Return a point on each route for its label, where that hides the least of the others.

    `sizes` holds each label's width and height. Earlier labels choose first.
    """
    shares = np.array([0.5, 0.38, 0.62, 0.26])  # of the way from one layer to the next
    eased = np.c_[shares**2 * (3 - 2 * shares), shares]  # where `_draw_link` has its curve
    options = [np.vstack([a + eased * (b - a) for a, b in pairwise(each)]) for each in routes]
    places: list[FloatArray] = []
    for number, spots in enumerate(options):
        lines = np.vstack([np.empty((0, 2)), *options[:number], *options[number + 1 :]])
        on_lines = (np.abs(spots[:, None] - lines) < sizes[number] / 2).all(axis=2).any(axis=1)
        apart = np.abs(spots[:, None] - np.reshape(places, (-1, 2)))
        on_labels = (apart < (sizes[number] + sizes[:number]) / 2).all(axis=2).sum(axis=1)
        places.append(spots[np.argmin(2 * on_labels + on_lines)])
    return places
