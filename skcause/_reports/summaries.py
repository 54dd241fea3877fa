"""The wording of each estimator's summary."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from .._inference.corrections import CORRECTIONS
from .._runtime.messages import listing
from .summary import Summary

_MOST_ROWS = 20
_MOVES = {"pos": "rises", "neg": "falls"}
_GRANGER_NULL = "the feature's past does not help to predict the target, given the target's past"
_KERNEL_NULL = "the feature and the target are independent"
_CAVEAT = "No test here can tell a cause from a hidden common cause."
_CRITERIA = {
    "unanimity": "unanimity index",
    "unanimity_gradient": "unanimity index with gradients",
    "likelihood": "likelihood score",
}


def _setting(
    null: str, controls: Sequence[str], method: str, params: Mapping[str, Any]
) -> list[str]:
    held = f", holding {listing(controls)} fixed" if controls else ""
    correction = CORRECTIONS[params["correction"]]
    return [
        f"Null hypothesis: {null}{held}.",
        f"{method}; {correction} correction; alpha = {params['alpha']:g}.",
    ]


def _report(
    title: str,
    preamble: list[str],
    rows: pd.DataFrame,
    columns: list[str],
    sentence: Callable[[Any], str],
    found: pd.Series,
) -> Summary:
    """A long table keeps all its findings, and the best of the rest."""
    shown = found | (found.sum() + rows["pvalue"].where(~found).rank(method="first") <= _MOST_ROWS)
    shown |= len(rows) <= _MOST_ROWS
    untested = rows["pvalue"].isna()
    spoken = found | (len(rows) <= 6)
    findings = [sentence(row) for row in rows[found].itertuples()]
    findings += [sentence(row) for row in rows[spoken & ~found & ~untested].itertuples()]
    if rest := (~spoken & ~untested).sum():
        findings.append(
            f"No evidence of a link in {'the other' if found.any() else 'any of'} {rest:,} tests."
        )
    if untested.any():
        findings.append(f"Not tested: {listing(rows['feature'][untested])}.")
    if not shown.all():
        findings.append(f"The table shows {shown.sum():,} of the {len(rows):,} tests.")
    if "note" in rows:
        noted = rows[rows["note"] != ""].groupby("note", sort=False)["feature"]
        findings += [f"Note on {listing(names)}: {note}." for note, names in noted]
    return Summary._build(title, preamble, rows.loc[shown, columns], findings)


def _lead(row: Any) -> str:
    if row.components == "symmetric":
        return f"changes in {row.feature} lead changes in {row.target}"
    cause, effect = (_MOVES[side] for side in row.components.split("->"))
    return f"{cause} in {row.feature} lead {effect} in {row.target}"


def _verdict(claim: str, row: Any) -> str:
    opening = claim[0].upper() + claim[1:] if row.selected else f"No evidence that {claim}"
    return f"{opening} (adjusted p = {row.pvalue_adjusted:.2g})"


def _draws(params: Mapping[str, Any]) -> str:
    if params["n_resamples"] == 0:
        return "Asymptotic p-values"
    count = "at least 999" if params["n_resamples"] == "auto" else f"{params['n_resamples']:,}"
    return f"Bootstrap {params['bootstrap']!r} with {count} draws"


def granger_summary(
    controls: Sequence[str], results: pd.DataFrame, params: Mapping[str, Any]
) -> Summary:
    title = f"Asymmetric Granger test for {results['target'].iloc[0]}"
    preamble = _setting(_GRANGER_NULL, controls, _draws(params), params)
    if results.groupby("feature")["selected"].nunique().max() > 1:
        preamble.append("Whether rises and falls differ is another question: see asymmetry().")
    columns = ["feature", "components", "lags", "statistic", "critical_value", "pvalue"]
    columns += ["pvalue_adjusted", "selected"]
    return _report(
        title,
        preamble,
        results,
        columns,
        lambda row: f"{_verdict(_lead(row), row)}.",
        results["selected"],
    )


def kernel_summary(
    controls: Sequence[str], results: pd.DataFrame, params: Mapping[str, Any]
) -> Summary:
    def sentence(row: Any) -> str:
        claim = {
            "cause": f"{row.feature} drives {row.target}, rather than the reverse",
            "effect": f"{row.target} drives {row.feature}, rather than the reverse",
            "undecided": f"{row.feature} and {row.target} are related, in no clear direction",
            "independent": f"No evidence that {row.feature} and {row.target} are related",
        }[row.role]
        return f"{claim} (adjusted p of independence = {row.pvalue_adjusted:.2g})."

    title = f"Kernel causality for {results['target'].iloc[0]}"
    method = f"Direction by the {_CRITERIA[params['criterion']]}, beyond ±{params['threshold']:g}"
    columns = ["feature", "role", "statistic", "pvalue", "pvalue_adjusted", "selected", "n_samples"]
    if params["n_resamples"]:
        level = 100 * params["confidence_level"]
        method += f" in a {level:g}% interval of {params['n_resamples']:,} draws"
        columns[3:4] = ["ci_low", "ci_high", "prob_cause"]
    preamble = [*_setting(_KERNEL_NULL, controls, method, params), _CAVEAT]
    found = results["role"].isin(["cause", "effect", "undecided"])
    return _report(title, preamble, results, columns, sentence, found)


def _date(label: Any) -> str:
    is_day = isinstance(label, pd.Timestamp) and label == label.normalize()
    return str(label.date() if is_day else label)


def _period(row: Any) -> str:
    windows = f"{row.n_windows:,} window{'s' * (row.n_windows > 1)}"
    roles = f"; {row.roles}" if hasattr(row, "roles") else ""
    return f"from {_date(row.start)} to {_date(row.end)} ({windows}{roles})"


def rolling_summary(
    controls: Sequence[str],
    results: pd.DataFrame,
    overall: pd.DataFrame,
    periods: pd.DataFrame,
    params: Mapping[str, Any],
) -> Summary:
    granger = "components" in overall
    keys = ["feature", "components"] if granger else ["feature"]

    def sentence(row: Any) -> str:
        claim = _lead(row) if granger else f"there is a link between {row.feature} and {row.target}"
        own = periods[(periods[keys] == [getattr(row, key) for key in keys]).all(axis=1)]
        spans = [_period(each) for each in own.itertuples()]
        return _verdict(f"{claim} at some time", row) + (f": {', '.join(spans)}." if spans else ".")

    sizes = results["n_samples"].agg(["min", "max"]).drop_duplicates()
    title = (
        f"{'Asymmetric Granger test' if granger else 'Kernel causality'} for "
        f"{results['target'].iloc[0]} in {params['scheme']} windows of "
        f"{' to '.join(map(str, sizes))} rows"
    )
    drawn = granger and params["n_resamples"] != 0
    method = f"P-values allow for all windows, by {'a wild bootstrap' if drawn else 'Bonferroni'}"
    null = f"in every window, {_GRANGER_NULL if granger else _KERNEL_NULL}"
    preamble = _setting(null, controls, method, params)
    preamble.append("A period runs from the start of a selected window to the end of one.")
    if untested := results["statistic"].isna().sum():
        preamble.append(f"{untested:,} window(s) could not be tested: see the notes in results_.")
    columns = [*keys, "pvalue", "pvalue_adjusted", "selected", "share_selected"]
    return _report(title, preamble, overall, columns, sentence, overall["selected"])
