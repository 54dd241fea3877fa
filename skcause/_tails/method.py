"""What the two tests share behind the protocol."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .._data.dataset import Dataset, Hypothesis
from .._inference.records import (
    Decision,
    Evidence,
    FittedTest,
    Interpretation,
    LagColumn,
    MethodInfo,
    Part,
    texts,
)
from .._inference.scan import scan_each_window
from .._inference.windows import Windows
from .._profile.cycles import periods_of
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import join_notes
from .._runtime.parallel import Workers, one_thread
from .._runtime.parameters import check_rows
from .form import Form, check_links, choose_form
from .numerics.algebra import NotTestable
from .options import Options
from .stretch import Stretch
from .wording import remarks_on

T = TypeVar("T")

SIGNS = {"rises": 1, "falls": -1}


class Outcome(NamedTuple):
    """One row of the results."""

    pvalue: float = np.nan
    note: str = ""
    columns: Mapping[str, float] = {}
    details: Any = None


class Details(NamedTuple):
    form: Form
    outcomes: list[Outcome]  # none for windows


@dataclass(frozen=True)
class TailMethod(ABC):
    options: Options
    form: Form | None = field(default=None, kw_only=True)  # for a window: that of the whole sample

    columns: ClassVar[tuple[str, ...]]  # of an Outcome
    features_per_task: ClassVar[int]
    splits_values: ClassVar[bool]  # whether rises and falls are those of the values, or of shocks

    @property
    @abstractmethod
    def info(self) -> MethodInfo: ...

    @abstractmethod
    def test_features(self, stretch: Stretch, features: Sequence[int]) -> list[Outcome]:
        """Return an outcome for each feature and sign. NotTestable stands for all of them."""

    @abstractmethod
    def seconds(self, n_rows: int, n_terms: int) -> float:
        """Return a rough time for one test."""

    @property
    def signs(self) -> tuple[int, ...]:
        """Of each feature's tests: 1 for its rises, -1 for its falls, 0 for all of it."""
        return tuple(SIGNS.values()) if self.options.asymmetric else (0,)

    def min_samples(self, n_controls: int) -> int:
        """With fewer no model can be fitted. `Options.rows_needed` are needed for a p-value."""
        return 8 + 2 * self.options.longest_lag(0) * (1 + n_controls)

    def form_of(self, data: Dataset, hypotheses: Sequence[Hypothesis]) -> Form:
        if self.form is not None:
            return self.form.take(data.index.to_numpy())
        splits = self.options.asymmetric and self.splits_values
        with one_thread():
            return choose_form(data, hypotheses, self.options, splits)

    def map_features(
        self,
        function: Callable[[Stretch, Sequence[int]], list[T]],
        data: Dataset,
        form: Form,
        hypotheses: Sequence[Hypothesis],
        workers: Workers,
    ) -> list[T]:
        """Call `function` on features that share a target and rows; it returns one item a sign."""
        n_terms = self.options.longest_lag(data.n_rows) * (5 + 3 * len(data.controls))
        n_terms += len(data.design(data.exogenous))
        seconds = len(hypotheses) * len(self.signs) * self.seconds(data.n_rows, n_terms)
        work, remedy = f"Running {self.info.name}", "Use fewer features, lags or rows"
        check_time(seconds, workers.n_jobs, work, remedy)
        check_memory(float(data.n_rows) * n_terms, work, remedy)

        batches = list(self._batches(data, hypotheses))
        tasks = []
        for numbers in batches:
            first = hypotheses[numbers[0]]
            stretch = Stretch(data, form, self.options, first.target, data.complete_rows(first))
            tasks.append((stretch, [hypotheses[number].feature for number in numbers]))
        found = [item for items in workers.map(function, tasks, seconds, "Tests") for item in items]
        owners = np.repeat(np.concatenate(batches), len(self.signs))
        return [found[place] for place in np.argsort(owners, kind="stable")]

    def _batches(self, data: Dataset, hypotheses: Sequence[Hypothesis]) -> Iterator[list[int]]:
        sharing: dict[tuple[int, bytes], list[int]] = {}
        for number, (feature, target) in enumerate(hypotheses):
            missing = np.isnan(data.values[[feature, target]]).any(axis=0)
            sharing.setdefault((target, np.packbits(missing).tobytes()), []).append(number)
        for numbers in sharing.values():
            for start in range(0, len(numbers), self.features_per_task):
                yield numbers[start : start + self.features_per_task]

    def _outcomes(self, stretch: Stretch, features: Sequence[int]) -> list[Outcome]:
        try:
            outcomes = self.test_features(stretch, features)
        except NotTestable as cause:
            return [Outcome(note=str(cause))] * (len(features) * len(self.signs))
        return [
            each
            if np.isnan(each.pvalue)
            else each._replace(note=join_notes(each.note, stretch.note_on_clipping(feature)))
            for each, feature in zip(outcomes, np.repeat(features, len(self.signs)), strict=True)
        ]

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        form = self.form_of(data, hypotheses)
        outcomes = self.map_features(self._outcomes, data, form, hypotheses, workers)
        owners = np.repeat(np.arange(len(hypotheses)), len(self.signs))
        columns: dict[str, Any] = {
            name: np.array([each.columns.get(name, np.nan) for each in outcomes], dtype=float)
            for name in self.columns
        }
        if self.options.asymmetric:
            columns["component"] = texts([*SIGNS] * len(hypotheses))
        n_samples = np.array([len(data.complete_rows(each)) for each in hypotheses])
        evidence = Evidence.from_pvalues(
            [each.pvalue for each in outcomes],
            n_samples[owners],
            note=[each.note for each in outcomes],
            **columns,
        )
        remarks = remarks_on(data, hypotheses, form, self.options) if self.form is None else ()
        details = Details(form, outcomes)
        return replace(evidence, hypothesis=owners, remarks=remarks, details=details)

    def scan(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        windows: Sequence[Windows],
        workers: Workers,
    ) -> Evidence:
        """Short windows cannot tell walks or seasons, so the whole sample decides on both."""
        form = self.form_of(data, hypotheses)
        n_exogenous = len(data.design(data.exogenous)) + max(map(len, form.terms.values()))
        needed = self.options.rows_needed(len(data.controls), n_exogenous)
        if not windows[0].automatic:
            remedy = "Raise window, or use a smaller model"
            check_rows(windows[0].size, needed, f"each window of {self.info.name}", remedy)
        windows = [each._replace(size=max(each.size, needed)) for each in windows]
        numbered = replace(data, index=pd.RangeIndex(data.n_rows))  # a window's place in the form
        method = replace(self, form=form)
        evidence = scan_each_window(method, numbered, hypotheses, windows, workers)
        remarks = remarks_on(data, hypotheses, form, self.options)
        return replace(evidence, remarks=remarks, details=Details(form, []))

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        form: Form = evidence.details.form
        linked = np.unique(evidence.hypothesis[decision.selected])
        check_links(data, form, [hypotheses[number] for number in linked])
        changes = (data.names[each] for each in sorted(form.differenced))
        seasons = periods_of([*form.mean_cycles, *form.spread_cycles])
        return Interpretation(
            attributes={"differenced_": list(dict.fromkeys(changes)), "seasons_": seasons}
        )

    @abstractmethod
    def parts(self, sign: int) -> tuple[Part, ...]:
        """Return the forms in which a model should get a feature that was tested with this sign."""

    def lag_columns(self, fit: FittedTest) -> Iterator[LagColumn]:
        def lags(series: int, order: int, parts: Sequence[Part]) -> Iterator[LagColumn]:
            is_change = fit.names[series] in fit.attributes["differenced_"]
            for lag in range(1, order + 1):
                yield from (LagColumn(series, lag, is_change, part) for part in parts)

        tested = fit.results[fit.results["pvalue"].notna()]
        longest = 1
        for feature in fit.features:
            rows = tested[tested["feature"] == fit.names[feature]]
            for row in (rows[rows["selected"]] if rows["selected"].any() else rows).itertuples():
                longest = max(longest, int(row.lags))
                yield from lags(feature, int(row.lags), self.parts(sign_of(row)))
        for series in (*fit.controls, fit.target):
            yield from lags(series, longest, ("", "abs"))
        if fit.names[fit.target] in fit.attributes["differenced_"]:
            yield LagColumn(fit.target, 1)  # the model must predict a level


def sign_of(row: Any) -> int:
    """Return the sign that a row of results was tested with."""
    return SIGNS.get(getattr(row, "component", ""), 0)
