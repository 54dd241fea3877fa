"""The conditional Granger test as an estimator."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np

from .._inference.corrections import Correction
from .._profile.cycles import Seasons, check_seasons
from .._runtime.parameters import check_flag, check_integer, is_integer, is_sequence
from .._runtime.types import Columns
from .base import ConditionalBase
from .method import ConditionalMethod
from .options import Options
from .stored import corrected_in_time_series, with_stored_choices


class ConditionalGrangerTest(ConditionalBase):
    """Find the series that drive the target given all the others, at which lags, linear or not.

    A pairwise test also selects whatever is correlated with a driver. This one asks what each
    feature's past adds to that of the target, of the other features and of their common factors.
    See the :doc:`guide </drivers>`.

    Parameters
    ----------
    lags : "auto", int or sequence of int, default="auto"
        The lags to search: so many from `horizon` on, or those listed. "auto" is 4 where the rows
        allow, and the fourth root of a longer series' length, up to 12.
    horizon : int, default=1
        How many rows ahead the target is predicted: the first lag that may be used.
    same_row : bool, str, int or sequence of these, default=None
        The columns of X that are known at the target's own row, such as prices that are set in
        advance; True for all. They are searched from lag 0 to the depth used at `horizon=1`,
        whatever the horizon. Naming a column asserts that the target does not move it within the
        row.
    nonlinear : bool, default=True
        Whether to look for curves and interactions too.
    n_factors : "auto" or int, default="auto"
        How many common factors of the series to hold fixed. "auto" counts them, from a dozen
        series on.
    difference : "auto" or bool, default="auto"
        Whether to test the series' changes. "auto" does for those that look like random walks.
    controls : str, int or sequence of these, default=None
        Columns of X whose lags are always in the model. They are kept, and not tested.
    exogenous : str, int or sequence of these, default=None
        Columns of X that enter at the target's own row, such as event dummies. They are kept too.
    seasons : "auto", int or None, default="auto"
        The period of a fixed pattern, in rows. "auto" reads it from the dates, and allows for a
        pattern only where some series clearly has one.
    groups : str, int or sequence of these, default=None
        The index levels or columns that tell stacked series apart. They share their coefficients,
        and each has its own intercept.
    common_effects : bool, default=False
        With `groups`, whether to hold fixed the breaks and shocks that the series share, by
        Pesaran's common correlated effects. A feature that is the same for all series then cannot
        be tested.
    alpha : float, default=0.05
        The level, after the correction.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni"} or None, default="fdr_bh"
        How to allow for the number of features.
    min_features : int, default=0
        `transform` keeps at least this many features, topped up by `scores_`.
    max_features : int, default=None
        `transform` keeps at most this many, the best by `scores_`.
    n_jobs : int, default=None
        The number of joblib workers, which share the targets of `pairwise_causality` and the
        windows of `RollingCausality`.
    verbose : int, default=0
        Whether to show progress bars.

    Attributes
    ----------
    results_ : DataFrame
        One row for each feature, with `feature`, `target`, `lags`, `shape`, `effect`, `strength`,
        `pvalue`, `pvalue_adjusted`, `selected`, `explained_by`, `twins`, `interacts_with`,
        `n_samples` and `note`. With `same_row`, `same_row_effect` is the part of `effect` at lag 0.
    selected_lags_ : dict
        The list of lags of each selected feature.
    missing_lags_ : dict
        For each feature whose being missing helps to predict the target, the lags at which it does.
    target_lags_ : list of int
        The target's own lags in the model.
    lags_ : list of int
        The lags that were searched, for columns that are not in `same_row`.
    same_row_lags_ : dict
        The list of lags that were searched for each feature or control in `same_row`.
    differenced_ : list of str
        The columns, and the target, that were tested as changes.
    levels_ : list of str
        Those of them whose level helps too, as under cointegration.
    seasons_ : dict
        The cycles whose patterns were allowed for, each with its period in rows, if it has one.
    series_ : DataFrame
        How each series was read: `series`, `seasons`, `integrated`, `shifts`, `outliers` and
        `note`. A cell is missing where the test did not ask.
    n_factors_ : int
        The number of common factors held fixed.
    scores_ : ndarray of shape (n_features,)
        Minus log10 of each p-value. NaN for controls and for columns that cannot be tested.
    pvalues_ : ndarray of shape (n_features,)
        The p-values, before the correction.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skcause import ConditionalGrangerTest
    >>> rng = np.random.default_rng(0)
    >>> X = pd.DataFrame(rng.normal(size=(300, 3)), columns=["driver", "proxy", "noise"])
    >>> X["proxy"] += X["driver"]
    >>> y = X["driver"].shift(2).abs() + rng.normal(scale=0.5, size=300)
    >>> ConditionalGrangerTest().fit(X, y).selected_lags_
    {'driver': [2]}
    """

    selected_lags_: dict[str, list[int]]
    missing_lags_: dict[str, list[int]]
    target_lags_: list[int]
    lags_: list[int]
    same_row_lags_: dict[str, list[int]]
    differenced_: list[str]
    levels_: list[str]
    seasons_: dict[str, int | None]
    n_factors_: int

    def __init__(
        self,
        lags: Literal["auto"] | int | Sequence[int] = "auto",
        *,
        horizon: int = 1,
        same_row: bool | Columns = None,
        nonlinear: bool = True,
        n_factors: Literal["auto"] | int = "auto",
        difference: Literal["auto"] | bool = "auto",
        controls: Columns = None,
        exogenous: Columns = None,
        seasons: Seasons = "auto",
        groups: Columns = None,
        common_effects: bool = False,
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
        min_features: int = 0,
        max_features: int | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.lags = lags
        self.horizon = horizon
        self.same_row = same_row
        self.nonlinear = nonlinear
        self.n_factors = n_factors
        self.difference = difference
        self.controls = controls
        self.exogenous = exogenous
        self.seasons = seasons
        self.groups = groups
        self.common_effects = common_effects
        self.alpha = alpha
        self.correction = correction
        self.min_features = min_features
        self.max_features = max_features
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _make_method(self) -> ConditionalMethod:
        check_integer("horizon", self.horizon, 1)
        check_flag("nonlinear", self.nonlinear)
        check_integer("n_factors", self.n_factors, 0, also=["auto"])
        check_seasons(self.seasons)
        check_flag("common_effects", self.common_effects)
        if self.common_effects and self.groups is None:
            raise ValueError(
                "common_effects=True holds fixed what stacked series share, but groups is None. "
                "Pass the column or index level that tells them apart as groups."
            )
        options = Options(
            nonlinear=bool(self.nonlinear),
            alpha=self.alpha,
            correction=self.correction,
            lags=_checked_lags(self.lags, int(self.horizon)),
            horizon=int(self.horizon),
            n_factors="auto" if self.n_factors == "auto" else int(self.n_factors),
            difference=_checked_difference(self.difference),
            seasons=int(self.seasons) if is_integer(self.seasons) else self.seasons,  # type: ignore[arg-type]
            same_row=_checked_same_row(self.same_row),
            common_effects=bool(self.common_effects),
        )
        return ConditionalMethod(options)

    def _migrate_format_2(self, state: dict[str, Any]) -> dict[str, Any]:
        state = super()._migrate_format_2(state)
        if "_state" not in state:
            return state
        return with_stored_choices(state) | {"same_row_lags_": {}, "missing_lags_": {}}

    def _corrected_since_format_2(self, state: dict[str, Any]) -> list[str]:
        return corrected_in_time_series(state) + super()._corrected_since_format_2(state)


def _checked_same_row(same_row: Any) -> bool | tuple[str | int, ...]:
    if same_row is None or isinstance(same_row, bool | np.bool_):
        return bool(same_row)
    several = isinstance(same_row, Iterable) and not isinstance(same_row, str)
    return tuple(same_row) if several else (same_row,)


def _checked_lags(lags: Any, horizon: int) -> Literal["auto"] | int | tuple[int, ...]:
    if not is_sequence(lags):
        check_integer("lags", lags, 1, also=["auto"])
        return "auto" if lags == "auto" else int(lags)
    if not len(lags) or not all(is_integer(lag) and lag >= horizon for lag in lags):
        raise ValueError(
            f"A list of lags must hold integers of at least horizon={horizon}, since later rows "
            f"are not known when the forecast is made; got lags={lags!r}."
        )
    return tuple(sorted({int(lag) for lag in lags}))


def _checked_difference(difference: Any) -> Literal["auto"] | bool:
    if isinstance(difference, bool | np.bool_):
        return bool(difference)
    if isinstance(difference, str) and difference == "auto":
        return "auto"
    raise ValueError(f"difference must be 'auto', True or False; got difference={difference!r}.")
