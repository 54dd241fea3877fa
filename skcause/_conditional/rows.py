"""A Dataset's series and dates, as the numerics count them."""

import numpy as np

from .._data.dataset import Dataset
from .numerics.rows import Rows


def rows_in(data: Dataset) -> Rows:
    groups, stamps = data.timeline.groups, data.timeline.stamps
    if groups is None:
        return Rows.single(data.n_rows)
    rows = Rows(np.unique(groups, return_inverse=True)[1], np.arange(data.n_rows))
    if stamps is None or data.timeline.numbers_rows:
        return Rows(rows.groups, rows.age)
    return Rows(rows.groups, np.unique(stamps, return_inverse=True)[1])
