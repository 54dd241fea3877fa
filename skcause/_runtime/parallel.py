"""Parallel work whose result does not depend on where it runs.

Seeds belong to chunks of draws whose size depends on the data alone, and BLAS runs on one thread
everywhere, so that even rounding is the same for any `n_jobs` and backend.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import BACKENDS, DEFAULT_BACKEND, get_active_backend
from threadpoolctl import ThreadpoolController

from .parameters import check_integer, is_integer
from .types import Seed

T = TypeVar("T")

_SHORT_SECONDS = 0.5  # less work than this is done before local workers would have started
_TASK_SECONDS = 0.1  # enough work to hide the cost of sending it
_RESTARTS = 2  # after a worker has died, before the error is raised


def root_seed(random_state: Seed) -> int:
    """Return the one integer from which all of a fit's chunks take their seeds."""
    if random_state is None:  # NumPy's global state, as everywhere in scikit-learn
        return int(np.random.randint(2**31 - 1))  # noqa: NPY002
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31 - 1))
    if is_integer(random_state) and random_state >= 0:
        return int(random_state)
    raise ValueError(
        "random_state must be None, an integer of at least 0, or a NumPy Generator or "
        f"RandomState; got random_state={random_state!r}."
    )


class Draws(NamedTuple):
    """Draws `start` to `stop` of a seed's endless sequence, made `chunk` at a time."""

    seed: int
    start: int
    stop: int
    chunk: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    def chunks(self) -> Iterator[tuple[np.random.Generator, int, int]]:
        """Yield each chunk's generator, and the range of its draws that is wanted."""
        for number in range(self.start // self.chunk, math.ceil(self.stop / self.chunk)):
            offset = number * self.chunk
            rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number,)))
            yield rng, max(self.start - offset, 0), min(self.stop - offset, self.chunk)

    def split(self, seconds: float) -> list["Draws"]:
        """Cut work of this duration into tasks, between chunks."""
        n_tasks = min(math.ceil(seconds / _TASK_SECONDS), 256)
        stride = self.chunk * math.ceil(self.size / self.chunk / max(n_tasks, 1))
        first = self.start - self.start % self.chunk
        return [
            self._replace(start=max(start, self.start), stop=min(start + stride, self.stop))
            for start in range(first, self.stop, stride)
        ]


def batches(items: Sequence[T], seconds: float) -> list[Sequence[T]]:
    """Group items that take `seconds` in all into tasks."""
    size = max(1, math.floor(len(items) * _TASK_SECONDS / max(seconds, _TASK_SECONDS)))
    return [items[start : start + size] for start in range(0, len(items), size)]


class Workers(NamedTuple):
    """Where work runs, and whether it shows its progress."""

    n_jobs: int | None = None
    verbose: int = 0

    def check(self) -> None:
        if not isinstance(self.verbose, bool):
            check_integer("verbose", self.verbose, 0)
        if not (self.n_jobs is None or (is_integer(self.n_jobs) and self.n_jobs != 0)):
            raise ValueError(
                "n_jobs must be None, a number of workers, or -1 for all cores; got "
                f"n_jobs={self.n_jobs!r}."
            )

    def map(
        self,
        function: Callable[..., T],
        tasks: Sequence[tuple[Any, ...]],
        seconds: float,
        label: str,
    ) -> list[T]:
        """Call `function(*task)` for each task. `seconds` is a rough total on one core."""
        backend, _ = get_active_backend()
        local = type(backend) is BACKENDS[DEFAULT_BACKEND]
        short = seconds < _SHORT_SECONDS or len(tasks) < 2
        with one_thread():
            if (local and short) or effective_n_jobs(self.n_jobs) == 1:
                return self._collect((function(*task) for task in tasks), len(tasks), label)
            streams = self.verbose and backend.supports_return_generator
            restarts = 0
            while True:
                # A new one for each try: one that failed still holds the tasks that it had queued.
                parallel = Parallel(self.n_jobs, return_as="generator" if streams else "list")
                try:
                    results = parallel(delayed(_run)(function, task) for task in tasks)
                    return self._collect(results, len(tasks), label)
                except BrokenExecutor:  # a local worker died; clusters reschedule by themselves
                    restarts += 1
                    if restarts > _RESTARTS:
                        raise

    def _collect(self, results: Iterable[T], total: int, label: str) -> list[T]:
        if not self.verbose or not total:
            return list(results)
        from tqdm.auto import tqdm

        return list(tqdm(results, total=total, desc=label, unit="task"))


def _run(function: Callable[..., T], task: tuple[Any, ...]) -> T:
    # The arguments travel as one tuple: Dask would scatter bare arrays ahead of the task, and
    # scattered data is lost for good when its worker dies.
    with one_thread():
        return function(*task)


@cache
def _prepare_process() -> ThreadpoolController:
    # Until glibc has freed one large block, it returns every temporary array to the system and
    # faults its pages in again. That cost fresh workers all of their gain.
    np.empty(16 * 2**20, dtype=np.uint8)
    return ThreadpoolController().select(user_api="blas")


_lock = threading.Lock()


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS on one thread.

    Most builds have one limit for the whole process. So a caller that finds it at one already
    leaves it alone: it would otherwise restore that one after the first caller had left.
    """
    blas = _prepare_process()
    stack = ExitStack()
    with _lock:
        if any(library.num_threads != 1 for library in blas.lib_controllers):
            stack.enter_context(blas.limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            stack.close()
