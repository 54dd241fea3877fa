"""CausalGraph on systems whose links are known."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from joblib import parallel_config
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils.estimator_checks import check_estimator
from statsmodels.stats.multitest import multipletests

from benchmarks.systems import f1, system
from skcause import CausalGraph, CausalityWarning, ConditionalGrangerTest, ConditionalSelector

from .conftest import RIVER_LINKS, found, river_system


def test_links_within_and_across_rows(river_graph):
    links, results = river_graph.links_, river_graph.results_
    assert found(river_graph) == RIVER_LINKS
    assert dict(zip(links["target"], links["lags"], strict=True)) == {"river": (0,), "lake": (2,)}
    assert links["strength"].is_monotonic_decreasing
    effects = links.set_index("target")["effect"]
    assert effects[["river", "lake"]].tolist() == pytest.approx([0.8, -0.5], abs=0.08)
    assert len(results) == 12
    adjusted = multipletests(results["pvalue"], method="fdr_bh")[1]
    np.testing.assert_allclose(results["pvalue_adjusted"], adjusted)
    assert river_graph.lags_ == [0, 1, 2, 3, 4]


def test_strength_is_the_share_of_what_the_own_past_leaves(river, river_graph):
    own = pd.concat([river["river"].shift(lag) for lag in range(1, 5)], axis=1)
    short, full = (
        sm.OLS(river["river"], sm.add_constant(each), missing="drop").fit().ssr
        for each in (own, own.assign(rain=river["rain"]))
    )
    strength = river_graph.links_.set_index("target").loc["river", "strength"]
    assert strength == pytest.approx(1 - full / short, abs=0.01)


@pytest.mark.parametrize("kind", ["gaussian", "skewed", "volatile"])
def test_simulated_systems(kind):
    scores = []
    for seed in range(2):
        table, truth = system(seed, kind, columns=7)
        links = found(CausalGraph().fit(table))
        scores.append(f1(links, truth))
        assert all(pair in truth for pair, direction in links.items() if direction == "data")
    assert np.mean(scores) >= 0.9


def pair(seed, draw, curve=np.positive):
    cause, noise = draw(np.random.default_rng(seed), size=(2, 800))
    return pd.DataFrame({"effect": 0.8 * curve(cause) + noise, "cause": cause})


@pytest.mark.parametrize("seed", range(3))
def test_skewed_or_flat_shocks_and_curves_show_the_direction(seed):
    generator = np.random.Generator
    for table in (
        pair(seed, generator.exponential) - 5,
        pair(seed, generator.uniform),
        pair(seed, generator.normal, np.square),
        pair(seed, generator.normal, lambda cause: 3 * np.tanh(2 * cause)),
    ):
        assert found(CausalGraph().fit(table))["cause", "effect"] == "data"


@pytest.mark.parametrize("seed", range(3))
def test_a_strong_effect_of_a_skewed_cause_is_not_reversed(seed):
    rng = np.random.default_rng(seed)
    rain = rng.exponential(size=800) * (rng.random(800) < 0.6)
    table = pd.DataFrame({"rain": rain, "river": 3 * rain + rng.normal(size=800)})
    assert found(CausalGraph(ConditionalGrangerTest(1)).fit(table)) == {("rain", "river"): "data"}


def test_a_gaussian_pair_without_memory_is_seldom_decided():
    graph = CausalGraph(ConditionalGrangerTest(1))
    tables = [pair(seed, np.random.Generator.normal) for seed in range(20)]
    directions = [graph.fit(table).links_["direction"][0] for table in tables]
    assert directions.count("undecided") >= 18


def test_a_collider_settles_directions_without_memory(rng):
    table = pd.DataFrame(rng.normal(size=(800, 3)), columns=["sum", "a", "b"])
    table["sum"] += table["a"] + table["b"]
    assert found(CausalGraph().fit(table)) == {("a", "sum"): "data", ("b", "sum"): "data"}


def test_weak_links_are_dropped_however_significant(rng):
    table = pd.DataFrame(rng.normal(size=(6000, 3)), columns=["a", "b", "c"])
    table["b"] += 0.1 * table["a"].shift(fill_value=0)
    table["c"] += 0.1 * table["a"]
    graph = CausalGraph(ConditionalGrangerTest(2)).fit(table)
    assert graph.links_.empty
    assert graph.results_["pvalue_adjusted"].min() < 1e-6
    assert "No evidence of a link" in graph.summary()
    links = found(graph.set_params(min_strength=0).fit(table))
    assert set(map(frozenset, links)) == {frozenset("ab"), frozenset("ac")}


def test_lags_only(river):
    graph = CausalGraph(same_row=False).fit(river)
    assert found(graph) == dict.fromkeys(RIVER_LINKS, "time")
    assert 0 not in graph.lags_


def test_neither_order_nor_units_matter():
    table, _ = system(1, "white", rows=400, columns=6)  # where many orders tie
    table = table.mask(np.random.default_rng(0).random(table.shape) < 0.02)
    first = CausalGraph().fit(table).links_
    other = (table.iloc[:, ::-1] * [1e-6, 1, 3, 1e5, 7, 2]).to_numpy()
    second = CausalGraph().fit(other).links_
    names = {f"x{number}": name for number, name in enumerate(table.columns[::-1])}
    second = second.replace({"feature": names, "target": names})
    assert "undecided" in set(first["direction"])
    pd.testing.assert_frame_equal(first.drop(columns="effect"), second.drop(columns="effect"))


def test_missing_values_set_no_direction(rng):
    for name in ("cause", "effect"):
        table = pair(0, np.random.Generator.normal)
        table.loc[rng.random(len(table)) < 0.3, name] = np.nan
        assert list(found(CausalGraph(ConditionalGrangerTest(1)).fit(table)).values()) == [
            "undecided"
        ]


def test_gaps_seasons_and_groups(river, rng):
    gappy = river.mask(rng.random(river.shape) < 0.05)
    assert found(CausalGraph().fit(gappy)) == RIVER_LINKS

    hourly = river.add(3 * np.sin(np.arange(len(river)) * np.pi / 12), axis=0)
    hourly.index = pd.date_range("2024", periods=len(river), freq="h")
    assert found(CausalGraph().fit(hourly)) == RIVER_LINKS

    sites = [(river_system(site, 100) + 5 * site).assign(site=f"s{site}") for site in range(8)]
    graph = CausalGraph(ConditionalGrangerTest(groups="site")).fit(pd.concat(sites))
    assert found(graph) == RIVER_LINKS
    assert graph.series_["series"].tolist() == list(river)


def test_copies_of_one_history_are_no_new_evidence(rng):
    decided = 0
    for _ in range(8):
        table = pd.DataFrame(rng.normal(size=(80, 2)).cumsum(axis=1), columns=["a", "b"])
        shops = [(table + 0.05 * rng.normal(size=(80, 2))).assign(shop=each) for each in range(15)]
        graph = CausalGraph(ConditionalGrangerTest(1, groups="shop")).fit(pd.concat(shops))
        decided += "data" in found(graph).values()
    assert decided <= 1


def test_a_control_is_held_fixed_and_is_no_node(river):
    table = river.assign(echo=river["wind"] - river["river"].shift(2, fill_value=0))
    graph = CausalGraph(ConditionalGrangerTest(controls="river")).fit(table.drop(columns="wind"))
    assert found(graph) == {}
    assert set(graph.results_["target"]) == {"lake", "rain", "echo"}
    assert "holding river fixed" in " ".join(graph.summary().split())


def test_categories_and_switches_get_no_direction_from_the_data(rng):
    mode = rng.integers(3, size=500)
    level = rng.normal(size=500) + np.array([0, 2, -1])[mode]
    table = pd.DataFrame({"level": level, "mode": np.array(["a", "b", "c"])[mode]})
    assert found(CausalGraph().fit(table)) == {("mode", "level"): "undecided"}
    alarm = pd.DataFrame({"level": level, "alarm": level + rng.normal(size=500) > 1})
    assert list(found(CausalGraph().fit(alarm)).values()) == ["undecided"]


def test_bad_columns_do_not_stop_the_rest(river):
    with pytest.warns(CausalityWarning, match="could not be run"):
        graph = CausalGraph().fit(river.assign(flat=3.0, empty=np.nan))
    assert found(graph) == RIVER_LINKS
    assert "Caution: " in graph.summary()


def test_a_near_duplicate_hides_no_link(river, rng):
    table = river.assign(gauge=river["river"] + 0.01 * rng.normal(size=len(river)))
    pairs = set(map(frozenset, found(CausalGraph().fit(table))))
    assert pairs & {frozenset(["rain", "river"]), frozenset(["rain", "gauge"])}


def test_an_identity_has_no_direction(rng):
    table = pd.DataFrame(rng.normal(size=(300, 3)), columns=["a", "b", "c"])
    table = table.assign(b=table["a"] + table["b"], total=table["a"] + table["c"])
    graph = CausalGraph().fit(table)
    assert set(graph.links_["direction"]) == {"undecided"}
    assert "b" in set(graph.links_[["feature", "target"]].to_numpy().ravel())
    assert "part of an exact fit" in graph.summary()


def test_groups_shorter_than_the_lags(river):
    with pytest.raises(ValueError, match="Give longer series, or fewer lags"):
        CausalGraph(ConditionalGrangerTest(4, groups="g")).fit(river.assign(g=river.index // 3))


def test_logs(river, river_graph):
    table = river.assign(rain=np.exp(river["rain"]), river=np.exp(river["river"]))
    before = table.copy()
    graph = CausalGraph().fit(table)
    pd.testing.assert_frame_equal(table, before)
    pd.testing.assert_frame_equal(graph.links_, river_graph.links_)
    assert graph.logged_ == ["river", "rain"]
    assert "In logs: river, rain." in graph.summary()
    assert CausalGraph(logs=["rain"]).fit(table[:200]).logged_ == ["rain"]
    assert CausalGraph(logs=False).fit(table[:200]).logged_ == []
    with pytest.raises(ValueError, match="'lake' holds -"):
        CausalGraph(logs=True).fit(table)


def test_summary(river_graph):
    text = river_graph.summary()
    assert "2 links: 1 directed by time, 1 directed by the data." in text
    assert "rain acts on river within the row, with a positive effect" in text
    assert "river leads lake at lag 2, with a negative effect" in text
    assert "rain & river & 0 &" in text.as_latex()
    undecided = CausalGraph().fit(pair(0, np.random.Generator.normal)).summary()
    assert "which is the cause is undecided" in undecided
    assert "acts on" not in undecided


def test_words_and_colour_follow_the_effect_within_the_row(rng):
    table = pd.DataFrame(rng.normal(size=(500, 2)), columns=["a", "b"])
    table["b"] += 1.5 * table["a"].shift(fill_value=0) - table["a"]
    graph = CausalGraph(tiers=[["a"], ["b"]]).fit(table)
    assert graph.links_["effect"][0] == pytest.approx(0.5, abs=0.2)
    assert "with a negative effect in the same row" in graph.summary()
    assert [text.get_text() for text in graph.plot().ax_.get_legend().get_texts()] == ["negative"]


def test_to_networkx(river_graph):
    graph = river_graph.to_networkx()
    assert list(graph) == ["lake", "river", "wind", "rain"]
    assert {(a, b): how for a, b, how in graph.edges(data="direction")} == RIVER_LINKS
    assert graph.edges["river", "lake"]["lags"] == (2,)


def test_workers_and_progress_change_nothing(river, river_graph, capsys):
    with parallel_config(backend="threading"):
        graph = CausalGraph(n_jobs=2, verbose=1).fit(river)
    pd.testing.assert_frame_equal(graph.results_, river_graph.results_, check_exact=True)
    shown = capsys.readouterr().err
    assert all(stage in shown for stage in ("Orders", "Targets", "Directions"))


def test_a_pickle_holds_plain_values(river):
    graph = CausalGraph(ConditionalGrangerTest(2), forbidden=[("lake", "rain")]).fit(river)
    stored = pickle.dumps(graph)
    words = {word for _, word, _ in pickletools.genops(stored) if isinstance(word, str)}
    assert not [word for word in words if word.startswith(("pandas", "skcause.", "pyarrow"))]
    opened = pickle.loads(stored)
    pd.testing.assert_frame_equal(opened.results_, graph.results_)
    assert opened.set_params(estimator__alpha=0.5).summary() == graph.summary()


@pytest.mark.filterwarnings("ignore::skcause.CausalityWarning")
def test_check_estimator():
    check_estimator(CausalGraph(), on_skip=None)


@pytest.mark.parametrize("method", ["summary", "plot", "to_networkx"])
def test_unfitted(river_graph, method):
    with pytest.raises(NotFittedError):
        getattr(clone(river_graph), method)()


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"min_strength": 2}, "min_strength must be a share"),
        ({"same_row": ["rain"]}, "same_row must be True or False"),
        ({"logs": "all"}, "logs must"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"estimator": ConditionalSelector()}, "ConditionalGrangerTest"),
        ({"estimator": ConditionalGrangerTest(horizon=2)}, "same_row=False"),
        ({"estimator": ConditionalGrangerTest(same_row=True)}, "use tiers"),
        ({"estimator": ConditionalGrangerTest(controls=[0, 1, 2])}, "at least two series"),
    ],
)
def test_bad_parameters(river, params, message):
    with pytest.raises((ValueError, TypeError), match=message):
        CausalGraph(**params).fit(river)


def test_oversized_work_is_refused_at_once(rng):
    with pytest.raises(ValueError, match="would take about"):
        CausalGraph().fit(rng.normal(size=(30, 3000)))
