"""How many lags of the target's other component a test holds fixed.

Hatemi-J's VAR has one component of the target. Where the other helps to predict it, as falls in a
share price predict later rises, any feature that moves with the target stands in for the missing
component, and seems to lead. The choice is made without the feature, as in the sequential procedure
of Hsiao (1981), so that it is independent of the evidence for a link.
"""

from collections.abc import Sequence

import numpy as np

from ..._profile.numerics.thresholds import NEGLIGIBLE
from ..._runtime.types import BoolArray, FloatArray, IntArray
from .samples import INTERCEPT, OTHER, Column, Samples, by_value, lag_columns
from .spec import VarSpec, cube_root

_CP_PENALTY = 2.0  # for each lag, in Mallows' criterion
_REVERTS = 3.96**2  # Dickey and Fuller's squared 1% point, with a trend
_MOST_PENALTIES = 3  # of BIC's: a gain beyond them counts however fast the target reverts


def choose_other_lags(
    samples: Samples, series: Sequence[int], lags: int, spec: VarSpec, n_features: int = 1
) -> IntArray:
    """Return, for each sample, the lags of the other component's level to hold fixed, or 0.

    `series` holds the target first and the features last, and `lags` is the order of the test.
    """
    if not samples.has_other_component or not spec.other_lags:
        return np.zeros(len(samples.rows), dtype=int)
    if spec.other_lags == "auto":
        gains = other_lag_gains(samples, series, lags, spec, n_features)
        chosen = lags_from_gains(gains, lags, spec)
        if (held := chosen > 0).any():
            chosen[held] *= _is_worth_holding(samples.subset(held), series, lags, spec, n_features)
        return chosen
    wanted = max(spec.other_lags, lags + spec.extra_lags)
    return np.minimum(wanted, _affordable(samples, len(series), lags + spec.extra_lags))


def _is_worth_holding(
    samples: Samples, series: Sequence[int], lags: int, spec: VarSpec, n_features: int
) -> BoolArray:
    """Return False where holding the other component is costly, unless the evidence is clear.

    A target that reverts to its mean is always predicted by its other component, but only
    linearly, which the recursive draws allow for; holding it there can halve the power. With
    controls, the fixed design gives a few false alarms too many in short samples.
    """
    gains = other_lag_gains(samples, series, lags, spec, n_features, with_level=True)
    bic_penalty, has_controls = np.log(samples.rows), len(series) > n_features + 1
    needed = np.clip(gains[0] - _REVERTS, has_controls * bic_penalty, _MOST_PENALTIES * bic_penalty)
    net_gain = np.cumsum(gains[1:] - _CP_PENALTY, axis=0).max(axis=0)
    return np.asarray((needed == 0) | (net_gain > needed))


def other_lag_gains(
    samples: Samples,
    series: Sequence[int],
    lags: int,
    spec: VarSpec,
    n_features: int = 1,
    with_level: bool = False,
) -> FloatArray:
    """Return lags by samples: the χ²(1) statistic of each further change of the other component.

    They are added in turn to the target's equation without the features; `with_level`, after its
    last level, whose statistic then comes first. A lag that a sample is too short for has zero.
    """
    total = lags + spec.extra_lags
    affordable = _affordable(samples, len(series), total)
    longest = np.minimum(np.maximum(cube_root(samples.rows), total), affordable - 1)
    gains = np.zeros((with_level + max(longest.max(), 0), len(longest)))
    held = [column for each in series[:-n_features] for column in lag_columns(each, total)]
    for most, members in by_value(longest, longest > 0):
        alike = samples.subset(members)
        added = [Column(OTHER, True, 1)] * with_level
        added += [Column(OTHER, False, lag) for lag in range(1, most + 1)]
        columns = [INTERCEPT, *held, *added, Column(series[0], False, 0)]
        squares = alike.factor(columns, alike.first_row(columns))[-1] ** 2
        variance = squares[-1] / np.maximum(alike.freedom(columns), 1)
        # An exact fit leaves no variance, and rounding errors are no gain.
        floor = NEGLIGIBLE * squares.sum(axis=0) + np.finfo(float).tiny
        gains[: len(added), members] = squares[-1 - len(added) : -1] / np.maximum(variance, floor)
    return gains


def lags_from_gains(
    gains: FloatArray, lags: int, spec: VarSpec, penalty: float = _CP_PENALTY
) -> IntArray:
    """Return the lags that minimize Mallows' Cp, raised to those of the other series, or 0.

    That criterion is lenient, as it should be: a lag too many costs a little power, and one too few
    gives false alarms.
    """
    net_gains = np.cumsum(np.insert(gains - penalty, 0, 0.0, axis=0), axis=0)
    n_changes = np.argmax(net_gains, axis=0)
    return np.where(n_changes > 0, np.maximum(n_changes + 1, lags + spec.extra_lags), 0)


def _affordable(samples: Samples, n_series: int, total: int) -> IntArray:
    """Return the most lags that leave as many degrees of freedom as coefficients; 0 if too few."""
    n_coefficients = 1 + n_series * total + samples.n_terms(1)
    most = (samples.rows - 2 * n_coefficients) // 3
    return np.where(most >= total, most, 0)
