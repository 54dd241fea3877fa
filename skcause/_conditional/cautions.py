"""The warnings of a conditional screen."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._runtime.messages import listing, warn
from .form import has_many_gaps
from .numerics.findings import Finding
from .options import Options
from .screen import Screen

_SERIAL = 0.15  # an autocorrelation of the scores that inflates their variance by a third


def collider_caution(
    data: Dataset, screen: Screen, links: Sequence[tuple[Hypothesis, Finding]]
) -> str:
    """Return the caution on lagged links that appear only while a column is held fixed at lag 0."""
    names = listing(f"{data.names[x]} to {data.names[y]}" for (x, y), _ in links)
    given = listing(data.names[screen.series[p]] for _, each in links for p in each.only_given)
    return (
        f"A lagged link appears only given {given} at lag 0: from {names}. It is false if the "
        "target moves such a column within the row. Advice: Leave out of same_row any column that "
        "the target may move."
    )


def warn_of_weak_spots(data: Dataset, screen: Screen, options: Options) -> None:
    """Warn of a full model, a leak, undifferenced walks, closed gaps and dependent rows."""

    def targets_where(flags: Iterable[object]) -> str:
        return listing(data.names[t] for t, flag in zip(screen.drivers, flags, strict=True) if flag)

    results = screen.drivers.values()
    if names := targets_where(each.full for each in results):
        warn(
            f"The model of {names} grew as large as the rows and the memory allow, so some drivers "
            "may be missing from it, and their proxies selected. "
            "Advice: Give fewer columns or lags."
        )
    leaks = [
        f"{data.names[screen.series[each.members[0]]]} fits {data.names[target]}"
        for target, each in screen.drivers.items()
        if each.exact and len(each.members) == 1 and target not in data.nominal
    ]
    if leaks:
        warn(
            f"{listing(leaks)} exactly, which leaves nothing for other columns to add. Advice: If "
            "the column was made from the target, drop it."
        )
    walks = screen.form.undifferenced_walks
    if len(walks) > 1 and (names := targets_where(target in walks for target in screen.drivers)):
        warn(
            f"{names} and other series look like random walks, whose levels often seem linked "
            "when they are not. Advice: Use difference='auto'."
        )
    if options.ordered and data.absent.any() and has_many_gaps(data, screen.lags):
        warn(
            f"{int(data.absent.sum()):,} dates are absent, in so many places that the gaps were "
            "closed up, and some lags span one. Advice: Resample to regular dates, if that matters."
        )
    serial = (each.autocorrelation > _SERIAL + 3 / np.sqrt(each.n_rows + 1) for each in results)
    if not options.ordered and (names := targets_where(serial)):
        warn(
            f"Neighbouring rows are alike, both in the features and in what is left of {names}, so "
            "the p-values are too small. Advice: For time series use ConditionalGrangerTest; "
            "otherwise keep one row of each cluster, or name the cluster's column in controls."
        )
