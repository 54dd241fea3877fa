"""The rows of single or stacked series, with the operations that the conditional test adds."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.sparse import csr_array

from ..._profile.numerics.rows import StackedRows
from ..._runtime.types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Rows(StackedRows):
    @classmethod
    def single(cls, n_rows: int) -> "Rows":
        return cls(np.zeros(n_rows, dtype=int), np.arange(n_rows))

    def take(self, rows: IntArray) -> "Rows":
        return Rows(self.groups[rows], self.dates[rows])

    def group_totals(self, values: FloatArray) -> FloatArray:
        """Return for each row the sum over its group."""
        return np.repeat(np.add.reduceat(values, self.starts, axis=-1), self.lengths, axis=-1)

    def centred(self, values: FloatArray) -> FloatArray:
        """Return the deviations from each group's mean. Missing values become zero."""
        return np.nan_to_num(self.less_group_means(values), copy=False)

    def decayed_sum(self, values: FloatArray, decay: float) -> FloatArray:
        """Return the exponentially weighted sum of each row and the earlier rows of its group."""
        running = lfilter([1.0], [1.0, -decay], values)
        if not self.is_stacked:
            return running
        carried = np.repeat(np.r_[0.0, running[self.starts[1:] - 1]], self.lengths)
        return np.maximum(running - carried * decay ** (self.age + 1.0), 0.0)

    def sparse_observations(self, known: BoolArray) -> IntArray | None:
        """Return the rows that have a value, if no two are adjacent; otherwise None.

        Such a series has a lower frequency than the rows, as a quarterly one in monthly rows.
        """
        observed = np.flatnonzero(known)
        gaps = np.diff(observed)[np.diff(self.groups[observed]) == 0]
        return observed if len(gaps) and gaps.min() > 1 else None


def sums_by(columns: FloatArray, codes: IntArray) -> FloatArray:
    """Return columns by codes: the sum of each column over the rows with each code."""
    adder = csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))))
    return (adder @ columns.T).T
