"""The terms by which a variable enters a test of independence."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ..._runtime.types import FloatArray, IntArray

DEGREE = 4
MOST_CLASSES = 256


class Terms(NamedTuple):
    """Functions of a variable with mean 0 and variance 1, at each of its distinct values."""

    values: FloatArray  # distinct and sorted
    codes: IntArray  # each row's value, numbered from 0
    counts: IntArray
    basis: FloatArray  # values by terms
    is_class: bool

    def leading(self, degree: int) -> int:
        """The number of terms up to a degree. Classes have no order, so all of theirs count."""
        n_terms = self.basis.shape[1]
        return n_terms if self.is_class else min(degree, n_terms)

    def per_row(self) -> FloatArray:
        return self.basis[self.codes]


def terms_of(values: FloatArray, is_class: bool, most_classes: int = MOST_CLASSES) -> Terms:
    """Orthonormal polynomials of the mid-ranks, or orthonormal contrasts of the classes."""
    distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    if not is_class:
        basis = untied_polynomials(len(values)) if counts.max() == 1 else _polynomials(counts)
        return Terms(distinct, codes, counts, basis, is_class)
    if len(counts) > most_classes:
        places = np.argsort(np.argsort(-counts, kind="stable"))
        codes = np.minimum(places, most_classes - 1)[codes]  # the rarest are pooled
        counts = np.bincount(codes)
    indicators = np.eye(len(counts))
    indicators[:, 0] = 1.0
    return Terms(distinct, codes, counts, _orthonormal(indicators, counts), is_class)


def mid_ranks(counts: IntArray) -> FloatArray:
    """Of sorted distinct values, between -1 and 1."""
    return (2 * np.cumsum(counts) - counts) / counts.sum() - 1


@lru_cache(maxsize=1)
def untied_polynomials(n: int) -> FloatArray:
    return _polynomials(np.ones(n, dtype=int))


def _polynomials(counts: IntArray) -> FloatArray:
    return _orthonormal(legvander(mid_ranks(counts), min(DEGREE, len(counts) - 1)), counts)


def _orthonormal(columns: FloatArray, counts: IntArray) -> FloatArray:
    """Over the rows of the sample. The first column is the constant, and is dropped."""
    root = np.sqrt(counts / counts.sum())[:, None]
    basis, _ = np.linalg.qr(root * columns)
    return basis[:, 1:] / root
