"""The asymmetric Granger test as an estimator."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Self, cast
from weakref import WeakKeyDictionary

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._inference.corrections import Correction
from .._profile.cycles import Seasons, check_seasons
from .._reports.bootstrap_display import BootstrapDisplay
from .._reports.summary import Summary
from .._reports.wording import Report
from .._runtime.messages import collect_warnings
from .._runtime.parallel import one_thread, root_seed
from .._runtime.parameters import (
    check_flag,
    check_integer,
    check_option,
    check_options,
    is_sequence,
)
from .._runtime.types import Columns, FloatArray, Seed
from .._selection.state import SelectorState
from .choices import Choices
from .display import GrangerDisplay
from .findings.methods import Findings
from .findings.study import Study
from .method import GrangerMethod
from .numerics.bootstrap import SAMPLERS, Bootstrap
from .numerics.partial_sums import (
    COMPONENTS,
    DETERMINISTIC,
    INPUT_TYPES,
    Components,
    Deterministic,
    InputType,
)
from .numerics.spec import COVARIANCES, CRITERIA, Covariance, Criterion, VarSpec
from .panel.method import PanelMethod
from .resampling import Resampling
from .stored import recover_choices, recover_window_choices, with_todays_columns
from .wording import granger_summary

_CHECKED: WeakKeyDictionary[SelectorState, tuple[str, ...]] = WeakKeyDictionary()  # of each fit


class AsymmetricGrangerTest(Findings):
    """Test whether rises or falls in each feature lead rises or falls in the target.

    Hatemi-J's test splits each series into the running sums of its rises and of its falls, and
    runs a Toda-Yamamoto Granger test on those components. The series may have unit roots.

    By default the target's other component is held fixed too, where it helps to predict the tested
    one. Otherwise a feature that merely moves with the target can seem to lead it.

    Parameters
    ----------
    lags : {"hjc", "aic", "bic", "hqic"} or int, default="hjc"
        The criterion that chooses the order of the VAR, or that order exactly. The VAR is in
        levels, so a delay of 2 between changes is order 3.
    max_lags : int, default=None
        The largest order that the criterion may choose. None is the cube root of the number of
        rows, or less in a short sample.
    extra_lags : int or "auto", default=1
        Lags that are fitted but not tested: the series' highest order of integration. "auto" finds
        it for each feature as `unit_roots` does, and is at least 1 in a test of rises or falls.
    components : str or sequence of str, default=("pos->pos", "neg->neg")
        The tests to run, each written feature->target: also "pos->neg", "neg->pos", and
        "symmetric" for the ordinary test on the whole series. "all" runs the five.
    deterministic : {None, "drift", "trend", "auto"}, default=None
        What is removed from the changes before they count as rises or falls. "auto" tests each
        pair's changes for a trend, and then for a drift.
    trend : bool, default=False
        Whether each equation holds a linear trend.
    fourier : int or "auto", default=0
        The frequency of a sine and a cosine in each equation, which allow for smooth breaks: 1 is
        one cycle over the sample. "auto" lets the criterion choose from 0 to 3.
    covariance : {"classic", "hc3"}, default="classic"
        That of the Wald statistic. "hc3" is robust to heteroskedasticity.
    input_type : {"levels", "changes"}, default="levels"
        "changes" is for columns such as returns, whose running sums are the levels.
    controls : str, int or sequence of these, default=None
        Columns of X that are held fixed, not tested, and always kept.
    exogenous : str, int or sequence of these, default=None
        Columns of X that enter each equation at their own row, unsplit and unlagged, such as event
        dummies. They are always kept. Text and categories enter as indicators.
    seasons : "auto", int or None, default="auto"
        The period, in rows, of a fixed seasonal pattern to allow for. "auto" reads it from the
        dates, and allows for it only where a pair clearly shows one.
    groups : str, int or list of these, default=None
        The index levels or columns that tell the series of a panel apart. Each series gets its own
        VAR, all of one order, and `statistic` is their mean: see the :doc:`guide </panels>`.
    common_effects : bool, default=False
        With `groups`, whether to allow for shocks and breaks that the series share. Each series'
        equation then holds the means of the other series (Pesaran 2006).
    alpha : float, default=0.05
        The significance level.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni", None}, default="fdr_bh"
        The multiple-testing correction, over all tests of one fit.
    bootstrap : {"wild", "leverage", "leverage_fixed"}, default="wild"
        "wild" keeps its size when volatility changes. "leverage" follows Hatemi-J's programs and
        "leverage_fixed" his paper; both test his model, with one component of the target.
    n_resamples : "auto" or int, default="auto"
        The number of draws; 0 gives asymptotic p-values for Hatemi-J's model. "auto" draws 999,
        and more for tests that the correction could not otherwise select. In wide screens and many
        windows it draws fewer where the verdict is plain.
    min_features : int, default=0
        `transform` keeps at least this many features, topped up by `scores_`.
    max_features : int, default=None
        `transform` keeps at most this many, the best by `scores_`.
    n_jobs : int, default=None
        The number of joblib workers.
    random_state : int, Generator or RandomState, default=None
        An integer gives the same result for any `n_jobs` and backend.
    verbose : int, default=0
        Whether to show progress bars.

    Attributes
    ----------
    results_ : DataFrame
        One row for each feature and components, with `feature`, `target`, `components`, `lags`,
        `statistic`, `critical_value`, `ratio`, `pvalue`, `pvalue_adjusted`, `pvalue_asymptotic`,
        `selected`, `n_samples`, `note`, `df`, `effect` and `effect_se`. `effect` is the sum of the
        coefficients on the feature's lagged changes: positive where the two series move the same
        way. `other_lags` counts the lags of the target's other component that were held fixed, and
        `statistic_published` is the statistic without them, as Hatemi-J has it. `deterministic`,
        `fourier` and `extra_lags` have a column where they are "auto".
    scores_ : ndarray of shape (n_features,)
        Minus log10 of each column's smallest asymptotic p-value. NaN for controls and for columns
        that cannot be tested.
    pvalues_ : ndarray of shape (n_features,)
        Each column's smallest p-value, allowing for its own tests and not for other columns.
    bootstrap_distribution_ : list of ndarray
        The drawn statistics of each row of `results_`.
    seasons_ : dict
        The cycles whose patterns were allowed for, each with its period in rows, if it has one.
    series_ : DataFrame
        How each series was read: `series`, `seasons`, `integrated`, `shifts`, `outliers` and
        `note`. A cell is missing where the test did not ask.
    group_results_ : DataFrame
        With `groups`, each series' own tests, whose `pvalue_adjusted` is family-wise over the
        series. `results_` then gains `z_bar`, `z_tilde` and `n_groups`.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> import numpy as np
    >>> from skcause import AsymmetricGrangerTest
    >>> from skcause.datasets import load_us_macro
    >>> logs = np.log(load_us_macro().frame[["realgdp", "realinv"]])
    >>> test = AsymmetricGrangerTest(random_state=0).fit(logs[["realgdp"]], logs["realinv"])
    >>> test.results_[["components", "selected"]]
      components  selected
    0   pos->pos     False
    1   neg->neg      True
    """

    bootstrap_distribution_: list[FloatArray]
    seasons_: dict[str, int | None]
    group_results_: pd.DataFrame

    def __init__(
        self,
        lags: Criterion | int = "hjc",
        *,
        max_lags: int | None = None,
        extra_lags: int | Literal["auto"] = 1,
        components: Components | Literal["all"] | Sequence[Components] = ("pos->pos", "neg->neg"),
        deterministic: Deterministic | Literal["auto"] = None,
        trend: bool = False,
        fourier: int | Literal["auto"] = 0,
        covariance: Covariance = "classic",
        input_type: InputType = "levels",
        controls: Columns = None,
        exogenous: Columns = None,
        seasons: Seasons = "auto",
        groups: Columns = None,
        common_effects: bool = False,
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
        bootstrap: Bootstrap = "wild",
        n_resamples: Literal["auto"] | int = "auto",
        min_features: int = 0,
        max_features: int | None = None,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.lags = lags
        self.max_lags = max_lags
        self.extra_lags = extra_lags
        self.components = components
        self.deterministic = deterministic
        self.trend = trend
        self.fourier = fourier
        self.covariance = covariance
        self.input_type = input_type
        self.controls = controls
        self.exogenous = exogenous
        self.seasons = seasons
        self.groups = groups
        self.common_effects = common_effects
        self.alpha = alpha
        self.correction = correction
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.min_features = min_features
        self.max_features = max_features
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _make_method(self) -> GrangerMethod:
        if is_sequence(self.lags):
            raise ValueError(
                f"lags={self.lags!r} is a list, but a VAR of order p holds every lag from 1 to p. "
                "Pass one integer, such as the longest lag, or compare orders with GridSearchCV."
            )
        check_integer("lags", self.lags, 1, also=CRITERIA)
        check_integer("max_lags", self.max_lags, 1, also=[None])
        check_integer("extra_lags", self.extra_lags, 0, also=["auto"])
        components = check_options("components", self.components, [*COMPONENTS, "all"])
        check_option("deterministic", self.deterministic, [*DETERMINISTIC, "auto"])
        check_flag("trend", self.trend)
        check_integer("fourier", self.fourier, 0, also=["auto"])
        check_option("covariance", self.covariance, COVARIANCES)
        check_seasons(self.seasons)
        check_flag("common_effects", self.common_effects)
        if self.common_effects and self.groups is None:
            raise ValueError(
                "common_effects=True allows for shocks that the series of a panel share, so it "
                "needs groups. Name the column or index level that tells the series apart."
            )
        check_option("input_type", self.input_type, INPUT_TYPES)
        check_option("bootstrap", self.bootstrap, SAMPLERS)
        check_integer("n_resamples", self.n_resamples, 0, also=["auto"])
        # A component is integrated even where its series is not.
        fewest_extra_lags = int(components != ("symmetric",))
        spec = VarSpec(
            self.lags,
            self.max_lags,
            fewest_extra_lags if self.extra_lags == "auto" else self.extra_lags,
            COMPONENTS if "all" in components else cast(tuple[Components, ...], components),
            self.deterministic,
            self.input_type,
            self.trend,
            self.fourier,
            self.covariance,
            # The other bootstraps and the χ² test are for replicating published work.
            other_lags="auto" if self.bootstrap == "wild" and self.n_resamples != 0 else 0,
        )
        seed = root_seed(self.random_state)
        resampling = Resampling(self.bootstrap, self.n_resamples, self.alpha, self.correction, seed)
        shared = spec, resampling, self.seasons, self.extra_lags == "auto"
        if self.groups is None:
            return GrangerMethod(*shared)
        return PanelMethod(*shared, common_effects=bool(self.common_effects))

    @property
    def _method(self) -> GrangerMethod:
        return super()._method.following(self._fitted.choices)

    def _report(self) -> Report:
        report = super()._report()
        return replace(report, cautions=(*report.cautions, *self._checks_of_verdicts()))

    def _checks_of_verdicts(self) -> tuple[str, ...]:
        """Return the cautions that take a few regressions beyond those of the fit.

        Only a summary shows them, so pipelines and searches are spared their cost.
        """
        state = self._fitted
        if state.ends is not None:  # remove_data has kept them with the others
            return ()
        if state not in _CHECKED:
            with one_thread(), collect_warnings(mute=True):
                _CHECKED[state] = self._study().cautions()
        return _CHECKED[state]

    def remove_data(self) -> Self:
        """Forget the training rows. The results, `summary`, `plot` and `transform` still work.

        Returns
        -------
        self
        """
        self._state = replace(self._fitted, cautions=tuple(self._report().cautions))
        return super().remove_data()

    def diagnostics(self, lags: int = 1) -> pd.DataFrame:
        """Test the residuals of each VAR for normality, ARCH and autocorrelation.

        The tests are those of Doornik and Hansen (2008), of Hacker and Hatemi-J (2005), and
        Breusch and Godfrey's in Rao's F form. Components have one-sided shocks, so normality is
        nearly always rejected for them. The bootstrap does not assume it.

        Parameters
        ----------
        lags : int, default=1
            The order of the ARCH and autocorrelation tests.

        Returns
        -------
        DataFrame
            `feature`, `components`, `test`, `statistic`, `pvalue` and `note`.
        """
        check_integer("lags", lags, 1)
        return self._study().diagnostics(int(lags))

    def summary(self) -> Summary:
        """Report the null hypothesis, the table and the findings, for a terminal or a notebook."""
        return granger_summary(self._report())

    def plot(self, ax: Any = None) -> GrangerDisplay:
        """Draw each statistic against its critical value, on `ax` or in a new figure."""
        check_is_fitted(self)
        return GrangerDisplay(self.results_).plot(ax)

    def plot_bootstrap(
        self, feature: str | int | None = None, components: str | None = None, *, ax: Any = None
    ) -> BootstrapDisplay:
        """Draw the histogram of one test's draws, with its statistic and critical value.

        Parameters
        ----------
        feature : str or int, default=None
            A column's name or position. None is the strongest.
        components : str, default=None
            One of the tested components. None is the strongest.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        BootstrapDisplay
        """
        name = self._feature_name(feature)
        check_option("components", components, [None, *self._method.spec.components])
        rows = self.results_[self.results_["feature"] == name]
        rows = rows if components is None else rows[rows["components"] == components]
        row = rows.sort_values("pvalue_asymptotic", kind="stable").iloc[0]
        lines = {"statistic": row["statistic"], "critical value": row["critical_value"]}
        title = f"{name} \N{RIGHTWARDS ARROW} {row['target']}, {row['components']}"
        drawn = self.bootstrap_distribution_[row.name]
        return BootstrapDisplay(drawn, lines, title, "Wald statistic with no causality").plot(ax)

    def _migrate_format_1(self, state: dict[str, Any]) -> dict[str, Any]:
        return super()._migrate_format_1(state) | ({"seasons_": {}} if "results_" in state else {})

    def _migrate_format_2(self, state: dict[str, Any]) -> dict[str, Any]:
        state = super()._migrate_format_2(state)
        if "_state" not in state:
            return state
        state = with_todays_columns(state)

        def with_choices(choices: Choices) -> dict[str, Any]:
            return state | {"_state": replace(state["_state"], choices=choices)}

        def study_with(choices: Choices) -> Study[Any]:
            fitted = type(self).__new__(type(self))
            fitted.__dict__ = with_choices(choices)
            return fitted._study()

        extra_lags = state["_state"].settings.method.spec.extra_lags
        return with_choices(recover_choices(state, extra_lags, study_with))

    def _migrate_windows(self, state: dict[str, Any]) -> dict[str, Any]:
        """Turn the attributes of a fit in windows with this test, of format 2, into today's."""
        state = with_todays_columns(state)
        method = self._frozen()._make_method()
        choices = recover_window_choices(state["_state"], method.spec.extra_lags, self.seasons)
        return state | {"_state": replace(state["_state"], choices=choices)}
