"""The summary of a test in windows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._inference.records import MethodInfo
from .._reports.summary import Summary
from .._reports.wording import Report, summarize, verdict
from .._runtime.messages import spell_label
from .._runtime.types import IntArray


def describe_sizes(sizes: IntArray, unit: str) -> str:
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
    preamble = ["A period runs from the start of a selected window to the end of one."]
    if untested := results["pvalue"].isna().sum():
        preamble.append(f"{untested:,} window(s) could not be tested: see the notes in results_.")
    return summarize(
        replace(report, results=overall),
        title=title,
        preamble=preamble,
        columns=[*keys, "pvalue", "pvalue_adjusted", "selected", "share_selected"],
        sentence=sentence,
    )


def _strongest(windows: pd.DataFrame) -> Any:
    return next(windows.sort_values(["pvalue_adjusted", "pvalue"], kind="stable").itertuples())


def _windows_in(period: Any, windows: pd.DataFrame) -> pd.DataFrame:
    selected = windows[windows["selected"]]
    last = int(np.argmax([end == period.end for end in selected["window_end"]]))
    return selected.iloc[max(last + 1 - period.n_windows, 0) : last + 1]


def _describe(period: Any, info: MethodInfo) -> str:
    facts = [f"{period.n_windows:,} window{'s' * (period.n_windows > 1)}"]
    facts += [getattr(period, name) for name in info.period_columns]
    return f"from {spell_label(period.start)} to {spell_label(period.end)} ({'; '.join(facts)})"
