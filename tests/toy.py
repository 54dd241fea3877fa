"""A whole new test, written against the protocol alone: is y correlated with an earlier x?"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import pearsonr

from skcause._inference.records import Evidence, LagColumn, MethodInfo
from skcause._runtime.parameters import check_integer
from skcause._selection.selector import CausalSelector


@dataclass(frozen=True)
class LaggedCorrelation:
    lag: int

    @property
    def info(self):
        return MethodInfo(
            title="Lagged correlation",
            null=f"the target is uncorrelated with the feature {self.lag} row(s) earlier",
            ordered=True,
            claim=lambda row: f"{row.target} is correlated with the past of {row.feature}",
        )

    def min_samples(self, n_controls):
        return self.lag + 3

    def test(self, data, hypotheses, workers):
        pairs = data.pairs(hypotheses)
        found = np.full((len(pairs), 2), np.nan)
        notes = [""] * len(pairs)
        for number, pair in enumerate(pairs):
            past, present = pair.feature[: -self.lag], pair.target[self.lag :]
            if pair.n_samples < self.min_samples(0) or not (past.std() and present.std()):
                notes[number] = "too few distinct values"
            else:
                found[number] = pearsonr(past, present)
        n_samples = [pair.n_samples for pair in pairs]
        return Evidence.from_pvalues(found[:, 1], n_samples, note=notes, correlation=found[:, 0])

    def lag_columns(self, fit):
        return [LagColumn(series, self.lag) for series in [*fit.features, fit.target]]


class LaggedCorrelationTest(CausalSelector):
    def __init__(
        self, lag=1, *, alpha=0.05, correction="fdr_bh", min_features=0, max_features=None
    ):
        self.lag = lag
        self.alpha = alpha
        self.correction = correction
        self.min_features = min_features
        self.max_features = max_features

    def _make_method(self):
        check_integer("lag", self.lag, 1)
        return LaggedCorrelation(self.lag)
