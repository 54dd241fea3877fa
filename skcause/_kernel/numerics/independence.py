"""A rank test of independence that sees curves and changing spread, in near-linear time."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import chdtrc

from ..._runtime.types import Array

_BLOCKS = (1, 2, 4)


def _rank_basis(values: Array) -> Array:
    """Orthonormal polynomials of the mid-ranks, of degree 1 to 4: rows by degrees."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (2 * np.cumsum(counts) - counts) / len(values) - 1
    root = np.sqrt(counts)[:, None]
    basis, _ = np.linalg.qr(root * legvander(ranks, min(_BLOCKS[-1], len(counts) - 1)))
    return (basis[:, 1:] / root)[inverse]


def _class_products(basis: Array, codes: Array) -> Array:
    """Classes have no order, so each has its own indicator: degrees by classes."""
    _, inverse, counts = np.unique(codes, return_inverse=True, return_counts=True)
    return np.array([np.bincount(inverse, column) for column in basis.T]) / np.sqrt(counts)


def independence_pvalue(feature: Array, target: Array, is_label: bool = False) -> float:
    """Three times the smallest p-value of three nested blocks of squared correlations."""
    basis = _rank_basis(feature)
    products = _class_products(basis, target) if is_label else basis.T @ _rank_basis(target)
    smallest = 1.0
    for size in _BLOCKS if products.size else ():
        block = products[:size] if is_label else products[:size, :size]
        freedom = block.size - is_label * len(block)
        smallest = min(smallest, chdtrc(freedom, (len(feature) - 1) * np.sum(block**2)))
    return min(len(_BLOCKS) * float(smallest), 1.0)


def autocorrelation(values: Array) -> float:
    centred = values - values.mean()
    centred /= np.abs(centred).max() or 1.0
    return float(centred[1:] @ centred[:-1] / max(centred @ centred, np.finfo(float).tiny))
