"""The variables that are held fixed, as regressors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._runtime.types import BoolArray, FloatArray
from .smoothing import standardize


class Controls(NamedTuple):
    values: FloatArray  # controls by rows: standardized numbers, or the codes of classes
    classes: tuple[bool, ...]

    @classmethod
    def of(cls, values: FloatArray, classes: Sequence[bool] | None = None) -> "Controls":
        """Without any that is constant. Two classes are as good as a number."""
        if not len(values):
            return cls(values, ())
        varying = np.ptp(values, axis=1) > 0
        is_class = np.zeros(len(values), dtype=bool) if classes is None else np.array(classes)
        is_class &= ~has_two_values(values)
        values = np.where(is_class[:, None], values, standardize(values))
        return cls(values[varying], tuple(is_class[varying].tolist()))

    @property
    def size(self) -> int:
        return len(self.values)

    def regressors_for(self, response: FloatArray) -> FloatArray:
        """Classes have no order, so each stands at its mean response. A narrow kernel then keeps
        the classes apart, and a wider one pools those that are alike.
        """
        regressors = self.values.copy() if any(self.classes) else self.values
        for control in np.flatnonzero(self.classes):
            codes = np.unique(self.values[control], return_inverse=True)[1]
            means = np.bincount(codes, response) / np.bincount(codes)
            regressors[control] = standardize(np.round(means, 12)[codes])
        return regressors

    def linear_residuals(self, values: FloatArray) -> FloatArray:
        """What a linear fit leaves of the standardized values."""
        values = standardize(values)
        regressors = self.regressors_for(values)
        return values - np.linalg.lstsq(regressors.T, values)[0] @ regressors

    def explain(self, values: FloatArray) -> bool:
        """Whether the values are constant, or a linear combination of the controls."""
        return bool(np.abs(self.linear_residuals(values)).max() < 1e-6)


def has_two_values(values: FloatArray) -> BoolArray:
    """At most; for each row of a table."""
    low, high = values.min(axis=-1, keepdims=True), values.max(axis=-1, keepdims=True)
    return np.all((values == low) | (values == high), axis=-1)
