"""Pesaran's (2006) common correlated effects: the other series' means stand in for shared shocks.

The target's equation holds the others' mean of the target, at its own row and at its lags, with
coefficients for each series. The same terms for every feature would soon outnumber a series' rows.
So each feature is instead replaced by its residual on the others' mean of that feature, again with
coefficients for each series.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ..._profile.numerics.absorb import FixedEffects
from ..._profile.numerics.dependence import pesaran_cd
from ..._runtime.types import BoolArray, FloatArray
from .algebra import TINY, TOLERANCE
from .basis import Basis
from .rows import Rows, sums_by
from .thresholds import MOST_RETESTS


def means_of_others(columns: FloatArray, known: BoolArray, rows: Rows) -> FloatArray:
    """Return for each row the mean of the other series on its date, or NaN if none has a value.

    Each series' level is taken out first, or the mean would jump when a series enters or leaves.
    """
    counts = np.bincount(rows.dates, known)
    if len(np.unique(counts[counts > 0])) > 1:
        columns = columns - _group_effects(columns, known, rows)
    columns = columns * known
    n_others = counts[rows.dates] - known
    totals = sums_by(columns, rows.dates)[:, rows.dates] - columns
    return totals / np.where(n_others > 0, n_others, np.nan)


def _group_effects(columns: FloatArray, known: BoolArray, rows: Rows) -> FloatArray:
    """Return each row's group effect in a regression on group and date dummies."""
    largest, other = FixedEffects([rows.groups, rows.dates], 1.0 * known).effects(columns)
    assert other is not None
    return (largest if rows.groups.max() >= rows.dates.max() else other)[:, rows.groups]


def defactored(columns: FloatArray, known: BoolArray, rows: Rows) -> FloatArray:
    """Return each series' residuals on the others' mean of each column; zero where unknown."""
    columns = np.where(known, columns, 0.0)
    means = np.where(known, means_of_others(columns, known, rows), np.nan)
    own = rows.centred(np.where(np.isnan(means), np.nan, columns))
    means = rows.centred(means)
    squares = rows.group_totals(means**2)
    varies = squares > TOLERANCE * rows.group_totals(own**2)
    return own - means * varies * rows.group_totals(own * means) / np.maximum(squares, TINY)


def defactored_basis(basis: Basis, rows: Rows, target: int) -> Basis:
    """Return the basis with the columns of every series but the target defactored."""
    batches = []
    for batch in basis.batches:
        columns = batch.columns.copy()
        for place, series in enumerate(batch.series):
            if series != target:
                known = basis.known[series] | (batch.kind == "missing")
                columns[place] = defactored(columns[place], known, rows)
        batches.append(batch._replace(columns=columns))
    return replace(basis, batches=batches)


def dependence_pvalue(residuals: FloatArray, rows: Rows) -> float:
    """Return the p-value of Pesaran's CD test, on evenly spaced series if there are many.

    The test is one-sided, since seasonal means that the series share correlate them negatively.
    """
    step = len(rows.starts) // MOST_RETESTS + 1
    places = np.repeat(np.arange(len(rows.starts)), rows.lengths)
    kept = places % step == 0
    sample = Rows(places[kept] // step, np.unique(rows.dates[kept], return_inverse=True)[1])
    return float(ndtr(-pesaran_cd(sample.by_group_and_date(residuals[kept]))[0]))
