"""What a Granger test's results mean, in words and on an axis."""

from typing import Any

import numpy as np

from .._inference.records import Chart
from .._reports.summary import Summary
from .._reports.wording import Report, summarize
from .numerics.partial_sums import SYMMETRIC, sides

TITLE = "Asymmetric Granger test"
NULL = "the feature's past does not help to predict the target, given the target's past"
BOUND = "a cautious bound in place of draws"
WITHOUT_DRAWS = 'Without draws, windows miss weaker links. Advice: Use n_resamples="auto".'
KEYS = ("components",)
LAYOUT = (
    *("lags", "statistic", "critical_value", "ratio"),
    *("pvalue", "pvalue_adjusted", "pvalue_asymptotic", "selected", "n_samples", "note"),
)
SHOWN = ("lags", "effect", "statistic", "critical_value")
CHART = Chart(
    value="ratio",
    label="Statistic / critical value",
    line=1.0,
    line_label="significant in that window alone",
    sign="effect",
    threshold="critical_ratio",
)
_MOVES = {"pos": "rises", "neg": "falls", "": "changes"}


def claim(row: Any) -> str:
    """Return what a test asks or, if it is selected, what it found, with its effect's sign."""
    feature_side = target_side = ""
    if row.components != SYMMETRIC:
        feature_side, target_side = sides(row.components)
    cause = f"{_MOVES[feature_side]} in {row.feature}"
    result = f"{_MOVES[target_side]} in {row.target}"
    if not row.selected:
        return f"{cause} lead {result}"
    effect = getattr(row, "effect", np.nan)  # the results of release 0.1.0 have none
    if np.isnan(effect):
        return f"{cause} help to predict {result}"
    if abs(effect) <= row.effect_se:
        return f"{cause} help to predict {result} with no clear net sign"
    if row.components == SYMMETRIC:
        return f"{cause} lead {result} in the {'same' if effect > 0 else 'opposite'} direction"
    # Falls are negative, so a rise that brings on a fall has a negative effect.
    brings_on = (effect > 0) == (feature_side == target_side)
    return f"{cause} {'lead' if brings_on else 'damp'} {result}"


def granger_summary(report: Report) -> Summary:
    preamble = []
    if report.results.groupby("feature")["selected"].nunique().max() > 1:
        preamble.append("Advice: To test whether rises and falls differ, call asymmetry().")
    return summarize(report, preamble=preamble, starred="statistic")
