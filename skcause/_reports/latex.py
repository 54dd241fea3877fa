"""A summary as a LaTeX table, for the packages booktabs and graphicx."""

import re
import unicodedata

import pandas as pd

from .._runtime.messages import spell_label
from .advice import without_advice
from .journal import MISSING, STAR_LEVELS, Column, Content, columns_of, judged_by

_MOST_ROWS = 32  # in one float, which cannot break across pages
_MOST_LETTERS = 30  # in a cell, before it wraps
_SYMBOLS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After the \\ that ends a row, these would be read as its options.
    **{sign: f"{{{sign}}}" for sign in "[]*`"},
    **{sign: f"${sign}$" for sign in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"$\sim$",
    "^": r"\textasciicircum{}",
    '"': "''",
    "\N{LEFT DOUBLE QUOTATION MARK}": "{``}",
    "\N{LEFT SINGLE QUOTATION MARK}": "{`}",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{SUPERSCRIPT TWO}": "$^2$",
    "\N{ALMOST EQUAL TO}": r"$\approx$",
    "\N{NOT EQUAL TO}": r"$\neq$",
    "\N{SQUARE ROOT}": r"$\surd$",
    "\N{LEFT RIGHT ARROW}": r"$\leftrightarrow$",
    MISSING: "--",
    "\N{MINUS SIGN}": "$-$",
    "\N{INFINITY}": r"$\infty$",
    "\N{RIGHTWARDS ARROW}": r"$\rightarrow$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
    "\N{INCREMENT}": r"$\Delta$",
    "\N{GREEK SMALL LETTER FINAL SIGMA}": r"$\varsigma$",
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
}
# In Unicode's order, from alpha. Those that look like Latin letters have no command.
_GREEK = {
    0x391: "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P _ Sigma T Upsilon Phi X Psi Omega",
    0x3B1: "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho _ "
    "sigma tau upsilon phi chi psi omega",
}
_SYMBOLS |= {
    chr(code): name if len(name) == 1 else f"$\\{name}$"
    for first, names in _GREEK.items()
    for code, name in enumerate(names.split(), first)
    if name != "_"
}
_MATH_ACCENTS = {
    "\N{COMBINING ACUTE ACCENT}": "acute",
    "\N{COMBINING GRAVE ACCENT}": "grave",
    "\N{COMBINING DIAERESIS}": "ddot",
    "\N{COMBINING GREEK PERISPOMENI}": "tilde",
}
_NEEDS_T1 = "ĄąĘęĮįŲųĐđÐðÞþŊŋ«»„"  # LaTeX's default font encoding lacks these


def escape(text: str) -> str:
    """Return text that LaTeX prints as it stands, with typographic quotes."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    text = text.replace("->", "\N{RIGHTWARDS ARROW}")
    text = re.sub(r'(?<![^\s(\[])"(?=\S)', "\N{LEFT DOUBLE QUOTATION MARK}", text)
    text = re.sub(r"(?<![^\s(\[])'(?=\S.*')", "\N{LEFT SINGLE QUOTATION MARK}", text)
    dashes = re.split(r"(?<=-)(?=-)", text)  # which would merge into one long dash
    return "{}".join("".join(map(_character, part)) for part in dashes)


def _character(sign: str) -> str:
    if sign in _SYMBOLS:
        return _SYMBOLS[sign]
    letter, *accents = list(unicodedata.normalize("NFKD", sign))  # also turns ϕ into φ
    if unicodedata.name(sign, "").startswith("GREEK") and letter in _SYMBOLS:
        # Without a Greek font, letters and their accents exist in math mode only.
        symbol = _SYMBOLS[letter]
        symbol = symbol[1:-1] if symbol.startswith("$") else rf"\mathrm{{{symbol}}}"
        for accent in filter(None, map(_MATH_ACCENTS.get, accents)):
            symbol = rf"\{accent}{{{symbol}}}"
        return f"${symbol}$"
    return rf"{{\fontencoding{{T1}}\selectfont {sign}}}" if sign in _NEEDS_T1 else sign


def _sentence(text: str) -> str:
    """Return a note, with its p-values, correlations and alpha set as mathematics."""

    def as_math(match: re.Match[str]) -> str:
        number = re.sub(r"e(-\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", match[4])
        symbol = r"\alpha" if match[1] == "alpha" else match[1]
        relation = match[3].strip("$")
        if match[2]:
            return f"${symbol}${match[2]} ${relation} {number}$"
        return f"${symbol} {relation} {number}$"

    pattern = r"(?<![^ (])(p|r|alpha)( of \w+)? (=|\$<\$) (-?\d+(?:\.\d+)?(?:e-\d+)?)"
    return re.sub(pattern, as_math, escape(text))


def to_latex(content: Content, caption: str | None, label: str | None, findings: bool) -> str:
    for name, value in {"caption": caption, "label": label}.items():
        if not isinstance(value, str | None):
            raise ValueError(f"{name} must be None or a string; got {name}={value!r}.")
    columns = columns_of(content)
    rows = [" & ".join(row) + r" \\" for row in zip(*map(_cells, columns), strict=True)]
    notes = [_sentence(line) for line in without_advice(content.preamble)]
    if any(column.stars for column in columns):
        legend = (f"{_stars(k)}\\,$p \\leq {level:.2f}$" for k, level in enumerate(STAR_LEVELS, 1))
        notes.append(f"Stars follow the {_heading(judged_by(content))}: {', '.join(legend)}.")
    closing = [*(content.findings if findings else ()), *content.notes]
    notes += map(_sentence, without_advice(closing))

    lines = [r"% Needs \usepackage{booktabs} and \usepackage{graphicx}."]
    caption = escape(content.title if caption is None else caption)
    for start in range(0, max(len(rows), 1), _MOST_ROWS):
        lines += [r"\begin{table}[htbp]", r"\centering"]
        if start:
            lines.append(rf"\tablename~\thetable{{}} (continued): {caption}\par")
        else:
            lines.append(rf"\caption{{{caption}}}" + (rf"\label{{{label}}}" if label else ""))
        lines += [r"\smallskip", *_tabular(columns, rows[start : start + _MOST_ROWS])]
        if notes and start + _MOST_ROWS >= len(rows):
            lines += [r"\par\smallskip", r"\begin{minipage}{\linewidth}\footnotesize\sloppy"]
            lines += [r"\textit{Notes:}", *notes, r"\end{minipage}"]
        lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def latex_table(
    table: pd.DataFrame, *, caption: str = "", label: str | None = None, notes: str = ""
) -> str:
    """Give any table of results in LaTeX, in the style of `summary().as_latex()`.

    Numbers are rounded, names are escaped, and a `pvalue_adjusted` column gets stars. The table
    needs the LaTeX packages booktabs and graphicx.

    Parameters
    ----------
    table : DataFrame
        Such as `periods_` or the result of `unit_roots()`. Its index is shown if it has a name or
        holds text. A `note` column is left out if it is empty.
    caption : str, default=""
        Plain text, which is escaped.
    label : str, default=None
        The key for references to the table.
    notes : str, default=""
        Plain text to stand below the table.

    Returns
    -------
    str

    Examples
    --------
    >>> import pandas as pd
    >>> from skcause._reports.latex import latex_table
    >>> table = pd.DataFrame({"series": ["S&P 500"], "pvalue": [0.0312]})
    >>> print(latex_table(table, caption="Unit roots").splitlines()[10])
    S\\&P 500 & 0.031 \\\\
    """
    if not isinstance(table, pd.DataFrame) or table.columns.empty:
        raise ValueError("table must be a pandas DataFrame with at least one column.")
    if not isinstance(notes, str):
        raise ValueError(f"notes must be a string; got notes={notes!r}.")
    if any(table.index.names) or table.index.dtype.kind not in "iu":
        names = [" " if name is None else name for name in table.index.names]
        table = table.reset_index(names=names, allow_duplicates=True)
    table = table.set_axis([spell_label(name) for name in table.columns], axis=1)
    if "note" in table and table["note"].fillna("").eq("").all():
        table = table.drop(columns="note")
    return to_latex(Content("", [], table, [], [notes]), caption, label, findings=False)


def _heading(text: str) -> str:
    return re.sub(r"\bp$", "$p$", escape(text))


def _tabular(columns: list[Column], rows: list[str]) -> list[str]:
    alignment = "".join("r" if column.is_numeric else "l" for column in columns)
    return [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        " & ".join(_heading(column.heading) for column in columns) + r" \\",
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}}",
    ]


def _stars(count: int) -> str:
    return f"$^{{{'*' * count}}}$"


def _cells(column: Column) -> list[str]:
    if not column.is_numeric:
        return [_wrapped(cell) for cell in column.cells]
    cells = [_number(cell) for cell in column.cells]
    if not any(column.stars):
        return cells
    # Stars stand in a box of one width, so that the decimal points stay in line.
    return [
        rf"{cell}\makebox[1.4em][l]{{{_stars(count) if count else ''}}}"
        for cell, count in zip(cells, column.stars, strict=True)
    ]


def _number(cell: str) -> str:
    cell = re.sub(r"^-", "\N{MINUS SIGN}", cell)
    mantissa, _, exponent = cell.partition("e")
    return escape(mantissa) + (rf"${{}}\times 10^{{{int(exponent)}}}$" if exponent else "")


def _wrapped(cell: str) -> str:
    if len(cell) <= _MOST_LETTERS or max(map(len, cell.split())) > _MOST_LETTERS:
        return escape(cell)
    return rf"\parbox[t]{{15em}}{{\raggedright {escape(cell)}\strut}}"
