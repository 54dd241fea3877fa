"""The Granger test in variance as an estimator."""

from typing import Any, Literal

from .._inference.corrections import Correction
from .._profile.cycles import Seasons
from .._runtime.types import Columns
from .base import TailTest
from .display import VarianceDisplay
from .variance_method import VarianceMethod


class VarianceGrangerTest(TailTest):
    """Test whether a feature's shocks lead the target's volatility, apart from its mean.

    The target gets a GJR-GARCH model, and the test asks whether its shocks are larger or smaller
    than that model expects after large shocks in the feature. See the :doc:`guide </tails>`.

    Parameters
    ----------
    lags : "auto" or int, default="auto"
        The number of lags. "auto" tries 1 to 5, or fewer in a short sample, and allows for that
        search in the p-values.
    asymmetric : bool, default=False
        Whether to test the feature's positive and negative shocks apart, each given the other.
    difference : "auto" or bool, default="auto"
        Whether to test the series' changes. "auto" does for those that look like random walks.
    controls : str, int or sequence of these, default=None
        Columns of X whose past is held fixed. They are kept, and not tested.
    exogenous : str, int or sequence of these, default=None
        Columns of X that enter at the target's own row, such as event dummies. They are kept too.
    seasons : "auto", int or None, default="auto"
        The period of a fixed pattern in the mean and in the spread, in rows. "auto" reads it from
        the dates, and allows for a pattern only where a series clearly has one.
    alpha : float, default=0.05
        The level, after the correction.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni"} or None, default="fdr_bh"
        How to allow for the number of tests.
    min_features : int, default=0
        `transform` keeps at least this many features, topped up by `scores_`.
    max_features : int, default=None
        `transform` keeps at most this many, the best by `scores_`.
    n_jobs : int, default=None
        The number of joblib workers.
    verbose : int, default=0
        Whether to show progress bars.

    Attributes
    ----------
    results_ : DataFrame
        One row for each feature, or for each `component`, "rises" and "falls". `effect` is about
        the share by which the target's variance rises for each unit of the feature's squared
        standardized shock, summed over the lags. Also `feature`, `target`, `lags`, `statistic`,
        `pvalue`, `pvalue_adjusted`, `selected`, `n_samples` and `note`.
    series_ : DataFrame
        How each series was read: `series`, `seasons`, `integrated`, `shifts`, `outliers` and
        `note`. A cell is missing where the test did not ask.
    differenced_ : list of str
        The columns, and the target, that were tested as changes.
    seasons_ : dict
        The cycles whose patterns were allowed for, each with its period in rows, if it has one.
    scores_ : ndarray of shape (n_features,)
        Minus log10 of each column's least p-value. NaN for controls and for untested columns.
    pvalues_ : ndarray of shape (n_features,)
        Each column's p-value, before the correction for the other columns.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skcause import VarianceGrangerTest
    >>> rng = np.random.default_rng(0)
    >>> X = pd.DataFrame({"oil": rng.normal(size=1000)})
    >>> y = np.sqrt(0.7 + 0.3 * X["oil"].shift(fill_value=0) ** 2) * rng.normal(size=1000)
    >>> test = VarianceGrangerTest().fit(X, y.rename("stocks"))
    >>> test.results_[["feature", "lags", "selected"]]
      feature  lags  selected
    0     oil   1.0      True
    """

    def __init__(
        self,
        lags: Literal["auto"] | int = "auto",
        *,
        asymmetric: bool = False,
        difference: Literal["auto"] | bool = "auto",
        controls: Columns = None,
        exogenous: Columns = None,
        seasons: Seasons = "auto",
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
        min_features: int = 0,
        max_features: int | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.lags = lags
        self.asymmetric = asymmetric
        self.difference = difference
        self.controls = controls
        self.exogenous = exogenous
        self.seasons = seasons
        self.alpha = alpha
        self.correction = correction
        self.min_features = min_features
        self.max_features = max_features
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _make_method(self) -> VarianceMethod:
        return VarianceMethod(self._options())

    def plot(self, ax: Any = None) -> VarianceDisplay:
        """Draw each feature's effect on the target's variance, and whether it is selected."""
        return VarianceDisplay(self._report().results).plot(ax)
