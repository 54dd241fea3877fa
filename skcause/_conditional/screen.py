"""From a Dataset to the drivers of each of its targets, which share one prepared table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._inference.notes import is_the_target
from .._runtime.limits import check_memory, check_time
from .._runtime.parallel import Workers, batches, one_thread
from .._runtime.types import IntArray
from .form import Form, choose_form, is_binary, is_label, lags_for, lay_out
from .numerics.basis import MOST_LEVELS, N_BUMPS
from .numerics.drivers import Drivers, find_drivers
from .numerics.table import Table, prepare
from .options import Options

_SMALLER = "Use fewer lags, columns or rows, or set nonlinear=False"


@dataclass(frozen=True)
class Screen:
    """The numerics count series by their place in `series`."""

    series: list[int]
    form: Form
    lags: tuple[int, ...]
    n_factors: int
    labels: frozenset[int]  # targets whose numbers were read as classes
    features: dict[int, list[int]]  # of each target
    drivers: dict[int, Drivers]


def series_of(data: Dataset, hypotheses: Sequence[Hypothesis], ordered: bool) -> list[int]:
    """All that take part. A column that is the target itself is there once, as the target."""
    features = {each.feature for each in hypotheses if not is_the_target(data, each, ordered)}
    return sorted({*features, *(each.target for each in hypotheses), *data.controls})


def run_screen(
    data: Dataset,
    hypotheses: Sequence[Hypothesis],
    options: Options,
    workers: Workers,
    form: Form | None = None,
) -> Screen:
    series = series_of(data, hypotheses, options.ordered)
    place = {each: number for number, each in enumerate(series)}
    features: dict[int, list[int]] = {each.target: [] for each in hypotheses}
    for feature, target in hypotheses:
        if feature in place:
            features[target].append(feature)
    lags = lags_for(data, options, list(features))
    seconds = _check_size(data, series, len(features), len(lags), options, workers)

    # Classes coded as numbers get a second place, since as features they stay numbers.
    labels = [
        target
        for target in features
        if not options.ordered and target not in data.nominal and is_label(data.values[target])
    ]
    as_target = place | {target: len(series) + number for number, target in enumerate(labels)}
    with one_thread():
        form = choose_form(data, series, list(features), options) if form is None else form
        arrays = lay_out(data, series + labels, form, options, lags)
        categorical = np.r_[np.isin(series, list(data.nominal)), np.ones(len(labels), dtype=bool)]
        categorical[categorical] = ~is_binary(arrays.values[categorical])
        table = prepare(
            arrays.values,
            categorical,
            arrays.rows,
            lags=lags,
            horizon=options.horizon,
            nonlinear=options.nonlinear,
            n_factors=None if options.n_factors == "auto" else options.n_factors,
            controls=np.array([place[each] for each in data.controls], dtype=int),
            exogenous=arrays.exogenous,
            seasons=arrays.seasons,
            periods=arrays.periods,
            levels=arrays.levels,
        )
    del arrays
    jobs = [(as_target[target], np.searchsorted(series, own)) for target, own in features.items()]
    tasks = [(table, batch) for batch in batches(jobs, seconds)]
    found = [each for batch in workers.map(_find_each, tasks, seconds, "Targets") for each in batch]
    return Screen(
        series=series + labels,
        form=form,
        lags=lags,
        n_factors=len(table.factors.values),
        labels=frozenset(labels),
        features=features,
        drivers=dict(zip(features, found, strict=True)),
    )


def _find_each(table: Table, jobs: Sequence[tuple[int, IntArray]]) -> list[Drivers]:
    return [find_drivers(table, *job) for job in jobs]


def _check_size(
    data: Dataset,
    series: Sequence[int],
    n_targets: int,
    n_lags: int,
    options: Options,
    workers: Workers,
) -> float:
    """Refuse oversized work, and return the rough seconds of the rest."""
    n_rows = data.n_rows
    widths = [
        min(len(np.unique(data.values[each])), MOST_LEVELS)
        if each in data.nominal
        else 1 + N_BUMPS * options.nonlinear
        for each in series
    ]
    n_columns = sum(widths)
    n_factors = 1 if options.n_factors == "auto" else min(options.n_factors, len(series))
    n_given = n_lags * (1 + len(data.controls) + n_factors) + len(data.exogenous) + 20
    work = f"Searching {len(series) - 1:,} columns at {n_lags:,} lag(s) in {n_rows:,} rows"
    if n_targets > 1:
        work += f", for {n_targets:,} targets,"
    stored = n_rows * (n_columns + len(series) + 4 * n_given + n_lags * max(widths))
    check_memory(stored + 4 * n_columns * n_lags * n_given, work, _SMALLER)

    each = 0.01 + 3e-5 * len(series) + 1e-8 * len(series) * n_lags**2 * (n_lags + n_given)
    each += n_rows * (n_columns * n_lags * (1e-8 + 3e-10 * n_given) + 2e-9 * n_given**2)
    short, long = sorted((n_rows, len(series)))
    shared = 1e-9 * short**2 * (short + long / 5) * (options.n_factors != 0)
    check_time(each + shared, 1, work, _SMALLER)  # one target's search has one worker
    check_time(each * n_targets, workers.n_jobs, work, _SMALLER)
    return each * n_targets
