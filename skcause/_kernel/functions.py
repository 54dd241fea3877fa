"""The building blocks of kernel causality, as functions."""

from itertools import combinations

import numpy as np
import pandas as pd

from .._data.columns import find_columns
from .._data.tables import Table, read_table, read_target
from .._runtime.limits import check_memory, check_time
from .._runtime.messages import listing, warn
from .._runtime.parallel import one_thread, root_seed
from .._runtime.parameters import check_integer, check_option, check_rows
from .._runtime.types import Columns, Data, FloatArray, Seed
from .blocks import rows_needed
from .numerics.constants import batch_slices
from .numerics.controls import Controls
from .numerics.correlation import correlations, partial_correlations
from .numerics.dominance import COMPAT, Compat, dominance
from .numerics.entropy_bootstrap import resample
from .numerics.smoothing import Smoother, standardize
from .screen import check_quadratic_cost


def generalized_correlation(data: Data, *, compat: Compat = None) -> pd.DataFrame:
    """Compute the asymmetric matrix of Vinod's generalized correlations.

    Parameters
    ----------
    data : array-like or DataFrame of shape (n_samples, n_columns)
        Missing values are dropped pair by pair.
    compat : {None, "generalCorr"}, default=None
        "generalCorr" takes R² as R's `gmcmtx0` does.

    Returns
    -------
    DataFrame of shape (n_columns, n_columns)
        Entry [i, j] is the root of the R² of column i explained by column j, with the sign of
        their Pearson correlation.

    Examples
    --------
    >>> from skcause import generalized_correlation
    >>> from skcause.datasets import load_airquality
    >>> generalized_correlation(load_airquality().frame[["Ozone", "Wind"]]).round(2)
           Ozone  Wind
    Ozone    1.0 -0.71
    Wind    -0.6  1.00
    """
    table = read_table(data, "data")
    return _matrix(table, list(range(len(table.names))), compat, partial=False)


def generalized_partial_correlation(
    data: Data, controls: Columns = None, *, compat: Compat = None
) -> pd.DataFrame:
    """Compute the generalized correlation of each pair of columns, given all the others.

    Parameters
    ----------
    data : array-like or DataFrame of shape (n_samples, n_columns)
        Rows with a missing value are dropped.
    controls : str, int or sequence of these, default=None
        Columns that are held fixed like the rest, but left out of the table.
    compat : {None, "generalCorr"}, default=None
        "generalCorr" gives the signed R² with no root, as R's `parcorMany` does.

    Returns
    -------
    DataFrame
        Entry [i, j] is for what the other columns leave of column i, explained by what they leave
        of column j.

    Examples
    --------
    >>> from skcause import generalized_partial_correlation
    >>> from skcause.datasets import load_mtcars
    >>> cars = load_mtcars().frame[["mpg", "hp", "wt"]]
    >>> generalized_partial_correlation(cars, controls="wt").columns.tolist()
    ['mpg', 'hp']
    """
    table = read_table(data, "data")
    hidden = find_columns("controls", controls, table.names)
    shown = [column for column in range(len(table.names)) if column not in hidden]
    return _matrix(table, shown, compat, partial=True)


def _matrix(table: Table, shown: list[int], compat: Compat, partial: bool) -> pd.DataFrame:
    check_option("compat", compat, COMPAT)
    if len(shown) < 2:
        raise ValueError("data needs at least two columns beside any controls. Pass more columns.")
    columns, names = table.values.T, [table.names[column] for column in shown]
    present = ~np.isnan(columns)
    n_given = (len(columns) - 2) * partial
    n = int(present.all(axis=0).sum() if partial else np.sort(present.sum(axis=1))[-2])
    check_rows(n, rows_needed(n_given), "a generalized correlation", "Give more complete rows")
    check_quadratic_cost(n, n_given)
    seconds = len(shown) ** 2 * Smoother().seconds(n, max(n_given, 1))
    check_time(seconds, 1, f"A table of {len(shown):,} columns", "Use fewer columns or rows")

    matrix = np.eye(len(shown))
    with one_thread():
        for i, j in combinations(range(len(shown)), 2):
            pair = [shown[i], shown[j]]
            used = pair + [c for c in range(len(columns)) if partial and c not in pair]
            complete = columns[used][:, present[used].all(axis=0)]
            matrix[i, j], matrix[j, i] = _pair_correlations(complete, compat, partial)
    if undefined := [
        f"{names[i]} with {names[j]}" for i, j in np.argwhere(np.triu(np.isnan(matrix)))
    ]:
        warn(
            f"The correlation is undefined for {listing(undefined)}: one of the two is constant, "
            "too sparse, or a combination of the other columns. Drop or repair it."
        )
    return pd.DataFrame(matrix, index=names, columns=names)


def _pair_correlations(columns: FloatArray, compat: Compat, partial: bool) -> FloatArray:
    """Return both generalized correlations of the first two columns, given the others."""
    if columns.shape[1] < rows_needed(len(columns) - 2):
        return np.full(2, np.nan)
    given, smoother = Controls.of(columns[2:]), Smoother()
    y, x = columns[:2]
    if given.is_collinear(y) or given.is_collinear(x):
        return np.full(2, np.nan)
    if given.size:
        y, x = (smoother.smooth(given.values, standardize(each)).residuals for each in (y, x))
    measure = partial_correlations if partial else correlations
    return measure(x[None], y[None], compat, smoother)[:, 0]


def stochastic_dominance(a: Data, b: Data, *, compat: Compat = None) -> FloatArray:
    """Average the stochastic dominance of orders one to four between two samples.

    Parameters
    ----------
    a, b : array-like of shape (n,)
        The samples, whose lengths may differ. Missing values are dropped.
    compat : {None, "generalCorr"}, default=None
        "generalCorr" follows the arithmetic of R's `comp_portfo2`.

    Returns
    -------
    ndarray of shape (4,)
        Positive where `a` tends to be the smaller.

    Examples
    --------
    >>> from skcause import stochastic_dominance
    >>> stochastic_dominance([1, 2, 3], [2, 3, 4]) > 0
    array([ True,  True,  True,  True])
    """
    check_option("compat", compat, COMPAT)
    samples = []
    for name, sample in {"a": a, "b": b}.items():
        values = read_target(sample, what=name).values
        samples.append(values[~np.isnan(values)])
        check_rows(len(samples[-1]), 1, f"the sample {name}", "Pass some values")
    return dominance(samples[0][None], samples[1][None], compat)[0]


def max_entropy_bootstrap(
    x: Data, n_resamples: int = 999, *, random_state: Seed = None
) -> FloatArray:
    """Resample a series by the maximum entropy bootstrap, which keeps its rank order.

    Parameters
    ----------
    x : array-like of shape (n,)
        The series. Missing values stay missing.
    n_resamples : int, default=999
        The number of replicates.
    random_state : int, Generator or RandomState, default=None
        An integer gives the same replicates every time.

    Returns
    -------
    ndarray of shape (n_resamples, n)
        One replicate in each row.

    Examples
    --------
    >>> from skcause import max_entropy_bootstrap
    >>> max_entropy_bootstrap([4, 12, 36, 20, 8], 2, random_state=0).argsort()
    array([[0, 4, 1, 3, 2],
           [0, 4, 1, 3, 2]])
    """
    check_integer("n_resamples", n_resamples, 1)
    values, n_resamples = read_target(x, what="x").values, int(n_resamples)
    present = ~np.isnan(values)
    check_rows(int(present.sum()), 2, "the maximum entropy bootstrap", "Pass more values")
    check_memory(n_resamples * len(values), "These replicates", "Lower n_resamples")
    rng = np.random.default_rng(root_seed(random_state))
    replicates = np.full((n_resamples, len(values)), np.nan)
    for rows in batch_slices(*replicates.shape):
        block = replicates[rows]
        block[:, present] = resample(values[present], rng.random((len(block), present.sum())))
    return replicates
