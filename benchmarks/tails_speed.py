"""Time screens in quantiles and in variance, beside loops of their usual fits, on one thread.

Usage: python -m benchmarks.tails_speed [--looped 10]

The loops fit only the first `--looped` features, and their times are scaled to all of them.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from arch import arch_model
from numpy.typing import NDArray
from statsmodels.regression.quantile_regression import QuantReg
from statsmodels.tsa.tsatools import lagmat
from threadpoolctl import threadpool_limits

from skcause import QuantileGrangerTest, VarianceGrangerTest

from .common import duration, print_header, print_machine, print_row
from .tail_processes import earlier, gjr, t_shocks

N_FEATURES, LAGS = 100, 2


def screen(n_rows: int) -> tuple[NDArray, NDArray]:
    """GJR-GARCH series, of which the first three move the target."""
    rng = np.random.default_rng(0)
    y, *features = (gjr(t_shocks(rng, n_rows)[0]) for _ in range(N_FEATURES + 1))
    return np.transpose(features), y + 0.2 * earlier(sum(features[:3]))


def cpu_seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def quantreg_loop(X: NDArray, y: NDArray) -> None:
    """The least that a user would fit: the lags of both series, with no model of the scale."""
    for x in X.T:
        design = np.column_stack([np.ones(len(y)), lagmat(np.column_stack([y, x]), LAGS)])
        for quantile in QuantileGrangerTest().quantiles:
            QuantReg(y[LAGS:], design[LAGS:]).fit(quantile)


def garch_loop(X: NDArray, y: NDArray) -> None:
    for x in X.T:
        arch_model(x, mean="AR", lags=LAGS, o=1).fit(disp="off")
        arch_model(y, lagmat(x, LAGS), mean="ARX", lags=LAGS, o=1).fit(disp="off")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--looped", type=int, default=10)
    looped = parser.parse_args().looped
    threadpool_limits(1)
    print_machine("statsmodels", "arch")
    quantiles, variance = QuantileGrangerTest(LAGS, random_state=0), VarianceGrangerTest(LAGS)
    quantiles.fit(*screen(100))  # imports are not timed

    def compare(job: str, n_rows: int, seconds: float, loop: float) -> None:
        print_row(job, f"{n_rows:,}", duration(seconds), duration(loop), f"{loop / seconds:.1f}")

    print_header(f"Screens of {N_FEATURES} features", ["Job", "Rows", "skcause", "Loop", "Ratio"])
    for n_rows in (600, 3_000, 15_000):
        X, y = screen(n_rows)
        loop = cpu_seconds(partial(quantreg_loop, X[:, :looped], y)) * N_FEATURES / looped
        seconds = cpu_seconds(partial(quantiles.fit, X, y))
        compare("Quantiles, beside QuantReg", n_rows, seconds, loop)
        if n_rows == 3_000:
            seconds += cpu_seconds(lambda: quantiles.quantile_results_)
            compare("The same with every effect", n_rows, seconds, loop)
            searched = cpu_seconds(partial(QuantileGrangerTest(random_state=0).fit, X, y))
            compare('The same with lags="auto"', n_rows, searched, loop)
            loop = cpu_seconds(partial(garch_loop, X[:, :looped], y)) * N_FEATURES / looped
            compare("Variance, beside arch", n_rows, cpu_seconds(partial(variance.fit, X, y)), loop)


if __name__ == "__main__":
    main()
