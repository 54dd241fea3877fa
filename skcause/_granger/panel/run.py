"""The tests of several panels, with their draws."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._inference.records import texts
from ..._runtime.limits import check_memory, check_time
from ..._runtime.parallel import Workers
from ..._runtime.types import FloatArray
from ..numerics.bootstrap import Test, chunk_size, seconds_per_draw
from ..numerics.partial_sums import DETERMINISTIC
from ..resampling import Job, Resampling, Schedule, draw_all
from ..static import SIMPLER, seconds_per_test
from ..wald_tests import WaldTests, judge
from .draws import PanelDraws
from .family_wise import step_down_pvalues
from .members import Panel, batches_of
from .statistics import PanelTest, observe_panel

_MOST_DRAWS_IN_A_CHUNK = 250  # so that the usual 999 make several tasks
_HELD_AT_ONCE = 5_000  # the series' own tests whose draws are in memory together


class PanelRun(NamedTuple):
    tests: list[list[PanelTest]]  # for each panel, for each of its components
    drawn: list[FloatArray]  # the draws of each mean

    @property
    def flat(self) -> list[PanelTest]:
        return [test for own in self.tests for test in own]

    @property
    def means(self) -> WaldTests:
        numbered = enumerate(self.tests)
        return WaldTests.concatenate([t.mean.of_pairs(k) for k, own in numbered for t in own])


def _observe(panel: Panel, alpha: float) -> list[PanelTest]:
    batches = list(batches_of(panel))
    return [observe_panel(panel, batches, each, alpha) for each in panel.spec.components]


def _seconds_per_draw(panel: Panel) -> float:
    spec = panel.spec
    series = tuple(range(spec.n_series(panel.whole.n_controls)))
    order = spec.lags if isinstance(spec.lags, int) else 2
    tests = [Test(each, order, series) for each in spec.components]
    lengths = [member.pair.n_samples for member in panel.members]
    return sum(seconds_per_draw(rows, tests) for rows in lengths if rows > order)


def check_size(panels: Sequence[Panel], resampling: Resampling, workers: Workers) -> float:
    """Refuse hopeless work, and return the rough cost of testing the data."""
    seconds = sum(
        seconds_per_test(member.pair.n_samples, member.pair.n_controls, panel.spec)
        for panel in panels
        for member in panel.members
        if not member.pair.obstacle()
    )
    check_time(seconds, workers.n_jobs, f"Testing {len(panels):,} features of a panel", SIMPLER)
    held = max(len(panel.spec.components) * len(panel.members) for panel in panels)
    resampling.check_size(sum(map(_seconds_per_draw, panels)), 3 * held, workers)
    return seconds


def run_panels(panels: Sequence[Panel], resampling: Resampling, workers: Workers) -> PanelRun:
    seconds = check_size(panels, resampling, workers)
    tasks = [(panel, resampling.alpha) for panel in panels]
    tests = workers.map(_observe, tasks, seconds, "Granger tests")
    n_tested = sum(bool(test.n_groups) for own in tests for test in own)
    if resampling.n_resamples == 0 or not n_tested:
        return PanelRun(tests, [np.empty(0)] * sum(map(len, tests)))
    schedule = resampling.schedule(n_tested)
    size = max(_HELD_AT_ONCE // max(len(own) * len(own[0].members) for own in tests), 1)
    judged = PanelRun([], [])
    for start in range(0, len(panels), size):
        part = slice(start, start + size)
        run = _bootstrap(panels[part], tests[part], schedule, resampling.alpha, workers)
        judged = PanelRun(judged.tests + run.tests, judged.drawn + run.drawn)
    return judged


def _bootstrap(
    panels: Sequence[Panel],
    tests: list[list[PanelTest]],
    schedule: Schedule,
    alpha: float,
    workers: Workers,
) -> PanelRun:
    observed: list[float] = []
    jobs = []
    for panel, own in zip(panels, tests, strict=True):
        first = len(observed)
        for test in own:  # only a mean's draws are ever extended
            observed += [test.mean.statistic[0], *[np.nan] * len(test.members)]
        if any(test.n_groups for test in own):
            sampler = PanelDraws(panel, list(batches_of(panel)), own)
            places = np.arange(first, len(observed))
            chunk = min(chunk_size(panel.n_dates), _MOST_DRAWS_IN_A_CHUNK)
            jobs.append(Job(sampler, places, chunk, _seconds_per_draw(panel) / len(places)))
    drawn = iter(draw_all(jobs, np.array(observed), schedule, workers))

    run = PanelRun([[] for _ in tests], [])
    for judged, own in zip(run.tests, tests, strict=True):
        for test in own:
            of_mean, of_members = next(drawn), [next(drawn) for _ in range(len(test.members))]
            mean = _judged(test.mean, [of_mean], alpha)
            members = _judged(test.members, of_members, alpha)
            family_wise = _family_wise(members, of_members)
            judged.append(test._replace(mean=mean, members=members, drawn_family_wise=family_wise))
            run.drawn.append(of_mean if test.n_groups else np.empty(0))
    return run


def _judged(tests: WaldTests, drawn: list[FloatArray], alpha: float) -> WaldTests:
    tested = np.flatnonzero(tests.tested)
    return tests.judged(tested, [judge(tests.statistic[k], drawn[k], alpha) for k in tested])


def _family_wise(members: WaldTests, drawn: list[FloatArray]) -> FloatArray:
    pvalues, tested = np.full(len(members), np.nan), np.flatnonzero(members.tested)
    if len(tested):
        joint = np.array([drawn[k] for k in tested])
        pvalues[tested] = step_down_pvalues(members.statistic[tested], joint)
    return pvalues


def group_table(panels: Sequence[Panel], run: PanelRun) -> pd.DataFrame:
    """Return each series' own tests, as `group_results_`."""
    labels = [
        (member.name, panel.whole.feature_name, panel.whole.target_name)
        for panel, own in zip(panels, run.tests, strict=True)
        for _ in own
        for member in panel.members
    ]
    check_memory(20 * len(labels), "The results of each series", "Test fewer features")
    tests = WaldTests.concatenate([test.members for test in run.flat])
    counts = int if tests.tested.all() else float
    lags = tests.lags.astype(counts)
    numbers = ["pvalue_asymptotic", "effect", "effect_se"]
    table = dict(
        zip(
            ["group", "feature", "target"],
            np.array(labels, dtype=object).reshape(-1, 3).T,
            strict=True,
        )
    )
    table |= {"components": tests.components, "lags": lags, "df": lags}
    table |= {name: getattr(tests, name) for name in ["statistic", "critical_value", "pvalue"]}
    table["pvalue_adjusted"] = np.concatenate([test.family_wise_pvalues for test in run.flat])
    table |= {name: getattr(tests, name) for name in [*numbers, "n_samples", "note"]}
    table["statistic_published"] = tests.statistic_published
    table["other_lags"] = tests.other_lags.astype(counts)
    if panels[0].spec.deterministic == "auto":
        table["deterministic"] = texts([d or "none" for d in DETERMINISTIC])[tests.deterministic]
    if panels[0].spec.fourier == "auto":
        table["fourier"] = tests.fourier
    return pd.DataFrame(table)
