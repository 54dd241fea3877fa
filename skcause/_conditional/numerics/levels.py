"""What changes cannot show: a feature whose level helps, as under cointegration."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..._runtime.types import FloatArray
from .algebra import whitener
from .problem import Model, Term, without
from .rows import Rows
from .search import Search

_LEVEL = 0.01
_SHORTLIST = 3
# Between unrelated walks the squared t statistic of an error correction term is not chi-square with
# one degree of freedom. Six bound its tail, with a trend: about 12.5 at 5%, and 17 at 1%.
_DF = 6


class Level(NamedTuple):
    """A differenced series as it was before."""

    values: FloatArray  # standardized
    scale: float


class Pull(NamedTuple):
    """What a level adds to the model."""

    log_pvalue: float
    slope: float  # of the standardized target, on the level in its own units
    sum_of_squares: float  # by which it lowers the residual sum of squares


def helpful_levels(
    search: Search, model: Model, target: int, levels: dict[int, Level]
) -> dict[int, Pull]:
    """The differenced features whose level helps, more than any member that resembles it."""
    design, problem, members = search.design, search.problem, search.members(model)
    features = [each for each in levels if problem.features[each]]
    if not features:
        return {}

    def cleared(series: list[int], lag: int) -> FloatArray:
        lagged = [design.lagged(levels[each].values, lag) for each in series]
        return design.clear(_detrended(np.array(lagged), design.rows))

    own = cleared([target], problem.horizon) if target in levels else np.empty((0, design.n_rows))
    columns = cleared(features, problem.first_lag)
    helpful = {}
    first = _statistics(search, problem.forced, columns, own)
    for number in np.argsort(-first)[:_SHORTLIST]:
        column, rest, beaten = columns[number, None], model, 0.0
        for member in members:
            line = design.clear(design.raw(Term("line", member, problem.first_lag)))[0]
            if 2 * (line @ column[0]) ** 2 > (line @ line) * (column[0] @ column[0]):
                rest = without(rest, member)
                beaten = max(
                    beaten, _statistics(search, without(model, member), line[None], own)[0]
                )
        statistic = _statistics(search, rest, column, own)[0]
        pvalue = max(chdtrc(_DF, statistic), np.finfo(float).tiny)
        if statistic > beaten and pvalue * len(features) < _LEVEL:
            robust = search.robust(rest).log_pvalue(column, own)
            if robust < np.log(_LEVEL / len(features)):
                slope = _slope(search, rest, column, own) / levels[features[number]].scale
                gain = statistic / search.fit(rest).df * search.fit(rest).rss.trace()
                helpful[features[number]] = Pull(max(np.log(pvalue), robust), slope, gain)
                own = np.vstack([own, column])
    return helpful


def _detrended(levels: FloatArray, rows: Rows) -> FloatArray:
    """Less each series' own line in time, for which any level that drifts would stand in."""
    levels, time = (
        rows.centred(levels),
        rows.centred(np.where(np.isnan(levels), np.nan, rows.dates)),
    )
    return levels - time * rows.totals(levels * time) / np.maximum(rows.totals(time**2), 1e-9)


def _slope(search: Search, model: Model, column: FloatArray, own: FloatArray) -> float:
    regressors = np.vstack([column, own, search.fit(model).orthonormal()])
    return float(np.linalg.lstsq(regressors.T, search.design.response[0])[0][0])


def _statistics(search: Search, model: Model, columns: FloatArray, own: FloatArray) -> FloatArray:
    """The score statistic of each column, given the model and some levels."""
    fit, tolerance = search.fit(model), search.design.tolerance
    basis = fit.orthonormal()
    own = own - (own @ basis.T) @ basis
    basis = np.vstack([basis, whitener(own @ own.T, tolerance) @ own])
    residuals = fit.response_whitener @ fit.residuals()
    residuals -= (residuals @ basis.T) @ basis
    variances = np.vecdot(columns, columns) - np.sum((columns @ basis.T) ** 2, axis=1)
    explained = np.sum((columns @ residuals.T) ** 2, axis=1) / np.maximum(variances, tolerance)
    return fit.df * explained / max(np.sum(residuals**2), 1e-12) * (variances > tolerance)
