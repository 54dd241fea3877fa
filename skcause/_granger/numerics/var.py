"""Vector autoregressions: fitting one under the null, and running it for many draws at once."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._runtime.types import Array


class Fit(NamedTuple):
    coefficients: Array
    residuals: Array
    basis: Array  # orthonormal, of the design's columns

    @property
    def leverage(self) -> Array:
        return np.vecdot(self.basis, self.basis)

    def adjusted_residuals(self) -> Array:
        """Residuals over the root of one minus leverage (Hacker and Hatemi-J 2006)."""
        return (self.residuals.T / np.sqrt(np.maximum(1 - self.leverage, 1e-8))).T


def least_squares(design: Array, response: Array) -> Fit:
    """Regress on columns of any scale and rank."""
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = 1.0
    basis, singular, rotation = np.linalg.svd(design / norms, full_matrices=False)
    rank = np.count_nonzero(singular > 1e-10 * singular[0])
    basis, inverse = basis[:, :rank], rotation[:rank].T / singular[:rank] / norms[:, None]
    projected = basis.T @ response
    return Fit(inverse @ projected, response - basis @ projected, basis)


def lagged(series: Array, order: int) -> Array:
    """For each row from `order` on, the rows before it: oldest first, series within lag."""
    past = sliding_window_view(series[:, :-1], order, axis=1)
    return past.transpose(1, 2, 0).reshape(-1, order * len(series))


def with_intercept(*blocks: Array) -> Array:
    return np.column_stack([np.ones(len(blocks[0])), *blocks])


class NullVar:
    """A VAR in levels in which the last series is left out of the first one's equation.

    It advances a block of steps at a time: within a block, the changes are a fixed linear function
    of the shocks and of the levels at its start, so that matrix products do nearly all the work.
    """

    def __init__(self, levels: Array, order: int, trend: bool = False) -> None:
        n = len(levels)
        levels = levels - levels.mean(axis=1, keepdims=True)
        past, response = lagged(levels, order), levels[:, order:].T
        steps = len(response)
        terms = np.vander(np.linspace(-1, 1, steps), 1 + trend)
        design = np.column_stack([past, terms])
        allowed = np.ones(design.shape[1], dtype=bool)
        allowed[n - 1 : n * order : n] = False
        target = least_squares(design[:, allowed], response[:, 0])
        others = least_squares(design, response[:, 1:])
        coefficients = np.zeros((design.shape[1], n))
        coefficients[allowed, 0], coefficients[:, 1:] = target.coefficients, others.coefficients

        self.residuals = np.column_stack([target.adjusted_residuals(), others.adjusted_residuals()])
        self._block = 16 if steps < 4096 else 40
        self.padded_steps = -(-steps // self._block) * self._block
        self._drift = self.pad(terms @ coefficients[n * order :])
        self._start = past[0].copy()
        self._first_changes = np.diff(levels[:, :order])
        self._to_changes, self._to_state = _responses(coefficients[: n * order].T, self._block)

    def pad(self, shocks: Array) -> Array:
        """Lengthen steps by series to whole blocks."""
        padded = np.zeros((*shocks.shape[:-2], self.padded_steps, shocks.shape[-1]))
        padded[..., : shocks.shape[-2], :] = shocks
        return padded

    def simulate(self, shocks: Array) -> Array:
        """Series by draws by changes, from padded shocks (draws, steps, series), used up."""
        draws, _, n = shocks.shape
        size = len(self._start)
        shocks += self._drift
        shocks = shocks.reshape(-1, self._block * n)
        pushes = (shocks @ self._to_state[size:]).reshape(draws, -1, size)
        states = np.empty_like(pushes)
        states[:, 0] = self._start
        for block in range(1, states.shape[1]):
            np.add(
                states[:, block - 1] @ self._to_state[:size],
                pushes[:, block - 1],
                out=states[:, block],
            )
        changes = shocks @ self._to_changes[:, size:]
        changes += states.reshape(-1, size) @ self._to_changes[:, :size]
        changes = changes.reshape(n, draws, -1)[:, :, : len(self.residuals)]
        if size == n:
            return changes
        first = np.broadcast_to(self._first_changes[:, None], (n, draws, size // n - 1))
        return np.concatenate([first, changes], axis=2)


def _responses(slopes: Array, block: int) -> tuple[Array, Array]:
    """How a block's changes, and its last levels, depend on its first levels and its shocks."""
    n, size = slopes.shape
    path = np.eye(size + block * n)
    for step in range(0, block * n, n):
        path[size + step : size + step + n] += slopes @ path[step : step + size]
    changes = (path[size:] - path[size - n : -n]).reshape(block, n, -1)
    return np.ascontiguousarray(changes.transpose(1, 2, 0)), np.ascontiguousarray(path[-size:].T)
