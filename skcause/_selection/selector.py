"""The base of every causality estimator: reading data, selecting columns and scoring."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted

from .._data.columns import find_columns
from .._data.dataset import Hypothesis
from .._data.reading import ColumnRoles, check_held_columns, check_target, make_dataset
from .._data.stacking import check_groups
from .._data.tables import (
    learn_feature_names,
    read_new_table,
    read_table,
    read_target,
    read_weights,
)
from .._inference.analysis import Settings, analyse
from .._inference.corrections import CORRECTIONS
from .._inference.protocol import Method, Scores, no_score
from .._profile.table import series_table
from .._reports.summary import Summary
from .._reports.wording import Report, summarize
from .._runtime.messages import collect_warnings, warn
from .._runtime.parallel import Workers, root_seed
from .._runtime.parameters import check_integer, check_number, check_option, refuse_fit_params
from .._runtime.types import BoolArray, Data, FloatArray, TextArray
from .dropped_dates import warn_if_dates_are_needed, warn_if_newest_first
from .held_out import hold_out
from .migrations import selector_from_format_1, with_format_1_params
from .output import kept_columns, warn_if_target_is_reordered, warn_if_text_is_in_an_array
from .state import SelectorState, fitted_attributes
from .stored import StoredEstimator


class CausalSelector(SelectorMixin, StoredEstimator):
    """A feature selector that asks of each column of X whether it causes y.

    A subclass has a constructor and `_make_method`. Of the parameters `controls`, `exogenous`,
    `groups`, `alpha`, `correction`, `min_features`, `max_features`, `n_jobs`, `random_state` and
    `verbose`, this class looks after those that it has.
    """

    _state: SelectorState
    results_: pd.DataFrame
    series_: pd.DataFrame  # of a test of time series
    scores_: FloatArray
    pvalues_: FloatArray

    @abstractmethod
    def _make_method(self) -> Method:
        """Check the test's own parameters and freeze them. `random_state` is an integer by now."""

    def _frozen(self) -> Self:
        if not hasattr(self, "random_state"):
            return self._copy_with()
        return self._copy_with(random_state=root_seed(self.random_state))

    def _settings(self) -> Settings:
        def given(name: str, default: Any = None) -> Any:
            return getattr(self, name, default)

        self._feature_limits()
        check_number("alpha", given("alpha", 0.05), 0, 1)
        check_option("correction", given("correction"), CORRECTIONS)
        check_groups(given("groups"))
        workers = Workers(given("n_jobs"), given("verbose", 0))
        workers.check()
        return Settings(
            method=self._make_method(),
            roles=ColumnRoles(given("controls"), given("exogenous"), given("groups")),
            alpha=given("alpha", 0.05),
            correction=given("correction", "fdr_bh"),
            workers=workers,
        )

    def __skcause_settings__(self) -> Settings:
        """How meta-estimators reach a selector's method; call it through `settings_of`."""
        return self._frozen()._settings()

    def _feature_limits(self) -> tuple[int, int | None]:
        """`min_features` and `max_features`. Like the k of SelectKBest, they need no new fit."""
        least, most = getattr(self, "min_features", 0), getattr(self, "max_features", None)
        check_integer("min_features", least, 0)
        check_integer("max_features", most, max(least, 1), also=[None])
        return int(least), None if most is None else int(most)

    def fit(self, X: Data, y: Data = None, **fit_params: Any) -> Self:
        """Test whether each column of X causes y.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The candidate causes, and any controls. Values may be missing.
        y : array-like of shape (n_samples,)
            The target.
        **fit_params
            None are supported, nor are sample weights.

        Returns
        -------
        self
            The fitted estimator. If the fit fails, an earlier one stays whole.
        """
        refuse_fit_params(self, fit_params)
        frozen = self._frozen()
        settings = frozen._settings()
        info = settings.method.info
        with collect_warnings() as cautions:
            table = read_table(X, text=info.takes_text, key=settings.roles.groups)
            feature_names = learn_feature_names(X, table)
            target = read_target(y, text=info.takes_class_target)
            data = make_dataset(table, target, settings.roles, ordered=info.ordered)
            check_target(data)
            check_held_columns(data)
            hypotheses = [Hypothesis(feature, len(table.names)) for feature in data.features]
            analysis = analyse(settings, data, hypotheses)
        attributes = fitted_attributes(frozen, data, analysis, tuple(dict.fromkeys(cautions)))
        self._set_fitted(feature_names | attributes)
        return self

    @property
    def _fitted(self) -> SelectorState:
        check_is_fitted(self)
        return self._state

    def remove_data(self) -> Self:
        """Forget the training rows. The results, `summary`, `plot` and `transform` still work.

        Returns
        -------
        self
        """
        self._state = self._fitted.without_data()
        return self

    def _get_support_mask(self) -> BoolArray:
        state = self._fitted
        least, most = self._feature_limits()
        ranked = np.lexsort((-state.strengths, -self.scores_))
        ranked = ranked[np.isin(ranked, state.dataset.features)]
        chosen = ranked[state.kept[ranked]]
        spare = ranked[~state.kept[ranked] & ~np.isnan(self.scores_[ranked])]
        mask = state.kept.copy()
        mask[spare[: max(least - len(chosen), 0)]] = True
        if most is not None:
            mask[chosen[most:]] = False
        return mask

    def get_feature_names_out(self, input_features: Data = None) -> TextArray:
        """Name the kept columns, from `input_features` or as `results_` does."""
        if input_features is None and not hasattr(self, "feature_names_in_"):
            input_features = self._fitted.dataset.names[:-1]
        return super().get_feature_names_out(input_features)

    def transform(self, X: Data) -> Any:
        """Keep the selected columns, and those that are held fixed.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            A table with the columns seen in `fit`.

        Returns
        -------
        ndarray or DataFrame of shape (n_samples, n_selected)
            The kept columns, with the rows in the order given.
        """
        state, kept = self._fitted, self.get_support()
        groups = state.settings.roles.groups
        table = read_new_table(self, X, text=state.dataset.classes, key=groups)
        if not state.settings.method.info.ordered:
            warn_if_newest_first(self, table.index)
        else:
            warn_if_dates_are_needed(self, table, groups, state.history_of_features)
        if not kept[list(state.dataset.features)].any():
            warn(
                "No features were selected: no test found a cause of the target. Set "
                "min_features=1 to keep the best one anyway, raise alpha, or give more rows."
            )
        return kept_columns(self, X, table, kept)

    def fit_transform(self, X: Data, y: Data = None, **fit_params: Any) -> Any:
        """Fit, and keep the selected columns of X. The parameters are those of `fit`."""
        output = self.fit(X, y, **fit_params).transform(X)
        warn_if_target_is_reordered(self, X, y)
        warn_if_text_is_in_an_array(self, output, self.get_feature_names_out())
        return output

    def inverse_transform(self, X: Data) -> Any:
        """Put columns of zeros where `transform` dropped some.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_selected)
            An output of `transform`. Values may be missing.

        Returns
        -------
        ndarray of shape (n_samples, n_features)
        """
        if issparse(X):
            return super().inverse_transform(X)
        kept = self.get_support()
        X = check_array(X, dtype=None, ensure_all_finite="allow-nan", ensure_min_features=0)
        if X.shape[1] != kept.sum():
            raise ValueError(
                f"X has a different shape than during fitting: {X.shape[1]} columns, where "
                f"transform returns {kept.sum()}."
            )
        whole = np.zeros((len(X), len(kept)), dtype=X.dtype)
        whole[:, kept] = X
        return whole

    def _hypothesis(self, feature: str | int | None) -> Hypothesis:
        """That of a tested feature; for None, of the one that `score` uses."""
        state = self._fitted
        names, features = state.dataset.names, state.dataset.features
        if feature is None:
            column = features[0 if state.scored is None else state.scored.hypothesis]
        else:
            (column,) = find_columns("feature", feature, names[:-1])
        if column not in features:
            raise ValueError(f"feature={feature!r} is a control. Choose a column that was tested.")
        if np.isnan(self.scores_[column]):
            note = self.results_.loc[self.results_["feature"] == names[column], "note"].iloc[0]
            raise ValueError(
                f"{names[column]!r} could not be tested ({note}). Choose another feature."
            )
        return Hypothesis(column, len(names) - 1)

    def _feature_name(self, feature: str | int | None) -> str:
        return self._fitted.dataset.names[self._hypothesis(feature).feature]

    def score(self, X: Data, y: Data, sample_weight: Data = None) -> float:
        """Measure the fitted model on held-out rows.

        This lets `GridSearchCV` tune the estimator without rewarding small p-values. The
        :doc:`guide </pipelines>` says what each estimator measures.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Held-out rows. Those of a time series should follow the training rows.
        y : array-like of shape (n_samples,)
            Their target.
        sample_weight : array-like of shape (n_samples,), default=None
            The weight of each row's squared error.

        Returns
        -------
        float
            1 is perfect and 0 is no skill, which is also the score if nothing could be tested.
        """
        state = self._fitted
        method, roles, trained = state.settings.method, state.settings.roles, state.data
        if not isinstance(method, Scores):
            raise no_score(method.info)
        table = read_new_table(self, X, text=trained.classes, key=roles.groups)
        target = read_target(y, text=trained.classes.get(len(table.names), False))
        new = make_dataset(table, target, roles, ordered=method.info.ordered, like=state.history)
        weights = new.timeline.sort(read_weights(sample_weight, new.n_rows))
        if state.scored is None:
            return 0.0
        return method.score(hold_out(state, state.scored, new, weights, self.results_))

    def _report(self) -> Report:
        state = self._fitted
        settings, data = state.settings, state.dataset
        return Report(
            info=settings.method.info,
            results=self.results_,
            held_fixed=[data.names[column] for column in (*data.controls, *data.exogenous)],
            alpha=settings.alpha,
            correction=settings.correction,
            remarks=state.remarks,
            cautions=state.cautions,
        )

    def summary(self) -> Summary:
        """Report the null hypothesis, the table, the findings and every caution of the fit."""
        return summarize(self._report())

    def _migrate_format_1(self, state: dict[str, Any]) -> dict[str, Any]:
        if "_training" not in state:  # its only fit had failed
            return state
        # No answer of a fitted estimator of format 1 draws again, so any seed will do.
        frozen = with_format_1_params(self._copy_with(random_state=0)._frozen())
        return selector_from_format_1(state, frozen)

    def _migrate_format_2(self, state: dict[str, Any]) -> dict[str, Any]:
        if "_state" in state and state["_state"].settings.method.info.ordered:
            return state | {"series_": series_table(state["_state"].dataset, readings={})}
        return state

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_state")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
