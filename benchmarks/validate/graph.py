"""CausalGraph: simulated systems, public suites, and real systems beside PCMCI+ and VARLiNGAM."""

import warnings
from collections.abc import Callable, Collection
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

from skcause import CausalGraph, ConditionalGrangerTest, pairwise_causality

from ..common import duration, print_header, print_row
from ..graph_peers import Links, pcmci_plus_links, varlingam_links
from ..systems import KINDS, f1, real_systems, system
from .trials import percent, repeat

Sample = tuple[pd.DataFrame, Collection[tuple[str, str]]]


def _pairs(rows: pd.DataFrame) -> list[tuple[str, str]]:
    return list(zip(rows["feature"], rows["target"], strict=True))


def _directions(links: pd.DataFrame, truth: Collection) -> tuple[int, int, int]:
    """Of the links at lag 0 that join a true pair: how many, the decided, and the reversed."""
    pairs = zip(_pairs(links), links["lags"], links["direction"], strict=True)
    found = [
        (direction == "data", pair not in truth)
        for pair, lags, direction in pairs
        if 0 in lags and (pair in truth or pair[::-1] in truth)
    ]
    return len(found), sum(decided for decided, _ in found), sum(map(all, found))


def _trial(make: Callable[[int], Sample], seed: int) -> list[float]:
    table, truth = make(seed)
    groups = "site" if "site" in table else None
    links = CausalGraph(ConditionalGrangerTest(groups=groups)).fit(table).links_
    score = f1(_pairs(links), truth) if truth else np.nan
    return [score, len(links) > 0, *_directions(links, truth)]


def _print_simulations(title: str, cases: dict[str, Callable[[int], Sample]], samples: int) -> None:
    print_header(title, ["System", "F1", "Any link", "Decided", "Reversed"])
    for name, make in cases.items():
        score, linked, *counts = repeat(partial(_trial, make), samples).T
        found, decided, wrong = map(np.sum, counts)
        if np.isnan(score).all():
            print_row(name, "", percent(linked), "", "")
        else:
            shares = f"{decided / max(found, 1):.0%}", f"{wrong:.0f} of {decided:.0f}"
            print_row(name, f"{score.mean():.2f}", "", *shares)


def graph_simulations(samples: int, folder: Path | None) -> None:
    cases = {kind: partial(system, kind=kind) for kind in KINDS}
    _print_simulations("Ten series by 1,000 rows", cases, samples)


def _with_gaps(kind: str, seed: int) -> Sample:
    table, truth = system(seed, kind)
    return table.mask(np.random.default_rng(seed).random(table.shape) < 0.1), truth


def _with_late_starts(seed: int) -> Sample:
    table, truth = system(seed, "gaussian")
    table.iloc[:500, :3] = np.nan
    return table, truth


def _with_seasons(kind: str, seed: int) -> Sample:
    table, truth = system(seed, kind)
    sizes = np.random.default_rng(seed).uniform(1, 2, table.shape[1]) * table.std().to_numpy()
    table += np.outer(np.sin(np.arange(len(table)) * np.pi / 12), sizes)
    return table.set_axis(pd.date_range("2020", periods=len(table), freq="h")), truth


def _in_groups(kind: str, seed: int) -> Sample:
    table, truth = system(seed, kind)
    site = np.arange(len(table)) // 50
    levels = np.random.default_rng(seed).normal(size=site[-1] + 1)[site]
    return (table + np.outer(2 * levels, table.std())).assign(site=site), truth


def _summed(kind: str, seed: int) -> Sample:
    table, truth = system(seed, kind)
    return (table - table.mean()).cumsum(), truth


def graph_stress(samples: int, folder: Path | None) -> None:
    cases = {
        "200 rows": partial(system, kind="gaussian", rows=200),
        "5,000 rows": partial(system, kind="gaussian", rows=5000),
        "2 series": partial(system, kind="gaussian", columns=2),
        "A tenth of the values missing": partial(_with_gaps, "gaussian"),
        "Three series start halfway": _with_late_starts,
        "A daily wave in hourly rows": partial(_with_seasons, "gaussian"),
        "20 groups, each with its level": partial(_in_groups, "gaussian"),
        "Random walks": partial(_summed, "gaussian"),
        "No links, 200 rows": partial(system, kind="null", rows=200),
        "No links, a tenth missing": partial(_with_gaps, "null"),
        "No links, a daily wave": partial(_with_seasons, "null"),
        "No links, 20 groups": partial(_in_groups, "null"),
    }
    _print_simulations("Variations on the Gaussian system", cases, samples)
    wide = {"50 series": partial(system, kind="gaussian", columns=50)}
    _print_simulations("The same, with a fifth of the samples", wide, max(samples // 5, 1))


def _pair(curve: Callable, seed: int) -> Sample:
    cause, noise = np.random.default_rng(seed).normal(size=(2, 1000))
    effect = curve(cause) / curve(cause).std() + noise
    return pd.DataFrame({"effect": effect, "cause": cause}), [("cause", "effect")]


def graph_curves(samples: int, folder: Path | None) -> None:
    curves = {
        "x": np.positive,
        "x²": np.square,
        "max(x, 0)": lambda x: np.maximum(x, 0),
        "tanh 2x": lambda x: np.tanh(2 * x),
        "x³": lambda x: x**3,
    }
    cases = {name: partial(_pair, curve) for name, curve in curves.items()}
    _print_simulations("One link at lag 0, from a normal cause without memory", cases, samples)


def lagged_links(table: pd.DataFrame, lags: int | str = "auto") -> Links:
    rows = pairwise_causality(table, ConditionalGrangerTest(lags)).query("selected")
    return dict(zip(_pairs(rows), rows["strength"], strict=True))


def graph_suites(samples: int, folder: Path | None) -> None:
    if folder is None or not (folder / "series").is_dir():
        return
    print_header("F1 on suites of lagged links", ["Suite", "`CausalGraph`", "Lagged test"])
    for name in ("fork", "mediator"):
        suite, scores = np.load(folder / "series" / f"{name}.npz"), []
        for values, matrix in zip(suite["data"], suite["links"], strict=True):
            table = pd.DataFrame(values.astype(float))
            truth = [(f"x{cause}", f"x{effect}") for cause, effect in np.argwhere(matrix)]
            with warnings.catch_warnings(action="ignore"):
                found = _pairs(CausalGraph().fit(table).links_), lagged_links(table)
            scores.append([f1(links, truth) for links in found])
        print_row(name, *(f"{score:.2f}" for score in np.mean(scores, axis=0)))


def real_system_cells(links: Links, truth: Collection, directed: bool) -> list[str]:
    """The links, the true pairs among them, F1, and the best F1 that a cut by size would give."""
    n_pairs = sum(pair in links or pair[::-1] in links for pair in truth)
    ranked = sorted(links, key=links.__getitem__, reverse=True)
    best = max(f1(ranked[:size], truth) for size in range(len(ranked) + 1))
    scores = [f"{f1(links, truth):.2f}", f"{best:.2f}"] if directed else ["", ""]
    return [str(len(links)), f"{n_pairs} of {len(truth)}", *scores]


def _print_real_systems(folder: Path, methods: dict[str, Callable[[pd.DataFrame], Links]]) -> None:
    columns = ["System", "Method", "Links", "True pairs found", "F1", "F1, best cut", "CPU time"]
    print_header("Real systems", columns)
    for name, (table, truth) in real_systems(folder).items():
        for method, find in methods.items():
            start = process_time()
            with warnings.catch_warnings(action="ignore"):
                links = find(table)
            cells = real_system_cells(links, truth, directed="plant" not in name)
            print_row(name, method, *cells, duration(process_time() - start))


def graph_systems(samples: int, folder: Path | None) -> None:
    if folder is None or not (folder / "systems").is_dir():
        return
    fitted = []

    def ours(table: pd.DataFrame) -> Links:
        fitted.append(links := CausalGraph().fit(table).links_)
        return dict(zip(_pairs(links), links["strength"], strict=True))

    _print_real_systems(folder, {"`CausalGraph`": ours, "Lagged test": lagged_links})
    print_header("Directions within the row", ["System", "True pairs", "Decided", "Reversed"])
    for (name, (_, truth)), links in zip(real_systems(folder).items(), fitted, strict=True):
        if "plant" not in name:
            print_row(name, *_directions(links, truth))


def graph_peers(samples: int, folder: Path | None) -> None:
    """PCMCI+ may take an hour on each decade of the whole Danube."""
    peers = {"PCMCI+": ("tigramite", pcmci_plus_links), "VARLiNGAM": ("lingam", varlingam_links)}
    installed = {name: find for name, (package, find) in peers.items() if find_spec(package)}
    if installed and folder is not None and (folder / "systems").is_dir():
        _print_real_systems(folder, installed)


PARTS = [graph_simulations, graph_stress, graph_curves, graph_suites, graph_systems, graph_peers]
