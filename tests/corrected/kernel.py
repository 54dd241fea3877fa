"""Corrected answers of the kernel test."""

KEPT = ("scores_", "pvalues_", "transform", "names", "results_: selected")
IN_WINDOWS = (*KEPT, "results_: pvalue_adjusted", "overall_", "periods_")

SINCE_AAAC09E = {
    # An effect that the likelihood score does not confirm is kept.
    "kernel": KEPT,
    "kernel, compat": KEPT,
    "kernel windows": IN_WINDOWS,
    "kernel, evolving": IN_WINDOWS,
    # The test given controls did not hold its level.
    "kernel, control": (*KEPT, "results_: pvalue"),
}
SINCE_07FF25C = {}
