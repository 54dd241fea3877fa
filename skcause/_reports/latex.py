"""A summary as a LaTeX table, for the packages booktabs and graphicx."""

import re
import unicodedata

from .advice import without_advice
from .journal import MISSING, STAR_LEVELS, Column, Content, columns_of

_MOST_ROWS = 32  # in one float, which cannot break across pages
_MOST_LETTERS = 30  # in a cell, before it wraps
_SYMBOLS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After the \\ that ends a row, these would be read as its options.
    **{sign: f"{{{sign}}}" for sign in "[]*`"},
    **{sign: f"${sign}$" for sign in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': "''",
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


def escape(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    text = text.replace("->", "\N{RIGHTWARDS ARROW}")
    dashes = re.split(r"(?<=-)(?=-)", text)  # which would merge into one long dash
    return "{}".join("".join(_SYMBOLS.get(sign, sign) for sign in part) for part in dashes)


def to_latex(content: Content, caption: str | None, label: str | None, findings: bool) -> str:
    columns = columns_of(content)
    rows = [" & ".join(row) + r" \\" for row in zip(*map(_cells, columns), strict=True)]
    notes = [escape(line) for line in without_advice(content.preamble)]
    if any(column.stars for column in columns):
        legend = (f"{_stars(k)}\\,$p \\leq {level:.2f}$" for k, level in enumerate(STAR_LEVELS, 1))
        notes.append(f"Stars follow the adjusted $p$: {', '.join(legend)}.")
    notes += map(escape, without_advice([*(content.findings if findings else ()), *content.notes]))

    lines = [r"% Needs \usepackage{booktabs} and \usepackage{graphicx}."]
    caption = escape(content.title if caption is None else caption)
    for start in range(0, max(len(rows), 1), _MOST_ROWS):
        lines += [r"\begin{table}[htbp]", r"\centering"]
        if start:
            lines.append(rf"\tablename~\thetable{{}} (continued): {caption}\par")
        else:
            lines.append(rf"\caption{{{caption}}}" + (rf"\label{{{label}}}" if label else ""))
        lines += [r"\smallskip", *_tabular(columns, rows[start : start + _MOST_ROWS])]
        if start + _MOST_ROWS >= len(rows):
            lines += [r"\par\smallskip", r"\begin{minipage}{\linewidth}\footnotesize\sloppy"]
            lines += [r"\textit{Notes:}", *notes, r"\end{minipage}"]
        lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def _tabular(columns: list[Column], rows: list[str]) -> list[str]:
    alignment = "".join("r" if column.is_numeric else "l" for column in columns)
    return [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        " & ".join(re.sub(r"\bp$", "$p$", escape(column.heading)) for column in columns) + r" \\",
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
