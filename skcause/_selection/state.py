"""What a fitted selector remembers, beside its public attributes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._data.history import History
from .._inference.analysis import Analysis, Settings
from .._inference.corrections import bonferroni_by
from .._inference.records import NOTHING_SCORED, Scored, reduce_by
from .._profile.table import series_table
from .._runtime.storage import storable
from .._runtime.types import Array, BoolArray, FloatArray, IntArray


def settings_of(estimator: Any) -> Settings:
    """Check a selector's parameters, and freeze them. Its random state gives one seed."""
    settings: Settings = estimator.__skcause_settings__()
    return settings


@storable("selector")
@dataclass(frozen=True, eq=False)
class SelectorState:
    estimator: Any  # an unfitted copy, with the parameters and the seed that the fit ran under
    dataset: Dataset  # without rows after remove_data
    kept: BoolArray  # for each column of X, before min_features and max_features
    strengths: FloatArray  # for each column of X; they break ties of scores_
    scored: Scored | None
    remarks: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()  # the warnings of the fit
    ends: History | None = None  # all that remove_data leaves of the rows
    choices: Any = None  # those of the Evidence

    @cached_property
    def settings(self) -> Settings:
        return settings_of(self.estimator)

    @property
    def data(self) -> Dataset:
        if self.ends is not None:
            raise ValueError(
                "This needs the training rows, which remove_data() has dropped. Fit again, and "
                "call it before remove_data()."
            )
        return self.dataset

    @property
    def hypotheses(self) -> list[Hypothesis]:
        target = len(self.dataset.names) - 1
        return [Hypothesis(feature, target) for feature in self.dataset.features]

    @cached_property
    def history(self) -> History:
        """Of all the series: the columns of X, then the target."""
        return self.ends or History.of(self.dataset.values.T, self.dataset.timeline)

    @cached_property
    def history_of_features(self) -> History:
        return self.ends or History.of(self.dataset.values[:-1].T, self.dataset.timeline)

    def without_data(self) -> "SelectorState":
        nothing: IntArray = np.empty(0, dtype=int)
        return replace(self, dataset=self.dataset.take(nothing), ends=self.history.without_values())


def strongest(strengths: FloatArray) -> Scored | None:
    return None if np.isnan(strengths).all() else Scored(int(np.nanargmax(strengths)))


def fitted_attributes(
    frozen: Any, data: Dataset, analysis: Analysis, cautions: tuple[str, ...]
) -> dict[str, Any]:
    evidence, own = analysis.evidence, analysis.interpretation

    def per_column(given: Array | None, usual: Array, fill: float) -> Array:
        spread = np.full(len(data.names) - 1, fill)
        spread[list(data.features)] = usual if given is None else given
        return spread

    strengths = reduce_by(np.fmax, evidence.hypothesis, evidence.strength)
    any_selected = reduce_by(np.logical_or, evidence.hypothesis, analysis.decision.selected)
    state = SelectorState(
        estimator=frozen,
        dataset=data,
        kept=per_column(own.kept, any_selected, True),
        strengths=per_column(None, strengths, np.nan),
        scored=None if own.scored == NOTHING_SCORED else own.scored or strongest(strengths),
        remarks=(*evidence.remarks, *own.remarks),
        cautions=cautions,
        choices=evidence.choices,
    )
    return {
        **({"series_": series_table(data)} if analysis.is_ordered else {}),
        **own.attributes,
        "results_": analysis.results,
        "scores_": per_column(own.scores, strengths, np.nan),
        "pvalues_": per_column(
            own.pvalues, bonferroni_by(evidence.hypothesis, evidence.pvalue), np.nan
        ),
        "_state": state,
    }
