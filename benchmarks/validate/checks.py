"""The checks that go beside a Granger test."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from skcause import AsymmetricGrangerTest
from skcause.datasets import make_asymmetric_series

from ..common import print_header, print_row
from ..linked import cointegrated, seldom_moving
from ..processes import null_levels
from .trials import Simulator, percent, repeat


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
    seldom = partial(seldom_moving, 300)
    cells = rate(None, seldom), rate(None, partial(seldom, link=10.0))
    print_row("asymmetry, a rate that moves in 4% of rows", *cells, "only its falls pass on")

    def with_options(simulate: Simulator, seed: int) -> Any:
        test = AsymmetricGrangerTest(2, components="symmetric", n_resamples=0).fit(*simulate(seed))
        table = test.asymmetry(same_row=True, error_correction=True)
        return table.loc[0, ["pvalue", "long_run_pvalue"]]

    size, power, long_run = (
        repeat(partial(with_options, partial(cointegrated, 300, **each)), samples) <= 0.05
        for each in ({}, {"at_once": 0.4}, {"in_the_end": 0.05})
    )
    cells = percent(size[:, 0]), percent(power[:, 0])
    print_row("asymmetry, same row and error correction", *cells, "rises pass on sooner")
    cells = percent(size[:, 1]), percent(long_run[:, 1])
    print_row("its long-run test", *cells, "5% more of a rise passes on in the end")


PARTS = [checks]
