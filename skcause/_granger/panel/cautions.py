"""What can mislead in a panel: its dates, growth by rates, and shocks that its series share."""

from collections.abc import Sequence

import numpy as np

from ..._data.dataset import Dataset
from ..._runtime.messages import listing, warn
from ..cautions import advise_logs
from ..numerics.growth import grows_exponentially
from .members import Panel

_MOST_LOOKED_AT = 100  # series
_INFLATION = 1.25  # of the variance of the mean statistic, from which asymptotic p-values mislead


def warn_if_undated(data: Dataset) -> None:
    stamps = data.timeline.stamps
    are_row_numbers = stamps is None or data.timeline.numbers_rows
    lengths = {rows.stop - rows.start for rows in data.timeline.series(data.n_rows).values()}
    if are_row_numbers and len(lengths) > 1:
        warn(
            "The series differ in length and the index holds no dates, so they are taken to begin "
            "together. If they do not, shocks that they share can pass for a link. Put the dates "
            "in the index."
        )


def advise_logs_in_panels(panels: Sequence[Panel]) -> None:
    """Where most series of both the target and the feature grow by rates."""
    examples = []
    for panel in panels:
        pairs = [member.pair for member in panel.members[:20]]
        growing = [
            pair
            for pair in pairs
            if grows_exponentially(pair.series[0]) and grows_exponentially(pair.series[-1])
        ]
        if 2 * len(growing) > len(pairs):
            examples.append(growing[0])
    advise_logs(examples)


def warn_of_shared_shocks(panels: Sequence[Panel]) -> None:
    """Two series' statistics correlate about as the squared product of their correlations."""
    names = []
    for panel in panels:
        members = panel.members[:_MOST_LOOKED_AT]
        changes = np.zeros((2, len(members), panel.n_dates))
        for place, (_, pair, dates) in enumerate(members):
            if not pair.obstacle():
                own = pair.terms.without_pattern(pair.changes[[0, -1], None])[:, 0]
                own = own / np.maximum(np.abs(own).max(axis=1, keepdims=True), 1e-300)
                changes[:, place, dates[-own.shape[1] :]] = own - own.mean(axis=1, keepdims=True)
        changes /= np.maximum(np.linalg.norm(changes, axis=2, keepdims=True), 1e-9)
        squares = (changes @ changes.mT) ** 2
        # Chance alone gives each squared correlation about one over the rows.
        shared = np.prod(squares - 1 / panel.n_dates, axis=0)[~np.eye(len(members), dtype=bool)]
        if shared.size and 1 + (len(panel.members) - 1) * shared.mean() > _INFLATION:
            names.append(panel.whole.feature_name)
    if names:
        warn(
            f"The series share shocks, in the target and in {listing(names)}, but asymptotic "
            'p-values take them for independent and are too small. Use n_resamples="auto".'
        )
