"""Every ordered pair of a table's columns."""

import numpy as np
import pandas as pd

from .._data.dataset import Hypothesis
from .._data.reading import check_held_columns, make_dataset
from .._data.tables import read_table
from .._inference.analysis import analyse
from .._kernel.estimator import KernelCausalityEstimator
from .._runtime.limits import check_memory
from .._runtime.types import Data
from .._selection.selector import CausalSelector
from .._selection.state import settings_of

_NUMBERS_PER_RESULT = 200


def pairwise_causality(data: Data, estimator: CausalSelector | None = None) -> pd.DataFrame:
    """Test every ordered pair of columns, and correct all the tests together.

    Parameters
    ----------
    data : array-like or DataFrame of shape (n_samples, n_columns)
        The variables, and any controls that the estimator names.
    estimator : estimator, default=None
        Any causality estimator; it stays unfitted. None is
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
            "estimator must be None, or a causality estimator such as "
            f"KernelCausalityEstimator(...) or RollingCausality(...); got estimator={estimator!r}."
        )
    settings = settings_of(estimator)
    info = settings.method.info
    table = read_table(data, "data", text=info.takes_text, key=settings.roles.groups)
    whole = make_dataset(table, None, settings.roles, ordered=info.ordered)
    check_held_columns(whole)
    columns = whole.features
    if len(columns) < 2:
        raise ValueError("data needs at least two columns beside any controls. Pass more columns.")
    per_pair = _NUMBERS_PER_RESULT
    if (
        info.pairwise and np.isnan(whole.values).any()
    ):  # each pair then has its own copy of the rows
        per_pair += whole.n_rows * (3 + len(whole.controls))
    work = f"Testing all pairs of {len(columns):,} columns"
    check_memory(len(columns) ** 2 * per_pair, work, "Screen the columns first")
    targets = [each for each in columns if info.takes_class_target or each not in whole.classes]
    hypotheses = [Hypothesis(x, y) for y in targets for x in columns if x != y]
    return analyse(settings, whole, hypotheses).results
