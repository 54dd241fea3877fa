"""The running sums of a table's rises and falls, which can stop at any row and go on later."""

from dataclasses import dataclass

import numpy as np

from .._runtime.storage import storable
from .._runtime.types import FloatArray, IntArray


@storable("running sums")
@dataclass(frozen=True, eq=False)
class RunningSums:
    """Where each column stands after some rows."""

    line: FloatArray  # columns by the intercept and the slope of their changes
    first: FloatArray  # the first value; NaN before it
    last: FloatArray
    elapsed: IntArray  # the number of changes
    sums: FloatArray  # columns by the positive and the negative component

    @classmethod
    def at_origin(cls, line: FloatArray) -> "RunningSums":
        n = len(line)
        return cls(
            line, np.full(n, np.nan), np.full(n, np.nan), np.zeros(n, dtype=int), np.zeros((n, 2))
        )

    def advance(
        self, rows: FloatArray, are_levels: bool
    ) -> tuple[FloatArray, FloatArray, "RunningSums"]:
        """Return the components' changes and sums, as rows by columns by sides, and the state."""
        present = ~np.isnan(rows)
        latest = _fill_forward(np.vstack([self.last, rows]))
        changes = rows - latest[:-1] if are_levels else rows
        moved = ~np.isnan(changes)
        time = self.elapsed + np.cumsum(moved, axis=0)
        fitted = self.line[:, 0] + self.line[:, 1] * time
        sides = [np.maximum(changes, fitted), np.minimum(changes, fitted)]
        steps = np.stack(sides, axis=-1) - fitted[..., None] / 2
        steps[~moved] = 0.0

        halves = np.where(present & ~moved, rows / 2, 0.0)  # of each column's first level
        sums = np.cumsum(np.concatenate([self.sums[None], steps + halves[..., None]]), axis=0)
        first = np.where(
            np.isnan(self.first), rows[present.argmax(axis=0), range(rows.shape[1])], self.first
        )
        after = RunningSums(self.line, first, latest[-1].copy(), time[-1].copy(), sums[-1].copy())
        steps[~present] = sums[1:][~present] = np.nan
        return steps, sums[1:], after


def _fill_forward(rows: FloatArray) -> FloatArray:
    sources = np.where(np.isnan(rows), 0, np.arange(len(rows))[:, None])
    return np.take_along_axis(rows, np.maximum.accumulate(sources, axis=0), axis=0)
