"""Warnings that the rows are not independent, as the test of independence assumes."""

from collections.abc import Sequence

import numpy as np

from .._data.dataset import Dataset, Pair
from .._inference.copies import originals
from .._runtime.messages import listing, warn
from .._runtime.types import FloatArray
from .numerics.autocorrelation import autocorrelations, corrected_pvalue, variance_inflation
from .numerics.controls import Controls
from .numerics.smoothing import standardize

# Where both series have this autocorrelation at lag 1, a doubt becomes a warning; and from the
# second on, the warning stands whatever the p-value.
_MODERATE, _STRONG = 0.35, 0.6
_TOLERATED_INFLATION = 1.25  # of the variance of a correlation; less hardly moves a p-value
_LARGE_INFLATION = 4.0  # gets a warning too: a weak trend has little autocorrelation at lag 1
_MARGIN = 50  # a corrected p-value must be this far below alpha, as trends are undercorrected


def warn_of_repeats(data: Dataset) -> bool:
    """Warn if many rows are copies of others, and return whether they are."""
    rows = originals(data.values)
    if rows is not None:
        share = 1 - len(rows) / data.n_rows
        warn(
            f"{share:.0%} of the rows repeat another row in every column, but the independence "
            "test assumes independent rows, so its p-values may be far too small. Advice: Drop "
            "the copies, and resample or fill forward only after the test."
        )
    return rows is not None


def warn_of_autocorrelation(
    pairs: Sequence[Pair], pvalues: FloatArray, alpha: float, control_is_class: Sequence[bool]
) -> tuple[str, ...]:
    """Warn where autocorrelation could explain a significant link, and return milder remarks.

    `pvalues` holds each pair's smallest. A table that is sorted, or grouped by kind, looks mildly
    autocorrelated too, so a doubtful case gets only a sentence in the summary.
    """
    suspects: list[str] = []
    doubtful: list[str] = []
    for pair, pvalue in zip(pairs, pvalues.tolist(), strict=True):
        if not (pvalue <= alpha and (found := _autocorrelations(pair, control_is_class))):
            continue
        factor = variance_inflation(found[0], found[1], pair.n_samples)
        at_lag_1 = min(abs(each[0]) for each in found)
        if at_lag_1 > _STRONG and not pair.target_is_class:
            suspects.append(pair.feature_name)
        elif factor > _TOLERATED_INFLATION and corrected_pvalue(pvalue, factor) > alpha / _MARGIN:
            is_moderate = at_lag_1 > max(_MODERATE, 4 / np.sqrt(pair.n_samples))
            clear = is_moderate or factor > _LARGE_INFLATION
            is_sorted = _is_sorted(pair.feature) or _is_sorted(pair.target)
            (suspects if clear and not is_sorted else doubtful).append(pair.feature_name)
    if suspects:
        warn(
            f"{listing(suspects)} and the target are autocorrelated, but the independence test "
            "assumes independent rows, so its p-values may be far too small, unless the rows are "
            "merely sorted. Advice: For time series, use their changes or AsymmetricGrangerTest."
        )
    if not doubtful:
        return ()
    return (
        "If the rows are a time series, autocorrelation could account for the link with "
        f"{listing(doubtful)}.",
    )


def _is_sorted(values: FloatArray) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _autocorrelations(pair: Pair, control_is_class: Sequence[bool]) -> list[FloatArray]:
    """Return those of the target and of the feature, net of the controls; none if uninformative."""
    n = pair.n_samples
    n_runs = 1 + np.count_nonzero(np.diff(pair.target))
    if n <= 10 or (pair.target_is_class and n_runs == len(np.unique(pair.target))):
        return []  # a table of classes often comes sorted by class
    controls = Controls.of(pair.controls, control_is_class)
    variables = pair.target, pair.feature
    residuals = map(controls.linear_residuals if controls.size else standardize, variables)
    return [autocorrelations(each) for each in residuals]
