"""False alarms and power of the Granger test on panels, and of the tests that go with it."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from skcause import AsymmetricGrangerTest, RollingCausality

from ..common import print_header, print_row
from ..linked import CONFOUNDED_PANELS, PANELS, panel
from .trials import percent, repeat

COMPONENTS = ["pos->pos", "neg->neg", "symmetric"]
SIZE = ["Shocks", "Series", "Dates", "Link"]
ROWS = [
    *((kind, 10, 60, 0.0) for kind in PANELS if kind != "falls raise volatility"),
    ("shared shocks", 10, 60, 0.4),
    *((kind, 100, 40, 0.0) for kind in ("independent", "shared shocks")),
]
COMMON_ROWS = [
    *((kind, 10, 100, 0.0) for kind in CONFOUNDED_PANELS),
    ("independent", 10, 100, 0.25),
    *(("lasting shock", *size, 0.0) for size in [(5, 100), (50, 30), (10, 500)]),
    ("shared break", 10, 500, 0.0),
]


def model(seed: int, **params: Any) -> AsymmetricGrangerTest:
    params = {"components": COMPONENTS, "n_resamples": 39, "correction": None} | params
    return AsymmetricGrangerTest(groups="firm", random_state=seed, **params)


def print_rates(row: tuple[str, int, int, float], trial: Any, samples: int) -> None:
    """`trial` maps a panel and a seed to whether each of its events happened."""
    hits = repeat(lambda seed: trial(panel(*row[:3], seed, row[3]), seed), samples)
    print_row(*row[:3], row[3] or "none", *map(percent, hits.T))


def panels(samples: int, _: Path | None) -> None:
    def trial(data: Any, seed: int) -> Any:
        test = model(seed, n_resamples=99).fit(*data)
        single = test.group_results_.groupby("components")["pvalue_adjusted"].min()["symmetric"]
        return np.array([*test.results_["pvalue"], test.results_["pvalue_asymptotic"][2], single])

    columns = [*SIZE, *COMPONENTS, "symmetric, no draws", "symmetric, any one series"]
    print_header("Panels: rejections at 5%", columns)
    for row in ROWS:
        print_rates(row, lambda data, seed: trial(data, seed) <= 0.05, samples)


def panel_whole_past(samples: int, _: Path | None) -> None:
    components = ["pos->pos", "neg->neg", "pos->neg", "neg->pos"]

    def trial(data: Any, seed: int) -> Any:
        tested = model(seed, components=components).fit(*data).results_["selected"]
        published = model(seed, components="neg->pos", n_resamples=0).fit(*data)
        return [*tested, published.results_["selected"][0]]

    columns = [*SIZE, *components, "neg->pos, published model"]
    print_header("Panels in which falls raise volatility: rejections at 5%", columns)
    for size in [(10, 60), (10, 300)]:
        print_rates(("falls raise volatility", *size, 0.0), trial, samples)


def common_effects(samples: int, _: Path | None) -> None:
    def trial(data: Any, seed: int) -> Any:
        return model(seed, common_effects=True).fit(*data).results_["selected"]

    print_header("With common effects: rejections at 5%", [*SIZE, *COMPONENTS])
    for row in COMMON_ROWS:
        print_rates(row, trial, samples)


def without_common_effects(samples: int, _: Path | None) -> None:
    def trial(data: Any, seed: int) -> Any:
        test = model(seed, components="symmetric").fit(*data)
        return test.results_["selected"][0], "common_effects" in test.summary()

    print_header("Without common effects: rejections at 5%", [*SIZE, "symmetric", "Caution"])
    for kind, link in [("shared break", 0.0), ("lasting shock", 0.0), ("independent", 0.25)]:
        print_rates((kind, 10, 100, link), trial, samples)


def one_linked_series(samples: int, _: Path | None) -> None:
    def one_link(seed: int) -> Any:
        X, y = panel("lasting shock", 10, 100, seed)
        first = X.index.get_level_values("firm") == "firm 0"
        y[first] += X["x"][first].shift().bfill()
        own = model(seed, common_effects=True).fit(X, y).group_results_
        linked = own["group"] == "firm 0"
        found, others = (own[rows].groupby("components") for rows in (linked, ~linked))
        smallest = [each["pvalue_adjusted"].min()[COMPONENTS] for each in (found, others)]
        return np.array(smallest) <= 0.05

    print_header("A link in one of 10 series by 100 dates", ["Named", *COMPONENTS])
    hits = repeat(one_link, samples)
    for name, own in zip(["that series", "any other"], hits.swapaxes(0, 1), strict=True):
        print_row(name, *map(percent, own.T))


def panel_findings(samples: int, _: Path | None) -> None:
    """A panel gives a joint test and a spectrum for each series, so half the samples do."""

    def with_second_feature(kind: str, seed: int) -> Any:
        X, y = panel(kind, 5, 80, seed)
        return X.assign(
            z=np.random.default_rng([seed, 1]).normal(size=(80, 5)).cumsum(0).ravel()
        ), y

    def by_series(kind: str, common: bool, seed: int) -> Any:
        test = model(seed, common_effects=common).fit(*with_second_feature(kind, seed))
        tables = test.joint(), test.spectrum(1.0, features="x", lags=3)
        return [table["pvalue"].to_numpy().reshape(-1, 3) <= 0.05 for table in tables]

    def in_windows(kind: str, common: bool, seed: int) -> Any:
        test = model(seed, common_effects=common, n_resamples=59)
        windows = RollingCausality(test, window=40, step=20).fit(*panel(kind, 5, 80, seed))
        return windows.results_.groupby("components")["selected"].any()[COMPONENTS]

    columns = ["Test", "Shocks", "Common effects", *COMPONENTS]
    print_header("Further tests on 5 series by 80 dates: rejections at 5%", columns)
    for case in [("shared shocks", False), ("lasting shock", True)]:
        labels = case[0], "yes" if case[1] else "no"
        hits = repeat(partial(by_series, *case), -(-samples // 2))
        for name, own in zip(["joint", "spectrum at 1"], hits.swapaxes(0, 1), strict=True):
            print_row(name, *labels, *map(percent, own.reshape(-1, 3).T))
        print_row(
            "3 windows", *labels, *map(percent, repeat(partial(in_windows, *case), samples).T)
        )


PARTS = [
    panels,
    panel_whole_past,
    common_effects,
    without_common_effects,
    one_linked_series,
    panel_findings,
]
