"""The study of one time series."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._data.dataset import Hypothesis
from ..._runtime.types import IntArray
from ..cautions import check_autocorrelation, point_to_inverse_links, result_rows
from ..checks import diagnostics_table
from ..numerics.partial_sums import Components
from ..pairs import TimedPair
from ..resampling import Resampling
from ..static import run_static
from ..wald_tests import WaldTests
from .fragility import date_name, decisive_dates
from .influence import influential_moves, without_moves
from .shared_trends import shared_trends
from .study import Case, Study, at_order, settled


class SeriesStudy(Study[TimedPair]):
    def _split(self, pair: TimedPair, rows: IntArray, n_features: int = 1) -> list[Case]:
        return [Case({}, pair, self.data.index[rows], dict.fromkeys(pair.spec.components, np.nan))]

    def samples(self, hypotheses: Sequence[Hypothesis]) -> list[TimedPair]:
        return self.method.pairs(self.data, hypotheses)

    def at(
        self, sample: TimedPair, components: Components, order: float, **changes: Any
    ) -> TimedPair:
        pair = at_order(sample if changes else settled(sample), components, order)
        return pair._replace(spec=pair.spec._replace(**changes))

    def observe(self, sample: TimedPair) -> WaldTests:
        return self.method.observe([sample])

    def run(self, samples: Sequence[TimedPair], resampling: Resampling) -> WaldTests:
        return run_static(samples, resampling, self.workers)[0]

    def halves(self, sample: TimedPair) -> tuple[TimedPair, TimedPair]:
        middle = sample.n_samples // 2
        return sample.window(0, middle), sample.window(middle, sample.n_samples)

    def without_influential(
        self, hypothesis: Hypothesis, sample: TimedPair
    ) -> Iterator[tuple[list[str], TimedPair]]:
        (test,) = self.observe(sample).regression
        moves = [] if test is None else influential_moves(sample, test)
        index = self.data.index[self.data.complete_rows(hypothesis)]
        dates = [date_name(index[move + sample.spec.origin_rows]) for move in moves]
        for count in range(1, len(moves) + 1):
            yield dates[:count], without_moves(sample, moves[:count], test.lags)

    def cautions(self) -> tuple[str, ...]:
        pairs, rows = self.samples(self.hypotheses), result_rows(self.results)
        return (
            *point_to_inverse_links(pairs, self.method.resampling.seed),
            *check_autocorrelation(pairs, rows),
            *decisive_dates(self, pairs, rows),
            *shared_trends(self, pairs, rows),
        )

    def diagnostics(self, order: int) -> pd.DataFrame:
        pairs = self.samples(self.hypotheses)
        tests = self.method.observe(pairs).at_orders(self.results["lags"].to_numpy(float))
        return diagnostics_table(pairs, tests, order)
