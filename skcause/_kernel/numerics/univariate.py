"""Kernel regression on one regressor, for many samples at once."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .constants import EXACT_CUTOFF
from .gauss_transform import MIN_GRID_WEIGHT, grid_sums, loo_sums, neighbour_sums
from .samples import SortedSamples, UnivariateFit, local_fit
from .univariate_search import Loss, SquaredError, search


class KernelFit(NamedTuple):
    """The results of one kernel regression, or of several along a first axis."""

    bandwidth: FloatArray  # one for each regressor
    residuals: FloatArray
    loo_residuals: FloatArray  # the leave-one-out residuals
    gradient: FloatArray  # along the first regressor; of length 0 unless asked for


def sort_rows(x: FloatArray, y: FloatArray) -> IntArray:
    """Return the flat positions that sort each row by x and then y.

    Sorting ties by y makes even rounding error independent of the order of the observations.
    """
    starts = np.arange(0, x.size, x.shape[1])[:, None]
    order = np.argsort(x, axis=1) + starts
    ordered = x.take(order)
    tied = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
    if tied.any():
        order[tied] = np.lexsort((y[tied], x[tied])) + starts[tied]
    return order


def smooth(
    x: FloatArray,
    y: FloatArray,
    bandwidth: float | None,
    degree: int,
    gradient: bool = False,
    loss: Loss | None = None,
) -> KernelFit:
    """Regress each row of y on that of x. A bandwidth of None is chosen by cross-validation."""
    order = sort_rows(x, y)
    x, y = x.take(order), y.take(order)
    if bandwidth is None:
        bandwidths = search(x, y, degree, loss or SquaredError())
    else:
        bandwidths = np.full(len(x), bandwidth)
    samples = SortedSamples.of(x, y)
    each = samples.per_value(bandwidths)
    found, isolated = loo_sums(samples, each, degree, higher_moments=gradient or degree == 1)
    sums = found[:, 0]
    loo_fit = local_fit(sums, each, degree)
    if isolated.size:
        sums[:, isolated] *= np.exp(-((samples.nearest[isolated] / each[isolated]) ** 2) / 2)
    sums[0] += 1
    sums[1] += samples.mean
    full_fit = local_fit(sums, each, degree)

    def unsorted(values: FloatArray) -> FloatArray:
        result = np.empty(values.size)
        result[order.ravel()] = values
        return result.reshape(order.shape)

    y = y.ravel()
    loo_residuals = y - samples.per_row(loo_fit.fitted)
    if samples.has_ties:  # the sums left out an average row, and not the row itself
        loo_residuals += samples.per_row(loo_fit.own_weight) * (y - samples.per_row(samples.mean))
    residuals = y - samples.per_row(full_fit.fitted)
    slopes = unsorted(samples.per_row(full_fit.gradient)) if gradient else np.empty((len(x), 0))
    return KernelFit(bandwidths[:, None], unsorted(residuals), unsorted(loo_residuals), slopes)


def predict(
    x: FloatArray, y: FloatArray, bandwidth: float, degree: int, at: FloatArray
) -> UnivariateFit:
    """Return the fit of y on x at the points `at`."""
    order = sort_rows(x[None], y[None])
    sample = SortedSamples.of(x[order], y[order])
    # The new points join the grid as sources of no weight.
    points = np.concatenate([sample.x, at])
    merged = np.argsort(points)
    count, total = (np.pad(amount, (0, len(at)))[merged] for amount in (sample.count, sample.total))
    joint = SortedSamples(np.array([0, len(points)]), points[merged], count, total, np.empty(0))
    sums = grid_sums(joint, np.full(len(points), bandwidth), higher_moments=True)
    sums = sums[:, 0, np.argsort(merged)[len(sample.x) :]]
    isolated = np.flatnonzero(sums[0] < MIN_GRID_WEIGHT[degree])
    if isolated.size:
        place = np.searchsorted(sample.x, at[isolated])
        sides = sample.x[np.clip([place - 1, place], 0, len(sample.x) - 1)]
        nearest = np.abs(sides - at[isolated]).min(axis=0)
        each = np.full(len(isolated), bandwidth)
        first = np.zeros_like(isolated)
        sums[:, isolated] = neighbour_sums(
            sample, first, at[isolated], nearest, each, EXACT_CUTOFF, higher_moments=True
        )
    return local_fit(sums, bandwidth, degree)
