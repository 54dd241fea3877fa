"""The Granger test with seasons, exogenous columns and its robust options."""

from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from skcause import AsymmetricGrangerTest, ConditionalGrangerTest

from ..common import print_header, print_row
from ..granger_processes import CALENDARS, PATTERNS, disturbed, intraday, patterned, seasonal
from .granger import rejections
from .trials import Simulator, percent, repeat

OPTIONS = [
    ("linear trend", {"trend": True}),
    ("smooth break", {"fourier": 1}),
    ("smooth break", {"fourier": "auto"}),
    ("variance break", {"covariance": "hc3"}),
    ("drift", {"deterministic": "auto"}),
    ("event", {"exogenous": [1, 2]}),
]


def spelled(params: dict[str, Any]) -> str:
    return ", ".join(f"`{name}={value!r}`".replace("'", '"') for name, value in params.items())


def granger_seasons(samples: int, _: Path | None) -> None:
    def is_altered(calendar: str, seed: int) -> bool:
        X, y = seasonal(calendar, seed, link=0.5 * (seed % 2), size=0)
        fits = [AsymmetricGrangerTest(seasons=each, n_resamples=0) for each in ("auto", None)]
        automatic, plain = (fit.fit(X, y).results_["statistic"] for fit in fits)
        return not automatic.equals(plain)

    columns = ["Dates", "`seasons=None`", "Default", "Default, a weak pattern", "A link of 0.5"]
    print_header("Granger: % rejected on seasonal walks", [*columns, "No pattern: fits altered"])
    for calendar in CALENDARS:
        simulate = partial(seasonal, calendar)
        print_row(
            calendar,
            rejections(simulate, samples, seasons=None),
            rejections(simulate, samples),
            rejections(partial(simulate, size=0.3), samples),
            rejections(partial(simulate, link=0.5), samples),
            percent(repeat(partial(is_altered, calendar), 3 * samples)),
        )


def intraday_seasons(samples: int, _: Path | None) -> None:
    """Long samples are repeated less often, so that each row takes about the same time."""

    def found(simulate: Simulator, count: int) -> str:
        def trial(seed: int) -> bool:
            test = AsymmetricGrangerTest(n_resamples=39, random_state=seed)
            return test.fit(*simulate(seed)).get_support()[0]

        return percent(repeat(trial, count))

    three = {"components": ["pos->pos", "neg->neg", "symmetric"], "correction": None}
    columns = ["Step", "Days", "Samples", "No link", "A link", "The same link without seasons"]
    print_header("Granger: % rejected on rows within the day", columns)
    for days, minutes in product((14, 21, 365), (60, 15, 5, 1)):
        rows = days * 1440 // minutes
        if (count := min(samples, samples * 2100 // rows)) < 10:
            continue
        simulate = partial(intraday, f"{minutes}min", days)
        linked = partial(simulate, link=7 / rows**0.5)
        power = [found(partial(linked, size=size), count // 2) for size in (4, 0) if days == 21]
        size = rejections(simulate, count, n_resamples=19, **three)
        print_row(f"{minutes} min", days, count, size, *(power or ["", ""]))


def hard_seasons(samples: int, _: Path | None) -> None:
    def trial(kind: str, seed: int) -> list[bool]:
        found = []
        tests = AsymmetricGrangerTest(n_resamples=99, random_state=seed), ConditionalGrangerTest()
        for test in tests:
            selected = test.fit(*patterned(kind, seed)).get_support()[0]
            found += [selected, selected and "change over time" not in test.summary()]
            found += [test.fit(*patterned(kind, seed, link=0.5)).get_support()[0]]
        return found

    columns = ["Asymmetric", "With no warning", "A link of 0.5"]
    columns += ["Conditional", *columns[1:]]
    print_header("Selected, under other patterns", ["Pattern", *columns])
    for kind in PATTERNS:
        print_row(kind, *map(percent, repeat(partial(trial, kind), samples).T))


def granger_options(samples: int, _: Path | None) -> None:
    def feature_alone(kind: str, seed: int) -> Any:
        X, y = disturbed(kind, 200, seed)
        return X[:, :1], y

    def cautioned(kind: str, link: float, seed: int) -> list[bool]:
        test = AsymmetricGrangerTest(components="symmetric", n_resamples=99, random_state=seed)
        selected = test.fit(*disturbed(kind, 200, seed, link)).get_support()[0]
        return [selected, "could account for" in test.summary()]

    columns = ["Both series have", "Selected", "With no caution", "A link of 0.5: cautioned"]
    print_header('Granger: "symmetric" without the option that it needs', columns)
    for kind in ("linear trend", "smooth break", "drift"):
        selected, caution = repeat(partial(cautioned, kind, 0.0), samples).T
        linked = repeat(partial(cautioned, kind, 0.5), samples)[:, 1]
        print_row(kind, percent(selected), percent(selected > caution), percent(linked))

    three = {"components": ["pos->pos", "neg->neg", "symmetric"]}
    columns = [
        "Both series have",
        "Option",
        "Without it",
        "With it",
        "With it, χ²",
        "A link of 0.5",
    ]
    print_header("Granger: % rejected with options, T = 200", columns)
    for kind, option in OPTIONS:
        simulate = partial(disturbed, kind, 200)
        print_row(
            kind,
            spelled(option),
            rejections(partial(feature_alone, kind), samples, **three),
            rejections(simulate, samples, **three, **option),
            rejections(simulate, samples, **three, **option, n_resamples=0),
            rejections(partial(simulate, link=0.5), samples, **three, **option),
        )


PARTS = [granger_seasons, intraday_seasons, hard_seasons, granger_options]
