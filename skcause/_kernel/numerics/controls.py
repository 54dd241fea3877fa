"""The control variables, as regressors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._runtime.types import BoolArray, FloatArray
from .constants import COLLINEAR
from .smoothing import standardize


class Controls(NamedTuple):
    """The controls of one sample, and which of them are categorical."""

    values: FloatArray  # a row for each control: standardized numbers, or codes of classes
    classes: tuple[bool, ...]

    @classmethod
    def of(cls, values: FloatArray, classes: Sequence[bool] | None = None) -> "Controls":
        """Drop constant controls, and standardize numeric ones. Two classes count as numeric."""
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
        """Return the controls, with each class replaced by its mean response.

        Classes have no order of their own. On this scale a narrow kernel keeps them apart, and a
        wide one pools those that are alike.
        """
        regressors = self.values.copy() if any(self.classes) else self.values
        for control in np.flatnonzero(self.classes):
            codes = np.unique(self.values[control], return_inverse=True)[1]
            means = np.bincount(codes, response) / np.bincount(codes)
            regressors[control] = standardize(np.round(means, 12)[codes])
        return regressors

    def linear_residuals(self, values: FloatArray) -> FloatArray:
        """Return the least-squares residuals of the standardized values on the controls."""
        values = standardize(values)
        regressors = self.regressors_for(values)
        return values - np.linalg.lstsq(regressors.T, values)[0] @ regressors

    def is_collinear(self, values: FloatArray) -> bool:
        """Return whether the values are constant, or a linear combination of the controls."""
        return bool(np.abs(self.linear_residuals(values)).max() < COLLINEAR)


def has_two_values(values: FloatArray) -> BoolArray:
    """Return whether each variable has at most two distinct values."""
    low, high = values.min(axis=-1, keepdims=True), values.max(axis=-1, keepdims=True)
    return np.all((values == low) | (values == high), axis=-1)
