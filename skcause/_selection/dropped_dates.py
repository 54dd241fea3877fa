"""A step that returns an array is the last to see the dates, so it warns for later steps."""

import pandas as pd

from .._data.columns import group_keys, key_columns
from .._data.containers import gives_pandas
from .._data.dates import looks_like_date, read_dates
from .._data.history import History, Stretch, describe_gap
from .._data.tables import Table
from .._data.timeline import Timeline, read_timeline
from .._runtime.messages import warn
from .._runtime.types import Columns

KEEP_DATES = 'keep the dates with set_output(transform="pandas")'


def require_sorted_or_pandas(step: object, timeline: Timeline) -> None:
    """Refuse to return unsorted rows as an array, whose lags a later step would take for leads."""
    if timeline.reordered and not gives_pandas(step):
        raise ValueError(
            f"The dates of X are not in rising order, and {type(step).__name__} is about to drop "
            "them, so a later step could take leads for lags. Call sort_index() on X and y, or "
            f"{KEEP_DATES}."
        )


def warn_if_newest_first(step: object, index: pd.Index | None) -> None:
    """Warn of falling dates, for a step that ignores order and so must accept shuffled folds."""
    if index is None or len(index) < 10 or index.nlevels > 1 or gives_pandas(step):
        return
    if index.hasnans or not all(looks_like_date(label) for label in index[[0, -1]]):
        return
    if any((times[1:] < times[:-1]).all() for times, _ in read_dates(index)):
        warn(
            f"The rows of X are newest first, and {type(step).__name__} is about to drop their "
            "dates, so a later step could take leads for lags. Call sort_index() on X and y, or "
            f"{KEEP_DATES}."
        )


def warn_if_dates_are_needed(step: object, table: Table, groups: Columns, history: History) -> None:
    """Warn unless the rows open or continue the training rows, which needs no dates to see."""
    timeline = read_timeline(table, groups, spelling=history.spelling)
    require_sorted_or_pandas(step, timeline)
    if gives_pandas(step) or table.index is None:
        return
    timeline = history.match(timeline)
    keys = key_columns(groups, table.names)
    if levels := [key for key in group_keys(groups) if not key_columns(key, table.names)]:
        problems = [f"The index level {levels[0]!r} tells the series apart"]
    elif history.has_labels_like(timeline):
        index = timeline.sort(table.index)
        values = table.values.copy()
        values[:, keys] = 0.0  # as in a Dataset
        stretches = history.locate(timeline.sort(values), timeline)
        problems = [_problem(each, history, index) for each in stretches]
    else:
        return
    if problem := next(filter(None, problems), None):
        warn(
            f"{problem}, and {type(step).__name__} is about to drop the index, so a later step "
            f"could give rows the wrong lags. To avoid that, {KEEP_DATES}, or use LagSelector, "
            "which tests and lags in one step."
        )


def _problem(stretch: Stretch, history: History, index: pd.Index) -> str:
    track = history.tracks.get(stretch.series)
    if track is None or track.stamps is None or stretch.stamps is None:
        return ""
    if not (stretch.continues or (stretch.stamps[0] == track.origin and not stretch.n_past)):
        return "These rows neither start where the training rows did nor follow them"
    if len(stretch.rows) - stretch.n_past > len(stretch.new):
        return "These rows leave out some of the training rows"
    unseen = stretch.absent * (stretch.stamps > track.stamps[-1])
    return describe_gap(stretch, int(unseen.argmax()), index) if unseen.any() else ""
