"""What can mislead in a panel: its dates, exponential growth, shared shocks, or one series."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..._data.dataset import Dataset, Hypothesis
from ..._profile.dates import has_common_dates
from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._profile.profile import profile_of
from ..._profile.seasonality import Seasonality
from ..._runtime.messages import listing, warn
from ..cautions import advise_logs
from ..numerics.growth import grows_exponentially
from ..numerics.order import PRETEST_LEVEL
from .common_effects import is_same_for_all
from .members import Panel

_MOST_LOOKED_AT = 100  # series; more would cost time and change no warning
FEWEST_SERIES = 5  # with fewer, each is a large part of the panel, and of the others' mean
_INFLATION = 1.25  # of the variance of the mean statistic, from which asymptotic p-values mislead


def warn_if_undated(data: Dataset) -> None:
    if not has_common_dates(data) and np.ptp(profile_of(data).rows.lengths):
        warn(
            "The series differ in length and the index holds no dates, so they are taken to begin "
            "together. If they do not, shocks that they share can pass for a link. Advice: Put the "
            "dates in the index."
        )


def advise_logs_in_panels(panels: Sequence[Panel]) -> None:
    """Warn where most series of both the target and the feature grow exponentially."""
    examples = []
    for panel in panels:
        pairs = [member.pair for member in panel.members[:_MOST_LOOKED_AT]]
        growing = [
            pair
            for pair in pairs
            if grows_exponentially(pair.series[0]) and grows_exponentially(pair.series[-1])
        ]
        if 2 * len(growing) > len(pairs):
            examples.append(growing[0])
    advise_logs(examples)


def warn_of_correlated_statistics(panels: Sequence[Panel]) -> None:
    """Warn where shared shocks inflate the variance of the mean statistic.

    Two series' statistics correlate about as the squared product of two correlations: that of their
    targets, and that of their features.
    """
    names = []
    for panel in panels:
        members = panel.members[:_MOST_LOOKED_AT]
        changes = np.zeros((2, len(members), panel.n_dates))
        for place, (_, pair, dates) in enumerate(members):
            if not pair.obstacle():
                own = pair.terms.without_pattern(pair.changes[[0, -1], None])[:, 0]
                own = own / np.maximum(np.abs(own).max(axis=1, keepdims=True), np.finfo(float).tiny)
                changes[:, place, dates[-own.shape[1] :]] = own - own.mean(axis=1, keepdims=True)
        changes /= np.maximum(np.linalg.norm(changes, axis=2, keepdims=True), NEGLIGIBLE)
        squares = (changes @ changes.mT) ** 2
        # Chance alone gives each squared correlation about one over the rows.
        shared = np.prod(squares - 1 / panel.n_dates, axis=0)[~np.eye(len(members), dtype=bool)]
        if shared.size and 1 + (len(panel.members) - 1) * shared.mean() > _INFLATION:
            names.append(panel.whole.feature_name)
    if names:
        warn(
            f"The series share shocks, in the target and in {listing(names)}, but asymptotic "
            "p-values take them for independent and are too small. Advice: Use "
            'n_resamples="auto".'
        )


def check_enough_series(data: Dataset) -> None:
    """Raise or warn where the other series are too few for their mean to show a shared shock."""
    n_series = len(data.timeline.series(data.n_rows))
    if n_series < 2:
        raise ValueError(
            "common_effects=True takes the mean of the other series, but groups names only one "
            "series. Set common_effects=False."
        )
    if n_series < FEWEST_SERIES:
        warn(
            f"With {n_series} series, the mean of the others is a noisy measure of a shared shock, "
            "and part of that shock can still pass for a link. Advice: If the shock was measured, "
            "name its column in exogenous."
        )


def shared_shock_cautions(
    data: Dataset, hypotheses: Sequence[Hypothesis], panels: Sequence[Panel]
) -> list[str]:
    """Return a caution if Pesaran's CD test finds shared shocks in both the target and a feature.

    A feature that is the same in every series gets none, since common effects would absorb it.
    """
    profile, names = profile_of(data), []

    @cache
    def shares_shocks(series: int, cycles: tuple[str, ...]) -> bool:
        return profile.shared_shocks(series, Seasonality(own=cycles)) <= PRETEST_LEVEL

    for hypothesis, (whole, members, _, common_effects) in zip(hypotheses, panels, strict=True):
        if common_effects or not members or not whole.testable:
            continue
        cycles = tuple(cycle.name for cycle in whole.cycles)
        dates = np.concatenate([member.dates for member in members])
        if all(shares_shocks(series, cycles) for series in reversed(hypothesis)):
            names += [] if is_same_for_all(whole.series[-1], dates) else [whole.feature_name]
    if not names:
        return []
    return [
        f"Pesaran's CD test finds that the series share shocks, in {panels[0].whole.target_name} "
        f"and in {listing(names)}. A shared shock that lasts, or a shared break, can pass for a "
        "link. Advice: Set common_effects=True to hold them fixed; see panel_diagnostics()."
    ]


def decisive_series(results: pd.DataFrame, group_results: pd.DataFrame, alpha: float) -> list[str]:
    """Return a caution for each selected link that one outlying series accounts for."""
    cautions = []
    by_test = group_results.dropna(subset="statistic").groupby(["feature", "components"])
    for row in results[results["selected"]].itertuples():
        own = by_test.get_group((row.feature, row.components)).set_index("group")["statistic"]
        if len(own) < FEWEST_SERIES:
            continue
        top = own.idxmax()
        others = own.drop(top)
        is_outlier = own[top] > chdtri(row.lags, PRETEST_LEVEL * alpha / len(own))
        if is_outlier and others.mean() < (row.lags + row.critical_value) / 2:
            cautions.append(
                f"One series decides the verdict on {row.feature} {row.components}: without {top}, "
                f"the statistic goes from {row.statistic:.3g} to {others.mean():.3g}. Advice: See "
                "group_results_ and robustness()."
            )
    return cautions
