"""Systems with known links within and across rows: simulated ones, and real ones from files."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

KINDS = ("gaussian", "skewed", "volatile", "noisy", "hidden", "white", "null")


def system(seed, kind, rows=1000, columns=10):
    """A table, and its links as {(cause, effect): lag}.

    noisy: every series is measured with error. hidden: two more series take part, unseen.
    white: Gaussian, with no memory and no lags, so only colliders can tell a direction.
    null: no links.
    """
    rng = np.random.default_rng(seed)
    size, rows = columns + 2 * (kind == "hidden"), rows + 100
    shocks = (
        rng.exponential(size=(rows, size)) - 1
        if kind == "skewed"
        else rng.normal(size=(rows, size))
    )
    if kind in ("volatile", "null"):
        shocks *= np.exp(lfilter([0.15], [1, -0.95], rng.normal(size=(rows, 1)), axis=0))
    values, links = np.empty((rows, size)), {}
    for j in range(size):
        push = shocks[:, j].copy()
        for i in rng.permutation(j)[: 0 if kind == "null" else rng.integers(1, 3)]:
            links[i, j] = lag = 0 if kind == "white" else int(rng.choice([0, 0, 1, 2]))
            push += rng.choice([-1, 1]) * rng.uniform(0.4, 0.8) * np.roll(values[:, i], lag)
        series = lfilter([1], [1, 0 if kind == "white" else -rng.uniform(0.2, 0.7)], push)
        values[:, j] = series / series.std()
    if kind == "noisy":
        values += 0.3 * rng.normal(size=values.shape)
    # Shuffled and rescaled, so that neither position nor size gives the order away.
    shown = rng.permutation(np.arange(size - columns, size)).tolist()
    name = {j: f"s{k}" for k, j in enumerate(shown)}
    table = pd.DataFrame(
        values[100:, shown] * rng.uniform(0.1, 10, columns), columns=list(name.values())
    )
    return table, {
        (name[i], name[j]): lag for (i, j), lag in links.items() if i in name and j in name
    }


def f1(found: Collection, links: Collection) -> float:
    """Of two sets of (cause, effect). An undecided link counts in its likelier direction."""
    return 2 * len(set(found) & set(links)) / (len(found) + len(links)) if found or links else 1.0


def real_systems(folder: Path) -> dict[str, tuple[pd.DataFrame, set[tuple[str, str]]]]:
    """The tables of FOLDER/systems, each with its (cause, effect) pairs."""

    def read(name: str, links: str, dated: bool) -> tuple[pd.DataFrame, set[tuple[str, str]]]:
        table = pd.read_csv(folder / "systems" / f"{name}.csv", index_col=0, parse_dates=dated)
        pairs = pd.read_csv(folder / "systems" / f"{name}_{links}.csv")
        return table, set(pairs.itertuples(index=False, name=None))

    danube, rivers = read("danube", "links", True)
    upper = danube.filter(regex="^(Donau([5-9]|10)|Iller..|Lech..)$")[:"1969"]  # down to Donau5
    return {
        "Danube, 1960s": (danube[:"1969"], rivers),
        "Danube, 1970s": (danube["1970":], rivers),
        "Upper Danube, 1960s": (upper, {link for link in rivers if set(link) <= set(upper)}),
        "Web server": read("web", "links", True),
        "Storm pipeline": read("storm", "links", False),
        "Chemical plant": read("plant", "pairs", False),
    }
