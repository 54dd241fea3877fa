"""The study of a panel. Most further tests answer for each series alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._data.dataset import Hypothesis
from ..._runtime.types import IntArray
from ..numerics.partial_sums import Components
from ..pairs import TimedPair
from ..panel.members import Panel
from ..panel.method import PanelMethod
from ..panel.run import run_panels
from ..resampling import Resampling
from ..wald_tests import WaldTests
from .by_series import diagnostics_by_series
from .fragility import decisive_series
from .influence import MOST_DATES
from .panel_diagnostics import panel_diagnostics_table
from .shared_trends import shared_trends
from .study import Case, Study, at_order


@dataclass(frozen=True)
class PanelStudy(Study[Panel]):
    method: PanelMethod
    group_results: pd.DataFrame

    def _split(self, pair: TimedPair, rows: IntArray) -> list[Case]:
        orders, index = dict.fromkeys(pair.spec.components, np.nan), self.data.index[rows]
        return [
            Case({"group": name}, pair.window(part.start, part.stop), index[part], orders)
            for name, part in self.data.timeline.take(rows).series(len(rows)).items()
        ]

    def samples(self, hypotheses: Sequence[Hypothesis]) -> list[Panel]:
        return self.method.panels(self.data, hypotheses)

    def at(self, sample: Panel, components: Components, order: float, **changes: Any) -> Panel:
        return sample.with_spec(at_order(sample.whole, components, order).spec._replace(**changes))

    def observe(self, sample: Panel) -> WaldTests:
        return self.run([sample], self.method.resampling._replace(n_resamples=0))

    def run(self, samples: Sequence[Panel], resampling: Resampling) -> WaldTests:
        return run_panels(samples, resampling, self.workers).means

    def halves(self, sample: Panel) -> tuple[Panel, Panel]:
        middle = sample.n_dates // 2
        return sample.between(0, middle), sample.between(middle, sample.n_dates)

    def without_influential(
        self, hypothesis: Hypothesis, sample: Panel
    ) -> Iterator[tuple[list[str], Panel]]:
        rows = self.group_results.dropna(subset="statistic")
        rows = rows[rows["feature"] == sample.whole.feature_name]
        rows = rows[rows["components"] == sample.spec.components[0]]
        names = rows.nlargest(min(MOST_DATES, len(rows) - 1), "statistic")["group"].tolist()
        for count in range(1, len(names) + 1):
            yield names[:count], sample.without(names[:count])

    def cautions(self) -> tuple[str, ...]:
        decisive = decisive_series(self.results, self.group_results, self.method)
        return (*decisive, *shared_trends(self))

    def diagnostics(self, order: int) -> pd.DataFrame:
        return diagnostics_by_series(self, order)

    def panel_diagnostics(self, lags: int, trend: bool) -> pd.DataFrame:
        dates, spec = self.method.dates(self.data, self.hypotheses), self.method.spec
        return panel_diagnostics_table(self.data, dates, spec.input_type, lags, trend)

    def check_plottable(self, display: str, method: str) -> None:
        raise ValueError(
            f"Each series of a panel has its own {method}. Pass the rows of {method}() for one "
            f"group and feature to {display}, and call its plot()."
        )
