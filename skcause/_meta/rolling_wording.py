"""The summary of a test in windows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._inference.records import MethodInfo
from .._reports.summary import Summary
from .._reports.wording import Report, summarize, verdict
from .._runtime.messages import listing, spell_label
from .._runtime.types import IntArray


def describe_sizes(sizes: IntArray, unit: str) -> str:
    """Return the range of the windows' lengths in words, as in "40 to 90 rows"."""
    return " to ".join(str(size) for size in sorted({sizes.min(), sizes.max()})) + f" {unit}"


def rolling_summary(
    report: Report, overall: pd.DataFrame, periods: pd.DataFrame, windows: str
) -> Summary:
    info, results = report.info, report.results
    keys = ["feature", *info.keys]

    def of_run(table: pd.DataFrame, row: Any) -> pd.DataFrame:
        return table[(table[keys] == [getattr(row, key) for key in keys]).all(axis=1)]

    def sentence(row: Any) -> str:
        run = of_run(results, row)
        if not row.selected:
            passed_over = run[run["pvalue_adjusted"] <= report.alpha]
            if len(passed_over):
                return _significant_but_not_selected(passed_over, info)
            return f"{verdict(f'{info.claim(_strongest(run))} at some time', row)}."
        # A link may change its sign, so each period is described by its own strongest window.
        spans: dict[str, list[str]] = {}
        for period in of_run(periods, row).itertuples():
            claim = info.claim(_strongest(_windows_in(period, run)))
            spans.setdefault(claim, []).append(_describe(period, info))
        return " ".join(
            f"{verdict(f'{claim} at some time', row)}: {', '.join(own)}."
            for claim, own in spans.items()
        )

    title = f"{info.title} for {results['target'].iloc[0]} in {windows}"
    preamble = []
    if len(periods):
        preamble.append(
            "A period runs from the start of its first selected window to the end of its last."
        )
    if untested := results["pvalue"].isna().sum():
        preamble.append(
            f"{_count_windows(untested)} could not be tested. Advice: The note column of results_ "
            "says why."
        )
    return summarize(
        replace(report, results=overall),
        title=title,
        preamble=preamble,
        columns=[*keys, "pvalue", "pvalue_adjusted", "selected", "share_selected"],
        sentence=sentence,
        headings={"share_selected": "Share of windows"},
    )


def _count_windows(count: int) -> str:
    return f"{count:,} window{'' if count == 1 else 's'}"


def _significant_but_not_selected(windows: pd.DataFrame, info: MethodInfo) -> str:
    """Return the finding for a link that the test does not keep, such as a kernel test's effect."""
    best = _strongest(windows)
    facts = [f"{source}: {listing(windows[source])}" for source in info.period_columns.values()]
    facts.append(f"adjusted p = {best.pvalue_adjusted:.2g}")
    return (
        f"In {_count_windows(len(windows))} {info.claim(best)} ({'; '.join(facts)}), but not of a "
        "kind that is selected, so the overall test leaves them out."
    )


def _strongest(windows: pd.DataFrame) -> Any:
    return next(windows.sort_values(["pvalue_adjusted", "pvalue"], kind="stable").itertuples())


def _windows_in(period: Any, windows: pd.DataFrame) -> pd.DataFrame:
    """Return the selected windows that make up a period."""
    selected = windows[windows["selected"]]
    last = int(np.argmax([end == period.end for end in selected["window_end"]]))
    return selected.iloc[max(last + 1 - period.n_windows, 0) : last + 1]


def _describe(period: Any, info: MethodInfo) -> str:
    facts = [_count_windows(period.n_windows)]
    facts += [getattr(period, name) for name in info.period_columns]
    return f"from {spell_label(period.start)} to {spell_label(period.end)} ({'; '.join(facts)})"
