"""From a Dataset to the drivers of each of its targets, which share one prepared table."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from .._data.dataset import Dataset, Hypothesis
from .._profile.labels import are_class_codes
from .._profile.numerics.shifts import Shift
from .._profile.profile import is_binary, profile_of
from .._runtime.limits import check_memory, check_time
from .._runtime.parallel import Workers, batches, one_thread
from .._runtime.types import IntArray
from .form import Form, choose_form, lags_for, lay_out, series_of
from .numerics.basis import N_BUMPS, build_basis
from .numerics.drivers import Drivers, Query, find_drivers
from .numerics.table import Table
from .numerics.thresholds import MOST_LEVELS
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
    places: IntArray  # where each row of the Dataset, and its end, stand among the table's rows

    def shifts(self, target: int) -> list[Shift]:
        """Return the shifts that the target's model holds, in the rows of the Dataset."""
        terms = [term for term in self.drivers[target].model if term.kind == "shift"]
        ends = np.searchsorted(self.places, [(term.lag, term.partner_lag) for term in terms])
        return [Shift(*each) for each in ends.tolist()]


@dataclass(frozen=True)
class PreparedScreen:
    """A table that is differenced and standardized once, for any number of queries."""

    table: Table
    series: list[int]  # the Dataset's number of each series of the table
    form: Form
    labels: list[int]  # targets read as classes, which have a second place at the end of `series`
    places: IntArray  # as in Screen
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
            places=self.places,
        )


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
    if has_summary:
        _record_outliers(data, prepared)
    queries = [
        Query(target, tuple(own), prepared.form.same_row, for_summary=has_summary)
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

    if options.common_effects and not profile_of(data).rows.is_stacked:
        raise ValueError(
            "common_effects=True needs at least two series, but groups tells only one apart. Pass "
            "more series, or leave common_effects out."
        )
    # Classes coded as numbers get a second place, since as features they stay numbers.
    numeric_targets = [each for each in targets if each not in data.nominal]
    labels = [t for t in numeric_targets if not options.ordered and are_class_codes(data.values[t])]
    with one_thread():
        form = choose_form(data, series, targets, options) if form is None else form
        arrays = lay_out(data, series + labels, form, options, lags)
        categorical = np.r_[np.isin(series, list(data.nominal)), np.ones(len(labels), dtype=bool)]
        categorical[categorical] = ~is_binary(arrays.values[categorical])
        basis = build_basis(arrays.values, categorical, options.nonlinear)
        places = np.append(arrays.places, len(arrays.rows.groups))
        table = Table(
            basis,
            arrays.rows,
            lags=lags,
            same_row_lags=same_row_lags,
            horizon=options.horizon,
            nonlinear=options.nonlinear,
            n_factors=None if options.n_factors == "auto" else options.n_factors,
            common_effects=options.common_effects,
            controls=[series.index(each) for each in data.controls],
            exogenous=list(arrays.exogenous),
            seasons=arrays.seasons,
            levels=arrays.levels,
            shifts={
                series.index(target): _shifts(data, target, form, places)
                for target in numeric_targets
                if options.horizon == 1  # overlapping errors would pass for shifts
            },
        )
        del arrays
        if options.ordered:
            _ = table.common_volatility  # with the factors, once for all workers
    return PreparedScreen(table, series + labels, form, labels, places, seconds / len(targets))


def _shifts(data: Dataset, target: int, form: Form, places: IntArray) -> list[tuple[int, int]]:
    """Return the stretches of the table's rows in which the target has another mean."""
    differenced = target in form.differenced
    found = profile_of(data).shifts(target, form.seasonality, differenced=differenced)
    return [(int(places[start]), int(places[stop])) for start, stop in found]


def _record_outliers(data: Dataset, prepared: PreparedScreen) -> None:
    """Let `series_` list the values that were clipped."""
    profile, basis = profile_of(data), prepared.table.basis
    for place, series in enumerate(prepared.series):
        if place in basis.excess:
            profile.outliers(series, differenced=series in prepared.form.differenced)
        elif series not in data.nominal:
            profile.readings[series].outliers = np.empty(0, dtype=int)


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
