"""Wraps any `Method` so that it runs over windows, and is itself a `Method`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._data.dataset import Dataset, Hypothesis
from .._inference.analysis import name_tests
from .._inference.axis import TimeAxis
from .._inference.corrections import bonferroni_by
from .._inference.protocol import Interprets, Method, ScansWindows, Scores, no_score
from .._inference.records import (
    NOTHING_SCORED,
    Decision,
    Evidence,
    HeldOut,
    Interpretation,
    MethodInfo,
    ResultColumns,
    Scored,
    WindowRuns,
    reduce_by,
    texts,
)
from .._inference.scan import scan_each_window
from .._inference.windows import Scheme, Windows, automatic_size
from .._runtime.messages import listing
from .._runtime.parallel import Workers
from .._runtime.parameters import check_rows
from .._runtime.types import BoolArray, FloatArray, IntArray
from .rolling_wording import describe_sizes

KeepWindows = Literal["any", "last"] | float


@dataclass(frozen=True)
class Windowed:
    method: Method
    window: Literal["auto"] | int
    step: int
    scheme: Scheme
    keep_windows: KeepWindows

    @property
    def info(self) -> MethodInfo:
        info = self.method.info
        return replace(
            info,
            null=f"in every window, {info.null}",
            ordered=True,
            inference=f"P-values allow for all windows, by {info.window_inference}",
            layout=("window_start", "window_end", *info.layout),
        )

    def min_samples(self, n_controls: int) -> int:
        return self.method.min_samples(n_controls)

    def _axes(self, data: Dataset, hypotheses: Sequence[Hypothesis]) -> list[TimeAxis]:
        return [TimeAxis.of(self.info, data, hypothesis) for hypothesis in hypotheses]

    def _windows(self, lengths: list[int], needed: int) -> list[Windows]:
        if self.window == "auto":
            sizes = [max(automatic_size(length), needed) for length in lengths]
        else:
            remedy = f"Raise window={self.window}, or use a smaller model"
            check_rows(self.window, needed, f"each window of {self.info.name}", remedy)
            remedy = "Lower it, or give more rows"
            check_rows(max(lengths), self.window, f"window={self.window}", remedy)
            sizes = [self.window] * len(lengths)
        return [
            Windows(length, size, self.step, self.scheme, automatic=self.window == "auto")
            for length, size in zip(lengths, sizes, strict=True)
        ]

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        lengths = [len(axis.steps) for axis in self._axes(data, hypotheses)]
        windows = self._windows(lengths, self.min_samples(len(data.controls)))
        if isinstance(self.method, ScansWindows):
            return self.method.scan(data, hypotheses, windows, workers)
        return scan_each_window(self.method, data, hypotheses, windows, workers)

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        assert evidence.windows is not None
        assert decision.run_pvalue is not None
        own = Interpretation()
        if isinstance(self.method, Interprets):
            own = self.method.interpret(data, hypotheses, evidence, decision)
        windows, selected = evidence.windows, decision.selected
        bounds = _label_windows(self._axes(data, hypotheses), evidence.hypothesis, windows)
        names = name_tests(data, hypotheses, evidence.hypothesis)
        names |= {key: evidence.columns[key] for key in self.info.keys}

        last = np.flatnonzero(np.diff(windows.run, append=-1))
        owners = evidence.hypothesis[last]
        shares = np.bincount(windows.run, selected) / np.bincount(windows.run)
        overall = pd.DataFrame({key: values[last] for key, values in names.items()}).assign(
            pvalue=decision.run_pvalue,
            pvalue_adjusted=decision.run_pvalue_adjusted,
            selected=shares > 0,
            share_selected=shares,
        )
        columns = {**evidence.columns, **own.columns}
        listed = {name: columns[source] for name, source in self.info.period_columns.items()}
        periods = _periods(_overlapping(windows, selected), names, bounds, listed)
        best = last[np.argsort(-evidence.strength[last], kind="stable")[0]]
        scored = Scored(*(int(a[best]) for a in (evidence.hypothesis, windows.start, windows.stop)))
        if own.scored is not None and own.scored.stop is not None:  # the method chose a window
            scored = own.scored
        tested_shares = np.where(np.isnan(decision.run_pvalue), np.nan, shares)
        unit = "rows" if data.timeline.groups is None else "dates"
        sizes = describe_sizes(windows.stop - windows.start, unit)
        return Interpretation(
            columns={**own.columns, **bounds},
            attributes={"overall_": overall, "periods_": periods, "_sizes": sizes},
            remarks=own.remarks,
            scores=reduce_by(np.fmax, owners, tested_shares),
            pvalues=bonferroni_by(owners, decision.run_pvalue),
            kept=reduce_by(np.logical_or, owners, self._kept(shares, selected[last])),
            scored=scored if evidence.tested[best] else NOTHING_SCORED,
        )

    def _kept(self, shares: FloatArray, last_selected: BoolArray) -> BoolArray:
        if self.keep_windows == "any":
            return shares > 0
        return last_selected if self.keep_windows == "last" else shares >= self.keep_windows

    def score(self, held_out: HeldOut) -> float:
        if not isinstance(self.method, Scores):
            raise no_score(self.info)
        return self.method.score(held_out)


def _label_windows(
    axes: Sequence[TimeAxis], hypothesis: IntArray, windows: WindowRuns
) -> dict[str, Any]:
    cuts = np.flatnonzero(np.diff(hypothesis)) + 1

    def label(offsets: IntArray) -> pd.Index:
        parts = zip(axes, np.split(offsets, cuts), strict=True)
        places = np.concatenate([axis.places(part) for axis, part in parts])
        return axes[0].all_labels[places].to_flat_index()

    return {"window_start": label(windows.start), "window_end": label(windows.stop - 1)}


def _overlapping(windows: WindowRuns, selected: BoolArray) -> list[IntArray]:
    """Return the selected windows of each run in groups that overlap, each sorted by start."""
    chosen = np.flatnonzero(selected)
    chosen = chosen[np.lexsort((windows.start[chosen], windows.run[chosen]))]
    offset = windows.run[chosen] * windows.stop.max()  # which keeps the runs apart
    starts = windows.start[chosen] + offset
    reached = np.maximum.accumulate(windows.stop[chosen] + offset)
    breaks = np.flatnonzero(starts[1:] >= reached[:-1]) + 1
    return np.split(chosen, breaks) if len(chosen) else []


def _periods(
    groups: list[IntArray], names: ResultColumns, bounds: dict[str, Any], listed: ResultColumns
) -> pd.DataFrame:
    first, last = [group[0] for group in groups], [group.max() for group in groups]
    periods = {key: values[first] for key, values in names.items()}
    periods |= {"start": bounds["window_start"][first], "end": bounds["window_end"][last]}
    periods["n_windows"] = np.array([len(group) for group in groups], dtype=int)
    for name, values in listed.items():
        periods[name] = texts([listing(values[group]) for group in groups])
    return pd.DataFrame(periods)
