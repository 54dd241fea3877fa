"""The second check of a direction, on which the screen drops an effect.

It starts from the likelihood score. Variables are tables of pairs by rows.
"""

import numpy as np
from scipy.special import ndtri

from ..._runtime.types import BoolArray, FloatArray
from .correlation import r_squared
from .independence import independence_pvalue
from .likelihood import likelihood_scores, untied
from .ranks import terms_of
from .smoothing import Smoother, standardize

CLEAR = 3.0  # a score that needs no help
_LEANING = 1.5  # one that does, from the residuals
_FITS, _FAILS = 0.05, 0.01  # p-values of the residuals' independence of the regressor
_ON_RANKS = 0.5  # the score that must remain when the cause is given a normal distribution
_NORMAL = 0.99  # a correlation with the normal scores from which they would change nothing
_MONOTONE = 0.25  # the share of the explained variance that a straight line in those scores has
_PILED = 0.1  # the share of rows at a bound
_MOST_ROWS = 5000


def supported_directions(
    x: FloatArray,
    y: FloatArray,
    scores: FloatArray,
    left_out: tuple[FloatArray, FloatArray],
    smoother: Smoother,
    needed: float,
) -> FloatArray:
    """1 where x is confirmed as the cause, -1 where y is, and otherwise 0.

    x and y are standardized, `left_out` holds the forward and backward leave-one-out residuals,
    and a score beyond `needed` is taken at its word.
    """
    forward = (scores > 0)[:, None]
    cause, effect = np.where(forward, x, y), np.where(forward, y, x)
    noise, reverse_noise = np.where(forward, *left_out), np.where(forward, *left_out[::-1])
    supported = np.abs(scores) > needed
    for pair in np.flatnonzero(~supported & (np.abs(scores) > _LEANING)):
        supported[pair] = (
            _additivity(cause[pair], noise[pair]) > _FITS
            and _additivity(effect[pair], reverse_noise[pair]) < _FAILS
        )
    if supported.any():
        pairs = cause[supported], effect[supported], noise[supported]
        supported[supported] = _holds_on_any_scale(*pairs, smoother)
    return np.sign(scores) * supported


def _additivity(regressor: FloatArray, residuals: FloatArray) -> float:
    """The score lets the noise's spread vary, and so forgives a wrong direction much.

    Noise that is independent of the regressor in one direction only is further evidence.
    """
    return independence_pvalue(terms_of(regressor, False), terms_of(residuals, False))


def _holds_on_any_scale(
    cause: FloatArray, effect: FloatArray, noise: FloatArray, smoother: Smoother
) -> BoolArray:
    """A share, a rank or a capped amount is g(x + e), and looks just like a cause of x.

    The score cannot undo g. Normal scores nearly do, unless g has piled many rows on one value.
    Only a monotone link can arise so.
    """
    if (step := -(-cause.shape[1] // _MOST_ROWS)) > 1:
        rows = np.lexsort((effect, cause))[:, step // 2 :: step]
        cause, effect, noise = (np.take_along_axis(v, rows, axis=1) for v in (cause, effect, noise))
        cause, effect = standardize(cause), standardize(effect)
    normal = _normal_scores(untied(cause, effect)[0])
    degrees = cause.shape[1] - 1
    monotone = (np.vecdot(normal, effect) / degrees) ** 2 > _MONOTONE * r_squared(effect, noise)
    capped = np.array([_is_capped(each) for each in cause])
    holds = ~(monotone & capped)
    doubtful = monotone & ~capped & (np.vecdot(normal, cause) / degrees < _NORMAL)
    if doubtful.any():
        scores = likelihood_scores(normal[doubtful], effect[doubtful], smoother)
        holds[doubtful] = scores > _ON_RANKS
    return holds


def _is_capped(values: FloatArray) -> bool:
    """Whether its least or greatest value holds many rows, and far more than the others do."""
    counts = np.unique(values, return_counts=True)[1]
    return bool(max(counts[0], counts[-1]) > max(_PILED * len(values), 5 * np.median(counts)))


def _normal_scores(values: FloatArray) -> FloatArray:
    """Standardized, of values that have no ties."""
    n = values.shape[1]
    quantiles = standardize(ndtri(np.arange(1, n + 1) / (n + 1)))
    scores = np.empty(values.shape)
    np.put_along_axis(scores, np.argsort(values, axis=1), quantiles, axis=1)
    return scores
