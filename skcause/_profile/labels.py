"""Whether the numbers of a target stand for classes.

Two rules are released, and they differ. The conditional estimators use the one here: consecutive
codes from 0 or 1. The kernel test also takes any few whole numbers, such as 10, 20, 30 and 40, and
many codes whose order a feature contradicts; that rule needs its smoother, and stands in
`_kernel/numerics/classes.py`. Each summary says how its target was read.
"""

import numpy as np

from .._runtime.types import FloatArray
from .numerics.thresholds import MOST_CLASSES, SMALLEST_CLASS


def are_class_codes(target: FloatArray) -> bool:
    """Return whether the values are 0, 1, 2, ... or 1, 2, 3, ..., with none of them rare."""
    codes, counts = np.unique(target[~np.isnan(target)], return_counts=True)
    return (
        2 < len(codes) <= MOST_CLASSES
        and codes[0] in (0, 1)
        and bool((np.diff(codes) == 1).all())
        and counts.min() >= SMALLEST_CLASS
    )
