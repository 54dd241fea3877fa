"""The search for the bandwidth of each of many lines, by the fastest sums that suit each."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple, Protocol

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from . import ladder
from .binning import binned_sums, count_wide, wide_sums
from .gauss import left_out_sums, one_by_one
from .lines import Lines, Local, local_fit
from .matrices import band_sums, dense_sums, neighbours_within, shared_sums

MERGE_FROM = 2000  # rows, from which the search treats very close values as tied

# Numbers of distinct values, up to which: a line has its own kernel matrix; lines with the same
# regressor share one; the dips are polished with exact sums.
_DENSE_MOST, _SHARED_MOST, _EXACT_MOST = 64, 600, 170
_FEW_VALUES = 300  # in all the lines, for which the faster sums take too long to set up
_WIDEST_BAND = 64
_BATCH_VALUES = 3000  # so that a batch stays in cache
_PAIRS_PER_VALUE = 12  # of a kernel matrix, that take as much room
_BINNED_MASS = 0.05  # with less weight around it, a point's neighbours are summed one by one
_DEPTH = 20.0


class Loss(Protocol):
    """What a search minimizes, given leave-one-out fits as bandwidths by values."""

    def at(self, lines: Lines, fit: Local) -> FloatArray:
        """Positive losses, as bandwidths by lines."""

    def curves(self, lines: Lines, fit: Local) -> FloatArray:
        """From the fits on the ladder, each line's loss on and between the rungs."""


class SquaredError:
    def _errors(self, lines: Lines, fit: Local) -> list[FloatArray]:
        """Numbers whose squares sum to the leave-one-out loss of all the rows."""
        between = lines.mean - fit.fitted
        if not lines.has_ties:
            return [between]
        return [np.sqrt(lines.count) * between, np.sqrt(lines.scatter) * (1 + fit.own_weight)]

    def _rounding(self, lines: Lines) -> FloatArray:
        return 1e-24 * lines.sums(lines.count)  # errors this small are all alike

    def at(self, lines: Lines, fit: Local) -> FloatArray:
        losses = [lines.sums(errors * errors) for errors in self._errors(lines, fit)]
        return sum(losses, self._rounding(lines))

    def curves(self, lines: Lines, fit: Local) -> FloatArray:
        """Each residual is smooth between the rungs, even where their sum dips sharply."""
        n_rungs = len(fit.fitted)
        products = np.zeros((len(lines), n_rungs, n_rungs))
        for errors in self._errors(lines, fit):
            for total, line in zip(products, lines.slices, strict=True):
                total += errors[:, line] @ errors[:, line].T
        return np.maximum(ladder.squared_curves(products), 0) + self._rounding(lines)[:, None]


class _Route(NamedTuple):
    """How some lines get their sums down the ladder."""

    n_rungs: int
    method: Literal["exact", "shared", "dense", "band", "bins"]
    n_wide: int = 0  # the rungs that share one grid, ahead of a band or bins


def search(x: FloatArray, y: FloatArray, degree: int, loss: Loss) -> FloatArray:
    """The bandwidth with the least loss for each row of x, which is sorted, and of y."""
    n_rungs = ladder.count_rungs(ladder.lowest_bandwidth(x))
    lowest = ladder.bandwidth_at(n_rungs - 1)
    lines = Lines.of(x, y, lowest / 8 if x.shape[1] > MERGE_FROM else None)
    shared = len(x) > 1 and lines.sizes[0] <= _SHARED_MOST and bool((x == x[0]).all())

    numbers, starts = [], []
    for route, chosen in _routes(lines, n_rungs, degree, shared):
        part = lines.take(chosen)
        found = ladder.deepest_dips(loss.curves(part, _fits_on_ladder(part, route, degree)))
        numbers.append(chosen[found[0]])
        starts.append(found[1])

    def losses(chosen: IntArray, bandwidths: FloatArray) -> FloatArray:
        found = np.empty((3, len(chosen)))
        exact = (lines.sizes[chosen] <= _EXACT_MOST) | (degree > 0)
        for is_exact in (True, False):
            for batch in _batches(np.flatnonzero(exact == is_exact), lines.sizes[chosen]):
                part, around = lines.take(chosen[batch]), ladder.AROUND[:, None] * bandwidths[batch]
                fit = _fits_around(part, around, degree) if is_exact else _binned_fits(part, around)
                found[:, batch] = loss.at(part, fit)
        return found

    dips = np.concatenate(numbers), np.concatenate(starts)
    return ladder.best_bandwidths(*dips, lowest, losses)


def _batches(chosen: IntArray, sizes: IntArray) -> Iterator[IntArray]:
    size = max(_BATCH_VALUES // int(sizes[chosen].max(initial=1)), 1)
    return (chosen[start : start + size] for start in range(0, len(chosen), size))


def _routes(
    lines: Lines, n_rungs: IntArray, degree: int, shared: bool
) -> Iterator[tuple[_Route, IntArray]]:
    """Batches of lines that go the same way."""
    counts, sizes = n_rungs.tolist(), lines.sizes.tolist()
    dense_most = _EXACT_MOST if len(lines.x) <= _FEW_VALUES else _DENSE_MOST
    if degree:
        routes = [_Route(count, "exact") for count in counts]
    elif shared:
        yield _Route(counts[0], "shared"), np.arange(len(lines))
        return
    else:
        routes = [_Route(count, "dense") for count in counts]
        if max(sizes) > dense_most:
            rungs = ladder.rungs(max(counts))
            n_wide = np.minimum(count_wide(lines.spans, rungs), n_rungs - 1)
            neighbours = neighbours_within(lines, lines.per_value(rungs[n_wide]))
            banded = np.maximum.reduceat(neighbours, lines.bounds[:-1]) <= _WIDEST_BAND
            for line in np.flatnonzero(lines.sizes > dense_most).tolist():
                routes[line] = _Route(
                    counts[line], "band" if banded[line] else "bins", n_wide[line]
                )
    groups = defaultdict(list)
    for line, route in enumerate(routes):
        groups[route].append(line)
    for route, members in groups.items():
        costs = lines.sizes**2 // _PAIRS_PER_VALUE if route.method == "dense" else lines.sizes
        yield from ((route, batch) for batch in _batches(np.array(members), costs))


def _fits_on_ladder(lines: Lines, route: _Route, degree: int) -> Local:
    rungs = ladder.rungs(route.n_rungs)
    if route.method == "exact":
        return _exact_fits(lines, np.repeat(rungs[:, None], len(lines), axis=1), degree)
    if route.method == "shared":
        return local_fit(shared_sums(lines, rungs))
    if route.method == "dense":
        return local_fit(dense_sums(lines, rungs))
    wide, narrow = rungs[: route.n_wide], rungs[route.n_wide :]
    sums = [wide_sums(lines, wide)] if route.n_wide else []
    if route.method == "band":
        sums.append(band_sums(lines, narrow))
    else:
        sums.append(binned_sums(lines, narrow[:, None]))
    bandwidths = np.broadcast_to(rungs[:, None], (len(rungs), len(lines)))
    return _mended(lines, np.concatenate(sums, axis=1), bandwidths)


def _exact_fits(lines: Lines, bandwidths: FloatArray, degree: int) -> Local:
    """Leave-one-out fits, as bandwidths by values, for bandwidths by lines."""
    size = max(_BATCH_VALUES // len(lines.x), 1)
    fits = []
    for start in range(0, len(bandwidths), size):
        part = bandwidths[start : start + size]
        copies = lines.take(np.tile(np.arange(len(lines)), len(part)))
        each = copies.per_value(part.ravel())
        sums, _ = left_out_sums(copies, each, degree, full=degree > 0)
        fits.append(local_fit(sums[:, 0], each, degree))
    fitted, _, own_weight = (np.concatenate(field) for field in zip(*fits, strict=True))
    shape = len(bandwidths), -1
    return Local(fitted.reshape(shape), np.empty(0), own_weight.reshape(shape))


def _fits_around(lines: Lines, around: FloatArray, degree: int) -> Local:
    """The same for three bandwidths `AROUND` one, which share a grid."""
    each = lines.per_value(around)
    sums, _ = left_out_sums(lines, each[-1], degree, degree > 0, ladder.PRECISIONS)
    return local_fit(sums, each, degree)


def _binned_fits(lines: Lines, bandwidths: FloatArray) -> Local:
    return _mended(lines, binned_sums(lines, bandwidths), bandwidths)


def _mended(lines: Lines, sums: FloatArray, bandwidths: FloatArray) -> Local:
    """Bins lose the little weight that a lone point has around it."""
    rung, sparse = np.divmod(np.flatnonzero(sums[0] < _BINNED_MASS), len(lines.x))
    if sparse.size:
        each = bandwidths[rung, lines.line_of(sparse)]
        sums[:, rung, sparse] = one_by_one(lines, sparse, each, _DEPTH, full=False)
    return local_fit(sums)
