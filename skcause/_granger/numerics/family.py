"""What a window's statistic must reach, allowing for all the windows of its run."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import chdtri, fdtrc, fdtri

from ..._runtime.types import FloatArray, IntArray
from .bootstrap import bootstrap_pvalue, critical_value
from .observe import Observed
from .prepare import N_FREQUENCIES
from .spec import VarSpec
from .terms import Terms
from .wald import evidence
from .windows import observe_windows


class Family(Protocol):
    """Each has one entry for each reported window."""

    def pvalues(self) -> FloatArray: ...

    def critical_values(self, level: float) -> FloatArray:
        """Return the statistics beyond which those p-values are at most `level`."""


def strength(observed: Observed) -> FloatArray:
    """Return -log10 of each asymptotic p-value, by which windows of any order are compared."""
    finite = evidence(observed.statistic, observed.lags)
    return np.where(np.isinf(observed.statistic), np.inf, finite)


class Drawn(NamedTuple):
    """Each window against the strongest windows of samples with no causality."""

    observed: Observed
    drawn: FloatArray

    def pvalues(self) -> FloatArray:
        return bootstrap_pvalue(strength(self.observed), self.drawn)

    def critical_values(self, level: float) -> FloatArray:
        needed = critical_value(self.drawn, level)
        largest = np.fmax.reduce(self.drawn, initial=0.0)
        if np.isinf(needed) and np.nanmax(strength(self.observed)) <= largest:
            needed = largest  # the draws stopped early, since no window came near
        return chdtri(np.maximum(self.observed.lags, 1), 10.0**-needed)


class Bound(NamedTuple):
    """Without draws: Bonferroni's bound, made cautious.

    The χ² tail is far too thin in a window. So this takes the F tail, allows for every order that
    was searched, and takes the smaller of the classic and the HC3 statistic: the first is too large
    where two big moves coincide, and the second where the residuals there happen to be small.
    """

    observed: Observed
    cautious: FloatArray  # the smaller statistic
    n_tests: IntArray

    def _freedoms(self) -> tuple[IntArray, IntArray]:
        return np.maximum(self.observed.lags, 1), np.maximum(self.observed.freedom, 1)

    def pvalues(self) -> FloatArray:
        lags, freedom = self._freedoms()
        return np.minimum(fdtrc(lags, freedom, self.cautious / lags) * self.n_tests, 1.0)

    def critical_values(self, level: float) -> FloatArray:
        lags, freedom = self._freedoms()
        needed = lags * fdtri(lags, freedom, 1 - level / self.n_tests)
        lowered = self.cautious < self.observed.statistic
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(lowered, needed * self.observed.statistic / self.cautious, needed)


def bound(
    changes: FloatArray,
    bounds: tuple[IntArray, IntArray],
    observed: Observed,
    n_windows: int,
    spec: VarSpec,
    terms: Terms,
) -> Bound:
    """Return the bound for one test in the windows with these starts and stops, of `n_windows`."""
    n_tests = np.full(len(observed.lags), max(n_windows, 1))
    if isinstance(spec.lags, str):
        n_tests *= observed.searched
    if spec.fourier == "auto":
        n_tests *= N_FREQUENCIES
    found = Bound(observed, observed.statistic.copy(), n_tests)
    near = np.flatnonzero((found.pvalues() < 1) & np.isfinite(observed.statistic))
    if len(near):
        other = spec._replace(covariance="classic" if spec.covariance == "hc3" else "hc3")
        starts, stops = (each[near] for each in bounds)
        (second,) = observe_windows(changes, starts, stops, other, terms).values()
        found.cautious[near] = np.minimum(found.cautious[near], np.nan_to_num(second.statistic))
    return found
