"""What passes between selectors and tests. Large records are columnar: one entry for each test."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._data.dataset import Dataset, Hypothesis
from .._runtime.messages import join_notes
from .._runtime.storage import storable
from .._runtime.types import Array, BoolArray, FloatArray, IntArray, TextArray

ResultColumns: TypeAlias = Mapping[str, Array]


@dataclass(frozen=True)
class Chart:
    """How a method's results are drawn over time and for all pairs. Plain values only."""

    value: str = "pvalue"  # the column; p-values are drawn as -log10
    label: str = "-log10 p"
    signed: bool = False  # whether the sign of the value tells a direction
    line: float | None = None  # a level to mark
    line_label: str = ""
    threshold: str = (
        ""  # a column, on the scale of the value, that a window must pass in the family
    )
    sign: str = ""  # a column whose sign says whether the two series move the same way
    hide: tuple[str, ...] = ()  # a column and those of its values that leave a pair blank


def _linked(row: Any) -> str:
    return f"{row.feature} is linked to {row.target}"


@dataclass(frozen=True)
class MethodInfo:
    """What shared code needs to know of a method, so that it never has to guess."""

    title: str
    null: str  # the null hypothesis, as a clause
    ordered: bool  # whether the order of the rows matters
    claim: Callable[[Any], str] = _linked  # from a row of results to what its selection means
    keys: tuple[str, ...] = ()  # the columns that tell one pair's tests apart
    inference: str = "Asymptotic p-values"  # where the p-values come from
    window_inference: str = "Bonferroni"  # how they allow for all windows
    name: str = "this test"  # for a message about too few rows
    layout: tuple[str, ...] = ()  # the order of the columns of results_; others follow
    shown: tuple[str, ...] | None = None  # own columns in a summary; None is all
    period_columns: Mapping[str, str] = field(default_factory=dict)  # of periods_, from results_
    chart: Chart = Chart()
    pairwise: bool = True  # whether each hypothesis has its own rows: those complete for its pair
    takes_text: bool = False  # whether columns of X may hold words
    takes_class_target: bool = False  # whether y may


@dataclass(frozen=True)
class WindowRuns:
    """Where the tests of an Evidence stand. A run is the windows of one hypothesis and key."""

    run: IntArray  # 0, 0, ..., 1, 1, ...
    start: IntArray  # among the rows that `Windows` counted for the hypothesis
    stop: IntArray
    pvalue: FloatArray  # allowing for all windows of the run, and for nothing else


@dataclass(frozen=True)
class Evidence:
    """What a method found, before any correction. Tests stand in the order of their hypotheses."""

    hypothesis: IntArray  # 0, 0, ..., 1, ...: each has at least one test
    tested: BoolArray  # whether the test could be run
    eligible: BoolArray  # whether it is to be selected if it is significant
    pvalue: FloatArray  # of the test alone; NaN where untested
    strength: FloatArray  # ranks tests, larger first; NaN where untested
    note: TextArray  # why the test could not be run, or what weakens it
    n_samples: IntArray
    columns: ResultColumns = field(default_factory=dict)  # the method's own, for results_
    windows: WindowRuns | None = None
    remarks: tuple[str, ...] = ()  # sentences for the summary, on choices made from the data
    details: Any = None  # for the method's own `interpret`
    choices: Any = None  # plain values on the model that it chose, which the fit stores

    @classmethod
    def from_pvalues(
        cls,
        pvalue: ArrayLike,
        n_samples: ArrayLike,
        *,
        note: Sequence[str] | None = None,
        **columns: ArrayLike,
    ) -> "Evidence":
        """For a method with one test of each hypothesis, ranked by its p-value."""
        pvalues = np.asarray(pvalue, dtype=float)
        tested = ~np.isnan(pvalues)
        return cls(
            hypothesis=np.arange(len(pvalues)),
            tested=tested,
            eligible=tested,
            pvalue=pvalues,
            strength=-np.log10(np.maximum(pvalues, np.finfo(float).tiny)),
            note=texts([""] * len(pvalues) if note is None else note),
            n_samples=np.asarray(n_samples, dtype=int),
            columns={name: np.asarray(values) for name, values in columns.items()},
        )

    def __len__(self) -> int:
        return len(self.hypothesis)

    def take(self, tests: IntArray) -> "Evidence":
        """Some of the tests, without their windows."""
        arrays = {name: getattr(self, name)[tests] for name in _PER_TEST}
        columns = {name: values[tests] for name, values in self.columns.items()}
        return replace(self, **arrays, columns=columns, windows=None)

    def with_note(self, where: BoolArray, note: str) -> "Evidence":
        notes = self.note.copy()
        notes[where] = [join_notes(each, note) for each in notes[where]]
        return replace(self, note=notes)


_PER_TEST = ("hypothesis", "tested", "eligible", "pvalue", "strength", "note", "n_samples")


def concatenate(parts: Sequence[Evidence]) -> Evidence:
    """The tests of several records, without their windows and details."""
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _PER_TEST
    }
    columns = {
        name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns
    }
    remarks = tuple(dict.fromkeys(remark for part in parts for remark in part.remarks))
    return Evidence(**arrays, columns=columns, remarks=remarks)


def texts(items: Sequence[str | None]) -> TextArray:
    return np.array(items, dtype=object)


@dataclass(frozen=True)
class Decision:
    """The verdict on each test of an Evidence. Only `decide` makes one."""

    pvalue_adjusted: FloatArray
    significant: BoolArray
    selected: BoolArray
    # For windows, one entry for each run:
    run_pvalue: FloatArray | None = None  # of its best window
    run_pvalue_adjusted: FloatArray | None = None
    run_level: FloatArray | None = None  # the `WindowRuns.pvalue` up to which it is significant


@storable("scored")
@dataclass(frozen=True)
class Scored:
    """The model that `score` measures: a hypothesis, on some of its complete rows."""

    hypothesis: int
    start: int | None = None
    stop: int | None = None


NOTHING_SCORED = Scored(-1)


@dataclass(frozen=True)
class Interpretation:
    """What a method makes of a Decision. None leaves the usual answer in place."""

    selected: BoolArray | None = None  # for each test; usually the significant, eligible ones
    columns: ResultColumns = field(default_factory=dict)  # more for results_, or replacements
    attributes: Mapping[str, Any] = field(default_factory=dict)  # fitted attributes, by name
    remarks: tuple[str, ...] = ()
    # One entry for each hypothesis:
    scores: FloatArray | None = None  # usually its greatest strength
    pvalues: FloatArray | None = None  # usually its smallest, allowing for its own tests
    kept: BoolArray | None = None  # usually whether any of its tests is selected
    scored: Scored | None = None  # usually the strongest hypothesis


class HeldOut(NamedTuple):
    """What a method needs to score one model on new rows."""

    hypothesis: Hypothesis
    training: Dataset  # the rows to fit the model on
    past: Dataset  # the known rows before the new ones; none if these start afresh
    new: Dataset
    weights: FloatArray  # of the new rows
    follows: bool  # whether the new rows come after all training rows
    results: pd.DataFrame  # the fit's rows for this hypothesis
    choices: Any = None  # those of the fit's Evidence


Part = Literal["", "pos", "neg", "abs", "sq", "missing"]


class LagColumn(NamedTuple):
    """One column that a model should get: a series, or its change, `lag` rows earlier."""

    series: int  # its position in `FittedTest.names`
    lag: int
    is_change: bool = False
    part: Part = ""  # all of it; or what is above or below zero, its size, square or absence


class FittedTest(NamedTuple):
    """What a method needs of a finished fit to choose lagged columns."""

    names: tuple[str, ...]  # the columns of X, then the target
    features: list[int]  # those that the selector keeps
    controls: list[int]
    results: pd.DataFrame
    attributes: Mapping[str, Any]  # the fitted attributes, by name

    @property
    def target(self) -> int:
        return len(self.names) - 1


def reduce_by(function: np.ufunc, groups: IntArray, values: Array) -> Array:
    """Reduce the values of groups 0, 1, 2, ..., whose entries stand together and in that order."""
    if len(groups) == groups[-1] + 1:
        return values.copy()
    return function.reduceat(values, np.flatnonzero(np.diff(groups, prepend=-1)))
