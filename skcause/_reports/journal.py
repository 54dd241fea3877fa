"""A summary's table as a journal sets it: headings, rounded numbers and stars, in plain text."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._runtime.messages import spell_label
from .._runtime.types import FloatArray

STAR_LEVELS = (0.10, 0.05, 0.01)
MISSING = "\N{EN DASH}"
_JUDGED = "pvalue_adjusted"
_HEADINGS = {
    "pvalue": "p",
    "pvalue_adjusted": "Adjusted p",
    "pvalue_asymptotic": "Asymptotic p",
    "effect_se": "SE",
    "n_windows": "Windows",
    "critical_1": "1% CV",
    "critical_5": "5% CV",
    "critical_10": "10% CV",
    "df": "df",
    "n_samples": "N",
    "ci_low": "CI low",
    "ci_high": "CI high",
    "z_bar": "Z-bar",
    "z_tilde": "Z-tilde",
}


class Content(NamedTuple):
    """What a summary says, before it has a format."""

    title: str
    preamble: Sequence[str]
    table: pd.DataFrame
    findings: Sequence[str]
    notes: Sequence[str] = ()  # what no format may leave out
    starred: str = _JUDGED  # the column whose numbers carry the stars
    headings: Mapping[str, str] = MappingProxyType({})  # by column, in LaTeX and Markdown


class Column(NamedTuple):
    heading: str
    cells: list[str]
    is_numeric: bool
    stars: list[int]  # for each cell; empty in a column that has none


def columns_of(content: Content) -> list[Column]:
    table, columns = content.table, []
    headings = {**_HEADINGS, **content.headings}
    for name, values in table.items():
        is_numeric = values.dtype.kind in "iuf"
        if not is_numeric:
            cells = list(map(_word, values))
        elif "pvalue" in name:
            cells = list(map(_pvalue, values.to_numpy(float, na_value=np.nan)))
        else:
            cells = _numbers(values.to_numpy(float, na_value=np.nan))
        stars = []
        if name == content.starred and _JUDGED in table:
            pvalues = table[_JUDGED].to_numpy(float, na_value=np.nan)
            stars = [sum(pvalue <= level for level in STAR_LEVELS) for pvalue in pvalues.tolist()]
        # Our own columns are in lower case. Any other keeps its spelling.
        own = name.replace("_", " ").capitalize() if name.islower() else name
        heading = headings.get(name, own)
        columns.append(Column(heading, cells, is_numeric, stars))
    return columns


def judged_by(content: Content) -> str:
    """Return the name of the p-value that the stars follow, for use inside a sentence."""
    heading = content.headings.get(_JUDGED, _HEADINGS[_JUDGED])
    return heading[0].lower() + heading[1:]


def _word(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(spell_label, value)) or MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return MISSING if pd.isna(value) else " ".join(spell_label(value).split())


def _pvalue(value: float) -> str:
    if np.isnan(value):
        return MISSING
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def _numbers(values: FloatArray) -> list[str]:
    """Return the numbers with equal decimals, or an exponent where those would hide one."""
    finite = values[np.isfinite(values)]
    decimals = 0 if (finite == np.round(finite)).all() else 3
    is_tiny = np.abs(finite).max(initial=0.0) < 0.01
    cells = []
    for value in values:
        if np.isnan(value):
            cells.append(MISSING)
        elif np.isinf(value):
            cells.append("-" * int(value < 0) + "\N{INFINITY}")
        elif value and (is_tiny or not 0.0005 <= abs(value) < 1e7):
            cells.append(f"{value:.2e}")
        else:
            cells.append(f"{value:z.{decimals}f}")
    return cells
