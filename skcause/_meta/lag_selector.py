"""A Granger test and the lags that it finds, as one step of a pipeline."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils import Tags

from .._conditional.granger import ConditionalGrangerTest
from .._data.columns import find_columns, locate_column
from .._data.containers import to_series
from .._data.dataset import is_rescaled_copy
from .._data.history import Stretch
from .._data.stacking import check_groups
from .._data.tables import Table, Target, align, learn_feature_names, read_table, read_target
from .._data.timeline import Timeline
from .._lags.shifting import FILLS, Fill, shift
from .._runtime.messages import collect_warnings, listing, warn
from .._runtime.parameters import check_option, refuse_fit_params
from .._runtime.types import Data, FloatArray
from .._selection.transformer import HistoryTransformer, remember
from .nesting import with_default_estimator
from .season_columns import SeasonColumns, needed_cycles
from .terms import Chosen, GrangerTest, Term, asymmetric_terms, conditional_terms, seasonal_terms


class LagSelector(HistoryTransformer):
    """Test which columns lead the target, and return their useful lags.

    `make_pipeline(LagSelector(), Ridge())` is a forecaster: the output for a row comes from earlier
    rows only, apart from the test's `exogenous` columns. Read more in the
    :doc:`guide </pipelines>`.

    The columns are in the form in which they were tested. `cpi_lag2` is a value, `cpi_diff_lag2` a
    change, and `cpi_neg_diff_lag2` a fall, or zero. A column of X that is the target always gives
    its own lags, and so do the controls. Where the test allowed for seasons, their indicators
    follow, such as `season_jan`, and the target gives its value one cycle earlier too.

    Parameters
    ----------
    estimator : ConditionalGrangerTest or AsymmetricGrangerTest, default=None
        The test, whose settings include `lags`, `horizon` and `groups`. None is
        `ConditionalGrangerTest(min_features=1)`.
    fill : {"first", "nan"}, default="first"
        What stands in where a row has no history: the first row, or NaN. With "first", a missing
        value of any column but the target is replaced by its training mean, with a warning.

    Attributes
    ----------
    estimator_ : ConditionalGrangerTest or AsymmetricGrangerTest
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

    estimator_: GrangerTest
    _terms: list[Term]
    _seasons: list[SeasonColumns]
    _usual: FloatArray  # for each term, what replaces a missing value

    def __init__(self, estimator: GrangerTest | None = None, *, fill: Fill = "first") -> None:
        self.estimator = estimator
        self.fill = fill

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
        if not (self.estimator is None or isinstance(self.estimator, GrangerTest)):
            raise TypeError(
                "estimator must be None, ConditionalGrangerTest(...) or "
                f"AsymmetricGrangerTest(...); got estimator={self.estimator!r}."
            )
        test = _default_test() if self.estimator is None else clone(self.estimator)
        groups = test.groups
        check_groups(groups)
        table = read_table(X, text=True, key=groups)
        read = read_target(y, text=isinstance(test, ConditionalGrangerTest))
        values = align(table, read)
        y, target = _find_target(table, y, replace(read, values=values))
        test.fit(X, y)
        with collect_warnings(mute=True):  # the test has said it all
            state, timeline = remember(self._frozen(), table, groups)

        key = locate_column(groups, table.names)
        names = [name for column, name in enumerate(table.names) if column != key]
        columns = dict(zip(table.names, table.values.T, strict=True))
        chosen = _choose_terms(test, table, names, target)
        used = sorted({term.column for term in chosen})
        cycles = needed_cycles(test, [values, *(columns[names[j]] for j in used)], timeline)
        if own := {term for term in chosen if names[term.column] == target}:
            length = max(rows.stop - rows.start for rows in timeline.series(len(values)).values())
            chosen |= seasonal_terms(own, filter(None, cycles.values()), length)
        seasons = [each for cycle in cycles if (each := SeasonColumns.of(cycle, timeline))]
        terms = _for_each_class(chosen, table, names)

        lags = {names[j]: sorted({term.lag for term in terms if term.column == j}) for j in used}
        usual = [
            np.nan if names[term.column] == target else term.usual(columns[names[term.column]])
            for term in terms
        ]
        fitted = {"estimator_": test, "selected_lags_": lags, "_terms": terms, "_state": state}
        fitted |= {"_seasons": seasons, "_usual": np.array(usual)}
        self._set_fitted(learn_feature_names(X, table) | fitted)
        return self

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
        return max([1, *(term.lag + term.is_change for term in self._terms)])

    def _expand_all(self, table: Table, timeline: Timeline, stretches: list[Stretch]) -> FloatArray:
        lags = super()._expand_all(table, timeline, stretches)
        seasons = [each.indicators(timeline, len(lags)) for each in self._seasons]
        return np.hstack([lags, *seasons]) if seasons else lags

    def _expand(self, stretch: Stretch, index: pd.Index | None) -> FloatArray:
        terms = self._terms
        output = np.empty((len(stretch.new), len(terms)))
        if not terms:
            warn(
                "No features were selected: no test found a cause of the target. Give the test "
                "min_features=1, or put the target in X for its own lags."
            )
            return output
        columns = sorted({term.column for term in terms})
        lags = sorted({term.lag + step for term in terms for step in (0, term.is_change)})
        used = stretch._replace(rows=stretch.rows[:, columns])
        lagged = shift(used, lags, self._state.estimator.fill, index)
        for number, term in enumerate(terms):
            own, place = lagged[:, columns.index(term.column)], lags.index(term.lag)
            values = own[:, place] - own[:, place + 1] if term.is_change else own[:, place]
            output[:, number] = term.of(values)
        return output if self._state.estimator.fill == "nan" else self._without_missing(output)

    def _without_missing(self, output: FloatArray) -> FloatArray:
        """Most models refuse NaN. The target's own lags keep it, as no mean could stand in."""
        missing = np.isnan(output) & ~np.isnan(self._usual)
        if not missing.any():
            return output
        names = self.get_feature_names_out()[np.flatnonzero(missing.any(axis=0))]
        warn(
            f"Values are missing in {listing(names)}, "
            "so the training mean stands in for them, or zero for a change. To treat them "
            'otherwise, set fill="nan" and add an imputer.'
        )
        return np.where(missing, self._usual, output)

    def _name_outputs(self, names: list[str]) -> list[str]:
        state = self._state
        key = locate_column(state.groups, state.names)
        classes = [state.classes.get(j, ()) for j in range(len(state.names)) if j != key]
        lags = [term.name(names[term.column], classes[term.column]) for term in self._terms]
        return lags + [name for each in self._seasons for name in each.names]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _default_test() -> ConditionalGrangerTest:
    return ConditionalGrangerTest(min_features=1)


def _find_target(table: Table, y: Data, target: Target) -> tuple[Data, str | None]:
    """The name of the column of X that is y, in any units, and y under that name."""
    columns = zip(table.names, table.values.T, strict=True)
    copies = [name for name, column in columns if is_rescaled_copy(column, target.values)]
    if not copies or target.name in copies:
        return y, target.name if copies else None
    series = to_series(y, "y")[0].rename(copies[0])
    if target.index is None and table.index is not None:
        series = series.set_axis(table.index)
    return series, copies[0]


def _choose_terms(
    test: GrangerTest, table: Table, names: list[str], target: str | None
) -> set[Term]:
    def given(parameter: str) -> list[int]:
        columns = find_columns(parameter, getattr(test, parameter), table.names)
        return [names.index(table.names[column]) for column in columns]

    kept = set(np.array(table.names)[test.get_support()]) & set(test.results_["feature"])
    features = [column for column, name in enumerate(names) if name in kept - {target}]
    own = None if target is None else names.index(target)
    chosen = Chosen(names, features, given("controls"), own)
    if isinstance(test, ConditionalGrangerTest):
        terms = conditional_terms(test, chosen)
        if target is None and test.results_["target"][0] in test.differenced_:
            warn(
                "The target trends, so its changes were tested, but X does not hold it, so a model "
                "after LagSelector has no level to start from. Put the target in X, or predict "
                "its changes."
            )
    else:
        terms = asymmetric_terms(test, chosen)
    return terms | {Term(column) for column in given("exogenous") if column != own}


def _for_each_class(terms: set[Term], table: Table, names: list[str]) -> list[Term]:
    expanded = []
    for term in sorted(terms):
        n_classes = len(table.classes.get(table.names.index(names[term.column]), ()))
        expanded += [replace(term, code=code) for code in range(n_classes)] or [term]
    return expanded
