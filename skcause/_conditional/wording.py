"""What a conditional test's results mean, in words."""

from typing import Any

import numpy as np

from .._data.dataset import Dataset
from .._inference.notes import count_gaps
from .._inference.records import Chart, MethodInfo
from .._reports.summary import Summary
from .._reports.wording import Report, summarize
from .._runtime.messages import listing
from .form import Form, has_many_gaps, is_binary
from .options import Options
from .rows import rows_in
from .screen import Screen

COMMON_FACTORS = "(common factors)"
_OWN_COLUMNS = ("lags", "shape", "effect")
_LAYOUT = (*_OWN_COLUMNS, "strength", "pvalue", "pvalue_adjusted", "selected", "explained_by")
_SERIES_PER_ROW = 10  # beyond which the jackknife may leave too much of the intercepts' bias
_OWN_TERMS = {"own_trends": "trend", "own_slopes": "slope on the target's last value"}
_MOST_EXPLAINED = 6


def describe(options: Options) -> MethodInfo:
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
        layout=(*_LAYOUT, "twins", "interacts_with"),
        shown=(*_OWN_COLUMNS, "explained_by"),
        chart=Chart(),
        pairwise=False,
        takes_text=True,
        takes_class_target=True,
    )


def lags_in_words(lags: Any) -> str:
    if isinstance(lags, str):
        return lags
    lags = list(lags)
    if len(lags) > 2 and lags == list(range(lags[0], lags[-1] + 1)):
        return f"lags {lags[0]} to {lags[-1]}"
    return f"lag{'s' * (len(lags) > 1)} {listing(lags)}"


def claim(row: Any) -> str:
    text = f"{row.feature} helps to predict {row.target} given the rest"
    if not row.selected:
        return text
    lags = getattr(row, "lags", ())
    if 0 in lags:
        text = f"{row.feature} moves with {row.target} in the same row"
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
    total = " total" if len(lags) > 1 else ""
    return f"{text}, with a {'positive' if row.effect > 0 else 'negative'}{total} effect"


def remarks_on_form(data: Dataset, form: Form, target: int) -> list[str]:
    remarks = []
    if form.differenced:
        changes = sorted(form.differenced, key=lambda each: (each != target, each))
        remarks.append(f"Tested as changes: {listing(data.names[each] for each in changes)}.")
    shared, drifting, own = form.patterns.shared, form.patterns.drifting, form.patterns.own
    if fixed := [name for name in shared if name not in (*drifting, *own)]:
        remarks.append(f"A fixed pattern by {' and by '.join(fixed)} is allowed for.")
    remarks += [f"Each series has its own fixed pattern by {name}." for name in own]
    if drifting:
        pattern = f"A pattern by {' and by '.join(drifting)}"
        remarks.append(f"{pattern} that grows or fades with time is allowed for.")
    return remarks


def remarks_on(data: Dataset, screen: Screen, options: Options) -> tuple[str, ...]:
    """The choices that were made from the data. Only a single target has a summary."""
    if len(screen.drivers) > 1:
        return ()
    ((target, drivers),) = screen.drivers.items()
    name, values = data.names[target], data.values[target]
    remarks = [f"Searched {lags_in_words(screen.lags)}."] if options.ordered else []
    if same_row := [data.names[each] for each in sorted(screen.form.same_row)]:
        remarks.append(
            f"Searched {lags_in_words(screen.same_row_lags)} of {listing(same_row)}, assuming that "
            f"{name} does not move {'them' if same_row[1:] else 'it'} within the row. A link at "
            "lag 0 does not show which is the cause."
        )
    remarks += _same_row_hint(data, screen, target)
    if target in screen.labels:
        remarks.append(f"The whole numbers in {name} are read as class labels.")
    elif target in data.classes and is_binary(values[None])[0]:
        last = data.classes[target][int(np.nanmax(values))]
        remarks.append(f"Effects are on the probability of {last!r}.")
    if screen.n_factors:
        remark = f"The past of {screen.n_factors} common factor(s) is held fixed"
        if drivers.factor_pvalue <= options.alpha:
            remark += (
                f", and helps to predict {name} (p = {drivers.factor_pvalue:.2g}). A driver that "
                "moves with them may be missed: n_factors=0 leaves them out"
            )
        remarks.append(f"{remark}.")
    lengths = rows_in(data).lengths
    if options.ordered and len(lengths) > _SERIES_PER_ROW * np.median(lengths):
        remarks.append(
            "The series are many and short, so a slow-moving feature that follows the target may "
            "pass for a driver."
        )
    if count := sum(term.kind == "shift" for term in drivers.model):
        remarks.append(f"The model holds {count} shift(s) in the mean of {name} fixed.")
    kinds = {term.kind for term in drivers.model}
    if own := [words for kind, words in _OWN_TERMS.items() if kind in kinds]:
        remarks.append(f"Each series has its own {' and '.join(own)}.")
    if drivers.weighted:
        remarks.append("The variance changes over time, so volatile rows have less weight.")
    if drivers.n_outliers:
        remarks.append(f"{drivers.n_outliers:,} row(s) with outlying errors have less weight.")
    missing = count_gaps(data, data.complete_rows([target])) if options.ordered else 0
    if missing and not has_many_gaps(data, screen.lags):
        remarks.append(
            f"{missing:,} row(s) are missing inside the series; rows whose lags fall on them "
            "are left out."
        )
    return tuple(remarks)


def _same_row_hint(data: Dataset, screen: Screen, target: int) -> list[str]:
    """Return the sentences on features that move with the target at lag 0, which was not tested."""
    links = screen.drivers[target].same_row_links
    if not links:
        return []
    names = [data.names[screen.series[link.series]] for link in links]
    described = [
        name if np.isnan(link.correlation) else f"{name} (partial r = {link.correlation:.2f})"
        for name, link in zip(names, links, strict=True)
    ]
    name = data.names[target]
    return [
        f"Within the same row, which was not tested, {name} moves with {listing(described)}. "
        f"Advice: To test a column at lag 0, name it in same_row, unless {name} may move it."
    ]


def conditional_summary(report: Report) -> Summary:
    results = report.results
    proxies: dict[tuple[str, ...], list[str]] = {}
    for feature, names in zip(results["feature"], results["explained_by"], strict=True):
        if names:
            proxies.setdefault(tuple(sorted(names)), []).append(feature)
    largest = sorted(proxies.items(), key=lambda group: -len(group[1]))
    closing = [
        f"Related to the target, but explained by {listing(names)}: {listing(features)}."
        for names, features in largest[:_MOST_EXPLAINED]
    ]
    if len(largest) > _MOST_EXPLAINED:
        closing.append("The explained_by column of results_ has the other such features.")
    return summarize(report, closing=closing)
