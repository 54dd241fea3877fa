"""The kernel test, and the direction of public pairs."""

import warnings
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray

from skcause import KernelCausalityEstimator
from skcause.datasets import make_cause_effect

from ..common import print_header, print_row
from .trials import Simulator, percent, repeat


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
        gross = (
            10 * every.std(axis=1) * np.random.default_rng(0).standard_cauchy((5, len(every), 2))
        )
        every[:, :5, 0] += gross[..., 0].T
        every[:, 5:10, 1] += gross[..., 1].T
        report("The same with 1% gross outliers", every)
    if (path := folder / "Tuebingen_pairs.csv").exists():
        rows = pd.read_csv(path).itertuples()
        report(
            "Tübingen, unweighted", (np.array([r.A.split(), r.B.split()], float).T for r in rows)
        )


PARTS = [kernel]
