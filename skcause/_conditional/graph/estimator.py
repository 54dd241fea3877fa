"""The graph of direct links as an estimator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..._data.dataset import Dataset, Hypothesis
from ..._data.reading import check_held_columns, make_dataset
from ..._data.tables import learn_feature_names, read_table
from ..._inference.analysis import Settings, analyse
from ..._inference.corrections import Correction
from ..._profile.table import series_table
from ..._reports.summary import Summary
from ..._runtime.messages import collect_warnings, listing
from ..._runtime.parallel import Workers
from ..._runtime.parameters import check_flag, is_number, refuse_fit_params
from ..._runtime.storage import storable
from ..._runtime.types import Columns, Data
from ..._selection.state import settings_of
from ..._selection.stored import StoredEstimator
from ..granger import ConditionalGrangerTest
from ..graph_display import GraphDisplay
from ..method import ConditionalMethod
from .knowledge import read_knowledge
from .layout import import_networkx
from .logs import take_logs
from .method import GraphMethod
from .within_row import check_size
from .wording import LINK_COLUMNS, graph_summary

Pairs = Sequence[tuple[str | int, str | int]] | None


@storable("graph")
@dataclass(frozen=True)
class GraphState:
    """What the summary says beside the results. A fitted graph keeps no rows."""

    null: str
    alpha: float
    correction: Correction
    remarks: tuple[str, ...]
    cautions: tuple[str, ...]  # the warnings of the fit


class CausalGraph(StoredEstimator):
    """Find the direct links among time series, within a row and across rows, linear or not.

    Real effects often act faster than the rows are sampled, where a lagged test cannot see them.
    This estimator searches for a causal order within the row, tests each series' drivers given all
    the others, and keeps the links that are both significant and strong. It gives a direction only
    where time, you or the data settle it. See the :doc:`guide </graph>`.

    Parameters
    ----------
    estimator : ConditionalGrangerTest, default=None
        Sets the lags, seasons, groups, controls, differences, level and correction. It stays
        unfitted. None is `ConditionalGrangerTest()`.
    same_row : bool, default=True
        Whether to look for links within a row too.
    min_strength : float, default=0.02
        The least `strength` of a link: the share that it explains, given the other links, of the
        variance that the target's own past leaves. 0 keeps every significant link.
    logs : "auto", bool, or columns, default="auto"
        The series to take logs of. "auto" takes the positive ones whose skewness exceeds 1.
    forbidden : list of (cause, effect) pairs, default=None
        Links that cannot exist, at any lag. Columns are given by name or position.
    required : list of (cause, effect) pairs, default=None
        Links that are known to exist. They are in the graph however weak they are.
    tiers : list of lists of columns, default=None
        No series drives one of an earlier tier. A series that is in no tier is free.
    n_jobs : int, default=None
        The number of joblib workers, which share the targets. None takes that of `estimator`.
    verbose : int, default=0
        Whether to show progress bars.

    Attributes
    ----------
    links_ : DataFrame
        One row for each link, the strongest first, with `feature`, `target`, `lags`, `effect`,
        `shape`, `strength`, `direction` and `pvalue_adjusted`. `effect` sums the lags. `direction`
        is "time" for a link with lags only, "given" where you settled it, "data" or "undecided".
        An undecided link has one row, in its likelier direction.
    results_ : DataFrame
        One row for each ordered pair, with those columns and `pvalue`, `selected`,
        `same_row_effect`, `explained_by`, `twins`, `interacts_with`, `n_samples` and `note`.
    lags_ : list of int
        The lags that were searched.
    logged_ : list of str
        The series that were analysed in logs. Their effects are in logs too.
    differenced_ : list of str
        The series that were tested as changes.
    series_ : DataFrame
        How each series was read: `series`, `seasons`, `integrated`, `shifts`, `outliers` and
        `note`. A cell is missing where the test did not ask.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, where X has names that are all strings.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skcause import CausalGraph
    >>> rng = np.random.default_rng(0)
    >>> X = pd.DataFrame(rng.uniform(-1, 1, (500, 3)), columns=["rain", "river", "lake"])
    >>> X["river"] += X["rain"]
    >>> X["lake"] += 0.5 * X["river"].shift(2)
    >>> CausalGraph().fit(X).links_[["feature", "target", "lags", "direction"]]
      feature target  lags direction
    0    rain  river  (0,)      data
    1   river   lake  (2,)      time
    """

    _state: GraphState
    links_: pd.DataFrame
    results_: pd.DataFrame
    lags_: list[int]
    logged_: list[str]
    differenced_: list[str]
    series_: pd.DataFrame

    def __init__(
        self,
        estimator: ConditionalGrangerTest | None = None,
        *,
        same_row: bool = True,
        min_strength: float = 0.02,
        logs: Literal["auto"] | bool | Columns = "auto",
        forbidden: Pairs = None,
        required: Pairs = None,
        tiers: Sequence[Sequence[str | int]] | None = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.same_row = same_row
        self.min_strength = min_strength
        self.logs = logs
        self.forbidden = forbidden
        self.required = required
        self.tiers = tiers
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _settings(self) -> Settings:
        """Check the parameters that need no data, and return the conditional test's settings."""
        test = ConditionalGrangerTest() if self.estimator is None else self.estimator
        if not isinstance(test, ConditionalGrangerTest):
            raise TypeError(
                f"estimator must be None or a ConditionalGrangerTest; got {type(test).__name__}. "
                "Pass the table to fit, and for other tests use pairwise_causality."
            )
        check_flag("same_row", self.same_row)
        if not (is_number(self.min_strength) and 0 <= self.min_strength < 1):
            raise ValueError(
                "min_strength must be a share of at least 0 and below 1; got "
                f"min_strength={self.min_strength!r}."
            )
        settings = settings_of(test)
        assert isinstance(settings.method, ConditionalMethod)
        if settings.method.options.same_row:
            raise ValueError(
                "The graph finds the order within the row by itself, so its estimator must leave "
                "same_row unset. To give that order, use tiers."
            )
        if self.same_row and test.horizon != 1:
            raise ValueError(
                f"Links within a row need horizon=1; got horizon={test.horizon}. For a graph of "
                "longer lags alone, set same_row=False."
            )
        Workers(self.n_jobs, self.verbose).check()
        n_jobs = test.n_jobs if self.n_jobs is None else self.n_jobs
        return replace(settings, workers=Workers(n_jobs, self.verbose or test.verbose))

    def fit(self, X: Data, y: Data = None, **fit_params: Any) -> Self:
        """Find the links among the columns of X.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The series, and any controls. Values may be missing.
        y : None
            Ignored. A target is one more column of X.
        **fit_params
            None are supported, nor are sample weights.

        Returns
        -------
        self
            The fitted estimator. If the fit fails, an earlier one stays whole.
        """
        refuse_fit_params(self, fit_params)
        settings = self._settings()
        assert isinstance(settings.method, ConditionalMethod)
        with collect_warnings() as cautions:
            table = read_table(X, text=True, key=settings.roles.groups)
            feature_names = learn_feature_names(X, table)
            data = make_dataset(table, None, settings.roles, ordered=True)
            check_held_columns(data)
            if len(data.features) < 2:
                raise ValueError(
                    "A graph needs at least two series beside any controls; got n_features=1. "
                    "Pass all the series as columns of X."
                )
            check_size(data, bool(self.same_row))
            knowledge = read_knowledge(data, self.forbidden, self.required, self.tiers)
            data, logged = take_logs(data, self.logs)
            method = GraphMethod(
                settings.method, knowledge, bool(self.same_row), float(self.min_strength)
            )
            pairs = [Hypothesis(x, y) for y, x in np.argwhere(knowledge.allowed.T).tolist()]
            analysis = analyse(replace(settings, method=method), data, pairs)
            results = _all_pairs(data, analysis.results)

        held = [data.names[each] for each in (*data.controls, *data.exogenous)]
        state = GraphState(
            null=method.info.null + f", holding {listing(held)} fixed" * bool(held),
            alpha=float(settings.alpha),
            correction=settings.correction,
            remarks=(*[f"In logs: {listing(logged)}."] * bool(logged), *analysis.evidence.remarks),
            cautions=tuple(dict.fromkeys(cautions)),
        )
        shown = ["feature", "target", *LINK_COLUMNS, "pvalue_adjusted"]
        links = results.loc[results["selected"], shown]
        self._set_fitted(
            {
                **feature_names,
                **analysis.interpretation.attributes,
                "results_": results,
                "links_": links.sort_values("strength", ascending=False, ignore_index=True),
                "logged_": logged,
                "series_": series_table(data, has_target=False),
                "_state": state,
            }
        )
        return self

    def summary(self) -> Summary:
        """Report the links, what settles their directions, and every caution of the fit."""
        check_is_fitted(self)
        return graph_summary(self.results_, self.links_, **vars(self._state))

    def plot(self, target: str | int | None = None, ax: Any = None) -> GraphDisplay:
        """Draw the graph, with causes above their effects.

        Parameters
        ----------
        target : str or int, default=None
            Draw only this series, what leads to it, and its direct effects.
        ax : matplotlib Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        GraphDisplay
        """
        check_is_fitted(self)
        return GraphDisplay(self.results_, target=target).plot(ax)

    def to_networkx(self) -> Any:
        """Return the graph as a `networkx.DiGraph`, with a node for every series.

        Each row of `links_` is an edge, with the other columns as its attributes. So an undecided
        link is one edge, in its likelier direction, with `direction="undecided"`.
        """
        check_is_fitted(self)
        graph = import_networkx().DiGraph()
        graph.add_nodes_from(self.results_["target"])
        for link in self.links_.to_dict("records"):
            graph.add_edge(link.pop("feature"), link.pop("target"), **link)
        return graph

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_state")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _all_pairs(data: Dataset, tested: pd.DataFrame) -> pd.DataFrame:
    """Return a row for every ordered pair, those that the user ruled out included."""
    names = [data.names[each] for each in data.features]
    if len(tested) == len(names) * (len(names) - 1):
        return tested
    known = {(row["feature"], row["target"]): row for row in tested.to_dict("records")}
    blank = {
        **dict.fromkeys(["lags", "explained_by", "twins", "interacts_with"], ()),
        **{"shape": "", "direction": "", "selected": False, "n_samples": 0},
        "note": "ruled out beforehand",
    }
    rows = [
        known.get((x, y)) or {"feature": x, "target": y, **blank}
        for y in names
        for x in names
        if x != y
    ]
    results = pd.DataFrame(rows, columns=tested.columns)
    results.attrs = tested.attrs
    return results
