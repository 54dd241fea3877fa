"""The kernel test, and the direction of public pairs."""

import warnings
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

from skcause import KernelCausalityEstimator
from skcause.datasets import make_cause_effect

from ..common import print_header, print_row
from .trials import Simulator, percent, repeat

CRITERIA = ("unanimity", "likelihood", "consensus")


def kernel(samples: int, _: Path | None) -> None:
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


def kernel_consensus(samples: int, _: Path | None) -> None:
    def named(n: int, seed: int) -> bool:
        rng = np.random.default_rng(seed)
        (x, noise), r = rng.normal(size=(2, n)), rng.uniform(0.3, 0.99)
        test = KernelCausalityEstimator(criterion="consensus")
        test.fit(x[:, None], r * x + np.sqrt(1 - r**2) * noise)
        return test.results_["role"][0] in ("cause", "effect")

    print_header(
        "Linear Gaussian pairs, r from 0.3 to 0.99", ["Rows", "Consensus names a direction"]
    )
    for n in (50, 200, 1000, 5000):
        print_row(f"{n:,}", percent(repeat(partial(named, n), samples)))


def kernel_pairs(_: int, folder: Path | None) -> None:
    """The direction of public pairs, whose first column is the cause."""

    def judge(pair: NDArray) -> list[list[bool]]:
        warnings.simplefilter("ignore")
        tests = (KernelCausalityEstimator(criterion=each) for each in CRITERIA)
        rows = (test.fit(pair[:, :1], pair[:, 1]).results_.iloc[0] for test in tests)
        return [
            [row.statistic > 0, row.role == "cause", row.role == "effect", not row.selected]
            for row in rows
        ]

    def judge_all(pairs: Iterable[NDArray]) -> NDArray:
        return np.array(Parallel(-1)(delayed(judge)(pair) for pair in pairs))

    def report(name: str, hits: NDArray, weights: NDArray | None = None) -> None:
        right, cause, effect, _ = np.average(hits, axis=0, weights=weights).T
        named = cause + effect
        shares = [*right, *(each[k] for k in (1, 2) for each in (named, cause / named))]
        print_row(name, *(f"{share:.1%}" for share in shares))

    if not folder:
        return
    columns = [f"{each.capitalize()}: right sign" for each in CRITERIA]
    columns += [f"{c.capitalize()}: {what}" for c in CRITERIA[1:] for what in ("named", "if named")]
    print_header("Public cause-effect pairs", ["Suite", *columns])
    files = {path.stem: np.load(path) for path in sorted(folder.glob("pairs/*.npz"))}
    if real := files.pop("Tuebingen", None):
        pairs = np.split(real["pairs"], np.cumsum(real["lengths"])[:-1])
        hits = judge_all(pairs)
        dropped = (hits[..., 2] & hits[..., 3]).sum(axis=0)
        report("Tübingen, weighted", hits, real["weights"])
        report("Tübingen, unweighted", hits)
        rng = np.random.default_rng(0)
        hits = judge_all(rng.permutation(pair)[:500] for pair in pairs)
        report("At most 500 rows of each, weighted", hits, real["weights"])
        report("At most 500 rows of each, unweighted", hits)
    simulated = {name: judge_all(file["pairs"]) for name, file in files.items()}
    for name, hits in simulated.items():
        report(name, hits)
    if simulated:
        report("All simulated", np.vstack(list(simulated.values())))
        every = np.vstack([file["pairs"] for file in files.values()])
        noise = np.random.default_rng(0).standard_cauchy((5, len(every), 2))
        gross = 10 * every.std(axis=1) * noise
        every[:, :5, 0] += gross[..., 0].T
        every[:, 5:10, 1] += gross[..., 1].T
        report("The same with 1% gross outliers", judge_all(every))
    if real:
        print_header("Tübingen causes that the screen drops as effects", list(CRITERIA))
        print_row(*dropped)


PARTS = [kernel, kernel_consensus, kernel_pairs]
