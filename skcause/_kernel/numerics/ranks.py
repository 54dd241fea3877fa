"""Orthonormal functions of a variable's ranks or classes, on which independence is tested."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ..._runtime.types import FloatArray, IntArray

DEGREE = 4
MAX_CLASSES = 256


class RankBasis(NamedTuple):
    """Orthonormal functions of a variable (mean 0, variance 1), at each of its distinct values."""

    values: FloatArray  # distinct and sorted
    codes: IntArray  # each row's value, numbered from 0
    counts: IntArray
    basis: FloatArray  # a row for each distinct value, and a column for each function
    is_class: bool

    def n_functions(self, degree: int) -> int:
        """Return the number of functions up to a degree. Classes have no order, so all count."""
        total = self.basis.shape[1]
        return total if self.is_class else min(degree, total)

    def per_row(self) -> FloatArray:
        return self.basis[self.codes]


def rank_basis(values: FloatArray, is_class: bool, max_classes: int = MAX_CLASSES) -> RankBasis:
    """Return orthonormal polynomials of the mid-ranks, or orthonormal contrasts of the classes."""
    distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    if not is_class:
        basis = untied_polynomials(len(values)) if counts.max() == 1 else _polynomials(counts)
        return RankBasis(distinct, codes, counts, basis, is_class)
    if len(counts) > max_classes:
        places = np.argsort(np.argsort(-counts, kind="stable"))
        codes = np.minimum(places, max_classes - 1)[codes]  # the rarest are pooled
        counts = np.bincount(codes)
    dummies = np.eye(len(counts))
    dummies[:, 0] = 1.0
    return RankBasis(distinct, codes, counts, _orthonormal(dummies, counts), is_class)


def mid_ranks(counts: IntArray) -> FloatArray:
    """Return the mid-ranks of sorted distinct values with these counts, scaled to (-1, 1)."""
    return (2 * np.cumsum(counts) - counts) / counts.sum() - 1


@lru_cache(maxsize=1)
def untied_polynomials(n: int) -> FloatArray:
    return _polynomials(np.ones(n, dtype=int))


def _polynomials(counts: IntArray) -> FloatArray:
    return _orthonormal(legvander(mid_ranks(counts), min(DEGREE, len(counts) - 1)), counts)


def _orthonormal(columns: FloatArray, counts: IntArray) -> FloatArray:
    """Orthonormalize the columns over the sample, and drop the first, which is the constant."""
    root = np.sqrt(counts / counts.sum())[:, None]
    basis, _ = np.linalg.qr(root * columns)
    return basis[:, 1:] / root
