"""The training rows and the held-out rows of one hypothesis, in one form."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data.dataset import Dataset
from .._data.timeline import Timeline
from .._inference.records import HeldOut
from .._profile.cycles import Cycle, continue_cycle
from .._runtime.messages import collect_warnings
from .._runtime.types import FloatArray
from .form import Form, filled_by_season
from .method import TailMethod
from .stretch import Stretch


class Split(NamedTuple):
    training: Stretch
    new: Stretch  # the known rows before the held-out ones, then those
    weights: FloatArray  # of the rows of `new.sample.response`; zero for the known ones
    order: int  # the feature's lags in the fit


def split_rows(method: TailMethod, held_out: HeldOut) -> Split:
    """Put the rows in one table, so that exogenous classes get the same indicators in both."""
    hypothesis, past, new = held_out.hypothesis, held_out.past, held_out.new
    # A window takes the form of the whole sample, whose last rows it holds.
    known = past if held_out.follows else held_out.training
    hypotheses = [hypothesis._replace(feature=each) for each in known.features]
    with collect_warnings(mute=True):  # the fit has given them
        form = _continued(method.form_of(known, hypotheses), known, past, new)
    values = np.hstack([known.values, past.values, new.values])
    joined = replace(
        known, values=values, index=pd.RangeIndex(values.shape[1]), timeline=Timeline()
    )

    rows = joined.complete_rows(hypothesis)
    first = known.n_rows - held_out.training.n_rows
    own = rows[(rows >= first) & (rows < known.n_rows)]
    training = Stretch(joined, form, method.options, hypothesis.target, own)
    ahead = replace(training, rows=rows[rows >= known.n_rows], training=training)
    weights = np.append(np.zeros(known.n_rows + past.n_rows), held_out.weights)
    weights = weights[ahead.kept_rows[training.sample.own_lags :]]
    if not weights.any():
        raise ValueError(
            f"Too few rows to score: n_samples={new.n_rows}, and the first rows of a series only "
            "give the lags. Pass more rows, or rows that follow the training rows."
        )
    results = held_out.results.dropna(subset="lags")
    fitted = results.drop_duplicates(["feature", *method.info.keys], keep="last")
    return Split(training, ahead, weights, min(int(fitted["lags"].max()), training.sample.lags))


def _continued(form: Form, known: Dataset, past: Dataset, new: Dataset) -> Form:
    """Return the form for all three tables in a row. Shifts and trends stay where they ended."""
    later = np.full(past.n_rows + new.n_rows, np.nan)

    def by_season(
        arrays: Mapping[int, FloatArray], cycles: Sequence[Cycle]
    ) -> dict[int, FloatArray]:
        parts = (known, 0), (past, 0), (new, past.n_rows)
        codes = [
            1
            + np.concatenate(
                [continue_cycle(cycle, known, *part) for part in parts if part[0].n_rows]
            )
            for cycle in cycles
        ]
        return {n: filled_by_season(np.append(each, later), codes) for n, each in arrays.items()}

    logs = by_season({n: np.log(each) for n, each in form.scales.items()}, form.spread_cycles)
    places = np.append(np.arange(known.n_rows), np.minimum(np.arange(len(later)), known.n_rows - 1))
    return replace(
        form,
        patterns=by_season(form.patterns, form.mean_cycles),
        scales={number: np.exp(each) for number, each in logs.items()},
        terms={number: each[:, places] for number, each in form.terms.items()},
    )
