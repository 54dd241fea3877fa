"""What the three causality estimators share: reading data, selecting columns and scoring."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ._data.dataset import Dataset, Pair, read_dataset
from ._data.tables import read_features, read_weights
from ._data.timeline import (
    follows,
    gives_pandas,
    head_of,
    read_timeline,
    require_sorted_or_pandas,
    warn_if_newest_first,
)
from ._inference.corrections import CORRECTIONS
from ._inference.results import Findings, Rows, note_gaps, reduce_by, to_frame, warn_of_untested
from ._inference.windows import Windows
from ._runtime.messages import warn
from ._runtime.parallel import Workers
from ._runtime.parameters import check_integer, check_number, check_option, is_integer
from ._runtime.types import Array, Columns, Data, Seed


class CausalSelector(SelectorMixin, BaseEstimator):
    """A feature selector that asks of each column of X whether it causes y."""

    min_features: int
    n_jobs: int | None
    random_state: Seed
    verbose: int

    _timed = True  # whether the order of the rows matters

    @property
    @abstractmethod
    def _method(self) -> "CausalTest":
        """The test that is run."""

    @abstractmethod
    def _test(self, pairs: Sequence[Pair], labels: pd.Index) -> Findings:
        """Test the pairs as one family. `labels` are those of the table's rows."""

    def _check_parameters(self) -> None:
        check_integer("min_features", self.min_features, 0)
        if not isinstance(self.verbose, bool):
            check_integer("verbose", self.verbose, 0)
        if not (self.n_jobs is None or (is_integer(self.n_jobs) and self.n_jobs != 0)):
            raise ValueError(
                "n_jobs must be None, a number of workers, or -1 for all cores; got "
                f"n_jobs={self.n_jobs!r}."
            )

    @property
    def _workers(self) -> Workers:
        return Workers(self.n_jobs, self.verbose)

    def _read(self, X: Data, y: Data, *, reset: bool) -> Dataset:
        method = self._method
        controls, labels = method.controls, method._takes_labels
        return read_dataset(self, X, y, controls, timed=self._timed, labels=labels, reset=reset)

    def _run(self, pairs: Sequence[Pair], labels: pd.Index) -> Findings:
        findings = self._test(pairs, labels)
        warn_of_untested(findings.rows)
        if self._timed:
            note_gaps(findings.rows, pairs)
        return findings

    def fit(self, X: Data, y: Data = None) -> Self:
        """Test whether each column of X causes y.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The candidate causes, and any controls. Missing values are dropped pair by pair.
        y : array-like of shape (n_samples,)
            The target.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._check_parameters()
        data = self._read(X, y, reset=True)
        findings = self._run(data.pairs(), data.labels)
        rows, features = findings.rows, data.features

        def per_column(values: Array, fill: float) -> Array:
            spread = np.full(len(data.names), fill)
            spread[features] = values
            return spread

        self.results_ = to_frame(rows)
        self.scores_ = per_column(findings.scores, np.nan)
        self.pvalues_ = per_column(findings.pvalues, np.nan)
        for name, value in findings.attributes.items():
            setattr(self, name, value)
        self._kept = per_column(findings.kept, True)
        self._strengths = per_column(reduce_by(np.fmax, rows["_pair"], rows["_strength"]), np.nan)
        self._training = data._asdict()
        return self

    def _data(self) -> Dataset:
        check_is_fitted(self)
        return Dataset(**self._training)

    def _get_support_mask(self) -> Array:
        data = self._data()
        kept = self._kept.copy()
        ranked = np.lexsort((-self._strengths, -self.scores_))
        spare = ranked[~kept[ranked] & ~np.isnan(self.scores_[ranked])]
        kept[spare[: max(self.min_features - kept[data.features].sum(), 0)]] = True
        return kept

    def transform(self, X: Data) -> Any:
        """Keep the selected columns and the controls.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            A table with the columns seen in `fit`.

        Returns
        -------
        ndarray or DataFrame of shape (n_samples, n_selected)
            The kept columns, with the rows in the order given.
        """
        kept = self.get_support()
        table = read_features(self, X, reset=False)
        if self._timed:
            require_sorted_or_pandas(self, read_timeline(table.labels, table.values))
        else:
            warn_if_newest_first(self, table.labels)
        if not kept[self._data().features].any():
            warn(
                "No features were selected: no test found a cause of the target. Set "
                "min_features=1 to keep the best one anyway, raise alpha, or give more rows."
            )
        if isinstance(X, pd.DataFrame) and gives_pandas(self):
            return X.iloc[:, kept].copy()
        plain = type(X) is np.ndarray and X.dtype.kind in "biuf"
        return (X if plain else table.values)[:, kept]

    def _best_fit(self) -> tuple[int, slice] | None:
        """The column that fitted best in training, and the rows of its pair that it used."""
        if np.isnan(self._strengths).all():
            return None
        return int(np.nanargmax(self._strengths)), slice(None)

    def _choose(self, feature: str | int | None) -> Pair:
        """The pair of a tested feature; for None, of the one that fitted best."""
        data = self._data()
        if feature is None:
            column = data.features[0] if (best := self._best_fit()) is None else best[0]
        else:
            column = data.feature_position(feature)
        if np.isnan(self.scores_[column]):
            note = self.results_.loc[self.results_["feature"] == data.names[column], "note"].iloc[0]
            raise ValueError(
                f"{data.names[column]!r} could not be tested ({note}). Choose another feature."
            )
        return data.pair(column)

    def score(self, X: Data, y: Data, sample_weight: Data = None) -> float:
        """Measure on held-out rows the model of the feature that fitted best in training.

        This lets `GridSearchCV` tune the estimator without rewarding small p-values. The Granger
        test gives the skill of one-step forecasts of the target's component against a forecast of
        no change. The kernel test gives the mean R² of its forward and backward models. A rolling
        fit gives the score of its last window.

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
        trained = self._data()
        data = self._read(X, y, reset=False).coded_like(trained)
        weights = read_weights(sample_weight, len(data.target))
        if (best := self._best_fit()) is None:
            return 0.0
        old, new = trained.pair(best[0]), data.pair(best[0])
        if not new.n_samples:
            raise ValueError(
                f"No row holds both {new.feature_name!r} and the target (n_samples=0), so there "
                "is nothing to score. Pass rows with fewer missing values."
            )
        after = self._timed and follows(
            new.stacked().T, data.dates, head_of(old.stacked().T), trained.dates
        )
        weights = (weights if data.order is None else weights[data.order])[new.positions()]
        return self._method._score(old.window(best[1].start, best[1].stop), new, after, weights)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "results_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class CausalTest(CausalSelector):
    """A test that can also run in the windows of `RollingCausality`."""

    controls: Columns
    alpha: float
    correction: str | None

    _takes_labels = False  # whether y may be a class label

    @property
    def _method(self) -> "CausalTest":
        return self

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_number("alpha", self.alpha, 0, 1)
        check_option("correction", self.correction, CORRECTIONS)

    @abstractmethod
    def _rows_needed(self, n_controls: int) -> tuple[int, str]:
        """The fewest rows that can be tested, and a name for the model that needs them."""

    @abstractmethod
    def _scan(self, pairs: Sequence[Pair], windows: Sequence[Windows]) -> Rows:
        """Test the pairs' windows, whose rows run from `_start` to `_stop`.

        `_series` numbers the runs of windows. `pvalue_adjusted` allows for the windows of its own
        run only, and `selected` says whether a significant window would be selected.
        """

    def _decide(self, rows: Rows) -> None:
        """Drop from `selected` the rows that are not significant."""
        rows["selected"] &= rows["pvalue_adjusted"] <= self.alpha

    @abstractmethod
    def _score(self, trained: Pair, new: Pair, after: bool, weights: Array) -> float:
        """Held-out skill. `after` says that the new rows follow the training rows in time."""
