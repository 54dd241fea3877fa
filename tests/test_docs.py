"""The code in docstrings, in the README and in the guides."""

import doctest
import re

import pytest

import skcause

from .pages import PAGES, ROOT, run

NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[+-]?\d+)?")
SHOWN = [name for name in skcause.__all__ if ">>>" in getattr(skcause, name).__doc__]


@pytest.mark.parametrize("name", SHOWN)
def test_docstring(name):
    test = doctest.DocTestParser().get_doctest(getattr(skcause, name).__doc__, {}, name, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_shows_what_its_code_prints(page):
    for block, printed in run(page):
        shown = printed if block["shown"] is None else block["shown"]
        remedy = "Put a text block after the code, and run python -m tests.pages"
        assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split(), remedy
        found, expected = ([float(n) for n in NUMBER.findall(each)] for each in (printed, shown))
        assert found == pytest.approx(expected, rel=0.01, abs=1e-9), remedy


def test_the_api_page_lists_every_public_name():
    listed = set((ROOT / "docs/api.md").read_text("utf-8").split())
    assert {*skcause.__all__, *skcause.datasets.__all__} - listed == {"datasets"}
