"""The study of a panel. Most further tests answer for each series alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._data.dataset import Hypothesis
from ..._runtime.types import IntArray
from ..checks import diagnostics_table
from ..numerics.partial_sums import Components
from ..pairs import TimedPair
from ..panel.cautions import decisive_series, shared_shock_cautions
from ..panel.members import Panel
from ..panel.method import PanelMethod
from ..panel.run import run_panels
from ..resampling import Resampling
from ..wald_tests import WaldTests
from .influence import MOST_DATES
from .panel_diagnostics import panel_diagnostics_table
from .shared_trends import shared_trends
from .study import Case, Study, at_order, check_regressions


@dataclass(frozen=True)
class PanelStudy(Study[Panel]):
    method: PanelMethod
    group_results: pd.DataFrame

    def _split(self, pair: TimedPair, rows: IntArray, n_features: int = 1) -> list[Case]:
        panel = Panel.of(pair, self.data, rows, self.method.common_effects)
        orders, index = dict.fromkeys(pair.spec.components, np.nan), self.data.index[rows]
        parts = self.data.timeline.take(rows).series(len(rows))
        return [
            Case({"group": name}, own, index[parts[name]], orders, means=means)
            for (name, own, _), means in zip(panel.members, panel.means(n_features), strict=True)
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
        return (
            *shared_shock_cautions(self.data, self.hypotheses, self.samples(self.hypotheses)),
            *decisive_series(self.results, self.group_results, self.method.resampling.alpha),
            *shared_trends(self),
        )

    def diagnostics(self, order: int) -> pd.DataFrame:
        cases = self.cases()
        n_series = self.method.spec.n_series(len(self.data.controls))
        sizes = [
            (case.pair.n_samples, n_series * (order + (case.longest_order or 0))) for case in cases
        ] * len(self.method.spec.components)
        check_regressions(sizes, f"diagnostics(lags={order:,})", "Lower lags")
        tables = []
        for case in cases:
            for pair in map(case.pair_for, case.orders):
                tables.append(diagnostics_table([pair], self.method.observe([pair]), order))
                tables[-1].insert(0, "group", case.labels["group"])
        return pd.concat(tables, ignore_index=True)

    def panel_diagnostics(self, lags: int, trend: bool) -> pd.DataFrame:
        return panel_diagnostics_table(self.data, self.method.spec.input_type, lags, trend)

    def check_plottable(self, display: str, method: str) -> None:
        raise ValueError(
            f"On a panel, {method}() answers for each series alone. Pass its rows for one group "
            f"and feature to {display}, and call its plot()."
        )
