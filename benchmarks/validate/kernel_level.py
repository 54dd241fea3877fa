"""False alarms and power of the kernel test of independence, on awkward data."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import expit

from skcause import KernelCausalityEstimator

from ..common import print_header, print_row
from .trials import percent

Kind = Callable[[Generator, NDArray], Any]


def with_outlier(rng: Generator, drive: NDArray) -> NDArray:
    values = drive + rng.normal(size=len(drive))
    values[rng.integers(len(drive))] = 1000
    return values


def occurs(rng: Generator, log_odds: NDArray) -> NDArray:
    return rng.random(len(log_odds)) < expit(log_odds)


def five_classes(rng: Generator, drive: NDArray) -> NDArray:
    scores = drive[:, None] * np.linspace(-1, 1, 5) + rng.gumbel(size=(len(drive), 5))
    return np.array(list("caebd"))[scores.argmax(axis=1)]


# Each makes one variable from what drives it.
KINDS: dict[str, Kind] = {
    "Gaussian": lambda rng, drive: drive + rng.normal(size=len(drive)),
    "Binary": occurs,
    "Binary, rare": lambda rng, drive: occurs(rng, drive - 3),
    "Counts": lambda rng, drive: rng.poisson(np.exp(drive / 2)),
    "Counts, 90% zero": lambda rng, drive: occurs(rng, drive - 2.2) * rng.poisson(3, len(drive)),
    "Sparse, signed": lambda rng, drive: occurs(rng, drive - 2.2) * rng.normal(size=len(drive)),
    "Lognormal": lambda rng, drive: rng.lognormal(drive),
    "Driven spread": lambda rng, drive: rng.normal(0, np.exp(drive / 2)),
    "One outlier in each": with_outlier,
    "Five classes": five_classes,
}
# The number of controls, and the weight of their sum in both variables.
SETTINGS = {"No control": (0, 0), "Unrelated": (1, 0), "One driver": (1, 1), "Two": (2, 1)}


def outcome(make: Callable[[Generator], Any], seed: int) -> list[bool]:
    """Whether the test rejects at 5%, and whether it does so with no caution about the rows."""
    x, y, controls = make(np.random.default_rng(seed))
    X = pd.DataFrame({"x": x} | {f"z{number}": z for number, z in enumerate(controls)})
    # The p-value does not depend on the bandwidth, so none is searched for.
    test = KernelCausalityEstimator("silverman", controls=list(X.columns[1:]) or None)
    if len(set(y)) == 1:
        return [False, False]
    with warnings.catch_warnings(action="ignore"):
        rejects = test.fit(X, y).results_["pvalue"][0] <= 0.05
    said = test.summary() if rejects else ""
    return [rejects, rejects and "autocorrelat" not in said and "repeat another" not in said]


def rates(make: Callable[[Generator], Any], samples: int) -> list[str]:
    hits = np.array(Parallel(-1)(delayed(outcome)(make, seed) for seed in range(samples)))
    return [percent(each) for each in hits.T]


def independent(kind: Kind, n: int, n_controls: int, weight: float, rng: Generator) -> Any:
    controls = rng.normal(size=(n_controls, n))
    drive = weight * controls.sum(axis=0)
    return kind(rng, drive), kind(rng, drive), controls


def kernel_level(samples: int, _: Path | None) -> None:
    for n in (100, 500):
        print_header(f"Kernel test: true nulls rejected at 5%, n = {n}", ["Data", *SETTINGS])
        for name, kind in KINDS.items():
            cases = (partial(independent, kind, n, *each) for each in SETTINGS.values())
            print_row(name, *(rates(case, samples)[0] for case in cases))


SERIES: dict[str, Callable[[NDArray], NDArray]] = {
    "Random walks": lambda shocks: shocks.cumsum(axis=1),
    "Linear trends": lambda shocks: shocks + np.linspace(0, 3, shocks.shape[1]),
    "AR(1), 0.5": lambda shocks: lfilter([1], [1, -0.5], shocks),
    "AR(1), 0.8": lambda shocks: lfilter([1], [1, -0.8], shocks),
    "Each row twice": lambda shocks: shocks[:, ::2].repeat(2, axis=1),
    "Each row twice, shuffled": lambda shocks: shocks[:, shocks[0].argsort() // 2],
    "Binary, filled forward": lambda shocks: shocks[:, ::4].repeat(4, axis=1) > 0,
}


def kernel_rows(samples: int, _: Path | None) -> None:
    def make(kind: Callable[[NDArray], NDArray], n_controls: int, rng: Generator) -> Any:
        x, y, *controls = kind(rng.normal(size=(2 + n_controls, 200)))
        return x, y, controls

    columns = ["Rows", "Rejected", "With no caution", "Given a control", "With no caution"]
    print_header("Kernel test: unrelated series whose rows are not independent, n = 200", columns)
    for name, kind in SERIES.items():
        print_row(name, *(rate for k in (0, 1) for rate in rates(partial(make, kind, k), samples)))


LINKS: dict[str, Callable[[NDArray, NDArray], NDArray]] = {
    "x² + e": lambda x, e: x**2 + e,
    "sin 3x + e / 2": lambda x, e: np.sin(3 * x) + e / 2,
    "x e": lambda x, e: x * e,
    "x / 4 + e": lambda x, e: x / 4 + e,
    "x² / 4 + e": lambda x, e: x**2 / 4 + e,
}


def kernel_power(samples: int, _: Path | None) -> None:
    def make(link: Callable[[NDArray, NDArray], NDArray], n_controls: int, rng: Generator) -> Any:
        x, noise, *controls = rng.normal(size=(2 + n_controls, 200))
        return x + sum(controls), link(x, noise) + sum(controls), controls

    print_header(
        "Kernel test: links found at 5%, n = 200", ["y", "Alone", "Given a driver of both"]
    )
    for name, link in LINKS.items():
        print_row(name, *(rates(partial(make, link, k), samples)[0] for k in (0, 1)))


PARTS = [kernel_level, kernel_rows, kernel_power]
