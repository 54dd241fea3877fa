"""Corrected answers of panels, and of the further tests of a Granger fit."""

# A test of rises or falls now holds the target's other component fixed where it matters, and its
# draws keep the target's shocks. Before, a feature that moved with the target passed for a cause.
_FROM_DRAWS = ("critical_value", "ratio", "pvalue", "selected")


def _of(*tables):
    return tuple(f"{table}: {column}" for table in tables for column in _FROM_DRAWS)


SINCE_07FF25C = {
    "panel": (
        *("draws", "pvalues_", *_of("results_", "group_results_", "spectrum", "joint")),
        # These choose their own model.
        *("joint: statistic", *_of("robustness"), "robustness: effect", "robustness: statistic"),
    ),
    "rolling panel": ("pvalues_", *_of("results_", "overall_"), "overall_: share", "periods_"),
}
