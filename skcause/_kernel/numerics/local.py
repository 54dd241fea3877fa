"""A local fit on several regressors, from weighted sums of the rows' terms."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .lines import RIDGE


class LocalFit(NamedTuple):
    """The arrays of regressors are empty where the sums were too few for them."""

    fitted: FloatArray
    mass: FloatArray
    mean: FloatArray
    centre: FloatArray
    gradient: FloatArray
    lever: FloatArray


def terms(points: FloatArray, response: FloatArray, degree: int, gradient: bool) -> FloatArray:
    """Rows by the terms 1 and y; then x and xy, for a gradient; then xx', for a local plane."""
    n, d = points.shape
    columns = [np.ones(n), response]
    if gradient or degree:
        columns += [points, points * response[:, None]]
    if degree:
        columns.append((points[:, :, None] * points[:, None, :]).reshape(n, d * d))
    return np.column_stack(columns)


def fit(sums: FloatArray, bandwidth: FloatArray, at: FloatArray, degree: int) -> LocalFit:
    """The last axis of `sums` is that of the terms; that of the other two, of the regressors."""
    mass, d = sums[..., 0], at.shape[-1]
    means = sums / mass[..., None]
    mean, centre, unused = means[..., 1], means[..., 2 : 2 + d], np.empty(0)
    if sums.shape[-1] == 2:
        return LocalFit(mean, mass, mean, unused, unused, unused)
    covariance = means[..., 2 + d : 2 + 2 * d] - centre * mean[..., None]
    if degree == 0:
        return LocalFit(mean, mass, mean, centre, covariance / bandwidth**2, unused)
    variance = means[..., 2 + 2 * d :].reshape(*mass.shape, d, d)
    variance = variance - centre[..., :, None] * centre[..., None, :]
    ridge = RIDGE * np.minimum(bandwidth, 1) ** 2 + 1e-13 * centre**2
    variance[..., np.arange(d), np.arange(d)] += ridge
    solved = np.linalg.solve(variance, np.stack([covariance, at - centre], axis=-1))
    slope, lever = solved[..., 0], solved[..., 1]
    return LocalFit(mean + np.vecdot(slope, at - centre), mass, mean, centre, slope, lever)
