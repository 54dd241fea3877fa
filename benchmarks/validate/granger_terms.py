"""The Granger test with seasons, exogenous columns and its robust options."""

from functools import partial
from pathlib import Path
from typing import Any

from skcause import AsymmetricGrangerTest

from ..common import print_header, print_row
from ..granger_processes import CALENDARS, disturbed, seasonal
from .granger import rejections
from .trials import percent, repeat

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


def granger_options(samples: int, _: Path | None) -> None:
    def feature_alone(kind: str, seed: int) -> Any:
        X, y = disturbed(kind, 200, seed)
        return X[:, :1], y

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
