"""What a kernel test's results mean, in words and on an axis."""

from dataclasses import replace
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
    cause, effect = row.feature, row.target
    if row.role == "effect":
        cause, effect = effect, cause
    related = f"{row.feature} and {row.target} are related"
    drives = f"{cause} drives {effect}, rather than the reverse"
    if row.role == "independent":
        finding = f"No evidence that {related}"
    elif row.role == "undecided":
        finding = f"{related}, in no clear direction"
    elif row.confirmed:
        finding = drives
    elif row.role == "cause":
        finding = f"By the index, {drives}; that direction is unconfirmed"
    else:
        finding = f"{related}; the index points from {cause} to {effect}, but that is unconfirmed"
        if row.selected:
            finding += f", so {row.feature} is kept"
    pvalue = f"= {row.pvalue_adjusted:.2g}" if row.pvalue_adjusted else "< 1e-300"
    return f"{finding} (adjusted p of independence {pvalue})."


def kernel_summary(report: Report, has_draws: bool, by_likelihood: bool) -> Summary:
    if "confirmed" not in report.results:  # a fit of release 0.1.0, which had no second check
        confirmed = report.results["role"].isin(["cause", "effect"]) & by_likelihood
        report = replace(report, results=report.results.assign(confirmed=confirmed))
    middle = ["ci_low", "ci_high", "prob_cause"] if has_draws else ["pvalue"]
    columns = ["feature", "role", "confirmed", "statistic", *middle]
    columns += ["pvalue_adjusted", "selected", "n_samples"]
    return summarize(
        report,
        preamble=[_CAVEAT],
        columns=columns,
        sentence=_sentence,
        found=report.results["role"].isin(["cause", "effect", "undecided"]),
    )
