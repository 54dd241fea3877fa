"""A test that the package has never heard of works everywhere, and imports run one way."""

import ast
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import pearsonr
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from statsmodels.stats.multitest import multipletests

import skcause
from skcause import (
    CausalityWarning,
    LagTransformer,
    PairwiseDisplay,
    RollingCausality,
    pairwise_causality,
)
from tests.toy import LaggedCorrelationTest


@pytest.fixture
def changes(dated):
    return [each.diff()[1:] for each in dated]


def test_as_a_selector(changes):
    X, y = changes
    test = LaggedCorrelationTest().fit(X, y)
    expected = np.array([pearsonr(X[name][:-1], y[1:]) for name in X])
    np.testing.assert_allclose(test.results_[["correlation", "pvalue"]], expected)
    adjusted = multipletests(expected[:, 1], method="fdr_bh")[1]
    np.testing.assert_allclose(test.results_["pvalue_adjusted"], adjusted)
    assert test.get_feature_names_out().tolist() == ["driver"]
    summary = pickle.loads(pickle.dumps(test)).summary()
    assert summary.startswith("Lagged correlation for target")
    assert "Null hypothesis: the target is uncorrelated with the feature 1 row(s)" in summary
    assert "\ntarget is correlated with the past of driver (adjusted p" in summary
    assert "No evidence that target is correlated with the past of noise_0" in summary
    assert not any(word in summary for word in ("Granger", "Kernel", "independen"))
    model = make_pipeline(test, LagTransformer(), Ridge()).fit(X[:70], y[:70])
    assert model.score(X[70:], y[70:]) > 0.2
    with pytest.raises(TypeError, match="no held-out score"):
        test.score(X, y)


@pytest.mark.parametrize(
    ("scheme", "n_windows"), [("rolling", 3), ("expanding", 3), ("evolving", 6)]
)
def test_in_windows(scheme, n_windows, changes):
    X, y = changes
    test = LaggedCorrelationTest(correction=None)
    model = RollingCausality(test, window=59, step=20, scheme=scheme).fit(X, y)
    rows = model.results_
    for row in rows.itertuples():
        span = slice(row.window_start, row.window_end)
        assert row.pvalue == pytest.approx(pearsonr(X[row.feature][span][:-1], y[span][1:]).pvalue)
    np.testing.assert_allclose(rows["pvalue_adjusted"], np.minimum(n_windows * rows["pvalue"], 1))
    assert model.overall_["selected"].tolist() == [True, False]
    assert f"Lagged correlation for target in {scheme} windows" in model.summary()
    assert "past of driver at some time" in model.summary()
    assert "from 2020-01-02 to 2020-04-09 (3 windows)." in model.summary()
    line = model.plot(feature="driver").ax_.lines[0]
    np.testing.assert_allclose(line.get_ydata(), -np.log10(rows["pvalue_adjusted"][:3]))


def test_ragged_columns_in_windows(changes):
    X, y = changes
    X = X.assign(late=X["driver"][40:], empty=np.nan)
    with pytest.warns(CausalityWarning, match="too few distinct"):
        model = RollingCausality(LaggedCorrelationTest(), window=40, step=10).fit(X, y)
    assert model.results_.groupby("feature")["window_start"].min()["late"] == X.index[40]
    assert model.get_feature_names_out().tolist() == ["driver", "late"]


@pytest.mark.parametrize(
    "test", [LaggedCorrelationTest(), RollingCausality(LaggedCorrelationTest(), window=80, step=10)]
)
def test_on_all_pairs(test, changes):
    results = pairwise_causality(pd.concat(changes, axis=1), test)
    found = results.query("selected")
    assert set(zip(found["feature"], found["target"], strict=True)) == {("driver", "target")}
    image = PairwiseDisplay(results).plot().ax_.images[0].get_array()
    assert image.max() == pytest.approx(-np.log10(results["pvalue"].min()))


LAYERS = [
    {"_runtime"},
    {"_data"},
    {"_profile"},
    {"_inference"},
    {"_reports"},
    {"_selection"},
    {"_granger", "_kernel", "_conditional", "_tails", "_lags", "datasets"},
    {"_meta"},
]
PACKAGE = Path(skcause.__file__).parent
MODULES = sorted(PACKAGE.glob("*/**/*.py"))


def imports(path):
    """The modules of ours that a file imports, each as its path below the package."""
    folder = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*folder[: len(folder) + 1 - node.level], *(node.module or "").split(".")]
            yield from ([*filter(None, base), each.name] for each in node.names)
        elif isinstance(node, ast.ImportFrom | ast.Import):
            names = [getattr(node, "module", None) or each.name for each in node.names]
            assert not any(name.startswith("skcause") for name in names), path


def test_imports_run_one_way():
    level = {folder: number for number, layer in enumerate(LAYERS) for folder in layer}
    for path in MODULES:
        own = path.relative_to(PACKAGE).parts
        for module in imports(path):
            assert module[0] == own[0] or level[module[0]] < level[own[0]], (path, module)
            if "numerics" in own:
                assert module[0] == "_runtime" or "numerics" in module, (path, module)
