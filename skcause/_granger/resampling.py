"""How many draws each test gets, and what they say."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import bdtr, bdtrc

from .._inference.corrections import Correction, lone_level
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import warn
from .._runtime.parallel import Draws, Workers
from .._runtime.parameters import LARGEST_INTEGER
from .._runtime.types import FloatArray, IntArray
from .numerics.bootstrap import SAMPLERS, Bootstrap, Sampler, Test, chunk_size, seconds_per_draw
from .numerics.prepare import prepare_batch
from .numerics.spec import VarSpec
from .numerics.terms import Terms

_BOOTSTRAP_NAMES = {
    "wild": "Wild bootstrap",
    "leverage": "Leverage-adjusted bootstrap",
    "leverage_fixed": "Leverage-adjusted bootstrap on fixed regressors",
}
_USUAL_DRAWS = 999
_ENOUGH_EXCEEDANCES = 10  # Besag and Clifford (1991)
_DOUBT = 0.01  # the chance that a test whose p-value is just at the level stops at a given stage
_FAIR_DRAWS = 299  # which tell a p-value near 0.05 to about 0.01
_EARLY_STAGES = (1, 2, 3, 5)  # times the first
BATCH_ROWS = 2**13  # of all the short samples that one sampler draws together, to save overhead


def _draws_to_reach(level: float) -> int:
    """Return the number of draws, with the data, that allows a p-value as small as `level`."""
    if level * LARGEST_INTEGER < 1:
        raise ValueError(
            f"No bootstrap can reach a p-value of {level:.2g}, which alpha and the correction ask "
            f"for: it would take over {LARGEST_INTEGER:.0e} draws. Raise alpha, or set "
            "n_resamples=0 for asymptotic p-values."
        )
    return math.ceil(1 / level)


class Schedule(NamedTuple):
    """The stages of a bootstrap, and which tests go on after each.

    Draws come from one sequence, so a test that goes on gets what it would have got anyway.
    """

    seed: int
    usual: int  # the draws of a test that neither stops early nor is extended
    most: int
    alpha: float | None = None  # tests stop early whose p-value is plainly above this
    corrected: int = 0  # the number of tests that a correction covers
    sure: float | None = None  # tests also stop whose p-value is plainly below this

    def stages(self) -> Iterator[int]:
        if self.alpha is not None:
            first = max(
                100, 5 * _draws_to_reach(self.alpha)
            )  # a critical value needs draws beyond it
            yield from (k * first - 1 for k in _EARLY_STAGES if k * first <= self.usual)
        stop = self.usual
        while stop < self.most:
            yield stop
            stop *= 2
        yield self.most

    def goes_on(self, observed: float, drawn: FloatArray, n_waiting: int) -> bool:
        """Return whether a test needs more draws. `n_waiting` were undecided before this stage."""
        as_large = np.count_nonzero(drawn >= observed)
        if self.alpha is None or len(drawn) >= self.usual:
            return bool(np.isfinite(observed) and as_large < _ENOUGH_EXCEEDANCES)
        valid = np.count_nonzero(~np.isnan(drawn))
        level = self.alpha
        if self.sure is None and valid >= _FAIR_DRAWS:
            # No correction selects a p-value above alpha times the share of tests still in play.
            level *= n_waiting / max(self.corrected, n_waiting)
        if as_large >= _ENOUGH_EXCEEDANCES and bdtrc(as_large - 1, valid, level) < _DOUBT:
            return False
        if self.sure is None or valid < self._fewest_if_significant():
            return True
        return bool(bdtr(as_large, valid, self.sure) >= _DOUBT)

    def _fewest_if_significant(self) -> int:
        """Return the draws before a significant test may stop. A family's also select windows."""
        return _FAIR_DRAWS if self.corrected else 199


class Resampling(NamedTuple):
    """The settings of inference."""

    bootstrap: Bootstrap
    n_resamples: Literal["auto"] | int
    alpha: float
    correction: Correction
    seed: int
    family: int = 0  # the tests that are corrected together, where more than are drawn at once

    @property
    def first_draws(self) -> int:
        if isinstance(self.n_resamples, str):
            return max(_USUAL_DRAWS, _draws_to_reach(self.alpha))
        return self.n_resamples

    @property
    def description(self) -> str:
        if self.n_resamples == 0:
            return "Asymptotic p-values"
        return f"{_BOOTSTRAP_NAMES[self.bootstrap]} with {self.first_draws:,} draws"

    def check_size(self, seconds: float, n_tests: int, workers: Workers, remedy: str = "") -> None:
        """Refuse hopeless work. `seconds` is for one draw of everything."""
        work = f"A bootstrap with n_resamples={self.first_draws:,}"
        remedy += "Lower n_resamples (0 gives asymptotic p-values)"
        check_time(seconds * self.first_draws, workers.n_jobs, work, f"{remedy}, or raise n_jobs")
        check_memory(n_tests * self.first_draws, work, remedy)

    def schedule(
        self, n_tests: int, *, stop_early: bool = False, both_ways: bool = False
    ) -> Schedule:
        """Return the schedule of draws for tests that are corrected together.

        With "auto", tests that few draws have exceeded get more, until enough have, or until the
        correction could select such a test on its own. `stop_early` spares the tests that are
        plainly not significant, and `both_ways` those that plainly are, too.
        """
        n_tests = n_tests and max(n_tests, self.family)
        level = lone_level(self.alpha, n_tests, self.correction)
        needed, usual = _draws_to_reach(level), self.first_draws
        if self.n_resamples == "auto":
            alpha = self.alpha if stop_early else None
            sure = level if both_ways else None
            corrected = n_tests if self.correction else min(n_tests, 1)
            return Schedule(self.seed, usual, max(usual, needed), alpha, corrected, sure)
        if n_tests and usual + 1 < needed:
            warn(
                f"With {usual} draws no p-value is below {1 / (usual + 1):.2g}, so a lone true "
                f"link among {n_tests} test{'s' * int(n_tests > 1)} cannot be selected at a level "
                f'of {self.alpha}. Advice: Use n_resamples="auto", or at least {needed}.'
            )
        return Schedule(self.seed, usual, usual)


class Job(NamedTuple):
    """Tests that one sampler draws."""

    sampler: Sampler
    places: IntArray  # of its tests, among all
    chunk: int
    seconds: float  # for one draw of one test


def jobs_of_batch(
    changes: FloatArray,
    spec: VarSpec,
    terms: Terms,
    tests: Sequence[Test],
    places: IntArray,
    bootstrap: Bootstrap,
) -> Iterator[Job]:
    """Yield the jobs that draw these tests, on a batch given as series by samples by changes."""
    rows = changes.shape[-1] + spec.origin_rows
    samples = np.array([test.sample for test in tests])
    for members, batch in prepare_batch(changes, spec, terms):
        renumbered = np.cumsum(members) - 1
        chosen = np.flatnonzero(members[samples])
        own = [tests[k]._replace(sample=int(renumbered[samples[k]])) for k in chosen.tolist()]
        seconds = seconds_per_draw(rows, own) / len(own)
        yield Job(SAMPLERS[bootstrap](batch, own), places[chosen], chunk_size(rows), seconds)


def draw_all(
    jobs: Sequence[Job], observed: FloatArray, schedule: Schedule, workers: Workers
) -> list[FloatArray]:
    """Return the draws of each test, whose statistics are `observed`."""
    drawn: list[FloatArray] = [np.empty(0)] * len(observed)
    waiting = [(job, np.arange(len(job.places))) for job in jobs]
    start = 0
    for stop in schedule.stages():
        costs = [job.seconds * len(wanted) * (stop - start) for job, wanted in waiting]
        check_time(
            sum(costs),
            workers.n_jobs,
            f"Extending the bootstrap to {stop:,} draws",
            "Set n_resamples to a number (0 gives asymptotic p-values), or raise n_jobs",
        )
        pieces = [
            (job, wanted, draws)
            for (job, wanted), cost in zip(waiting, costs, strict=True)
            for draws in Draws(schedule.seed, start, stop, job.chunk).split(cost)
        ]
        tasks = [(job.sampler, draws, wanted.tolist()) for job, wanted, draws in pieces]
        results = workers.map(_draw, tasks, sum(costs), f"Bootstrap to {stop:,} draws")
        for (job, wanted, _), result in zip(pieces, results, strict=True):
            for place, values in zip(job.places[wanted], result, strict=True):
                drawn[place] = np.concatenate([drawn[place], values])

        undecided, n_waiting = [], sum(len(wanted) for _, wanted in waiting)
        for job, wanted in waiting:
            places = job.places[wanted]
            goes_on = [schedule.goes_on(observed[k], drawn[k], n_waiting) for k in places]
            if any(goes_on):
                undecided.append((job, wanted[goes_on]))
        waiting, start = undecided, stop
        if not waiting:
            break
    return drawn


def _draw(sampler: Sampler, draws: Draws, wanted: list[int]) -> FloatArray:
    return sampler.draw(draws, wanted)
