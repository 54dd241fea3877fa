"""A test and the lags that it finds, as one step of a pipeline."""

import datetime as dt
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils import Tags

from .._conditional.granger import ConditionalGrangerTest
from .._data.columns import key_columns
from .._data.containers import to_series
from .._data.dataset import is_rescaled_copy
from .._data.history import Stretch
from .._data.tables import Table, Target, align, learn_feature_names, read_table, read_target
from .._data.timeline import Timeline
from .._inference.analysis import Settings
from .._inference.protocol import ChoosesLags
from .._lags.shifting import FILLS, Fill
from .._runtime.messages import collect_warnings, warn
from .._runtime.parameters import check_flag, check_option, refuse_fit_params
from .._runtime.types import Data, FloatArray
from .._selection.output import warn_if_target_is_reordered
from .._selection.selector import CausalSelector
from .._selection.state import settings_of
from .._selection.transformer import HistoryTransformer, remember
from .column_choice import TimelineColumns, choose_columns
from .lagged_values import LaggedValues
from .nesting import with_default_estimator
from .profiles import SeriesIndicators


class LagSelector(HistoryTransformer):
    """Test which columns lead the target, and return their useful lags.

    `make_pipeline(LagSelector(), Ridge())` is a forecaster. The output for a row comes from earlier
    rows only, apart from the test's `same_row` and `exogenous` columns, which are known in advance.
    Read more in the :doc:`guide </forecasting>`.

    The columns are in the form in which they were tested. `cpi_lag2` is a value, `cpi_diff_lag2` a
    change, and `cpi_neg_diff_lag2` a fall, or zero. A column of X that is the target always gives
    its own lags, and so do the controls. Where the test allowed for seasons, their indicators
    follow, such as `season_jan`, and the target gives its value one cycle earlier too.

    Parameters
    ----------
    estimator : time-series test, default=None
        Such as `ConditionalGrangerTest` or `AsymmetricGrangerTest`. Its settings include `lags`,
        `horizon`, `same_row`, `groups` and `max_features`. None is
        `ConditionalGrangerTest(min_features=1)`.
    fill : {"first", "nan"}, default="first"
        What stands in for an unknown value. With "first", a lag from before the start of a series
        is its first value, and a row with no past at all gets the training mean. A missing value
        gets a warning, and the last known value if it is the target's, or else the training mean.
        With "nan", all of these are NaN.
    profiles : bool, default=False
        Whether a cycle gets a few columns in place of its indicators: the target's usual value at
        that point of it, and the position. Stacked series then get their usual level too, and an
        earlier value of a column of text is one column: the target's usual value after that class.

    Attributes
    ----------
    estimator_ : estimator
        The fitted test, with its `results_` and `summary()`.
    selected_lags_ : dict
        For each column of X that is used, the lags in the output.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> from skcause import LagSelector
    >>> from skcause.datasets import make_asymmetric_series
    >>> X, y = make_asymmetric_series(pos=1, neg=1, lag=2, n_noise=3, random_state=0)
    >>> LagSelector().fit(X.diff()[1:], y.diff()[1:]).get_feature_names_out().tolist()
    ['driver_lag2']
    """

    estimator_: CausalSelector
    _lagged: LaggedValues
    _indicators: list[SeriesIndicators]
    _seasons: list[TimelineColumns]

    def __init__(
        self,
        estimator: CausalSelector | None = None,
        *,
        fill: Fill = "first",
        profiles: bool = False,
    ) -> None:
        self.estimator = estimator
        self.fill = fill
        self.profiles = profiles

    def set_params(self, **params: Any) -> Any:
        """Set parameters, also those of the default estimator, as in `estimator__lags`."""
        return super().set_params(**with_default_estimator(self, params, _default_test()))

    def fit(self, X: Data, y: Data = None, **fit_params: Any) -> Self:
        """Run the test, and remember the training rows as the past of later ones.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Time series. Include the target, so that the model gets its own lags.
        y : array-like of shape (n_samples,)
            The target, on the same rows and not shifted.
        **fit_params
            None are supported, nor are sample weights.

        Returns
        -------
        self
            The fitted transformer.
        """
        refuse_fit_params(self, fit_params)
        check_option("fill", self.fill, FILLS)
        check_flag("profiles", self.profiles)
        settings = _settings_of_test(self.estimator)
        test = _default_test() if self.estimator is None else clone(self.estimator)
        groups = settings.roles.groups
        table = read_table(X, text=settings.method.info.takes_text, key=groups)
        read = read_target(y, text=settings.method.info.takes_class_target)
        y, target = _find_target(table, y, replace(read, values=align(table, read)))
        test.fit(X, y)
        with collect_warnings(mute=True):  # the test has said it all
            state, _ = remember(self._frozen(), table, groups)
        state.history.drop_undated_rows()
        lagged, indicators, seasons = choose_columns(test, state.history, target, self.profiles)

        keys = key_columns(groups, table.names)
        names = [name for column, name in enumerate(table.names) if column not in keys]
        lags = {
            names[column]: sorted({term.lag for term in lagged.terms if term.column == column})
            for column in sorted({term.column for term in lagged.terms})
        }
        fitted = {"estimator_": test, "selected_lags_": lags, "_state": state}
        fitted |= {"_lagged": lagged, "_indicators": indicators, "_seasons": seasons}
        self._set_fitted(learn_feature_names(X, table) | fitted)
        return self

    def fit_transform(self, X: Data, y: Data = None, **fit_params: Any) -> Any:
        """Fit, and transform the training rows. The parameters are those of `fit`."""
        output = super().fit_transform(X, y, **fit_params)
        warn_if_target_is_reordered(self, X, y)
        return output

    def partial_fit(self, X: Data, y: Data = None) -> Self:
        """Add rows to the history, so that later ones find their past. The selection stays.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows that have arrived. One with a known date replaces the known values.
        y : array-like of shape (n_samples,), default=None
            Needed only if this is the first fit.

        Returns
        -------
        self
        """
        return super().partial_fit(X, y)

    def remove_data(self) -> Self:
        """Forget the test's rows, and all of the history that later rows do not need."""
        super().remove_data().estimator_.remove_data()
        return self

    def _depth(self) -> int:
        return self._lagged.depth

    def _expand_all(self, table: Table, timeline: Timeline, stretches: list[Stretch]) -> FloatArray:
        blocks = [super()._expand_all(table, timeline, stretches)]
        for each in self._indicators:
            codes = timeline.sort(table.values[:, each.column])
            blocks.append(each.columns(codes, table.classes[each.column]))
        blocks += [each.columns(timeline, len(table.values)) for each in self._seasons]
        return np.hstack(blocks) if len(blocks) > 1 else blocks[0]

    def _expand(self, stretch: Stretch, index: pd.Index | None) -> FloatArray:
        if not self._lagged.terms:
            warn(
                "No features were selected: no test found a cause of the target. Give the test "
                "min_features=1, or put the target in X for its own lags."
            )
            return np.empty((len(stretch.new), 0))
        state = self._state
        output, missing = self._lagged.compute(stretch, state.history, state.estimator.fill, index)
        if missing.any():
            self._lagged.warn_of_missing(self.get_feature_names_out().tolist(), missing)
        return output

    def _name_outputs(self, names: list[str]) -> list[str]:
        state = self._state
        keys = key_columns(state.groups, state.names)
        classes = [state.classes.get(j, ()) for j in range(len(state.names)) if j not in keys]
        lags = [term.name(names[term.column], classes[term.column]) for term in self._lagged.terms]
        series = [
            f"{state.names[each.column]}_{label}"
            for each in self._indicators
            for label in each.labels
        ]
        return lags + series + [name for each in self._seasons for name in each.names]

    def _migrate_format_2(self, state: dict[str, Any]) -> dict[str, Any]:
        state = super()._migrate_format_2(state)
        if "_terms" not in state:  # its only fit had failed
            return state
        terms, usual, test = state.pop("_terms"), state.pop("_usual"), state["estimator_"]
        history, fitted = state["_state"].history, test._fitted
        of_target = np.isnan(usual)  # which had no stand-in
        target = terms[int(of_target.argmax())].column if of_target.any() else None
        horizon = getattr(fitted.estimator, "horizon", 1)
        lagged = LaggedValues.learn(terms, history, target, int(horizon))
        lagged = replace(lagged, means=np.where(of_target, lagged.means, usual))
        index = fitted.dataset.index
        zones = (getattr(index.get_level_values(n), "tz", None) for n in range(index.nlevels))
        history.clock = next(filter(None, zones), None)
        if history.spelling is not None and state["_seasons"]:
            history.clock = dt.UTC  # text with an offset had its seasons in UTC
        return state | {"_lagged": lagged, "_indicators": []}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _default_test() -> ConditionalGrangerTest:
    return ConditionalGrangerTest(min_features=1)


def _settings_of_test(estimator: object) -> Settings:
    """Return the checked settings of a test whose method can name its useful lags."""
    estimator = _default_test() if estimator is None else estimator
    if isinstance(estimator, CausalSelector):
        settings = settings_of(clone(estimator))
        if isinstance(settings.method, ChoosesLags) and settings.method.info.ordered:
            return settings
    raise TypeError(
        "estimator must be None or a test of lagged links, such as ConditionalGrangerTest(...) or "
        f"AsymmetricGrangerTest(...); got estimator={estimator!r}."
    )


def _find_target(table: Table, y: Data, target: Target) -> tuple[Data, int | None]:
    """Return y under the name of the column of X that holds it in any units, and that column."""
    copies = [j for j, each in enumerate(table.values.T) if is_rescaled_copy(each, target.values)]
    named = [column for column in copies if table.names[column] == target.name]
    if named or not copies:
        return y, named[0] if named else None
    series = to_series(y, "y")[0].rename(table.names[copies[0]])
    if target.index is None and table.index is not None:
        series = series.set_axis(table.index)
    return series, copies[0]
