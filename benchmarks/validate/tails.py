"""False alarms and power of the tests in quantiles and in variance."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import norm

from skcause import QuantileGrangerTest, VarianceGrangerTest

from .. import tail_processes as processes
from ..common import print_header, print_row
from .trials import percent, repeat

TESTS = {"Quantiles": partial(QuantileGrangerTest, random_state=0), "Variance": VarianceGrangerTest}
AWKWARD = [
    "daily wave in the spread",
    "daily wave in mean and spread",
    "shift in the mean",
    "shift in the spread",
    "trend",
    "persistent",
    "skewed",
    "t(2.5)",
    "counts",
    "15% zeros",
    "misplaced decimal",
]


def rates(make_test: Any, simulate: Any, samples: int, **settings: Any) -> str:
    """The share of p-values at or below 5%, for each row of the results."""

    def trial(seed: int) -> Any:
        X, y = simulate(seed)
        test = make_test(controls="z" if "z" in X else None, **settings)
        return test.fit(X, y).results_["pvalue"]

    pvalues = repeat(trial, samples)
    untested = np.isnan(pvalues).any(axis=1).sum()
    cell = " / ".join(percent(each[~np.isnan(each)] <= 0.05) for each in pvalues.T)
    return cell + f" ({untested} untested)" * bool(untested)


def print_rates(
    title: str, cases: Mapping[str, Any], sizes: list[int], samples: int, **settings: Any
) -> None:
    print_header(title, ["Data", *(f"{name}, T = {n:,}" for name in TESTS for n in sizes)])
    for label, case in cases.items():
        pairs = [(test, partial(case, n)) for test in TESTS.values() for n in sizes]
        print_row(label, *(rates(*pair, samples, **settings) for pair in pairs))


def placebos(folder: Path | None) -> dict[str, Any]:
    if folder is None:
        return {}
    returns = processes.daily_prices(folder)["S&P 500"].diff().dropna().to_numpy()
    return {
        f"Placebo on the S&P 500, correlation {each}": partial(
            processes.placebo, returns, correlation=each
        )
        for each in (0.3, 0.6)
    }


def tails_size(samples: int, folder: Path | None) -> None:
    cases = {
        "Gaussian noise": processes.gaussian,
        "Unrelated GJR-GARCH": processes.garch,
        "Correlated GJR-GARCH": partial(processes.garch, correlation=0.6),
        "Random walks, as levels": processes.walks,
        "A proxy of the control": processes.with_control,
        **placebos(folder),
    }
    print_rates("False alarms at 5%", cases, [250, 1000], samples)


def tails_power(samples: int, _: Path | None) -> None:
    cases = [("lower tail", 1000), ("scale", 250), ("scale", 1000), ("mean", 250), ("mean", 1000)]
    print_header("Rejections at 5%", ["Link", "T", *TESTS])
    for link, n in cases:
        simulate = partial(processes.linked, link, n)
        print_row(link, f"{n:,}", *(rates(test, simulate, samples) for test in TESTS.values()))


def tails_scale(samples: int, _: Path | None) -> None:
    """A link in the scale has no slope at any quantile, unless rises and falls are split."""
    print_header("The quantile test on a link in the scale", ["Case", "T = 250", "T = 1,000"])
    cases = {
        "GJR-GARCH with t(5) shocks": ("GJR-GARCH", False),
        "Rises / falls": ("Gaussian", True),
    }
    for label, (errors, asymmetric) in cases.items():
        simulators = [partial(processes.linked, "scale", n, errors=errors) for n in (250, 1000)]
        test = partial(TESTS["Quantiles"], asymmetric=asymmetric)
        print_row(label, *(rates(test, each, samples) for each in simulators))


def tails_lengths(samples: int, _: Path | None) -> None:
    cases = {
        "Correlated GJR-GARCH": partial(processes.garch, correlation=0.6),
    }
    print_rates("Short and long samples", cases, [30, 50, 5000], samples)


def tails_awkward(samples: int, _: Path | None) -> None:
    cases = {kind: partial(processes.awkward, kind) for kind in AWKWARD}
    print_rates("False alarms at 5% on awkward data", cases, [500], samples)


def tails_asymmetric(samples: int, folder: Path | None) -> None:
    cases = {
        **dict(list(placebos(folder).items())[1:]),
        **{link: partial(processes.linked, link) for link in ("mean, by falls", "scale, by falls")},
    }
    print_rates("Rejections at 5%, rises / falls", cases, [1000], samples, asymmetric=True)


def tails_screens(samples: int, _: Path | None) -> None:
    def trial(make_test: Any, seed: int) -> Any:
        rng = np.random.default_rng(seed)
        y, *X = (processes.gjr(processes.t_shocks(rng, 250)[0]) for _ in range(21))
        results = make_test().fit(np.transpose(X), y).results_
        shares = [np.mean(results["pvalue"] <= level) for level in (0.05, 0.01, 0.001)]
        return [results["selected"].any(), *shares]

    columns = ["Test", "Any selected", "p ≤ 0.05", "p ≤ 0.01", "p ≤ 0.001"]
    print_header("Screens of 20 unrelated GJR-GARCH series, T = 250", columns)
    for name, make_test in TESTS.items():
        found = repeat(partial(trial, make_test), samples)
        print_row(name, *(f"{100 * each:.2f}%" for each in found.mean(axis=0)))


def tails_bands(samples: int, _: Path | None) -> None:
    """y = (0.3 + 0.5 e) x + e, with x uniform on (-1, 1), has a known effect at each quantile."""
    quantiles = np.array(QuantileGrangerTest().quantiles)

    def trial(n: int, seed: int) -> Any:
        rng = np.random.default_rng(seed)
        x, errors = rng.uniform(-1, 1, n), rng.normal(size=n)
        X, y = processes.framed((0.3 + 0.5 * errors) * processes.earlier(x) + errors, x=x)
        table = QuantileGrangerTest(1, n_resamples=0).fit(X, y).quantile_results_
        truth = 0.3 + 0.5 * norm.ppf(quantiles)
        return (table["ci_low"] <= truth) & (truth <= table["ci_high"])

    print_header("Coverage of the 95% intervals", ["T", *map(str, quantiles)])
    for n in (250, 1000):
        print_row(f"{n:,}", *map(percent, repeat(partial(trial, n), samples).T))


PARTS = [
    tails_size,
    tails_power,
    tails_scale,
    tails_lengths,
    tails_awkward,
    tails_asymmetric,
    tails_screens,
    tails_bands,
]
