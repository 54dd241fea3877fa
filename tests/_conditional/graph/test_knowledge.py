"""Forbidden and required links, and tiers."""

import numpy as np
import pandas as pd
import pytest

from skcause import CausalGraph, ConditionalGrangerTest

from .conftest import RIVER_LINKS, found


@pytest.fixture
def chain(rng):
    """Gaussian and without memory, so the data cannot tell a to b to c from its reverse."""
    return pd.DataFrame(rng.normal(size=(500, 3)).cumsum(axis=1), columns=["a", "b", "c"])


@pytest.mark.parametrize("order", ["abc", "cba"])
def test_each_kind_of_knowledge_gives_the_direction(chain, order):
    first, second, third = order
    links = [(first, second), (second, third)]
    for knowledge in (
        {"tiers": [[name] for name in order]},
        {"required": links},
        {"forbidden": {link[::-1] for link in links}},
    ):
        assert found(CausalGraph(**knowledge).fit(chain)) == dict.fromkeys(links, "given")


def test_one_given_direction_lets_the_data_settle_the_next(chain):
    graph = CausalGraph(required=[(2, 1)]).fit(chain)
    assert found(graph) == {("c", "b"): "given", ("b", "a"): "data"}


def test_pairs_that_are_ruled_out_are_listed_and_not_tested(river):
    graph = CausalGraph(forbidden=[("river", "lake")], tiers=[["rain"], ["river", "wind"]]).fit(
        river
    )
    assert found(graph) == {("rain", "river"): "given", ("rain", "lake"): "time"}
    untested = graph.results_[graph.results_["pvalue"].isna()]
    assert untested[["feature", "target"]].to_numpy().tolist() == [
        ["river", "lake"],
        ["river", "rain"],
        ["wind", "rain"],
    ]
    assert set(untested["note"]) == {"ruled out beforehand"}
    assert graph.results_["selected"].dtype == bool


def test_a_required_link_stays_without_evidence(river):
    loop = [("wind", "lake"), ("lake", "wind")]
    graph = CausalGraph(required=loop).fit(river)
    assert found(graph) == RIVER_LINKS | dict.fromkeys(loop, "given")
    assert "Included as known, though not significant: " in graph.summary()
    assert "wind leads lake" not in graph.summary()


@pytest.mark.parametrize(
    ("knowledge", "message"),
    [
        ({"required": [("a", "b")], "forbidden": [("a", "b")]}, "required, but it is forbidden"),
        ({"required": [("b", "a")], "tiers": [["a"], ["b"]]}, "required, but tiers rules it out"),
        ({"tiers": [["a", "b"], ["b"]]}, "'b' is in two tiers"),
        ({"tiers": ["a", "b"]}, "list of lists"),
        ({"tiers": [["a"], ["z"]]}, "tiers must give columns by name .* got 'z'"),
        ({"forbidden": [("a", "z")]}, "forbidden must give columns by name .* got 'z'"),
        ({"forbidden": ("a", "b")}, r"list of \(cause, effect\) pairs"),
        ({"required": [("a", "a")]}, "'a' to itself"),
        ({"required": np.eye(3)}, r"list of \(cause, effect\) pairs"),
        ({"forbidden": [(x, y) for x in "abc" for y in "abc" if x != y]}, "every link"),
        (
            {"required": [("a", "b")], "estimator": ConditionalGrangerTest(controls="a")},
            "'a', which is held fixed",
        ),
    ],
)
def test_bad_knowledge(chain, knowledge, message):
    with pytest.raises(ValueError, match=message):
        CausalGraph(**knowledge).fit(chain)
