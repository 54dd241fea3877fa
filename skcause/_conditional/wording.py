"""What a conditional test's results mean, in words."""

from typing import Any

import numpy as np

from .._inference.records import Chart, MethodInfo
from .._reports.summary import Summary
from .._reports.wording import Report, summarize
from .._runtime.messages import listing
from .numerics.thresholds import SHORTLIST
from .options import Options

_OWN_COLUMNS = ("lags", "shape", "effect")
_LAYOUT = (*_OWN_COLUMNS, "same_row_effect", "strength", "pvalue", "pvalue_adjusted", "selected")


def describe(options: Options) -> MethodInfo:
    """Return the title, null hypothesis and layout of the test with these options."""
    title, name = "Conditional selection", "the conditional test"
    null = "the feature does not help to predict the target, given the other features"
    if options.ordered:
        title = "Conditional Granger test"
        name += f" with lags={options.lags!r}, horizon={options.horizon}"
        ahead = f" {options.horizon} rows ahead" if options.horizon > 1 else ""
        null = (
            f"the feature's past does not help to predict the target{ahead}, given the past of the "
            "target and of the other features"
        )
    if options.same_row:
        null = (
            f"the feature does not help to predict the target{ahead}, given the target's past and "
            "what is known of the other features"
        )
    return MethodInfo(
        title=title,
        null=null,
        ordered=options.ordered,
        claim=claim,
        inference="Robust F tests",
        name=name,
        layout=(*_LAYOUT, "explained_by", "twins", "interacts_with"),
        shown=(*_OWN_COLUMNS, "explained_by"),
        chart=Chart(),
        pairwise=False,
        takes_text=True,
        takes_class_target=True,
    )


def counted(number: int, noun: str) -> str:
    """Return words such as "1 row" or "2,500 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def lags_in_words(lags: Any) -> str:
    """Return words such as "lag 2", "lags 1, 3" or "lags 1 to 4"."""
    if isinstance(lags, str):
        return lags
    lags = list(lags)
    if len(lags) > 2 and lags == list(range(lags[0], lags[-1] + 1)):
        return f"lags {lags[0]} to {lags[-1]}"
    return f"lag{'s' * (len(lags) > 1)} {listing(lags)}"


def claim(row: Any) -> str:
    """Return what a row of the results claims, or would claim if it were selected."""
    subject = row.feature
    if row.selected and row.shape == "missing":
        subject = f"whether {subject} is missing"
    text = f"{subject} helps to predict {row.target} given the rest"
    if not row.selected:
        return text
    lags = getattr(row, "lags", ())
    if 0 in lags:
        text = f"{subject} moves with {row.target} in the same row"
        if len(lags) > 1:
            text += f" and helps to predict it at {lags_in_words(lags[1:])}"
        text += ", given the rest"
    elif lags:
        text += f", at {lags_in_words(lags)}"
    if len(row.interacts_with):
        return f"{text}, in interaction with {listing(row.interacts_with)}"
    if row.shape == "nonlinear":
        return f"{text}, nonlinearly"
    if np.isnan(row.effect):
        return text
    if 0 in lags and len(lags) > 1:  # the sum over the lags may have another sign, or none to trust
        return f"{text}, with a {_sign(row.same_row_effect)} effect in the same row"
    return f"{text}, with a {_sign(row.effect)}{' total' * (len(lags) > 1)} effect"


def _sign(effect: float) -> str:
    return "positive" if effect > 0 else "negative"


def conditional_summary(report: Report) -> Summary:
    """Return the common summary, with a line for each set of features that explains others."""
    results = report.results
    proxies: dict[tuple[str, ...], list[str]] = {}
    for feature, names in zip(results["feature"], results["explained_by"], strict=True):
        if names:
            proxies.setdefault(tuple(sorted(names)), []).append(feature)
    largest = sorted(proxies.items(), key=lambda group: -len(group[1]))
    closing = [
        f"Related to the target, but explained by {listing(names)}: {listing(features)}."
        for names, features in largest[:SHORTLIST]
    ]
    if len(largest) > SHORTLIST:
        closing.append("The explained_by column of results_ has the other such features.")
    return summarize(report, closing=closing)
