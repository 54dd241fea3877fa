"""A summary as Markdown, with a table as GitHub, Jupyter and pandoc read it."""

import re

from .advice import split_advice, with_advice_apart, without_advice
from .journal import STAR_LEVELS, Column, Content, columns_of, judged_by

# An underscore inside a word is no emphasis, so names such as a_b stay easy to read.
_MARKUP = re.compile(r"[\\`*\[\]<|$~^@]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|^[#>+-]|#$")


def escape(text: str) -> str:
    """Return text that Markdown shows as it stands."""
    text = _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"^(\d+)([.)]) ", r"\1\\\2 ", text)  # not the start of a numbered list


def to_markdown(content: Content, findings: bool) -> str:
    columns = columns_of(content)
    rows = [f"| {' | '.join(row)} |" for row in zip(*map(_cells, columns), strict=True)]
    notes = [escape(line) for line in without_advice(content.preamble)]
    if any(column.stars for column in columns):
        legend = (f"{_stars(k)} p ≤ {level:.2f}" for k, level in enumerate(STAR_LEVELS, 1))
        notes.append(f"Stars follow the {escape(judged_by(content))}: {', '.join(legend)}.")
    items = with_advice_apart([*(content.findings if findings else ()), *content.notes])
    items += [advice for _, advice in map(split_advice, content.preamble) if advice]
    blocks = [
        f"### {escape(content.title)}",
        "\n".join(rows),
        " ".join(["*Notes:*", *notes]),
        "\n".join(f"- {escape(item)}" for item in items),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _stars(count: int) -> str:
    return r"\*" * count


def _cells(column: Column) -> list[str]:
    """Return a column from its heading down, padded so that the source reads as a table too."""
    cells = column.cells if column.is_numeric else [escape(cell) for cell in column.cells]
    if column.stars:
        cells = [cell + _stars(count) for cell, count in zip(cells, column.stars, strict=True)]
    heading = escape(column.heading)
    width = max(3, len(heading), *map(len, cells))
    pad = str.rjust if column.is_numeric else str.ljust
    rule = "-" * (width - 1) + (":" if column.is_numeric else "-")
    return [pad(cell, width) for cell in [heading, rule, *cells]]
