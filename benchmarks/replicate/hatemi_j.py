"""Hatemi-J (2021), Dynamic Asymmetric Causality Tests: do oil prices lead US share prices?"""

from pathlib import Path

import numpy as np
import pandas as pd

from skcause import AsymmetricGrangerTest, PartialSumsTransformer, RollingCausality

from ..common import print_header, print_row

# For each window: the statistic, then the critical values at 5% and at 10%. The statistics in the
# paper's Table 2 are one row too high, so those of its Table 3 stand here.
PAPER = {
    "Tables 2 and 3: levels": """
        0.187 1.788 1.431 0.832 0.863 0.112 0.317 0.365 0.429 0.239 0.525 0.5 0.538 0.642
        0.757 0.591 0.281 0.623 0.635 0.638 0.627,
        572.528 52.787 20.977 13.312 10.484 4.592 5.385 5.135 4.678 4.502 4.76 4.054 4.561
        4.606 4.859 4.211 3.68 4.571 4.252 4.403 4.129,
        139.42 22.105 10.186 8.851 7.811 2.957 3.574 3.231 3.188 3.043 3.011 2.876 3.083
        2.95 3.218 2.835 2.623 3.04 2.894 2.981 3.05
    """,
    "Tables 4 and 5: rises": """
        0 0 0.003 0 5.292 0.838 2.89 1.052 1.124 10.014 2.309 3.688 6.353 9.888 11.778 2.607
        7.435 2.136 1.279 1.288,
        0.157 0 0.039 16.548 12.61 11.836 8.299 5.009 4.334 8.446 4.543 7.523 7.967 7.387
        7.529 5.282 7.514 4.334 4.311 4.536,
        0.104 0 0.01 10.351 8.517 7.86 5.562 3.335 2.905 5.873 3.245 5.594 5.749 5.188 5.392
        3.074 5.378 3.2 2.965 3.085
    """,
    "Tables 6 and 7: falls": """
        40.802 1.021 1.001 1.245 0.44 0.525 0.616 0.036 0 0.353 0.362 0.373 0.382 0.387
        0.372 0.081 0.085 0.087 0.084 0.078,
        415.432 34.228 19.468 14.706 11.328 9.4 10.372 5.526 5.221 4.948 4.86 4.692 4.387
        4.717 4.664 4.374 4.338 5.029 4.757 4.499,
        93.964 19.269 10.783 9.204 7.935 6.316 6.836 3.601 3.339 3.275 3.048 3.248 3.076
        3.199 2.938 2.862 2.784 3.205 2.884 3.066
    """,
}
DIAGNOSTICS = {"levels": (0.0814, 0.3743), "rises": (0.5555, 0.0028), "falls": (0.0087, 0.0150)}


def _series(logs: pd.DataFrame, which: str, from_zero: bool) -> tuple[pd.DataFrame, pd.Series]:
    """The paper splits the whole sample once, with a trend, and drops the origin."""
    if which == "levels":
        return logs[["brent"]], logs["share_price"]
    logs = logs.copy()
    if from_zero:
        logs.iloc[0] = 0.0
    parts = PartialSumsTransformer("trend").set_output(transform="pandas").fit_transform(logs)[1:]
    side = "pos" if which == "rises" else "neg"
    return parts[[f"brent_{side}"]], parts[f"share_price_{side}"]


def _test(alpha: float = 0.05) -> AsymmetricGrangerTest:
    return AsymmetricGrangerTest(
        max_lags=2, components="symmetric", bootstrap="leverage", alpha=alpha, random_state=0
    )


def _windows(X: pd.DataFrame, y: pd.Series, alpha: float) -> pd.DataFrame:
    return RollingCausality(_test(alpha), window=11, scheme="expanding").fit(X, y).results_


def oil(path: Path) -> None:
    logs = np.log(pd.read_csv(path, index_col=0))
    columns = ["", "Paper", "Ours, from zero", "Ours, from the true 1990 values"]
    print_header("Hatemi-J, Table 1: p-values of normality / ARCH", columns)
    for which, paper in DIAGNOSTICS.items():
        fits = [_test().fit(*_series(logs, which, from_zero)) for from_zero in (True, False)]
        found = [paper, *(fit.diagnostics()["pvalue"][:2] for fit in fits)]
        print_row(which, *(" / ".join(f"{p:.4f}" for p in each) for each in found))

    for title, text in PAPER.items():
        which = title.split()[-1]
        tables = {"Paper": np.array([part.split() for part in text.split(",")], dtype=float)}
        starts = {"Ours, from zero": True, "Ours, from the true 1990 values": False}
        for name, from_zero in ({"Ours": False} if which == "levels" else starts).items():
            five, ten = (_windows(*_series(logs, which, from_zero), a) for a in (0.05, 0.1))
            tables[name] = np.array(
                [five["statistic"], five["critical_value"], ten["critical_value"]]
            )
        print_header(f"Hatemi-J, {title}; statistic (critical values at 5%, 10%)", ["End", *tables])
        for row, year in enumerate(five["window_end"]):
            cells = ("{:.3f} ({:.1f}, {:.1f})".format(*each[:, row]) for each in tables.values())
            print_row(year, *cells)
