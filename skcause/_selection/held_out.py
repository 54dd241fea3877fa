"""Held-out rows beside the training rows that came before them."""

import numpy as np
import pandas as pd

from .._data.dataset import Dataset
from .._data.history import describe_gap
from .._inference.axis import TimeAxis, rows_of
from .._inference.records import HeldOut, Scored
from .._runtime.messages import warn
from .._runtime.types import FloatArray
from .state import SelectorState


def hold_out(
    state: SelectorState, scored: Scored, new: Dataset, weights: FloatArray, results: pd.DataFrame
) -> HeldOut:
    data, info = state.data, state.settings.method.info
    hypothesis = state.hypotheses[scored.hypothesis]
    if not len(rows_of(info, new, hypothesis)):
        raise ValueError(
            f"No row holds both {data.names[hypothesis.feature]!r} and the target (n_samples=0), "
            "so there is nothing to score. Pass rows with fewer missing values."
        )
    training = data
    if scored.stop is not None:
        training = TimeAxis.of(info, data, hypothesis).window(scored.start, scored.stop)

    stretches = state.history.locate(new.values.T, new.timeline) if info.ordered else []
    known = data.timeline.series(data.n_rows)
    past = [np.empty(0, dtype=int)]
    for each in stretches:
        if each.series in known:
            past.append(known[each.series].start + np.arange(each.start))
    if gapped := next((each for each in stretches if each.absent.any()), None):
        warn(
            f"{describe_gap(gapped, int(gapped.absent.argmax()), new.index)}. The gap is closed "
            "up, so some forecasts span it. Pass the rows in between too."
        )
    follows = bool(stretches) and all(each.continues for each in stretches)
    own = results[results["feature"] == data.names[hypothesis.feature]]
    before = data.take(np.concatenate(past))
    return HeldOut(hypothesis, training, before, new, weights, follows, own, state.choices)
