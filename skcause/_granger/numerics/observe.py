"""The test on real data: its statistic, the sign of the link, and why a test is undefined."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .partial_sums import DETERMINISTIC, Components
from .prepare import Prepared, prepare_batch
from .samples import (
    INTERCEPT,
    LONG_SAMPLE,
    OTHER,
    QR_TOLERANCE,
    Column,
    ExactSamples,
    ProductSamples,
    Samples,
    solve_lower,
)
from .spec import VarSpec, binary_exponents
from .terms import NO_TERMS, Terms
from .wald import Status, by_model, run_tests, wald


class Observed(NamedTuple):
    """One entry for each sample."""

    lags: IntArray
    statistic: FloatArray  # NaN where the test is undefined, infinite for an exact fit
    status: IntArray
    kept: BoolArray  # samples by series: which entered the model
    other_lags: IntArray  # of the target's other component; 0 where it is not held fixed
    statistic_published: FloatArray  # without that component
    effect: FloatArray
    effect_se: FloatArray
    searched: IntArray  # the longest order in question
    freedom: IntArray  # of the residuals
    deterministic: IntArray  # a place in DETERMINISTIC
    fourier: IntArray

    @classmethod
    def gather(cls, parts: Sequence[Self], places: Sequence[IntArray]) -> Self:
        """Join parts of a batch, each with the places of its samples."""
        if len(parts) == 1 and (np.diff(places[0]) > 0).all():
            return parts[0]
        order = np.argsort(np.concatenate(places))
        return cls(*(np.concatenate(field)[order] for field in zip(*parts, strict=True)))

    @classmethod
    def nothing(cls) -> Self:
        """Return the entry of one sample that was not tested."""
        zero, nan = np.zeros(1, dtype=int), np.full(1, np.nan)
        kept = np.zeros((1, 2), dtype=bool)
        return cls(zero, nan, zero, kept, zero, nan, nan, nan, zero, zero, zero, zero)

    def take(self, places: IntArray) -> "Observed":
        return Observed._make(field[places] for field in self)


def observe(
    changes: FloatArray, spec: VarSpec, terms: Terms = NO_TERMS
) -> dict[Components, Observed]:
    """Run the spec's tests on real data, given as series by samples by changes."""
    exponents = binary_exponents(changes)
    units = exponents[0, :, 0] - exponents[-1, :, 0]
    places = []
    parts: dict[Components, list[Observed]] = {each: [] for each in spec.components}
    for members, prepared in prepare_batch(changes, spec, terms):
        places.append(np.flatnonzero(members))
        copies = _redundancy_status(prepared.changes)
        for each in spec.components:
            parts[each].append(_observe(prepared, each, copies, units[members]))
    return {each: Observed.gather(parts[each], places) for each in spec.components}


def _redundancy_status(changes: FloatArray) -> IntArray:
    """Return a status that marks features whose changes are constant or follow from the others.

    A mirror image of the target has components of its own, and a copy of its changes may drift.
    """
    moves = [INTERCEPT, *(Column(s, False, 0) for s in range(len(changes)))]
    feature = changes[-1]
    explained = ExactSamples(list(changes)).factor(moves, 1)[-1, -1] == 0
    steady = np.ptp(feature, axis=-1) <= QR_TOLERANCE * np.abs(feature[:, 0])
    status = np.where(steady, Status.STEADY_FEATURE, Status.REDUNDANT_FEATURE)
    return np.where(explained & feature.any(axis=-1), status, Status.TESTED)


def _observe(
    prepared: Prepared, components: Components, copies: IntArray, units: IntArray
) -> Observed:
    spec = prepared.spec
    samples = prepared.samples(components, ExactSamples)
    products = prepared.samples(components, ProductSamples)
    is_long = prepared.changes.shape[-1] >= LONG_SAMPLE
    outcome = run_tests(samples, spec, products if is_long else None)
    lags, statistic, status, kept, other_lags = outcome
    n_series, n_terms = kept.sum(axis=1), samples.n_terms(1)
    n_coefficients = 1 + n_series * (lags + spec.extra_lags) + other_lags
    n_rows = samples.rows - np.maximum(lags + spec.extra_lags, other_lags)

    # With no more moves than coefficients, an exact fit is a coincidence and proves nothing.
    exact = status == Status.EXACT
    few = np.count_nonzero(samples.values(Column(0, False, 0), 1), axis=-1) <= n_coefficients
    statistic[exact & ~few] = np.inf
    status[few & (exact | (status == Status.DETERMINED_TARGET))] = Status.FEW_MOVES
    copied = copies != Status.TESTED
    statistic[copied], status[copied] = np.nan, copies[copied]

    published, effects = statistic.copy(), np.full((2, len(lags)), np.nan)
    for series, order, held, alike in by_model(outcome, ~np.isnan(statistic)):
        effects[:, alike] = _effect(products.subset(alike), series, order, held)
        if held:
            found, own_status = wald(samples.subset(alike), series, order, spec)
            published[alike] = np.where(own_status == Status.EXACT, np.inf, found)
    with np.errstate(over="ignore"):
        effect, effect_se = np.ldexp(effects, units)
    return Observed(
        *outcome,
        statistic_published=published,
        effect=effect,
        effect_se=effect_se,
        searched=spec.longest_lag(samples.rows, n_series, n_terms),
        freedom=n_rows - n_coefficients - n_terms,
        deterministic=np.full(len(lags), DETERMINISTIC.index(prepared.deterministic)),
        fourier=np.full(len(lags), spec.fourier),
    )


def _effect(
    samples: Samples, series: Sequence[int], lags: int, other_lags: int
) -> tuple[FloatArray, FloatArray]:
    """Return the sum of the coefficients on the feature's lagged changes, and its standard error.

    They are those of a regression of the target's changes on the lagged changes of all series.
    """
    other = [Column(OTHER, False, lag) for lag in range(1, other_lags)]
    past = [Column(s, False, lag) for s in series for lag in range(1, lags + 1)]
    columns = [INTERCEPT, *other, *past, Column(series[0], False, 0)]
    factor = samples.factor(columns, samples.first_row(columns))
    own = slice(-1 - lags, -1)
    # With L the feature's block and c the response's row, the coefficients b solve L'b = c.
    weights = solve_lower(factor[own, own], np.ones(factor[-1, own].shape))
    effect = (weights * factor[-1, own]).sum(axis=0)
    freedom = samples.freedom(columns)
    error = np.linalg.norm(weights, axis=0) * factor[-1, -1] / np.sqrt(np.maximum(freedom, 1))
    return np.where(weights.any(axis=0), effect, np.nan), error
