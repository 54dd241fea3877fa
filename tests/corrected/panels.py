"""Corrected answers of panels, and of the further tests of a Granger fit."""

SINCE_07FF25C = {
    # A test of rises or falls now holds the target's other component fixed where it matters. The
    # fit itself does not need it here, but some of these tests, which choose their own model, do.
    "panel": (
        *("joint: statistic", "joint: critical_value", "joint: pvalue"),
        *("robustness: effect", "robustness: statistic", "robustness: pvalue"),
    ),
    # Where the sign of the target's shocks seems to predict their size, the draws now keep them.
    "rolling panel": (
        *("results_: critical_value", "results_: ratio", "results_: pvalue", "results_: selected"),
        *("overall_: p", "overall_: s", "periods_"),
    ),
}
