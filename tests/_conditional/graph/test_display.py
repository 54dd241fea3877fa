"""The picture of a graph."""

import io
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from benchmarks.systems import system
from skcause import CausalGraph, ConditionalGrangerTest, GraphDisplay


def table_of(*links, **columns):
    rows = pd.DataFrame(list(map(tuple, links)), columns=["feature", "target"])
    defaults = {"lags": [(1,)] * len(rows), "shape": "linear", "effect": 1.0, "strength": 0.2}
    return rows.assign(**defaults | columns)


def places(display):
    return {text.get_text(): text.get_position() for text in display.ax_.texts}


def test_causes_stand_above_effects_with_their_lags(river_graph):
    display = river_graph.plot()
    height = {name: display.ax_.transData.transform(xy)[1] for name, xy in places(display).items()}
    assert set(height) == {"rain", "river", "lake", "wind", "0", "2"}
    assert height["rain"] > height["0"] > height["river"] > height["2"] > height["lake"]


def test_width_is_strength_and_an_undecided_link_has_no_arrow():
    links = table_of("ab", "bc", strength=[0.6, 0.05], direction=["data", "undecided"])
    strong, weak = GraphDisplay(links).plot().ax_.patches
    assert strong.get_linewidth() > 2 * weak.get_linewidth()
    assert [each.get_arrowstyle().arrow for each in (strong, weak)] == ["-|>", "-"]


def test_thirty_names_do_not_overlap():
    links = table_of(*system(0, "gaussian", 10, 30)[1]).replace("s", "gauge ", regex=True)
    display = GraphDisplay(links).plot()
    display.figure_.draw_without_rendering()
    names = [text for text in display.ax_.texts if text.get_text().startswith("gauge")]
    boxes = [text.get_bbox_patch().get_window_extent() for text in names]
    assert len(boxes) == 30
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert min(text.get_size() for text in names) == 9


def test_a_loop_turns_its_weakest_link_upward():
    found = places(GraphDisplay(table_of("ca", "ab", "bc", strength=[0.1, 0.5, 0.4])).plot())
    assert [found[name][1] for name in "abc"] == [0, 1, 2]


def test_a_label_names_only_the_lags_of_its_link():
    links = table_of("ab", "bc", lags=[(0, 1, 4), (0, 1, 2, 5)])
    assert set(places(GraphDisplay(links).plot())) == {*"abc", "0,1,4", "0\N{EN DASH}2,5"}


def test_focus(river_graph):
    display = GraphDisplay(table_of("ab", "bc", "cd", "de", "fd", "bg"), target="c").plot()
    assert set(places(display)) == {*"abcd", "1"}
    assert set(places(river_graph.plot(target="wind"))) == {"wind"}
    with pytest.raises(ValueError, match=r"target must give .* got 'sea'"):
        river_graph.plot(target="sea")


def test_long_names_stay_distinct():
    names = [f"temperature_of_the_{side}_boiler_inlet_in_celsius" for side in ("north", "south")]
    assert set(places(GraphDisplay(table_of(names)).plot())) == {*names, "1"}


def test_a_fitted_graph_and_tables_read_from_csv(river_graph):
    expected = places(river_graph.plot())
    assert places(GraphDisplay(river_graph).plot()) == expected
    results, links = (
        pd.read_csv(io.StringIO(each.to_csv()))
        for each in (river_graph.results_, river_graph.links_)
    )
    assert places(GraphDisplay(results).plot()) == expected
    assert set(places(GraphDisplay(links).plot())) == set(expected) - {"wind"}


def test_no_links_and_too_many():
    empty = GraphDisplay(table_of("ab", selected=False)).plot()
    assert (empty.ax_.get_title(), set(places(empty))) == ("0 direct links", {"a", "b"})
    many = table_of(*((f"a{k}", f"b{k}") for k in range(100)), strength=np.linspace(0.1, 0.9, 100))
    display = GraphDisplay(many).plot()
    assert display.ax_.get_title().startswith("The 80 strongest of 100 direct links")
    assert "a20" in places(display)
    assert "a19" not in places(display)


@pytest.mark.parametrize("wrong", [ConditionalGrangerTest(), CausalGraph(), np.eye(3)])
def test_other_things_get_a_clear_error(wrong):
    with pytest.raises(TypeError, match="takes a fitted CausalGraph, or a table"):
        GraphDisplay(wrong).plot()
