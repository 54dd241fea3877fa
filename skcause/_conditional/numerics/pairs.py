"""Pairs of columns that matter together though neither does alone."""

from typing import NamedTuple

import numpy as np

from ..._runtime.types import FloatArray, IntArray
from .fit import Fit
from .problem import Term

_MOST_COLUMNS = 500
_MOST_NUMBERS = 1e7
_SHORTLIST = 3


class Pairs(NamedTuple):
    products: list[Term]
    contrasts: list[tuple[Term, Term]]  # such as the two rates of a spread


def promising_pairs(fit: Fit, least: float) -> Pairs:
    """A shortlist from rough scores of all pairs, or of the likeliest columns if they are many.

    Scores are on the scale of a chi-square, and those under `least` are left out.
    """
    design, problem = fit.design, fit.design.problem
    bank = problem.basis.banks[0]
    if bank.categorical or fit.is_exact:
        return Pairs([], [])
    residuals = fit.response_whitener @ fit.residuals()
    positions, lags = _likeliest(fit, residuals)
    series = bank.series[positions]
    if len(np.unique(series)) < 2:
        return Pairs([], [])
    lines = np.empty((len(series), design.n_rows))
    for lag in np.unique(lags):
        lines[lags == lag] = design.lagged(bank.columns[positions[lags == lag], 0], lag)
    distinct = np.triu(series[:, None] != series)
    names = list(zip(series.tolist(), lags.tolist(), strict=True))

    products = []
    if problem.nonlinear:
        scores = _product_scores(lines, residuals * design.root)
        products = [
            Term("product", *names[i], *names[j]) for i, j in _best(scores * distinct, least)
        ]
    tested = problem.features[series]
    scores = _contrast_scores(fit, lines, residuals) * (distinct & tested & tested[:, None])
    contrasts = [
        (Term("line", *names[i]), Term("line", *names[j])) for i, j in _best(fit.df * scores, least)
    ]
    return Pairs(products, contrasts)


def _likeliest(fit: Fit, residuals: FloatArray) -> tuple[IntArray, IntArray]:
    """Positions in the numeric bank, and lags."""
    design, problem = fit.design, fit.design.problem
    bank, lags = problem.basis.banks[0], np.array(problem.lags)
    allowed = (problem.allowed & (problem.features | problem.given)[:, None])[bank.series]
    chosen = np.flatnonzero(allowed)
    most = int(np.clip(_MOST_NUMBERS / design.n_rows, 20, _MOST_COLUMNS))
    if len(chosen) > most:
        # Either side of a product left out of the model shows in the size of the residuals.
        size = np.sum(residuals**2, axis=0)
        size = (size - size.mean()) / max(np.sqrt(design.n_rows) * size.std(), 1e-300)
        squares = bank.columns[:, 0] ** 2
        spread = np.column_stack([design.lagged(squares, lag) @ size for lag in lags])
        promise = spread**2 / 4 - np.minimum(fit.scan[bank.series, : len(lags)], 0)
        promise[np.isin(bank.series, [term.series for term in fit.model])] += 10
        chosen = np.sort(chosen[np.argsort(-promise.ravel()[chosen], kind="stable")[:most]])
    return chosen // len(lags), lags[chosen % len(lags)]


def _product_scores(lines: FloatArray, residuals: FloatArray) -> FloatArray:
    lines, residuals = lines.astype(np.float32), residuals.astype(np.float32)
    sums = sum(((lines * series) @ lines.T) ** 2 for series in residuals)
    squares = np.square(lines, out=lines)
    squares *= np.sqrt(np.sum(residuals**2, axis=0))
    return sums / (squares @ squares.T + np.float32(1e-12))


def _contrast_scores(fit: Fit, lines: FloatArray, residuals: FloatArray) -> FloatArray:
    """What two lines explain together, beyond the better one of them. The lines are used up."""
    design = fit.design
    lines *= design.root
    lines = design.centre(lines)
    shared = lines @ np.vstack([design.fixed, fit.orthonormal()]).T
    gram = lines @ lines.T - shared @ shared.T
    variances = gram.diagonal()
    scale = (variances > design.tolerance) / np.sqrt(np.maximum(variances, 1e-300))
    correlations = gram * scale * scale[:, None]
    scores = (lines @ residuals.T) * scale[:, None]
    alone = np.sum(scores**2, axis=1)
    together = alone + alone[:, None] - 2 * correlations * (scores @ scores.T)
    return together / np.maximum(1 - correlations**2, 1e-8) - np.maximum(alone, alone[:, None])


def _best(scores: FloatArray, least: float) -> list[tuple[int, int]]:
    flat = scores.ravel()
    best = []
    for _ in range(_SHORTLIST):
        place = int(flat.argmax())
        if flat[place] > least:
            best.append(divmod(place, len(scores)))
            flat[place] = 0
    return best
