"""Warnings that the rows are not independent, as the test of independence assumes."""

from collections.abc import Sequence

import numpy as np

from .._data.dataset import Dataset, Pair
from .._runtime.messages import listing, warn
from .._runtime.types import FloatArray
from .numerics.controls import Controls
from .numerics.repeats import autocorrelations, deflated, inflation, repeated_share
from .numerics.smoothing import standardize

_STRONG = 0.6  # an autocorrelation at lag 1 that both series have: a trend, say
_CLEAR = 3.0  # standard errors of one


def warn_of_repeats(data: Dataset) -> bool:
    share = repeated_share(data.values[::-1])
    if share:
        warn(
            f"{share:.0%} of the rows repeat another row in every column, but the independence "
            "test assumes independent rows, so its p-values may be far too small. Drop the "
            "copies, and resample or fill forward only after the test."
        )
    return bool(share)


def warn_of_autocorrelation(
    pairs: Sequence[Pair], pvalues: FloatArray, alpha: float, control_is_class: Sequence[bool]
) -> tuple[str, ...]:
    """For the pairs that look dependent. Each p-value is the smallest that its pair has.

    To sort a table by one variable gives autocorrelation to whatever depends on it. So a milder
    case in a sorted table is no warning, but a sentence for the summary, which this returns.
    """
    suspects: list[str] = []
    in_sorted_table: list[str] = []
    for pair, pvalue in zip(pairs, pvalues.tolist(), strict=True):
        if pvalue <= alpha and (found := _autocorrelations(pair, control_is_class)):
            if min(abs(each[0]) for each in found) > _STRONG and not pair.target_is_class:
                suspects.append(pair.feature_name)
            elif deflated(pvalue, inflation(*found)) > alpha:
                is_sorted = _is_sorted(pair.feature) or _is_sorted(pair.target)
                (in_sorted_table if is_sorted else suspects).append(pair.feature_name)
    if suspects:
        warn(
            f"{listing(suspects)} and the target are autocorrelated, but the independence test "
            "assumes independent rows, so its p-values may be far too small. For time series, use "
            "their changes or AsymmetricGrangerTest. If the rows are merely sorted, the results "
            "stand."
        )
    if not in_sorted_table:
        return ()
    return (
        "If the rows are a time series, autocorrelation could account for the link with "
        f"{listing(in_sorted_table)}.",
    )


def _is_sorted(values: FloatArray) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _autocorrelations(pair: Pair, control_is_class: Sequence[bool]) -> list[FloatArray]:
    """Of what the controls leave of the two variables; none unless both are clear."""
    n = pair.n_samples
    n_runs = 1 + np.count_nonzero(np.diff(pair.target))
    if n <= 10 or (pair.target_is_class and n_runs == len(np.unique(pair.target))):
        return []  # a table of classes often comes sorted by class
    controls = Controls.of(pair.controls, control_is_class)
    found = []
    for values in (pair.target, pair.feature):
        rest = controls.linear_residuals(values) if controls.size else standardize(values)
        if abs(rest[1:] @ rest[:-1]) < min(_STRONG, _CLEAR / np.sqrt(n)) * (rest @ rest):
            return []
        found.append(autocorrelations(rest))
    return found
