"""Kernel causality as an estimator."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from .._inference.corrections import Correction
from .._reports.bootstrap_display import BootstrapDisplay
from .._reports.summary import Summary
from .._runtime.parallel import root_seed
from .._runtime.parameters import (
    check_integer,
    check_number,
    check_option,
    check_options,
    is_number,
    is_sequence,
)
from .._runtime.types import Columns, FloatArray, Seed
from .._selection.selector import CausalSelector
from .display import KernelDisplay
from .fit_display import KernelFitDisplay
from .method import KernelMethod
from .numerics.criteria import CRITERIA, Criterion, CriterionName
from .numerics.dominance import COMPAT, Compat
from .numerics.smoothing import Smoother
from .regressor import check_smoothing
from .scoring import fit_models, holds_classes
from .screen import ROLES, DirectionRule, Role
from .wording import kernel_summary


class KernelCausalityEstimator(CausalSelector):
    """Test whether each feature depends on the target, and which of the two is the cause.

    Vinod's kernel causality regresses each variable on the other, and takes the direction that
    fits better as the causal one. The rows should be independent, and their order is ignored. By
    default an effect is dropped only if a second criterion confirms it. Columns of text or
    categories are tested for dependence alone. See the :doc:`guide </kernel>`.

    No criterion can tell a cause from a hidden common cause, or find the direction of a nearly
    linear Gaussian pair. So a leak such as the target plus a little noise is not reliably dropped.

    Parameters
    ----------
    bandwidth : {"cv", "silverman"} or float, default="cv"
        In standard deviations. "cv" minimizes the leave-one-out squared error.
    degree : {0, 1}, default=0
        Local constant or local linear regression.
    criterion : str, default="unanimity"
        "unanimity" or "unanimity_gradient" is Vinod's index of 2018 or of 2017, from -100 to 100.
        "likelihood" is a z-score that is right more often, and seldom names a direction where there
        is none to find. "consensus" is the median of that score on three scales of the variables,
        and is the best choice for real data.
    controls : str, int or sequence of these, default=None
        Columns of X that are held fixed, not tested, and always kept. They may hold classes.
    threshold : "auto" or float, default="auto"
        How far from zero the statistic must be to name a direction: 15, or 1.96 for a z-score.
    weights : sequence of four floats, default=(1.2, 1.1, 1.05, 1.0)
        The weights of the four orders of stochastic dominance.
    dominance_tolerance : float, default=0.0
        An average of stochastic dominance nearer zero than this casts no vote. Vinod (2017)
        suggests 0.01.
    compat : {None, "generalCorr"}, default=None
        "generalCorr" follows the arithmetic of that R package, whose index depends on the units.
    keep_roles : str or sequence of str, default=("cause", "undecided")
        The roles that are selected, of "cause", "effect", "undecided" and "independent". An
        effect that is not `confirmed` counts as "undecided" too, so by default it is kept.
    alpha : float, default=0.05
        The significance level of the independence test.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni", None}, default="fdr_bh"
        The multiple-testing correction, over all tests of one fit.
    n_resamples : int, default=0
        Draws of the maximum entropy bootstrap. With draws, a direction is named only if the whole
        interval lies beyond the threshold.
    resample_controls : bool, default=False
        Whether the draws resample the numeric controls too, as Vinod does.
    confidence_level : float, default=0.95
        The level of that interval.
    min_features : int, default=0
        `transform` keeps at least this many features, topped up by `scores_`.
    max_features : int, default=None
        `transform` keeps at most this many, the best by `scores_`.
    n_jobs : int, default=None
        The number of joblib workers.
    random_state : int, Generator or RandomState, default=None
        For the draws. An integer gives the same result for any `n_jobs` and backend.
    verbose : int, default=0
        Whether to show progress bars.

    Attributes
    ----------
    results_ : DataFrame
        One row for each feature. `statistic` is positive where the feature is the cause, `pvalue`
        is that of the independence test, and `role` joins the two. `confirmed` says whether the
        likelihood score supports that role's direction. The other columns are `feature`, `target`,
        `pvalue_adjusted`, `selected`, `cr1`, `cr2`, `cr3`, `pearson`, `pearson_pvalue`,
        `corr_forward`, `corr_backward`, `bandwidth_forward`, `bandwidth_backward`, `ci_low`,
        `ci_high`, `prob_cause`, `prob_effect`, `n_samples` and `note`.
    scores_ : ndarray of shape (n_features,)
        The forward leave-one-out R², kept above zero; 0 for a feature that is not selected. NaN
        for controls and for columns that cannot be tested.
    pvalues_ : ndarray of shape (n_features,)
        The p-values of independence, not corrected; 1 for a feature that is not selected.
    bootstrap_distribution_ : ndarray of shape (n_tests, n_resamples)
        The drawn statistics.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> from skcause import KernelCausalityEstimator
    >>> from skcause.datasets import load_airquality
    >>> air = load_airquality().frame
    >>> test = KernelCausalityEstimator().fit(air[["Wind", "Temp"]], air["Ozone"])
    >>> test.results_[["feature", "role", "statistic"]]
      feature   role  statistic
    0    Wind  cause      100.0
    1    Temp  cause      100.0
    """

    bootstrap_distribution_: FloatArray

    def __init__(
        self,
        bandwidth: Literal["cv", "silverman"] | float = "cv",
        *,
        degree: int = 0,
        criterion: CriterionName = "unanimity",
        controls: Columns = None,
        threshold: Literal["auto"] | float = "auto",
        weights: Sequence[float] = (1.2, 1.1, 1.05, 1.0),
        dominance_tolerance: float = 0.0,
        compat: Compat = None,
        keep_roles: Role | Sequence[Role] = ("cause", "undecided"),
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
        n_resamples: int = 0,
        resample_controls: bool = False,
        confidence_level: float = 0.95,
        min_features: int = 0,
        max_features: int | None = None,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.bandwidth = bandwidth
        self.degree = degree
        self.criterion = criterion
        self.controls = controls
        self.threshold = threshold
        self.weights = weights
        self.dominance_tolerance = dominance_tolerance
        self.compat = compat
        self.keep_roles = keep_roles
        self.alpha = alpha
        self.correction = correction
        self.n_resamples = n_resamples
        self.resample_controls = resample_controls
        self.confidence_level = confidence_level
        self.min_features = min_features
        self.max_features = max_features
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _make_method(self) -> KernelMethod:
        check_smoothing([self.bandwidth], self.degree)
        check_option("criterion", self.criterion, CRITERIA)
        if not (is_number(self.threshold) and self.threshold == 0):
            check_number("threshold", self.threshold, 0, also=["auto"])
        weights = list(self.weights) if is_sequence(self.weights) else []
        if len(weights) != 4 or not all(is_number(w) and w >= 0 for w in weights):
            raise ValueError(
                "weights must be four numbers of at least 0, one for each order of stochastic "
                f"dominance; got weights={self.weights!r}."
            )
        if not (is_number(self.dominance_tolerance) and self.dominance_tolerance >= 0):
            raise ValueError(
                "dominance_tolerance must be a number of at least 0; got "
                f"dominance_tolerance={self.dominance_tolerance!r}."
            )
        if not isinstance(self.resample_controls, bool | np.bool_):
            raise ValueError(
                "resample_controls must be True or False; got "
                f"resample_controls={self.resample_controls!r}."
            )
        check_option("compat", self.compat, COMPAT)
        roles = check_options("keep_roles", self.keep_roles, ROLES)
        check_integer("n_resamples", self.n_resamples, 0)
        check_number("confidence_level", self.confidence_level, 0, 1)

        criterion = Criterion(
            name=self.criterion,
            smoother=Smoother(self.bandwidth, self.degree),
            weights=tuple(map(float, weights)),
            compat=self.compat,
            dominance_tolerance=float(self.dominance_tolerance),
        )
        usual = 1.96 if criterion.by_likelihood else 15.0
        threshold = usual if isinstance(self.threshold, str) else float(self.threshold)
        rule = DirectionRule(
            threshold=threshold,
            keep_roles=roles,
            n_resamples=self.n_resamples,
            resample_controls=bool(self.resample_controls),
            confidence_level=self.confidence_level,
            seed=root_seed(self.random_state),
        )
        return KernelMethod(criterion, rule, self.alpha)

    @property
    def _method(self) -> KernelMethod:
        """The method with the settings of the fit."""
        method = self._fitted.settings.method
        assert isinstance(method, KernelMethod)
        return method

    def summary(self) -> Summary:
        """Report the null hypothesis, the table and the findings, for a terminal or a notebook."""
        method = self._method
        has_draws = method.rule.n_resamples > 0
        return kernel_summary(self._report(), has_draws, method.criterion)

    def plot(self, ax: Any = None) -> KernelDisplay:
        """Draw each feature's statistic and its interval, on `ax` or in a new figure."""
        method = self._method
        return KernelDisplay(self.results_, method.rule.threshold, method.criterion.name).plot(ax)

    def plot_fit(self, feature: str | int | None = None, *, ax: Any = None) -> KernelFitDisplay:
        """Draw the forward and backward regressions of one pair, with controls at their medians.

        Parameters
        ----------
        feature : str or int, default=None
            A column's name or position. None is the one that `score` uses.
        ax : matplotlib Axes or a pair of them, default=None
            One Axes takes both curves. None makes a new figure with one panel for each.

        Returns
        -------
        KernelFitDisplay
        """
        data = self._fitted.data
        pair = data.pair(self._hypothesis(feature))
        if holds_classes(pair):
            raise ValueError(_no_direction(pair.feature_name))
        curves = [model.curve() for model in fit_models(pair, self._method.pair_settings(data))]
        names = pair.feature_name, pair.target_name
        return KernelFitDisplay(pair.feature, pair.target, curves[0], curves[1], names).plot(ax)

    def plot_bootstrap(
        self, feature: str | int | None = None, *, ax: Any = None
    ) -> BootstrapDisplay:
        """Draw the histogram of one feature's draws, with its statistic and interval.

        Parameters
        ----------
        feature : str or int, default=None
            A column's name or position. None is the one that `score` uses.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        BootstrapDisplay
        """
        name = self._feature_name(feature)
        row = self.results_[self.results_["feature"] == name].iloc[0]
        if np.isnan(row["statistic"]):
            raise ValueError(_no_direction(name))
        interval = f"{100 * self._method.rule.confidence_level:g}% interval"
        lines = {"statistic": row["statistic"], interval: [row["ci_low"], row["ci_high"]]}
        title = f"{name} \N{RIGHTWARDS ARROW} {row['target']}"
        label = "Resampled statistic (positive: the feature is the cause)"
        drawn = self.bootstrap_distribution_[row.name]
        return BootstrapDisplay(drawn, lines, title, label).plot(ax)


def _no_direction(name: str) -> str:
    return f"{name!r} holds classes, so it has no direction to draw. Choose a numeric feature."
