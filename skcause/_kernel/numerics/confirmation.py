"""The stricter check that a direction must pass before the screen drops a feature as an effect.

It starts from the likelihood score. Arrays have one row for each pair.
"""

import numpy as np

from ..._runtime.types import BoolArray, FloatArray
from .correlation import r_squared
from .independence import independence_pvalue
from .likelihood import jitter_ties, likelihood_scores
from .ranks import rank_basis
from .smoothing import Smoother, standardize
from .transforms import normal_scores

# The part `kernel_screen` of the validation measures what these keep and drop.
STRONG_SCORE = 3.0  # confirms a direction by itself
_WEAK_SCORE = 1.5  # does so if the noise is additive in that direction only, by these p-values:
_ADDITIVE_PVALUE, _NOT_ADDITIVE_PVALUE = 0.05, 0.01
_MIN_SCORE_ON_RANKS = 0.5  # must remain when the cause is replaced by its normal scores
_NEARLY_NORMAL = 0.99  # a cause that correlates this well with its normal scores needs no refit
_MONOTONE_SHARE = 0.25  # a link is monotone if a line in those scores gives this share of its R²
_SHARE_AT_BOUND = 0.1  # a variable is capped if this share of its rows lies at one end
_MAX_ROWS = 5000  # the check of scale uses an even sample of longer tables


def confirmed_directions(
    x: FloatArray,
    y: FloatArray,
    scores: FloatArray,
    loo_residuals: tuple[FloatArray, FloatArray],
    smoother: Smoother,
    min_score: float,
) -> FloatArray:
    """Return 1 where x is confirmed as the cause, -1 where y is, and otherwise 0.

    x and y are standardized, and `loo_residuals` holds the forward and backward leave-one-out
    residuals. A score beyond `min_score` suffices. A weaker one needs residuals that are
    independent of the regressor in its direction only (Hoyer et al. 2009). Either way the direction
    must survive a change of the cause's scale.
    """
    forward = (scores > 0)[:, None]
    cause, effect = np.where(forward, x, y), np.where(forward, y, x)
    noise, reverse_noise = (
        np.where(forward, *loo_residuals),
        np.where(forward, *loo_residuals[::-1]),
    )
    confirmed = np.abs(scores) > min_score
    for pair in np.flatnonzero(~confirmed & (np.abs(scores) > _WEAK_SCORE)):
        confirmed[pair] = (
            _additivity_pvalue(cause[pair], noise[pair]) > _ADDITIVE_PVALUE
            and _additivity_pvalue(effect[pair], reverse_noise[pair]) < _NOT_ADDITIVE_PVALUE
        )
    if confirmed.any():
        pairs = cause[confirmed], effect[confirmed], noise[confirmed]
        confirmed[confirmed] = _holds_on_any_scale(*pairs, smoother)
    return np.sign(scores) * confirmed


def _additivity_pvalue(regressor: FloatArray, residuals: FloatArray) -> float:
    """Return the p-value of independence of the residuals and the regressor.

    The likelihood score lets the noise's variance change, and so is lenient with a wrong direction.
    Additive noise in one direction only is further evidence.
    """
    return independence_pvalue(rank_basis(regressor, False), rank_basis(residuals, False))


def _holds_on_any_scale(
    cause: FloatArray, effect: FloatArray, noise: FloatArray, smoother: Smoother
) -> BoolArray:
    """Return whether each direction holds when the cause is replaced by its normal scores.

    A share, a rank or a capped amount is g(x + e) for a monotone g, and looks just like a cause of
    x. Normal scores nearly undo g, unless it has put many rows on one value. Links that are not
    monotone cannot arise so, and always hold.
    """
    if (step := -(-cause.shape[1] // _MAX_ROWS)) > 1:
        rows = np.lexsort((effect, cause))[:, step // 2 :: step]
        cause, effect, noise = (np.take_along_axis(v, rows, axis=1) for v in (cause, effect, noise))
        cause, effect = standardize(cause), standardize(effect)
    normal = normal_scores(jitter_ties(cause, effect)[0])
    degrees = cause.shape[1] - 1
    monotone = (np.vecdot(normal, effect) / degrees) ** 2 > _MONOTONE_SHARE * r_squared(
        effect, noise
    )
    capped = np.array([_is_capped(each) for each in cause])
    holds = ~(monotone & capped)
    doubtful = monotone & ~capped & (np.vecdot(normal, cause) / degrees < _NEARLY_NORMAL)
    if doubtful.any():
        scores = likelihood_scores(normal[doubtful], effect[doubtful], smoother)
        holds[doubtful] = scores > _MIN_SCORE_ON_RANKS
    return holds


def _is_capped(values: FloatArray) -> bool:
    """Return whether the least or greatest value holds many rows, and far more than others do."""
    counts = np.unique(values, return_counts=True)[1]
    return bool(
        max(counts[0], counts[-1]) > max(_SHARE_AT_BOUND * len(values), 5 * np.median(counts))
    )
