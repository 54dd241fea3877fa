"""Kernel regression as an estimator."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.exceptions import DataConversionWarning
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from .._data.tables import align, learn_feature_names, read_new_table, read_table, read_target
from .._runtime.limits import check_memory, check_time
from .._runtime.parallel import one_thread
from .._runtime.parameters import (
    check_number,
    check_rows,
    is_integer,
    is_sequence,
    refuse_fit_params,
)
from .._runtime.types import Data, FloatArray
from .._selection.stored import StoredEstimator
from .numerics.smoothing import Bandwidth, FittedRegression, Smoother
from .screen import check_quadratic_cost


def check_smoothing(bandwidths: Iterable[object], degree: object) -> None:
    for bandwidth in bandwidths:
        check_number("bandwidth", bandwidth, 1e-12, 1e12, also=["cv", "silverman"])
    if not (is_integer(degree) and degree in (0, 1)):
        raise ValueError(
            f"degree must be 0 (local constant) or 1 (local linear); got degree={degree!r}."
        )


def _require_complete(values: FloatArray, names: Sequence[str]) -> None:
    if (missing := np.isnan(values).any(axis=0)).any():
        raise ValueError(
            f"{names[int(np.argmax(missing))]!r} contains NaN, and KernelRegressor needs complete "
            "rows. Drop them with dropna(), or put a SimpleImputer ahead of it."
        )


class KernelRegressor(RegressorMixin, StoredEstimator):
    """Nonparametric regression with a Gaussian product kernel.

    One or two columns take near-linear time; more take time in the square of the rows.

    Parameters
    ----------
    bandwidth : {"cv", "silverman"}, float or sequence of float, default="cv"
        In standard deviations: one for all columns, or one for each. "cv" searches globally for
        the least leave-one-out squared error.
    degree : {0, 1}, default=0
        Local constant (Nadaraya-Watson) or local linear.

    Attributes
    ----------
    bandwidth_ : ndarray of shape (n_features,)
        The bandwidths, in standard deviations of their columns.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> import numpy as np
    >>> from skcause import KernelRegressor
    >>> x = np.linspace(0, 3, 200)[:, None]
    >>> model = KernelRegressor(0.05, degree=1).fit(x, x[:, 0] ** 2)
    >>> model.predict([[2]]).round(2), model.gradient([[2]]).round(2)
    (array([4.]), array([[4.]]))
    """

    bandwidth_: FloatArray
    _variables: FloatArray  # the regressors and the response, one in each row
    _degree: int

    def __init__(self, bandwidth: str | float | Sequence[float] = "cv", *, degree: int = 0) -> None:
        self.bandwidth = bandwidth
        self.degree = degree

    def fit(self, X: Data, y: Data = None, **fit_params: Any) -> Self:
        """Choose the bandwidths, and keep a copy of the rows.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The regressors, with no missing values.
        y : array-like of shape (n_samples,)
            The response.
        **fit_params
            None are supported, nor are sample weights.

        Returns
        -------
        self
            The fitted regressor.
        """
        refuse_fit_params(self, fit_params)
        table, target = read_table(X), read_target(y)
        feature_names = learn_feature_names(X, table)
        if np.asarray(y).ndim == 2:
            message = "A column-vector y was passed when a 1d array was expected. Use y.ravel()."
            warnings.warn(message, DataConversionWarning, stacklevel=2)
        response, (n, d) = align(table, target), table.values.shape
        smoother = Smoother(self._checked_bandwidth(d), int(self.degree))
        _require_complete(table.values, table.names)
        _require_complete(response[:, None], [target.name])
        check_rows(n, 2, "a kernel regression")
        check_quadratic_cost(n, d)
        remedy = 'Screen the columns first, use fewer rows, or set bandwidth="silverman"'
        check_time(smoother.seconds(n, d), 1, f"A kernel regression on {d:,} columns", remedy)

        with one_thread():
            rows, widths, degree = FittedRegression.of(table.values.T, response, smoother)
        self._set_fitted(
            feature_names | {"bandwidth_": widths, "_variables": rows, "_degree": degree}
        )
        return self

    def _migrate_format_1(self, state: dict[str, Any]) -> dict[str, Any]:
        return state | {"_degree": state["degree"]}

    def _checked_bandwidth(self, n_columns: int) -> Bandwidth:
        given: Any = self.bandwidth
        check_smoothing(given if is_sequence(given) else [given], self.degree)
        if not is_sequence(given):
            return given
        if len(given) != n_columns or any(isinstance(each, str) for each in given):
            raise ValueError(
                f"A list of bandwidths must hold one number for each of the {n_columns} "
                f"columns; got bandwidth={given!r}."
            )
        return np.array(given, dtype=float)

    def _evaluate(self, X: Data) -> tuple[FloatArray, FloatArray]:
        check_is_fitted(self, "bandwidth_")
        table = read_new_table(self, X)
        _require_complete(table.values, table.names)
        fitted = FittedRegression(self._variables, self.bandwidth_, self._degree)
        n_points, d = table.values.shape
        work = f"Predicting {n_points:,} rows from {self._variables.shape[1]:,} rows of {d} columns"
        remedy = "Predict fewer rows, or fit on fewer"
        check_time(fitted.seconds_to_predict(n_points), 1, work, remedy)
        check_memory(fitted.numbers_to_predict(n_points), work, "Predict fewer rows at a time")
        with one_thread():
            return fitted.predict(table.values.T)

    def predict(self, X: Data) -> FloatArray:
        """Return the fitted value at each row of X."""
        return self._evaluate(X)[0]

    def score(self, X: Data, y: Data, sample_weight: Data = None) -> float:
        """Return the R² of the predictions for X."""
        predicted = self.predict(X)
        # Squares of very large or small numbers would leave the range of floats.
        _, exponent = np.frexp(np.abs(self._variables[-1]).max())
        actual, predicted = (
            np.ldexp(each, -exponent) for each in (read_target(y).values, predicted)
        )
        return float(r2_score(actual, predicted, sample_weight=sample_weight))

    def gradient(self, X: Data) -> FloatArray:
        """Return the slope along each column at each row of X, in the units of the data.

        With `degree=1` this is the slope of the local line, as in R's np.
        """
        return self._evaluate(X)[1]
