"""The asymmetric Granger test as an estimator."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._base import CausalTest
from .._data.dataset import Pair
from .._inference.results import Findings, Rows, bonferroni_by, reduce_by
from .._inference.windows import Windows
from .._reports.bootstrap_display import BootstrapDisplay
from .._reports.granger_display import GrangerDisplay
from .._reports.summaries import granger_summary
from .._reports.summary import Summary
from .._runtime.parallel import Workers, one_thread, root_seed
from .._runtime.parameters import (
    check_integer,
    check_option,
    check_options,
    check_rows,
    is_sequence,
)
from .._runtime.types import Array, Columns, Seed
from .checks import asymmetry_table, diagnostics_table
from .numerics.bootstrap import SAMPLERS
from .numerics.forecast import forecast_errors
from .numerics.model import Model
from .numerics.partial_sums import COMPONENTS, DETERMINISTIC, INPUT_TYPES
from .numerics.wald import PENALTIES
from .resampling import Plan
from .rolling import run_windows
from .static import observe_pairs, run_static


class AsymmetricGrangerTest(CausalTest):
    """Test whether rises or falls in each feature lead rises or falls in the target.

    Hatemi-J's test splits each series into the running sums of its rises and of its falls, and
    runs a Toda-Yamamoto Granger test on those components. The series may have unit roots.

    Parameters
    ----------
    lags : {"hjc", "aic", "bic", "hqic"} or int, default="hjc"
        The criterion that chooses the order of the VAR, or that order exactly. The VAR is in
        levels, so a delay of 2 between changes is order 3.
    max_lags : int, default=None
        The largest order that the criterion may choose. None is the cube root of the number of
        rows, or less in a short sample.
    extra_lags : int, default=1
        Lags that are fitted but not tested: the series' highest order of integration.
    components : str or sequence of str, default=("pos->pos", "neg->neg")
        The tests to run, each written feature->target: also "pos->neg", "neg->pos", and
        "symmetric" for the ordinary test on the whole series.
    deterministic : {None, "drift", "trend"}, default=None
        What is removed from the changes before they count as rises or falls.
    input_type : {"levels", "changes"}, default="levels"
        "changes" is for columns such as returns, whose running sums are the levels.
    controls : str, int or sequence of these, default=None
        Columns of X that are held fixed, not tested, and always kept.
    alpha : float, default=0.05
        The significance level.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni", None}, default="fdr_bh"
        The multiple-testing correction, over all tests of one fit.
    bootstrap : {"wild", "leverage", "leverage_fixed"}, default="wild"
        "wild" keeps its size when volatility changes. "leverage" follows Hatemi-J's programs and
        "leverage_fixed" his paper.
    n_resamples : "auto" or int, default="auto"
        The number of draws; 0 gives asymptotic p-values. "auto" draws 999, and more for tests
        that the correction could not otherwise select.
    min_features : int, default=0
        `transform` keeps at least this many features, topped up by `scores_`.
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
        `selected`, `n_samples` and `note`.
    scores_ : ndarray of shape (n_features,)
        Minus log10 of each column's smallest asymptotic p-value. NaN for controls and for columns
        that cannot be tested.
    pvalues_ : ndarray of shape (n_features,)
        Each column's smallest p-value, allowing for its own tests and not for other columns.
    bootstrap_distribution_ : list of ndarray
        The drawn statistics of each row of `results_`.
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

    def __init__(
        self,
        lags: str | int = "hjc",
        *,
        max_lags: int | None = None,
        extra_lags: int = 1,
        components: str | Sequence[str] = ("pos->pos", "neg->neg"),
        deterministic: str | None = None,
        input_type: str = "levels",
        controls: Columns = None,
        alpha: float = 0.05,
        correction: str | None = "fdr_bh",
        bootstrap: str = "wild",
        n_resamples: str | int = "auto",
        min_features: int = 0,
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.lags = lags
        self.max_lags = max_lags
        self.extra_lags = extra_lags
        self.components = components
        self.deterministic = deterministic
        self.input_type = input_type
        self.controls = controls
        self.alpha = alpha
        self.correction = correction
        self.bootstrap = bootstrap
        self.n_resamples = n_resamples
        self.min_features = min_features
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        if is_sequence(self.lags):
            raise ValueError(
                f"lags={self.lags!r} is a list, but a VAR of order p holds every lag from 1 to p. "
                "Pass one integer, such as the longest lag, or compare orders with GridSearchCV. "
                "Only LagTransformer takes a list of lags."
            )
        check_integer("lags", self.lags, 1, also=PENALTIES)
        check_integer("max_lags", self.max_lags, 1, also=[None])
        check_integer("extra_lags", self.extra_lags, 0)
        check_options("components", self.components, COMPONENTS)
        check_option("deterministic", self.deterministic, DETERMINISTIC)
        check_option("input_type", self.input_type, INPUT_TYPES)
        check_option("bootstrap", self.bootstrap, SAMPLERS)
        check_integer("n_resamples", self.n_resamples, 0, also=["auto"])

    @property
    def _model(self) -> Model:
        return Model(
            self.lags if isinstance(self.lags, str) else int(self.lags),
            None if self.max_lags is None else int(self.max_lags),
            int(self.extra_lags),
            check_options("components", self.components, COMPONENTS),
            self.deterministic,
            self.input_type,
        )

    def _plan(self) -> Plan:
        seed = root_seed(self.random_state)
        return Plan(self.bootstrap, self.n_resamples, self.alpha, self.correction, seed)

    def _rows_needed(self, n_controls: int) -> tuple[int, str]:
        order = f"lags={self.lags!r}"
        if isinstance(self.lags, str) and self.max_lags is not None:
            order = f"max_lags={self.max_lags}"
        controls = f" and {n_controls} control(s)" if n_controls else ""
        name = f"the Granger test with {order}, extra_lags={self.extra_lags}{controls}"
        return self._model.rows_needed(n_controls), name

    def _test(self, pairs: Sequence[Pair], labels: pd.Index) -> Findings:
        check_rows(
            max(pair.n_samples for pair in pairs),
            *self._rows_needed(len(pairs[0].controls)),
            "Give more complete rows, or use fewer lags or controls",
        )
        with one_thread():
            rows, drawn = run_static(pairs, self._model, self._plan(), self._workers)
        self._decide(rows)
        return Findings(
            rows,
            scores=reduce_by(np.fmax, rows["_pair"], rows["_strength"]),
            pvalues=bonferroni_by(rows["_pair"], rows["pvalue"]),
            kept=reduce_by(np.logical_or, rows["_pair"], rows["selected"]),
            attributes={"bootstrap_distribution_": drawn},
        )

    def _scan(self, pairs: Sequence[Pair], windows: Sequence[Windows]) -> Rows:
        with one_thread():
            return run_windows(pairs, windows, self._model, self._plan(), self._workers)

    def _observe(self, pairs: Sequence[Pair]) -> Rows:
        return observe_pairs(pairs, self._model, self.alpha, Workers(1))

    def _score(self, trained: Pair, new: Pair, after: bool, weights: Array) -> float:
        skills = []
        for test in filter(None, self._observe([trained])["_test"]):
            errors, moves = forecast_errors(
                trained.stacked(), new.stacked(), after, test, self._model
            )
            shares = weights[len(weights) - len(errors) :]
            if (baseline := shares @ moves**2) > 0:
                skills.append(1 - shares @ errors**2 / baseline)
        return float(np.mean(skills)) if skills else 0.0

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
        pairs = self._data().pairs()
        return diagnostics_table(pairs, self._observe(pairs), self._model, lags)

    def asymmetry(self) -> pd.DataFrame:
        """Test whether a feature's rises and falls act differently on the target.

        One significant component beside an insignificant one does not show that they do. This
        Wald test, with HC3 covariance, has the null hypothesis that the feature's rises and falls
        have equal coefficients at every lag in a regression of the target's changes.

        Returns
        -------
        DataFrame
            `feature`, `lags`, `statistic`, `pvalue` and `note`, with one row for each feature.
        """
        pairs = self._data().pairs()
        return asymmetry_table(pairs, self._observe(pairs), self._model)

    def summary(self) -> Summary:
        """Report the null hypothesis, the table and the findings, for a terminal or a notebook."""
        return granger_summary(self._data().control_names, self.results_, self.get_params())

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
        name = self._choose(feature).feature_name
        check_option("components", components, [None, *self._model.components])
        rows = self.results_[self.results_["feature"] == name]
        rows = rows if components is None else rows[rows["components"] == components]
        row = rows.sort_values("pvalue_asymptotic", kind="stable").iloc[0]
        lines = {"statistic": row["statistic"], "critical value": row["critical_value"]}
        title = f"{name} \N{RIGHTWARDS ARROW} {row['target']}, {row['components']}"
        drawn = self.bootstrap_distribution_[row.name]
        return BootstrapDisplay(drawn, lines, title, "Wald statistic with no causality").plot(ax)
