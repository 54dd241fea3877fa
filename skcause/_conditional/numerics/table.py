"""A table of series that is standardized once, for any number of targets."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._profile.numerics.absorb import sharing_rows
from ..._profile.numerics.outliers import winsorize
from ..._runtime.types import BoolArray, FloatArray, IntArray
from .absorbed import AbsorbedEffects, Effects
from .algebra import TOLERANCE, orthonormalized, residualized
from .basis import Basis
from .common_effects import defactored
from .factors import Factors, common_factors
from .rows import Rows
from .thresholds import ROWS_PER_COLUMN
from .weights import common_volatility


class SeasonalTerms(NamedTuple):
    """The seasonal patterns that every model holds, over all rows."""

    shared: tuple[Effects, ...] = ()  # a mean for each season, and any polynomial in time
    own: IntArray | None = None  # the season of each row, if each stacked series has its own means
    harmonics: tuple[FloatArray, ...] = ()  # for a cycle that is no whole number of rows
    periods: tuple[int, ...] = ()  # in rows

    def take(self, rows: IntArray) -> "SeasonalTerms":
        return self._replace(
            shared=tuple(each.take(rows) for each in self.shared),
            own=None if self.own is None else self.own[rows],
            harmonics=tuple(each[rows] for each in self.harmonics),
        )


class OwnPast(NamedTuple):
    """The earlier values of a target that every model holds."""

    lags: tuple[int, ...]  # if the target skips rows, the typical distances
    sources: IntArray  # lag by row: the row of that earlier value, or -1 if there is none
    skips_rows: bool = False  # whether the target has a lower frequency than the rows


@dataclass(frozen=True)
class Table:
    """Features, targets and controls as they are tested, and what else is held fixed."""

    basis: Basis
    rows: Rows
    lags: tuple[int, ...] = (0,)  # (0,) for a table with no order
    same_row_lags: tuple[int, ...] = ()  # those of a series that is known at the target's own row
    horizon: int = 0  # 0 for a table with no order
    nonlinear: bool = True
    n_factors: int | None = 0  # None counts them
    common_effects: bool = False
    controls: Sequence[int] = ()
    exogenous: Sequence[FloatArray] = ()
    seasons: SeasonalTerms = field(default_factory=SeasonalTerms)
    levels: Mapping[int, FloatArray] = field(default_factory=dict)  # of the differenced series
    shifts: Mapping[int, Sequence[tuple[int, int]]] = field(default_factory=dict)  # of the targets

    @cached_property
    def factors(self) -> Factors:
        """The common factors of all numeric series but the controls."""
        n_rows = len(self.rows.groups)
        if not self.horizon:
            return Factors.none(n_rows)
        most = n_rows // (ROWS_PER_COLUMN * len(self.lags))
        return common_factors(self._pooled()[0], self.rows, self.n_factors, most)

    @cached_property
    def common_volatility(self) -> FloatArray:
        """The mean squared innovation of those series in each row."""
        return common_volatility(*self._pooled(), self.rows, self.factors.values)

    def factors_by_lag(self, same_row: Set[int]) -> dict[int, Factors]:
        """Return the factors to hold fixed at each lag.

        Those of the whole table hold the target, so before the horizon only the factors of the
        series that are known then can be used.
        """
        if not (most := len(self.factors.values)):
            return {}
        by_lag = dict.fromkeys(self.lags, self.factors)
        early = common_factors(self._pooled(same_row)[0], self.rows, None, most)
        return dict.fromkeys(self.same_row_lags, early) | by_lag if len(early.values) else by_lag

    def _pooled(self, among: Set[int] | None = None) -> tuple[FloatArray, BoolArray]:
        """Return the numeric series that vary, less their group means, and where each is known."""
        batch = self.basis.batches[0]
        wanted = batch.columns[:, 0].any(axis=1) & ~np.isin(batch.series, self.controls)
        wanted &= (batch.kind == "numeric") & (among is None or np.isin(batch.series, list(among)))
        zscores, known = batch.columns[wanted, 0], self.basis.known[batch.series[wanted]]
        if self.rows.is_stacked:
            zscores = self.rows.centred(np.where(known, zscores, np.nan))
        return zscores, known

    @cached_property
    def standardized_exogenous(self) -> FloatArray:
        """The exogenous columns, with nothing clipped and zero where missing."""
        zscores, excess, _ = winsorize(np.reshape(self.exogenous, (-1, len(self.rows.groups))))
        return np.nan_to_num(zscores + excess)

    def effects(self, slopes_on: tuple[FloatArray, ...] = ()) -> list[Effects]:
        """Return the intercepts and seasons, with a slope for each group on some columns."""
        return intercepts_and_seasons(self.rows.groups, self.seasons, slopes_on)

    def adjusted(self, series: IntArray) -> FloatArray:
        """Return numeric series as tested, less their intercepts, seasons and exogenous terms.

        They are standardized and winsorized first. Missing values are NaN.
        """
        values = np.vstack([self.basis.linear(each) for each in series.tolist()])
        fixed = np.vstack([self.standardized_exogenous, *self.seasons.harmonics])
        result = np.full(values.shape, np.nan)
        for places, known in sharing_rows(self.basis.known[series]):
            own = values[places]
            if self.common_effects:
                own = defactored(own, known, self.rows)
            absorbed = AbsorbedEffects(self.effects(), 1.0 * known)
            basis = orthonormalized(absorbed.residuals(fixed * known), TOLERANCE * len(known))
            result[places] = np.where(known, residualized(absorbed.residuals(own), basis), np.nan)
        return result

    def lags_of(self, series: int, same_row: Set[int]) -> tuple[int, ...]:
        """Return the lags at which a series is searched."""
        return self.same_row_lags if series in same_row else self.lags

    def own_past(self, target: int) -> OwnPast:
        """Return the target's lags; or if it skips rows, as many of its earlier observations."""
        rows, known = self.rows, self.basis.known[target]
        lags = tuple(sorted({self.horizon, *self.lags})) if self.horizon else ()
        numbers = np.arange(len(known))
        observed = rows.sparse_observations(known) if lags else None
        if observed is None:
            sources = numbers - np.array(lags, dtype=int)[:, None]
        else:
            latest = np.searchsorted(observed, numbers - self.horizon, side="right") - 1
            places = latest - np.arange(len(lags))[:, None]
            sources = np.where(places >= 0, observed[places.clip(0)], -1)
        sources[(sources < numbers - rows.age) | ~known[sources.clip(0)]] = -1
        if observed is None or not (complete := known & (sources >= 0).all(axis=0)).any():
            return OwnPast(lags, sources)
        distances = np.median((numbers - sources)[:, complete], axis=1)
        return OwnPast(tuple(distances.astype(int).tolist()), sources, skips_rows=True)

    def usable_rows(self, target: int, same_row: Set[int] = frozenset()) -> IntArray:
        """Return the rows with the target, its lags and all that is held fixed."""
        known, dates = self.basis.known, self.rows.dates
        usable = known[target] & (self.rows.age >= max(self.lags))
        usable &= (self.own_past(target).sources >= 0).all(axis=0)
        for column in self.exogenous:
            usable &= ~np.isnan(column)
        for control in self.controls:
            for lag in self.lags_of(control, same_row):
                usable &= np.roll(known[control], lag)
        if self.common_effects:  # a series that is alone on its date has no others to go by
            usable &= np.bincount(dates, known[target])[dates] > 1
        return np.flatnonzero(usable)

    def rows_present(self, features: IntArray, same_row: Set[int], used: IntArray) -> IntArray:
        """Return for each feature the number of used rows that have it, at its sparsest lag."""
        counts = np.full(len(features), len(used))
        for number in np.flatnonzero(~self.basis.known[features].all(axis=1)):
            known, lags = (
                self.basis.known[features[number]],
                self.lags_of(features[number], same_row),
            )
            counts[number] = min(np.count_nonzero(known[used - lag]) for lag in lags)
        return counts


def intercepts_and_seasons(
    groups: IntArray, seasons: SeasonalTerms, slopes_on: tuple[FloatArray, ...] = ()
) -> list[Effects]:
    """Return the sets of effects of a model, with the groups' intercepts first."""
    if seasons.own is not None:
        cells = np.unique(groups * (seasons.own.max() + 1) + seasons.own, return_inverse=True)[1]
        slopes = [Effects(groups, slopes_on)] if slopes_on else []
        return [Effects(cells), *slopes, *seasons.shared]
    if seasons.shared and not (groups.any() or slopes_on):  # the seasons span a lone intercept
        return list(seasons.shared)
    return [Effects(groups, slopes_on), *seasons.shared]
