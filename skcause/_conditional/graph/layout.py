"""Where each series stands in the picture: in layers, with causes above their effects.

This is Sugiyama, Tagawa and Toda's (1981) scheme: break the loops, assign layers, give a long link
a waypoint in each layer that it crosses, and then order and space each layer.
"""

from collections.abc import Hashable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

Link = tuple[str, str]
_SWEEPS = 12  # up and down the layers; more seldom remove a crossing


class Layout(NamedTuple):
    """Points are (x, layer). x is in the units of the widths, and layer 0 is at the top."""

    points: dict[str, tuple[float, int]]
    paths: dict[Link, list[tuple[float, int]]]  # from the cause to the effect


def import_networkx() -> Any:
    try:
        import networkx
    except ImportError as error:
        raise ImportError(
            "This needs networkx, which is in the extra skcause[plot]. Install it with "
            "`pip install networkx`."
        ) from error
    return networkx


def lay_out(links: Sequence[Link], widths: Mapping[str, float], gap: float, span: float) -> Layout:
    """Place the series of `widths`. The strongest links come first, and point down if they can.

    Parts that no link joins stand side by side, in rows that are about `span` wide.
    """
    nx = import_networkx()
    downward = nx.DiGraph()
    downward.add_nodes_from(widths)
    for cause, effect in links:
        downward.add_edge(
            *((effect, cause) if nx.has_path(downward, effect, cause) else (cause, effect))
        )
    parts = sorted(nx.weakly_connected_components(downward), key=len, reverse=True)
    points: dict[Hashable, tuple[float, int]] = {}
    chains: dict[Link, list[Hashable]] = {}
    left, top, bottom = 0.0, 0, 0
    for part in parts:
        inside = nx.DiGraph()
        inside.add_nodes_from(name for name in widths if name in part)
        inside.add_edges_from(downward.edges(list(inside)))
        layer: dict[Hashable, int] = _layers(inside)
        for a, b in inside.edges:
            waypoints = {(a, b, each): each for each in range(layer[a] + 1, layer[b])}
            layer.update(waypoints.items())
            chains[a, b] = [a, *waypoints, b]
        steps = [step for edge in inside.edges for step in pairwise(chains[edge])]
        sizes = {node: widths.get(node, 0.0) + gap for node in layer}  # type: ignore[call-overload]
        xs = _arrange(layer, steps, sizes)
        low = min(xs[node] - sizes[node] / 2 for node in xs)
        width = max(xs[node] + sizes[node] / 2 for node in xs) - low
        span = max(span, width)
        if left + width > span:
            left, top = 0.0, bottom + 1
        points |= {node: (left + xs[node] - low, top + layer[node]) for node in xs}
        left, bottom = left + width, max(bottom, top + max(layer.values()))
    routes = {(a, b): chains.get((a, b)) or chains[b, a][::-1] for a, b in links}
    return Layout(
        {name: points[name] for name in widths},
        {link: [points[node] for node in route] for link, route in routes.items()},
    )


def _layers(graph: Any) -> dict[Any, int]:
    """Put each series below its causes, then move it down where that shortens its links."""
    order = list(import_networkx().topological_sort(graph))
    layer: dict[Any, int] = {}
    for node in order:
        layer[node] = 1 + max((layer[each] for each in graph.predecessors(node)), default=-1)
    for node in reversed(order):
        if graph.out_degree(node) > graph.in_degree(node):
            layer[node] = min(layer[each] for each in graph.successors(node)) - 1
    return layer


def _arrange(
    layer: Mapping[Hashable, int],
    steps: Sequence[tuple[Hashable, Hashable]],
    sizes: Mapping[Hashable, float],
) -> dict[Hashable, float]:
    """Return each node's x: near the mean of its neighbours', with few links that cross."""
    rows = [[node for node in layer if layer[node] == each] for each in sorted({*layer.values()})]
    above = {node: [a for a, b in steps if b == node] for node in layer}
    below = {node: [b for a, b in steps if a == node] for node in layer}
    xs: dict[Hashable, float] = dict.fromkeys(layer, 0.0)

    def place(row: list[Hashable], *sides: Mapping[Hashable, list[Hashable]], sort: bool) -> None:
        near = {node: [xs[each] for side in sides for each in side[node]] for node in row}
        wanted = {node: float(np.mean(near[node] or xs[node])) for node in row}
        if sort:
            row.sort(key=wanted.__getitem__)
        room = np.array([sizes[node] for node in row])
        packed = room.cumsum() - room / 2
        slack = isotonic_regression([wanted[node] for node in row] - packed).x
        xs.update(zip(row, packed + slack, strict=True))

    def crossings() -> int:
        return sum(
            (xs[a] - xs[c]) * (xs[b] - xs[d]) < 0
            for row in rows
            for (a, b), (c, d) in combinations([(a, b) for a in row for b in below[a]], 2)
        )

    tried = []
    for sweep in range(_SWEEPS):
        for row in rows[:: -1 if sweep % 2 else 1]:
            place(row, below if sweep % 2 else above, sort=True)
        tried.append((crossings(), dict(xs)))
    xs.update(min(tried, key=lambda each: each[0])[1])
    for row in rows:
        row.sort(key=xs.__getitem__)
    for row in rows * _SWEEPS:
        place(row, above, below, sort=False)
    return xs
