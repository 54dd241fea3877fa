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

# The default test of rises or falls now holds the target's other component fixed where it matters.
# It used to find links from any series that merely moves with the target.
_RESULTS = ("statistic", "critical", "ratio", "pvalue", "selected", "effect")
WHOLE_PAST = (
    *("score", "pvalues_", "draws", "diagnostics: statistic", "diagnostics: pvalue"),
    *(f"results_: {name}" for name in _RESULTS),
)
_FURTHER_TESTS = ("robustness", "joint", "spectrum")
_IN_WINDOWS = (*WHOLE_PAST, "overall_: p", "overall_: s", "periods_")
_WHOLE_SAMPLES = (
    *("", ", time zone", ", two levels", ", control", ", hours"),
    *(", exogenous", ", terms", ", all components"),
)
SINCE_07FF25C = {
    **{f"granger{case}": WHOLE_PAST for case in _WHOLE_SAMPLES},
    "granger, arrays": (*WHOLE_PAST, "transform", "names"),  # another runner-up fills min_features
    "granger, months": _FURTHER_TESTS,
    "granger, automatic": (*WHOLE_PAST, *_FURTHER_TESTS),
    **dict.fromkeys(("rolling", "rolling, default", "rolling, months", "expanding"), _IN_WINDOWS),
    "evolving": (*_IN_WINDOWS, "results_: window_start", "results_: n_samples"),
}
