"""A local constant or local linear fit on several regressors, from kernel-weighted moments."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray
from .constants import RIDGE


class LocalFit(NamedTuple):
    """The fit at each point. The last three fields are empty if their moments were not given."""

    fitted: FloatArray
    total_weight: FloatArray
    mean: FloatArray
    centre: FloatArray
    gradient: FloatArray
    leverage_vector: FloatArray


def row_moments(
    points: FloatArray, response: FloatArray, degree: int, gradient: bool
) -> FloatArray:
    """Return each row's moments: 1 and y; also x and xy for a gradient; also xx' for degree 1."""
    n, d = points.shape
    columns = [np.ones(n), response]
    if gradient or degree:
        columns += [points, points * response[:, None]]
    if degree:
        columns.append((points[:, :, None] * points[:, None, :]).reshape(n, d * d))
    return np.column_stack(columns)


def fit(sums: FloatArray, bandwidth: FloatArray, at: FloatArray, degree: int) -> LocalFit:
    """Return the fit at the points `at`, from weighted sums of `row_moments` (the last axis)."""
    total_weight, d = sums[..., 0], at.shape[-1]
    means = sums / total_weight[..., None]
    mean, centre, unused = means[..., 1], means[..., 2 : 2 + d], np.empty(0)
    if sums.shape[-1] == 2:
        return LocalFit(mean, total_weight, mean, unused, unused, unused)
    covariance = means[..., 2 + d : 2 + 2 * d] - centre * mean[..., None]
    if degree == 0:
        return LocalFit(mean, total_weight, mean, centre, covariance / bandwidth**2, unused)
    variance = means[..., 2 + 2 * d :].reshape(*total_weight.shape, d, d)
    variance = variance - centre[..., :, None] * centre[..., None, :]
    ridge = RIDGE * np.minimum(bandwidth, 1) ** 2 + 1e-13 * centre**2
    variance[..., np.arange(d), np.arange(d)] += ridge
    solved = np.linalg.solve(variance, np.stack([covariance, at - centre], axis=-1))
    slope, leverage_vector = solved[..., 0], solved[..., 1]
    return LocalFit(
        mean + np.vecdot(slope, at - centre), total_weight, mean, centre, slope, leverage_vector
    )
