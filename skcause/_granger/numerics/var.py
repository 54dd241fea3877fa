"""Vector autoregressions: fitting one under the null, and running it for many draws at once."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._runtime.types import FloatArray
from .robust import unexplained_share
from .terms import NO_TERMS, Terms

_COLLINEAR = 0.02  # the share of the target's residual variance that the others' do not explain
_FEWEST_FREEDOM = 10  # with less, residuals are collinear by chance


class Fit(NamedTuple):
    coefficients: FloatArray
    residuals: FloatArray
    basis: FloatArray  # orthonormal, of the design's columns

    @property
    def leverage(self) -> FloatArray:
        return np.vecdot(self.basis, self.basis)

    def adjusted_residuals(self) -> FloatArray:
        """Residuals over the root of one minus leverage (Hacker and Hatemi-J 2006)."""
        return (self.residuals.T / np.sqrt(unexplained_share(self.leverage))).T


def least_squares(design: FloatArray, response: FloatArray) -> Fit:
    """Regress on columns of any scale and rank."""
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = 1.0
    basis, singular, rotation = np.linalg.svd(design / norms, full_matrices=False)
    rank = np.count_nonzero(singular > 1e-10 * singular[0])
    basis = basis[:, :rank]
    inverse = rotation[:rank].T / singular[:rank] / norms[:, None]
    projected = basis.T @ response
    return Fit(inverse @ projected, response - basis @ projected, basis)


def lagged(series: FloatArray, order: int) -> FloatArray:
    """For each row from `order` on, the rows before it: oldest first, series within lag."""
    past = sliding_window_view(series[:, :-1], order, axis=1)
    return past.transpose(1, 2, 0).reshape(-1, order * len(series))


def with_intercept(*blocks: FloatArray) -> FloatArray:
    return np.column_stack([np.ones(len(blocks[0])), *blocks])


def with_terms(terms: Terms, *blocks: FloatArray) -> FloatArray:
    """An intercept, the terms, and these regressors, whose last row is the sample's."""
    return np.column_stack([terms.design(len(blocks[0])), *blocks])


def _moves_with_target(fit: Fit) -> bool:
    """Whether the other series' residuals all but determine the target's."""
    (rows, rank), n = fit.basis.shape, fit.residuals.shape[1]
    if rows - rank - n < _FEWEST_FREEDOM:
        return False
    own, others = fit.residuals[:, 0], fit.residuals[:, 1:]
    left = own - others @ np.linalg.lstsq(others, own)[0]
    return bool(left @ left < _COLLINEAR * (own @ own))


def _fit_null(
    design: FloatArray, response: FloatArray, order: int
) -> tuple[FloatArray, FloatArray]:
    """Coefficients and adjusted residuals, with the last series out of the first's equation."""
    n = response.shape[1]
    allowed = np.ones(design.shape[1], dtype=bool)
    allowed[n - 1 : n * order : n] = False
    target = least_squares(design[:, allowed], response[:, 0])
    free = least_squares(design, response)
    coefficients, residuals = free.coefficients.copy(), free.adjusted_residuals()
    coefficients[:, 0] = 0.0
    coefficients[allowed, 0] = target.coefficients
    free_shocks = residuals[:, 0].copy()
    residuals[:, 0] = target.adjusted_residuals()

    if _moves_with_target(free):
        # Restricting one equation alone would tear such series apart, and their draws explode. So
        # keep the others' regression on the target's same row, as maximum likelihood does.
        own = free.residuals[:, 0]
        loadings = own @ free.residuals[:, 1:] / (own @ own)
        coefficients[:, 1:] += np.outer(coefficients[:, 0] - free.coefficients[:, 0], loadings)
        residuals[:, 1:] += np.outer(residuals[:, 0] - free_shocks, loadings)
    return coefficients, residuals


class NullVar:
    """A VAR in levels in which the last series is left out of the first one's equation.

    It advances a block of steps at a time: within a block, the changes are a fixed linear function
    of the shocks and of the levels at its start, so that matrix products do nearly all the work.
    """

    def __init__(self, levels: FloatArray, order: int, terms: Terms = NO_TERMS) -> None:
        size = len(levels) * order
        levels = levels - levels.mean(axis=1, keepdims=True)
        past, response = lagged(levels, order), levels[:, order:].T
        steps = len(response)
        given = terms.design(steps)
        coefficients, self.residuals = _fit_null(np.hstack([past, given]), response, order)

        self._block = 16 if steps < 4096 else 40
        self.padded_steps = -(-steps // self._block) * self._block
        self._drift = self.pad(given @ coefficients[size:])
        self._start = past[0].copy()
        self._first_changes = np.diff(levels[:, :order])
        self._to_changes, self._to_state = _responses(coefficients[:size].T, self._block)

    def pad(self, shocks: FloatArray) -> FloatArray:
        """Lengthen steps by series to whole blocks."""
        padded = np.zeros((*shocks.shape[:-2], self.padded_steps, shocks.shape[-1]))
        padded[..., : shocks.shape[-2], :] = shocks
        return padded

    def simulate(self, shocks: FloatArray) -> FloatArray:
        """Series by draws by changes, from padded shocks (draws, steps, series), used up."""
        draws, _, n = shocks.shape
        size = len(self._start)
        shocks += self._drift
        shocks = shocks.reshape(-1, self._block * n)
        pushes = (shocks @ self._to_state[size:]).reshape(draws, -1, size)
        states = np.empty_like(pushes)
        states[:, 0] = self._start
        for block in range(1, states.shape[1]):
            carried = states[:, block - 1] @ self._to_state[:size]
            np.add(carried, pushes[:, block - 1], out=states[:, block])
        changes = shocks @ self._to_changes[:, size:]
        changes += states.reshape(-1, size) @ self._to_changes[:, :size]
        changes = changes.reshape(n, draws, -1)[:, :, : len(self.residuals)]
        if size == n:
            return changes
        first = np.broadcast_to(self._first_changes[:, None], (n, draws, size // n - 1))
        return np.concatenate([first, changes], axis=2)


def _responses(slopes: FloatArray, block: int) -> tuple[FloatArray, FloatArray]:
    """How a block's changes, and its last levels, depend on its first levels and its shocks."""
    n, size = slopes.shape
    path = np.eye(size + block * n)
    for step in range(0, block * n, n):
        path[size + step : size + step + n] += slopes @ path[step : step + size]
    changes = (path[size:] - path[size - n : -n]).reshape(block, n, -1)
    return np.ascontiguousarray(changes.transpose(1, 2, 0)), np.ascontiguousarray(path[-size:].T)
