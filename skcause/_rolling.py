"""Either causality test over windows of time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from ._base import CausalSelector, CausalTest
from ._data.dataset import Pair
from ._granger.estimator import AsymmetricGrangerTest
from ._inference.results import Findings, bonferroni_by, reduce_by
from ._inference.runs import correct_across_runs, join_periods, label_windows
from ._inference.windows import SCHEMES, Windows, automatic_size
from ._reports.rolling_display import RollingDisplay
from ._reports.summaries import rolling_summary
from ._reports.summary import Summary
from ._runtime.parameters import check_integer, check_option, check_rows, is_number
from ._runtime.types import Seed


class RollingCausality(CausalSelector):
    """Find when a causal link holds, with false alarms over all windows under control.

    Each window gets the published answer (`pvalue`, `ratio`), which flags some window in most
    samples that have no causality. It also gets a family-wise one (`pvalue_adjusted`, `selected`),
    which allows for all windows and features.

    Parameters
    ----------
    estimator : AsymmetricGrangerTest or KernelCausalityEstimator, default=None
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
        `transform` keeps at least this many features, topped up by `scores_`.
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

    _last_window: list[int] | None  # the pair that fitted best there, and its start and stop

    def __init__(
        self,
        estimator: CausalTest | None = None,
        *,
        window: str | int = "auto",
        step: int = 1,
        scheme: str = "rolling",
        keep_windows: str | float = "any",
        min_features: int = 0,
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
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def set_params(self, **params: Any) -> Any:
        """Set parameters, also those of the default estimator, as in `estimator__lags`."""
        nested = any(name.startswith("estimator__") for name in params)
        if nested and params.get("estimator", self.estimator) is None:
            params["estimator"] = AsymmetricGrangerTest()
        return super().set_params(**params)

    @property
    def _method(self) -> CausalTest:
        method = AsymmetricGrangerTest() if self.estimator is None else clone(self.estimator)
        method.verbose = self.verbose or method.verbose
        for name in ("n_jobs", "random_state"):
            if getattr(self, name) is not None:
                setattr(method, name, getattr(self, name))
        return method

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if not (self.estimator is None or isinstance(self.estimator, CausalTest)):
            raise TypeError(
                "estimator must be None, AsymmetricGrangerTest(...) or "
                f"KernelCausalityEstimator(...); got estimator={self.estimator!r}."
            )
        self._method._check_parameters()
        check_integer("window", self.window, 1, also=["auto"])
        check_integer("step", self.step, 1)
        check_option("scheme", self.scheme, SCHEMES)
        keep: Any = self.keep_windows
        if not (
            0 < keep <= 1 if is_number(keep) else isinstance(keep, str) and keep in ("any", "last")
        ):
            raise ValueError(
                "keep_windows must be 'any', 'last', or a share above 0 and at most 1; got "
                f"keep_windows={keep!r}."
            )

    def _windows(self, pairs: Sequence[Pair], method: CausalTest) -> list[Windows]:
        needed, model = method._rows_needed(len(pairs[0].controls))
        given = max(pair.n_samples for pair in pairs)
        if isinstance(self.window, str):
            check_rows(given, needed, model, "Give more complete rows, or use a smaller model")
            sizes = [max(automatic_size(pair.n_samples), needed) for pair in pairs]
        else:
            remedy = f"Raise window={self.window}, or use a smaller model"
            check_rows(self.window, needed, f"each window of {model}", remedy)
            check_rows(given, self.window, f"window={self.window}", "Lower it, or give more rows")
            sizes = [int(self.window)] * len(pairs)
        return [
            Windows(pair.n_samples, size, int(self.step), self.scheme)
            for pair, size in zip(pairs, sizes, strict=True)
        ]

    def _test(self, pairs: Sequence[Pair], labels: pd.Index) -> Findings:
        method = self._method
        rows = method._scan(pairs, self._windows(pairs, method))
        overall = correct_across_runs(rows, method.correction)
        method._decide(rows)

        series = rows["_series"]
        last = np.flatnonzero(np.diff(series, append=-1))
        shares = np.bincount(series, rows["selected"]) / np.bincount(series)
        names = {key: rows[key][last] for key in ("feature", "target", "components") if key in rows}
        table = pd.DataFrame(names | overall | {"selected": shares > 0, "share_selected": shares})
        if isinstance(self.keep_windows, str):
            kept = shares > 0 if self.keep_windows == "any" else rows["selected"][last]
        else:
            kept = shares >= self.keep_windows

        bounds = label_windows(rows, pairs, labels)
        owners = rows["_pair"][last]
        best = last[np.argsort(-rows["_strength"][last], kind="stable")[0]]
        scored = [int(rows[key][best]) for key in ("_pair", "_start", "_stop")]
        return Findings(
            {key: rows[key] for key in names} | bounds | rows,
            scores=reduce_by(
                np.fmax, owners, np.where(np.isnan(overall["pvalue"]), np.nan, shares)
            ),
            pvalues=bonferroni_by(owners, overall["pvalue"]),
            kept=reduce_by(np.logical_or, owners, kept),
            attributes={
                "overall_": table,
                "periods_": join_periods(rows, list(names), bounds),
                "_last_window": None if np.isnan(rows["_strength"][best]) else scored,
            },
        )

    def _best_fit(self) -> tuple[int, slice] | None:
        if self._last_window is None:
            return None
        pair, start, stop = self._last_window
        return self._data().features[pair], slice(start, stop)

    def summary(self) -> Summary:
        """Report the overall tests, and the periods in which each link holds."""
        params = self._method.get_params() | {"scheme": self.scheme}
        controls = self._data().control_names
        return rolling_summary(controls, self.results_, self.overall_, self.periods_, params)

    def plot(self, ax: Any = None, *, feature: str | int | None = None) -> RollingDisplay:
        """Draw the ratio of statistic to critical value over time, and the selected periods.

        A kernel test has no ratio, so its statistic is drawn.

        Parameters
        ----------
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        feature : str or int, default=None
            A column's name or position. None draws all, and names the strongest.

        Returns
        -------
        RollingDisplay
        """
        check_is_fitted(self)
        results = self.results_
        if feature is not None:
            results = results[results["feature"] == self._choose(feature).feature_name]
        return RollingDisplay(results).plot(ax)
