"""The Wald statistic, for a batch of samples."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, gammaln

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import BoolArray, FloatArray, IntArray
from .order import choose_lags
from .robust import robust_wald
from .samples import INTERCEPT, OTHER, Column, Samples, by_value, diagonal, lag_columns
from .spec import VarSpec
from .whole_past import choose_other_lags


class Status(IntEnum):
    TESTED = 0
    EXACT = 1
    FLAT_TARGET = 2
    FLAT_FEATURE = 3
    REDUNDANT_FEATURE = 4
    DETERMINED_TARGET = 5
    FEW_MOVES = 6
    STEADY_FEATURE = 7
    SINGULAR_COVARIANCE = 8


class Outcome(NamedTuple):
    """One entry for each sample."""

    lags: IntArray
    statistic: FloatArray  # NaN where the test is undefined, infinite for an exact fit
    status: IntArray
    kept: BoolArray  # samples by series: which entered the model
    other_lags: IntArray  # of the target's other component; 0 where it is not held fixed


def evidence(statistic: FloatArray, lags: IntArray | int) -> FloatArray:
    """Return -log10 of the asymptotic p-value, which is finite however large the statistic."""
    half = np.minimum(statistic, 1e30) / 2
    shape = np.maximum(lags, 1) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        direct = np.log(chdtrc(2 * shape, 2 * half))
        # The incomplete gamma function's expansion, for where the p-value underflows.
        tail = (shape - 1) * np.log(half) - half - gammaln(shape) - np.log1p((1 - shape) / half)
    return np.abs(np.where(direct < -700, tail, direct)) / np.log(10)


def wald_columns(
    series: Sequence[int], lags: int, extra_lags: int, other_lags: int = 0
) -> list[Column]:
    """Return the target's equation: the free regressors, the `lags` tested ones, the response."""
    *others, feature = (lag_columns(each, lags + extra_lags) for each in series)
    others.append(lag_columns(OTHER, other_lags))
    free = [column for own in others for column in own] + feature[lags:]
    return [INTERCEPT, *free, *feature[:lags], Column(series[0], False, 0)]


def wald(
    samples: Samples, series: Sequence[int], lags: int, spec: VarSpec, other_lags: int = 0
) -> tuple[FloatArray, IntArray]:
    """Test the last series' first `lags` lags in the first's equation: the statistic, a status."""
    columns = wald_columns(series, lags, spec.extra_lags, other_lags)
    skip = samples.first_row(columns)
    factor = samples.factor(columns, skip)
    tested = slice(-1 - lags, -1)
    squares = factor[-1] ** 2
    explained, residual = squares[tested].sum(axis=0), squares[-1]

    status = np.full(len(residual), Status.TESTED.value)
    exact = residual == 0
    status[~diagonal(factor)[tested].any(axis=0)] = Status.REDUNDANT_FEATURE
    if exact.any():
        status[exact & (status == Status.TESTED)] = Status.EXACT
        status[exact & (explained <= ROUNDING * squares.sum(axis=0))] = Status.DETERMINED_TARGET

    if spec.covariance == "hc3":
        statistic = robust_wald(samples, columns, skip, factor, lags)
        status[np.isnan(statistic) & (status == Status.TESTED)] = Status.SINGULAR_COVARIANCE
        return np.where(status == Status.TESTED, statistic, np.nan), status
    freedom = samples.freedom(columns)
    return explained * freedom / np.where(status == Status.TESTED, residual, np.nan), status


def independent_series(samples: Samples) -> tuple[BoolArray, BoolArray]:
    """Return two masks, samples by series: which vary, and which add to those before them."""
    levels = [Column(s, True, 0) for s in range(samples.n_series)]
    factor = samples.without_terms().factor([INTERCEPT, *levels], 0)[1:, 1:]
    varies = np.asarray(factor.any(axis=1))
    return varies.T, diagonal(factor).T != 0


def run_tests(samples: Samples, spec: VarSpec, chooser: Samples | None = None) -> Outcome:
    """Test each sample at its own order, which `chooser`, the same samples, may find faster."""
    varies, kept = independent_series(samples)
    status = np.where(varies[:, -1], Status.REDUNDANT_FEATURE, Status.FLAT_FEATURE)
    status[~kept[:, 0]] = Status.FLAT_TARGET
    lags, other_lags = np.zeros((2, len(kept)), dtype=int)
    chooser = chooser or samples
    statistic = np.full(len(kept), np.nan)
    for series, members in by_kept_series(kept):
        if isinstance(spec.lags, str):
            longest = spec.longest_lag(samples.rows, len(series), samples.n_terms(1))
            for most, part in by_value(longest, members):
                lags[part] = choose_lags(chooser.subset(part), series, most, spec.lags)
        else:
            lags[members] = spec.lags
        for order, part in by_value(lags, members):
            if samples.has_other_component:
                other_lags[part] = choose_other_lags(chooser.subset(part), series, order, spec)
            for held, alike in by_value(other_lags, part):
                found = wald(samples.subset(alike), series, order, spec, held)
                statistic[alike], status[alike] = found
    return Outcome(lags, statistic, status, kept, other_lags)


def by_model(
    outcome: Outcome, members: BoolArray
) -> Iterator[tuple[list[int], int, int, BoolArray]]:
    """Yield each model among these samples: its series, order and other lags, and its samples."""
    for series, with_series in by_kept_series(outcome.kept):
        for lags, with_order in by_value(outcome.lags, members & with_series):
            for other_lags, alike in by_value(outcome.other_lags, with_order):
                yield series, lags, other_lags, alike


def by_kept_series(kept: BoolArray) -> Iterator[tuple[list[int], BoolArray]]:
    """Yield each set of series that can be tested, and the samples that kept just those."""
    waiting = kept[:, 0] & kept[:, -1]
    while waiting.any():
        pattern = kept[np.argmax(waiting)]
        members = waiting.copy()
        for control in range(1, len(pattern) - 1):
            members &= kept[:, control] == pattern[control]
        yield np.flatnonzero(pattern).tolist(), members
        waiting &= ~members
