"""Held-out skill: a regression on what was selected, fitted on the training rows alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.preprocessing import SplineTransformer

from .._data.dataset import Dataset
from .._data.timeline import Timeline
from .._inference.records import HeldOut
from .._profile.profile import profile_of
from .._runtime.types import BoolArray, FloatArray, IntArray
from .form import Arrays, lay_out
from .numerics.absorbed import AbsorbedEffects, Effects
from .numerics.basis import kept_levels
from .numerics.problem import Term
from .numerics.rows import Rows
from .numerics.table import intercepts_and_seasons
from .options import Options
from .screen import Screen


def held_out_skill(held_out: HeldOut, screen: Screen, kept: set[int], options: Options) -> float:
    """Return 1 less the squared errors over those of the mean, or for a walk of no change."""
    ((target, drivers),) = screen.drivers.items()
    data, owners, is_training, weights = _join(held_out)
    arrays = lay_out(data, screen.series, screen.form, options, screen.lags)
    training = np.zeros(len(arrays.rows.groups), dtype=bool)
    training[arrays.places] = is_training

    place = screen.series.index(target)
    response = arrays.values[place, None]
    classes = target in data.nominal or target in screen.labels
    if classes:
        levels = np.unique(response[0, training & ~np.isnan(response[0])])
        response = np.where(np.isnan(response), np.nan, response == levels[:, None])
    columns = _columns(data, arrays, screen, kept | {target, *data.controls}, training)
    response, columns = response[:, arrays.places], columns[:, arrays.places]
    unit = np.nanmax(np.abs(response[:, is_training])) or 1.0
    response = response / unit

    known = ~np.isnan(response[0])
    fitted_on = is_training & known & (arrays.rows.age[arrays.places] >= max(screen.lags))
    if not fitted_on.any():
        return 0.0
    effects = intercepts_and_seasons(owners, arrays.seasons.take(arrays.places))
    centred, columns = (_less_effects(each, effects, fitted_on) for each in (response, columns))
    slopes = np.linalg.lstsq(columns[:, fitted_on].T, centred[:, fitted_on].T, rcond=1e-7)[0]
    errors = centred - slopes.T @ columns

    # The baseline does not depend on the settings, so that a grid search compares like with like.
    levels = data.values[target, None] / unit
    rows = Rows(np.asarray(data.timeline.groups), np.arange(data.n_rows))
    if classes:
        baseline = _less_effects(response, [Effects(owners)], is_training & known)
    elif options.ordered and profile_of(held_out.training).random_walks([target])[0]:
        span = 1 if target in screen.form.differenced else options.horizon
        span = drivers.target_lags[0] if drivers.skips_rows else span
        baseline = levels - rows.lagged(levels, span)
    else:
        baseline = _less_effects(levels, [Effects(owners)], is_training & ~np.isnan(levels[0]))
    scored = known & ~np.isnan(baseline[0]) & (weights > 0)
    total = np.sum(baseline[:, scored] ** 2 * weights[scored])
    return float(1 - np.sum(errors[:, scored] ** 2 * weights[scored]) / total) if total else 0.0


def _join(held_out: HeldOut) -> tuple[Dataset, IntArray, BoolArray, FloatArray]:
    """Return the training series, then each new series after its past, all stacked apart.

    Also return for each row its series, whether it is for training, and its weight.
    """
    training, past, new = held_out.training.split(), held_out.past, held_out.new
    earlier = past.split() if past.n_rows else {}
    numbers = {name: number for number, name in enumerate({**training, **new.split()})}
    parts: list[Dataset] = list(training.values())
    segments = list(range(len(parts)))
    owners = list(segments)
    weights: list[FloatArray] = [np.zeros(part.n_rows) for part in parts]
    for name, rows in new.timeline.series(new.n_rows).items():
        own = [earlier[name], new.take(rows)] if name in earlier else [new.take(rows)]
        parts += own
        segments += [segments[-1] + 1] * len(own)
        owners += [numbers[name]] * len(own)
        weights += [np.zeros(part.n_rows) for part in own[:-1]] + [held_out.weights[rows]]

    lengths = [part.n_rows for part in parts]
    timeline = Timeline(groups=np.repeat(segments, lengths))
    if all(part.timeline.has_dates for part in parts):
        offsets = [part.timeline.zone_offsets for part in parts]
        timeline = replace(
            timeline,
            stamps=np.concatenate([np.asarray(part.timeline.stamps) for part in parts]),
            zone_offsets=None if any(each is None for each in offsets) else np.hstack(offsets),  # type: ignore[arg-type]
        )
    values = np.hstack([part.values for part in parts])
    index = pd.RangeIndex(sum(lengths))
    data = replace(held_out.training, values=values, index=index, timeline=timeline)
    is_training = np.arange(data.n_rows) < held_out.training.n_rows
    return data, np.repeat(owners, lengths), is_training, np.concatenate(weights)


def _columns(
    data: Dataset, arrays: Arrays, screen: Screen, allowed: set[int], training: BoolArray
) -> FloatArray:
    """Return the terms of the allowed series. Unknown values stand at their training mean."""
    ((target, drivers),) = screen.drivers.items()

    def linear(place: int, lag: int) -> FloatArray:
        values = arrays.rows.lagged(arrays.values[place, None], lag)
        if screen.series[place] in data.nominal:
            levels = kept_levels(arrays.values[place, training])
            values = np.where(np.isnan(values), np.nan, values == levels[:, None])
        return _standardized(values, training)

    exogenous = _standardized(arrays.exogenous, training)
    columns = [exogenous, *arrays.seasons.harmonics]
    if target in screen.form.differenced:
        columns.append(arrays.rows.lagged(exogenous, 1, 0.0))
    if levels := [place for place in drivers.helpful_levels if screen.series[place] in allowed]:
        lags = dict.fromkeys(levels, screen.lags[0])
        if target in screen.form.differenced:
            lags[screen.series.index(target)] = drivers.target_lags[0]
        earlier = [arrays.rows.lagged(arrays.levels[place], lag) for place, lag in lags.items()]
        columns.append(_standardized(np.array(earlier), training))
    own = {Term("linear", screen.series.index(target), lag) for lag in drivers.target_lags}
    for term in sorted(drivers.model | own):
        if not term.sides or any(screen.series[side] not in allowed for side, _ in term.sides):
            continue
        values = linear(term.series, term.lag)
        if term.kind == "linear":
            columns.append(values)
        elif term.kind == "missing":
            is_missing = 1.0 * np.isnan(arrays.values[term.series, None])
            columns.append(_standardized(arrays.rows.lagged(is_missing, term.lag), training))
        elif term.kind == "product" and len(values):
            columns.append(values * linear(term.partner, term.partner_lag))
        elif term.kind in ("curve", "spline"):
            splines = SplineTransformer(3 if term.kind == "curve" else 8, 2, knots="quantile")
            columns.append(splines.fit(values.T[training]).transform(values.T).T)
    return np.vstack(columns)


def _standardized(values: FloatArray, training: BoolArray) -> FloatArray:
    """Return the values less their training mean, over their largest size; zero if unknown."""
    known = training & ~np.isnan(values)
    count = np.maximum(known.sum(axis=1, keepdims=True), 1)
    values = np.nan_to_num(values - np.sum(values, axis=1, where=known, keepdims=True) / count)
    reach = np.max(np.abs(values), axis=1, where=known, initial=0.0, keepdims=True)
    return values / np.where(reach > 0, reach, np.inf)


def _less_effects(values: FloatArray, effects: list[Effects], rows: BoolArray) -> FloatArray:
    """Return the values less the effects fitted on these rows. A new series gets the mean."""
    values = values - values[:, rows].mean(axis=1, keepdims=True)
    return values - AbsorbedEffects(effects, 1.0 * rows).fitted(np.where(rows, values, 0.0))
