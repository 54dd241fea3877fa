"""From the state of format 1, that of commit aaac09e, to today's records."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.dataset import Dataset
from .._data.history import History
from .._data.tables import Table
from .._data.timeline import Timeline, read_timeline
from .._data.track import Track
from .._inference.records import Scored
from .._runtime.messages import collect_warnings
from .._runtime.types import FloatArray
from .state import SelectorState, strongest

# What format 1 ran under, for parameters that came later and whose default differs from it.
_FORMAT_1_PARAMS = {"seasons": None}


def with_format_1_params(estimator: Any) -> Any:
    changed = {
        path: _FORMAT_1_PARAMS[name]
        for path in estimator.get_params()
        if (name := path.rpartition("__")[2]) in _FORMAT_1_PARAMS
    }
    return estimator.set_params(**changed)


def _timeline(labels: pd.Index | None) -> Timeline:
    """Of labels that are sorted already. Their fit has given its warnings."""
    if labels is None:
        return Timeline()
    with collect_warnings(mute=True):
        try:
            timeline = read_timeline(Table(np.empty((len(labels), 0)), [], labels))
        except ValueError:  # a spelling that format 1 read otherwise
            return Timeline()
    return Timeline() if timeline.order is not None else timeline


def selector_from_format_1(state: dict[str, Any], frozen: Any) -> dict[str, Any]:
    data = _dataset(state.pop("_training"))
    strengths = state.pop("_strengths")
    scored = strongest(strengths[list(data.features)])
    if "_last_window" in state:
        window = state.pop("_last_window")
        scored = window and Scored(*window)
    fitted = SelectorState(frozen, data, state.pop("_kept"), strengths, scored)
    return state | {"_state": fitted}


def _dataset(old: dict[str, Any]) -> Dataset:
    target = len(old["names"])
    return Dataset(
        values=np.vstack([old["columns"], old["target"]]),
        names=(*old["names"], old["target_name"]),
        features=tuple(column for column in range(target) if column not in old["controls"]),
        controls=tuple(old["controls"]),
        index=old["labels"],
        timeline=_timeline(None if old["dates"] is None else old["labels"]),
        classes={target: old["classes"]} if old["classes"] else {},
        nominal=frozenset([target] if old["classes"] else []),
    )


def history_from_format_1(head: FloatArray, tail: FloatArray, dates: pd.Index | None) -> History:
    """Format 1 kept all the dates, but only the first and the last rows."""
    timeline = _timeline(dates)
    if timeline.stamps is None or len(timeline.stamps) < len(tail):
        return History({"": Track(tail, None, head, None, complete=False)}, None)
    history = History.of(np.empty((len(timeline.stamps), 0)), timeline)
    stamps = timeline.stamps[-len(tail) :]
    history.tracks[""] = Track(tail, stamps, head, timeline.stamps[0], complete=False)
    return history
