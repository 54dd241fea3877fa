"""What is settled before a test: the units, the controls that count, and each "auto"."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar, cast

import numpy as np
from scipy.fft import dct
from scipy.special import stdtrit

from ..._runtime.types import BoolArray, FloatArray, IntArray
from .order import PENALTIES, criterion_values
from .partial_sums import (
    DETERMINISTIC,
    SYMMETRIC,
    Components,
    Deterministic,
    system,
    target_component,
)
from .samples import OTHER, RESPONSE, ProductSamples, Samples, by_value, cholesky, diagonal
from .spec import VarSpec, binary_exponents
from .terms import NO_TERMS, Terms

S = TypeVar("S", bound=Samples)

# A control is redundant when the target and the earlier controls leave less than this share of its
# norm. Far above rounding, so that the data and their draws, which use products, never disagree.
_REDUNDANT = 1e-4
N_FREQUENCIES = 4  # that fourier="auto" tries, from 0
_LEVEL = 0.025  # of the test for a trend in any series, and of that for a drift


class Prepared(NamedTuple):
    """Samples that are ready to test."""

    changes: FloatArray  # series by samples by changes, with no seasonal pattern
    spec: VarSpec  # with no "auto"
    terms: Terms  # with the trend and the Fourier terms
    # In draws with a fixed design: the target's changes as the response, samples by changes. The
    # regressors come from `changes`, which then has one sample if all share it.
    response: FloatArray | None = None

    @property
    def deterministic(self) -> Deterministic:
        return cast(Deterministic, self.spec.deterministic)

    @property
    def n_samples(self) -> int:
        return self.changes.shape[1] if self.response is None else len(self.response)

    def system(self, components: Components) -> list[FloatArray]:
        """Return the series that a test models, each as samples by changes."""
        return system(self.changes, components, self.deterministic)

    def other_component(self, components: Components) -> FloatArray | None:
        """Return the target's component that is not in `system`, as samples by changes."""
        if components == SYMMETRIC:
            return None
        return target_component(self.changes[0], components, self.deterministic, other=True)

    def extra_series(self, components: Components, with_other: bool) -> dict[int, FloatArray]:
        """Return what a test needs beside its `system`, by the numbers that `Samples` knows."""
        extra = {}
        if with_other and (other := self.other_component(components)) is not None:
            extra[OTHER] = other
        if self.response is not None:
            extra[RESPONSE] = target_component(self.response, components, self.deterministic)
        return extra

    def samples(self, components: Components, kind: type[S]) -> S:
        """Return the `system`, with the target's other component where the spec may hold it."""
        extra = self.extra_series(components, bool(self.spec.other_lags))
        return kind(self.system(components), self.terms, extra)

    def joined_samples(self, components: Sequence[Components], kind: type[S]) -> S:
        """Return one batch for several asymmetric tests: all samples for each of them in turn."""
        series = [np.concatenate(each) for each in zip(*map(self.system, components), strict=True)]
        other = np.concatenate([self.extra_series(each, True)[OTHER] for each in components])
        terms = self.terms.subset(np.tile(np.arange(self.n_samples), len(components)))
        return kind(series, terms, {OTHER: other})

    def take(self, places: IntArray | Sequence[int] | slice) -> "Prepared":
        places = places if isinstance(places, slice) else np.asarray(places)
        response = None if self.response is None else self.response[places]
        is_shared = response is not None and self.changes.shape[1] == 1
        changes = self.changes if is_shared else self.changes[:, places]
        return Prepared(changes, self.spec, self.terms.subset(places), response)

    def between(self, start: int, stop: int) -> "Prepared":
        """Return the samples on these changes."""
        response = None if self.response is None else self.response[:, start:stop]
        terms = self.terms.between(start, stop)
        return Prepared(self.changes[..., start:stop], self.spec, terms, response)

    def redrawn(self, changes: FloatArray, samples: IntArray | None = None) -> "Prepared":
        """Return draws of these samples, or of all, equally many of each in turn.

        They keep the samples' choices. `changes` holds all series, or the response alone.
        """
        samples = np.arange(self.changes.shape[1]) if samples is None else samples
        owners = samples.repeat(changes.shape[1] // len(samples))
        terms = self.terms.subset(owners)
        changes = terms.without_pattern(changes)
        if len(changes) > 1:
            return Prepared(changes, self.spec, terms)
        past = self.changes[:, samples if len(samples) == 1 else owners]
        return Prepared(past, self.spec, terms, response=changes[0])


def prepare_batch(
    changes: FloatArray, spec: VarSpec, terms: Terms = NO_TERMS
) -> Iterator[tuple[BoolArray, Prepared]]:
    """Yield the samples that make the same choices: a mask, and those samples ready to test.

    Each series is scaled by a power of two: see `binary_exponents`.
    """
    scaled = np.ldexp(changes, -binary_exponents(changes))
    cleaned = _without_redundant_controls(terms.without_pattern(scaled))
    return group_by_choices(cleaned, spec, terms)


def prepare(changes: FloatArray, spec: VarSpec, terms: Terms = NO_TERMS) -> Prepared:
    """Return one sample ready to test, from series by changes."""
    return next(prepare_batch(changes[:, None], spec, terms))[1]


def _without_redundant_controls(changes: FloatArray) -> FloatArray:
    """Make a control constant where it follows, or nearly, from the target and other controls."""
    if len(changes) == 2:
        return changes
    held = changes[:-1].transpose(1, 0, 2)
    gram = (held @ held.mT).transpose(1, 2, 0).copy()
    factor = cholesky(gram, _REDUNDANT**2 * diagonal(gram))
    redundant = diagonal(factor)[1:] == 0
    if not redundant.any():
        return changes
    changes = changes.copy()
    changes[1:-1][redundant] = 0.0
    return changes


def group_by_choices(
    changes: FloatArray, spec: VarSpec, terms: Terms
) -> Iterator[tuple[BoolArray, Prepared]]:
    """Group a batch by what its samples choose for `deterministic` and `fourier`."""
    _, size, count = changes.shape
    if spec.deterministic == "auto":
        degrees = choose_deterministic(changes)
    else:
        degrees = np.full(size, DETERMINISTIC.index(spec.deterministic))
    if spec.fourier == "auto":
        frequencies = choose_fourier(changes, spec, terms)
    else:
        frequencies = np.full(size, spec.fourier)
    for degree, alike in by_value(degrees, np.ones(size, dtype=bool)):
        for frequency, members in by_value(frequencies, alike):
            settled = spec._replace(deterministic=DETERMINISTIC[degree], fourier=frequency)
            own = changes if members.all() else changes[:, members]
            timed = terms.subset(members).with_time(count, spec.trend, frequency)
            yield members, Prepared(own, settled, timed)


def _mean_differs(scores: FloatArray, residuals: FloatArray) -> BoolArray:
    """Return whether any series' scores have a non-zero mean, allowing for autocorrelation.

    The long-run variance is the equal-weighted cosine estimate of Lazarus, Lewis, Stock and Watson
    (2018), with which the ratio has Student's distribution.
    """
    n_series, _, count = scores.shape
    freedom = max(int(0.4 * count ** (2 / 3)), 1)
    cosines = dct(residuals, norm="ortho", axis=-1)[..., 1 : freedom + 1]
    variance = np.mean(cosines**2, axis=-1) + 1e-20 * np.mean(scores**2, axis=-1)
    moving = np.maximum(scores.any(axis=-1).sum(axis=0), 1)
    critical = stdtrit(freedom, 1 - _LEVEL / (2 * np.arange(1, n_series + 1)))[moving - 1]
    return np.asarray((scores.sum(axis=-1) ** 2 > critical**2 * count * variance).any(axis=0))


def choose_deterministic(changes: FloatArray) -> IntArray:
    """Return each sample's place in DETERMINISTIC: the most that any of its series needs."""
    time = np.arange(changes.shape[-1]) - (changes.shape[-1] - 1) / 2
    centred = changes - changes.mean(axis=-1, keepdims=True)
    slope = np.vecdot(centred, time)[..., None] / (time @ time)
    trends = _mean_differs(changes * time, (centred - slope * time) * time)
    drifts = _mean_differs(changes, centred)
    return np.where(trends, 2, drifts.astype(int))


def choose_fourier(changes: FloatArray, spec: VarSpec, terms: Terms) -> IntArray:
    """Return the frequency, from 0, at which the VAR in the levels has the least criterion."""
    n_series, size, count = changes.shape
    moving = changes.any(axis=-1).sum(axis=0)
    n_terms = terms.rank(count) + spec.trend + 2
    longest = np.full(size, spec.longest_lag(count + 1, n_series, n_terms))
    # Every order must leave the residuals a regular covariance.
    longest = np.minimum(longest, (count - n_terms - n_series) // (n_series + 1))
    values = np.zeros((N_FREQUENCIES, size))
    for most, members in by_value(longest, longest > 0):
        rows = np.array(count + 1 - most)
        penalty = 2 * moving[members] * PENALTIES[spec.criterion](rows) / rows
        plain = ProductSamples(list(changes[:, members]))
        for frequency in range(N_FREQUENCIES):
            plain.terms = terms.subset(members).with_time(count, spec.trend, frequency)
            by_order = criterion_values(plain, range(n_series), most, spec.criterion)
            least = by_order[-1] if isinstance(spec.lags, int) else by_order.min(axis=0)
            values[frequency, members] = least + penalty * (frequency > 0)
    return np.argmin(values, axis=0)
