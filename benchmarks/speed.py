"""Time skcause beside each peer, in the same run and on one thread.

Usage: python -m benchmarks.speed

The R peer needs `Rscript` on the PATH, with the package np. The asymmetric peers' statistics are
wrong, so only their time is compared.
"""

import contextlib
import io
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import asycaus
import dasycaus
import numpy as np
from numpy.typing import NDArray
from statsmodels.nonparametric.kernel_regression import KernelReg
from statsmodels.tsa.stattools import grangercausalitytests
from threadpoolctl import threadpool_limits

from skcause import AsymmetricGrangerTest, KernelCausalityEstimator, RollingCausality
from skcause.datasets import load_airquality, make_asymmetric_series, make_cause_effect

from .common import best_seconds, duration, print_header, print_machine, print_row

R_PAIR = """
suppressMessages(library(np)); options(np.messages = FALSE)
d <- read.csv(commandArgs(TRUE)[1], header = FALSE)
fit <- function(x, y) npreg(npregbw(xdat = x, ydat = y))
cat(min(replicate(3, system.time({fit(d$V1, d$V2); fit(d$V2, d$V1)})[["elapsed"]])))
"""


def quietly(call: Callable[[], object]) -> float:
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        return best_seconds(call)


def report(work: str, peer: str, ours: float, theirs: float) -> None:
    ratio = theirs / ours
    print_row(work, peer, duration(ours), duration(theirs), f"{ratio:,.{0 if ratio > 10 else 2}f}x")


def statsmodels_pair(x: NDArray, y: NDArray) -> float:
    return quietly(
        lambda: [KernelReg(b, a, "c", reg_type="lc", bw="cv_ls").fit() for a, b in [(x, y), (y, x)]]
    )


def r_pair(x: NDArray, y: NDArray) -> float | None:
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "pair.csv"), Path(folder, "pair.R")
        np.savetxt(data, np.column_stack([x, y]), delimiter=",")
        script.write_text(R_PAIR)
        done = subprocess.run(["Rscript", script, data], capture_output=True, text=True)
    return None if done.returncode else float(done.stdout.split()[-1])


def kernel() -> None:
    def ours(x: NDArray, y: NDArray, n_resamples: int = 0) -> float:
        return quietly(lambda: KernelCausalityEstimator(n_resamples=n_resamples).fit(x[:, None], y))

    x, y = load_airquality().frame[["Wind", "Ozone"]].dropna().to_numpy().T
    peer = statsmodels_pair(x, y)
    report("Kernel pair, n = 116", "statsmodels", ours(x, y), peer)
    report("The same with 999 resamples", "statsmodels, no resamples", ours(x, y, 999), peer)

    X, target = make_cause_effect(1000, random_state=0)
    x, y = X["cause"].to_numpy(), target.to_numpy()
    seconds = ours(x, y)
    report("Kernel pair, n = 1,000", "statsmodels", seconds, statsmodels_pair(x, y))
    if (in_r := r_pair(x, y)) is None:
        print_row("The same", "R np: skipped, as Rscript or np is missing", "", "", "")
    else:
        report("The same", "R np", seconds, in_r)


def granger() -> None:
    X, target = make_asymmetric_series(500, random_state=0)
    x, y = X["driver"].to_numpy(), target.to_numpy()
    test = AsymmetricGrangerTest(max_lags=2, components="pos->pos", n_resamples=1000)
    seconds = quietly(lambda: test.fit(x[:, None], y))
    silent = {"shock": "pos", "show": False, "plot": False}
    peer = quietly(lambda: asycaus.static(y, x, max_lag=2, boot=1000, **silent))
    report("Granger, T = 500, 1,000 draws", "asycaus", seconds, peer)
    both = np.column_stack([y, x])
    peer = quietly(
        lambda: dasycaus.asymmetric_causality_test(
            both, 2, component="positive", bootstrap_sims=1000
        )
    )
    report("The same", "dasycaus", seconds, peer)

    x, y = x[:300], y[:300]
    rolling = RollingCausality(test.set_params(n_resamples=200))
    seconds = quietly(lambda: rolling.fit(x[:, None], y))
    peer = quietly(
        lambda: asycaus.dynamic(y, x, mode="rolling", max_lag=2, boot=200, progress=False, **silent)
    )
    report("Rolling, T = 300, 200 draws, family-wise too", "asycaus", seconds, peer)


def screen() -> None:
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((720, 120)), rng.standard_normal(720)
    test = AsymmetricGrangerTest(4, extra_lags=0, components="symmetric", n_resamples=0)
    peer = quietly(lambda: [grangercausalitytests(np.column_stack([y, x]), [4]) for x in X.T])
    report("Screen of 720 x 120, asymptotic", "statsmodels", quietly(lambda: test.fit(X, y)), peer)


def main() -> None:
    print_machine("statsmodels", "asycaus", "dasycaus")
    print_header("Beside the peers", ["Work", "Peer", "skcause", "The peer", "Ratio"])
    with threadpool_limits(1):
        kernel()
        granger()
        screen()


if __name__ == "__main__":
    main()
