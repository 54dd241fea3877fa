"""Run the code in the README and the manual.

A text block right after a Python block shows what that block prints.
`python -m tests.pages [PAGE ...]` writes today's output into those blocks.
"""

import contextlib
import io
import re
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"```python\n(?P<code>.*?)```(?:\n\n```text\n(?P<shown>.*?)```)?", re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]


def run(page):
    """Each block, with what it prints."""
    names = {}
    for block in BLOCK.finditer(page.read_text("utf-8")):
        with (
            contextlib.redirect_stdout(io.StringIO()) as printed,
            pd.option_context("display.width", 100, "display.max_columns", 20),
        ):
            exec(block["code"], names)
        yield block, "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())


def refresh(page):
    text = page.read_text("utf-8")
    for block, printed in reversed(list(run(page))):
        if block["shown"] is not None:
            text = text[: block.start("shown")] + printed + text[block.end("shown") :]
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:]) if sys.argv[1:] else PAGES:
        refresh(page)
