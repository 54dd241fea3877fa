"""The public methods that take a fitted Granger test to a finding."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._data.columns import find_columns
from ..._data.dataset import Hypothesis
from ..._runtime.parallel import one_thread
from ..._runtime.parameters import check_flag, check_integer, check_options
from ..._runtime.types import Columns, FloatArray
from ..._selection.selector import CausalSelector
from ..method import GrangerMethod
from ..panel.method import PanelMethod
from .asymmetry import asymmetry_table
from .critical_values import asymptotic_critical_values, drawn_critical_values
from .displays import ResponseDisplay, SpectrumDisplay, TimeVaryingDisplay
from .further_tests import Rolling, joint_table, spectrum_table
from .panel_study import PanelStudy
from .pass_through import Form
from .responses import responses_table
from .robustness import robustness_table
from .series_study import SeriesStudy
from .stationarity import UNIT_ROOT_TESTS, UnitRootTest
from .study import Study
from .time_varying import time_varying_table
from .unit_roots import unit_roots_table

_N_FREQUENCIES = 32


class Findings(CausalSelector):
    """All use the fit's settings and seed. On a panel most answer for each series alone."""

    bootstrap_distribution_: list[FloatArray]
    group_results_: pd.DataFrame

    @property
    def _method(self) -> GrangerMethod:
        """That of the fit."""
        method = self._fitted.settings.method
        assert isinstance(method, GrangerMethod)
        return method

    def _study(self) -> Study:
        state = self._fitted
        fit = state.data, state.hypotheses, self.results_, state.settings.workers
        if state.settings.roles.groups is None:
            return SeriesStudy(self._method, *fit)
        return PanelStudy(cast(PanelMethod, self._method), *fit, self.group_results_)

    def _chosen(self, features: Columns) -> Sequence[Hypothesis]:
        state = self._fitted
        if features is None:
            return state.hypotheses
        names = state.dataset.names[:-1]
        if not (columns := find_columns("features", features, names)):
            raise ValueError("features is empty. Name at least one column that was tested.")
        return [self._hypothesis(names[column]) for column in columns]

    def _trend(self, trend: bool | None) -> bool:
        trend = self._method.spec.trend if trend is None else trend
        check_flag("trend", trend)
        return bool(trend)

    def unit_roots(
        self,
        *,
        tests: UnitRootTest | Sequence[UnitRootTest] = ("adf", "kpss"),
        trend: bool | None = None,
        components: bool = False,
    ) -> pd.DataFrame:
        """Test each series for unit roots, and each feature for cointegration with the target.

        The levels and the changes each get the chosen tests. Engle and Granger's test has the null
        hypothesis of no cointegration among the target, the feature and any controls.

        Parameters
        ----------
        tests : str or sequence of str, default=("adf", "kpss")
            Any of "adf" (augmented Dickey-Fuller), "phillips-perron" and "zivot-andrews", whose
            null hypothesis is a unit root, and "kpss", whose null hypothesis is stationarity.
            Zivot and Andrews allow for one break in the level, and with `trend` in the slope too.
        trend : bool, default=None
            Whether the tests of the levels allow for a linear trend. None is the fit's `trend`.
        components : bool, default=False
            Whether to test the positive and negative components too.

        Returns
        -------
        DataFrame
            `series`, `test`, `differences`, `lags`, `statistic`, `pvalue`, `order`, `n_samples`,
            `note`, and the critical values `critical_1`, `critical_5` and `critical_10`. `order`
            is that of integration, 0 to 2, and always follows ADF and KPSS at 5%; where they
            disagree, the higher counts. Zivot-Andrews adds `break_date`, the last before the break.
        """
        study, trend = self._study(), self._trend(trend)
        names = cast(Sequence[UnitRootTest], check_options("tests", tests, list(UNIT_ROOT_TESTS)))
        check_flag("components", components)
        with one_thread():
            return unit_roots_table(study, names, trend, bool(components))

    def panel_diagnostics(self, *, lags: int = 2, trend: bool | None = None) -> pd.DataFrame:
        """Test each column of a panel for shocks that its series share, and for unit roots.

        The levels and the changes each get Pesaran's two tests. That of CD (2004) has the null
        hypothesis of uncorrelated series. That of CIPS (2007) has a unit root in every series, and
        allows for one shared shock. The statistics equal R's `pcdtest` and `cipstest` (plm).

        Parameters
        ----------
        lags : int, default=2
            The lagged changes in each regression of CIPS.
        trend : bool, default=None
            Whether CIPS allows for a linear trend in the levels. None is the fit's `trend`.

        Returns
        -------
        DataFrame
            `series`, `test` ("pesaran-cd" or "cips"), `differences`, `lags`, `statistic`, `pvalue`,
            `critical_1`, `critical_5`, `critical_10`, `n_groups` and `note`.
        """
        study = self._study()
        check_integer("lags", lags, 0)
        with one_thread():
            return study.panel_diagnostics(int(lags), self._trend(trend))

    def critical_values(self) -> pd.DataFrame:
        """Give each test's critical values at 1%, 5% and 10%, for that test alone.

        They come from the fit's draws, or from the asymptotic distribution if it has none. One is
        infinite where there are too few draws for that level.

        Returns
        -------
        DataFrame
            `feature`, `components`, `statistic`, `critical_1`, `critical_5`, `critical_10`, and
            `n_resamples`, the draws behind them.
        """
        if self._method.resampling.n_resamples != 0:
            return drawn_critical_values(self.results_, self.bootstrap_distribution_)
        with one_thread():
            return asymptotic_critical_values(self._study())

    def joint(
        self,
        features: Columns = None,
        *,
        lags: int | None = None,
        window: int | None = None,
        step: int = 1,
    ) -> pd.DataFrame:
        """Test whether several features together lead the target, in one VAR that holds them all.

        Parameters
        ----------
        features : str, int or sequence of these, default=None
            Columns that were tested, by name or position. None is all that could be.
        lags : int, default=None
            The order of that VAR. None follows the fit's `lags`.
        window : int, default=None
            The rows in each rolling window. None tests the whole sample.
        step : int, default=1
            The rows from one window to the next.

        Returns
        -------
        DataFrame
            `components`, `lags`, `statistic`, `df`, `critical_value`, `pvalue`,
            `pvalue_asymptotic`, `n_samples` and `note`. Windows add their bounds, and
            `pvalue_adjusted`, which allows for their number.
        """
        study, chosen = self._study(), self._chosen(features)
        chosen = [each for each in chosen if not np.isnan(self.scores_[each.feature])]
        if not chosen:
            raise ValueError("No feature could be tested: see the notes in results_.")
        with one_thread():
            return joint_table(study, chosen, _order(lags), _rolling(window, step))

    def spectrum(
        self,
        frequencies: ArrayLike | None = None,
        *,
        features: Columns = None,
        lags: int | None = None,
        window: int | None = None,
        step: int = 1,
    ) -> pd.DataFrame:
        """Test for causality at each frequency, as Breitung and Candelon (2006) do.

        Each p-value is that of its frequency alone. It takes 3 lags for them to differ.

        Parameters
        ----------
        frequencies : float or array-like, default=None
            In radians for each row, from 0 to pi; a cycle of 8 rows is ``2 * np.pi / 8``. None is
            32 that are evenly spaced between those ends.
        features : str, int or sequence of these, default=None
            Columns that were tested, by name or position. None is all.
        lags : int, default=None
            The order of the VAR. None is that of each test in the fit.
        window : int, default=None
            The rows in each rolling window, which chooses its own order. None is the whole sample.
        step : int, default=1
            The rows from one window to the next.

        Returns
        -------
        DataFrame
            `feature`, `frequency`, `period` (in rows), and the columns of `joint`.
        """
        study, chosen, points = self._study(), self._chosen(features), _frequencies(frequencies)
        with one_thread():
            table = spectrum_table(study, chosen, points, _order(lags), _rolling(window, step))
        return study.with_axis_labels(table)

    def asymmetry(
        self, *, same_row: bool = False, error_correction: bool = False, lags: int | None = None
    ) -> pd.DataFrame:
        """Test whether a feature's rises and falls act differently on the target.

        One significant component beside an insignificant one does not show that they do. This
        Wald test, with HC3 covariance, has the null hypothesis that the feature's rises and falls
        have equal coefficients at every lag in a regression of the target's changes.

        Parameters
        ----------
        same_row : bool, default=False
            Whether a move also acts within its own row. That takes the feature to move first.
        error_correction : bool, default=False
            Whether the regression also holds the last levels of the target, the controls and the
            feature's two components: the nonlinear ARDL of Shin, Yu and Greenwood-Nimmo (2014).
        lags : int, default=None
            The lags of the changes. None is the largest order among the feature's tests.

        Returns
        -------
        DataFrame
            `feature`, `lags`, `statistic`, `pvalue`, `note` and `df`, with one row for each
            feature. Error correction adds `long_run_statistic` and `long_run_pvalue`, of equal
            long-run coefficients, where the levels show a long-run relation.
        """
        study, form = self._study(), _form(same_row, error_correction)
        with one_thread():
            return asymmetry_table(study, _order(lags), form)

    def responses(
        self,
        horizon: int = 12,
        *,
        same_row: bool = False,
        error_correction: bool = False,
        lags: int | None = None,
        features: Columns = None,
    ) -> pd.DataFrame:
        """Trace the target's level after a feature rises, or falls, by one unit and stays there.

        The regression is that of `asymmetry`. The bands cover 1 - `alpha` at each horizon, by a
        wild bootstrap, or by the delta method if the fit has no draws.

        Parameters
        ----------
        horizon : int, default=12
            The rows to follow, after that of the move.
        same_row, error_correction, lags
            As in `asymmetry`.
        features : str, int or sequence of these, default=None
            Columns that were tested, by name or position. None is all.

        Returns
        -------
        DataFrame
            `feature`, `target`, `shock` ("rise" or "fall"), `horizon`, `response`, `ci_low` and
            `ci_high`; `difference`, the sum of the two responses, which is zero if they mirror
            each other, with `difference_low` and `difference_high`; and `note`.
        """
        study, chosen = self._study(), self._chosen(features)
        check_integer("horizon", horizon, 0)
        form = _form(same_row, error_correction)
        with one_thread():
            table = responses_table(study, chosen, int(horizon), _order(lags), form)
        return study.with_axis_labels(table)

    def time_varying(self, features: Columns = None) -> pd.DataFrame:
        """Estimate how each `effect` changes over time, by the Kalman smoother.

        In the regression behind `effect`, the coefficients of the feature's lags follow random
        walks, whose variance is estimated by restricted maximum likelihood. Rows are weighted by
        their volatility. The band covers 1 - `alpha` at each date alone, so some dates leave out
        zero by chance: to test for a link at some time, use `RollingCausality`.

        Parameters
        ----------
        features : str, int or sequence of these, default=None
            Columns that were tested, by name or position. None is all.

        Returns
        -------
        DataFrame
            `feature`, `target`, `components`, `date`, `effect`, `ci_low`, `ci_high` and `note`.
        """
        study, chosen = self._study(), self._chosen(features)
        with one_thread():
            return study.with_axis_labels(time_varying_table(study, chosen))

    def robustness(self, features: Columns = None) -> pd.DataFrame:
        """Repeat each test at other orders, in each half, and without its most influential dates.

        A panel leaves out its strongest series instead of dates. What is left out was chosen for
        its effect on the statistic, so those p-values show fragility and are no new evidence.

        Parameters
        ----------
        features : str, int or sequence of these, default=None
            Columns that were tested, by name or position. None is all.

        Returns
        -------
        DataFrame
            `feature`, `components`, `variant`, `lags`, `effect`, `statistic`, `pvalue`,
            `pvalue_adjusted` (among the fit's other tests), `selected`, `n_samples` and `note`.
        """
        study, chosen = self._study(), self._chosen(features)
        with one_thread():
            return robustness_table(study, chosen)

    def plot_responses(
        self, feature: str | int | None = None, horizon: int = 12, *, ax: Any = None, **options: Any
    ) -> ResponseDisplay:
        """Draw the responses to a rise and to a fall, and their sum, each with its band.

        Parameters
        ----------
        feature : str or int, default=None
            A column's name or position. None is the strongest.
        horizon : int, default=12
            The rows to follow.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        **options
            Passed to `responses`.

        Returns
        -------
        ResponseDisplay
        """
        name = self._plotted(feature, "ResponseDisplay", "responses")
        return ResponseDisplay(self.responses(horizon, features=name, **options)).plot(ax)

    def plot_spectrum(
        self, feature: str | int | None = None, *, ax: Any = None, **options: Any
    ) -> SpectrumDisplay:
        """Draw the statistic at each frequency over its critical value.

        Parameters
        ----------
        feature : str or int, default=None
            A column's name or position. None is the strongest.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.
        **options
            Passed to `spectrum`.

        Returns
        -------
        SpectrumDisplay
        """
        name = self._plotted(feature, "SpectrumDisplay", "spectrum")
        return SpectrumDisplay(self.spectrum(features=name, **options)).plot(ax)

    def plot_time_varying(
        self, feature: str | int | None = None, *, ax: Any = None
    ) -> TimeVaryingDisplay:
        """Draw the effect at each date with its band, in a panel for each of the components.

        Parameters
        ----------
        feature : str or int, default=None
            A column's name or position. None is the strongest.
        ax : matplotlib Axes, or a sequence with one for each of the components, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        TimeVaryingDisplay
        """
        name = self._plotted(feature, "TimeVaryingDisplay", "time_varying")
        return TimeVaryingDisplay(self.time_varying(name)).plot(ax)

    def _plotted(self, feature: str | int | None, display: str, method: str) -> str:
        self._study().check_plottable(display, method)
        return self._feature_name(feature)


def _order(lags: int | None) -> int | None:
    check_integer("lags", lags, 1, also=[None])
    return None if lags is None else int(lags)


def _rolling(window: int | None, step: int) -> Rolling:
    check_integer("window", window, 1, also=[None])
    check_integer("step", step, 1)
    return Rolling(None if window is None else int(window), int(step))


def _form(same_row: bool, error_correction: bool) -> Form:
    check_flag("same_row", same_row)
    check_flag("error_correction", error_correction)
    return Form(bool(same_row), bool(error_correction))


def _frequencies(given: ArrayLike | None) -> tuple[float, ...]:
    if given is None:
        return tuple(np.linspace(0, np.pi, _N_FREQUENCIES + 2)[1:-1].tolist())
    values = np.atleast_1d(given)
    are_numbers = values.ndim == 1 and values.size and values.dtype.kind in "iuf"
    if not are_numbers or not ((values >= 0) & (values <= np.pi + 1e-9)).all():
        raise ValueError(
            "frequencies must be None, or numbers from 0 to pi, in radians; a cycle of n rows has "
            f"2 * pi / n. Got frequencies={given!r}."
        )
    return tuple(np.minimum(values.astype(float), np.pi).tolist())
