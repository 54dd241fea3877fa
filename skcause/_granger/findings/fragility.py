"""Cautions for a summary whose verdict a few rows, or one series, decide."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..._runtime.messages import listing
from ..._runtime.parallel import Workers
from ..method import GrangerMethod
from ..pairs import TimedPair
from ..static import observe_pairs
from .influence import influential_moves, sizes_of_moves, without_moves
from .study import Study, at_order, settled

# Any verdict near the line turns on a few ordinary rows. So the moves must be gross outliers, and
# the statistic must change by a factor as well as cross the line.
_OUTLIER = 8.0  # standard deviations
_FACTOR = 3.0
_HIDDEN_LEVEL = 0.01  # times alpha, over all tests; strict, as the rows were chosen to matter
_MOST_CHECKED = 20
_FEWEST_SERIES = 5  # with fewer, a link in one series is a large part of the panel


def date_name(label: Any) -> str:
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return f"row {label}" if isinstance(label, int | np.integer) and label < 1700 else str(label)


def decisive_dates(study: Study, pairs: Sequence[TimedPair]) -> list[str]:
    results, alpha = study.results, study.method.resampling.alpha
    largest = [0.0 if pair.obstacle() else _largest_move(pair) for pair in pairs]
    owners = np.arange(len(results)) // len(study.method.spec.components)
    rows = results.assign(owner=owners, largest=np.array(largest)[owners])
    rows = rows[(rows["largest"] > _OUTLIER) & np.isfinite(rows["statistic"])]
    rows = rows.sort_values(["selected", "largest"], ascending=False, kind="stable")
    hidden_level = _HIDDEN_LEVEL * alpha / len(results)
    cautions = []
    for row in rows.head(_MOST_CHECKED).itertuples():
        pair = at_order(settled(pairs[row.owner]), row.components, row.lags)
        (test,) = observe_pairs([pair], alpha, Workers(1)).regression
        moves = [] if test is None else influential_moves(pair, test)
        for count, move in enumerate(moves, 1):
            if move.size <= _OUTLIER:
                break
            rest = without_moves(pair, moves[:count], test.lags)
            (statistic,) = observe_pairs([rest], alpha, Workers(1)).statistic
            if row.selected:
                turns = not statistic >= min(row.statistic / _FACTOR, chdtri(row.lags, alpha))
            else:
                needed = max(_FACTOR * row.statistic, row.critical_value)
                turns = statistic > max(needed, chdtri(row.lags, hidden_level))
            if turns:
                index = study.data.index[study.data.complete_rows(study.hypotheses[row.owner])]
                dates = [index[each.change + pair.spec.origin_rows] for each in moves[:count]]
                cautions.append(_caution(row, listing(map(date_name, dates)), statistic))
                break
    return cautions


def _largest_move(pair: TimedPair) -> float:
    changes = pair.changes[[0, -1]]
    return float(sizes_of_moves(pair.terms.without_pattern(changes[:, None])).max())


def _caution(row: Any, dates: str, statistic: float) -> str:
    outcome = "nothing is left to test"
    if not np.isnan(statistic):
        outcome = f"the statistic goes from {row.statistic:.3g} to {statistic:.3g}"
    return (
        f"A few rows decide the verdict on {row.feature} {row.components}: without the outlying "
        f"move(s) of {dates}, {outcome}. See robustness()."
    )


def decisive_series(
    results: pd.DataFrame, group_results: pd.DataFrame, method: GrangerMethod
) -> list[str]:
    cautions = []
    by_test = group_results.dropna(subset="statistic").groupby(["feature", "components"])
    for row in results[results["selected"]].head(_MOST_CHECKED).itertuples():
        own = by_test.get_group((row.feature, row.components)).set_index("group")["statistic"]
        if len(own) < _FEWEST_SERIES:
            continue
        top = own.idxmax()
        others = own.drop(top)
        is_outlier = own[top] > chdtri(row.lags, _HIDDEN_LEVEL * method.resampling.alpha / len(own))
        if is_outlier and others.mean() < (row.lags + row.critical_value) / 2:
            cautions.append(
                f"One series decides the verdict on {row.feature} {row.components}: without {top}, "
                f"the statistic goes from {row.statistic:.3g} to {others.mean():.3g}. See "
                "group_results_ and robustness()."
            )
    return cautions
