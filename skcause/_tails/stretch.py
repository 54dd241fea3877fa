"""Consecutive rows of a Dataset, as the stationary series that the numerics take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._data.dataset import Dataset, is_rescaled_copy
from .._inference.notes import IS_THE_TARGET, sparse_note
from .._profile.numerics.outliers import order_statistics
from .._profile.numerics.thresholds import NEGLIGIBLE
from .._runtime.types import FloatArray, IntArray
from .form import Form
from .numerics.algebra import NotTestable
from .numerics.location_scale import Sample, Series, autoregressive_order
from .options import Options

# Times the 97.5% point of the distances from the median: 22 standard deviations of a normal. The
# usual limit for outliers would clip the crashes that these tests are about, while a misplaced
# decimal point would wreck a GARCH fit.
_GROSS = 10.0
# The share of rows with one value beyond which the target is not treated as continuous.
MANY_TIES = 0.2


@dataclass(frozen=True, eq=False)
class Stretch:
    """The rows on which a target and some features all have values."""

    data: Dataset
    form: Form  # for the rows of `data`
    options: Options
    target: int
    rows: IntArray
    training: "Stretch | None" = None  # for held-out rows: whose units and lags they take

    @property
    def kept_rows(self) -> IntArray:
        """A differenced target has no first value."""
        return self.rows[int(self.target in self.form.differenced) :]

    def _stationary(self, number: int, *, adjusted: bool = True) -> FloatArray:
        values, is_change = self.data.values[number, self.rows], number in self.form.differenced
        if adjusted and number in self.form.patterns:
            pattern = self.form.patterns[number]
            values = values - (pattern.cumsum() if is_change else pattern)[self.rows]
        if is_change:  # with zero for the first change, all features can share the target's rows
            values = np.diff(values, prepend=values[0])
        return values[len(values) - len(self.kept_rows) :]

    def series(self, number: int) -> Series:
        reference = (self.training or self)._stationary(number)
        scale = self.form.scales.get(number, np.ones(self.data.n_rows))[self.kept_rows]
        return _standardized(self._stationary(number), reference)._replace(seasonal_scale=scale)

    def feature(self, number: int) -> Series:
        """Return a series that is to be tested, or raise why it cannot be."""
        if is_rescaled_copy(*self.data.values[[number, self.target]]):
            raise NotTestable(IS_THE_TARGET)
        self._require_variation(number, "feature")
        return self.series(number)

    def _require_variation(self, number: int, role: str) -> None:
        values = self._stationary(number, adjusted=False)[1:]
        rounding = NEGLIGIBLE * np.abs(values).max()
        if np.ptp(values) <= rounding:
            is_line = number in self.form.differenced and values[0]
            raise NotTestable(f"the {role} is {'a straight line' if is_line else 'constant'}")
        if np.ptp(self._stationary(number)[1:]) <= rounding:
            raise NotTestable(f"the {role} is nothing but a seasonal pattern")

    def _exogenous(self) -> FloatArray:
        terms = self.data.design(self.data.exogenous)
        return np.vstack([terms, self.form.terms[self.target]])[:, self.kept_rows]

    @cached_property
    def sample(self) -> Sample:
        """The target with what is held fixed. Raises NotTestable where the rows are too few."""
        training = self.training or self
        pairs = list(zip(self._exogenous(), training._exogenous(), strict=True))
        needed = self.options.rows_needed(len(self.data.controls), len(pairs))
        if len(training.rows) < needed:
            raise NotTestable(sparse_note(len(training.rows), needed))
        target = self.series(self.target)
        if self.training is not None:
            lags, own_lags = self.training.sample.lags, self.training.sample.own_lags
        else:
            self._require_variation(self.target, "target")
            lags = own_lags = self.options.longest_lag(len(self.rows))
            if self.options.searches:  # a persistent feature could stand in for a longer own lag
                own_lags = autoregressive_order(target.values, lags, 3 * lags)
        shape = -1, len(target.values)
        controls = np.reshape([self.series(each).values for each in self.data.controls], shape)
        exogenous = np.reshape([_standardized(*pair).values for pair in pairs], shape)
        return Sample(target, controls, exogenous, lags, own_lags)

    def tied_shares(self) -> FloatArray:
        """Return the share of rows that hold each of the target's values, in rising order."""
        values = self._stationary(self.target, adjusted=False)
        rounded = _standardized(values, values).values.round(8)  # changes carry rounding errors
        counts = np.unique(rounded, return_counts=True)[1]
        return np.repeat(counts, counts) / len(values)

    def note_on_clipping(self, feature: int) -> str:
        series = {"the feature": feature, "the target": self.target}
        counts = {
            role: np.sum(np.abs(self.series(n).values) >= _GROSS) for role, n in series.items()
        }
        clipped = [
            f"{n} extreme value{'s' * int(n > 1)} of {role}" for role, n in counts.items() if n
        ]
        return f"{' and '.join(clipped)} clipped" if clipped else ""


def _standardized(values: FloatArray, reference: FloatArray) -> Series:
    """Return the values around the reference's median and in its unit, clipping gross errors."""
    centre = float(order_statistics(reference[None], (0.5,))[0, 0])
    distances = np.abs(reference - centre)
    distances[distances == 0] = np.nan  # so that the events of a sparse series are no errors
    unit = float(order_statistics(distances[None], (0.975,))[0, 0]) or 1.0
    with np.errstate(over="ignore"):
        scaled = np.clip((values - centre) / unit, -_GROSS, _GROSS)
    return Series(scaled, np.ones(len(values)), unit, -centre / unit)
