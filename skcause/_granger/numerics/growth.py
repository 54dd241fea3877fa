"""Whether a series grows by rates, so that its logarithm is what should be tested."""

import numpy as np

from ..._runtime.types import FloatArray

# Two unrelated series that both grow this many times over fail the test in over 8% of samples.
_MANY_TIMES = 8.0


def grows_exponentially(levels: FloatArray) -> bool:
    """Return whether positive levels grow or shrink many times over, and their changes too."""
    if len(levels) < 20 or levels.min() <= 0:
        return False
    logs = np.log(levels)
    tenth = len(levels) // 10
    if abs(logs[-tenth:].mean() - logs[:tenth].mean()) < np.log(_MANY_TIMES):
        return False
    # Box and Cox's comparison: over the geometric mean, the two likelihoods have the same units.
    relative = np.exp(logs - logs.mean())
    return bool(np.diff(relative).std() > 1.15 * np.diff(logs).std())
