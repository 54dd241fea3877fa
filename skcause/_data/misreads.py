"""How a table was misread, and what to do about it."""

import re

import numpy as np
import pandas as pd

from .._runtime.messages import listing, spell_label
from .._runtime.types import Array
from .dates import looks_like_date

NUMBER_AS_TEXT = re.compile(
    r"[(+\-\u2212]?\s*(?:[A-Z]{0,3}[$€£¥]|[A-Z]{3} )?\s*[+\-\u2212]?[.,]?\d[\d.,'\u2019\s]*"
    r"(?:[eE][+-]?\d+)?\s*(?:[%$€£¥KMB]|[A-Z]{3})?[)\-]?"
)
SAMPLED_CELLS = 200  # enough to tell words from numbers and dates, without reading a whole column
_SEPARATORS = (";", "\t", "|", ",")


def check_separator(names: list[str], index: pd.Index, column: pd.Series | None) -> None:
    """Raise if a file was split at the wrong character, which its header and rows then hold."""
    if not len(index) or not any(each in "".join(names) for each in _SEPARATORS):
        return
    middle = len(index) // 2
    cells = [index[middle]] + ([] if column is None else [column.iloc[middle]])
    cells = [part for cell in cells for part in (cell if isinstance(cell, tuple) else [cell])]
    for separator in _SEPARATORS:
        header = next((name for name in names if separator in name), None)
        for cell in cells if header else []:
            if not isinstance(cell, str) or separator not in cell:
                continue
            if separator != "," or not (looks_like_date(cell) or NUMBER_AS_TEXT.fullmatch(cell)):
                raise ValueError(
                    f"The table was read with the wrong separator: its header is {header!r} and "
                    f"a row holds {cell!r}. Read it with pd.read_csv(path, sep={separator!r}), "
                    "and decimal=',' if numbers have decimal commas."
                )


def date_error(subject: str, cell: object) -> ValueError:
    return ValueError(
        f"{subject} holds dates, such as {str(cell)!r}, not numbers. Make it the index, with "
        "set_index(...) or pd.read_csv(path, index_col=...); in polars, sort by it and drop it."
    )


def text_error(subject: str, cells: Array, labels: pd.Index) -> ValueError:
    bad = np.flatnonzero(np.isnan(pd.to_numeric(cells, errors="coerce").astype(float)))
    texts = [str(cell) for cell in cells[bad[:SAMPLED_CELLS]]] or [str(cells[0])]
    dates = [text for text in texts if looks_like_date(text)]
    if 2 * len(dates) > min(len(cells), SAMPLED_CELLS):
        return date_error(subject, dates[0])
    numbers = [text for text in texts if NUMBER_AS_TEXT.fullmatch(text.strip())]
    text = (numbers or texts)[0]
    found = f"{subject} holds text, such as {text!r}"
    if not numbers and len(bad):
        found += f" in row {spell_label(labels[bad[0]])}"
    if numbers:
        return ValueError(f"{found}: numbers stored as text. {_number_remedy(numbers)}.")
    if len(bad) < len(cells) or len(set(texts)) == 1:
        return ValueError(
            f"{found}. If that marks a missing value, read the file with pd.read_csv(path, "
            f"na_values=[{text!r}]); if the row is a header or a note, skip it with skiprows=; if "
            'it is a class, convert the column with astype("category"), or encode it as numbers.'
        )
    if 2 * len(set(cells)) <= len(cells):
        remedy = (
            "For a target of classes use ConditionalGrangerTest, or code two classes as 0 and 1"
        )
        if subject.startswith("Column"):
            remedy = (
                "If it tells stacked series apart, name it in groups=; otherwise drop it, or "
                "encode it with pd.get_dummies or OneHotEncoder"
            )
        return ValueError(f"{found}, not numbers. {remedy}.")
    return ValueError(
        f"{found}, not numbers. Drop it, make it the index (index_col= in pd.read_csv), or encode "
        "it as numbers. If the file has a title or another separator, set skiprows= or sep=."
    )


def _number_remedy(texts: list[str]) -> str:
    bare = [text.strip() for text in texts]
    if any(text.endswith(("-", ")")) or "\u2212" in text for text in bare):
        return (
            "Write each negative number with a plain '-' in front, and remove any other symbols, "
            "with .str.replace(...); then call pd.to_numeric"
        )
    if symbols := sorted({sign for text in bare for sign in re.findall(r"[^\d.,+\-eE]", text)}):
        return (
            f"Remove or convert {listing(map(repr, symbols))} with .str.replace(...), then call "
            "pd.to_numeric"
        )
    if not all(re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+(\.\d*)?", text) for text in bare):
        dots = ", thousands='.'" if any("." in text for text in bare) else ""
        return f"Read the file with pd.read_csv(path, decimal=','{dots})"
    if any("." in text or text.count(",") > 1 for text in bare):
        return "Read the file with pd.read_csv(path, thousands=',')"
    return "Read the file with pd.read_csv(path, thousands=','), or decimal=',' if that is meant"
