"""Categorical variables: whether whole numbers are class labels, and regression on classes."""

from collections.abc import Iterable

import numpy as np
from scipy.special import fdtrc

from ..._profile.numerics.thresholds import FEW_CLASSES, ROUNDING
from ..._runtime.types import FloatArray
from .ranks import rank_basis
from .smoothing import standardize
from .splines import splines

_MAX_CODES = 1000  # the test of their order takes time in the cube of their number
_POOLING = np.geomspace(1e-6, 1, 25)  # candidates for the weight of a row of another class


def are_unordered_codes(target: FloatArray, features: Iterable[FloatArray]) -> bool:
    """Return whether many whole numbers stand for classes, as a feature shows. NaN is missing.

    What depends on a count or a rounded measurement changes little from one value to the next,
    while it jumps between class codes. `_profile/labels.py` judges few whole numbers.
    """
    present = target[~np.isnan(target)]
    if (present != np.round(present)).any():
        return False
    if not FEW_CLASSES < len(np.unique(present)) <= min(len(present) // 3, _MAX_CODES):
        return False
    pvalues = [_jaggedness_pvalue(target, feature) for feature in features]
    return min(pvalues, default=1.0) * len(pvalues) < 1e-4


def _jaggedness_pvalue(target: FloatArray, feature: FloatArray) -> float:
    """Return the p-value of an F test that the feature's mean rank is smooth in the target.

    It is 1 if a smooth curve explains most of the differences between the means.
    """
    complete = ~(np.isnan(target) | np.isnan(feature))
    values, codes, counts = np.unique(target[complete], return_inverse=True, return_counts=True)
    n, k = len(codes), len(counts)
    if k <= FEW_CLASSES or n < 2 * k or np.ptp(feature[complete]) == 0:
        return 1.0
    means = (
        np.bincount(codes, rank_basis(feature[complete], is_class=False).per_row()[:, 0]) / counts
    )
    root = np.sqrt(counts)
    curves = root[:, None] * splines(rank_basis(values, is_class=False), max(k // 3, 4))
    rest = root * means - curves @ np.linalg.lstsq(curves, root * means)[0]
    between, jagged, freedom = counts @ means**2, rest @ rest, k - curves.shape[1]
    if jagged < 0.3 * between:
        return 1.0
    within = np.maximum(n - between, ROUNDING) / (n - k)
    return float(fdtrc(freedom, n - k, jagged / freedom / within))


def class_dummies(codes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return standardized dummies of the largest classes, and their shares of the variance."""
    values, counts = np.unique(codes, return_counts=True)
    largest = np.argsort(-counts, kind="stable")[:FEW_CLASSES]
    variances = (counts * (len(codes) - counts))[largest]
    return standardize((codes == values[largest, None]).astype(float)), variances / variances.sum()


def loo_residuals_by_class(classes: FloatArray, response: FloatArray) -> FloatArray:
    """Return the leave-one-out residuals of a kernel regression on one categorical variable.

    The kernel is that of Aitchison and Aitken (1976), with the smoothing that minimizes the squared
    error.
    """
    _, codes, counts = np.unique(classes, return_inverse=True, return_counts=True)
    totals, sizes = np.bincount(codes, response)[codes], counts[codes]

    def residuals(pooling: float) -> FloatArray:
        total = totals - response + pooling * (response.sum() - totals)
        return response - total / (sizes - 1 + pooling * (len(codes) - sizes))

    return min(map(residuals, _POOLING.tolist()), key=lambda each: float(each @ each))
