"""Whole samples with no causality, by the wild bootstrap of the levels."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import FloatArray
from .order import choose_lags
from .partial_sums import running_sum
from .prepare import Prepared
from .samples import ProductSamples
from .var import NullVar
from .wald import independent_series

# Draws lose little by a lag too many, and their level by one too few.
_CONTROL_LEVEL = 0.2
# The ratio of the shocks' sums of squares on their two sides, from which symmetric draws give one
# component too many false alarms. The best of many windows lies further out in the tail.
SKEWED_FOR_ONE_TEST = 3.5
SKEWED_FOR_WINDOWS = 1.75


@cache
def _sign_table(n_series: int) -> FloatArray:
    """For each byte its eight signs, each repeated for every series."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    return np.repeat(2.0 * bits - 1, n_series, axis=1)


def order_of_levels(sample: Prepared) -> int:
    """A fixed order is only a floor here: draws must keep all the dynamics of the data."""
    spec, least = sample.spec, 1
    if isinstance(spec.lags, int):
        spec, least = spec._replace(lags=spec.criterion, max_lags=None), spec.lags
    samples = ProductSamples(list(sample.changes), sample.terms)
    series = [0, samples.n_series - 1]
    if samples.n_series > 2:
        adds = independent_series(samples)[1][0]
        series = sorted({*series, *np.flatnonzero(adds).tolist()})
    longest = int(spec.longest_lag(samples.rows[0], len(series), samples.n_terms(1)))
    chosen = choose_lags(samples, series, longest, spec.criterion, _CONTROL_LEVEL)
    return max(least, int(chosen[0]))


def _is_skewed(residuals: FloatArray, limit: float) -> bool:
    """Whether the target's or the feature's shocks are that much larger on one side."""
    pair = residuals[:, [0, -1]]
    above = (np.maximum(pair, 0) ** 2).sum(axis=0)
    below = (np.minimum(pair, 0) ** 2).sum(axis=0)
    return bool(((above > limit * below) | (below > limit * above)).any())


def _mirrored(residuals: FloatArray) -> FloatArray:
    """Swap each series' k-th largest shock with its k-th smallest.

    Series are made uncorrelated first, so that those which move together still do.
    """
    moving = residuals.any(axis=0)
    shocks, loadings = np.linalg.qr(residuals[:, moving])
    order = np.argsort(shocks, axis=0, kind="stable")
    descending = np.take_along_axis(shocks, order[::-1], axis=0)
    np.put_along_axis(shocks, order, descending, axis=0)
    mirrored = np.zeros_like(residuals)
    mirrored[:, moving] = shocks @ loadings
    return mirrored


class WildSeries:
    """Draws in which each row of residuals keeps its date, and is itself or its mirror image.

    That image is its negative, unless the shocks are skewed: random signs would make them
    symmetric, so the image is then the shock of the same rank from the other end.
    """

    def __init__(self, sample: Prepared, skew_limit: float = SKEWED_FOR_ONE_TEST) -> None:
        count = sample.changes.shape[-1]
        terms = sample.terms.with_time(count, trend=sample.deterministic == "trend")
        self._var = NullVar(running_sum(sample.changes[:, 0]), order_of_levels(sample), terms)
        residuals = self._var.residuals
        self._centre = None
        if _is_skewed(residuals, skew_limit):
            centre = (residuals + _mirrored(residuals)) / 2
            self._centre, residuals = self._var.pad(centre), residuals - centre
        self._residuals = self._var.pad(residuals)

    def chunks(self, draws: Draws) -> Iterator[FloatArray]:
        """Series by draws by changes."""
        steps, n = self._residuals.shape
        for rng, first, last in draws.chunks():
            codes = rng.integers(256, size=(last, steps // 8), dtype=np.uint8)[first:]
            shocks = _sign_table(n).take(codes, axis=0).reshape(-1, steps, n)
            shocks *= self._residuals
            if self._centre is not None:
                shocks += self._centre
            yield self._var.simulate(shocks)
