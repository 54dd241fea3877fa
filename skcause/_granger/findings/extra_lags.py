"""extra_lags="auto": the highest order of integration among a pair's series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._data.dataset import Dataset, Hypothesis
from ..._inference.records import Evidence
from ..._runtime.limits import check_memory, check_time
from ..._runtime.messages import listing
from ..._runtime.types import FloatArray
from ..numerics.partial_sums import running_sum
from ..numerics.spec import binary_exponents
from ..pairs import TimedPair
from .stationarity import integration, longest_lag

# Of a panel's series, the share that the order must cover. Among many, some test always errs.
_MOST_SERIES = 0.75


def check_pretests(lengths: Sequence[int], work: str, remedy: str) -> None:
    """Refuse hopeless work, given the length of each series."""
    sizes = [(rows, longest_lag(rows) + 3) for rows in lengths]
    check_memory(3 * max((rows * columns for rows, columns in sizes), default=0), work, remedy)
    check_time(sum(5e-3 + 1e-9 * rows * columns**2 for rows, columns in sizes), 1, work, remedy)


def levels_of(pair: TimedPair) -> FloatArray:
    """Return series by rows: levels from zero, at about unit scale, with no seasonal pattern."""
    changes = pair.changes
    scaled = np.ldexp(changes, -binary_exponents(changes))
    return running_sum(pair.terms.without_pattern(scaled[:, None])[:, 0])


def with_extra_lags(
    pairs: Sequence[TimedPair], data: Dataset, hypotheses: Sequence[Hypothesis]
) -> list[TimedPair]:
    """Raise each pair's `extra_lags` to its order."""
    rows = (data.complete_rows(each) for each in hypotheses)
    parts = [data.timeline.take(own).series(len(own)).values() for own in rows]
    lengths = [part.stop - part.start for own in parts for part in own]
    check_pretests(lengths, 'extra_lags="auto"', "Set extra_lags to a number")
    known: dict[int, float] = {}  # the target and the controls recur in every pair

    def order_of(levels: FloatArray, trend: bool) -> float:
        key = hash(levels.tobytes())
        if key not in known:
            known[key] = integration(levels, trend)[0]
        return known[key]

    chosen = []
    for pair, own in zip(pairs, parts, strict=True):
        members = [pair.window(part.start, part.stop) for part in own]
        orders = [
            [order_of(levels, pair.spec.trend) for levels in levels_of(member)]
            for member in members
            if not member.obstacle()
        ]
        # A series that is too short to test is taken to have a unit root.
        known_orders = np.nan_to_num(orders or [[1.0]], nan=1.0)
        order = np.quantile(known_orders, _MOST_SERIES, axis=0, method="inverted_cdf").max()
        spec = pair.spec._replace(extra_lags=max(int(order), pair.spec.extra_lags))
        chosen.append(pair._replace(spec=spec))
    return chosen


def report_extra_lags(evidence: Evidence, pairs: Sequence[TimedPair]) -> Evidence:
    """Return the evidence with a column and a remark on the extra lags that were chosen."""
    users: dict[int, list[str]] = {}
    for pair in pairs:
        users.setdefault(pair.spec.extra_lags, []).append(pair.feature_name)
    choices = [
        f"{extra} extra lag{'' if extra == 1 else 's'}"
        + (f" for {listing(names, 4)}" if len(users) > 1 else "")
        for extra, names in sorted(users.items())
    ]
    column = np.array([pair.spec.extra_lags for pair in pairs])[evidence.hypothesis]
    return replace(
        evidence,
        columns={**evidence.columns, "extra_lags": column},
        remarks=(*evidence.remarks, f"Unit-root tests chose {'; '.join(choices)}."),
    )
