"""Lag choice and the Wald statistic, for a batch of samples.

A series' lags 1 to L enter as L - 1 changes and one level. That spans the same space as L levels,
and is far better conditioned when the series trend.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, gammaln

from ..._runtime.types import Array
from .model import VarSpec
from .partial_sums import system
from .samples import (
    INTERCEPT,
    QR_TOLERANCE,
    Column,
    ExactSamples,
    ProductSamples,
    Samples,
    cholesky,
)

# For each coefficient, times the number of rows.
PENALTIES = {
    "hjc": lambda rows: (np.log(rows) + 2 * np.log(np.log(rows))) / 2,
    "aic": lambda rows: 2.0,
    "bic": lambda rows: np.log(rows),
    "hqic": lambda rows: 2 * np.log(np.log(rows)),
}
_LONG = 3000  # rows, from which lags are chosen from products, whose cost is linear in the order


class Status(IntEnum):
    TESTED = 0
    EXACT = 1
    FLAT_TARGET = 2
    FLAT_FEATURE = 3
    REDUNDANT_FEATURE = 4
    DETERMINED_TARGET = 5
    FEW_MOVES = 6
    STEADY_FEATURE = 7


class Outcome(NamedTuple):
    """One entry for each sample."""

    lags: Array
    statistic: Array  # NaN where the test is undefined, infinite for an exact fit
    status: Array
    kept: Array  # samples by series: which entered the model


def evidence(statistic: Array, lags: Array | int) -> Array:
    """Minus log10 of the asymptotic p-value, finite however large the statistic."""
    half, shape = np.minimum(statistic, 1e30) / 2, np.maximum(lags, 1) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        direct = np.log(chdtrc(2 * shape, 2 * half))
        tail = (shape - 1) * np.log(half) - half - gammaln(shape) - np.log1p((1 - shape) / half)
    return np.abs(np.where(direct < -700, tail, direct)) / np.log(10)


def choose_lags(samples: Samples, series: Sequence[int], longest: int, criterion: str) -> Array:
    """The order that minimizes the criterion. One factor serves all orders."""
    if longest == 1:
        return np.ones(len(samples.rows), dtype=int)
    n = len(series)
    columns = [INTERCEPT, *(Column(s, True, 1) for s in series)]
    columns += [Column(s, False, lag) for lag in [*range(1, longest), 0] for s in series]
    responses = samples.factor(columns, longest)[-n:]
    # Block p of the columns is what order p leaves unexplained and order p + 1 does not.
    blocks = responses[:, 1:].reshape(n, longest + 1, n, -1)
    covariances = np.einsum("ipkb,jpkb->ijpb", blocks, blocks)
    for order in range(longest - 1, -1, -1):
        covariances[:, :, order] += covariances[:, :, order + 1]
    # A series that is fitted exactly adds the same term at every order, rather than -infinity.
    floor = 1e-13 * np.einsum("iib->ib", covariances[:, :, 0]) + 1e-22 * responses[:, 0] ** 2
    floor = floor[:, None] + np.finfo(float).tiny
    pivots = np.einsum("iipb->ipb", cholesky(covariances[:, :, 1:], floor)) ** 2
    rows = samples.rows - longest
    penalty = np.arange(1, longest + 1)[:, None] * (n**2 * PENALTIES[criterion](rows) / rows)
    return 1 + np.argmin(np.log(np.maximum(pivots, floor)).sum(axis=0) + penalty, axis=0)


def wald(
    samples: Samples, series: Sequence[int], lags: int, extra_lags: int
) -> tuple[Array, Array]:
    """The statistic for the last series' first `lags` lags in the first's equation; its status."""
    total = lags + extra_lags
    lagged = [[Column(s, lag == total, lag) for lag in range(1, total + 1)] for s in series]
    free = [column for own in lagged[:-1] for column in own] + lagged[-1][lags:]
    columns = [INTERCEPT, *free, *lagged[-1][:lags], Column(series[0], False, 0)]
    factor = samples.factor(columns, total)
    squares = factor[-1] ** 2
    explained, residual = squares[-1 - lags : -1].sum(axis=0), squares[-1]
    freedom = samples.rows - total - (len(columns) - 1)
    status = np.full(len(residual), Status.TESTED)
    status[residual == 0] = Status.EXACT
    status[~np.einsum("iib->ib", factor)[-1 - lags : -1].any(axis=0)] = Status.REDUNDANT_FEATURE
    status[(residual == 0) & (explained <= 1e-12 * squares.sum(axis=0))] = Status.DETERMINED_TARGET
    return explained * freedom / np.where(status == Status.TESTED, residual, np.nan), status


def independent_series(samples: Samples) -> tuple[Array, Array]:
    """Samples by series: whether a series varies, and whether it adds to those before it."""
    levels = [Column(s, True, 0) for s in range(samples.n_series)]
    factor = samples.factor([INTERCEPT, *levels], 0)[1:, 1:]
    return np.asarray(factor.any(axis=1)).T, (np.einsum("iib->bi", factor) != 0)


def run_tests(samples: Samples, model: VarSpec, chooser: Samples | None = None) -> Outcome:
    """Test each sample at its own order, which `chooser`, the same samples, may find faster."""
    varies, kept = independent_series(samples)
    status = np.where(varies[:, -1], Status.REDUNDANT_FEATURE, Status.FLAT_FEATURE)
    status[~kept[:, 0]] = Status.FLAT_TARGET
    lags, statistic = np.zeros(len(kept), dtype=int), np.full(len(kept), np.nan)
    for series, members in _by_kept_series(kept):
        longest = model.longest_lag(samples.rows, len(series))
        if isinstance(model.lags, str):
            for most, part in _by_value(longest, members):
                lags[part] = choose_lags(
                    (chooser or samples).subset(part), series, most, model.lags
                )
        else:
            lags[members] = model.lags
        for order, part in _by_value(lags, members):
            statistic[part], status[part] = wald(
                samples.subset(part), series, order, model.extra_lags
            )
    return Outcome(lags, statistic, status, kept)


def observe(changes: Array, components: str, model: VarSpec) -> Outcome:
    """Test real data, given as series by samples by changes."""
    series = system(changes, components, model.deterministic)
    chooser = ProductSamples(series) if changes.shape[-1] >= _LONG else None
    outcome = run_tests(ExactSamples(series), model, chooser)
    lags, statistic, status, kept = outcome
    # With no more moves than coefficients, an exact fit is a coincidence and proves nothing.
    exact = status == Status.EXACT
    few = np.count_nonzero(series[0], axis=-1) <= 1 + kept.sum(axis=1) * (lags + model.extra_lags)
    statistic[exact & ~few] = np.inf
    status[few & (exact | (status == Status.DETERMINED_TARGET))] = Status.FEW_MOVES
    # A mirror image of the target has components of its own, and a copy of its changes may drift.
    moves = [INTERCEPT, *(Column(s, False, 0) for s in range(len(changes)))]
    copies = (ExactSamples(list(changes)).factor(moves, 1)[-1, -1] == 0) & changes[-1].any(axis=-1)
    steady = np.ptp(changes[-1], axis=-1) <= QR_TOLERANCE * np.abs(changes[-1, :, 0])
    statistic[copies] = np.nan
    status[copies] = np.where(steady, Status.STEADY_FEATURE, Status.REDUNDANT_FEATURE)[copies]
    return outcome


def _by_value(values: Array, members: Array) -> Iterator[tuple[int, Array]]:
    for value in np.flatnonzero(np.bincount(values[members])):
        yield int(value), members & (values == value)


def _by_kept_series(kept: Array) -> Iterator[tuple[list[int], Array]]:
    waiting = kept[:, 0] & kept[:, -1]
    while waiting.any():
        pattern = kept[np.argmax(waiting)]
        members = waiting.copy()
        for control in range(1, len(pattern) - 1):
            members &= kept[:, control] == pattern[control]
        yield np.flatnonzero(pattern).tolist(), members
        waiting &= ~members
