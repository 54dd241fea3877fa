"""The columns that stand for each series. All targets and all lags share them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._runtime.types import BoolArray, FloatArray, IntArray

MOST_LEVELS = 32
_LEAST_IN_LEVEL = 5
_BUMPS = (0.15, 0.5, 0.85)
N_BUMPS = len(_BUMPS)
_OUTLYING = 2.5  # times the 97.5% point of the absolute deviations: 5.6 sigma for a normal
_ALIKE = 0.5  # a correlation
_CHUNK = 2**20


class Bank(NamedTuple):
    """Series with equally many columns: a line and its bumps, or the indicators of categories."""

    series: IntArray
    columns: FloatArray  # series, column, row
    categorical: bool


@dataclass(frozen=True)
class Basis:
    """Centred columns, zero where a value is missing, so that no series costs another its rows."""

    banks: list[Bank]
    place: dict[int, tuple[int, int]]  # series -> its bank, and its position there
    known: BoolArray
    scale: FloatArray  # the unit of each series' line; NaN for categories
    excess: dict[int, FloatArray]  # what was clipped from the lines of series with outliers
    curved: BoolArray  # whether the series has bumps that differ from its line

    def line(self, series: int) -> FloatArray:
        """The columns of a linear effect."""
        bank, position = self.place[series]
        columns = self.banks[bank].columns[position]
        return columns if self.banks[bank].categorical else columns[:1]

    def bumps(self, series: int) -> FloatArray:
        bank, position = self.place[series]
        return self.banks[bank].columns[position, 1:]

    def are_alike(self, series: int, other: int) -> bool:
        """Whether one could stand in for the other, by the rows that have both."""
        both = self.known[series] & self.known[other]
        a, b = self.line(series)[0, both], self.line(other)[0, both]
        return bool((a @ b) ** 2 > _ALIKE**2 * (a @ a) * (b @ b))

    def restricted_to(self, wanted: BoolArray) -> "Basis":
        """Return the basis of some of the series, which keep their numbers."""
        if wanted.all():
            return self
        banks = [
            Bank(bank.series[kept], bank.columns[kept], bank.categorical)
            for bank in self.banks
            if (kept := wanted[bank.series]).any()
        ]
        return replace(self, banks=banks, place=_places(banks))

    def is_numeric(self, series: int) -> bool:
        return not self.banks[self.place[series][0]].categorical


def build_basis(values: FloatArray, categorical: BoolArray, nonlinear: bool) -> Basis:
    n_series, n_rows = values.shape
    known = ~np.isnan(values)
    scale = np.full(n_series, np.nan)
    curved = np.zeros(n_series, dtype=bool)
    excess: dict[int, FloatArray] = {}

    numeric = np.flatnonzero(~categorical)
    columns = np.empty((len(numeric), 1 + nonlinear * N_BUMPS, n_rows))
    step = max(_CHUNK // n_rows, 1)
    for start in range(0, len(numeric), step):
        part = numeric[start : start + step]
        lines, clipped, scale[part] = standardize(values[part])
        excess |= {int(part[i]): clipped[i] for i in np.flatnonzero(clipped.any(axis=1))}
        columns[start : start + step, 0] = np.nan_to_num(lines)
        if nonlinear:
            columns[start : start + step, 1:], curved[part] = bumps(lines)
    banks = [Bank(numeric, columns, False)] if len(numeric) else []

    by_width: dict[int, dict[int, FloatArray]] = {}
    for series in np.flatnonzero(categorical).tolist():
        block = indicators(values[series])
        by_width.setdefault(len(block), {})[series] = block
    for blocks in by_width.values():
        banks.append(Bank(np.array(list(blocks)), np.array(list(blocks.values())), True))
    return Basis(banks, _places(banks), known, scale, excess, curved)


def _places(banks: list[Bank]) -> dict[int, tuple[int, int]]:
    return {
        int(series): (number, position)
        for number, bank in enumerate(banks)
        for position, series in enumerate(bank.series)
    }


def standardize(values: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each series with its gross outliers clipped, the clipped amounts, and the unit of both."""
    deviations = values - _quantiles(values, (0.5,))
    size = np.abs(deviations)
    # Rounding is no variation. Zeros are left out so that the events of a sparse series survive.
    size[size <= 1e-14 * np.abs(values)] = np.nan
    unit = _quantiles(size, (0.975,))
    constant = unit == 0
    unit[constant] = 1.0
    deviations *= ~constant / unit
    lines = np.clip(deviations, -_OUTLYING, _OUTLYING)
    clipped = np.nan_to_num(deviations - lines)
    count = np.maximum(np.sum(~np.isnan(values), axis=1, keepdims=True), 1)
    lines -= np.nansum(lines, axis=1, keepdims=True) / count
    spread = np.sqrt(np.nansum(lines**2, axis=1, keepdims=True) / count)
    spread[constant] = 1.0
    return lines / spread, clipped / spread, (unit * spread)[:, 0]


def bumps(lines: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Gaussian bumps along standardized series, and which series have more than two values."""
    low, *centres, high = _quantiles(lines, (0.0, *_BUMPS, 1.0)).T
    middle = np.array(centres).T
    # Ties can put the quantiles in one place; the bumps then spread over the range.
    tied = (np.diff(middle, axis=1) < 0.05).any(axis=1)
    middle[tied] = (low[:, None] + np.outer(np.minimum(high - low, 6), _BUMPS))[tied]
    width = np.maximum(middle[:, -1] - middle[:, 0], 0.1)[:, None, None] / 2
    columns = np.exp(-0.5 * ((lines[:, None] - middle[:, :, None]) / width) ** 2)
    inside = (lines > low[:, None]) & (lines < high[:, None])
    return _centred(columns), inside.any(axis=1)


def hinges(line: FloatArray, n_knots: int) -> FloatArray:
    """A linear spline, for what the bumps miss in a strong effect."""
    shares = np.r_[0.01, np.arange(1, n_knots - 1) / (n_knots - 1), 0.99]
    knots = np.unique(_quantiles(line[None], tuple(shares)))
    return _centred(np.maximum(line - knots[:, None], 0))


def kept_levels(codes: FloatArray) -> FloatArray:
    """The categories that get an indicator. The rarest, or the rare ones together, get none."""
    known = ~np.isnan(codes)
    levels, counts = np.unique(codes[known], return_counts=True)
    most = int(np.clip(known.sum() // 10, 2, MOST_LEVELS))
    order = np.argsort(-counts, kind="stable")
    common = levels[order[counts[order] >= _LEAST_IN_LEVEL]]
    return common[: min(most, len(levels)) - 1]


def indicators(codes: FloatArray) -> FloatArray:
    known, kept = ~np.isnan(codes), kept_levels(codes)
    if not len(kept):
        return np.zeros((1, len(codes)))
    return _centred(np.where(known, codes == kept[:, None], np.nan))


def _centred(columns: FloatArray) -> FloatArray:
    missing = np.isnan(columns)
    columns[missing] = 0
    count = np.maximum(columns.shape[-1] - missing.sum(axis=-1, keepdims=True), 1)
    columns -= columns.sum(axis=-1, keepdims=True) / count
    columns[missing] = 0
    return columns


def _quantiles(values: FloatArray, shares: tuple[float, ...]) -> FloatArray:
    """Order statistics of each series, or zeros. np.nanquantile would loop over the series."""
    last = np.maximum(np.sum(~np.isnan(values), axis=1) - 1, 0)
    ranks = np.floor(np.outer(last, shares)).astype(int)
    return np.nan_to_num(np.take_along_axis(np.sort(values, axis=1), ranks, axis=1))
