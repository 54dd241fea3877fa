"""Whether the numbers of a target stand for classes.

Two rules are released, and they differ: a target of 10, 20, 30 and 40 is numbers to the conditional
estimators and classes to the kernel test. That test also takes many codes for classes if a feature
contradicts their order, which needs its smoother. Each summary says how its target was read.
"""

import numpy as np

from .._runtime.types import FloatArray
from .numerics.thresholds import FEW_CLASSES, MOST_CLASSES, SMALLEST_CLASS


def are_class_codes(target: FloatArray) -> bool:
    """Return whether the values are 0, 1, 2, ... or 1, 2, 3, ..., with none of them rare.

    This is the rule of the conditional estimators.
    """
    codes, counts = np.unique(target[~np.isnan(target)], return_counts=True)
    return (
        2 < len(codes) <= MOST_CLASSES
        and codes[0] in (0, 1)
        and bool((np.diff(codes) == 1).all())
        and counts.min() >= SMALLEST_CLASS
    )


def are_few_whole_numbers(target: FloatArray) -> bool:
    """Return whether the values are whole and few, or a few more with none of them rare.

    This is the kernel test's rule. Counts and rounded measurements thin out toward their ends.
    """
    values, counts = np.unique(target[~np.isnan(target)], return_counts=True)
    if (values != np.round(values)).any():
        return False
    if len(values) <= FEW_CLASSES:
        return bool(2 * len(values) <= counts.sum())
    return bool(len(values) <= MOST_CLASSES and counts.min() >= max(counts.mean() / 4, 3))
