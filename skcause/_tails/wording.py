"""What the results of the two tests mean, in words."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .._data.dataset import Dataset, Hypothesis
from .._inference.records import MethodInfo
from .._profile.table import describe_shifts
from .._reports.summary import Summary, make_summary
from .._reports.wording import Report, summarize, verdict
from .._runtime.messages import listing
from .form import Form
from .options import Options

_HEADINGS = {"quantile": "Strongest quantile", "quantiles": "Significant quantiles"}


def quantiles_in_words(quantiles: Iterable[float]) -> str:
    *others, last = (f"{quantile:g}" for quantile in quantiles)
    return f"the {listing(others, 20)} and {last} quantiles" if others else f"the {last} quantile"


def _name(test: str, options: Options) -> str:
    return f"the {test} test with lags={options.lags!r}"


def describe_quantile_test(
    options: Options, quantiles: Sequence[float], n_resamples: int
) -> MethodInfo:
    which = "the feature's past does"
    if options.asymmetric:
        which = "the feature's past rises (or falls), given its falls (or rises), do"
    over_quantiles = "Bonferroni's bound on saddlepoint p-values"
    if n_resamples:
        over_quantiles = f"{n_resamples:,} draws or, beyond their reach, by {over_quantiles}"
    return MethodInfo(
        title="Granger test in quantiles",
        null=f"{which} not help to predict {quantiles_in_words(quantiles)} of the target, given "
        "the target's past and its GJR-GARCH scale",
        ordered=True,
        claim=quantile_claim,
        keys=("component",) * options.asymmetric,
        inference=f"Rank-score tests, allowing for all quantiles by {over_quantiles}",
        name=_name("quantile", options),
        layout=("lags", "statistic", "quantile", "quantiles"),
        shown=("lags", "statistic", "quantile", "quantiles"),
    )


def describe_variance_test(options: Options) -> MethodInfo:
    which = "positive (or negative) shocks, given the others," if options.asymmetric else "shocks"
    return MethodInfo(
        title="Granger test in variance",
        null=f"the feature's past {which} do not help to predict the target's variance, given its "
        "GJR-GARCH model and any link in the mean",
        ordered=True,
        claim=variance_claim,
        keys=("component",) * options.asymmetric,
        inference="Lagrange multiplier tests on normal scores",
        name=_name("variance", options),
        layout=("lags", "statistic", "effect"),
        shown=("lags", "statistic", "effect"),
    )


def quantile_claim(row: Any) -> str:
    subject = f"{row.feature} helps"
    if hasattr(row, "component"):
        subject = f"{row.component} in {row.feature} help"
    where = "any tested quantile"
    if row.selected:  # a window has only its strongest quantile
        where = quantiles_in_words(getattr(row, "quantiles", [row.quantile]))
    return f"{subject} to predict {where} of {row.target}"


def variance_claim(row: Any) -> str:
    side = {"rises": "positive ", "falls": "negative "}.get(getattr(row, "component", ""), "")
    if not row.selected:
        return f"{side}shocks in {row.feature} lead the volatility of {row.target}"
    level = "higher" if row.effect > 0 else "lower"
    return f"large {side}shocks in {row.feature} lead {level} volatility in {row.target}"


def remarks_on(
    data: Dataset, hypotheses: Sequence[Hypothesis], form: Form, options: Options
) -> tuple[str, ...]:
    """Return the choices that were made from the data."""
    target, remarks = hypotheses[0].target, []
    if options.searches:
        remarks.append("The p-values allow for the choice of the number of lags.")
    if form.differenced:
        changes = sorted(form.differenced, key=lambda each: (each != target, each))
        remarks.append(f"Tested as changes: {listing(data.names[each] for each in changes)}.")
    for kind, cycles in {"mean": form.mean_cycles, "spread": form.spread_cycles}.items():
        if cycles:
            by = " and by ".join(cycle.name for cycle in cycles)
            remarks.append(f"A pattern in the {kind} by {by} is allowed for.")
    if shifts := form.shifts[target]:
        words = describe_shifts(data, shifts)
        remarks.append(f"The model of {data.names[target]} allows for {words}.")
    if form.has_trend:
        remarks.append("A linear trend is allowed for.")
    return tuple(remarks)


def _signs_in_words(rows: pd.DataFrame) -> str:
    """Say which way the feature moves the quantiles of these rows."""
    up, down = (rows.loc[where, "quantile"] for where in (rows["effect"] > 0, rows["effect"] < 0))
    if not (len(up) or len(down)):
        return "The effect could not be estimated"
    total = "total " if rows["lags"].iloc[0] > 1 else ""
    if len(up) and len(down):
        return (
            f"The {total}effect is positive at {quantiles_in_words(up)} and negative at "
            f"{quantiles_in_words(down)}"
        )
    if getattr(rows, "component", pd.Series([""])).iloc[0] == "falls":
        return f"Falls {'lower' if len(up) else 'raise'} {'it' if len(rows) == 1 else 'them'}"
    return f"The {total}effect is {'positive' if len(up) else 'negative'}"


def quantile_summary(report: Report, table: pd.DataFrame) -> Summary:
    """Return the summary with a row for each test. `table` has the effects of the selected."""
    keys = ["feature", *report.info.keys]

    def sentence(row: Any) -> str:
        text = f"{verdict(quantile_claim(row), row)}."
        if not row.selected:
            return text
        own = table[(table[keys] == [getattr(row, key) for key in keys]).all(axis=1)]
        return f"{text} {_signs_in_words(own[own['quantile'].isin(row.quantiles)])}."

    return summarize(report, sentence=sentence, headings=_HEADINGS)


def summary_by_quantile(report: Report, table: pd.DataFrame) -> Summary:
    """Return the summary of one feature, with a row for each quantile. `table` holds its rows."""
    feature, target = table[["feature", "target"]].iloc[0]
    own = report.results[report.results["feature"] == feature]
    whole = quantile_summary(replace(report, results=own), table)._parts(True)
    columns = ["quantile", "lags", "effect", "ci_low", "ci_high", "pvalue", "pvalue_adjusted"]
    effects = (
        "The effect is the sum of the coefficients of the feature's lags, with a 95% interval. The "
        "adjusted p-value allows for all quantiles and features."
    )
    return make_summary(
        whole._replace(
            title=f"Granger test in quantiles, from {feature} to {target}",
            preamble=[*whole.preamble, effects],
            table=table[[*report.info.keys, *columns]],
            headings={},
        )
    )
