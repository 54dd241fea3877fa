"""Measure size, power and direction accuracy on data whose answer is known.

Usage: python -m benchmarks.validate [FOLDER] [--samples 300] [--only granger rolling checks kernel]

FOLDER may hold pairs/*.npz, the simulated cause-effect suites, and Tuebingen_pairs.csv, the real
pairs as the package cdt ships them. Sample k of every row has seed k.
"""

import argparse
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray
from scipy.signal import lfilter

from skcause import AsymmetricGrangerTest, KernelCausalityEstimator, RollingCausality
from skcause.datasets import make_asymmetric_series, make_cause_effect

from .common import print_header, print_row
from .processes import SHOCKS, common_driver, linked_in_the_middle, null_levels

Simulator = Callable[[int], tuple[Any, Any]]


def repeat(trial: Callable[[int], Any], samples: int) -> NDArray:
    def quiet(seed: int) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return trial(seed)

    return np.array(Parallel(-1)(delayed(quiet)(seed) for seed in range(samples)), dtype=float)


def percent(hits: NDArray) -> str:
    return f"{100 * np.mean(hits):.1f}%"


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


def checks(samples: int, _: Path | None) -> None:
    def moving_average(seed: int) -> tuple[NDArray, NDArray]:
        x, y = lfilter([1, 0.8], [1], np.random.default_rng(seed).normal(size=(2, 300))).cumsum(1)
        return x[:, None], y

    def linked(pos: float, seed: int) -> Any:
        return make_asymmetric_series(pos=pos, random_state=seed)

    def rate(row: int | None, simulate: Simulator) -> str:
        def trial(seed: int) -> Any:
            test = AsymmetricGrangerTest(2, components="symmetric", n_resamples=0)
            test.fit(*simulate(seed))
            return (test.asymmetry() if row is None else test.diagnostics())["pvalue"][row or 0]

        return percent(repeat(trial, samples) <= 0.05)

    print_header("Checks at 5%, T = 300", ["Test", "Size", "Power", "Against"])
    null, heavy, garch = (
        partial(null_levels, kind, 300) for kind in ("Gaussian", "heavy-tailed", "shared GARCH")
    )
    print_row("normality", rate(0, null), rate(0, heavy), "t(3) shocks")
    print_row("arch", rate(1, null), rate(1, garch), "GARCH(1, 1)")
    print_row("autocorrelation", rate(2, null), rate(2, moving_average), "MA(1) changes")
    equal, unequal = partial(linked, 0.8), partial(linked, 0.0)
    print_row("asymmetry", rate(None, equal), rate(None, unequal), "only falls pass on")


def kernel(samples: int, folder: Path | None) -> None:
    def share(roles: list[str], simulate: Simulator, **params: Any) -> str:
        def trial(seed: int) -> Any:
            test = KernelCausalityEstimator(**params).fit(*simulate(seed))
            return test.results_["role"].isin(roles).any()

        return percent(repeat(trial, samples))

    def noise(seed: int) -> Any:
        table = np.random.default_rng(seed).normal(size=(200, 6))
        return table[:, 1:], table[:, 0]

    def confounded(seed: int) -> Any:
        x, y, driver = np.random.default_rng(seed).normal(size=(3, 200))
        return np.column_stack([x + driver, driver]), y + driver

    def pair(mechanism: str, n: int, seed: int) -> Any:
        X, y = make_cause_effect(n, mechanism=mechanism, noise=1.0, random_state=seed)
        return X[["cause"]], y

    named, dependent = ["cause", "effect"], ["cause", "effect", "undecided"]
    print_header("Kernel causality", ["Data", "Outcome", "Share of fits"])
    print_row("5 noise columns, n = 200", "any is dependent", share(dependent, noise))
    print_row("y = x² + e, n = 200", "dependent", share(dependent, partial(pair, "quadratic", 200)))
    independent = share(["independent"], confounded, controls=1)
    print_row("A linear driver as a control, n = 200", "independent", independent)
    for criterion in ("unanimity", "likelihood"):
        for n in (100, 1000):
            rate = share(named, partial(pair, "linear", n), criterion=criterion)
            print_row(f"Linear Gaussian, n = {n:,}", f"{criterion} names a direction", rate)
    if folder:
        suites(folder)


def suites(folder: Path) -> None:
    def judge(pair: NDArray) -> list[bool]:
        warnings.simplefilter("ignore")
        index, row = (
            KernelCausalityEstimator(criterion=each).fit(pair[:, :1], pair[:, 1]).results_.iloc[0]
            for each in ("unanimity", "likelihood")
        )
        return [index.statistic > 0, row.statistic > 0, row.role == "cause", row.role == "effect"]

    def report(name: str, pairs: Iterable[NDArray]) -> None:
        hits = np.array(Parallel(-1)(delayed(judge)(pair) for pair in pairs))
        named = hits[:, 2] | hits[:, 3]
        print_row(name, *map(percent, [hits[:, 0], hits[:, 1], named, hits[named, 2]]))

    columns = [
        "Suite",
        "Unanimity: right sign",
        "Likelihood: right sign",
        "Named",
        "Right if named",
    ]
    print_header("Public cause-effect pairs", columns)
    simulated = {path.stem: np.load(path)["pairs"] for path in sorted(folder.glob("pairs/*.npz"))}
    for name, pairs in simulated.items():
        report(name, pairs)
    if simulated:
        every = np.vstack(list(simulated.values()))
        report("All of these", every)
        wild = 10 * every.std(axis=1) * np.random.default_rng(0).standard_cauchy((5, len(every), 2))
        every[:, :5, 0] += wild[..., 0].T
        every[:, 5:10, 1] += wild[..., 1].T
        report("The same with 1% wild rows", every)
    if (path := folder / "Tuebingen_pairs.csv").exists():
        rows = pd.read_csv(path).itertuples()
        report(
            "Tübingen, unweighted", (np.array([r.A.split(), r.B.split()], float).T for r in rows)
        )


def main() -> None:
    parts = {part.__name__: part for part in (granger, rolling, checks, kernel)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments.samples, arguments.folder)


if __name__ == "__main__":
    main()
