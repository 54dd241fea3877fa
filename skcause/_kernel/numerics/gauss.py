"""Sums of Gaussian weights along one sorted variable, in near-linear time.

With w the weight of a source, d its distance from the point and y its value, the sums are
(w, wy), and when `full` also (wd, wdy, wd^2).
"""

import numpy as np

from ..._runtime.types import Array

_BLOCK = 4096
_MOST_PAIRS = 2_000_000
_SPACING = 0.38  # in bandwidths; weights are off by 2 exp(-pi^2 / (2 spacing^2)), about 1e-14
_WIDTH = 30  # the nodes that each point touches


def grid_sums(
    x: Array, count: Array, total: Array, bandwidth: float, full: bool
) -> tuple[Array, Array]:
    """The sums at each x, its own sources included, and the weight that those were given.

    A Gaussian is the convolution of two narrower ones, and the trapezoid rule gives that integral
    to a tiny relative error. So spread each point over nearby nodes, and gather from the same
    nodes. Empty stretches are cut out of the grid, which heavy tails therefore do not lengthen.
    """
    position = x / (_SPACING * bandwidth)
    cell = np.floor(position)
    offset = (position - cell) * _SPACING
    first = np.zeros(len(x), dtype=np.intp)
    np.cumsum(np.minimum(cell[1:] - cell[:-1], _WIDTH).astype(np.intp), out=first[1:])
    steps = np.arange(_WIDTH)[:, None]
    distances = (steps - (_WIDTH // 2 - 1)) * _SPACING

    def stencil(block: slice) -> tuple[Array, Array, Array]:
        distance = distances - offset[block]
        weight = distance * -distance
        return first[block] + steps, distance, np.exp(weight, out=weight)

    blocks = [slice(start, start + _BLOCK) for start in range(0, len(x), _BLOCK)]
    spread = np.zeros((2, first[-1] + _WIDTH))
    for block in blocks:
        nodes, distance, weight = stencil(block)
        start = nodes[0, 0]
        local = (nodes - start).ravel() if start else nodes.ravel()
        for row, amount in zip(spread, (count, total), strict=True):
            added = np.bincount(local, (weight * amount[block]).ravel())
            row[start : start + len(added)] += added

    sums = np.empty((6 if full else 3, len(x)))
    for block in blocks:
        if len(blocks) > 1:
            nodes, distance, weight = stencil(block)
        gathered = spread.take(nodes, axis=1)
        sums[:2, block] = np.einsum("skn,kn->sn", gathered, weight)
        sums[-1, block] = np.einsum("kn,kn->n", weight, weight)
        if full:  # between two points, the nodes' mean is the midpoint and their variance 1/4
            moment = weight * distance
            sums[2:4, block] = 2 * bandwidth * np.einsum("skn,kn->sn", gathered, moment)
            second = np.einsum("kn,kn->n", gathered[0], moment * distance)
            sums[4, block] = bandwidth**2 * (4 * second - sums[0, block])
    sums *= _SPACING * np.sqrt(2 / np.pi)
    return sums[:-1], sums[-1]


def neighbour_sums(
    x: Array,
    count: Array,
    total: Array,
    at: Array,
    nearest: Array,
    bandwidth: float | Array,
    depth: float,
    full: bool,
    own: Array | None = None,
) -> Array:
    """The sums at `at`, source by source, without the source numbered `own`.

    Weights are relative to that at the distance `nearest`, so that they cannot all underflow.
    Those below exp(-depth) are left out.
    """
    spread = np.broadcast_to(2 * bandwidth**2, at.shape)
    reach = np.sqrt(nearest**2 + depth * spread)
    place = np.searchsorted(x, at)
    low = np.maximum(np.minimum(np.searchsorted(x, at - reach), place - 1), 0)
    high = np.minimum(np.maximum(np.searchsorted(x, at + reach), place + 2), len(x))
    batch = np.cumsum(high - low) // _MOST_PAIRS
    sums = np.empty((5 if full else 2, len(at)))
    for points in np.split(np.arange(len(at)), np.flatnonzero(batch[1:] != batch[:-1]) + 1):
        sizes = (high - low)[points]
        starts = np.cumsum(sizes) - sizes
        point = np.repeat(points, sizes)
        source = np.arange(len(point)) + np.repeat(low[points] - starts, sizes)
        distance = x[source] - at[point]
        exponent = (nearest[point] ** 2 - distance**2) / spread[point]
        if own is not None:
            exponent[source == own[point]] = -np.inf
        weight = np.exp(exponent)
        terms = [weight * count[source], weight * total[source]]
        if full:
            terms += [terms[0] * distance, terms[1] * distance, terms[0] * distance**2]
        sums[:, points] = np.add.reduceat(terms, starts, axis=1)
    return sums
