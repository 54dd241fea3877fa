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
from .form import Form, choose_form, series_of
from .lag_columns import choose_lag_columns
from .numerics.thresholds import FEWEST_DF
from .options import Options
from .remarks import remarks_on_form, remarks_on_search
from .screen import Screen, run_screen
from .seasons import check_patterns
from .stored import stored_form
from .wording import describe


def _without_copies(data: Dataset) -> Dataset:
    """Return the distinct rows: a copy is no new evidence, and makes noise look significant."""
    rows = originals(data.values)
    if rows is None:
        return data
    warn(
        f"{1 - len(rows) / data.n_rows:.0%} of the rows repeat another row in every column, so the "
        f"test counts only the {len(rows):,} distinct ones. Advice: Drop the copies, or select "
        "before oversampling."
    )
    return data.take(rows)


@dataclass(frozen=True)
class ConditionalMethod:
    options: Options
    form: Form | None = None  # if chosen before: for a window, on the whole sample

    @property
    def info(self) -> MethodInfo:
        return describe(self.options)

    def min_samples(self, n_controls: int) -> int:
        return self.options.rows_needed(n_controls, FEWEST_DF)

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        if not self.options.ordered:
            data = _without_copies(data)
        screen = run_screen(data, hypotheses, self.options, workers, self.form)
        evidence = gather(data, hypotheses, screen, self.options)
        if self.form is not None:
            return replace(evidence, remarks=remarks_on_search(data, screen, self.options))
        said = remarks_on_form(data, screen.form, hypotheses[0].target)
        return replace(evidence, remarks=(*said, *evidence.remarks))

    def scan(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        windows: Sequence[Windows],
        workers: Workers,
    ) -> Evidence:
        """Test each window. Windows are too short to show walks or seasons, so all rows decide."""
        with one_thread():
            targets = [each.target for each in hypotheses]
            series = series_of(data, hypotheses, self.options.ordered)
            form = choose_form(data, series, targets, self.options)
        evidence = scan_each_window(replace(self, form=form), data, hypotheses, windows, workers)
        assert evidence.windows is not None
        linked = np.unique(evidence.hypothesis[evidence.windows.pvalue <= self.options.alpha])
        check_patterns(data, form.seasonality, [hypotheses[number] for number in linked])
        said = remarks_on_form(data, form, hypotheses[0].target)
        return replace(evidence, remarks=(*said, *evidence.remarks))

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
            seasonality = screen.form.seasonality
            cycles = [*seasonality.shared_cycles(data), *seasonality.own_cycles(data)]
            ((_, features),) = screen.features.items()
            attributes = {
                "selected_lags_": {
                    data.names[each.feature]: list(lags) for each, lags, kept in selected if kept
                },
                "missing_lags_": {
                    data.names[feature]: list(finding.missing_lags)
                    for feature, finding in zip(features, drivers.findings, strict=True)
                    if finding.missing_lags
                },
                "target_lags_": list(drivers.target_lags),
                "lags_": list(screen.lags),
                "same_row_lags_": {
                    data.names[each]: list(screen.same_row_lags)
                    for each in sorted(screen.form.same_row)
                },
                "differenced_": list(dict.fromkeys(changes)),
                "levels_": [data.names[screen.series[each]] for each in drivers.helpful_levels],
                "seasons_": periods_of(cycles),
                "n_factors_": screen.n_factors,
            }
        return Interpretation(columns={"explained_by": explained_by}, attributes=attributes)

    def lag_columns(self, fit: FittedTest) -> list[LagColumn]:
        return choose_lag_columns(fit)

    def score(self, held_out: HeldOut) -> float:
        """Return the held-out skill of the terms that the training rows select."""
        data, options = held_out.training, self.options
        hypotheses = [Hypothesis(each, held_out.hypothesis.target) for each in data.features]
        method = self
        if (choices := held_out.choices) is not None:  # those of a fit of an earlier release
            form = stored_form(data, choices, options.seasons)
            method = ConditionalMethod(replace(options, n_factors=choices["n_factors"]), form)
        with collect_warnings(mute=True):  # the fit has given them
            evidence = method.test(data, hypotheses, Workers(1))
        selected = decide(evidence, options.alpha, options.correction).selected
        kept = {data.features[test] for test in np.flatnonzero(selected)}
        with one_thread():
            return held_out_skill(held_out, evidence.details, kept, options)
