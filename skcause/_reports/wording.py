"""The parts of a summary that every method shares. What a finding means is the method's to say."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._inference.corrections import CORRECTIONS, Correction
from .._inference.records import MethodInfo
from .._runtime.messages import listing
from .advice import mark_released_advice, split_advice
from .journal import Content
from .summary import Summary, make_summary

_MOST_ROWS = 20
_MOST_SENTENCES = 6  # tests up to which each gets its own, even if it found nothing
_VERDICT = ["pvalue", "pvalue_adjusted", "selected"]


@dataclass(frozen=True)
class Report:
    """What a summary says of a fit."""

    info: MethodInfo
    results: pd.DataFrame
    held_fixed: Sequence[str]
    alpha: float
    correction: Correction
    remarks: Sequence[str]
    cautions: Sequence[str]


def verdict(claim: str, row: Any) -> str:
    """Return a claim, or the lack of evidence for it, with its p-value. Names keep their case."""
    if not row.selected:
        claim = f"No evidence that {claim}"
    elif not claim.startswith((f"{row.feature} ", f"{row.target} ")):
        claim = claim[0].upper() + claim[1:]
    return f"{claim} (adjusted p = {row.pvalue_adjusted:.2g})"


def summarize(
    report: Report,
    *,
    title: str | None = None,
    preamble: Sequence[str] = (),
    columns: Sequence[str] | None = None,
    sentence: Callable[[Any], str] | None = None,
    found: pd.Series | None = None,
    closing: Sequence[str] = (),
    starred: str = "pvalue_adjusted",
    headings: Mapping[str, str] | None = None,
) -> Summary:
    """The summary of any method. The options are for a family that has more to say.

    `found` marks the rows that are findings, if not the selected ones. `preamble` stands before
    the table, and `closing` after the findings. `starred` is the column that carries the stars in
    a journal's table: a statistic, if the p-value is its own. `headings` replaces the usual
    heading of a column there. Any sentence may end in advice: see `advice.py`.
    """
    info, rows = report.info, report.results
    if title is None:
        title = f"{info.title} for {rows['target'].iloc[0]}"
    if columns is None:
        common = ["feature", "target", *info.keys, *_VERDICT, "n_samples", "note"]
        own = [name for name in rows if name not in common] if info.shown is None else info.shown
        columns = ["feature", *info.keys, *(name for name in own if name in rows), *_VERDICT]
    if found is None:
        found = rows["selected"]

    held = f", holding {listing(report.held_fixed)} fixed" if report.held_fixed else ""
    setting = [
        f"Null hypothesis: {info.null}{held}.",
        f"{info.inference}; {CORRECTIONS[report.correction]} correction; alpha = {report.alpha:g}.",
        *map(mark_released_advice, report.remarks),
        *preamble,
    ]
    shown = _rows_to_show(rows, found)
    findings = _findings(
        rows, info.keys, found, sentence or (lambda row: f"{verdict(info.claim(row), row)}.")
    )
    notes = []
    if not shown.all():
        notes.append(f"The table shows {shown.sum():,} of the {len(rows):,} tests.")
    notes += closing
    if "note" in rows:
        noted = rows[rows["note"] != ""].groupby("note", sort=False)["feature"]
        notes += [f"Note on {listing(names)}: {note}." for note, names in noted]
    for caution in map(mark_released_advice, report.cautions):
        notes.append(f"Caution: {caution}" if split_advice(caution)[0] else caution)
    table = rows.loc[shown, list(columns)]
    return make_summary(Content(title, setting, table, findings, notes, starred, headings or {}))


def _rows_to_show(rows: pd.DataFrame, found: pd.Series) -> pd.Series:
    """Return which rows a table shows: all findings, and in a long table the best of the rest."""
    rank_among_rest = rows["pvalue"].where(~found).rank(method="first")
    return found | (found.sum() + rank_among_rest <= _MOST_ROWS) | (len(rows) <= _MOST_ROWS)


def _findings(
    rows: pd.DataFrame, keys: Sequence[str], found: pd.Series, sentence: Callable[[Any], str]
) -> list[str]:
    untested = rows["pvalue"].isna()
    rest = rows[~found & ~untested]
    findings = [sentence(row) for row in rows[found].itertuples()]
    if len(rows) <= _MOST_SENTENCES:
        findings += [sentence(row) for row in rest.itertuples()]
    elif len(rest):
        which = "the other" if found.any() else "any of"
        findings.append(f"No evidence of a link in {which} {len(rest):,} tests.")
    if untested.any():
        partly = set(rows["feature"][~untested])
        names = [
            " ".join(map(str, key)) if key[0] in partly else key[0]
            for key in rows.loc[untested, ["feature", *keys]].itertuples(index=False)
        ]
        findings.append(f"Not tested: {listing(names)}.")
    return findings
