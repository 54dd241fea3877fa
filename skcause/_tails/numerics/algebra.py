"""Lagged columns and orthonormal bases."""

import numpy as np

from ..._runtime.types import FloatArray

# A direction that is smaller than this, beside the terms that it comes from, is rounding noise.
COLLINEAR = 1e-7
MOST_STEPS = 200  # of Newton's method, which usually takes under 30


class NotTestable(ValueError):
    """The data do not allow a test. The message is the note for the results."""


def lags_of(series: FloatArray, order: int, before: float = 0.0) -> FloatArray:
    """Return lags 1 to `order` of each series, as terms by rows. `before` fills the first rows."""
    series = np.atleast_2d(series)
    lagged = np.full((len(series), order, series.shape[1]), before)
    for lag in range(1, order + 1):
        lagged[:, lag - 1, lag:] = series[:, :-lag]
    return lagged.reshape(len(series) * order, series.shape[1])


def orthonormal_basis(terms: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return orthonormal rows that span the terms, and the matrix M with `basis = M @ terms`."""
    norms = np.linalg.norm(terms, axis=1)
    norms[norms == 0] = 1.0
    left, values, right = np.linalg.svd(terms.T / norms, full_matrices=False)
    kept = values > COLLINEAR * values[0]
    return np.ascontiguousarray(left.T[kept]), right[kept] / values[kept, None] / norms


def nested_basis(terms: FloatArray, held: FloatArray) -> FloatArray:
    """Return what each term adds to the orthonormal rows `held` and to the terms before it.

    The rows have length one (Gram-Schmidt). That of a term which adds nothing is zero.
    """
    basis = terms - terms @ held.T @ held
    for number, (row, term) in enumerate(zip(basis, terms, strict=True)):
        row -= basis[:number] @ row @ basis[:number]
        length = np.linalg.norm(row)
        row /= length if length > COLLINEAR * np.linalg.norm(term) else np.inf
    return basis


def least_squares(terms: FloatArray, values: FloatArray) -> FloatArray:
    """Return the coefficients of the terms, which may be collinear."""
    basis, to_basis = orthonormal_basis(terms)
    return basis @ values @ to_basis
