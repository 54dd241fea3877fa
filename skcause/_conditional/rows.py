"""A Dataset's series and dates, as the numerics count them."""

import numpy as np

from .._data.dataset import Dataset
from .numerics.rows import Rows


def rows_in(data: Dataset) -> Rows:
    groups, stamps = data.timeline.groups, data.timeline.stamps
    if groups is None:
        return Rows.single(data.n_rows)
    rows = Rows(np.unique(groups, return_inverse=True)[1], np.arange(data.n_rows))
    if stamps is not None:
        distinct, dates = np.unique(stamps, return_inverse=True)
        if len(distinct) < len(dates) or data.timeline.has_dates:
            return Rows(rows.groups, dates)
    return Rows(rows.groups, rows.age)
