"""The default kernel screen ahead of a model: what it keeps, and what it drops."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from scipy.stats import rankdata
from sklearn.datasets import load_diabetes, make_friedman1, make_regression
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.feature_selection import SelectFdr, f_regression
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from skcause import KernelCausalityEstimator

from ..common import print_header, print_row
from .trials import percent, repeat

EFFECTS: dict[str, Callable[[NDArray], NDArray]] = {
    "y²": np.square,
    "y³": lambda y: y**3,
    "tanh 2y": lambda y: np.tanh(2 * y),
    "exp y": np.exp,
}
SCALES: dict[str, Callable[[NDArray], NDArray]] = {
    "A share": expit,
    "A rank": rankdata,
    "Capped at both ends": lambda v: v.clip(-1, 1),
    "Zero or more": lambda v: v.clip(0),
    "Lognormal": lambda v: np.exp(v / 2),
}


def kernel_screen(samples: int, _: Path | None) -> None:
    def scores(make: Callable[..., Any], model: Any, seed: int) -> list[float]:
        X, y = make(random_state=seed)
        screens = KernelCausalityEstimator(), SelectFdr(f_regression)
        return [cross_val_score(make_pipeline(each, model), X, y).mean() for each in screens]

    friedman = partial(make_friedman1, 500, noise=1.0)
    linear = partial(make_regression, 500, 20, n_informative=5, noise=10.0)
    cases = {
        "load_diabetes": (lambda random_state: load_diabetes(return_X_y=True), Ridge(0.1), 1),
        "make_friedman1": (friedman, GradientBoostingRegressor(random_state=0), 5),
        "make_regression": (linear, Ridge(), 5),
    }
    columns = ["Data", "Kernel screen", "SelectFdr", "The screen's worst lead"]
    print_header("Five-fold R² of a model after each screen", columns)
    for name, (make, model, n_seeds) in cases.items():
        ours, theirs = repeat(partial(scores, make, model), n_seeds).T
        print_row(name, f"{ours.mean():.3f}", f"{theirs.mean():.3f}", f"{min(ours - theirs):+.3f}")

    def dropped(n: int, noise: float, seed: int) -> Any:
        rng = np.random.default_rng(seed)
        y = rng.normal(size=n)
        X = np.column_stack([link(y) + noise * rng.normal(size=n) for link in EFFECTS.values()])
        return ~KernelCausalityEstimator().fit(X, y).get_support()

    print_header("Effects of a standard normal y, dropped", ["Rows", "Noise", *EFFECTS])
    for n, noise in [(200, 0.1), (200, 0.3), (300, 0.3), (500, 0.3), (500, 0.5), (1000, 0.5)]:
        print_row(f"{n:,}", noise, *map(percent, repeat(partial(dropped, n, noise), samples).T))

    def linear_cause(draw: str, seed: int) -> Any:
        x, noise = getattr(np.random.default_rng(seed), draw)(size=(2, 800))
        row = KernelCausalityEstimator().fit(x[:, None], 3 * x + noise).results_.iloc[0]
        return [row["role"] == "effect", not row["selected"]]

    print_header("The cause in y = 3x + e, n = 800", ["x and e", "Called an effect", "Dropped"])
    for draw in ("normal", "uniform", "exponential"):
        print_row(draw, *map(percent, repeat(partial(linear_cause, draw), samples).T))

    def rescaled_cause(scale: str, seed: int) -> Any:
        first, second, noise = np.random.default_rng(seed).normal(size=(3, 800))
        y = SCALES[scale](2 * (first + second) + noise)
        row = KernelCausalityEstimator().fit(first[:, None], y).results_.iloc[0]
        return [row["role"] == "effect", not row["selected"]]

    print_header("The cause in y = g(2x + 2z + e), n = 800", ["y", "Called an effect", "Dropped"])
    for scale in SCALES:
        print_row(scale, *map(percent, repeat(partial(rescaled_cause, scale), samples).T))


PARTS = [kernel_screen]
