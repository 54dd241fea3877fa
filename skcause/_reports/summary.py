"""A report that reads well in a terminal and in a notebook."""

import textwrap
from collections.abc import Sequence
from html import escape
from typing import Any, Self

import pandas as pd

_WIDTH = 100


class Summary(str):
    """The text of a report, which a notebook shows as HTML."""

    _html: str

    def __new__(cls, text: str, html: str = "") -> Self:
        summary = super().__new__(cls, text)
        summary._html = html
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def make_summary(
    title: str, preamble: Sequence[str], table: pd.DataFrame, findings: Sequence[str]
) -> Summary:
    cells = table.astype(object).map(_cell)
    wrapped = [line for text in preamble for line in textwrap.wrap(text, _WIDTH)]
    heading = [title, "=" * len(title), *wrapped]
    html = (
        f'<div class="tex2jax_ignore mathjax_ignore"><h4>{_html(title)}</h4>'
        f"<p>{'<br>'.join(map(_html, preamble))}</p>"
        f"{cells.to_html(index=False, border=0)}"
        f"<ul>{''.join(f'<li>{_html(each)}</li>' for each in findings)}</ul></div>"
    )
    return Summary("\n".join([*heading, "", *_text_table(cells, table), "", *findings]), html)


def _html(text: str) -> str:
    return escape(text, quote=False)


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _text_table(cells: pd.DataFrame, table: pd.DataFrame) -> list[str]:
    columns = []
    for name in cells:
        texts = [str(name), *cells[name]]
        pad = str.rjust if table[name].dtype.kind in "iuf" else str.ljust
        columns.append([pad(text, max(map(len, texts))) for text in texts])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
