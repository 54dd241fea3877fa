"""The code in docstrings, in the README and in the guides."""

import doctest
import re

import pandas as pd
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
        shown = block["shown"] or ""
        remedy = "Put a text block after the code, and run python -m tests.pages"
        assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split(), remedy
        found, expected = ([float(n) for n in NUMBER.findall(each)] for each in (printed, shown))
        assert found == pytest.approx(expected, rel=0.01, abs=1e-9), remedy


def test_the_api_page_lists_every_public_name():
    listed = set((ROOT / "docs/api.md").read_text("utf-8").split())
    assert {*skcause.__all__, *skcause.datasets.__all__} - listed == {"datasets"}


@pytest.mark.filterwarnings("ignore::skcause.CausalityWarning")
def test_the_glossary_explains_every_column_of_results(dated):
    X, y = dated
    few = {"n_resamples": 19, "random_state": 0}
    test = skcause.AsymmetricGrangerTest(
        deterministic="auto", fourier="auto", extra_lags="auto", **few
    )
    stacked = [pd.concat({"a": each[:50], "b": each[50:]}, names=["firm"]) for each in dated]
    panel = skcause.AsymmetricGrangerTest(groups="firm", **few).fit(*stacked)
    tests = [test, skcause.KernelCausalityEstimator(), skcause.ConditionalGrangerTest()]
    tables = [each.fit(X, y).results_ for each in [*tests, skcause.ConditionalSelector()]]
    for each in tests:
        rolling = skcause.RollingCausality(each, window=80, step=20).fit(X, y)
        tables += [rolling.results_, rolling.overall_, rolling.periods_]
    tables += [panel.results_, panel.group_results_, test.diagnostics(), test.unit_roots()]
    tables += [test.asymmetry(error_correction=True), test.responses(), test.robustness()]
    tables += [test.joint(["driver", "noise_0"]), test.spectrum()]
    tables += [test.series_, test.critical_values(), test.time_varying(), panel.panel_diagnostics()]
    tables += [test.unit_roots(tests=("phillips-perron", "zivot-andrews"))]
    graph = skcause.CausalGraph().fit(X.assign(y=y))
    quantiles = skcause.QuantileGrangerTest(asymmetric=True, **few).fit(X, y)
    tables += [graph.links_, graph.results_, quantiles.results_, quantiles.quantile_results_]
    tables += [skcause.VarianceGrangerTest().fit(X, y).results_]
    first_cells = re.findall(r"^\|(.*?)\|", (ROOT / "docs/glossary.md").read_text("utf-8"), re.M)
    explained = set(re.findall(r"`(\w+)`", " ".join(first_cells)))
    assert {column for table in tables for column in table} - explained == set()
