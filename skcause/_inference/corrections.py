"""Multiple-testing corrections."""

from typing import Literal

import numpy as np
from scipy.stats import false_discovery_control

from .._runtime.types import FloatArray, IntArray
from .records import reduce_by

Correction = Literal["fdr_bh", "fdr_by", "holm", "bonferroni"] | None
CORRECTIONS = {
    "fdr_bh": "Benjamini-Hochberg",
    "fdr_by": "Benjamini-Yekutieli",
    "holm": "Holm",
    "bonferroni": "Bonferroni",
    None: "no",
}


def adjust(pvalues: FloatArray, correction: Correction) -> FloatArray:
    """Adjust p-values as one family. NaN marks a test that was not run, and does not count."""
    adjusted = np.array(pvalues, dtype=float)
    run = ~np.isnan(adjusted)
    raw = adjusted[run]
    if correction is None or raw.size < 2:
        return adjusted
    if correction == "bonferroni":
        raw *= raw.size
    elif correction == "holm":
        order = np.argsort(raw)
        raw[order] = np.maximum.accumulate(raw[order] * np.arange(raw.size, 0, -1))
    else:
        raw = false_discovery_control(raw, method=correction.removeprefix("fdr_"))
    adjusted[run] = np.minimum(raw, 1.0)
    return adjusted


def bonferroni_by(groups: IntArray, pvalues: FloatArray) -> FloatArray:
    """One p-value for each group: its smallest, allowing for all its tests that ran."""
    n_tests = np.bincount(groups, ~np.isnan(pvalues))
    return np.minimum(reduce_by(np.fmin, groups, pvalues) * n_tests, 1.0)


def lone_level(alpha: float, n_tests: int, correction: Correction) -> float:
    """The p-value at which a test is selected even if no other is."""
    if correction is None or n_tests < 2:
        return alpha
    harmonic = np.sum(1 / np.arange(1, n_tests + 1)) if correction == "fdr_by" else 1.0
    return float(alpha / (n_tests * harmonic))
