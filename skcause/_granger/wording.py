"""What a Granger test's results mean, in words and on an axis."""

from typing import Any

from .._inference.records import Chart
from .._reports.summary import Summary
from .._reports.wording import Report, summarize
from .numerics.partial_sums import SYMMETRIC

TITLE = "Asymmetric Granger test"
NULL = "the feature's past does not help to predict the target, given the target's past"
KEYS = ("components",)
LAYOUT = (
    *("lags", "statistic", "critical_value", "ratio"),
    *("pvalue", "pvalue_adjusted", "pvalue_asymptotic", "selected", "n_samples", "note"),
)
SHOWN = ("lags", "statistic", "critical_value")
CHART = Chart(
    value="ratio",
    label="Statistic / critical value",
    line=1.0,
    line_label="significant in that window alone",
)
_MOVES = {"pos": "rises", "neg": "falls"}


def claim(row: Any) -> str:
    if row.components == SYMMETRIC:
        return f"changes in {row.feature} lead changes in {row.target}"
    cause, effect = (_MOVES[side] for side in row.components.split("->"))
    return f"{cause} in {row.feature} lead {effect} in {row.target}"


def granger_summary(report: Report) -> Summary:
    preamble = []
    if report.results.groupby("feature")["selected"].nunique().max() > 1:
        preamble.append("Whether rises and falls differ is another question: see asymmetry().")
    return summarize(report, preamble=preamble)
