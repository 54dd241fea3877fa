"""Corrected answers of panels, and of the further tests of a Granger fit."""

SINCE_07FF25C = {
    # A test of rises or falls now holds the target's other component fixed where it matters. The
    # fit itself does not need it here, but some of these tests, which choose their own model, do.
    "panel": (
        *("joint: statistic", "joint: critical_value", "joint: pvalue"),
        *("robustness: effect", "robustness: statistic", "robustness: pvalue"),
    ),
}
