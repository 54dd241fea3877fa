"""The dates on which a test's statistic depends most.

A move enters the target's equation in its own row and, as a lag, in the next ones. Leaving a date
out means leaving out all those rows, which one-row dummies do without splicing the series.
"""

from collections.abc import Sequence

import numpy as np

from ..._profile.numerics.thresholds import NEGLIGIBLE, ROUNDING
from ..._runtime.types import FloatArray, IntArray
from ..numerics.bootstrap import Test, kept_series, samples_of
from ..numerics.samples import ExactSamples, cholesky, diagonal
from ..numerics.terms import Terms
from ..numerics.var import AMPLE_FREEDOM
from ..numerics.wald import wald_columns
from ..pairs import TimedPair

MOST_DATES = 3
_CANDIDATES = 8  # the largest moves of the target, and as many of the feature


def _relative_sizes(changes: FloatArray) -> FloatArray:
    """Return each change's distance from the median, over that of its series' usual move."""
    distance = np.abs(changes - np.median(changes, axis=-1, keepdims=True))
    others = np.sort(distance, axis=-1)[..., :-MOST_DATES]
    # Rows without a move say nothing of how large a usual move is.
    moves = np.maximum(np.count_nonzero(others > ROUNDING, axis=-1, keepdims=True), 1)
    return distance / np.maximum(np.sqrt((others**2).sum(axis=-1, keepdims=True) / moves), ROUNDING)


def influential_moves(pair: TimedPair, test: Test) -> list[int]:
    """Return the places of the few changes that, left out in turn, alter the statistic most."""
    sample, extra = pair.prepared(), pair.spec.extra_lags
    series, count = kept_series(sample, test), sample.changes.shape[-1]
    span = test.lags + extra + 1
    samples = samples_of(sample, test, ExactSamples)
    columns = wald_columns(range(len(series)), test.lags, extra, test.other_lags)
    # Its rows end on the last change.
    basis = np.linalg.qr(samples.design(columns, samples.first_row(columns))[0].T)[0]

    own = np.concatenate([series[0], series[-1]])
    largest = np.argsort(-np.abs(own - np.median(own, axis=1, keepdims=True)), kind="stable")
    dates = largest[:, :_CANDIDATES] + count - own.shape[1]
    sizes = np.take_along_axis(_relative_sizes(sample.changes[[0, -1], 0]), dates, axis=1).ravel()
    # Where two dates take the same rows with them, the larger move is the one to name.
    waiting = dates.ravel()[np.argsort(-sizes, kind="stable")].tolist()

    chosen: list[int] = []
    root = _root_statistic(basis, sample.terms, np.empty(0, dtype=int), test.lags)
    freedom = int(samples.freedom(columns)[0]) - 1
    most = min(MOST_DATES, (freedom - AMPLE_FREEDOM) // (2 * span))
    for _ in range(most):
        waiting = [move for move in waiting if move not in chosen]
        rows = [rows_left_out([*chosen, move], span, count) for move in waiting]
        rows = [each - count + len(basis) for each in rows]
        roots = np.array([_root_statistic(basis, sample.terms, each, test.lags) for each in rows])
        shifts = np.nan_to_num(np.abs(roots - root), nan=-1.0)
        if not (shifts > 0).any():
            break
        best = int(np.argmax(shifts >= 0.9 * shifts.max()))
        chosen.append(waiting[best])
        root = roots[best]
    return chosen


def rows_left_out(dates: Sequence[int], span: int, count: int) -> IntArray:
    rows = np.unique(np.add.outer(dates, np.arange(span)))
    return rows[rows < count]


def _root_statistic(basis: FloatArray, terms: Terms, rows: IntArray, lags: int) -> float:
    """Return the root of the classic statistic without these rows.

    `basis` is orthonormal, and spans the regression's columns less their fit by the terms. Negative
    rows lie before the regression.
    """
    rows = rows[rows >= 0]
    dummies = np.eye(len(rows)) - terms.hat_block(len(basis), rows)
    variances, rotation = np.linalg.eigh(dummies)
    adds = variances > NEGLIGIBLE
    gone = (rotation[:, adds] / np.sqrt(variances[adds])).T @ basis[rows]
    gram = np.eye(basis.shape[1]) - gone.T @ gone
    factor = cholesky(gram, np.full(len(gram), ROUNDING))
    n_coefficients = terms.rank(len(basis)) + np.count_nonzero(diagonal(factor)[:-1])
    freedom = len(basis) - len(gone) - n_coefficients
    explained = np.linalg.norm(factor[-1, -1 - lags : -1])
    return float(explained * np.sqrt(freedom) / factor[-1, -1]) if factor[-1, -1] else np.nan


def without_moves(pair: TimedPair, moves: Sequence[int], lags: int) -> TimedPair:
    """Return the pair with a dummy for each row that holds one of these moves or its lags."""
    count, terms = pair.n_samples - pair.spec.origin_rows, pair.terms
    rows = rows_left_out(moves, lags + pair.spec.extra_lags + 1, count)
    dummies = (np.arange(count)[:, None] == rows)[None].astype(float)
    terms = terms.with_columns(dummies)
    return pair._replace(terms=terms, spec=pair.spec._replace(n_given=terms.width))
