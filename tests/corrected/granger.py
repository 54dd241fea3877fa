"""Corrected answers of the asymmetric Granger test."""

SINCE_AAAC09E = {
    # The draws' VAR reaches every lag at which a control may matter, or it gives false alarms.
    "granger, control": ("draws", "pvalues_", "results_: p", "results_: crit", "results_: ratio"),
    # Bonferroni's correction of χ² p-values selected a window in half of all unrelated pairs.
    "rolling, no draws": (
        *("scores_", "pvalues_", "overall_", "periods_"),
        *("results_: pvalue_adjusted", "results_: selected"),
    ),
}
SINCE_07FF25C = {}
