"""A report that reads well in a terminal and in a notebook."""

import textwrap
from html import escape
from typing import Any, Self

import pandas as pd

from .._runtime.parameters import check_flag
from .advice import with_advice_apart
from .journal import Content
from .latex import to_latex
from .markdown import to_markdown

_WIDTH = 100


class Summary(str):
    """The text of a report, which a notebook shows as HTML, and a paper as LaTeX or Markdown."""

    _html: str
    _content: Content | None = None

    def __new__(cls, text: str, html: str = "", content: Content | None = None) -> Self:
        summary = super().__new__(cls, text)
        summary._html, summary._content = html, content
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html

    def _parts(self, findings: bool) -> Content:
        check_flag("findings", findings)
        if self._content is None:
            raise ValueError("This summary holds only its text. Call summary() on the fit again.")
        return self._content

    def as_latex(
        self, *, caption: str | None = None, label: str | None = None, findings: bool = False
    ) -> str:
        """Give the table in LaTeX, with stars, and the settings and every caution as its notes.

        Advice on parameters is left out. The table needs the packages booktabs and graphicx. Names
        in scripts other than Latin and Greek need XeLaTeX or LuaLaTeX, with a font that has them.

        Parameters
        ----------
        caption : str, default=None
            Plain text, which is escaped. None is the summary's title.
        label : str, default=None
            The key for references to the table.
        findings : bool, default=False
            Whether the notes also state each finding in words.

        Returns
        -------
        str
        """
        return to_latex(self._parts(findings), caption, label, findings)

    def as_markdown(self, *, findings: bool = True) -> str:
        """Give the table in Markdown, with stars, the settings and every caution.

        Parameters
        ----------
        findings : bool, default=True
            Whether each finding is also stated in words.

        Returns
        -------
        str
        """
        return to_markdown(self._parts(findings), findings)


def make_summary(content: Content) -> Summary:
    title, preamble, table = content.title, with_advice_apart(content.preamble), content.table
    findings = with_advice_apart([*content.findings, *content.notes])
    cells = table.astype(object).map(_cell)
    wrapped = [line for text in preamble for line in textwrap.wrap(text, _WIDTH)]
    heading = [title, "=" * len(title), *wrapped]
    html = (
        f'<div class="tex2jax_ignore mathjax_ignore"><h4>{_html(title)}</h4>'
        f"<p>{'<br>'.join(map(_html, preamble))}</p>"
        f"{cells.to_html(index=False, border=0)}"
        f"<ul>{''.join(f'<li>{_html(each)}</li>' for each in findings)}</ul></div>"
    )
    text = "\n".join([*heading, "", *_text_table(cells, table), "", *findings])
    return Summary(text, html, content)


def _html(text: str) -> str:
    return escape(text, quote=False)


def _cell(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(str, value)) or "-"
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
