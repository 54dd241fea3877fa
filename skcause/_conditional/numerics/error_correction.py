"""What changes cannot show: a feature whose lagged level helps, as under cointegration."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..._profile.numerics.outliers import winsorize
from ..._runtime.types import FloatArray
from .algebra import TINY, TOLERANCE, orthonormalized, residualized
from .problem import Model, Term, without
from .rows import Rows
from .search import StepwiseSearch
from .thresholds import LOG_CLEAR, SHORTLIST

# Between unrelated walks the squared t statistic of an error correction term is not chi-square with
# one degree of freedom. Six bound its tail, with a trend: about 12.5 at 5%, and 17 at 1%.
_BOUNDING_DF = 6


class ErrorCorrectionTerm(NamedTuple):
    """What a feature's lagged level adds to the model."""

    log_pvalue: float
    slope: float  # of the standardized target, on the level in its own units
    sum_of_squares: float  # by which it lowers the residual sum of squares


def error_correction_terms(
    search: StepwiseSearch, model: Model, target: int
) -> dict[int, ErrorCorrectionTerm]:
    """Return the differenced features whose level helps, given the target's own level.

    A level must also do better than any member that resembles it.
    """
    design, problem, members = search.design, search.problem, search.members(model)
    features = [each for each in problem.levels if problem.features[each]]
    if not features:
        return {}

    def lagged_levels(series: list[int], lag: int) -> tuple[FloatArray, FloatArray]:
        """Return the standardized levels as columns of the design, and their units."""
        zscores, excess, scales = winsorize(np.array([problem.levels[each] for each in series]))
        levels = design.lagged(zscores + excess, lag)
        return design.partial_out(_detrended(levels, design.rows)), scales

    given: FloatArray = np.empty((0, design.n_rows))
    if target in problem.levels:
        given = lagged_levels([target], problem.horizon)[0]
    columns, scales = lagged_levels(features, problem.first_lag)
    level = LOG_CLEAR - np.log(len(features))
    found = {}
    for number in np.argsort(-_statistics(search, problem.forced, columns, given))[:SHORTLIST]:
        column, rest, to_beat = columns[number, None], model, 0.0
        for member in members:
            rival = design.residualized_terms([Term("linear", member, problem.first_lag)])[:1]
            if np.vdot(rival, column) ** 2 > np.vdot(rival, rival) * np.vdot(column, column) / 2:
                rest = without(rest, member)
                to_beat = max(to_beat, _statistics(search, without(model, member), rival, given)[0])
        statistic = _statistics(search, rest, column, given)[0]
        bound = np.log(max(chdtrc(_BOUNDING_DF, statistic), TINY))
        if statistic <= to_beat or bound >= level:
            continue
        if (robust := search.robust(rest).log_pvalue(column, given)) < level:
            fit = search.fit(rest)
            regressors = np.vstack([column, given, fit.orthonormal()])
            slope = np.linalg.lstsq(regressors.T, design.response[0])[0][0] / scales[number]
            gain = statistic / fit.df * fit.rss.trace()
            found[features[number]] = ErrorCorrectionTerm(max(bound, robust), float(slope), gain)
            given = np.vstack([given, column])
    return found


def _detrended(levels: FloatArray, rows: Rows) -> FloatArray:
    """Return the levels less each group's linear trend, for which any drift would stand in."""
    time = rows.centred(np.where(np.isnan(levels), np.nan, rows.dates))
    levels = rows.centred(levels)
    slopes = rows.group_totals(levels * time) / np.maximum(rows.group_totals(time**2), TOLERANCE)
    return levels - slopes * time


def _statistics(
    search: StepwiseSearch, model: Model, columns: FloatArray, given: FloatArray
) -> FloatArray:
    """Return the score (LM) statistic of each column, given the model and further columns."""
    fit, tolerance = search.fit(model), search.design.tolerance
    basis = fit.orthonormal()
    basis = np.vstack([basis, orthonormalized(residualized(given, basis), tolerance)])
    residuals = residualized(fit.response_whitener @ fit.residuals(), basis)
    variances = np.vecdot(columns, columns) - np.sum((columns @ basis.T) ** 2, axis=1)
    explained = np.sum((columns @ residuals.T) ** 2, axis=1) / np.maximum(variances, tolerance)
    return fit.df * explained / max(np.sum(residuals**2), TOLERANCE) * (variances > tolerance)
