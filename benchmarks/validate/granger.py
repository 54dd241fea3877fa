"""The Granger test on whole samples. A cell holds the rates of "pos->pos" and of "neg->neg"."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from skcause import AsymmetricGrangerTest
from skcause.datasets import make_asymmetric_series

from ..common import print_header, print_row
from ..granger_processes import AWKWARD, awkward, exponential_growth, twin_controls
from ..processes import SHOCKS, common_driver, null_levels
from .trials import Simulator, percent, repeat


def each_component(hits: NDArray) -> str:
    """From samples by components."""
    return " / ".join(percent(column).rstrip("%") for column in hits.T)


def rejections(simulate: Simulator, samples: int, **params: Any) -> str:
    """Each test at 5% on its own."""

    def trial(seed: int) -> Any:
        test = AsymmetricGrangerTest(**{"n_resamples": 199, **params}, random_state=seed)
        return test.fit(*simulate(seed)).results_["pvalue"] <= 0.05

    return each_component(repeat(trial, samples))


def granger(samples: int, _: Path | None) -> None:
    methods = {
        "wild": {"n_resamples": 39},
        "leverage": {"bootstrap": "leverage", "n_resamples": 39},
        "χ²": {"n_resamples": 0},
    }
    columns = [f"{name}, T = {n:,}" for name in methods for n in (100, 2000)]
    print_header("Granger: % of true nulls rejected at 5%", ["Shocks", *columns])
    cases = {kind: (partial(null_levels, kind), {}) for kind in SHOCKS}
    for each in ("drift", "trend"):
        cases[f'Gaussian, "{each}"'] = partial(null_levels, "Gaussian"), {"deterministic": each}
    cases["common driver as a control"] = common_driver, {"controls": 1}
    for name, (simulate, options) in cases.items():
        rates = [
            rejections(partial(simulate, n), samples, **options, **method)
            for method in methods.values()
            for n in (100, 2000)
        ]
        print_row(name, *rates)

    print_header("Granger: a link that only falls carry", ["Coefficient", "T = 100", "T = 300"])
    for share in (0.4, 0.8):
        rates = [rejections(partial(_only_falls, n, share), samples) for n in (100, 300)]
        print_row(share, *rates)


def _only_falls(n_samples: int, share: float, seed: int) -> Any:
    return make_asymmetric_series(n_samples, neg=share, random_state=seed)


def granger_controls(samples: int, _: Path | None) -> None:
    print_header("Granger: % rejected with controls", ["Controls", "No link", "A link of 0.5"])
    for n, share in [(50, 1.0), (100, 0.5)]:
        rates = rejections(partial(common_driver, n, share=share), samples, controls=1)
        print_row(f"A common driver with coefficient {share:g}, T = {n}", rates, "")
    for twin_of, distance in [
        ("control", 1e-7),
        ("control", 1e-3),
        ("target", 0),
        ("target", 1e-2),
    ]:
        simulate = partial(twin_controls, twin_of, distance, 150)
        rates = [
            rejections(partial(simulate, link=link), samples, controls=[1, 2]) for link in (0, 0.5)
        ]
        print_row(f"The {twin_of} plus {distance:g} of a walk, T = 150", *rates)


def granger_data(samples: int, _: Path | None) -> None:
    columns = ["Data", "No link", "No link, a control", "A link of 0.5"]
    print_header("Granger: % rejected on awkward data, T = 200", columns)
    for kind in AWKWARD:
        simulate = partial(awkward, kind, 200)
        print_row(
            kind,
            rejections(simulate, samples),
            rejections(partial(simulate, n_controls=1), samples, controls=1),
            rejections(partial(simulate, link=0.5), samples),
        )

    def advised(rate: float, seed: int) -> bool:
        with warnings.catch_warnings(record=True, action="always") as caught:
            AsymmetricGrangerTest(n_resamples=0).fit(*exponential_growth(200, seed, rate))
        return any("logs" in str(warning.message) for warning in caught)

    print_header("Granger: unrelated growth, T = 200", ["Rate", "% rejected", "Logs advised"])
    for rate in (0.008, 0.015, 0.03):
        rates = rejections(partial(exponential_growth, 200, rate=rate), samples)
        print_row(f"{rate:.1%}", rates, percent(repeat(partial(advised, rate), samples)))

    def cautioned(seed: int) -> list[bool]:
        test = AsymmetricGrangerTest(n_resamples=0, random_state=seed)
        summaries = [test.fit(*_passed_on(share, seed)).summary() for share in (0, 0.5, -0.5)]
        return [words in each for words in ("inverse link", "autocorrelated") for each in summaries]

    columns = ["Caution", "No link", "A link of 0.5", "A link of -0.5"]
    print_header("Granger: summaries with a caution, T = 300", columns)
    shares = [percent(each) for each in repeat(cautioned, samples).T]
    print_row("An inverse link", *shares[:3])
    print_row("Autocorrelation", *shares[3:])


def _passed_on(share: float, seed: int) -> Any:
    return make_asymmetric_series(pos=share, neg=share, random_state=seed)


PARTS = [granger, granger_controls, granger_data]
