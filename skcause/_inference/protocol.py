"""The one protocol between selectors and tests."""

from collections.abc import Iterable, Sequence
from typing import Protocol, runtime_checkable

from .._data.dataset import Dataset, Hypothesis
from .._runtime.parallel import Workers
from .records import Decision, Evidence, FittedTest, HeldOut, Interpretation, LagColumn, MethodInfo
from .windows import Windows


class Method(Protocol):
    """A test with its settings, which are frozen and checked."""

    @property
    def info(self) -> MethodInfo: ...

    def min_samples(self, n_controls: int) -> int:
        """The fewest rows that can be tested."""

    def test(self, data: Dataset, hypotheses: Sequence[Hypothesis], workers: Workers) -> Evidence:
        """Test every hypothesis. One that cannot be tested gets a note, and raises nothing."""


@runtime_checkable
class ScansWindows(Protocol):
    """Optional: a faster or sharper way over windows than `test` on each, with Bonferroni."""

    def scan(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        windows: Sequence[Windows],
        workers: Workers,
    ) -> Evidence:
        """Evidence with `windows`. Each hypothesis has its own, over its complete rows."""


@runtime_checkable
class Interprets(Protocol):
    """Optional: results that depend on the decision, which this cannot change."""

    def interpret(
        self,
        data: Dataset,
        hypotheses: Sequence[Hypothesis],
        evidence: Evidence,
        decision: Decision,
    ) -> Interpretation: ...


@runtime_checkable
class Scores(Protocol):
    """Optional: skill on held-out rows, for a grid search."""

    def score(self, held_out: HeldOut) -> float: ...


@runtime_checkable
class ChoosesLags(Protocol):
    """Optional: the lagged columns that `LagSelector` returns for this test."""

    def lag_columns(self, fit: FittedTest) -> Iterable[LagColumn]:
        """Return the lags of the kept features, the controls and the target, as they were tested.

        `LagSelector` adds the exogenous columns and the seasons, and leaves out the target's lags
        where X does not hold the target.
        """


def no_score(info: MethodInfo) -> TypeError:
    return TypeError(
        f"{info.title} has no held-out score. Put a model after it in a pipeline, and score that."
    )
