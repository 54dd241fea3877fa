"""Which series may act on which within the row, and whether the data settle the direction."""

from collections.abc import Sequence

import numpy as np

from ..._data.dataset import Dataset, Hypothesis
from ..._profile.profile import is_binary
from ..._runtime.limits import check_memory, check_time
from ..._runtime.parallel import Workers, one_thread
from ..._runtime.parameters import check_rows
from ..._runtime.types import FloatArray, IntArray
from ..numerics.thresholds import FEWEST_ROWS
from ..screen import PreparedScreen
from .knowledge import Knowledge
from .numerics.equations import N_LAGS, Equations
from .numerics.order import OrderSearch

_DECIDED = 2.0  # the t statistic from which a direction is believed


def check_size(data: Dataset, same_row: bool) -> None:
    """Refuse a table of all pairs, or a search for the order, that is too large to finish."""
    n_series = len(data.features)
    work = f"The graph of {n_series:,} series and {data.n_rows:,} rows"
    check_memory(200 * n_series**2, work, "Screen the columns first")  # for the rows of results
    if same_row:
        n_terms, remedy = n_series * (N_LAGS + 2), "Use fewer columns or rows, or same_row=False"
        check_memory(3 * n_terms * (data.n_rows + n_terms), work, remedy)
        check_time(n_series * (3e-5 * data.n_rows + 5e-8 * n_terms**2), 1, work, remedy)


class WithinRow:
    """The causal order of a Dataset's series. Its methods number them as the Dataset does."""

    def __init__(
        self,
        data: Dataset,
        prepared: PreparedScreen,
        knowledge: Knowledge,
        min_strength: float,
        verbose: int,
    ) -> None:
        self._knowledge = knowledge
        self._progress = Workers(1, verbose)  # one worker, since all steps share their regressions
        table, features = prepared.table, np.array(data.features)
        has_lags = table.basis.known.any(axis=0) & (table.rows.age >= max(table.lags))
        remedy = "Give longer series, or fewer lags"
        check_rows(int(has_lags.sum()), FEWEST_ROWS, f"a graph with {table.lags[-1]} lags", remedy)
        places = np.searchsorted(prepared.series, features)
        numeric = np.array([table.basis.is_numeric(each) for each in places.tolist()])
        self._categories = set(features[~numeric].tolist())
        self._discrete = self._categories | set(features[is_binary(data.values[features])].tolist())
        with one_thread():
            values = np.zeros((len(features), len(table.rows.age)))
            if numeric.any():
                values[numeric] = _standardized(_adjusted(data, prepared, places[numeric]))
            # The search breaks ties by position, so the data set the positions.
            roughness = np.nansum(np.abs(np.diff(values)), axis=1) / values.shape[1]
            ranks = np.lexsort(([data.names[each] for each in features], roughness.round(9)))
            self._series: list[int] = features[ranks].tolist()
            among = np.ix_(self._series, self._series)
            equations = Equations(
                values[ranks],
                table.rows,
                table.lags,
                knowledge.allowed[among],
                nonlinear=table.nonlinear,
                min_strength=min_strength,
            )
            self._search = OrderSearch(equations, knowledge.before[among])
            starts = self._search.starts(first=np.flatnonzero(~numeric[ranks]).tolist())
            tasks = [(start,) for start in starts]
            found = self._progress.map(self._search.descend, tasks, 0.0, "Orders")
            self._order = self._search.turn_curved_links(self._search.best(found))
            self._equations = self._search.fitted(self._order)

    def candidates(self, target: int) -> frozenset[int]:
        """Return the series to test at lag 0 for this target.

        They are those that the search chose, and earlier ones that it could not judge or was not
        to judge: categories, and required causes.
        """
        own, knowledge = self._series.index(target), self._knowledge
        chosen = {self._series[each] for each in self._equations[own].parents}
        for cause in (self._series[each] for each in self._order[: self._order.index(own)]):
            unjudged = not self._categories.isdisjoint((cause, target))
            if knowledge.required[cause, target] or (unjudged and knowledge.allowed[cause, target]):
                chosen.add(cause)
        return frozenset(chosen)

    def directions(self, links: Sequence[Hypothesis]) -> list[str]:
        """Return for each link at lag 0 what settles its direction, or "undecided"."""
        return self._progress.map(self._direction, links, 0.0, "Directions")

    def _direction(self, cause: int, effect: int) -> str:
        if self._knowledge.settles(cause, effect):
            return "given"
        if not self._discrete.isdisjoint((cause, effect)):  # entropy favours them as causes
            return "undecided"
        evidence = self._search.t_statistic(self._order, *map(self._series.index, (cause, effect)))
        return "data" if evidence > _DECIDED else "undecided"


def _adjusted(data: Dataset, prepared: PreparedScreen, places: IntArray) -> FloatArray:
    """Return the series as tested, less their seasons, exogenous terms and the controls' lags."""
    table = prepared.table
    values = table.adjusted(places)
    if not data.controls:
        return values
    lines = np.vstack([table.basis.linear(each) for each in table.controls])
    past = table.rows.centred(np.vstack([table.rows.lagged(lines, lag) for lag in table.lags]))
    return values - np.nan_to_num(values) @ past.T @ np.linalg.pinv(past @ past.T) @ past


def _standardized(values: FloatArray) -> FloatArray:
    """Return centred series with unit variance; those of which only rounding is left are zero."""
    counts = np.maximum(np.sum(~np.isnan(values), axis=1, keepdims=True), 1)
    spread = np.sqrt(np.nansum(values**2, axis=1, keepdims=True) / counts)
    return values / np.where(spread > 1e-6, spread, np.inf)
