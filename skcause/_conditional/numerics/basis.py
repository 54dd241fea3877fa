"""The regressors that stand for each series. All targets and all lags share them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..._profile.numerics.outliers import order_statistics, winsorize
from ..._profile.numerics.thresholds import CHUNK, SMALLEST_CLASS
from ..._runtime.types import BoolArray, FloatArray, IntArray
from .thresholds import MOST_LEVELS, RESEMBLANCE, ROWS_PER_COLUMN

_BUMP_QUANTILES = (0.15, 0.5, 0.85)
N_BUMPS = len(_BUMP_QUANTILES)


class Batch(NamedTuple):
    """Series with equally many columns, stored in one array so that they are tested together.

    A numeric series has its z-scores and then any Gaussian bumps; a categorical one its dummies.
    The batch of kind "missing" has the indicators that a series is missing.
    """

    series: IntArray
    columns: FloatArray  # series, column, row
    kind: Literal["numeric", "categorical", "missing"]


@dataclass(frozen=True)
class Basis:
    """Centred columns, zero where a value is missing, so that no series costs another its rows."""

    batches: list[Batch]  # the numeric one is first, and that of missing values last
    known: BoolArray  # series by rows: whether there is a value
    scale: FloatArray  # the unit of each series' z-scores; NaN for categories
    excess: dict[int, FloatArray]  # what winsorizing clipped from each series with outliers
    curved: BoolArray  # whether the series has more than two values, and so can have a curve

    @cached_property
    def place(self) -> dict[int, tuple[int, int]]:
        """For each series, the number of its batch and its position there."""
        return {
            int(series): (number, position)
            for number, batch in enumerate(self.batches)
            for position, series in enumerate(batch.series)
            if batch.kind != "missing"
        }

    def linear(self, series: int) -> FloatArray:
        """Return the columns of a linear effect: the z-scores, or the dummies."""
        batch, position = self.place[series]
        columns = self.batches[batch].columns[position]
        return columns[:1] if self.is_numeric(series) else columns

    def curve(self, series: int) -> FloatArray:
        """Return the Gaussian bumps of a numeric series."""
        batch, position = self.place[series]
        return self.batches[batch].columns[position, 1:]

    def missing(self, series: int) -> FloatArray:
        """Return the indicator that a series is missing."""
        batch = self.batches[-1]
        return batch.columns[np.searchsorted(batch.series, series)]

    def is_numeric(self, series: int) -> bool:
        return not np.isnan(self.scale[series])

    def are_correlated(self, series: int, other: int) -> bool:
        """Return whether one could stand in for the other, on the rows that have both."""
        both = self.known[series] & self.known[other]
        a, b = self.linear(series)[0, both], self.linear(other)[0, both]
        return bool((a @ b) ** 2 > RESEMBLANCE * (a @ a) * (b @ b))

    def restricted_to(self, wanted: BoolArray) -> "Basis":
        """Return the basis of some of the series, which keep their numbers."""
        if wanted.all():
            return self
        batches = [
            Batch(batch.series[kept], batch.columns[kept], batch.kind)
            for batch in self.batches
            if (kept := wanted[batch.series]).any()
        ]
        return replace(self, batches=batches)

    def with_missing_indicators(self, series: IntArray) -> "Basis":
        """Return the basis with a batch that indicates where each of these series is missing."""
        if not len(series):
            return self
        columns = _centred(1.0 - self.known[series, None])
        return replace(self, batches=[*self.batches, Batch(series, columns, "missing")])


def build_basis(values: FloatArray, categorical: BoolArray, nonlinear: bool) -> Basis:
    """Return the columns of each series. Numeric series are winsorized and standardized."""
    n_series, n_rows = values.shape
    scale = np.full(n_series, np.nan)
    curved = np.zeros(n_series, dtype=bool)
    excess: dict[int, FloatArray] = {}

    numeric = np.flatnonzero(~categorical)
    columns = np.empty((len(numeric), 1 + nonlinear * N_BUMPS, n_rows))
    step = max(CHUNK // n_rows, 1)
    for start in range(0, len(numeric), step):
        part = numeric[start : start + step]
        zscores, clipped, scale[part] = winsorize(values[part])
        excess |= {int(part[i]): clipped[i] for i in np.flatnonzero(clipped.any(axis=1))}
        columns[start : start + step, 0] = np.nan_to_num(zscores)
        if nonlinear:
            columns[start : start + step, 1:], curved[part] = bumps(zscores)
    batches = [Batch(numeric, columns, "numeric")] if len(numeric) else []

    by_width: dict[int, dict[int, FloatArray]] = {}
    for series in np.flatnonzero(categorical).tolist():
        block = dummies(values[series])
        by_width.setdefault(len(block), {})[series] = block
    for blocks in by_width.values():
        stacked = np.array(list(blocks.values()))
        batches.append(Batch(np.array(list(blocks)), stacked, "categorical"))
    return Basis(batches, ~np.isnan(values), scale, excess, curved)


def bumps(zscores: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Return Gaussian radial basis functions of each series, and which have over two values."""
    low, *centres, high = order_statistics(zscores, (0.0, *_BUMP_QUANTILES, 1.0)).T
    middle = np.array(centres).T
    # Ties can put the quantiles in one place; the bumps then spread over the range.
    tied = (np.diff(middle, axis=1) < 0.05).any(axis=1)
    middle[tied] = (low[:, None] + np.outer(np.minimum(high - low, 6), _BUMP_QUANTILES))[tied]
    width = np.maximum(middle[:, -1] - middle[:, 0], 0.1)[:, None, None] / 2
    columns = np.exp(-(((zscores[:, None] - middle[:, :, None]) / width) ** 2) / 2)
    inside = (zscores > low[:, None]) & (zscores < high[:, None])
    return _centred(columns), inside.any(axis=1)


def linear_spline(zscores: FloatArray, n_knots: int) -> FloatArray:
    """Return the hinge functions of a linear spline, for what the bumps miss in a strong effect."""
    shares = np.clip(np.linspace(0, 1, n_knots), 0.01, 0.99)
    knots = np.unique(order_statistics(zscores[None], tuple(shares)))
    return _centred(np.maximum(zscores - knots[:, None], 0))


def kept_levels(codes: FloatArray) -> FloatArray:
    """Return the categories that get a dummy. The rarest, or all rare ones, are the reference."""
    known = ~np.isnan(codes)
    levels, counts = np.unique(codes[known], return_counts=True)
    most = int(np.clip(known.sum() // ROWS_PER_COLUMN, 2, MOST_LEVELS))
    order = np.argsort(-counts, kind="stable")
    common = levels[order[counts[order] >= SMALLEST_CLASS]]
    return common[: min(most, len(levels)) - 1]


def dummies(codes: FloatArray) -> FloatArray:
    """Return the centred dummies of a categorical series, or one column of zeros."""
    known, kept = ~np.isnan(codes), kept_levels(codes)
    if not len(kept):
        return np.zeros((1, len(codes)))
    return _centred(np.where(known, codes == kept[:, None], np.nan))


def _centred(columns: FloatArray) -> FloatArray:
    """Subtract each column's mean in place, and set its missing values to zero."""
    missing = np.isnan(columns)
    columns[missing] = 0
    count = np.maximum(columns.shape[-1] - missing.sum(axis=-1, keepdims=True), 1)
    columns -= columns.sum(axis=-1, keepdims=True) / count
    columns[missing] = 0
    return columns
