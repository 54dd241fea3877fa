"""The VAR with no causality: fitting it to a batch of samples, and running it for many draws."""

from typing import NamedTuple

import numpy as np

from ..._profile.numerics.thresholds import ROUNDING
from ..._runtime.types import BoolArray, FloatArray, IntArray
from .samples import cholesky, diagonal
from .terms import NO_TERMS, Terms
from .var import AMPLE_FREEDOM, LeastSquaresFit, lagged, least_squares

_COLLINEAR = 0.02  # the share of the target's residual variance that the others' do not explain
_EXPLOSIVE = 1e3  # the growth of a shock over the sample, beyond any that the data show


class _Rows(NamedTuple):
    """The data of a VAR's regressions, each as samples by steps by columns."""

    past: FloatArray
    given: FloatArray  # the intercept and the terms
    response: FloatArray
    absorbed: FloatArray  # samples by steps: the leverage of the long cycle, which is taken out

    def take(self, samples: IntArray) -> "_Rows":
        return _Rows._make(field[samples] for field in self)

    @property
    def design(self) -> FloatArray:
        return np.concatenate([self.past, self.given], axis=2)


def _have_collinear_shocks(fit: LeastSquaresFit) -> BoolArray:
    """Return whether the other series' residuals all but determine the target's."""
    _, rows, n_series = fit.residuals.shape
    target_last = fit.residuals[..., ::-1]
    gram = (target_last.mT @ target_last).transpose(1, 2, 0).copy()
    squares = diagonal(gram).copy()
    left = cholesky(gram, ROUNDING * squares)[-1, -1] ** 2
    return (left < _COLLINEAR * squares[-1]) & (rows - fit.rank - n_series >= AMPLE_FREEDOM)


def _fit_null(rows: _Rows, n_features: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Fit the VAR with the features out of the first equation.

    Returns its coefficients, its adjusted residuals, and those of the VAR with the features.
    """
    design, response = rows.design, rows.response
    n = response.shape[2]
    order = rows.past.shape[2] // n
    allowed = np.ones(design.shape[2], dtype=bool)
    allowed[: n * order] = np.tile(np.arange(n) < n - n_features, order)
    target = least_squares(design[..., allowed], response[..., :1], rows.absorbed)
    free = least_squares(design, response, rows.absorbed)
    residuals = free.adjusted_residuals()

    # What the restriction changes in the target's equation, and the share of it in each equation.
    restricted = np.zeros((*free.coefficients.shape[:2], 1))
    restricted[:, allowed] = target.coefficients
    of_coefficients = restricted - free.coefficients[..., :1]
    of_residuals = target.adjusted_residuals() - residuals[..., :1]
    shares = np.zeros((len(design), 1, n))
    shares[..., 0] = 1.0
    # Restricting one equation alone would tear collinear series apart, and their draws explode. So
    # there the others keep their regression on the target's same row, as in maximum likelihood.
    for sample in np.flatnonzero(_have_collinear_shocks(free)):
        own = free.residuals[sample, :, 0]
        shares[sample] = own @ free.residuals[sample] / (own @ own)
    coefficients = free.coefficients + of_coefficients * shares
    return coefficients, residuals + of_residuals * shares, residuals


def _log_growth(coefficients: FloatArray, size: int, steps: int) -> FloatArray:
    """Return the log growth of a shock over the sample, by each VAR's largest root; at least 0."""
    n_samples, _, n = coefficients.shape
    companion = np.tile(np.eye(size, k=n), (n_samples, 1, 1))
    companion[:, -n:] = coefficients[:, :size].mT
    largest = np.abs(np.linalg.eigvals(companion)).max(axis=1)
    return steps * np.log(np.maximum(largest, 1.0))


def _fit_stable_null(rows: _Rows, n_features: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Fit the null VAR in the levels or, if the restriction makes that explode, in the changes.

    Cointegrated series can be held together by the very lags that the null leaves out.
    """
    _, steps, size = rows.past.shape
    coefficients, residuals, unrestricted = _fit_null(rows, n_features)
    excess = _log_growth(coefficients, size, steps) - np.log(_EXPLOSIVE)
    explodes = np.flatnonzero(excess > 0)
    if len(explodes):
        free = least_squares(rows.design[explodes], rows.response[explodes]).coefficients
        explodes = explodes[excess[explodes] > _log_growth(free, size, steps)]
    if len(explodes):
        own = rows.take(explodes)
        coefficients[explodes], residuals[explodes] = _fit_null_in_changes(own, n_features)
    return coefficients, residuals, unrestricted


def _fit_null_in_changes(rows: _Rows, n_features: int) -> tuple[FloatArray, FloatArray]:
    """Fit the null VAR with a unit root in every series; return it as a VAR in the levels."""
    past, response = rows.past, rows.response
    n, size = response.shape[2], past.shape[2]
    differences = np.eye(size, size - n, k=-n) - np.eye(size, size - n)
    changes = rows._replace(past=past @ differences, response=response - past[..., -n:])
    of_changes, residuals, _ = _fit_null(changes, n_features)
    slopes = differences @ of_changes[:, : size - n] + np.eye(size, n, k=n - size)
    return np.concatenate([slopes, of_changes[:, size - n :]], axis=1), residuals


def _weighted_within(
    arrays: tuple[FloatArray, ...], terms: Terms, volatility: FloatArray | None
) -> _Rows:
    """Return the past, the terms and the response, less the long cycle and over the volatility."""
    weights = None if volatility is None else volatility[:, 0] ** -2.0
    n_samples, steps, _ = arrays[0].shape
    past, given, response = (terms.without_long_cycle(each.mT, weights).mT for each in arrays)
    if volatility is not None:
        past, given, response = past / volatility, given / volatility, response / volatility
    absorbed = np.broadcast_to(terms.long_cycle_leverage(steps, weights), (n_samples, steps))
    return _Rows(past, given, response, absorbed)


class NullVar:
    """VARs in levels in which the last series is left out of the first one's equation.

    They advance a block of steps at a time: within a block, the changes are a fixed linear function
    of the shocks and of the levels at its start, so that matrix products do nearly all the work.

    Attributes
    ----------
    residuals : samples by steps by series, adjusted for leverage, in units of any volatility
    unrestricted : the same, of the VAR with the features in every equation
    fitted : samples by changes: the target's, as fitted from the data's own past
    """

    def __init__(
        self,
        levels: FloatArray,
        order: int,
        terms: Terms = NO_TERMS,
        n_features: int = 1,
        reversion: FloatArray | None = None,
        volatility: FloatArray | None = None,
    ) -> None:
        """`levels` is series by samples by rows. The last `n_features` series are left out.

        `reversion` is the share of its pull from the lagged levels that each equation keeps.
        The fit gives less weight to the steps that have a larger `volatility`, which is a column.
        """
        n_series, n_samples, rows = levels.shape
        size, steps = n_series * order, rows - order
        levels = levels - levels.mean(axis=2, keepdims=True)
        past = lagged(levels, order)
        basis = terms.basis(steps)
        given = np.ones((n_samples, steps, 1 + basis.shape[2]))
        given[..., 1:] = basis
        response = levels[..., order:].transpose(1, 2, 0)
        rows_of_fit = _weighted_within((past, given, response), terms, volatility)
        coefficients, self.residuals, self.unrestricted = _fit_stable_null(rows_of_fit, n_features)
        if reversion is not None:
            walks, shocks = _fit_null_in_changes(rows_of_fit, n_features)
            coefficients = walks + reversion * (coefficients - walks)
            self.residuals = shocks + reversion * (self.residuals - shocks)

        self.n_steps = steps
        self._block = 16 if steps < 4096 else 40
        self._padded_steps = -(-steps // self._block) * self._block
        drift = given @ coefficients[:, size:]
        left = response - past @ coefficients[:, :size] - drift
        weights = None if volatility is None else volatility[:, 0] ** -2.0
        errors = terms.without_long_cycle(left.mT, weights).mT
        drift += left - errors  # the seasonal means of what the other regressors leave
        self.fitted = np.diff(levels[0])
        self.fitted[:, order - 1 :] -= errors[..., 0]
        self._drift = self.pad(drift)
        self._start = past[:, 0].copy()
        self._first_changes = np.diff(levels[..., :order])
        self._to_changes, self._to_state = _impulse_responses(
            coefficients[:, :size].mT, self._block
        )

    def pad(self, shocks: FloatArray) -> FloatArray:
        """Lengthen steps by series to whole blocks."""
        padded = np.zeros((*shocks.shape[:-2], self._padded_steps, shocks.shape[-1]))
        padded[..., : shocks.shape[-2], :] = shocks
        return padded

    def add_to_drift(self, shocks: FloatArray) -> None:
        """Add these shocks to every draw: samples by steps by series."""
        self._drift += self.pad(shocks)

    def simulate(self, shocks: FloatArray, samples: IntArray | slice = slice(None)) -> FloatArray:
        """Run the VAR forward, and return series by (samples, draws) by changes.

        `shocks` is these samples by draws by padded steps by series, and is used up.
        """
        n_samples, draws, _, n = shocks.shape
        to_changes, to_state = self._to_changes[:, samples], self._to_state[samples]
        size = to_state.shape[2]
        shocks += self._drift[samples, None]
        shocks = shocks.reshape(n_samples, -1, self._block * n)
        pushes = (shocks @ to_state[:, size:]).reshape(n_samples, draws, -1, size)
        states = _levels_before_blocks(self._start[samples], pushes, to_state[:, :size])

        changes = shocks @ to_changes[..., size:, :]
        changes += states.reshape(n_samples, -1, size) @ to_changes[..., :size, :]
        changes = changes.reshape(n, n_samples * draws, -1)[..., : self.n_steps]
        if size == n:
            return changes
        first = self._first_changes[:, samples].repeat(draws, axis=1)
        return np.concatenate([first, changes], axis=2)


def _levels_before_blocks(
    start: FloatArray, pushes: FloatArray, transition: FloatArray
) -> FloatArray:
    """Return the levels before each block, as samples by draws by blocks by levels.

    Each is the last one times the transition, plus a push. Passes that double their reach solve
    that recursion in the logarithm of its length.
    """
    n_samples, draws, blocks, size = pushes.shape
    states = np.empty((n_samples, blocks, draws, size))
    states[:, 0] = start[:, None]
    states[:, 1:] = pushes[:, :, :-1].swapaxes(1, 2)
    flat = states.reshape(n_samples, -1, size)
    reach = draws
    while reach < flat.shape[1]:
        flat[:, reach:] += flat[:, :-reach] @ transition
        reach, transition = 2 * reach, transition @ transition
    return states.swapaxes(1, 2)


def _impulse_responses(slopes: FloatArray, block: int) -> tuple[FloatArray, FloatArray]:
    """Return how a block's changes and last levels depend on its first levels and its shocks.

    The first is series by samples by inputs by steps, the second samples by inputs by levels.
    """
    n_samples, n, size = slopes.shape
    path = np.tile(np.eye(size + block * n), (n_samples, 1, 1))
    for step in range(0, block * n, n):
        path[:, size + step : size + step + n] += slopes @ path[:, step : step + size]
    changes = (path[:, size:] - path[:, size - n : -n]).reshape(n_samples, block, n, -1)
    to_changes = np.ascontiguousarray(changes.transpose(2, 0, 3, 1))
    return to_changes, np.ascontiguousarray(path[:, -size:].mT)
