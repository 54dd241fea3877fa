"""Keeps advice on the use of the library apart from statements that could stand in a paper.

Any sentence of a summary, be it a finding, a remark or a warning, may end in advice:

    "HJC searched lags 1 to 4. Advice: For a longer delay, raise max_lags."

Everything from "Advice: " on gets a line of its own in text, HTML and Markdown, and is left out of
LaTeX. The mark is part of the string, so it survives in warnings, workers and stored fits.
"""

import re
from collections.abc import Iterable

_MARK = re.compile(r"(?:^|(?<=[.)])\s+)(?=Advice: )")

# Fits stored by 07ff25c hold their advice without the mark. These are all the ways it began.
_RELEASED_OPENINGS = (
    "Call |Convert |Drop |For time series|Give |If (?:a market|that is wrong|the column|the gaps)"
    "|Name |Pass |Put |Raise |Resample |See |Set |Take logs|The note column|Try |Use "
)
_RELEASED_ADVICE = {
    r"; for a longer delay, ": ". Advice: For a longer delay, ",
    r": see results_\.$": ". Advice: See results_.",
    r": n_factors=0 leaves": ". Advice: n_factors=0 leaves",
    r"^(?=Without draws, windows miss)": "Advice: ",
    rf"(?<=\.) (?={_RELEASED_OPENINGS})": " Advice: ",
}


def split_advice(text: str) -> tuple[str, str]:
    """Return the statement, and the advice with its mark. Either may be empty."""
    statement, *advice = _MARK.split(text)
    return statement, " ".join(
        [*advice[:1], *(each.removeprefix("Advice: ") for each in advice[1:])]
    )


def with_advice_apart(texts: Iterable[str]) -> list[str]:
    """Return one line for each statement, followed by one for its advice if it has any."""
    return [line for text in texts for line in split_advice(text) if line]


def without_advice(texts: Iterable[str]) -> list[str]:
    """Return the statements alone."""
    return [statement for statement, _ in map(split_advice, texts) if statement]


def mark_released_advice(text: str) -> str:
    """Insert the mark in a remark or a warning that was stored before there was one."""
    for pattern, marked in _RELEASED_ADVICE.items():
        if not _MARK.search(text):
            text = re.sub(pattern, marked, text, count=1)
    return text
