"""Runs of windows: one for each pair and components, numbered by the column `_series`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data.dataset import Pair
from .._runtime.messages import listing
from .._runtime.types import Array
from .corrections import adjust
from .results import Rows, reduce_by, texts


def correct_across_runs(rows: Rows, correction: str | None) -> Rows:
    """Give each run of windows its best p-value, adjust those, and raise its windows alike."""
    series, within = rows["_series"], rows["pvalue_adjusted"]
    counted = np.where(rows["selected"] | np.isnan(within), within, 1.0)
    pvalue = reduce_by(np.fmin, series, counted)
    adjusted = adjust(pvalue, correction)
    # Zero has no factor of its own, so the other windows of its run get Bonferroni's.
    n_tests = np.count_nonzero(~np.isnan(pvalue)) if correction else 1
    with np.errstate(all="ignore"):
        scaled = np.where(
            within == pvalue[series], adjusted[series], within * (adjusted / pvalue)[series]
        )
    rows["pvalue_adjusted"] = np.minimum(np.where(pvalue[series] > 0, scaled, within * n_tests), 1)
    return {"pvalue": pvalue, "pvalue_adjusted": adjusted}


def label_windows(rows: Rows, pairs: Sequence[Pair], labels: pd.Index) -> dict[str, Any]:
    # A pair with no rows at all is labelled with the whole table.
    places = [pair.positions() if pair.n_samples else np.array([0, -1]) for pair in pairs]
    cuts = np.flatnonzero(np.diff(rows["_pair"])) + 1

    def label(offsets: Array) -> Any:
        parts = zip(places, np.split(offsets, cuts), strict=True)
        return labels[np.concatenate([own[part] for own, part in parts])].to_flat_index()

    return {"window_start": label(rows["_start"]), "window_end": label(rows["_stop"] - 1)}


def join_periods(rows: Rows, keys: list[str], bounds: dict[str, Any]) -> pd.DataFrame:
    """Join the selected windows of each run where they overlap."""
    chosen = np.flatnonzero(rows["selected"])
    chosen = chosen[np.lexsort((rows["_start"][chosen], rows["_series"][chosen]))]
    offset = rows["_series"][chosen] * rows["_stop"].max()  # which keeps the runs apart
    reached = np.maximum.accumulate(rows["_stop"][chosen] + offset)
    breaks = np.flatnonzero((rows["_start"][chosen] + offset)[1:] >= reached[:-1]) + 1
    groups = np.split(chosen, breaks) if len(chosen) else []
    first, last = [group[0] for group in groups], [group.max() for group in groups]
    periods = {key: rows[key][first] for key in keys}
    periods |= {"start": bounds["window_start"][first], "end": bounds["window_end"][last]}
    periods["n_windows"] = np.array([len(group) for group in groups], dtype=int)
    if "role" in rows:
        periods["roles"] = texts([listing(rows["role"][group]) for group in groups])
    return pd.DataFrame(periods)
