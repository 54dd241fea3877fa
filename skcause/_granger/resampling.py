"""How many draws each test gets, and what they say."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from .._inference.corrections import Correction, lone_level
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import warn
from .._runtime.parallel import Draws, Workers
from .._runtime.types import FloatArray
from .numerics.bootstrap import Sampler

Bootstrap = Literal["wild", "leverage", "leverage_fixed"]

_FIRST_DRAWS = 999
_ENOUGH_EXCEEDANCES = 10  # Besag and Clifford (1991)


class Resampling(NamedTuple):
    """The settings of inference."""

    bootstrap: Bootstrap
    n_resamples: Literal["auto"] | int
    alpha: float
    correction: Correction
    seed: int

    @property
    def first_draws(self) -> int:
        if isinstance(self.n_resamples, str):
            return max(_FIRST_DRAWS, math.ceil(1 / self.alpha))
        return self.n_resamples

    @property
    def description(self) -> str:
        if self.n_resamples == 0:
            return "Asymptotic p-values"
        count = "at least 999" if self.n_resamples == "auto" else f"{self.n_resamples:,}"
        return f"Bootstrap {self.bootstrap!r} with {count} draws"

    def check_size(self, seconds: float, n_tests: int, workers: Workers, remedy: str = "") -> None:
        """Refuse hopeless work. `seconds` is for one draw of everything."""
        work = f"A bootstrap with n_resamples={self.first_draws:,}"
        remedy += "Lower n_resamples (0 gives asymptotic p-values)"
        check_time(seconds * self.first_draws, workers.n_jobs, work, f"{remedy}, or raise n_jobs")
        check_memory(n_tests * self.first_draws, work, remedy)


class Job(NamedTuple):
    """The tests of one pair, which share their draws."""

    sampler: Sampler
    observed: FloatArray
    chunk: int
    seconds: float  # for one draw


def draw_all(
    jobs: Sequence[Job], resampling: Resampling, n_tests: int, workers: Workers
) -> list[list[FloatArray]]:
    """The draws of each test of each job.

    With "auto", tests that few draws have exceeded get more, until enough have, or until the
    correction could select such a test on its own.
    """
    needed = math.ceil(1 / lone_level(resampling.alpha, n_tests, resampling.correction))
    most = (
        max(resampling.first_draws, needed)
        if resampling.n_resamples == "auto"
        else resampling.first_draws
    )
    if jobs and most + 1 < needed:
        warn(
            f"With n_resamples={most} no p-value is below {1 / (most + 1):.2g}, so a lone true "
            f"link among {n_tests} test(s) cannot be selected at alpha={resampling.alpha}. Use "
            f'n_resamples="auto", or at least {needed}.'
        )
    drawn: list[list[FloatArray]] = [[np.empty(0) for _ in job.observed] for job in jobs]
    wanted = {number: list(range(len(job.observed))) for number, job in enumerate(jobs)}
    start, stop = 0, resampling.first_draws
    while wanted and start < most:
        seconds = {number: jobs[number].seconds * (stop - start) for number in wanted}
        check_time(
            sum(seconds.values()),
            workers.n_jobs,
            f"Extending the bootstrap of {len(wanted):,} features to {stop:,} draws",
            "Set n_resamples to a number (0 gives asymptotic p-values), or raise n_jobs",
        )
        pieces = [
            (number, draws)
            for number in wanted
            for draws in Draws(resampling.seed, start, stop, jobs[number].chunk).split(
                seconds[number]
            )
        ]
        tasks = [(jobs[number].sampler, draws, wanted[number]) for number, draws in pieces]
        results = workers.map(_draw, tasks, sum(seconds.values()), f"Bootstrap to {stop:,} draws")
        for (number, _), result in zip(pieces, results, strict=True):
            for test, values in zip(wanted[number], result, strict=True):
                drawn[number][test] = np.concatenate([drawn[number][test], values])
        for number, tests in wanted.items():
            observed = jobs[number].observed
            wanted[number] = [
                each for each in tests if _is_open(observed[each], drawn[number][each])
            ]
        wanted = {number: tests for number, tests in wanted.items() if tests}
        start, stop = stop, min(2 * stop, most)
    return drawn


def _draw(sampler: Sampler, draws: Draws, wanted: list[int]) -> FloatArray:
    return sampler.draw(draws, wanted)


def _is_open(observed: float, drawn: FloatArray) -> bool:
    return bool(np.isfinite(observed) and np.sum(drawn >= observed) < _ENOUGH_EXCEEDANCES)
