"""False alarms of the Granger test where the feature only moves with the target.

A cell holds the rates of "pos->pos", "neg->neg", "pos->neg", "neg->pos" and "symmetric".
"""

from functools import partial
from pathlib import Path
from typing import Any

from scipy.special import chdtrc

from skcause import AsymmetricGrangerTest, RollingCausality

from ..common import print_header, print_row
from ..granger_processes import gjr_garch, placebo
from ..markets import MARKETS, log_prices
from .granger import each_component
from .trials import Simulator, repeat


def _test(draws: int, seed: int) -> AsymmetricGrangerTest:
    return AsymmetricGrangerTest(
        components="all", n_resamples=draws, correction=None, random_state=seed
    )


def _placebo(folder: Path, market: str, correlation: float) -> Simulator:
    return partial(placebo, log_prices(folder, market).to_numpy(), correlation)


def granger_placebo(samples: int, folder: Path | None) -> None:
    def trial(simulate: Simulator, seed: int) -> Any:
        rows = _test(39, seed).fit(*simulate(seed)).results_
        return [rows["pvalue"] <= 0.05, chdtrc(rows["df"], rows["statistic_published"]) <= 0.05]

    cases = {f"GJR-GARCH, T = {n:,}": partial(gjr_garch, n) for n in (250, 1000)}
    for market in MARKETS if folder else ():
        cases |= {f"{market}, ρ = {rho}": _placebo(folder, market, rho) for rho in (0.3, 0.6)}  # noqa: RUF001
    print_header("Granger: % of placebos rejected at 5%", ["Target", "Default", "Published, χ²"])
    for name, simulate in cases.items():
        hits = repeat(partial(trial, simulate), samples)
        print_row(name, each_component(hits[:, 0]), each_component(hits[:, 1]))


def rolling_placebo(samples: int, folder: Path | None) -> None:
    def trial(simulate: Simulator, window: int, seed: int) -> Any:
        model = RollingCausality(_test(19, seed), window=window, step=window // 2)
        return model.fit(*simulate(seed)).overall_["pvalue"] <= 0.05

    cases = [("GJR-GARCH, T = 1,000", partial(gjr_garch, 1000), 250)]
    if folder:
        windows = {"Exxon": 500, "S&P 500": 1000, "Brent": 2000}
        cases += [(market, _placebo(folder, market, 0.6), n) for market, n in windows.items()]
    print_header("Windows: % of placebos rejected at 5%", ["Target", "Window", "Rejected"])
    for name, simulate, window in cases:
        print_row(name, window, each_component(repeat(partial(trial, simulate, window), samples)))


PARTS = [granger_placebo, rolling_placebo]
