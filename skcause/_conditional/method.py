"""The conditional test behind the protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._inference.copies import originals
from .._inference.decision import decide
from .._inference.records import (
    Decision,
    Evidence,
    FittedTest,
    HeldOut,
    Interpretation,
    LagColumn,
    MethodInfo,
)
from .._inference.scan import scan_each_window
from .._inference.windows import Windows
from .._profile.cycles import periods_of
from .._runtime.messages import collect_warnings, warn
from .._runtime.parallel import Workers, one_thread
from .evidence import gather
from .forecast import held_out_skill
from .form import Form, choose_form
from .lag_columns import choose_lag_columns
from .numerics.drivers import LEAST_DF
from .options import Options
from .screen import Screen, run_screen, series_of
from .wording import describe, remarks_on_form


def _without_copies(data: Dataset) -> Dataset:
    """A copy of a row is no new evidence, and would make noise look significant."""
    rows = originals(data.values)
    if rows is None:
        return data
    warn(
        f"{1 - len(rows) / data.n_rows:.0%} of the rows repeat another row in every column, so the "
        f"test counts only the {len(rows):,} distinct ones. Drop the copies, or select before "
        "oversampling."
    )
    return data.take(rows)


@dataclass(frozen=True)
class ConditionalMethod:
    options: Options
    form: Form | None = None  # for a window: that of the whole sample

    @property
    def info(self) -> MethodInfo:
        return describe(self.options)

    def min_samples(self, n_controls: int) -> int:
        return self.options.rows_needed(n_controls, LEAST_DF)

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        if not self.options.ordered:
            data = _without_copies(data)
        screen = run_screen(data, hypotheses, self.options, workers, self.form)
        evidence = gather(data, hypotheses, screen, self.options)
        if self.form is not None:
            n_searched = self.options.ordered + bool(self.form.same_row)
            return replace(evidence, remarks=evidence.remarks[:n_searched])
        said = remarks_on_form(data, screen.form, hypotheses[0].target)
        return replace(evidence, remarks=(*said, *evidence.remarks))

    def scan(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        windows: Sequence[Windows],
        workers: Workers,
    ) -> Evidence:
        """Short windows cannot tell walks or seasons, so the whole sample decides on both."""
        with one_thread():
            targets = [each.target for each in hypotheses]
            series = series_of(data, hypotheses, self.options.ordered)
            form = choose_form(data, series, targets, self.options)
        seasons = form.patterns.terms(data)
        added = range(len(data.names), len(data.names) + len(seasons))
        extended = replace(
            data,
            values=np.vstack([data.values, seasons]),
            names=(*data.names, *(f"season {number}" for number in added)),
            exogenous=(*data.exogenous, *added),
        )
        method = replace(self, form=replace(form, patterns=replace(form.patterns, shared=())))
        evidence = scan_each_window(method, extended, hypotheses, windows, workers)
        assert evidence.windows is not None
        linked = np.unique(evidence.hypothesis[evidence.windows.pvalue <= self.options.alpha])
        form.patterns.check(data, [hypotheses[number] for number in linked])
        searched = [remark.removeprefix("In some windows: ") for remark in evidence.remarks]
        remarks = searched if len(searched) == 1 + bool(form.same_row) else evidence.remarks
        said = remarks_on_form(data, form, hypotheses[0].target)
        return replace(evidence, remarks=(*said, *remarks))

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        explained_by = evidence.columns["explained_by"].copy()
        for test in np.flatnonzero(decision.selected):
            explained_by[test] = ()
        screen: Screen | None = evidence.details
        attributes = {}
        if screen is not None and self.options.ordered and len(screen.drivers) == 1:
            (drivers,) = screen.drivers.values()
            selected = zip(hypotheses, evidence.columns["lags"], decision.selected, strict=True)
            changes = (data.names[each] for each in sorted(screen.form.differenced))
            patterns = screen.form.patterns
            attributes = {
                "selected_lags_": {
                    data.names[each.feature]: list(lags) for each, lags, kept in selected if kept
                },
                "target_lags_": list(drivers.target_lags),
                "lags_": list(screen.lags),
                "same_row_lags_": {
                    data.names[each]: list(screen.same_row_lags)
                    for each in sorted(screen.form.same_row)
                },
                "differenced_": list(dict.fromkeys(changes)),
                "levels_": [data.names[screen.series[each]] for each in drivers.helpful_levels],
                "seasons_": periods_of(patterns.cycles(data, patterns.shared + patterns.own)),
                "n_factors_": screen.n_factors,
            }
        return Interpretation(columns={"explained_by": explained_by}, attributes=attributes)

    def lag_columns(self, fit: FittedTest) -> list[LagColumn]:
        return choose_lag_columns(fit)

    def score(self, held_out: HeldOut) -> float:
        data, options = held_out.training, self.options
        hypotheses = [Hypothesis(each, held_out.hypothesis.target) for each in data.features]
        with collect_warnings(mute=True):  # the fit has given them
            evidence = self.test(data, hypotheses, Workers(1))
        selected = decide(evidence, options.alpha, options.correction).selected
        kept = {data.features[test] for test in np.flatnonzero(selected)}
        with one_thread():
            return held_out_skill(held_out, evidence.details, kept, options)
