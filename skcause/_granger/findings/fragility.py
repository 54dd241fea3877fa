"""A caution for verdicts that a few outlying moves decide, by making a link or by hiding one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..._profile.numerics.outliers import winsorize
from ..._runtime.messages import listing, spell_label
from ..._runtime.types import BoolArray, FloatArray
from ..cautions import CLEAR_CHANGE, MOST_CHECKED, ResultRow
from ..numerics.order import PRETEST_LEVEL
from ..numerics.partial_sums import running_sum
from ..numerics.terms import Terms
from ..pairs import TimedPair
from ..static import alike_pairs, stacked
from .study import Study, at_order


def date_name(label: Any) -> str:
    """Return a row's label as a sentence shows it. Small integers are row numbers, not years."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    is_row_number = isinstance(label, int | np.integer) and label < 1700
    return f"row {label}" if is_row_number else spell_label(label)


def decisive_dates(
    study: Study[TimedPair], pairs: Sequence[TimedPair], rows: list[ResultRow]
) -> list[str]:
    """Return a caution for each verdict that is reversed once usual moves replace the outliers.

    `rows` are those of the results. Any verdict near the line turns on a few ordinary rows, so the
    statistic must also change by a clear factor.
    """
    alpha, count = study.method.resampling.alpha, len(study.method.spec.components)
    # The moves were chosen for their size, so a hidden link needs far more evidence than usual.
    hidden_level = PRETEST_LEVEL * alpha / len(rows)
    cleaned = _without_outliers(pairs)
    suspects = [(number, row) for number in cleaned for row in rows[number * count :][:count]]
    suspects.sort(key=lambda each: (not each[1].selected, -cleaned[each[0]][2]))
    cautions = []
    for number, row in suspects[:MOST_CHECKED]:
        pair, moves, _ = cleaned[number]
        pair = at_order(pair, row.components, row.lags if row.selected else np.nan)
        test = study.observe(pair)
        (statistic,), (lags,) = test.statistic, test.lags
        if row.selected:
            turns = not statistic >= min(row.statistic / CLEAR_CHANGE, chdtri(row.lags, alpha))
        else:
            turns = statistic > np.fmax(CLEAR_CHANGE * row.statistic, chdtri(lags, hidden_level))
            if turns and statistic <= row.critical_value:  # which the outliers may have raised too
                alone = study.method.resampling._replace(correction=None)
                turns = study.run([pair], alone).pvalue[0] <= alpha
        if turns:
            index = study.data.index[study.data.complete_rows(study.hypotheses[number])]
            cautions.append(_caution(row, index[pair.spec.origin_rows :][moves], statistic))
    return cautions


def _without_outliers(pairs: Sequence[TimedPair]) -> dict[int, tuple[TimedPair, BoolArray, float]]:
    """Return, by the number of each pair whose target or feature has outlying moves, the pair
    without them, a mask of those changes, and the size of the largest in standard deviations."""
    found = {}
    for alike in alike_pairs(pairs, [k for k, pair in enumerate(pairs) if not pair.obstacle()]):
        changes, spec, terms = stacked([pairs[number] for number in alike])
        usual, sizes = _usual_moves(changes[[0, -1]], terms)
        for sample in np.flatnonzero(sizes.any(axis=(0, 2))).tolist():
            pair, own = pairs[alike[sample]], changes[:, sample].copy()
            own[[0, -1]] = usual[:, sample]
            series = running_sum(own) if spec.origin_rows else own
            moves = sizes[:, sample].max(axis=0)
            found[alike[sample]] = pair._replace(series=series), moves > 0, moves.max()
    return found


def _usual_moves(changes: FloatArray, terms: Terms) -> tuple[FloatArray, FloatArray]:
    """Return series by samples by changes with their outliers replaced, and those outliers' sizes.

    The plain changes come first, since a huge one would distort the seasonal pattern.
    """
    changes, sizes = changes.copy(), np.zeros(changes.shape)
    for seasonal in (False, True)[: 1 + terms.has_pattern]:
        left = terms.without_pattern(changes) if seasonal else changes
        excess = winsorize(left.reshape(-1, left.shape[-1])).excess.reshape(left.shape)
        if excess.any():
            usual = changes - left + np.median(left, axis=-1, keepdims=True)
            changes, sizes = np.where(excess != 0, usual, changes), np.maximum(sizes, abs(excess))
    return changes, sizes


def _caution(row: ResultRow, dates: pd.Index, statistic: float) -> str:
    if np.isnan(statistic):
        outcome = "nothing is left to test"
    elif np.isnan(row.statistic):
        outcome = f"the test can be run, and the statistic is {statistic:.3g}"
    else:
        outcome = f"the statistic goes from {row.statistic:.3g} to {statistic:.3g}"
    return (
        f"A few rows decide the verdict on {row.feature} {row.components}: without the outlying "
        f"move{'s' * (len(dates) > 1)} of {listing(map(date_name, dates))}, {outcome}. Advice: "
        "Correct any errors in the data, name dummies for real events in exogenous, or see "
        "robustness()."
    )
