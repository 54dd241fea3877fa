"""A shortlist of the pairs of series that may matter together though neither does alone."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ..._runtime.types import BoolArray, FloatArray
from .algebra import TINY, TOLERANCE, orthonormalized
from .problem import Term
from .regression import Regression
from .thresholds import FEW_COLUMNS, SHORTLIST, WORKSPACE

_MOST_COLUMNS = 500  # among which all pairs are scored; the time grows with their square

Side = tuple[int, int]  # a series and a lag


class Pairs(NamedTuple):
    products: list[Term]  # of a number with a number or with a category
    contrasts: list[tuple[Term, Term]]  # two linear terms, such as the two rates of a spread


def promising_pairs(fit: Regression, log_level: float) -> Pairs:
    """Return the best pairs by rough score statistics, from all columns or the likeliest ones.

    A pair needs about half of the chi-square that its exact test at this level will ask for.
    """
    design, problem = fit.design, fit.design.problem
    if problem.basis.batches[0].kind != "numeric" or fit.is_exact:
        return Pairs([], [])
    residuals = fit.response_whitener @ fit.residuals()
    most = int(np.clip(WORKSPACE / design.n_rows, FEW_COLUMNS, _MOST_COLUMNS))
    sides = _likeliest_numbers(fit, residuals, most)
    if not sides:
        return Pairs([], [])
    series = np.array([each for each, _ in sides])
    columns = np.vstack([design.term_columns(Term("linear", *side)) for side in sides])
    distinct = np.triu(series[:, None] != series)

    products = []
    if problem.nonlinear:
        weighted = residuals * design.root_weights
        scores = _product_scores(columns, columns, weighted) * distinct
        products = [Term("product", *sides[i], *sides[j]) for i, j in _best(scores, -log_level)]
        if categories := _likeliest_categories(fit, most):
            scores = _category_scores(fit, columns, categories, weighted)
            best = _best(scores, -log_level)
            products += [Term("product", *sides[i], *categories[j]) for i, j in best]
    tested = problem.features[series]
    scores = fit.df * _contrast_scores(fit, columns, residuals) * (tested & tested[:, None])
    contrasts = [
        (Term("linear", *sides[i]), Term("linear", *sides[j]))
        for i, j in _best(scores * distinct, -log_level)
    ]
    return Pairs(products, contrasts)


def _candidates(fit: Regression) -> BoolArray:
    """Return series by lag: whether it may be one side of a pair."""
    problem = fit.design.problem
    return problem.allowed & (problem.features | problem.given)[:, None]


def _likeliest_numbers(fit: Regression, residuals: FloatArray, most: int) -> list[Side]:
    """Return at most so many lagged numeric series."""
    design, lags = fit.design, fit.design.problem.lags
    batch = design.problem.basis.batches[0]
    chosen = np.flatnonzero(_candidates(fit)[batch.series])
    if len(chosen) > most:
        # Either side of an omitted product shows as heteroskedasticity, as in White's test.
        size = np.sum(residuals**2, axis=0)
        size = (size - size.mean()) / max(np.sqrt(design.n_rows) * size.std(), TINY)
        squares = batch.columns[:, 0] ** 2
        spread = np.column_stack([design.lagged(squares, lag) @ size for lag in lags])
        promise = spread**2 / 4 - np.minimum(fit.block_log_pvalues[batch.series, : len(lags)], 0)
        promise[np.isin(batch.series, [term.series for term in fit.model])] += 10
        chosen = np.sort(chosen[np.argsort(-promise.ravel()[chosen], kind="stable")[:most]])
    return [(int(batch.series[each // len(lags)]), lags[each % len(lags)]) for each in chosen]


def _likeliest_categories(fit: Regression, most: int) -> list[Side]:
    """Return lagged categorical series with about so many dummies in all, recent lags first."""
    problem = fit.design.problem
    series, places = np.nonzero(_candidates(fit) & np.isnan(problem.basis.scale)[:, None])
    in_model = np.isin(series, [term.series for term in fit.model])
    order = np.lexsort((fit.block_log_pvalues[series, places], ~in_model, places))
    widths = np.array([len(problem.basis.linear(each)) for each in series[order].tolist()])
    chosen = order[np.cumsum(widths) - widths < most]
    return [(int(series[each]), problem.lags[places[each]]) for each in chosen]


def _product_scores(left: FloatArray, right: FloatArray, residuals: FloatArray) -> FloatArray:
    """Return the heteroskedasticity-robust score statistic of each product of two columns."""
    is_symmetric = right is left
    left, residuals = left.astype(np.float32), residuals.astype(np.float32)
    right = left if is_symmetric else right.astype(np.float32)
    sums = sum(((left * each) @ right.T) ** 2 for each in residuals)
    for columns in [left] if is_symmetric else [left, right]:
        np.square(columns, out=columns)
        columns *= np.sqrt(np.sum(residuals**2, axis=0))
    return sums / (left @ right.T + np.float32(TOLERANCE))


def _category_scores(
    fit: Regression, columns: FloatArray, categories: list[Side], residuals: FloatArray
) -> FloatArray:
    """Return numbers by categories: the score statistic that the slope differs between classes.

    Each is converted to the chi-square with one degree of freedom that has about its p-value.
    """
    design = fit.design
    blocks = [design.term_columns(Term("linear", *side)) for side in categories]
    blocks = [np.sqrt(design.n_rows) * orthonormalized(each, design.tolerance) for each in blocks]
    owners = np.repeat(np.eye(len(blocks)), [len(each) for each in blocks], axis=0)
    scores = _product_scores(columns, np.vstack(blocks), residuals) @ owners
    df = np.maximum(owners.sum(axis=0), 1)
    # Fisher's approximation: the root of a chi-square is normal, with a constant variance.
    excess = np.sqrt(scores) - np.sqrt(chdtri(df, 1 / 2)) + np.sqrt(chdtri(1, 1 / 2))
    return np.maximum(excess, 0) ** 2


def _contrast_scores(fit: Regression, columns: FloatArray, residuals: FloatArray) -> FloatArray:
    """Return the partial R² of each two columns together, beyond the better one of them.

    The columns are overwritten.
    """
    design = fit.design
    columns *= design.root_weights
    given = np.vstack([design.fixed, fit.orthonormal()])
    shared = np.hstack([design.effects.coordinates(columns), columns @ given.T])
    gram = columns @ columns.T - shared @ shared.T
    variances = gram.diagonal()
    scale = (variances > design.tolerance) / np.sqrt(np.maximum(variances, TINY))
    correlations = gram * scale * scale[:, None]
    scores = (columns @ residuals.T) * scale[:, None]
    alone = np.sum(scores**2, axis=1)
    together = alone + alone[:, None] - 2 * correlations * (scores @ scores.T)
    return together / np.maximum(1 - correlations**2, 1e-8) - np.maximum(alone, alone[:, None])


def _best(scores: FloatArray, least: float) -> list[tuple[int, int]]:
    """Return the rows and columns of the largest scores above `least`. Those are set to zero."""
    flat = scores.ravel()
    best = []
    for _ in range(SHORTLIST):
        place = int(flat.argmax())
        if flat[place] > least:
            best.append(divmod(place, scores.shape[1]))
            flat[place] = 0
    return best
