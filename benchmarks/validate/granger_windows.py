"""The Granger test in windows. A cell holds the rates of "pos->pos" and of "neg->neg"."""

from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from skcause import AsymmetricGrangerTest, RollingCausality

from ..common import print_header, print_row
from ..granger_processes import awkward, disturbed, seasonal
from ..processes import common_driver, linked_in_the_middle, null_levels
from .granger import each_component
from .granger_terms import OPTIONS, spelled
from .trials import Simulator, percent, repeat

SCHEMES = ("rolling", "expanding", "evolving")
IN_EVERY_SCHEME = ("Gaussian", "heavy-tailed", "skewed")


def _verdicts(simulate: Simulator, samples: int, params: dict, **windows: Any) -> NDArray:
    """Samples by two rules by components: the family-wise verdict, and any ratio above 1."""

    def trial(seed: int) -> Any:
        test = AsymmetricGrangerTest(**{"n_resamples": 39, **params})
        fit = RollingCausality(test, random_state=seed, **windows).fit(*simulate(seed))
        flagged = fit.results_.groupby("components", sort=False)["ratio"].max() > 1
        return [fit.overall_["pvalue"] <= 0.05, flagged]

    return repeat(trial, samples)


def _sizes(kind: str, samples: int) -> list[str]:
    simulate = partial(awkward if kind == "lognormal" else null_levels, kind, 150)
    rolled = _verdicts(simulate, samples, {})
    rates = [each_component(rolled[:, 0]), "", ""]
    if kind in IN_EVERY_SCHEME:
        found = (_verdicts(simulate, samples, {}, scheme=each, step=10) for each in SCHEMES[1:])
        rates[1:] = [each_component(each[:, 0]) for each in found]
    undrawn = _verdicts(simulate, samples, {"n_resamples": 0})
    return [*rates, each_component(undrawn[:, 0]), each_component(rolled[:, 1])]


def rolling(samples: int, _: Path | None) -> None:
    columns = ["Shocks", *SCHEMES, "rolling, no draws", "rolling, any ratio above 1"]
    print_header("Windows: % of true nulls rejected at 5%, T = 150", columns)
    for kind in (*IN_EVERY_SCHEME, "lognormal", "shared GARCH", "variance break"):
        print_row(kind, *_sizes(kind, samples))


def rolling_power(samples: int, _: Path | None) -> None:
    def power(draws: int, seed: int) -> Any:
        fit = RollingCausality(AsymmetricGrangerTest(n_resamples=draws), window=100, step=5)
        rows = fit.set_params(random_state=seed).fit(*linked_in_the_middle(seed)).results_
        outside = (rows["window_end"] < 150) | (rows["window_start"] >= 300)
        return [(rows["selected"] & ~outside).any(), (rows["selected"] & outside).any()]

    columns = ["Draws", "Found", "A window selected outside it"]
    print_header("Windows: a link in the middle third", columns)
    for draws in (39, 0):
        print_row(draws, *map(percent, repeat(partial(power, draws), samples).T))


def rolling_options(samples: int, _: Path | None) -> None:
    cases = [(kind, partial(disturbed, kind, 200), option) for kind, option in OPTIONS]
    cases.append(("monthly patterns", partial(seasonal, "monthly"), {"seasons": "auto"}))
    cases.append(("common driver", partial(common_driver, 200), {"controls": 1}))
    columns = ["Both series have", "Option", "No link", "No link, no draws"]
    print_header("Windows of 80 rows, step 20: % rejected with options", columns)
    for kind, simulate, option in cases:
        found = [
            _verdicts(simulate, samples, {**option, "n_resamples": draws}, window=80, step=20)
            for draws in (39, 0)
        ]
        print_row(kind, spelled(option), *(each_component(each[:, 0]) for each in found))


PARTS = [rolling, rolling_power, rolling_options]
