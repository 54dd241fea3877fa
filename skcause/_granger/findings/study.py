"""A finished fit, as its further tests see it: the data, the settings and the chosen orders."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..._data.dataset import Dataset, Hypothesis
from ..._profile.cycles import Cycle
from ..._runtime.limits import check_memory, check_time
from ..._runtime.messages import join_notes
from ..._runtime.parallel import Workers
from ..._runtime.types import IntArray
from ..method import GrangerMethod
from ..numerics.partial_sums import SYMMETRIC, Components
from ..pairs import TimedPair
from ..panel.common_effects import Means, with_means
from ..resampling import Resampling
from ..seasons import SeasonChoice
from ..wald_tests import WaldTests
from .time_unit import time_unit

Sample = TypeVar("Sample")  # the data of one feature's tests: a TimedPair, or a Panel


class Case(NamedTuple):
    """One feature and the target, in one series."""

    labels: dict[str, Any]  # the first columns of its rows in a table
    pair: TimedPair
    index: pd.Index  # the labels of its rows
    orders: Mapping[Components, float]  # NaN where the fit has no test
    note: str = ""  # why it has none
    other_lags: Mapping[Components, float] | None = None  # of the target's other component
    means: Means | None = None  # of a panel's other series, where the fit has common effects

    @property
    def longest_order(self) -> int | None:
        order = np.fmax.reduce(list(self.orders.values()))
        return None if np.isnan(order) else int(order)

    @property
    def dates(self) -> pd.Index:
        """The labels of its rows, without the levels that only name the series."""
        index = self.index
        constant = [level for level in range(index.nlevels) if len(index.unique(level)) == 1]
        return index.droplevel(constant) if len(constant) < index.nlevels else index

    def pair_for(self, components: Components, lags: int | None = None) -> TimedPair:
        """Return the pair set up for one test: in the fit's model, or at another order."""
        order = self.orders[components] if lags is None else lags
        pair = at_order(self.pair, components, order)
        other_lags = (self.other_lags or {}).get(components, np.nan)
        if order == self.orders[components] and not np.isnan(other_lags):
            pair = pair._replace(spec=pair.spec._replace(other_lags=int(other_lags)))
        return with_means(pair, self.means[components]) if self.means else pair

    def whole_series(self, least_lags: int = 0) -> TimedPair:
        """Return the pair for a model of the unsplit series, with any means to these lags."""
        return with_means(self.pair, self.means[SYMMETRIC], least_lags) if self.means else self.pair

    def window(self, start: int, stop: int) -> "Case":
        """Return these rows alone. They choose their own model, as a fit on them would."""
        bounds = {"window_start": self.index[start], "window_end": self.index[stop - 1]}
        levels = slice(start, stop + 1 - self.pair.spec.origin_rows)
        return Case(
            self.labels | bounds,
            self.pair.window(start, stop),
            self.index[start:stop],
            dict.fromkeys(self.orders, np.nan),
            means={key: means[..., levels] for key, means in (self.means or {}).items()},
        )


def settled(pair: TimedPair) -> TimedPair:
    """Return the pair with its drift and Fourier terms chosen, so that those outlast changes."""
    is_open = "auto" in (pair.spec.deterministic, pair.spec.fourier)
    return pair._replace(spec=pair.prepared().spec) if is_open and not pair.obstacle() else pair


def at_order(pair: TimedPair, components: Components, order: float) -> TimedPair:
    """Return the pair for one test alone. An order of NaN leaves the choice to its settings."""
    spec = pair.spec._replace(components=(components,))
    return pair._replace(spec=spec if np.isnan(order) else spec._replace(lags=int(order)))


@dataclass(frozen=True)
class Study(ABC, Generic[Sample]):
    """The base of `SeriesStudy`, for one time series, and of `PanelStudy`."""

    method: GrangerMethod
    data: Dataset
    hypotheses: Sequence[Hypothesis]  # all of the fit's
    results: pd.DataFrame
    workers: Workers

    def rows_of(self, hypothesis: Hypothesis) -> IntArray:
        """Return the positions of its tests in `results`."""
        count = len(self.method.spec.components)
        return count * self.hypotheses.index(hypothesis) + np.arange(count)

    def with_axis_labels(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the table with what a plot of it needs to know in its `attrs`."""
        coverage = 1 - self.method.resampling.alpha
        table.attrs = {"time_unit": time_unit(self.data.timeline), "coverage": coverage}
        return table

    def cases(self, hypotheses: Sequence[Hypothesis] | None = None) -> list[Case]:
        hypotheses = self.hypotheses if hypotheses is None else hypotheses
        lags, notes = self.results["lags"].to_numpy(float), self.results["note"].to_numpy()
        other_lags = self.results["other_lags"].to_numpy(float)
        cases = []
        pairs = self.method.pairs(self.data, hypotheses)
        for hypothesis, pair in zip(hypotheses, pairs, strict=True):
            own = self.rows_of(hypothesis)
            orders = dict(zip(pair.spec.components, lags[own], strict=True))
            held = dict(zip(pair.spec.components, other_lags[own], strict=True))
            note = join_notes(*dict.fromkeys(notes[own]))
            for case in self._split(pair, self.data.complete_rows(hypothesis)):
                labels = case.labels | {"feature": pair.feature_name}
                own_pair = settled(case.pair)
                cases.append(Case(labels, own_pair, case.index, orders, note, held, case.means))
        return cases

    def together(self, hypotheses: Sequence[Hypothesis]) -> list[Case]:
        """Return cases whose last series are all these features, on the rows that they share."""
        cycles: dict[str, Cycle] = {}
        for choice in self.method.choose_seasons(self.data, hypotheses):
            cycles |= {cycle.name: cycle for cycle in choice.cycles}
        others = [each.feature for each in hypotheses[:-1]]
        data = replace(self.data, controls=(*self.data.controls, *others))
        (pair,) = self.method.pairs(data, hypotheses[-1:], [SeasonChoice(tuple(cycles.values()))])
        return self._split(pair, data.complete_rows(hypotheses[-1]), len(hypotheses))

    @abstractmethod
    def _split(self, pair: TimedPair, rows: IntArray, n_features: int = 1) -> list[Case]:
        """Return a case for each series of the pair, which holds these rows of `data`."""

    @abstractmethod
    def samples(self, hypotheses: Sequence[Hypothesis]) -> Sequence[Sample]:
        """Return the data of each hypothesis, as the fit tested them."""

    @abstractmethod
    def at(self, sample: Sample, components: Components, order: float, **changes: Any) -> Sample:
        """Return the sample set up for one test at this order, with any changes to its VarSpec."""

    @abstractmethod
    def observe(self, sample: Sample) -> WaldTests:
        """Return the sample's tests, with asymptotic p-values."""

    @abstractmethod
    def run(self, samples: Sequence[Sample], resampling: Resampling) -> WaldTests:
        """Return the samples' tests, with their bootstrap."""

    @abstractmethod
    def halves(self, sample: Sample) -> tuple[Sample, Sample]:
        """Return the earlier and the later half of the dates."""

    @abstractmethod
    def without_influential(
        self, hypothesis: Hypothesis, sample: Sample
    ) -> Iterator[tuple[list[str], Sample]]:
        """Yield the names of what weighs most in the sample's one test, and the sample without it.

        Each step leaves out one more date, or one more series of a panel.
        """

    @abstractmethod
    def cautions(self) -> tuple[str, ...]:
        """Return the summary's cautions that take further regressions."""

    @abstractmethod
    def diagnostics(self, order: int) -> pd.DataFrame:
        """Return the table of residual tests."""

    def panel_diagnostics(self, lags: int, trend: bool) -> pd.DataFrame:
        """Return the table of a panel's pre-tests."""
        raise ValueError(
            "panel_diagnostics() compares the series of a panel, and this fit has one series. Fit "
            "with groups, or call unit_roots() and diagnostics()."
        )

    def check_plottable(self, display: str, method: str) -> None:
        """Raise if one feature's rows of this method cannot be drawn in one plot."""


def regression_seconds(rows: int, columns: int, overhead: float = 2e-3) -> float:
    """Return a rough cost of one regression, for scheduling and for refusals."""
    return overhead + 2e-9 * rows * columns**2


def check_regressions(sizes: Sequence[tuple[int, int]], work: str, remedy: str) -> None:
    """Refuse hopeless work, given the rows and the columns of each regression."""
    possible = [(rows, columns) for rows, columns in sizes if columns < rows]
    check_memory(4 * max((rows * columns for rows, columns in possible), default=0), work, remedy)
    check_time(sum(regression_seconds(*size) for size in possible), 1, work, remedy)


def table_of(records: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Return a table of the records, in which counts are integers unless one is missing."""
    table = pd.DataFrame(records)
    for name in table.columns.intersection(["lags", "df", "order"]):
        values = table[name].astype(float)
        table[name] = values if values.isna().any() else values.astype(int)
    return table
