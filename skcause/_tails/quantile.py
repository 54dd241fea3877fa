"""The Granger test in quantiles as an estimator."""

from collections.abc import Collection, Sequence
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from .._inference.corrections import Correction
from .._profile.cycles import Seasons
from .._reports.summary import Summary
from .._runtime.messages import collect_warnings
from .._runtime.parallel import root_seed
from .._runtime.parameters import check_integer, is_number, is_sequence
from .._runtime.types import Columns, Seed
from .base import TailTest
from .display import MOST_PANELS, QuantileDisplay
from .quantile_method import QuantileMethod
from .wording import quantile_summary, summary_by_quantile

_AUTO_RESAMPLES = 999


class QuantileGrangerTest(TailTest):
    """Test whether a feature's past moves any quantile of the target, and find which.

    A feature may shift the target's bad days and leave its mean alone. This test gives one verdict
    over all quantiles, and the effect at each. It allows for the target's own past and for its
    changing volatility. See the :doc:`guide </tails>`.

    Parameters
    ----------
    lags : "auto" or int, default="auto"
        The number of lags. "auto" tries 1 to 5, or fewer in a short sample, and allows for that
        search in the p-values.
    quantiles : float or sequence of float, default=(0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
        The target's quantiles to test. One that is too extreme for the sample, or that falls on
        many tied values, is left out with a note.
    asymmetric : bool, default=False
        Whether to test the feature's rises and its falls apart, each given the other. They are its
        positive and negative values, or changes where it is differenced. `difference="auto"`
        then also differences a feature that never changes its sign.
    n_resamples : "auto" or int, default="auto"
        The draws by which the p-value allows for all quantiles. "auto" is 999. With 0, and for
        p-values too small for the draws, Bonferroni's bound is used.
    random_state : int, Generator or RandomState, default=None
        The seed of the draws.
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
        One row for each feature, or for each `component`, "rises" and "falls". `statistic` is
        that of the strongest `quantile`, and `quantiles` lists the significant ones. Also
        `feature`, `target`, `lags`, `pvalue`, `pvalue_adjusted`, `selected`, `n_samples` and
        `note`.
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
    >>> from skcause import QuantileGrangerTest
    >>> rng = np.random.default_rng(0)
    >>> X = pd.DataFrame(rng.normal(size=(2000, 2)), columns=["credit", "noise"])
    >>> y = pd.Series(rng.normal(size=2000))
    >>> y += 0.5 * X["credit"].shift(fill_value=0) * (y < -1)
    >>> QuantileGrangerTest(random_state=0).fit(X, y).results_[["feature", "selected"]]
      feature  selected
    0  credit      True
    1   noise     False
    """

    _quantile_table: pd.DataFrame  # its effects are missing until they are asked for

    def __init__(
        self,
        lags: Literal["auto"] | int = "auto",
        *,
        quantiles: float | Sequence[float] = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95),
        asymmetric: bool = False,
        n_resamples: Literal["auto"] | int = "auto",
        random_state: Seed = None,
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
        self.quantiles = quantiles
        self.asymmetric = asymmetric
        self.n_resamples = n_resamples
        self.random_state = random_state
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

    def _make_method(self) -> QuantileMethod:
        check_integer("n_resamples", self.n_resamples, 0, also=["auto"])
        return QuantileMethod(
            self._options(),
            quantiles=_checked_quantiles(self.quantiles),
            n_resamples=_AUTO_RESAMPLES if self.n_resamples == "auto" else self.n_resamples,
            seed=root_seed(self.random_state),
            alpha=self.alpha,
        )

    def _table_of(self, features: Collection[str]) -> pd.DataFrame:
        """Return these features' rows of `quantile_results_`, fitting any effects they lack."""
        state, table = self._fitted, self._quantile_table
        rows = table["feature"].isin(features)
        lacking = set(table.loc[rows & table["pvalue"].notna() & table["effect"].isna(), "feature"])
        if lacking and state.ends is None:
            data, method = state.data, state.settings.method
            assert isinstance(method, QuantileMethod)
            with collect_warnings(mute=True):  # the fit has given them
                form = method.form_of(data, state.hypotheses)
            wanted = [each for each in state.hypotheses if data.names[each.feature] in lacking]
            table = method.with_effects(table, data, wanted, state.settings.workers, form)
            self._quantile_table = table
        return table[rows].copy()

    @property
    def quantile_results_(self) -> pd.DataFrame:
        """A row for each test and quantile, with its `effect`, `ci_low`, `ci_high` and `pvalue`.

        `effect` is the sum of the coefficients of the feature's lags, with a 95% interval.
        `pvalue_adjusted` allows for all quantiles and features. The effects take a regression for
        each feature and quantile, so most are fitted when this table is first read.
        """
        return self._table_of(self._fitted.dataset.names)

    def remove_data(self) -> Self:
        """Fit the effects that are still missing, and forget the training rows.

        Returns
        -------
        self
        """
        self._table_of(self._fitted.dataset.names)
        return super().remove_data()

    def summary(self, feature: str | int | None = None) -> Summary:
        """Report each feature's verdict, the quantiles that carry it, and every caution.

        Parameters
        ----------
        feature : str or int, default=None
            A column's name or position, for a table of its effect at each quantile.

        Returns
        -------
        Summary
        """
        report = self._report()
        if feature is not None:
            return summary_by_quantile(report, self._table_of([self._feature_name(feature)]))
        selected = report.results.loc[report.results["selected"], "feature"]
        return quantile_summary(report, self._table_of(selected))

    def plot(self, ax: Any = None, *, feature: str | int | None = None) -> QuantileDisplay:
        """Draw the effect against the quantile, with its 95% band.

        Parameters
        ----------
        ax : matplotlib Axes or array of Axes, default=None
            Where to draw, with one Axes for each feature. None makes a new figure.
        feature : str or int, default=None
            A column's name or position. None draws the strongest features: up to six, or as many
            as there are Axes.

        Returns
        -------
        QuantileDisplay
        """
        results = self._report().results
        if feature is None and results["pvalue"].notna().any():
            ranked = results.dropna(subset="pvalue").sort_values("pvalue", kind="stable")
            names = ranked["feature"].unique()[: MOST_PANELS if ax is None else np.size(ax)]
        else:
            names = [self._feature_name(feature)]
        table = self._table_of(names)
        return QuantileDisplay(table, alpha=self._state.settings.alpha).plot(ax)


def _checked_quantiles(quantiles: Any) -> tuple[float, ...]:
    given = np.ravel(np.array(quantiles, dtype=object)) if is_sequence(quantiles) else [quantiles]
    if not len(given) or not all(is_number(each) and 0 < each < 1 for each in given):
        raise ValueError(
            "quantiles must be one or more numbers above 0 and below 1, such as (0.05, 0.5, 0.95); "
            f"got quantiles={quantiles!r}."
        )
    return tuple(sorted({float(each) for each in given}))
