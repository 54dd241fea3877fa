"""Any causality test over windows of time."""

from dataclasses import replace
from typing import Any, Literal, Self

import pandas as pd
from sklearn.base import clone

from .._granger.estimator import AsymmetricGrangerTest
from .._inference.analysis import Settings
from .._inference.windows import SCHEMES, Scheme
from .._reports.summary import Summary
from .._runtime.parallel import Workers, root_seed
from .._runtime.parameters import check_integer, check_option, is_number
from .._runtime.types import Seed
from .._selection.selector import CausalSelector
from .._selection.state import settings_of
from .nesting import with_default_estimator
from .rolling_display import RollingDisplay
from .rolling_wording import describe_sizes, rolling_summary
from .windowed import KeepWindows, Windowed


class RollingCausality(CausalSelector):
    """Find when a causal link holds, with false alarms over all windows under control.

    Each window gets the published answer (`pvalue`, `ratio`), which flags some window in most
    samples that have no causality. It also gets a family-wise one (`pvalue_adjusted`, `selected`),
    which allows for all windows and features. Read more in the :doc:`guide </windows>`.

    Parameters
    ----------
    estimator : causality test, default=None
        The test, whose settings include `alpha` and `controls`. None is `AsymmetricGrangerTest()`.
    window : "auto" or int, default="auto"
        The rows in the smallest window. For T rows, "auto" is T (0.01 + 1.8 / √T), or more if the
        model needs more.
    step : int, default=1
        The rows between the ends of two windows. The last always ends on the last row.
    scheme : {"rolling", "expanding", "evolving"}, default="rolling"
        Move the window along, let it grow, or report for each end the strongest window of at least
        `window` rows that ends there.
    keep_windows : {"any", "last"} or float, default="any"
        `transform` keeps a feature that is selected in any window, in the last, or in at least
        this share of them.
    min_features : int, default=0
        `transform` keeps at least this many features, topped up by `scores_`. The estimator's
        `min_features` holds too.
    max_features : int, default=None
        `transform` keeps at most this many, the best by `scores_`. The estimator's `max_features`
        holds too.
    n_jobs : int, default=None
        The number of joblib workers. If given, it overrides the estimator's.
    random_state : int, Generator or RandomState, default=None
        If given, it overrides the estimator's.
    verbose : int, default=0
        Whether to show progress bars.

    Attributes
    ----------
    results_ : DataFrame
        The estimator's columns for each window, with `window_start` and `window_end`: the index
        labels of its first and last rows.
    overall_ : DataFrame
        Was there causality at any time? One row for each feature and components, with `pvalue`,
        `pvalue_adjusted`, `selected` and `share_selected`.
    periods_ : DataFrame
        When each link holds: one row for each stretch that overlapping selected windows cover,
        with `start`, `end` and `n_windows`, and for a kernel test those windows' `roles`.
    scores_ : ndarray of shape (n_features,)
        The share of selected windows, in each column's best row of `overall_`. NaN for controls
        and for columns that cannot be tested.
    pvalues_ : ndarray of shape (n_features,)
        Each column's smallest p-value, allowing for its own windows and components only.
    series_ : DataFrame
        How each series was read, on the whole sample: `series`, `seasons`, `integrated`, `shifts`,
        `outliers` and `note`. A cell is missing where the test did not ask.
    estimator_ : causality test
        A copy of the test, with the settings and the seed that the windows ran under.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> from skcause import RollingCausality
    >>> from skcause.datasets import make_asymmetric_series
    >>> X, y = make_asymmetric_series(450, pos=1, neg=1, active=(150, 300), random_state=0)
    >>> rolling = RollingCausality(window=100, step=10, random_state=0).fit(X, y)
    >>> rolling.overall_[["components", "selected"]]
      components  selected
    0   pos->pos      True
    1   neg->neg      True
    """

    overall_: pd.DataFrame
    periods_: pd.DataFrame
    _sizes: str  # of the windows, in words

    def __init__(
        self,
        estimator: CausalSelector | None = None,
        *,
        window: Literal["auto"] | int = "auto",
        step: int = 1,
        scheme: Scheme = "rolling",
        keep_windows: KeepWindows = "any",
        min_features: int = 0,
        max_features: int | None = None,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.window = window
        self.step = step
        self.scheme = scheme
        self.keep_windows = keep_windows
        self.min_features = min_features
        self.max_features = max_features
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def set_params(self, **params: Any) -> Any:
        """Set parameters, also those of the default estimator, as in `estimator__lags`."""
        return super().set_params(**with_default_estimator(self, params, AsymmetricGrangerTest()))

    def _frozen(self) -> Self:
        given = self.estimator
        if not (given is None or isinstance(given, CausalSelector)) or isinstance(
            given, type(self)
        ):
            raise TypeError(
                "estimator must be None or a causality test, such as AsymmetricGrangerTest(...) or "
                f"KernelCausalityEstimator(...); got estimator={given!r}."
            )
        test = AsymmetricGrangerTest() if given is None else clone(given)
        own = test.get_params()
        seed = root_seed(
            own.get("random_state") if self.random_state is None else self.random_state
        )
        overrides = {"random_state": seed, "n_jobs": self.n_jobs, "verbose": self.verbose or None}
        test.set_params(**{k: v for k, v in overrides.items() if k in own and v is not None})
        return self._copy_with(estimator=test, random_state=seed)

    def _settings(self) -> Settings:
        settings = settings_of(self.estimator)
        self._feature_limits()
        Workers(self.n_jobs, self.verbose).check()
        workers = Workers(
            self.n_jobs or settings.workers.n_jobs, self.verbose or settings.workers.verbose
        )
        return replace(settings, method=self._make_method(), workers=workers)

    def _make_method(self) -> Windowed:
        check_integer("window", self.window, 1, also=["auto"])
        check_integer("step", self.step, 1)
        check_option("scheme", self.scheme, SCHEMES)
        keep: Any = self.keep_windows
        is_share = is_number(keep) and 0 < keep <= 1
        if not (is_share or (isinstance(keep, str) and keep in ("any", "last"))):
            raise ValueError(
                "keep_windows must be 'any', 'last', or a share above 0 and at most 1; got "
                f"keep_windows={keep!r}."
            )
        method = settings_of(self.estimator).method
        return Windowed(method, self.window, self.step, self.scheme, keep)

    def _feature_limits(self) -> tuple[int, int | None]:
        """Return the stricter of both estimators' limits. In a conflict, this estimator's wins."""
        least, most = super()._feature_limits()
        inner_least = getattr(self.estimator, "min_features", 0)
        inner_most = getattr(self.estimator, "max_features", None)
        least = max(least, inner_least if most is None else min(inner_least, most))
        limits = [max(each, least) for each in (most, inner_most) if each is not None]
        return least, min(limits, default=None)

    @property
    def estimator_(self) -> CausalSelector:
        estimator: CausalSelector = self._fitted.estimator.estimator
        return estimator

    def summary(self) -> Summary:
        """Report the overall tests, and the periods in which each link holds."""
        report = self._report()
        windows = f"{self._state.estimator.scheme} windows of {self._sizes}"
        return rolling_summary(report, self.overall_, self.periods_, windows)

    def plot(
        self, ax: Any = None, *, feature: str | int | None = None, family_wise: bool = True
    ) -> RollingDisplay:
        """Draw each window's statistic against one line of significance, and shade `periods_`.

        The Granger test's statistic is divided by its critical value. A kernel test's statistic of
        direction is drawn as it is, and other tests' p-values on a log scale.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        feature : str or int, default=None
            A column's name or position. None draws all, and names the strongest.
        family_wise : bool, default=True
            Whether the line allows for all windows, so that the selected ones lie above it. False
            judges each window alone, and draws `ratio` as Hatemi-J's figures do.

        Returns
        -------
        RollingDisplay
        """
        report = self._report()
        results = report.results
        if feature is not None:
            results = results[results["feature"] == self._feature_name(feature)]
        return RollingDisplay(results, family_wise=family_wise, alpha=report.alpha).plot(ax)

    def _migrate_format_1(self, state: dict[str, Any]) -> dict[str, Any]:
        state = super()._migrate_format_1(state)
        if "results_" in state:
            state["_sizes"] = describe_sizes(state["results_"]["n_samples"].to_numpy(), "rows")
        return state

    def _migrate_format_2(self, state: dict[str, Any]) -> dict[str, Any]:
        """A test whose results have changed since may migrate its windows by `_migrate_windows`."""
        state = super()._migrate_format_2(state)
        test = state["_state"].estimator.estimator if "_state" in state else None
        migrate = getattr(test, "_migrate_windows", None)
        return state if migrate is None else migrate(state)
