"""Vinod (2018), New Exogeneity Tests and Causal Paths. Positive always means feature to target."""

import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from skcause import KernelCausalityEstimator, generalized_partial_correlation
from skcause.datasets import load_airquality, load_klein, load_mtcars

from ..common import duration, print_header, print_row

SUCCESS = {
    50: (1, 0.793, 0.808, 0.712),
    100: (1, 0.787, 0.892, 0.803),
    300: (1, 0.829, 0.987, 0.963),
}
SUM_PER_INDEX = 3.175 / 100
R = {"compat": "generalCorr"}
GRADIENT = {"criterion": "unanimity_gradient"}
DRAWS = {"n_resamples": 999, "random_state": 0, "n_jobs": -1}


def _indexes(X: Any, y: Any, **params: Any) -> pd.Series:
    return KernelCausalityEstimator(**params).fit(X, y).results_["statistic"]


def _cells(values: Any, digits: int = 3) -> list[str]:
    return [f"{round(value, digits):g}" for value in values]


def _success(experiment: int, n: int, params: dict[str, Any]) -> float:
    warnings.simplefilter("ignore")
    rng, indexes = np.random.default_rng([experiment, n]), np.empty(1000)
    for number in range(len(indexes)):
        x, first, second = rng.uniform(size=(3, n))
        if experiment == 1:
            x = np.arange(1.0, n + 1)
        elif experiment == 2:
            x = rng.normal(size=n).cumsum()
        rest = {1: 0, 2: -3 * x**2, 3: 3 * first, 4: 5 * first - 6 * second}[experiment]
        indexes[number] = _indexes(x[:, None], 3 + 4 * x + rest + rng.normal(size=n), **params)[0]
    return float(np.sum(indexes > 0) / np.sum(indexes != 0))


def simulation() -> None:
    print_header("Vinod, Table 1: success rates", ["", *(f"Experiment {k}" for k in range(1, 5))])
    start = time.perf_counter()
    rates = Parallel(-1)(delayed(_success)(k, n, R) for n in SUCCESS for k in range(1, 5))
    seconds = time.perf_counter() - start
    for (n, paper), ours in zip(SUCCESS.items(), np.reshape(rates, (3, 4)), strict=True):
        print_row(f"T = {n}, paper", *paper)
        print_row(f"T = {n}, `compat`", *_cells(ours))
    default = Parallel(-1)(delayed(_success)(k, 100, {}) for k in range(1, 5))
    print_row("T = 100, default", *_cells(default))
    print(f"\nThe 12,000 fits with `compat` took {duration(seconds)} on all cores.")


def klein() -> None:
    frame = load_klein().frame
    pairs = [("wages", "consump"), ("corpProf", "invest"), ("gnp", "privWage")]
    title = "Vinod, Table 2: Klein's model; the sum is positive if the regressor is an effect"
    print_header(title, ["", *(f"{y} on {x}" for x, y in pairs)])
    print_row("Mean, paper", 0.444, -0.189, 0.187)
    print_row("P*(+1), paper", 0.597, 0.481, 0.504)
    for name, params in {"`compat`": R, "`compat`, gradient": R | GRADIENT}.items():
        fits = [
            KernelCausalityEstimator(**params, **DRAWS).fit(frame[[x]], frame[y]) for x, y in pairs
        ]
        means = [-SUM_PER_INDEX * fit.bootstrap_distribution_.mean() for fit in fits]
        print_row(f"Mean, {name}", *_cells(means))
        print_row(f"P*(+1), {name}", *_cells(fit.results_["prob_effect"][0] for fit in fits))


def air_quality() -> None:
    X = load_airquality().frame
    y = X.pop("Ozone")
    print_header("Vinod, Tables 5 to 7: what drives ozone", ["", *X])
    print_row("Table 5, paper", 31.496, 100, 31.496, 100, 100)
    print_row("`compat`", *_cells(_indexes(X, y, **R)))
    print_row("default", *_cells(_indexes(X, y)))
    print_row("Table 6, paper", 100, 31.496, 100, 31.496, 31.496)
    fit = KernelCausalityEstimator(**R, **GRADIENT, **DRAWS).fit(X, y)
    print_row("`compat`, gradient", *_cells(fit.results_["statistic"]))
    print_row("Table 7, P*, paper", 0.946, 0.93, 0.971, 1, 0.976)
    print_row("`compat`, gradient", *_cells(fit.results_["prob_cause"]))
    print_row("Table 7, mean sum, paper", 2.347, 1.539, 1.52, 1.531, 0.957)
    print_row(
        "`compat`, gradient", *_cells(SUM_PER_INDEX * fit.bootstrap_distribution_.mean(axis=1))
    )


def cars() -> None:
    frame, features = load_mtcars().frame, ["cyl", "disp", "hp"]
    X, y = frame[[*features, "wt"]], frame["mpg"]
    print_header("Vinod, sections 6.4 and 6.5: what drives mpg, given weight", ["", *features])
    print_row("Index, paper", -37.008, 31.496, 100)
    print_row("`compat`", *_cells(_indexes(X, y, controls="wt", **R)))
    print_row("Gradient index, paper", 31.496, 31.496, 100)
    print_row("`compat`, gradient", *_cells(_indexes(X, y, controls="wt", **R, **GRADIENT)))
    partial = generalized_partial_correlation(X.assign(mpg=y), "wt", **R)
    print_row("Partial correlation of mpg on it, paper", -0.0033, 0.0634, -0.0845)
    print_row("`compat`", *_cells(partial.loc["mpg", features], 4))
    print_row("Partial correlation of it on mpg, paper", -0.3428, 0.0421, -0.0883)
    print_row("`compat`", *_cells(partial.loc[features, "mpg"], 4))


def crime(path: Path) -> None:
    frame = pd.read_csv(path)
    columns = {"statistic": "Index", "pearson": "Pearson r", "ci_low": "2.5%", "ci_high": "97.5%"}
    print_header("Vinod, section 6: crime drives police numbers", ["", *columns.values(), "P*"])
    print_row("paper", 100, 0.99, -100, 100, 0.647)
    for name, params in {"default": {}, "`compat`": R, "`compat`, gradient": R | GRADIENT}.items():
        fit = KernelCausalityEstimator(**params, **DRAWS).fit(frame[["crim"]], frame["off"])
        print_row(name, *_cells(fit.results_.loc[0, [*columns, "prob_cause"]]))
