"""Cross-validation of one bandwidth for each of many samples, each by its fastest algorithm."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple, Protocol

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import FloatArray, IntArray
from . import bandwidth_grid
from .binning import binned_sums, count_wide, wide_sums
from .constants import BATCH_CELLS, BATCH_VALUES, MIN_BINNED_WEIGHT, SEARCH_CUTOFF, batch_slices
from .gauss_transform import direct_loo_sums, loo_sums
from .kernel_matrices import band_sums, dense_sums, neighbours_within, shared_sums
from .samples import SortedSamples, UnivariateFit, local_fit

_MERGE_FROM = 2000  # rows, from which the search treats very close values as tied

# Each algorithm is the fastest up to a number of distinct values in a sample:
_MAX_DENSE = 64  # a full kernel matrix; also the most neighbours in a band
_MAX_SHARED = 600  # one full matrix for all samples with the same regressor
_MAX_EXACT = 170  # exact sums, in place of bins, to refine a minimum
_FEW_VALUES = 300  # in all samples together: bands and bins would not repay their setup


class Loss(Protocol):
    """What the search minimizes, given leave-one-out fits of shape (bandwidths, values)."""

    def at(self, samples: SortedSamples, fit: UnivariateFit) -> FloatArray:
        """Return positive losses of shape (bandwidths, samples)."""

    def curves(self, samples: SortedSamples, fit: UnivariateFit) -> FloatArray:
        """Return each sample's loss at and between the candidates, from the fits at them."""


class SquaredError:
    """Least-squares cross-validation."""

    def _errors(self, samples: SortedSamples, fit: UnivariateFit) -> list[FloatArray]:
        """Return numbers whose squares sum to the leave-one-out loss of all the rows."""
        between = samples.mean - fit.fitted
        if not samples.has_ties:
            return [between]
        return [np.sqrt(samples.count) * between, np.sqrt(samples.within_ss) * (1 + fit.own_weight)]

    def _rounding(self, samples: SortedSamples) -> FloatArray:
        return ROUNDING**2 * samples.sums(samples.count)  # errors this small are all alike

    def at(self, samples: SortedSamples, fit: UnivariateFit) -> FloatArray:
        losses = [samples.sums(errors * errors) for errors in self._errors(samples, fit)]
        return sum(losses, self._rounding(samples))

    def curves(self, samples: SortedSamples, fit: UnivariateFit) -> FloatArray:
        """Interpolate the residuals, which are smooth even where the loss has a sharp minimum."""
        n_candidates = len(fit.fitted)
        products = np.zeros((len(samples), n_candidates, n_candidates))
        for errors in self._errors(samples, fit):
            for total, sample in zip(products, samples.slices, strict=True):
                total += errors[:, sample] @ errors[:, sample].T
        return (
            np.maximum(bandwidth_grid.squared_curves(products), 0)
            + self._rounding(samples)[:, None]
        )


class _Algorithm(NamedTuple):
    """How the kernel sums of a group of samples are computed, for all candidate bandwidths."""

    n_candidates: int
    method: Literal["exact", "shared", "dense", "band", "bins"]
    n_wide: int = 0  # the widest candidates, which share one grid; a band or bins serve the rest


def search(x: FloatArray, y: FloatArray, degree: int, loss: Loss) -> FloatArray:
    """Return the bandwidth with the least loss for each row of x, which is sorted, and of y."""
    n_candidates = bandwidth_grid.count_candidates(bandwidth_grid.min_bandwidth(x))
    lowest = bandwidth_grid.bandwidth_at(n_candidates - 1)
    samples = SortedSamples.of(x, y, lowest / 8 if x.shape[1] > _MERGE_FROM else None)
    shared = len(x) > 1 and samples.sizes[0] <= _MAX_SHARED and bool((x == x[0]).all())

    numbers, starts = [], []
    for algorithm, chosen in _choose_algorithms(samples, n_candidates, degree, shared):
        part = samples.take(chosen)
        curves = loss.curves(part, _fits_at_candidates(part, algorithm, degree))
        found = bandwidth_grid.deepest_minima(curves)
        numbers.append(chosen[found[0]])
        starts.append(found[1])

    def losses(chosen: IntArray, bandwidths: FloatArray) -> FloatArray:
        found = np.empty((3, len(chosen)))
        exact = (samples.sizes[chosen] <= _MAX_EXACT) | (degree > 0)
        for is_exact in (True, False):
            for batch in _batches(np.flatnonzero(exact == is_exact), samples.sizes[chosen]):
                part = samples.take(chosen[batch])
                around = bandwidth_grid.NEIGHBOUR_FACTORS[:, None] * bandwidths[batch]
                fit = _fits_around(part, around, degree) if is_exact else _binned_fits(part, around)
                found[:, batch] = loss.at(part, fit)
        return found

    minima = np.concatenate(numbers), np.concatenate(starts)
    return bandwidth_grid.refine_minima(*minima, lowest, losses)


def _batches(chosen: IntArray, sizes: IntArray, is_dense: bool = False) -> Iterator[IntArray]:
    size = int(sizes[chosen].max(initial=1))
    size, capacity = (size**2, BATCH_CELLS) if is_dense else (size, BATCH_VALUES)
    return (chosen[part] for part in batch_slices(len(chosen), size, capacity))


def _choose_algorithms(
    samples: SortedSamples, n_candidates: IntArray, degree: int, shared: bool
) -> Iterator[tuple[_Algorithm, IntArray]]:
    """Yield each algorithm, with the positions of a batch of samples that it suits."""
    counts, sizes = n_candidates.tolist(), samples.sizes.tolist()
    max_dense = _MAX_EXACT if len(samples.x) <= _FEW_VALUES else _MAX_DENSE
    if degree:
        algorithms = [_Algorithm(count, "exact") for count in counts]
    elif shared:
        yield _Algorithm(counts[0], "shared"), np.arange(len(samples))
        return
    else:
        algorithms = [_Algorithm(count, "dense") for count in counts]
        if max(sizes) > max_dense:
            candidates = bandwidth_grid.candidates(max(counts))
            n_wide = np.minimum(count_wide(samples.spans, candidates), n_candidates - 1)
            neighbours = neighbours_within(samples, samples.per_value(candidates[n_wide]))
            banded = np.maximum.reduceat(neighbours, samples.bounds[:-1]) <= _MAX_DENSE
            for sample in np.flatnonzero(samples.sizes > max_dense).tolist():
                algorithms[sample] = _Algorithm(
                    counts[sample], "band" if banded[sample] else "bins", n_wide[sample]
                )
    groups = defaultdict(list)
    for sample, algorithm in enumerate(algorithms):
        groups[algorithm].append(sample)
    for algorithm, members in groups.items():
        is_dense = algorithm.method == "dense"
        for batch in _batches(np.array(members), samples.sizes, is_dense):
            yield algorithm, batch


def _fits_at_candidates(
    samples: SortedSamples, algorithm: _Algorithm, degree: int
) -> UnivariateFit:
    candidates = bandwidth_grid.candidates(algorithm.n_candidates)
    if algorithm.method == "exact":
        return _exact_fits(samples, np.repeat(candidates[:, None], len(samples), axis=1), degree)
    if algorithm.method == "shared":
        return local_fit(shared_sums(samples, candidates))
    if algorithm.method == "dense":
        return local_fit(dense_sums(samples, candidates))
    wide, narrow = candidates[: algorithm.n_wide], candidates[algorithm.n_wide :]
    sums = [wide_sums(samples, wide)] if algorithm.n_wide else []
    if algorithm.method == "band":
        sums.append(band_sums(samples, narrow))
    else:
        sums.append(binned_sums(samples, narrow[:, None]))
    bandwidths = np.broadcast_to(candidates[:, None], (len(candidates), len(samples)))
    return _fits_from_binned_sums(samples, np.concatenate(sums, axis=1), bandwidths)


def _exact_fits(samples: SortedSamples, bandwidths: FloatArray, degree: int) -> UnivariateFit:
    """Return exact leave-one-out fits, for bandwidths of shape (n_bandwidths, samples)."""
    fits = []
    for batch in batch_slices(len(bandwidths), len(samples.x), BATCH_VALUES):
        part = bandwidths[batch]
        copies = samples.take(np.tile(np.arange(len(samples)), len(part)))
        each = copies.per_value(part.ravel())
        sums, _ = loo_sums(copies, each, degree, higher_moments=degree > 0)
        fits.append(local_fit(sums[:, 0], each, degree))
    fitted, _, own_weight = (np.concatenate(field) for field in zip(*fits, strict=True))
    shape = len(bandwidths), -1
    return UnivariateFit(fitted.reshape(shape), np.empty(0), own_weight.reshape(shape))


def _fits_around(samples: SortedSamples, around: FloatArray, degree: int) -> UnivariateFit:
    """Return `_exact_fits` for the three neighbouring bandwidths of a descent, on one grid."""
    each = samples.per_value(around)
    sums, _ = loo_sums(samples, each[-1], degree, degree > 0, bandwidth_grid.NEIGHBOUR_PRECISIONS)
    return local_fit(sums, each, degree)


def _binned_fits(samples: SortedSamples, bandwidths: FloatArray) -> UnivariateFit:
    return _fits_from_binned_sums(samples, binned_sums(samples, bandwidths), bandwidths)


def _fits_from_binned_sums(
    samples: SortedSamples, sums: FloatArray, bandwidths: FloatArray
) -> UnivariateFit:
    """Return the fits, after summing directly at isolated points, where bins are too coarse."""
    candidate, isolated = np.divmod(np.flatnonzero(sums[0] < MIN_BINNED_WEIGHT), len(samples.x))
    if isolated.size:
        each = bandwidths[candidate, samples.sample_of(isolated)]
        sums[:, candidate, isolated] = direct_loo_sums(
            samples, isolated, each, SEARCH_CUTOFF, higher_moments=False
        )
    return local_fit(sums)
