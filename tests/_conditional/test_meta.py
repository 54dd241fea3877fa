"""The conditional estimators in all pairs, in windows and in storage."""

import pickle

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config

from benchmarks.awkward import lag
from skcause import (
    ConditionalGrangerTest,
    ConditionalSelector,
    GraphDisplay,
    PairwiseDisplay,
    RollingCausality,
    pairwise_causality,
)


@pytest.fixture
def chain(rng):
    a, b, c, alone = rng.normal(size=(4, 300))
    b += lag(a)
    c -= lag(b, 2)
    return pd.DataFrame({"a": a, "b": b, "$c$": c, "alone": alone})


def links(results):
    return results.loc[results["selected"], ["feature", "target"]].to_numpy().tolist()


def test_the_graph_has_only_direct_links(chain):
    results = pairwise_causality(chain, ConditionalGrangerTest(alpha=0.01))
    assert links(results) == [["a", "b"], ["b", "$c$"]]
    last = results[results["target"] == "$c$"]
    assert last["explained_by"].tolist() == [("b",), (), ()]
    alone = ConditionalGrangerTest().fit(chain.drop(columns="$c$"), chain["$c$"])
    np.testing.assert_allclose(last["pvalue"], alone.pvalues_)

    ax = GraphDisplay(results).plot().ax_
    assert {text.get_text() for text in ax.texts} == {*chain, "1", "2"}
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["positive", "negative"]
    assert len(PairwiseDisplay(results).plot().ax_.lines[0].get_xdata()) == 2


def test_the_graph_of_a_table_and_of_another_test(rng):
    table = rng.normal(size=(300, 3)).cumsum(axis=1)
    results = pairwise_causality(table, ConditionalSelector(alpha=0.01))
    assert {frozenset(link) for link in links(results)} == {
        frozenset(["x0", "x1"]),
        frozenset(["x1", "x2"]),
    }
    assert GraphDisplay(results).plot().ax_.get_title() == "2 direct links"
    with pytest.raises(ValueError, match="PairwiseDisplay"):
        GraphDisplay(pairwise_causality(table)).plot()


def test_workers_change_nothing(chain):
    serial = pairwise_causality(chain, ConditionalGrangerTest())
    with parallel_config("threading"):
        shared = pairwise_causality(chain, ConditionalGrangerTest(n_jobs=2))
    pd.testing.assert_frame_equal(serial, shared, check_exact=True)


def test_windows_find_when_a_link_holds(rng):
    X, y = rng.normal(size=(450, 2)), rng.normal(size=450)
    y[150:300] -= 1.5 * X[149:299, 0]
    rolling = RollingCausality(ConditionalGrangerTest(2), window=75, step=75).fit(X, y)
    windows = rolling.results_.query("feature == 'x0'")
    assert windows["selected"].tolist() == [False, False, True, True, False, False]
    assert "at lag 1, with a negative effect" in rolling.summary()
    alone = ConditionalGrangerTest(2).fit(X[150:225], y[150:225])
    assert windows["pvalue"].iloc[2] == pytest.approx(alone.pvalues_[0])
    assert rolling.plot().ax_.lines


def test_windows_follow_the_whole_sample_on_walks_and_seasons(rng):
    changes = rng.normal(size=(240, 3)) + np.tile(3 * rng.normal(size=(12, 3)), (20, 1))
    table = pd.DataFrame(changes.cumsum(axis=0), pd.date_range("2000", periods=240, freq="MS"))
    rolling = RollingCausality(ConditionalGrangerTest(2, alpha=0.01), window=34, step=34)
    summary = rolling.fit(table.iloc[:, :2], table[2]).summary()
    assert "Tested as changes" in summary
    assert "pattern by month" in summary
    assert rolling.results_["pvalue"].notna().all()
    assert not rolling.results_["selected"].any()


def test_pickles_and_removed_data(chain):
    test = ConditionalGrangerTest().fit(chain, chain["$c$"])
    summary = test.summary()
    restored = pickle.loads(pickle.dumps(test.remove_data()))
    pd.testing.assert_frame_equal(restored.results_, test.results_)
    assert restored.selected_lags_ == test.selected_lags_
    assert restored.summary() == summary
    assert "tabular" in summary.as_latex()


def test_the_title_gives_the_size_of_the_windows(rng):
    X = pd.DataFrame(rng.normal(size=(240, 3))).add_prefix("s").assign(firm=np.arange(240) // 120)
    y = X.pop("s0")
    single = RollingCausality(ConditionalGrangerTest(), window=100, step=70)
    assert "windows of 100 rows" in single.fit(X.drop(columns="firm"), y).summary()
    stacked = RollingCausality(ConditionalGrangerTest(groups="firm"), window=50, step=70)
    assert "windows of 50 dates" in stacked.fit(X, y).summary()
