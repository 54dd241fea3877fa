"""The form in which series are tested: their changes, seasons, shifts and trends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._profile.cycles import Cycle
from .._profile.numerics.absorb import FixedEffects
from .._profile.numerics.outliers import winsorized_zscores
from .._profile.numerics.seasonal import less_regression
from .._profile.numerics.shifts import Shift
from .._profile.numerics.thresholds import AUTOREGRESSIVE_ORDER, LASTING_SHIFT
from .._profile.profile import is_binary, profile_of
from .._profile.seasonality import NO_SEASONALITY, Seasonality
from .._profile.table import warn_of_changing_patterns
from .._runtime.messages import listing, warn
from .._runtime.types import FloatArray, IntArray
from .numerics.algebra import lags_of
from .numerics.location_scale import robust_wald
from .options import Options

_QUIETEST_SEASON = 0.05  # beside the mean spread; a season without errors would get all the weight


@dataclass(frozen=True)
class Form:
    """What is decided once, on the whole sample. Series are numbered as in the Dataset."""

    differenced: frozenset[int] = frozenset()
    seasonality: Seasonality = NO_SEASONALITY
    mean_cycles: Sequence[Cycle] = ()
    spread_cycles: Sequence[Cycle] = ()
    df_share: float = 1.0  # of the degrees of freedom, which the seasons leave
    shifts: Mapping[int, Sequence[Shift]] = field(default_factory=dict)  # of each target
    has_trend: bool = False
    # For each series that has them, on the rows of the Dataset:
    patterns: Mapping[int, FloatArray] = field(default_factory=dict)  # of the values or changes
    scales: Mapping[int, FloatArray] = field(default_factory=dict)  # the seasons' spreads
    terms: Mapping[int, FloatArray] = field(default_factory=dict)  # a target's shifts and trend

    def take(self, rows: IntArray) -> "Form":
        """Return the form for some rows. The cycles and shifts stay those of the whole sample."""

        def cut(arrays: Mapping[int, FloatArray]) -> dict[int, FloatArray]:
            return {series: values[..., rows] for series, values in arrays.items()}

        return replace(
            self, patterns=cut(self.patterns), scales=cut(self.scales), terms=cut(self.terms)
        )


def choose_form(
    data: Dataset, hypotheses: Sequence[Hypothesis], options: Options, splits: bool
) -> Form:
    """`splits` says that the features will be split at zero, into rises and falls."""
    profile = profile_of(data)
    features, targets = (sorted(set(each)) for each in zip(*hypotheses, strict=True))
    series = sorted({*features, *targets, *data.controls})
    seasonality = profile.seasonality(series, targets, options.seasons)
    changes = _to_difference(data, series, seasonality, options)
    if splits and options.difference == "auto":
        for feature in features:
            has_both_signs = (data.values[feature] < 0).any() and (data.values[feature] > 0).any()
            copies_target = feature not in targets and data.names[feature] == data.names[-1]
            if not (has_both_signs or copies_target):
                changes.add(feature)

    values = data.values[series]
    is_change = np.isin(series, list(changes))
    values[is_change] = profile.rows.changes(values[is_change])
    adjusted = seasonality.adjust(values, data, profile.rows)
    mean_cycles = seasonality.shared_cycles(data)
    patterns = {}
    if mean_cycles:
        for number, pattern in zip(series, values - adjusted, strict=True):
            pattern = filled_by_season(pattern, [cycle.codes for cycle in mean_cycles])
            patterns[number] = pattern - pattern.mean()  # zero still parts rises from falls

    zscores = dict(zip(series, winsorized_zscores(adjusted), strict=True))
    spread_cycles, scales = _seasonal_spreads(data, zscores, targets, options)
    shifts, terms, has_trend = _deterministic_terms(data, zscores, targets, seasonality, changes)
    lost = max(
        sum(cycle.period * (1 + seasonality.drifting.get(cycle.name, 0)) for cycle in mean_cycles),
        sum(cycle.period for cycle in spread_cycles),
    )
    df_share = max(data.n_rows - lost, 1) / data.n_rows
    return Form(
        differenced=frozenset(changes),
        seasonality=seasonality,
        mean_cycles=mean_cycles,
        spread_cycles=spread_cycles,
        df_share=df_share,
        shifts=shifts,
        has_trend=has_trend,
        patterns=patterns,
        scales=scales,
        terms=terms,
    )


def check_links(data: Dataset, form: Form, links: Sequence[Hypothesis]) -> None:
    """Warn of links between series whose seasonal patterns both outlast the adjustment."""
    if form.seasonality and links:
        series = np.unique(links)
        repeats, period = profile_of(data).changing_patterns(series.tolist(), form.seasonality)
        doubtful = [link for link in links if np.isin(link, series[repeats]).all()]
        warn_of_changing_patterns([data.names[each] for link in doubtful for each in link], period)


def _to_difference(
    data: Dataset, series: list[int], seasonality: Seasonality, options: Options
) -> set[int]:
    if options.difference is True:  # but a switch acts through its level
        return set(np.compress(~is_binary(data.values[series]), series).tolist())
    walks = np.compress(profile_of(data).random_walks(series, seasonality), series).tolist()
    if options.difference == "auto":
        return set(walks)
    if walks:
        warn(
            f"A random walk is tested in levels ({listing(data.names[each] for each in walks)}), "
            'so the p-values may be too small. Advice: Set difference="auto" to test its changes.'
        )
    return set()


def _deterministic_terms(
    data: Dataset,
    zscores: Mapping[int, FloatArray],
    targets: list[int],
    seasonality: Seasonality,
    changes: set[int],
) -> tuple[dict[int, list[Shift]], dict[int, FloatArray], bool]:
    """Return each target's shifts, its step dummies and trend, and whether there is a trend.

    A trend as clear as a shift counts in any series, since a feature with one would pick up even a
    faint one in the target.
    """
    rows, exogenous = np.arange(data.n_rows, dtype=float), data.design(data.exogenous)
    shifts, steps = {}, {}
    for target in targets:
        shifts[target] = profile_of(data).shifts(target, seasonality, differenced=target in changes)
        steps[target] = [(rows >= start) & (rows < stop) for start, stop in shifts[target]]
    has_trend = any(
        robust_wald(values, rows, np.vstack([exogenous, *steps.get(number, ())])) > LASTING_SHIFT
        for number, values in zscores.items()
    )
    trend = [rows] * has_trend
    terms = {each: np.reshape([*steps[each], *trend], (-1, data.n_rows)) for each in targets}
    return shifts, terms, has_trend


def _seasonal_spreads(
    data: Dataset, zscores: Mapping[int, FloatArray], targets: list[int], options: Options
) -> tuple[list[Cycle], dict[int, FloatArray]]:
    """Return the cycles in the size of the series' errors, and each series' factor by row.

    Two series that are both restless in the morning would seem to lead each other's volatility.
    A cycle as slow as the year in daily rows is left to the GARCH model.
    """
    if options.seasons is None:
        return [], {}
    sizes = np.full(data.values.shape, np.nan)
    for number, values in zscores.items():
        lags = lags_of(np.nan_to_num(values), AUTOREGRESSIVE_ORDER)
        sizes[number] = np.abs(less_regression(values[None], lags)[0])
    of_sizes = profile_of(replace(data, values=sizes, exogenous=()))
    seasonality = of_sizes.seasonality(list(zscores), targets, options.seasons)
    cycles = [cycle for cycle in seasonality.shared_cycles(data) if cycle.whole]
    scales: dict[int, FloatArray] = {}
    for number in zscores if cycles else ():
        known, size = ~np.isnan(sizes[number]), np.nan_to_num(sizes[number])
        scale = np.ones(data.n_rows)
        for cycle in cycles if size.any() else ():
            means = FixedEffects([cycle.codes], known.astype(float)).fitted(size / scale)
            scale *= np.maximum(means / means[known].mean(), _QUIETEST_SEASON)
        scales[number] = scale
    return cycles, scales


def filled_by_season(values: FloatArray, codes: Sequence[IntArray]) -> FloatArray:
    """Return the values with each missing one replaced by the usual value of its seasons."""
    missing = np.isnan(values)
    if missing.all() or not missing.any():
        return np.nan_to_num(values)
    usual = values[~missing].mean()
    fitted = FixedEffects(codes, (~missing).astype(float)).fitted(np.nan_to_num(values - usual))
    return np.where(missing, usual + fitted, values)
