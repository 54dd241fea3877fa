"""What a kernel test's results mean, in words and on an axis."""

from dataclasses import replace
from functools import partial
from typing import Any

from .._inference.records import Chart
from .._reports.summary import Summary
from .._reports.wording import Report, summarize
from .numerics.criteria import Criterion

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
STATISTIC_NAMES = {
    "unanimity": "unanimity index",
    "unanimity_gradient": "unanimity index with gradients",
    "likelihood": "likelihood score",
    "consensus": "consensus score",
}
_CAVEAT = (
    "The p-values test independence, not direction. A hidden common cause can pass for a cause."
)
_HEADINGS = {
    "pvalue": "Independence p",
    "pvalue_adjusted": "Adjusted independence p",
    "prob_cause": "P(cause)",
}


def claim(row: Any) -> str:
    return f"there is a link between {row.feature} and {row.target}"


def describe_whole_numbers(name: str, n_values: int, are_classes: bool) -> str:
    """Return the sentence that says how a target of whole numbers was read."""
    if are_classes:
        return f"The {n_values:,} distinct values of {name} are read as class labels, not numbers."
    return f"The values of {name} are read as numbers, not class labels."


def _sentence(statistic: str, row: Any) -> str:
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
        finding = f"By the {statistic}, {drives}; that direction is unconfirmed"
    else:
        points = f"the {statistic} points from {cause} to {effect}"
        finding = f"{related}; {points}, but that is unconfirmed"
        if row.selected:
            finding += f", so {row.feature} is kept"
    pvalue = f"= {row.pvalue_adjusted:.2g}" if row.pvalue_adjusted else "< 1e-300"
    return f"{finding} (adjusted p of independence {pvalue})."


def kernel_summary(report: Report, has_draws: bool, criterion: Criterion) -> Summary:
    if "confirmed" not in report.results:  # a fit of format 1, which confirmed nothing
        confirmed = report.results["role"].isin(["cause", "effect"]) & criterion.by_likelihood
        report = replace(report, results=report.results.assign(confirmed=confirmed))
    statistic = "score" if criterion.by_likelihood else "index"
    middle = ["ci_low", "ci_high", "prob_cause"] if has_draws else ["pvalue"]
    columns = ["feature", "role", "confirmed", "statistic", *middle]
    columns += ["pvalue_adjusted", "selected", "n_samples"]
    return summarize(
        report,
        preamble=[_CAVEAT],
        columns=columns,
        sentence=partial(_sentence, statistic),
        found=report.results["role"].isin(["cause", "effect", "undecided"]),
        headings={**_HEADINGS, "statistic": statistic.capitalize()},
    )
