"""From evidence to a verdict: the one place that decides."""

import numpy as np

from .._runtime.types import FloatArray
from .corrections import Correction, adjust
from .records import Decision, Evidence, WindowRuns, reduce_by


def decide(evidence: Evidence, alpha: float, correction: Correction) -> Decision:
    """Correct all the tests as one family, and select."""
    runs: dict[str, FloatArray] = {}
    if evidence.windows is None:
        adjusted = adjust(evidence.pvalue, correction)
    else:
        adjusted, runs = _adjust_runs(evidence, evidence.windows, alpha, correction)
    significant = adjusted <= alpha
    selected = evidence.tested & evidence.eligible & significant
    return Decision(adjusted, significant, selected, **runs)


def _adjust_runs(
    evidence: Evidence, windows: WindowRuns, alpha: float, correction: Correction
) -> tuple[FloatArray, dict[str, FloatArray]]:
    """Correct the runs' best windows, and raise each run's other windows by the same factor."""
    run, within = windows.run, windows.pvalue
    counted = np.where(evidence.eligible | np.isnan(within), within, 1.0)
    best = reduce_by(np.fmin, run, counted)
    best_adjusted = adjust(best, correction)

    # Zero has no factor of its own, so the other windows of its run get Bonferroni's.
    factor = np.full(len(best), float(np.count_nonzero(~np.isnan(best)) if correction else 1))
    np.divide(best_adjusted, best, out=factor, where=best != 0)
    adjusted = np.minimum(within * factor[run], 1.0)
    is_best = within == best[run]
    adjusted[is_best] = best_adjusted[run][is_best]  # exactly, whatever the rounding
    runs = {"run_pvalue": best, "run_pvalue_adjusted": best_adjusted, "run_level": alpha / factor}
    return adjusted, runs
