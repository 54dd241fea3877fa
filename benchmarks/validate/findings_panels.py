"""False alarms and power of the Granger test on panels."""

from functools import partial
from pathlib import Path
from typing import Any

from skcause import AsymmetricGrangerTest

from ..common import print_header, print_row
from ..linked import PANELS, panel
from .trials import percent, repeat

COMPONENTS = ["pos->pos", "neg->neg", "symmetric"]
ROWS = [
    *((kind, 10, 60, 0.0) for kind in PANELS),
    ("shared shocks", 10, 60, 0.4),
    *((kind, 100, 40, 0.0) for kind in ("independent", "shared shocks")),
]


def trial(kind: str, n_series: int, n_dates: int, link: float, seed: int) -> Any:
    test = AsymmetricGrangerTest(
        components=COMPONENTS, groups="firm", n_resamples=99, correction=None, random_state=seed
    )
    results = test.fit(*panel(kind, n_series, n_dates, seed, link)).results_
    return [*results["pvalue"], results["pvalue_asymptotic"].iloc[-1]]


def panels(samples: int, _: Path | None) -> None:
    columns = ["Shocks", "Series", "Dates", "Link", *COMPONENTS, "symmetric, no draws"]
    print_header("Panels: rejections at 5%", columns)
    for row in ROWS:
        rejected = repeat(partial(trial, *row), samples) <= 0.05
        print_row(*row[:3], row[3] or "none", *map(percent, rejected.T))


PARTS = [panels]
