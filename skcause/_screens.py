"""The estimators as functions: scores for scikit-learn's selectors, and all pairs of a table."""

from typing import Any

import numpy as np
import pandas as pd

from ._base import CausalSelector
from ._data.dataset import make_dataset
from ._data.tables import read_table
from ._granger.estimator import AsymmetricGrangerTest
from ._inference.results import to_frame
from ._kernel.estimator import KernelCausalityEstimator
from ._runtime.limits import check_memory
from ._runtime.types import Array, Data


def granger_scores(X: Data, y: Data, **params: Any) -> tuple[Array, Array]:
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


def kernel_causality_scores(X: Data, y: Data, **params: Any) -> tuple[Array, Array]:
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


def pairwise_causality(data: Data, estimator: CausalSelector | None = None) -> pd.DataFrame:
    """Test every ordered pair of columns, and correct all the tests together.

    Parameters
    ----------
    data : array-like or DataFrame of shape (n_samples, n_columns)
        The variables, and any controls that the estimator names.
    estimator : estimator, default=None
        Any of the three causality estimators; it stays unfitted. None is
        `KernelCausalityEstimator()`.

    Returns
    -------
    DataFrame
        The rows of `results_` for each target in turn. `PairwiseDisplay` draws them.

    Examples
    --------
    >>> from skcause import pairwise_causality
    >>> from skcause.datasets import load_airquality
    >>> results = pairwise_causality(load_airquality().frame[["Ozone", "Wind"]])
    >>> results[["feature", "target", "role"]]
      feature target    role
    0    Wind  Ozone   cause
    1   Ozone   Wind  effect
    """
    estimator = KernelCausalityEstimator() if estimator is None else estimator
    if not isinstance(estimator, CausalSelector):
        raise TypeError(
            "estimator must be None, KernelCausalityEstimator(...), AsymmetricGrangerTest(...) or "
            f"RollingCausality(...); got estimator={estimator!r}."
        )
    estimator._check_parameters()
    table = read_table(data, "data")
    no_target = np.full(len(table.values), np.nan)
    whole = make_dataset(table, no_target, "", estimator._method.controls, timed=estimator._timed)
    if len(columns := whole.features) < 2:
        raise ValueError("data needs at least two columns beside any controls. Pass more columns.")
    copied = len(table.values) * (3 + len(whole.controls)) * bool(np.isnan(whole.columns).any())
    work = f"Testing all pairs of {len(columns):,} columns"
    check_memory(len(columns) ** 2 * (200 + copied), work, "Screen the columns first")
    pairs = [
        pair
        for target in columns
        for pair in whole._replace(
            target=whole.columns[target], target_name=whole.names[target]
        ).pairs(column for column in columns if column != target)
    ]
    return to_frame(estimator._run(pairs, whole.labels).rows)
