"""The tables of joint tests and of tests by frequency, on whole samples or in windows."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri

from ..._data.dataset import Hypothesis
from ..._inference.windows import Windows
from ..._runtime.limits import check_memory, check_time
from ..._runtime.messages import join_notes
from ..._runtime.parameters import check_rows
from ..._runtime.types import FloatArray
from ..numerics.bootstrap import Test, chunk_size, seconds_per_draw
from ..numerics.order import choose_lags
from ..numerics.partial_sums import SIDES, SYMMETRIC, Components, sides
from ..numerics.prepare import Prepared
from ..numerics.samples import ExactSamples
from ..numerics.wald import independent_series
from ..numerics.whole_past import choose_other_lags
from ..resampling import Job, draw_all
from ..wald_tests import judge
from .restrictions import Restriction, RestrictionDraws
from .study import Case, Study, check_regressions, settled, table_of

_UNDEFINED = "the regressors are collinear, or fit the target exactly"
_FLAT = "with fewer than 3 lags the test is the same at all frequencies between 0 and pi"
_SMALLER = "Raise step, lower lags or n_resamples, or test fewer features or frequencies"


class Question(NamedTuple):
    """What is asked of one case and components."""

    components: Components
    restriction: Restriction | None
    note: str


class Rolling(NamedTuple):
    window: int | None = None
    step: int = 1


def spectrum_table(
    study: Study,
    hypotheses: Sequence[Hypothesis],
    frequencies: tuple[float, ...],
    lags: int | None,
    rolling: Rolling,
) -> pd.DataFrame:
    def ask(case: Case, components: Components) -> Question:
        pair = case.pair_for(components, lags)
        tests = study.method.observe([pair])
        if (test := tests.regression[0]) is None:
            return Question(components, None, tests.note[0])
        restriction = Restriction(pair.prepared(), test, 1, frequencies)
        return Question(components, restriction, _FLAT if test.lags < 3 else "")

    points = [{"frequency": w, "period": 2 * np.pi / w if w else np.inf} for w in frequencies]
    families = _in_windows(study, study.cases(hypotheses), rolling, lags, len(points), "spectrum()")
    return _answer(study, families, ask, points, 1)


def joint_table(
    study: Study, hypotheses: Sequence[Hypothesis], lags: int | None, rolling: Rolling
) -> pd.DataFrame:
    def ask(case: Case, components: Components) -> Question:
        pair = case.pair_for(components)
        if obstacle := pair.obstacle():
            return Question(components, None, obstacle)
        return _joint_question(pair.prepared(), components, len(hypotheses))

    cases = study.together(hypotheses)
    if lags is not None:
        cases = [_with_lags(case, lags) for case in cases]
    families = _in_windows(study, cases, rolling, lags, 1, "joint()")
    return _answer(study, families, ask, [{}], len(hypotheses))


def _with_lags(case: Case, lags: int) -> Case:
    return case._replace(pair=case.pair._replace(spec=case.pair.spec._replace(lags=lags)))


def _joint_question(sample: Prepared, components: Components, n_features: int) -> Question:
    """Return the joint test of the sample's last features.

    All but the last stand where controls do, so the system holds both components of each, and the
    one that is not tested is dropped here.
    """
    spec, series = sample.spec, sample.system(components)
    last = len(series) - 1
    if components == SYMMETRIC:
        held, features = last + 1 - n_features, list(range(last + 1 - n_features, last))
    else:
        held = last - 2 * (n_features - 1)
        features = list(range(held + SIDES.index(sides(components)[0]), last, 2))
    used = np.array([*range(held), *features, last])
    adds = independent_series(ExactSamples([series[k] for k in used], sample.terms))[1][0]
    n_tested = int(adds[held:].sum())
    if not adds[0] or not n_tested:
        who = "target" if not adds[0] else "features"
        return Question(components, None, f"no moves of the {who} to test")

    kept = used[adds].tolist()
    extra = sample.extra_series(components, with_other=True)
    samples = ExactSamples([series[k] for k in kept], sample.terms, extra)
    lags = int(spec.longest_lag(samples.rows, len(kept), samples.n_terms(1))[0])
    if isinstance(spec.lags, str):
        lags = int(choose_lags(samples, range(len(kept)), lags, spec.lags)[0])
    other_lags = int(choose_other_lags(samples, range(len(kept)), lags, spec, n_tested)[0])
    test = Test(components, lags, tuple(kept), other_lags=other_lags)
    restriction = Restriction(sample, test, n_tested)
    left_out = n_features - n_tested
    note = f"{left_out} constant or redundant feature{'s' * (left_out > 1)} left out"
    return Question(components, restriction, note if left_out else "")


def _in_windows(
    study: Study, cases: list[Case], rolling: Rolling, lags: int | None, n_points: int, work: str
) -> list[list[Case]]:
    """Return each case's windows, or the case itself. Hopeless work is refused first."""
    grids = []
    if rolling.window is not None:
        longest = max(case.pair.n_samples for case in cases)
        check_rows(longest, rolling.window, f"window={rolling.window}", "Lower it")
        needed = min(case.pair.rows_needed for case in cases)
        check_rows(rolling.window, needed, f"each window of {work}", "Raise window")
    for case in cases:
        rows = case.pair.n_samples
        grids.append(Windows(rows, min(rolling.window or rows, rows), rolling.step, "rolling"))
    _check_size(study, cases, grids, lags, n_points, work)
    if rolling.window is None:
        return [[case] for case in cases]
    families = []
    for case, grid in zip(cases, grids, strict=True):
        if grid.size == rolling.window:
            families.append([case.window(*span) for span in zip(*grid.bounds(), strict=True)])
    return families


def _check_size(
    study: Study, cases: list[Case], grids: list[Windows], lags: int | None, points: int, work: str
) -> None:
    sizes, per_draw, n_tests = [], 0.0, 0
    for case, grid in zip(cases, grids, strict=True):
        spec, n_controls = case.pair.spec, case.pair.n_controls
        spec = spec._replace(lags=lags or case.longest_order or spec.lags)
        sizes.append((grid.size, spec.n_columns(grid.size, n_controls)))
        order = min(spec.lags if isinstance(spec.lags, int) else 2, grid.size)
        test = Test(SYMMETRIC, order, tuple(range(spec.n_series(n_controls))))
        count = grid.total * len(spec.components)
        per_draw += count * (seconds_per_draw(grid.size, [test]) + 2e-8 * points * order**2)
        n_tests += count * points
        check_memory(4 * points * order * chunk_size(max(grid.size, 1)), work, _SMALLER)
    check_regressions(sizes, work, _SMALLER)
    check_memory(100 * n_tests, work, _SMALLER)
    check_time(5e-3 * n_tests / points + 2 * per_draw, 1, work, _SMALLER)
    study.method.resampling.check_size(per_draw, n_tests, study.workers, f"{_SMALLER}. ")


def _answer(
    study: Study,
    families: list[list[Case]],
    ask: Callable[[Case, Components], Question],
    points: list[dict[str, float]],
    n_features: int,
) -> pd.DataFrame:
    """Return a row for each case, components and point. A family is the windows of one case."""
    resampling = study.method.resampling
    records: list[dict[str, Any]] = []
    jobs = []
    n_windows: list[int] = []
    for family in families:
        for case in family:
            case = case._replace(pair=settled(case.pair))
            questions, first = [ask(case, each) for each in case.orders], len(records)
            asked = [each.restriction for each in questions if each.restriction]
            for question in questions:
                records += _records(case, question, points)
            if asked and resampling.n_resamples != 0:
                has = np.repeat([bool(each.restriction) for each in questions], len(points))
                rows = case.pair.n_samples
                seconds = seconds_per_draw(rows, [each.test for each in asked]) / has.sum()
                sampler = RestrictionDraws(case.whole_series().prepared(), asked, n_features)
                jobs.append(Job(sampler, first + np.flatnonzero(has), chunk_size(rows), seconds))
        n_windows += [len(family)] * (len(records) - len(n_windows))

    table = table_of(records)
    statistic, df = table["statistic"].to_numpy(), table["df"].to_numpy(float)
    table["pvalue"] = table["pvalue_asymptotic"] = chdtrc(df, statistic)
    table["critical_value"] = chdtri(df, resampling.alpha)
    if jobs:
        schedule = resampling._replace(correction="bonferroni", family=0).schedule(max(n_windows))
        drawn = draw_all(jobs, statistic, schedule, study.workers)
        table[["pvalue", "critical_value"]] = _judged(statistic, drawn, resampling.alpha)
    if "window_end" in table:
        adjusted = np.minimum(table["pvalue"] * n_windows, 1.0)
        table.insert(table.columns.get_loc("pvalue") + 1, "pvalue_adjusted", adjusted)
    return table


def _records(
    case: Case, question: Question, points: list[dict[str, float]]
) -> list[dict[str, Any]]:
    restriction, note = question.restriction, question.note
    statistics = df = np.full(len(points), np.nan)
    if restriction is not None:
        statistics, df = restriction.observed(), restriction.df
        note = join_notes(note, _UNDEFINED if np.isnan(statistics).any() else "")
    return [
        {
            **case.labels,
            "components": question.components,
            **point,
            "lags": restriction.test.lags if restriction else np.nan,
            "statistic": statistic,
            "df": freedom,
            **dict.fromkeys(["critical_value", "pvalue", "pvalue_asymptotic"]),
            "n_samples": case.pair.n_samples,
            "note": note,
        }
        for point, statistic, freedom in zip(points, statistics, df, strict=True)
    ]


def _judged(statistic: FloatArray, drawn: list[FloatArray], alpha: float) -> FloatArray:
    judged = np.full((len(statistic), 2), np.nan)
    for test in np.flatnonzero(~np.isnan(statistic)):
        judged[test] = judge(statistic[test], drawn[test], alpha)
    return judged
