"""The estimators as score functions for scikit-learn's selectors."""

from typing import Any

from .._granger.estimator import AsymmetricGrangerTest
from .._kernel.estimator import KernelCausalityEstimator
from .._runtime.types import Data, FloatArray


def granger_scores(X: Data, y: Data, **params: Any) -> tuple[FloatArray, FloatArray]:
    """Score each column by the asymmetric Granger test, for `SelectKBest` or `SelectFdr`.

    Those selectors drop the dates before this function sees them, so sort the rows first.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n_samples, n_features)
        The candidate causes.
    y : array-like of shape (n_samples,)
        The target.
    **params
        Passed to `AsymmetricGrangerTest`.

    Returns
    -------
    scores, pvalues : ndarray of shape (n_features,)
        Its `scores_` and `pvalues_`.

    Examples
    --------
    >>> from sklearn.feature_selection import SelectKBest
    >>> from skcause import granger_scores
    >>> from skcause.datasets import make_asymmetric_series
    >>> X, y = make_asymmetric_series(n_noise=3, random_state=0)
    >>> SelectKBest(granger_scores, k=1).fit(X, y).get_feature_names_out().tolist()
    ['driver']
    """
    test = AsymmetricGrangerTest(**params).fit(X, y)
    return test.scores_, test.pvalues_


def kernel_causality_scores(X: Data, y: Data, **params: Any) -> tuple[FloatArray, FloatArray]:
    """Score each column by kernel causality, for `SelectKBest` or `SelectFdr`.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n_samples, n_features)
        The candidate causes.
    y : array-like of shape (n_samples,)
        The target, which may be a class label.
    **params
        Passed to `KernelCausalityEstimator`.

    Returns
    -------
    scores, pvalues : ndarray of shape (n_features,)
        Its `scores_` and `pvalues_`.

    Examples
    --------
    >>> from functools import partial
    >>> from sklearn.feature_selection import SelectKBest
    >>> from skcause import kernel_causality_scores
    >>> from skcause.datasets import make_cause_effect
    >>> X, y = make_cause_effect(n_noise=3, random_state=0)
    >>> scores = partial(kernel_causality_scores, criterion="likelihood")
    >>> SelectKBest(scores, k=1).fit(X, y).get_feature_names_out().tolist()
    ['cause']
    """
    test = KernelCausalityEstimator(**params).fit(X, y)
    return test.scores_, test.pvalues_
