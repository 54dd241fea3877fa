"""The values of the lagged columns of `LagSelector`, and what stands in for unknown ones."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.history import History, Stretch
from .._lags.shifting import Fill, lag_sources
from .._runtime.limits import check_memory
from .._runtime.messages import listing, spell_label, warn
from .._runtime.storage import storable
from .._runtime.types import BoolArray, FloatArray, IntArray
from .terms import Term


class _Layout(NamedTuple):
    """The terms as arrays, so that one lookup serves them all."""

    lags: IntArray  # the distinct ones
    # For each term:
    columns: IntArray
    later: IntArray  # its place among the lags
    earlier: IntArray  # that of the value which a change starts from
    is_change: BoolArray
    is_target: BoolArray
    is_indicated: BoolArray  # whether another term tells the model that its value is missing
    needed_past: IntArray  # with fewer rows before it, a row may not see even the first


@storable("lagged values")
@dataclass(frozen=True, eq=False)
class LaggedValues:
    terms: list[Term]
    means: FloatArray  # of each term, in the training rows
    target: int | None  # its column, if X holds it
    horizon: int

    @classmethod
    def learn(
        cls, terms: list[Term], history: History, target: int | None, horizon: int
    ) -> "LaggedValues":
        series = [track.rows for track in history.tracks.values()]
        return cls(terms, np.array([term.training_mean(series) for term in terms]), target, horizon)

    @cached_property
    def depth(self) -> int:
        """How many of the rows before it a row needs."""
        return max([1, *(term.lag + term.is_change for term in self.terms)])

    @cached_property
    def _layout(self) -> _Layout:
        own = np.array([term.lag for term in self.terms])
        is_change = np.array([term.is_change for term in self.terms])
        columns = np.array([term.column for term in self.terms])
        lags = np.union1d(own, own + is_change)
        later, earlier = np.searchsorted(lags, [own, own + is_change])
        is_target = columns == self.target
        needed_past = np.minimum(own, self.horizon)
        indicated = np.isin(columns, [each.column for each in self.terms if each.side == "missing"])
        return _Layout(lags, columns, later, earlier, is_change, is_target, indicated, needed_past)

    def compute(
        self, stretch: Stretch, history: History, fill: Fill, index: pd.Index | None
    ) -> tuple[FloatArray, BoolArray]:
        """Return the terms of the new rows, and which terms needed a stand-in for a missing value.

        `index` labels the sorted table, for warnings.
        """
        layout = self._layout
        check_memory(len(stretch.new) * len(self.terms), "The lagged columns", "Use fewer lags")
        sources, unknown = lag_sources(stretch, layout.lags, fill, index)
        output = self._look_up(stretch.rows, sources)
        no_past = stretch.new[:, None] < layout.needed_past
        no_past &= unknown[:, layout.later]
        missing = np.isnan(output) & ~no_past
        if missing.any():
            missing &= ~self._warn_if_beyond_horizon(stretch, sources, missing, index)
        if fill == "nan":
            output[unknown[:, layout.later] | unknown[:, layout.earlier]] = np.nan
            return output, np.zeros(len(self.terms), dtype=bool)
        if self.target is not None and np.isnan(output[:, layout.is_target]).any():
            output = self._look_up(_carry_forward(stretch, history, self.target), sources)
        filled = np.where(no_past | np.isnan(output), self.means, output)
        return filled, np.asarray(missing.any(axis=0) & ~layout.is_indicated)

    def _look_up(self, rows: FloatArray, sources: IntArray) -> FloatArray:
        layout = self._layout
        output = rows[sources[:, layout.later], layout.columns]
        if (changes := layout.is_change).any():
            output[:, changes] -= rows[sources[:, layout.earlier[changes]], layout.columns[changes]]
        for number, term in enumerate(self.terms):
            if term.side or term.code >= 0 or term.profile:
                output[:, number] = term.apply(output[:, number])
        return output

    def _warn_if_beyond_horizon(
        self, stretch: Stretch, sources: IntArray, missing: BoolArray, index: pd.Index | None
    ) -> BoolArray:
        """Return which missing values lie after the last observed row, and warn if any do."""
        layout = self._layout
        known_ahead = layout.columns[layout.needed_past < self.horizon]
        lagged_only = np.setdiff1d(layout.columns, known_ahead)
        observed = lagged_only if self.target is None else [self.target]
        last = np.flatnonzero(~np.isnan(stretch.rows[:, observed]).all(axis=1)).max(initial=-1)
        beyond = missing & (sources[:, layout.later] > last) & np.isin(layout.columns, lagged_only)
        if beyond.any():
            position = stretch.source.start + int(beyond.any(axis=1).argmax())
            label = f"row {position}" if index is None else spell_label(index[position])
            warn(
                f"From {label} on, rows lie more than horizon={self.horizon} after the last "
                "observed row, so their lags are unknown and their forecasts will be poor. Advice: "
                f"Fit with horizon={stretch.new[-1] - last} to look that far ahead, or add the "
                "observed rows with partial_fit."
            )
        return np.asarray(beyond)

    def warn_of_missing(self, names: list[str], missing: BoolArray) -> None:
        """Say what stood in for the terms, of these names, that had missing values."""
        of_target = self._layout.is_target
        stand_ins = {
            "the last known value": missing & of_target,
            "the training mean": missing & ~of_target,
        }
        parts = [
            f"in {listing(names[j] for j in np.flatnonzero(terms))}, so {stand_in} stands in"
            for stand_in, terms in stand_ins.items()
            if terms.any()
        ]
        warn(
            f"Values are missing {', and '.join(parts)} for them. A missing change counts as zero. "
            'Advice: To treat them otherwise, set fill="nan" and add an imputer.'
        )


def _carry_forward(stretch: Stretch, history: History, column: int) -> FloatArray:
    """Return the stretch's rows with each missing value of a column replaced by the last known."""
    rows = stretch.rows.copy()
    values = rows[:, column]
    if np.isnan(values[0]) and (track := history.tracks.get(stretch.series)):
        before = track.rows[: stretch.start - stretch.n_past, column]
        values[0] = next((value for value in before[::-1] if not np.isnan(value)), np.nan)
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    rows[:, column] = values[latest]
    return rows
