"""Any method over windows: each is tested alone, and Bonferroni allows for their number."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import collect_warnings, warn
from .._runtime.parallel import Workers, batches
from .._runtime.types import IntArray
from .axis import TimeAxis
from .protocol import Method
from .records import Evidence, WindowRuns, concatenate
from .windows import Windows, allow_for_windows, strongest_per_end

_FEWER = "Raise step, or use a shorter window with scheme='rolling'"
_MOST_REPEATED = 3  # of the distinct warnings and remarks of all windows


def scan_each_window(
    method: Method,
    data: Dataset,
    hypotheses: Sequence[Hypothesis],
    windows: Sequence[Windows],
    workers: Workers,
) -> Evidence:
    """Hypotheses with the same rows share their calls, so a method may test them jointly."""
    sharing: dict[bytes, list[int]] = {}
    for number, hypothesis in enumerate(hypotheses):
        steps = TimeAxis.of(method.info, data, hypothesis).steps
        sharing.setdefault(steps.tobytes(), []).append(number)
    total = sum(grid.total for grid in windows)
    check_memory(20 * total, f"Testing {total:,} windows", _FEWER)

    runs: dict[int, list[tuple[Evidence, WindowRuns]]] = {}
    cautions: list[Sequence[str]] = []  # those of each window
    remarks: list[Sequence[str]] = []
    for numbers in sharing.values():
        own = [hypotheses[number] for number in numbers]
        axis = TimeAxis.of(method.info, data, own[0])
        grid = windows[numbers[0]]
        starts, stops = grid._replace(size=min(grid.size, grid.n_samples)).bounds()
        spans = list(zip(starts.tolist(), stops.tolist(), strict=True))
        found, warned = _test_windows(method, own, axis, spans, workers, len(sharing))
        joined = concatenate(found)
        cautions += warned
        remarks += [evidence.remarks for evidence in found]
        for test, hypothesis in enumerate(found[0].hypothesis):
            candidates = joined.take(np.arange(test, len(joined), len(found[0])))
            run = _report_run(candidates, numbers[hypothesis], starts, stops)
            runs.setdefault(numbers[hypothesis], []).append(run)
    for caution in _said_once(cautions):
        warn(caution)
    evidence = join_runs([run for number in sorted(runs) for run in runs[number]])
    return replace(evidence, remarks=_said_once(remarks))


def _said_once(of_windows: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Return the sentences that hold in all windows, then the commonest of the others."""
    counts = Counter(sentence for own in of_windows for sentence in dict.fromkeys(own))
    everywhere = [sentence for sentence, count in counts.items() if count == len(of_windows)]
    others = [sentence for sentence, count in counts.most_common() if count < len(of_windows)]
    marked = [
        each if each.startswith("Advice: ") else f"In some windows: {each}" for each in others
    ]
    return (*everywhere, *marked[:_MOST_REPEATED])


def join_runs(runs: Sequence[tuple[Evidence, WindowRuns]]) -> Evidence:
    """Put runs one after another, and number them."""
    windows = WindowRuns(
        run=np.repeat(np.arange(len(runs)), [len(evidence) for evidence, _ in runs]),
        start=np.concatenate([own.start for _, own in runs]),
        stop=np.concatenate([own.stop for _, own in runs]),
        pvalue=np.concatenate([own.pvalue for _, own in runs]),
    )
    return replace(concatenate([evidence for evidence, _ in runs]), windows=windows)


def _report_run(
    candidates: Evidence, hypothesis: int, starts: IntArray, stops: IntArray
) -> tuple[Evidence, WindowRuns]:
    best = strongest_per_end(stops, candidates.strength)
    reported = replace(candidates.take(best), hypothesis=np.full(len(best), hypothesis))
    pvalue = allow_for_windows(reported.pvalue, candidates.pvalue)
    return reported, WindowRuns(np.zeros_like(best), starts[best], stops[best], pvalue)


def _test_windows(
    method: Method,
    hypotheses: Sequence[Hypothesis],
    axis: TimeAxis,
    spans: Sequence[tuple[int, int]],
    workers: Workers,
    n_alike: int,
) -> tuple[list[Evidence], list[list[str]]]:
    # The protocol gives no cost, so one window of middling length shows it.
    began = time.thread_time()
    _test_each(method, [axis.window(*spans[len(spans) // 2])], hypotheses)
    seconds = len(spans) * (time.thread_time() - began)
    check_time(n_alike * seconds, workers.n_jobs, f"Testing {len(spans):,} windows", _FEWER)
    tasks = [
        (method, [axis.window(*span) for span in batch], hypotheses)
        for batch in batches(spans, seconds)
    ]
    results = workers.map(_test_each, tasks, seconds, "Windows")
    found = [evidence for batch, _ in results for evidence in batch]
    return found, [caution for _, cautions in results for caution in cautions]


def _test_each(
    method: Method, windows: Sequence[Dataset], hypotheses: Sequence[Hypothesis]
) -> tuple[list[Evidence], list[list[str]]]:
    found, warned = [], []
    for window in windows:
        with collect_warnings(mute=True) as cautions:
            found.append(replace(method.test(window, hypotheses, Workers(1)), details=None))
        warned.append(cautions)
    return found, warned
