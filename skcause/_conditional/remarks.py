"""The sentences of a summary on the choices that were made from the data."""

import numpy as np

from .._data.dataset import Dataset
from .._inference.notes import count_gaps
from .._profile.numerics.thresholds import MOST_CLASSES
from .._profile.profile import is_binary, profile_of
from .._profile.table import describe_shifts
from .._runtime.messages import listing
from .form import Form, has_many_gaps
from .numerics.drivers import Drivers
from .numerics.thresholds import LOG_CLEAR
from .options import Options
from .screen import Screen
from .wording import counted, lags_in_words

_SERIES_PER_DATE = 5  # beyond which the jackknife may leave too much of Nickell's bias
_OWN_SLOPES = {"trend": "trend", "persistence": "slope on the target's last value"}


def remarks_on_form(data: Dataset, form: Form, target: int) -> list[str]:
    """Return the sentences on differencing and on seasons."""
    remarks = []
    if form.differenced:
        changes = sorted(form.differenced, key=lambda each: (each != target, each))
        remarks.append(f"Tested as changes: {listing(data.names[each] for each in changes)}.")
    shared, drifting, own = form.seasonality.shared, form.seasonality.drifting, form.seasonality.own
    if fixed := [name for name in shared if name not in (*drifting, *own)]:
        remarks.append(f"A fixed pattern by {_by(fixed)} is allowed for.")
    remarks += [f"Each series has its own fixed pattern by {name}." for name in own]
    if drifting:
        remarks.append(
            f"A pattern by {_by(list(drifting))} that grows or fades with time is allowed for."
        )
    return remarks


def _by(cycles: list[str]) -> str:
    """Join the names of cycles, and close the clause that one of them may end in."""
    return " and by ".join(name + "," * ("," in name) for name in cycles)


def remarks_on_search(data: Dataset, screen: Screen, options: Options) -> tuple[str, ...]:
    """Return the sentences on what was searched and held fixed, which hold in windows too."""
    if len(screen.drivers) > 1 or not options.ordered:
        return ()
    ((target, features),) = screen.features.items()
    same_row, remarks = screen.form.same_row, []
    is_all = same_row.issuperset(features)
    if not (is_all and same_row):
        remarks.append(f"Searched {lags_in_words(screen.lags)}.")
    if same_row:
        names = listing(data.names[each] for each in sorted(same_row))
        names = "every feature" if is_all and len(features) > 1 else names
        remarks.append(
            f"Searched {lags_in_words(screen.same_row_lags)} of {names}, assuming that "
            f"{data.names[target]} does not move {'them' if len(same_row) > 1 else 'it'} within "
            "the row. A link at lag 0 does not show which is the cause."
        )
    if options.common_effects:
        remarks.append(
            "Shocks that the series share are held fixed by common correlated effects (Pesaran "
            "2006), and the errors are clustered by date."
        )
    return tuple(remarks)


def remarks_on_model(data: Dataset, screen: Screen, options: Options) -> tuple[str, ...]:
    """Return the sentences on one target's model. Several targets have no summary."""
    if len(screen.drivers) > 1:
        return ()
    ((target, drivers),) = screen.drivers.items()
    remarks = [
        *remarks_on_search(data, screen, options),
        _on_target(data, screen, target, options),
        _on_factors(data.names[target], screen, drivers, options),
        *_on_stacked_series(data, drivers, options),
    ]
    if shifts := screen.shifts(target):
        mean = "mean change" if target in screen.form.differenced else "mean"
        remarks.append(
            f"The model allows for {describe_shifts(data, shifts)} in the {mean} of "
            f"{data.names[target]}."
        )
    if drivers.weighted:
        remarks.append("The variance changes over time, so volatile rows have less weight.")
    if drivers.n_outliers:
        remarks.append(f"Less weight is given to {counted(drivers.n_outliers, 'outlying error')}.")
    if options.ordered:
        remarks += [_on_gaps(data, screen, target), _on_same_row(data, screen, target)]
    return tuple(filter(None, remarks))


def _on_target(data: Dataset, screen: Screen, target: int, options: Options) -> str:
    """Return how the target was read, if it has so few values that a reader could doubt it."""
    name, values = data.names[target], data.values[target]
    if target in screen.labels:
        return f"The whole numbers in {name} are read as class labels."
    if target in data.classes and is_binary(values[None])[0]:
        return (
            f"Effects are on the probability of {data.classes[target][int(np.nanmax(values))]!r}."
        )
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    could_be_codes = 2 < len(distinct) <= MOST_CLASSES and np.median(counts) > 2
    if target in data.nominal or not could_be_codes or (distinct % 1).any():
        return ""
    return (
        f"The {len(distinct)} distinct values of {name} are read as numbers, not as classes. "
        "Advice: If they are class labels, pass the target as text or as a category."
    )


def _on_factors(name: str, screen: Screen, drivers: Drivers, options: Options) -> str:
    if not screen.n_factors:
        return ""
    remark = f"The past of {counted(screen.n_factors, 'common factor')} is held fixed"
    if not drivers.factor_pvalue <= options.alpha:
        return f"{remark}."
    return (
        f"{remark}, and helps to predict {name} (p = {drivers.factor_pvalue:.2g}). A driver that "
        "moves with the factors may be missed. Advice: n_factors=0 leaves them out."
    )


def _on_stacked_series(data: Dataset, drivers: Drivers, options: Options) -> list[str]:
    remarks, lengths = [], profile_of(data).rows.lengths
    if options.ordered and len(lengths) > _SERIES_PER_DATE * np.median(lengths):
        remarks.append(
            "The series are many and short, so a slow-moving feature that follows the target may "
            "pass for a driver."
        )
    if own := [_OWN_SLOPES[name] for name in drivers.own_slopes]:
        remarks.append(f"Each series has its own {' and '.join(own)}.")
    if (pvalue := drivers.dependence_pvalue) < np.exp(LOG_CLEAR):
        size = "p < 0.0001" if round(pvalue, 4) == 0 else f"p = {pvalue:.2g}"
        remarks.append(
            f"Caution: The series share shocks (Pesaran's CD test, {size}). A shared break, or a "
            "shared shock that lasts, can pass for a link. Advice: Set common_effects=True to hold "
            "such shocks fixed."
        )
    return remarks


def _on_gaps(data: Dataset, screen: Screen, target: int) -> str:
    drivers = screen.drivers[target]
    if drivers.skips_rows:
        return (
            f"{data.names[target]} has a lower frequency than the rows. Its own past is its "
            f"previous {counted(len(drivers.target_lags), 'observation')}, and the lags of the "
            "features count rows."
        )
    missing = count_gaps(data, data.complete_rows([target]))
    if not missing or has_many_gaps(data, screen.lags):
        return ""
    return (
        f"{counted(missing, 'row')} {'is' if missing == 1 else 'are'} missing inside the series; "
        "rows whose lags fall in a gap are left out."
    )


def _on_same_row(data: Dataset, screen: Screen, target: int) -> str:
    """Return the sentence on features that move with the target at lag 0, which was not tested."""
    described = [
        data.names[screen.series[series]]
        + ("" if np.isnan(correlation) else f" (partial r = {correlation:.2f})")
        for series, correlation in screen.drivers[target].same_row_links
    ]
    if not described:
        return ""
    name = data.names[target]
    return (
        f"Within the same row, which was not tested, {name} moves with {listing(described)}. "
        f"Advice: To test a column at lag 0, name it in same_row, unless {name} may move it."
    )
