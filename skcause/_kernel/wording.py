"""What a kernel test's results mean, in words and on an axis."""

from typing import Any

from .._inference.records import Chart
from .._reports.summary import Summary
from .._reports.wording import Report, summarize

TITLE = "Kernel causality"
NULL = "the feature and the target are independent"
LAYOUT = (
    *("role", "statistic", "pvalue", "pvalue_adjusted", "selected", "cr1", "cr2", "cr3"),
    *("pearson", "pearson_pvalue", "corr_forward", "corr_backward"),
    *("bandwidth_forward", "bandwidth_backward", "ci_low", "ci_high", "prob_cause", "prob_effect"),
    *("n_samples", "note"),
)
CHART = Chart(
    value="statistic",
    label="Statistic (positive: the feature is the cause)",
    signed=True,
    line=0.0,
    hide=("role", "independent"),
)
CRITERION_NAMES = {
    "unanimity": "unanimity index",
    "unanimity_gradient": "unanimity index with gradients",
    "likelihood": "likelihood score",
}
_CAVEAT = "No test here can tell a cause from a hidden common cause."


def claim(row: Any) -> str:
    return f"there is a link between {row.feature} and {row.target}"


def _sentence(row: Any) -> str:
    finding = {
        "cause": f"{row.feature} drives {row.target}, rather than the reverse",
        "effect": f"{row.target} drives {row.feature}, rather than the reverse",
        "undecided": f"{row.feature} and {row.target} are related, in no clear direction",
        "independent": f"No evidence that {row.feature} and {row.target} are related",
    }[row.role]
    return f"{finding} (adjusted p of independence = {row.pvalue_adjusted:.2g})."


def kernel_summary(report: Report, has_draws: bool) -> Summary:
    middle = ["ci_low", "ci_high", "prob_cause"] if has_draws else ["pvalue"]
    return summarize(
        report,
        preamble=[_CAVEAT],
        columns=[
            "feature",
            "role",
            "statistic",
            *middle,
            "pvalue_adjusted",
            "selected",
            "n_samples",
        ],
        sentence=_sentence,
        found=report.results["role"].isin(["cause", "effect", "undecided"]),
    )
