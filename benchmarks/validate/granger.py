"""The Granger test, on whole samples and in windows."""

from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from skcause import AsymmetricGrangerTest, RollingCausality
from skcause.datasets import make_asymmetric_series

from ..common import print_header, print_row
from ..processes import SHOCKS, common_driver, linked_in_the_middle, null_levels
from .trials import Simulator, percent, repeat


def rejections(simulate: Simulator, samples: int, **params: Any) -> NDArray:
    """Samples by tests, each at 5% on its own."""

    def trial(seed: int) -> Any:
        test = AsymmetricGrangerTest(**{"n_resamples": 199, **params}, random_state=seed)
        return test.fit(*simulate(seed)).results_["pvalue"] <= 0.05

    return repeat(trial, samples)


def granger(samples: int, _: Path | None) -> None:
    methods = {"wild": {}, "leverage": {"bootstrap": "leverage"}, "χ²": {"n_resamples": 0}}
    columns = [f"{name}, T = {n:,}" for name in methods for n in (100, 2000)]
    print_header("Granger: true nulls rejected at 5%", ["Shocks", *columns])
    cases = {kind: (partial(null_levels, kind), {}) for kind in SHOCKS}
    for deterministic in ("drift", "trend"):
        cases[f'Gaussian, "{deterministic}"'] = (
            cases["Gaussian"][0],
            {"deterministic": deterministic},
        )
    cases["common driver as a control"] = common_driver, {"controls": 1}
    for name, (simulate, options) in cases.items():
        rates = [
            percent(rejections(partial(simulate, n), samples, **options, **method))
            for method in methods.values()
            for n in (100, 2000)
        ]
        print_row(name, *rates)

    columns = [f"{each}, T = {n}" for n in (100, 300) for each in ("pos->pos", "neg->neg")]
    print_header("Granger: a link that only falls carry, found at 5%", ["Coefficient", *columns])
    for share in (0.4, 0.8):
        cells = []
        for n in (100, 300):
            make = partial(make_asymmetric_series, n, neg=share)
            found = rejections(lambda seed, make=make: make(random_state=seed), samples)
            cells += map(percent, found.T)
        print_row(share, *cells)


def rolling(samples: int, _: Path | None) -> None:
    def trial(kind: str, scheme: str, draws: int, seed: int) -> Any:
        step = 5 if scheme == "evolving" else 1
        test = AsymmetricGrangerTest(n_resamples=draws)
        fit = RollingCausality(test, scheme=scheme, step=step, random_state=seed)
        fit.fit(*null_levels(kind, 150, seed))
        flagged = fit.results_.groupby("components")["ratio"].max() > 1
        return [fit.overall_["pvalue"] <= 0.05, flagged]

    schemes = ("rolling", "expanding", "evolving")
    columns = ["Shocks", *schemes, "rolling, no draws", "rolling, any ratio above 1"]
    print_header("Windows: true nulls rejected at 5%, T = 150", columns)
    for kind in ("Gaussian", "heavy-tailed", "shared GARCH", "variance break", "skewed"):
        found = [repeat(partial(trial, kind, scheme, 39), samples) for scheme in schemes]
        found.append(repeat(partial(trial, kind, "rolling", 0), samples))
        print_row(kind, *(percent(each[:, 0]) for each in found), percent(found[0][:, 1]))

    def power(seed: int) -> Any:
        fit = RollingCausality(AsymmetricGrangerTest(n_resamples=199), window=100, step=5)
        rows = fit.set_params(random_state=seed).fit(*linked_in_the_middle(seed)).results_
        outside = (rows["window_end"] < 150) | (rows["window_start"] >= 300)
        return [(rows["selected"] & ~outside).any(), (rows["selected"] & outside).any()]

    print_header("Windows: a link in the middle third", ["Found", "A window selected outside it"])
    print_row(*map(percent, repeat(power, samples).T))
