"""Joint tests, tests by frequency, responses, and the caution on decisive rows."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skcause import AsymmetricGrangerTest
from skcause.datasets import make_asymmetric_series

from ..common import print_header, print_row
from ..linked import filtered, passing_through, true_responses
from ..processes import SHOCKS, null_changes, null_levels
from .trials import Simulator, percent, repeat

COMPONENTS = ["pos->pos", "neg->neg", "symmetric"]
NOTCH = 0.4 * np.array([1, -2 * np.cos(1.0), 1])  # passes every frequency but 1


def fit(data: tuple[Any, Any], seed: int, **params: Any) -> AsymmetricGrangerTest:
    params = {"components": COMPONENTS, "n_resamples": 99, "correction": None} | params
    return AsymmetricGrangerTest(random_state=seed, **params).fit(*data)


def three_features(kind: str, link: float, seed: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(seed)
    first, y = null_changes(kind, 200, rng)
    X = first + rng.standard_normal((3, 200)) * np.abs(first).mean()
    y[1:] += link * X[:, :-1].sum(axis=0)
    return X.cumsum(axis=1).T, y.cumsum()


def integrated(order: int, seed: int) -> tuple[Any, Any]:
    x, y = lfilter([1], [1, -0.3], np.random.default_rng(seed).standard_normal((2, 200)))
    for _ in range(order):
        x, y = x.cumsum(), y.cumsum()
    return x[:, None], y


def restrictions(samples: int, _: Path | None) -> None:
    def row(name: str, data: str, ask: Any, simulate: Simulator, **params: Any) -> None:
        def trial(seed: int) -> Any:
            return ask(fit(simulate(seed), seed, **params))["pvalue"]

        print_row(name, data, *map(percent, (repeat(trial, samples) <= 0.05).T))

    def joint(test: Any) -> Any:
        return test.joint()

    def at(frequency: float) -> Any:
        return lambda test: test.spectrum(frequency, lags=4)

    print_header("Further tests: rejections at 5%, T = 200", ["Test", "Data", *COMPONENTS])
    for kind in ("Gaussian", "shared GARCH", "heavy-tailed"):
        row("joint, 3 features", f"no link, {kind}", joint, partial(three_features, kind, 0.0))
    volatile = partial(three_features, "shared GARCH", 0.0)
    row("joint, HC3", "no link, shared GARCH", joint, volatile, covariance="hc3")
    row("joint", "0.15 of each passes on", joint, partial(three_features, "Gaussian", 0.15))
    for kind in ("Gaussian", "shared GARCH", "heavy-tailed"):
        row("spectrum at 1", f"no link, {kind}", at(1.0), partial(null_levels, kind, 200))
    notched = partial(filtered, NOTCH, 200)
    row("spectrum at 1", "a link at every frequency but 1", at(1.0), notched)
    row("spectrum at 2.5", "the same", at(2.5), notched)
    for order in range(3):
        simulate = partial(integrated, order)
        name = 'extra_lags="auto"'
        row(name, f"no link, I({order})", lambda test: test.results_, simulate, extra_lags="auto")


def responses(samples: int, _: Path | None) -> None:
    def trial(adjustment: float, rows: int, volatile: bool, draws: int, seed: int) -> Any:
        data = passing_through(adjustment, rows, seed, volatile)
        test = fit(data, seed, components="symmetric", n_resamples=draws)
        table = test.responses(same_row=True, error_correction=bool(adjustment))
        truth = true_responses(adjustment, 12)
        gap = np.tile(truth[:13] + truth[13:], 2)
        inside = table["ci_low"].le(truth) & table["ci_high"].ge(truth)
        has_gap = table["difference_low"].le(gap) & table["difference_high"].ge(gap)
        return [*(inside[table["horizon"] == h] for h in (0, 2, 12)), has_gap[[2, 12]]]

    columns = ["Model", "T", "Errors", "Draws", "Horizon 0", "2", "12", "Difference"]
    print_header("Responses: coverage of 95% bands", columns)
    for adjustment in (0.0, 0.15):
        for case in [(100, False, 199), (300, False, 199), (300, True, 199), (300, False, 0)]:
            covered = repeat(partial(trial, adjustment, *case), samples).swapaxes(0, 1)
            model = "error correction" if adjustment else "changes"
            errors = "volatile" if case[1] else "Gaussian"
            print_row(model, case[0], errors, case[2], *map(percent, covered))


def with_outlier(link: float, seed: int) -> tuple[Any, Any]:
    """One wrong value of x. With no link, y has one in the next row."""
    X, y = make_asymmetric_series(200, pos=link, neg=link, random_state=seed)
    X.iloc[100] += 40
    y.iloc[101] += 0 if link else 40
    return X, y


def fragility(samples: int, _: Path | None) -> None:
    def rate(simulate: Simulator, draws: int = 99) -> str:
        def trial(seed: int) -> bool:
            test = AsymmetricGrangerTest(n_resamples=draws, random_state=seed).fit(*simulate(seed))
            return "A few rows decide" in test.summary()

        return percent(repeat(trial, samples))

    def linked(kind: str, seed: int) -> tuple[Any, Any]:
        x, y = null_changes(kind, 200, np.random.default_rng(seed))
        y[1:] += 0.3 * x[:-1]
        return x.cumsum()[:, None], y.cumsum()

    print_header("Summaries that name decisive rows, T = 200", ["Data", "No link", "A link"])
    for kind in SHOCKS:
        print_row(kind, rate(partial(null_levels, kind, 200)), rate(partial(linked, kind)))
    cells = rate(partial(with_outlier, 0.0), 0), rate(partial(with_outlier, 0.8))
    print_row("outliers that make a link (no draws), or hide one", *cells)


def gasoline(_: int, folder: Path | None) -> None:
    if folder is None or not (path := folder / "gasoline_crude_weekly.csv").exists():
        return
    logs = np.log(pd.read_csv(path, index_col=0, parse_dates=True))
    with warnings.catch_warnings(action="ignore"):
        whole, early = (
            AsymmetricGrangerTest(random_state=0).fit(rows[["crude"]], rows["gasoline"])
            for rows in (logs, logs[:"2019"])
        )
    print_header("Crude and gasoline, in logs", ["Components", "Variant", "Statistic", "p"])
    for row in whole.robustness().itertuples():
        if row.variant == "as fitted" or row.variant.startswith("without"):
            print_row(row.components, row.variant, f"{row.statistic:.1f}", f"{row.pvalue:.3f}")
    options = {"same_row": True, "error_correction": True}
    print_header("To 2019", ["Weeks", "After a rise", "After a fall", "Their sum", "Its band"])
    table = early.responses(**options).set_index(["horizon", "shock"])
    for week in (0, 1, 2, 4, 8, 12):
        rise, fall = table.loc[(week, "rise")], table.loc[(week, "fall")]
        band = f"{rise['difference_low']:.3f} to {rise['difference_high']:.3f}"
        numbers = rise["response"], fall["response"], rise["difference"]
        print_row(week, *(f"{number:.3f}" for number in numbers), band)
    for each in ({}, options, options | {"lags": 2}):
        print(f"asymmetry({each}): p = {early.asymmetry(**each)['pvalue'][0]:.3f}")


PARTS = [restrictions, responses, fragility, gasoline]
