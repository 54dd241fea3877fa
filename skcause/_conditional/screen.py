"""From a Dataset to the drivers of each of its targets, which share one prepared table."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._inference.notes import is_the_target
from .._runtime.limits import check_memory, check_time
from .._runtime.parallel import Workers, batches, one_thread
from .form import Form, choose_form, is_binary, is_label, lags_for, lay_out
from .numerics.basis import MOST_LEVELS, N_BUMPS
from .numerics.drivers import Drivers, Query, find_drivers
from .numerics.table import Table, prepare
from .options import Options

_SMALLER = "Use fewer lags, columns or rows, or set nonlinear=False"


@dataclass(frozen=True)
class Screen:
    """The drivers of each target. `drivers` numbers the series by their place in `series`."""

    series: list[int]
    form: Form
    lags: tuple[int, ...]
    same_row_lags: tuple[int, ...]
    n_factors: int
    labels: frozenset[int]  # targets whose numbers were read as classes
    features: dict[int, list[int]]  # of each target
    drivers: dict[int, Drivers]


@dataclass(frozen=True)
class PreparedScreen:
    """A table that is differenced and standardized once, for any number of queries."""

    table: Table
    series: list[int]  # the Dataset's number of each series of the table
    form: Form
    labels: list[int]  # targets read as classes, which have a second place at the end of `series`
    seconds_per_target: float

    def run(self, queries: Sequence[Query], workers: Workers) -> Screen:
        """Test the features of each query. Queries number their series as the Dataset does."""
        n_plain = len(self.series) - len(self.labels)
        place = {each: number for number, each in enumerate(self.series[:n_plain])}
        as_target = {each: number for number, each in enumerate(self.series)}
        jobs = [
            query._replace(
                target=as_target[query.target],
                features=tuple(place[each] for each in query.features),
                same_row=frozenset(place[each] for each in query.same_row),
                keep=frozenset(place[each] for each in query.keep),
            )
            for query in queries
        ]
        seconds = self.seconds_per_target * len(jobs)
        tasks = [(self.table, batch) for batch in batches(jobs, seconds)]
        found = chain.from_iterable(workers.map(_find_each, tasks, seconds, "Targets"))
        return Screen(
            series=self.series,
            form=self.form,
            lags=self.table.lags,
            same_row_lags=self.table.same_row_lags,
            n_factors=len(self.table.factors.values),
            labels=frozenset(self.labels),
            features={query.target: list(query.features) for query in queries},
            drivers={query.target: each for query, each in zip(queries, found, strict=True)},
        )


def series_of(data: Dataset, hypotheses: Sequence[Hypothesis], ordered: bool) -> list[int]:
    """Return all series that take part. A copy of the target is there once, as the target."""
    features = {each.feature for each in hypotheses if not is_the_target(data, each, ordered)}
    return sorted({*features, *(each.target for each in hypotheses), *data.controls})


def run_screen(
    data: Dataset,
    hypotheses: Sequence[Hypothesis],
    options: Options,
    workers: Workers,
    form: Form | None = None,
) -> Screen:
    """Test every hypothesis. A window passes the `form` of the whole sample."""
    prepared = prepare_screen(data, hypotheses, options, workers, form)
    features: dict[int, list[int]] = {each.target: [] for each in hypotheses}
    taking_part = set(prepared.series)
    for feature, target in hypotheses:
        if feature in taking_part:
            features[target].append(feature)
    has_summary = options.ordered and len(features) == 1 and form is None
    queries = [
        Query(target, tuple(own), prepared.form.same_row, report_same_row=has_summary)
        for target, own in features.items()
    ]
    return prepared.run(queries, workers)


def prepare_screen(
    data: Dataset,
    hypotheses: Sequence[Hypothesis],
    options: Options,
    workers: Workers,
    form: Form | None = None,
) -> PreparedScreen:
    """Do the work that all targets share. Oversized work is refused here."""
    series = series_of(data, hypotheses, options.ordered)
    targets = list(dict.fromkeys(each.target for each in hypotheses))
    lags, same_row_lags = lags_for(data, options, targets)
    n_lags = len({*lags, *same_row_lags}) if options.same_row else len(lags)
    seconds = _check_size(data, series, len(targets), n_lags, options, workers)

    # Classes coded as numbers get a second place, since as features they stay numbers.
    labels = [
        target
        for target in targets
        if not options.ordered and target not in data.nominal and is_label(data.values[target])
    ]
    with one_thread():
        form = choose_form(data, series, targets, options) if form is None else form
        arrays = lay_out(data, series + labels, form, options, lags)
        categorical = np.r_[np.isin(series, list(data.nominal)), np.ones(len(labels), dtype=bool)]
        categorical[categorical] = ~is_binary(arrays.values[categorical])
        table = prepare(
            arrays.values,
            categorical,
            arrays.rows,
            lags=lags,
            same_row_lags=same_row_lags,
            horizon=options.horizon,
            nonlinear=options.nonlinear,
            n_factors=None if options.n_factors == "auto" else options.n_factors,
            controls=np.searchsorted(series, data.controls),
            exogenous=arrays.exogenous,
            seasons=arrays.seasons,
            periods=arrays.periods,
            levels=arrays.levels,
        )
    return PreparedScreen(table, series + labels, form, labels, seconds / len(targets))


def _find_each(table: Table, queries: Sequence[Query]) -> list[Drivers]:
    return [find_drivers(table, query) for query in queries]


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
