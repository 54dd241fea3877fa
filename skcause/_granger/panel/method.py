"""The panel test behind the protocol."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._data.dataset import Dataset, Hypothesis
from ..._inference.records import Decision, Evidence, HeldOut, Interpretation, MethodInfo
from ..._inference.scan import scan_each_window
from ..._inference.windows import Windows
from ..._runtime.messages import listing
from ..._runtime.parallel import Workers, one_thread
from ..._runtime.parameters import check_rows
from ..._runtime.types import FloatArray
from .. import wording
from ..cautions import advise_exogenous
from ..choices import Choices
from ..method import GrangerMethod, attributes_of
from ..remarks import remarks_on
from ..score import forecast_losses, mean_skill
from .cautions import (
    advise_logs_in_panels,
    check_enough_series,
    shared_shock_cautions,
    warn_if_undated,
    warn_of_correlated_statistics,
)
from .members import Panel
from .order import FEWEST_FREEDOM
from .run import group_table, run_panels

_SHOWN = ("lags", "effect", "z_tilde", "statistic", "critical_value")
_WITHOUT_DRAWS = (
    "Asymptotic p-values are too small in a panel, the more so for many short series. Advice: "
    'Confirm a finding with n_resamples="auto".'
)
_COMMON_EFFECTS = (
    "Each equation holds the other series' means of the target and the feature, current and lagged "
    "(common correlated effects)."
)


def _claim(row: Any) -> str:
    """Return the claim of a row. A rejection shows a link in some series, not in all."""
    return f"{wording.claim(row)}, in {'at least one' if row.selected else 'any'} series"


def _rows_needed(panel: Panel) -> int:
    """Return the fewest dates of a series that can be tested."""
    order = panel.spec.lags if isinstance(panel.spec.lags, int) else panel.spec.max_lags or 1
    n_means = 2 * panel.common_effects * (order + panel.spec.extra_lags + 1)
    return panel.whole.rows_needed + n_means + FEWEST_FREEDOM - 1


@dataclass(frozen=True)
class PanelMethod(GrangerMethod):
    common_effects: bool = False
    in_window: bool = False  # whether the rows are one window, so that the checks have been made

    def __post_init__(self) -> None:
        if self.resampling.bootstrap != "wild" and self.resampling.n_resamples != 0:
            raise ValueError(
                f"bootstrap={self.resampling.bootstrap!r} draws each series alone, which loses the "
                'shocks that a panel shares. With groups, use bootstrap="wild".'
            )

    @property
    def info(self) -> MethodInfo:
        info = super().info
        how = "one sign for each date" if self.resampling.n_resamples else "for independent series"
        return replace(
            info,
            title="Asymmetric panel Granger test",
            null=f"in every series, {info.null}",
            claim=_claim,
            inference=f"{info.inference} ({how})",
            window_inference="Bonferroni",
            shown=_SHOWN,
            chart=replace(info.chart, threshold=""),
        )

    def min_samples(self, n_controls: int) -> int:
        return super().min_samples(n_controls) + FEWEST_FREEDOM - 1

    def panels(self, data: Dataset, hypotheses: Sequence[Hypothesis]) -> list[Panel]:
        return [
            Panel.of(pair, data, data.complete_rows(hypothesis), self.common_effects)
            for hypothesis, pair in zip(hypotheses, self.pairs(data, hypotheses), strict=True)
        ]

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        with one_thread():
            panels = self.panels(data, hypotheses)
            if not self.in_window:
                self._check(data, panels)
            run = run_panels(panels, self.resampling, workers)
        means, pairs = run.means, [panel.whole for panel in panels]
        if not self.in_window:
            self.check_links(data, hypotheses, pairs, means.pair, means.pvalue)
        details = attributes_of(pairs, run.drawn)
        evidence = means.to_evidence(
            self.spec, details=details | {"group_results_": group_table(panels, run)}
        )
        names = ["z_bar", "z_tilde", "n_groups"]
        columns = {name: np.array([getattr(test, name) for test in run.flat]) for name in names}
        sizes = sorted({test.n_groups for test in run.flat} - {0}) or [0]
        counts = " to ".join(map(str, dict.fromkeys([sizes[0], sizes[-1]])))
        which = "the" if self.in_window else counts  # each window has a count of its own
        averaged = f"The statistic and the effect are means over {which} series."
        if not self.in_window:
            averaged += " Z-tilde is the mean Wald statistic, standardized."
        common = (_COMMON_EFFECTS,) if self.common_effects else ()
        doubts = () if self.resampling.n_resamples else (_WITHOUT_DRAWS,)
        evidence = replace(
            evidence,
            columns={**evidence.columns, **columns},
            remarks=(averaged, *common, *doubts, *remarks_on(pairs, means, self.spec)),
        )
        return self.with_choices(evidence, pairs)

    def _check(self, data: Dataset, panels: Sequence[Panel]) -> None:
        longest = max((len(each.dates) for panel in panels for each in panel.members), default=0)
        needed = min(map(_rows_needed, panels))
        remedy = "Check that groups names the series and not the dates, or use a smaller model"
        check_rows(longest, needed, f"the longest series in {self.info.name}", remedy)
        advise_logs_in_panels(panels)
        advise_exogenous(data)
        if self.common_effects:
            check_enough_series(data)
        if self.common_effects or self.resampling.n_resamples:
            warn_if_undated(data)
        else:
            warn_of_correlated_statistics(panels)

    def scan(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        windows: Sequence[Windows],
        workers: Workers,
    ) -> Evidence:
        if self.resampling.n_resamples == 0:
            raise ValueError(
                "Windows of a panel need draws: asymptotic p-values are far too small for short "
                'series, and the best of many windows makes that worse. Use n_resamples="auto".'
            )
        panels = self.panels(data, hypotheses)
        self._check(data, panels)
        grids = []
        for panel, grid in zip(panels, windows, strict=True):
            needed = _rows_needed(panel)
            grids.append(grid._replace(size=max(grid.size, needed)) if grid.automatic else grid)
        family = len(self.spec.components) * sum(grid.total for grid in grids)
        choices = Choices.of([panel.whole for panel in panels])
        resampling = self.resampling._replace(family=family)
        each_window = replace(self.following(choices), resampling=resampling, in_window=True)
        evidence = scan_each_window(each_window, data, hypotheses, grids, workers)
        cautions = shared_shock_cautions(data, hypotheses, panels)
        return replace(evidence, remarks=(*evidence.remarks, *cautions), choices=choices)

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation:
        return Interpretation(attributes=evidence.details or {})

    def score(self, held_out: HeldOut) -> float:
        """Each series is forecast by its own equations, and their errors are pooled."""
        trained, before, new = held_out.training.split(), held_out.past.split(), held_out.new
        parts = new.timeline.series(new.n_rows)
        if not parts.keys() & trained.keys():
            raise ValueError(
                f"None of these series ({listing(parts, 3)}) was seen in fit, and each series has "
                "equations of its own. Hold out later dates rather than whole series."
            )
        orders = held_out.results.drop_duplicates("components", keep="last").dropna(subset="lags")
        known = held_out.past if held_out.follows else held_out.training
        method = self.following(held_out.choices)
        (choice,) = method.choose_seasons(known, [held_out.hypothesis])
        cycles = [cycle.name for cycle in choice.cycles]
        shortest = 2 * self.seasons if isinstance(self.seasons, int) else 2
        trained = {name: rows for name, rows in trained.items() if rows.n_rows >= shortest}
        totals: dict[str, FloatArray] = {}
        with one_thread():
            for name in filter(trained.__contains__, parts):
                training, past = trained[name], before.get(name, trained[name].take(slice(0)))
                follows = bool(past.n_rows) and past.index[-1] == training.index[-1]
                rows = parts[name]
                own = held_out._replace(
                    training=training,
                    past=past,
                    new=new.take(rows),
                    weights=held_out.weights[rows],
                    follows=follows,
                )
                for row in orders.itertuples():
                    spec = method.spec._replace(
                        components=(row.components,),
                        lags=int(row.lags),
                        other_lags=int(row.other_lags),
                    )
                    for key, losses in forecast_losses(own, spec, self.seasons, cycles).items():
                        totals[key] = totals.get(key, 0.0) + losses
        return mean_skill(totals.values())
