"""What a graph's links mean, in words."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._inference.corrections import CORRECTIONS, Correction
from ..._inference.records import MethodInfo
from ..._reports.journal import Content
from ..._reports.summary import Summary, make_summary
from ..._runtime.messages import listing
from ..options import Options
from ..screen import Screen
from ..wording import counted, lags_in_words

LINK_COLUMNS = ("lags", "effect", "shape", "strength", "direction")
_MOST_SENTENCES = 10
_SETTLED_BY = {"time": "by time", "given": "as given", "data": "by the data"}


def describe(conditional: MethodInfo, same_row: bool) -> MethodInfo:
    when = "in the same row or an earlier one" if same_row else "in an earlier row"
    return replace(
        conditional,
        title="Causal graph",
        null=(
            f"the feature, {when}, does not help to predict the target, given the target's past "
            "and its other links"
        ),
        layout=(*LINK_COLUMNS, "pvalue", "pvalue_adjusted", "selected", "explained_by"),
    )


def remarks_on_search(screen: Screen, options: Options, min_strength: float) -> list[str]:
    """Return the sentences on what was searched, what was held fixed and what counts as a link."""
    remarks = [f"Searched {lags_in_words((0,) * bool(options.same_row) + screen.lags)}."]
    if screen.n_factors:
        remarks.append(f"The past of {counted(screen.n_factors, 'common factor')} is held fixed.")
    if options.common_effects:
        remarks.append("Shocks that the stacked series share are held fixed (Pesaran 2006).")
    if min_strength:
        remarks.append(
            f"A link must explain {100 * min_strength:g}% of the variance that the target's own "
            "past leaves."
        )
    return remarks


def sentence(link: Any) -> str:
    """Say what a selected row of `results_` shows. An undecided link names no cause."""
    if link.direction == "undecided":
        text = f"{link.feature} and {link.target} are linked within the row"
    elif 0 in link.lags:
        later = f" and at {lags_in_words(link.lags[1:])}" if link.lags[1:] else ""
        text = f"{link.feature} acts on {link.target} within the row{later}"
    else:
        text = f"{link.feature} leads {link.target} at {lags_in_words(link.lags)}"
    if link.shape == "missing":
        text += ", by whether it is missing"
    elif link.shape == "nonlinear":
        text += ", nonlinearly"
    elif not np.isnan(link.effect):
        effect, which = link.effect, "total effect" if link.lags[1:] else "effect"
        if 0 in link.lags and link.lags[1:]:  # the sum may have another sign, or none to trust
            effect, which = link.same_row_effect, "effect in the same row"
        text += f", with a {'positive' if effect > 0 else 'negative'} {which}"
    if link.direction == "undecided":
        text += "; which is the cause is undecided"
    pvalue = "< 0.001" if link.pvalue_adjusted < 0.001 else f"= {link.pvalue_adjusted:.2g}"
    return f"{text} (strength {link.strength:.2g}, adjusted p {pvalue})."


def graph_summary(
    results: pd.DataFrame,
    links: pd.DataFrame,
    *,
    null: str,
    alpha: float,
    correction: Correction,
    remarks: tuple[str, ...],
    cautions: tuple[str, ...],
) -> Summary:
    n_tested = int(results["pvalue"].notna().sum())
    preamble = [
        f"Null hypothesis: {null}.",
        f"Robust F tests of {counted(n_tested, 'ordered pair')}; {CORRECTIONS[correction]} "
        f"correction; alpha = {alpha:g}.",
        *remarks,
    ]
    chosen = links[["feature", "target"]].merge(results)  # in the order of the links
    supported = chosen[chosen["pvalue_adjusted"] <= alpha]
    findings = [_overview(links), *map(sentence, supported.head(_MOST_SENTENCES).itertuples())]
    if len(supported) > _MOST_SENTENCES:
        findings.insert(1, f"The {_MOST_SENTENCES} strongest:")
    notes = []
    if len(weak := links.drop(supported.index)):
        pairs = listing(f"{row.feature} to {row.target}" for row in weak.itertuples())
        notes.append(f"Included as known, though not significant: {pairs}.")
    if any(0 in lags for lags in links["lags"]):
        notes.append(
            "The order within the row was chosen on the same rows, so the p-values are "
            "approximate. They test a link, not its direction."
        )
    if (links["direction"] == "data").any():
        notes.append(
            "A direction from the data assumes independent shocks, little measurement noise, and "
            "no feedback within the row."
        )
    if (links["direction"] == "undecided").any():
        notes.append(
            "The table lists an undecided link in its likelier direction. Advice: If you know "
            "the direction, give it in tiers, required or forbidden."
        )
    if any(0 in lags and lags[1:] for lags in links["lags"]):
        notes.append(
            "An effect in the table is the sum over the link's lags. Advice: For the effect within "
            "the row alone, see same_row_effect in results_."
        )
    if len(links):
        notes.append("A common cause that is not among the series can pass for a link.")
    noted = results[results["selected"] & (results["note"] != "")]
    for note, rows in noted.groupby("note", sort=False):
        pairs = listing(f"{row.feature} for {row.target}" for row in rows.itertuples())
        notes.append(f"Note on {pairs}: {note}.")
    notes += [f"Caution: {caution}" for caution in cautions]
    title = f"Causal graph of {results['target'].nunique():,} series"
    return make_summary(Content(title, preamble, links, findings, notes))


def _overview(links: pd.DataFrame) -> str:
    if links.empty:
        return "No evidence of a link."
    counts = links["direction"].value_counts()
    parts = [f"{counts[key]:,} directed {how}" for key, how in _SETTLED_BY.items() if key in counts]
    if "undecided" in counts:
        parts.append(f"{counts['undecided']:,} undecided")
    return f"{counted(len(links), 'link')}: {', '.join(parts)}."
