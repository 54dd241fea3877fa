"""Whole samples with no causality, by the wild bootstrap of the levels."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ..._runtime.parallel import Draws
from ..._runtime.types import BoolArray, FloatArray, IntArray
from .null_var import NullVar
from .order import choose_lags
from .partial_sums import running_sum
from .prepare import Prepared
from .samples import ProductSamples, by_value
from .wald import by_kept_series, independent_series

IN_CACHE = 2**17  # values of each series that are drawn and tested together
# Draws lose little by a lag too many, and their level by one too few.
_CONTROL_LEVEL = 0.2
# The ratio of the shocks' sums of squares on their two sides, from which symmetric draws give one
# component too many false alarms. The best of many windows lies further out in the tail.
SKEWED_FOR_ONE_TEST = 2.25
SKEWED_FOR_WINDOWS = 1.75


@cache
def _sign_table(n_series: int) -> FloatArray:
    """Return the eight signs of each byte, each repeated for every series."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    return np.repeat(2.0 * bits - 1, n_series, axis=1)


def orders_of_levels(batch: Prepared) -> IntArray:
    """Return the order of each sample's null VAR. A fixed `lags` is only its lower bound."""
    spec, least = batch.spec, 1
    if isinstance(spec.lags, int):
        least = spec.lags
        spec = spec._replace(lags=spec.criterion, max_lags=None)
    samples = ProductSamples(list(batch.changes), batch.terms)
    kept = np.ones((len(samples.rows), samples.n_series), dtype=bool)
    if samples.n_series > 2:
        kept[:, 1:-1] = independent_series(samples)[1][:, 1:-1]
    orders = np.zeros(len(kept), dtype=int)
    for series, members in by_kept_series(kept):
        longest = spec.longest_lag(samples.rows, len(series), samples.n_terms(1))
        for most, part in by_value(longest, members):
            alike = samples.subset(part)
            orders[part] = choose_lags(alike, series, most, spec.criterion, _CONTROL_LEVEL)
    return np.maximum(orders, least)


def _are_skewed(residuals: FloatArray, limit: float) -> BoolArray:
    """Return whether some series' squared shocks sum to `limit` times as much on one side."""
    above = (np.maximum(residuals, 0) ** 2).sum(axis=1)
    below = (np.minimum(residuals, 0) ** 2).sum(axis=1)
    return np.asarray(((above > limit * below) | (below > limit * above)).any(axis=1))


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


def null_var(
    batch: Prepared,
    order: int,
    n_features: int = 1,
    reversion: FloatArray | None = None,
    volatility: FloatArray | None = None,
) -> NullVar:
    terms = batch.terms.with_time(batch.changes.shape[-1], trend=batch.deterministic == "trend")
    return NullVar(running_sum(batch.changes), order, terms, n_features, reversion, volatility)


class WildSeries:
    """Draws in which each row of residuals keeps its date, and is itself or its mirror image.

    That image is its negative, unless the shocks are skewed: random signs would make them
    symmetric, so the image is then the shock of the same rank from the other end.

    The draws run the null VAR forward. That loses any link from the sign of the target's moves to
    the size of its later ones, which matters wherever a test holds its other component fixed. There
    a `fixed_design` keeps the data's own past in every regressor, and draws only the target's next
    change (Gonçalves and Kilian 2004). Its shocks are those of the VAR with the features, since
    otherwise a large move that was passed on would stay in half of the draws.
    """

    def __init__(
        self,
        batch: Prepared,
        order: int | None = None,
        skew_limit: float = SKEWED_FOR_ONE_TEST,
        n_features: int = 1,
        reversion: FloatArray | None = None,
        volatility: FloatArray | None = None,
        fixed_design: bool = False,
    ) -> None:
        """All samples have one `order`. None is the largest that any of them needs."""
        order = order or int(orders_of_levels(batch).max())
        var = null_var(batch, order, n_features, reversion, volatility)
        residuals = var.unrestricted[..., :1] if fixed_design else var.residuals
        centres = np.zeros_like(residuals)
        for sample in np.flatnonzero(_are_skewed(residuals, skew_limit)):
            centres[sample] = (residuals[sample] + _mirrored(residuals[sample])) / 2
        if volatility is not None:
            residuals, centres = residuals * volatility, centres * volatility
        self._residuals, self._n_steps = var.pad(residuals - centres), var.n_steps
        self.fixed_design = fixed_design
        # The workers get only what their kind of draws needs.
        if fixed_design:
            self._fitted = var.fitted
            self._fitted[:, order - 1 :] += centres[..., 0]
        else:
            var.add_to_drift(centres)
            del var.residuals, var.unrestricted, var.fitted
            self._var = var

    def signs(self, draws: Draws) -> Iterator[FloatArray]:
        """Draws by padded steps by series, a few draws at a time. All samples share them."""
        _, steps, n_series = self._residuals.shape
        most = max(IN_CACHE // steps, 2)
        for rng, first, last in draws.chunks():
            codes = rng.integers(256, size=(last, steps // 8), dtype=np.uint8)
            for start in range(first, last, most):
                signs = _sign_table(n_series).take(codes[start : start + most], axis=0)
                yield signs.reshape(-1, steps, n_series)

    def simulate(self, signs: FloatArray, samples: IntArray | slice = slice(None)) -> FloatArray:
        """Return series by (samples, draws) by changes. A fixed design has the target alone."""
        shocks = signs * self._residuals[samples, None]
        if not self.fixed_design:
            return self._var.simulate(shocks, samples)
        fitted, steps = self._fitted[samples], self._n_steps
        changes = fitted[:, None].repeat(len(signs), axis=1)
        changes[..., -steps:] += shocks[:, :, :steps, 0]
        return changes.reshape(1, -1, changes.shape[-1])

    def chunks(self, draws: Draws) -> Iterator[FloatArray]:
        return (self.simulate(signs) for signs in self.signs(draws))
