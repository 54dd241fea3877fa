"""The code in docstrings, in the README and in the guides."""

import doctest
import re
from pathlib import Path

import pytest

import skcause

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
PAGES = [
    p
    for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if BLOCK.search(p.read_text("utf-8"))
]
SHOWN = [name for name in skcause.__all__ if ">>>" in getattr(skcause, name).__doc__]


@pytest.mark.parametrize("name", SHOWN)
def test_docstring(name):
    test = doctest.DocTestParser().get_doctest(getattr(skcause, name).__doc__, {}, name, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, capsys):
    exec("\n".join(BLOCK.findall(page.read_text("utf-8"))), {})
    assert capsys.readouterr().out


def test_the_api_page_lists_every_public_name():
    listed = set((ROOT / "docs/api.md").read_text("utf-8").split())
    assert {*skcause.__all__, *skcause.datasets.__all__} - listed == {"datasets"}
